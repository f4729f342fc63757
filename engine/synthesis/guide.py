"""What the program says about where a texel may be copied from."""

from dataclasses import dataclass

import numpy as np

from ..types import Array, Vec2


@dataclass(frozen=True)
class Guide:
    """The paper's shift map gives each texel its place in its lattice cell. That place is linear
    in position, so the difference between two texels depends on their offset alone, and a few
    numbers stand for the whole map."""

    vectors: tuple[Vec2, ...] = ()
    """The lattice's vectors, in texels along columns and rows."""
    rail: int | None = None
    """The axis (0 across columns, 1 across rows) along which a copy should not move. On a wall
    this is the height, so that a skirting board runs on straight with or without a lattice."""
    rail_weight: float = 0.0
    """By how many times its own cost a patch from well off the rail is dearer."""
    rail_width: float = 1.0
    """Texels at which a patch counts as well off the rail."""

    def packed(self, scale: int) -> Array:
        """(3, 4) float32 for the kernels, at a level `scale` times coarser: a row for each
        vector, holding it and its dual, then the rail's direction over its width, and weight."""
        table = np.zeros((3, 4), np.float32)
        if self.vectors:
            vectors = np.array(self.vectors) / scale
            table[: len(vectors)] = np.hstack([vectors, np.linalg.pinv(vectors).T])
        if self.rail is not None:
            table[2, self.rail] = 1 / max(self.rail_width / scale, 1.0)
            table[2, 2] = self.rail_weight
        return table
