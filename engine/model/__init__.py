"""The plain values, and their geometry."""
