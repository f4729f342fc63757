"""One thing as the photo shows it: its outline and its depth."""

from dataclasses import dataclass
from typing import Literal

from ..types import Array

Role = Literal["thing", "plant", "column", "neighbor", "roofline", "scenery"]
"""Scenery is whatever else the box fails to explain."""


@dataclass(frozen=True, eq=False)
class Part:
    role: Role
    mask: Array
    """bool, on the fine grid."""
    nearness: Array
    """On the whole coarse grid: it runs on smoothly past the mask."""
    behind: bool = False
    """It stands behind the box, or on its edge, and so hides none of it."""
