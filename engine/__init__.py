"""From a photo to a box program and its textures. Nothing here imports bpy."""
