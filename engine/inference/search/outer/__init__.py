"""The search for a building: its corner, how far its facades reach, and its size in meters."""
