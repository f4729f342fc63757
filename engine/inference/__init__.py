"""From a photo to its program."""
