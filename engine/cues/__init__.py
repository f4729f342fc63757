"""What the photo says before any box is proposed: lines, vanishing points, the camera."""
