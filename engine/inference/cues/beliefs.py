"""What a network believes each part of a photo to be."""

from dataclasses import dataclass

from ...model.box import View
from ...types import Array

VIEWS: tuple[View, ...] = ("inner", "outer", "flat")

(OTHER, SKY, GROUND, LEFT, RIGHT, FLOOR, CEILING, FAR, LEFT_FACADE, RIGHT_FACADE, FRONT) = range(11)
CLASSES = 11

PLANE_CLASSES: dict[View, dict[str, int]] = {
    "inner": {"left": LEFT, "right": RIGHT, "floor": FLOOR, "ceiling": CEILING, "far": FAR},
    "outer": {"left": LEFT_FACADE, "right": RIGHT_FACADE},
    "flat": {"front": FRONT},
}

MIRRORED_CLASSES = (
    *(OTHER, SKY, GROUND, RIGHT, LEFT, FLOOR, CEILING, FAR),
    *(RIGHT_FACADE, LEFT_FACADE, FRONT),
)
"""What each class becomes when the photo is mirrored."""


@dataclass(frozen=True, eq=False)
class Beliefs:
    """Probabilities. The maps are square and cover the whole frame."""

    classes: Array
    """(n, n, CLASSES). An inner view's planes are named for a camera that looks along +Y."""
    edges: Array
    """(n, n): that an edge of the box passes."""
    views: dict[View, float]

    @property
    def subject(self) -> Array:
        """(n, n): that the building shows here, or would but for what stands before it."""
        return self.classes[..., [LEFT_FACADE, RIGHT_FACADE, FRONT]].sum(-1)
