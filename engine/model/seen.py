"""What the photo's own camera sees of the scenery: all that a camera path needs to know of it."""

from dataclasses import dataclass

import numpy as np

from ..types import Array
from .program import Program
from .rectify import pixel_rays
from .shell import shell_inverse_depth

SEEN_PX = 256
"""About how long the maps are. Any size will do."""


@dataclass(frozen=True, eq=False)
class Seen:
    """Two maps of one size, over the frame of the straightened photo."""

    inverse_depth: Array
    """float32, per meter along the camera's axis: of the first surface on each ray. 0 is sky."""
    loose: Array
    """bool: that surface is not a plane of the box, the ground or the sky."""

    @classmethod
    def of_box(cls, program: Program) -> "Seen":
        """The bare box on its ground."""
        camera = program.camera.pinhole
        size = [max(2, round(SEEN_PX * side / max(camera.size))) for side in camera.size]
        shell = shell_inverse_depth(program.box, camera.position, pixel_rays(camera, tuple(size)))
        return cls(shell.astype(np.float32), np.zeros(shell.shape, bool))
