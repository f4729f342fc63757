"""Guides: what the user has pinned to the photo, and making a program obey it."""

from .following import follow_guides
from .json_form import guides_from_json, guides_to_json, read_guides
from .pins import Guides

__all__ = ["Guides", "follow_guides", "guides_from_json", "guides_to_json", "read_guides"]
