"""Seeing a plane head-on."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..types import Array, Vec2
from .box import Plane
from .camera import Camera
from .masks import bounds
from .photo import Photo


@dataclass(frozen=True)
class Grid:
    """Texels over a rectangle of a plane. Columns run along u and rows along v, both rising."""

    low: Vec2
    high: Vec2
    shape: tuple[int, int]
    """Rows and columns."""

    @classmethod
    def covering(cls, low: Vec2, high: Vec2, texels_per_m: Vec2) -> "Grid":
        columns, rows = (max(1, round((high[k] - low[k]) * texels_per_m[k])) for k in (0, 1))
        return cls(low, high, (rows, columns))

    @property
    def step(self) -> Vec2:
        """Meters a texel, along u and v."""
        return (
            (self.high[0] - self.low[0]) / self.shape[1],
            (self.high[1] - self.low[1]) / self.shape[0],
        )

    def footprint(self, resolution: Array) -> Array:
        """The side of each texel in photo pixels, given `Rectified.resolution`."""
        return np.sqrt(resolution[..., 0] * resolution[..., 1] * (self.step[0] * self.step[1]))

    def centers(self) -> tuple[Array, Array]:
        """The texels' u as (1, columns) and v as (rows, 1)."""
        u = self.low[0] + (np.arange(self.shape[1]) + 0.5) * self.step[0]
        v = self.low[1] + (np.arange(self.shape[0]) + 0.5) * self.step[1]
        return u[None].astype(np.float32), v[:, None].astype(np.float32)


@dataclass(frozen=True, eq=False)
class Rectified:
    """What the photo shows of a grid."""

    grid: Grid
    pixels: Array
    """(rows, columns, 3) uint8, meaningless where not seen."""
    seen: Array
    """(rows, columns) bool: in the frame, and intact."""
    resolution: Array
    """(rows, columns, 2) float32: photo pixels a meter along u and along v; 0 where not seen."""


def homography(camera: Camera, plane: Plane) -> Array:
    """(3, 3): homogeneous plane coordinates to homogeneous pinhole pixels."""
    embed = np.array([[*plane.u_axis, 0.0], [*plane.v_axis, 0.0], [*plane.origin, 1.0]]).T
    return camera.projection @ embed


def pixel_rays(camera: Camera, size: tuple[int, ...]) -> Array:
    """(height, width, 3) float32: `Camera.rays` for the cells of a map over the whole frame."""
    axes = ((np.arange(n) + 0.5) * (side / n) for n, side in zip(size, camera.size, strict=True))
    return camera.rays(np.dstack(np.meshgrid(*axes))).astype(np.float32)


def on_plane(camera: Camera, plane: Plane, pixels: Array) -> Array:
    """Pixels (..., 2) to plane coordinates; NaN for those beyond the plane's horizon."""
    rays = camera.rays(pixels)
    nearing = -rays @ plane.normal
    reach = plane.clearance(camera.position) / np.where(nearing > 0, nearing, np.nan)
    return plane.to_plane(camera.position + rays * reach[..., None])


def sightlines(camera: Camera, plane: Plane, u: Array, v: Array) -> tuple[Array, Array, Array]:
    """For plane coordinates, as float32 images that broadcast together: their photo pixels
    (rows, columns, 2), whether those are in frame, and `Rectified.resolution`. Out of frame the
    pixels and the resolution are 0."""
    matrix = homography(camera, plane).astype(np.float32)
    x, y, depth = (row[0] * u + (row[1] * v + row[2]) for row in matrix)
    ahead = depth > 1e-6
    inverse_depth = 1 / np.where(ahead, depth, np.float32(1))
    x, y = x * inverse_depth, y * inverse_depth
    resolution = cv2.merge(
        [
            cv2.magnitude(axis[0] - x * axis[2], axis[1] - y * axis[2]) * inverse_depth
            for axis in matrix.T[:2]
        ]
    )
    pixels = camera.distort(cv2.merge([x, y])).astype(np.float32, copy=False)
    in_frame = ahead & camera.contains(pixels)
    if plane.clearance(camera.position) <= 0:
        in_frame[:] = False
    mask = in_frame.view(np.uint8)
    return cv2.copyTo(pixels, mask), in_frame, cv2.copyTo(resolution, mask)


def rectify(
    photo: Photo, camera: Camera, plane: Plane, grid: Grid, method: int = cv2.INTER_LINEAR
) -> Rectified:
    """Resample the photo on a grid of the plane. The camera must have the photo's size."""
    pixels, in_frame, resolution = sightlines(camera, plane, *grid.centers())
    colors, intact = sample(photo, pixels, grid.footprint(resolution), method)
    seen = in_frame & intact
    return Rectified(grid, colors, seen, cv2.copyTo(resolution, seen.view(np.uint8)))


def sample(
    photo: Photo, pixels: Array, footprint: Array, method: int = cv2.INTER_LINEAR
) -> tuple[Array, Array]:
    """The colors at photo pixels (rows, columns, 2), and whether each drew on intact ones only.

    `footprint` is the side of each sample in photo pixels. A wide one is read from a halved copy
    of the photo, since a plain lookup would turn fine texture into moire.
    """
    colors = np.zeros((*footprint.shape, 3), np.uint8)
    intact = np.ones(footprint.shape, bool)
    pending = np.ones(footprint.shape, bool)
    level, scale = photo, 1
    while pending.any():
        here = pending & ((footprint < 2 * scale) | (min(level.size) < 4))
        if here.any():
            part = bounds(here)
            x, y = np.divide(level.size, photo.size)
            at = cv2.transform(pixels[part], np.array([[x, 0, -0.5], [0, y, -0.5]]))
            cv2.copyTo(lookup(level.pixels, at, method), here[part].view(np.uint8), colors[part])
            if level.missing is not None:
                spoiled: Array = level.missing.astype(np.uint8) * 255
                if method == cv2.INTER_CUBIC:  # It reaches one pixel further.
                    spoiled = cv2.dilate(spoiled, np.ones((3, 3), np.uint8))
                intact[part] &= ~here[part] | (lookup(spoiled, at) == 0)
            pending &= ~here
        if pending.any():
            level, scale = level.reduced(max(level.size) // 2), scale * 2
    return colors, intact


def lookup(image: Array, at: Array, method: int = cv2.INTER_LINEAR) -> Array:
    """The image at (rows, columns, 2) float32 positions, in which a pixel's center is whole."""
    return cv2.remap(image, at, None, method, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
