"""PatchMatch, on one image."""
