"""One reading of a photo, as every search returns it."""

from dataclasses import dataclass

from ...model.box import Box
from ...model.camera import Camera


@dataclass(frozen=True)
class Candidate:
    camera: Camera
    """At the size of the photo that the cues were found in."""
    box: Box
    fitness: float
    """Ranks the candidates of one search, the highest first. Views do not share its scale."""
    likeness: float
    """From 0 to 1: how much the photo looks like this view of this box. Views share its scale:
    above 0.5 is typical of a true one, and near 0 of a photo of no box."""
