"""From a program and its textures to Blender data."""
