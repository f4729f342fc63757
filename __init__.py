"""Photo Box: one photo to a textured box, a matched camera and a fly-through."""
