"""Proposing and ranking boxes."""
