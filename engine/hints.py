"""What the user knows about a photo."""

from dataclasses import dataclass
from typing import Literal

from .box import View

Dimension = Literal["eye", "width", "depth", "height"]


@dataclass(frozen=True)
class Hints:
    """Each is kept as given. None leaves it to inference."""

    view: View | None = None
    focal_mm: float | None = None
    """35 mm equivalent."""
    length: tuple[Dimension, float] | None = None
    """One known length in metres. `eye` is the camera's height. `width` is a corridor's, or that
    of the right or only facade. `depth` runs from the camera to the far wall, or along the left
    facade. `height` is the box's."""
