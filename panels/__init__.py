"""Panels and menu entries: drawing only."""
