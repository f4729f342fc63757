"""Getting results out: videos and exports."""
