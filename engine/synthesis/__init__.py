"""From a photo and its program to textured surfaces."""

from ..photo import Photo
from ..program import Program
from ..scenery import Scenery
from ..types import Progress, no_progress
from .interior import interior_surfaces


def synthesize(
    photo: Photo, program: Program, seed: int = 0, progress: Progress = no_progress
) -> Scenery:
    """Texture every surface that a camera can see. The same seed gives the same result."""
    return Scenery(photo.pixels, interior_surfaces(photo, program, seed, progress))
