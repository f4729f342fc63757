"""From a photo and its program to textured surfaces."""
