"""Masks, and the photo as a changed picture."""
