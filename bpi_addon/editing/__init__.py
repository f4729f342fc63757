"""Changing a box that is in a scene."""
