"""How many texels a plane gets, and where they lie on the mesh."""

import math
from dataclasses import dataclass

import numpy as np

from ..model.box import Plane
from ..model.camera import Camera
from ..model.photo import Photo
from ..model.rectify import Grid, Rectified, rectify
from ..types import Array, Vec2

SURVEY_SHAPE = (96, 96)
MAX_TEXTURE_SIDE = 4096
MIN_TEXTURE_SIDE = 32
MAX_STRETCH = 2.5  # A texel longer than this makes a patch a streak.
UNSEEN_TEXELS_PER_M = 40.0


@dataclass(frozen=True)
class Detail:
    """How fine a plane's texels are."""

    budget: int = 1_200_000
    """The most texels. Past this, time grows and a video frame gains little."""
    share: float = 0.85
    gain: float = 1.0
    """They are `gain` times as fine as the photo is on that `share` of what it sees."""


def survey(photo: Photo, camera: Camera, plane: Plane) -> Rectified:
    """A coarse look at which part of a plane the photo sees, and how sharply."""
    small = photo.reduced(256)
    view = rectify(
        small, camera.resized(small.size), plane, Grid(plane.low, plane.high, SURVEY_SHAPE)
    )
    gain = max(photo.size) / max(small.size)
    return Rectified(view.grid, view.pixels, view.seen, view.resolution * gain)


def texel_grid(photo: Photo, camera: Camera, plane: Plane, detail: Detail = Detail()) -> Grid:
    """A grid over the plane about as fine as the photo is where it sees the plane best."""
    view = survey(photo, camera, plane)
    density = np.full(2, UNSEEN_TEXELS_PER_M)
    if view.seen.any():
        density = detail.gain * np.quantile(view.resolution[view.seen], detail.share, axis=0)
    return fitted_grid(plane.low, plane.high, density, detail.budget)


def fitted_grid(low: Vec2, high: Vec2, density: Array, budget: int) -> Grid:
    """A grid with `density` texels a unit along each axis, or as many as the budget allows."""
    texels = np.maximum(density, density.max() / MAX_STRETCH) * np.subtract(high, low)
    texels *= min(1.0, math.sqrt(budget / texels.prod()))
    columns, rows = np.clip(texels, MIN_TEXTURE_SIDE, MAX_TEXTURE_SIDE).round().astype(int).tolist()
    return Grid(low, high, (rows, columns))


def rectangle(low: Vec2, high: Vec2) -> Array:
    """(4, 2): its corners in the order of `Plane.corners`."""
    return np.array([low, (high[0], low[1]), high, (low[0], high[1])], float)


WHOLE_TEXTURE = rectangle((0.0, 0.0), (1.0, 1.0))
