"""Scenery as Blender data."""
