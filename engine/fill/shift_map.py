"""What the program says about where a texel may be copied from."""

from dataclasses import dataclass, replace

import numpy as np

from ..types import Array, Vec2

LATTICE_WIDTH = 0.2
"""The share of a cell by which a source counts as wholly out of phase."""


@dataclass(frozen=True)
class ShiftMap:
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

    def packed(self) -> Array:
        """(3, 4) float32 for the kernels: a row for each vector, holding it and its dual, then
        one with the rail's direction over its width, and its weight."""
        table = np.zeros((3, 4), np.float32)
        if self.vectors:
            vectors = np.array(self.vectors)
            table[: len(vectors)] = np.hstack([vectors, np.linalg.pinv(vectors).T])
        if self.rail is not None:
            table[2, self.rail] = 1 / max(self.rail_width, 1.0)
            table[2, 2] = self.rail_weight
        return table

    def scaled(self, factor: float) -> "ShiftMap":
        """The shift map for texels `factor` times as many each way."""
        vectors = tuple((x * factor, y * factor) for x, y in self.vectors)
        return replace(self, vectors=vectors, rail_width=self.rail_width * factor)

    def discord(self, across: Array, down: Array) -> Array:
        """0 for an offset that keeps the lattice's phase and stays on the rail, and 1 more for
        each of the two that it does not. Straight across the rail counts half."""
        table = self.packed()
        phases = [across * row[2] + down * row[3] for row in table[:2]]
        apart = sum(np.square(phase - np.rint(phase)) for phase in phases)
        discord = np.minimum(apart / LATTICE_WIDTH**2, 1)
        if self.rail is not None:
            moves = np.abs(across) > 1, np.abs(down) > 1
            discord += moves[self.rail] * (0.5 + 0.5 * moves[1 - self.rail])
        return discord
