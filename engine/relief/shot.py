"""The photo, its box and what is perceived, on one grid of pixels."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..fill.smooth import spread
from ..model.box import Box
from ..model.camera import EYE_HEIGHT_M, Camera
from ..model.program import Program
from ..model.rectify import pixel_rays
from ..model.scaling import resized
from ..model.shell import box_inverse_depth, ground_inverse_depth
from ..perception import Perception
from ..perception.classes import Kind
from ..types import Array

SHELL, SKY, SHEET = range(3)
"""Labels of pixels: on the box or the ground, in the sky, or off both with no outline of its own.
Each layer has a label from `FIRST_LAYER` on."""
FIRST_LAYER = 3

BLUR = 0.01
"""The share of the frame by which the network blurs an outline."""

HALO = 0.025
"""Of the frame. A thing draws the depth around it toward its own, this far out."""

FLAT = 0.055
"""In the logarithm of depth: what stands out less is a picture or a rug, and lies on its plane."""

SURE_SHARE = 0.003
"""Of the frame: so much must be surely off a plane for anything to leave it."""

LEAST_SHARE = 0.0003
"""Of the frame, for a layer."""

_RIM = 0.003  # Of the frame, by which SAM's outlines are out.
_LEAST_RIM_PX = 2  # Of the photo, over which even a sharp edge is mixed.


@dataclass(frozen=True, eq=False)
class Shot:
    """Depth is kept as its inverse, which is linear on a plane, and 0 for the sky."""

    program: Program
    """Its camera is a pinhole, for the photo at any size."""
    perception: Perception
    shape: tuple[int, int]
    """The grid's rows and columns."""

    @classmethod
    def of(cls, program: Program, perception: Perception, long_side: int) -> "Shot":
        size = program.camera.size
        columns, rows = (max(8, round(side * long_side / max(size))) for side in size)
        return cls(program, perception, (rows, columns))

    @property
    def camera(self) -> Camera:
        return self.program.camera

    @property
    def box(self) -> Box:
        return self.program.box

    @property
    def outdoors(self) -> bool:
        return self.box.view != "inner" or self.box.open_top

    @property
    def measured(self) -> bool:
        """Whether the depth is the user's, which is better than ours."""
        return self.perception.given is not None

    @property
    def meter(self) -> float:
        """A meter, going by the camera's height, whatever scale the scene was given."""
        return self.camera.position[2] / EYE_HEIGHT_M

    @cached_property
    def projection(self) -> Array:
        """(3, 3): world directions to the grid's homogeneous pixels."""
        scales = np.divide(self.shape[::-1], self.camera.size)
        return np.diag([*scales, 1]) @ self.camera.projection[:, :3]

    @property
    def focal_px(self) -> float:
        return self.camera.focal_px * self.shape[1] / self.camera.size[0]

    @property
    def rim_px(self) -> int:
        """How far an outline may be out, or mixed. Those pixels go with what is in front."""
        return max(self.px(_RIM), round(_LEAST_RIM_PX * self.shape[1] / self.camera.size[0]))

    @cached_property
    def rays(self) -> Array:
        return pixel_rays(self.camera, self.shape[::-1])

    @cached_property
    def on_box(self) -> Array:
        return box_inverse_depth(self.box, self.camera.position, self.rays)

    @cached_property
    def ground(self) -> Array:
        """Of the floor, were it to run on through the walls; 0 above the horizon."""
        return ground_inverse_depth(self.camera.position, self.rays).clip(0).astype(np.float32)

    @cached_property
    def shell(self) -> Array:
        return np.maximum(self.on_box, self.ground)

    @cached_property
    def on_floor(self) -> Array:
        """Where the shell is the floor or the ground."""
        return (self.ground > 0) & (self.ground >= 0.999 * self.shell)

    @cached_property
    def loose(self) -> Array:
        """The chance of a thing or a plant."""
        return self.chance(Kind.THING, Kind.PLANT)

    def chance(self, *kinds: Kind) -> Array:
        return self.perception.chance(*kinds, size=self.shape[::-1])

    @property
    def flat(self) -> float:
        """`FLAT`, for depth as good as this shot's."""
        return FLAT / (1 + self.measured / 2)

    def excess(self, inverse_depth: Array) -> Array:
        """How much nearer than the shell, as a logarithm."""
        return np.log((inverse_depth + 1e-6) / (self.shell + 1e-6))

    def px(self, share: float) -> int:
        """A share of the frame's long side, in whole pixels."""
        return max(1, round(share * max(self.shape)))

    def rays_at(self, pixels: Array) -> Array:
        """For the grid's pixels (..., 2), in frame or not."""
        return self.camera.rays(pixels * np.divide(self.camera.size, self.shape[::-1]))


def inward(mask: Array) -> Array:
    """float32: each pixel's distance from the outside of the mask. The frame's edge is none."""
    return cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 3).clip(0, max(mask.shape))


def core_of(shot: Shot, mask: Array) -> Array:
    """From 0 to 1: how free each pixel's depth is of what lies outside the mask."""
    return np.minimum(inward(mask) / shot.px(BLUR / (1 + shot.measured)), 1) ** 3


def clear_of(shot: Shot, things: Array) -> Array:
    """From 0 to 1: how free each pixel's depth is of the halo around things before it."""
    return np.minimum(inward(~things) / shot.px(HALO / (1 + 3 * shot.measured)), 1) ** 3 + 1e-6


def carried(values: Array, weights: Array, cell_px: int = 3, most_cells: int = 320) -> Array:
    """The values (rows, columns, ...) where they have weight, carried smoothly to all the rest."""
    cell = max(cell_px, max(weights.shape) / most_cells)
    shape = tuple(max(1, round(side / cell)) for side in weights.shape)
    weights = weights.astype(np.float32)
    mass = resized(weights, shape)
    total = resized(np.atleast_3d(values) * weights[..., None], shape)
    means = np.atleast_3d(total) / np.maximum(mass, 1e-12)[..., None]
    smooth = spread(means, mass / max(float(mass.max()), 1e-12), (0.3, 0.3))
    return resized(smooth, weights.shape).reshape(values.shape)


def nearest(among: Array) -> tuple[Array, Array]:
    """For each pixel, the flat index of the nearest `among` some, and how far off that is."""
    distance, source = cv2.distanceTransformWithLabels(
        (~among).view(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    return np.flatnonzero(among)[source - 1], distance


def anchored(weak: Array, strong: Array, least_px: float) -> Array:
    """The connected parts of `weak` that hold at least so many pixels of `strong`."""
    count, parts = cv2.connectedComponents(weak.view(np.uint8), connectivity=4)
    kept = np.bincount(parts[strong], minlength=count) >= max(least_px, 1)
    kept[0] = False
    return kept[parts]
