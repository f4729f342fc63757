"""What is perceived of a photo."""

from dataclasses import dataclass

import numpy as np

from ..model.box import View
from ..model.scaling import resized
from ..types import Array
from .classes import VIEWS, Face, Kind


@dataclass(frozen=True, eq=False)
class Perception:
    """Small float32 maps, each over the whole frame. All but the depths are probabilities."""

    kinds: Array
    """(rows, columns, len(Kind))"""
    depth: Array
    """Along the camera's axis, in rough meters. It means nothing in the sky."""
    outlines: Array
    """That depth jumps here."""
    faces: Array
    """(rows, columns, len(Face))"""
    edges: Array
    """That an edge of the box passes."""
    views: dict[View, float]
    given: Array | None = None
    """The user's map at the size of `depth`, as inverse depth of unknown scale and shift.
    `depth` is then made from it."""
    carpet: Array | None = None
    """That the floor is carpet, at a size of its own."""
    drawn: bool = False
    """The picture is a drawing in flat colors, so its lines say more than these maps."""

    @classmethod
    def blank(cls) -> "Perception":
        """Even odds on everything, which leaves a search to the lines alone."""
        kinds, faces = (
            np.full((2, 2, len(each)), 1 / len(each), np.float32) for each in (Kind, Face)
        )
        none = np.zeros((2, 2), np.float32)
        return cls(kinds, none + 1, none, faces, none, dict.fromkeys(VIEWS, 1 / len(VIEWS)))

    @property
    def building(self) -> Array:
        """That the building shows here, or would but for what stands before it."""
        return self.faces[..., [Face.LEFT_FACADE, Face.RIGHT_FACADE, Face.FRONT]].sum(-1)

    def chance(self, *kinds: Kind, size: tuple[int, ...] | None = None) -> Array:
        """That a pixel is of any of these kinds; at the map's size, or this width and height."""
        total = self.kinds[..., list(kinds)].sum(-1)
        return total if size is None else resized(total, size[::-1])
