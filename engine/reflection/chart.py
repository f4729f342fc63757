"""A window of the mirrored eye's panorama, where the floor lies on top of what it mirrors."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..model.box import Box
from ..model.camera import Camera
from ..model.masks import Area
from ..model.rectify import lookup
from ..model.reflection import GRAZING, mirrored_eye, panorama_places, panorama_rays
from ..types import Array

_TAIL, _TAIL_SHARE = 3.0, 0.3  # A polish scatters this share of the light so many times as far.
_ALONG = 0.05  # The least blur across, over that up and down. Ripples and seams cause it.
_REMAP_STEPS = 32  # OpenCV reads between pixels no more finely.


@dataclass(frozen=True, eq=False)
class Chart:
    camera: Camera
    box: Box
    width: int
    """Of the whole panorama."""
    area: Area

    @classmethod
    def whole(cls, camera: Camera, box: Box, width: int) -> "Chart":
        return cls(camera, box, width, (slice(0, width // 4), slice(0, width)))

    @cached_property
    def eye(self) -> Array:
        return np.array(mirrored_eye(self.camera), np.float32)

    @cached_property
    def rays(self) -> Array:
        rows, columns = (np.arange(part.start, part.stop) for part in self.area)
        return panorama_rays(columns, rows, self.width, self.yaw)

    @property
    def yaw(self) -> float:
        return 0.0 if self.box.view == "inner" else float(self.camera.angles[0])

    def places(self, rays: Array) -> Array:
        """The columns and rows of these directions from the mirrored eye."""
        corner = np.array([self.area[1].start, 0], np.float32)
        return panorama_places(rays, self.width, self.yaw) - corner

    @property
    def sine(self) -> Array:
        """Of each ray's angle to the floor."""
        return self.rays[..., 2]

    @cached_property
    def to_floor(self) -> Array:
        return -self.eye[2] / self.sine

    @cached_property
    def exits(self) -> Array:
        """(rows, columns, 3): how far each ray runs to leave the box, along each axis."""
        low, high = (np.array(end, np.float32) - self.eye for end in (self.box.low, self.box.high))
        return np.abs(np.where(self.rays > 0, high, low)) / np.maximum(np.abs(self.rays), 1e-6)

    @cached_property
    def to_source(self) -> Array:
        if self.box.view != "inner":
            paces = [-self.rays @ np.array(p.normal, np.float32) for p in self.box.planes]
            gaps = [plane.clearance(self.camera.position) for plane in self.box.planes]
            return np.max([g / p.clip(GRAZING) for g, p in zip(gaps, paces, strict=True)], 0)
        return np.minimum(np.minimum(self.exits[..., 0], self.exits[..., 1]), self.exits[..., 2])

    @cached_property
    def on_floor(self) -> Array:
        return self.to_floor < self.to_source

    @cached_property
    def sources(self) -> Array:
        """The points that are mirrored. Beside the floor, the foot of the wall stands in."""
        points = self.eye + self.rays * self.to_source[..., None]
        points[..., 2] = np.maximum(points[..., 2], 0)
        return points

    @cached_property
    def skyward(self) -> Array:
        if self.box.view != "inner":
            return self.sources[..., 2] > self.box.high[2]
        return (self.exits[..., 2] == self.to_source) & self.box.open_top

    @cached_property
    def floor_at(self) -> Array:
        """Where the photo has each point of the floor, as shares of its frame."""
        return self._in_frame(self.rays * np.array([1, 1, -1], np.float32))

    @cached_property
    def source_at(self) -> Array:
        """Likewise what it mirrors."""
        toward: Array = self.sources - np.array(self.camera.position, np.float32)
        return self._in_frame(np.where(self.skyward[..., None], self.rays, toward))

    def blurred(self, image: Array, roughness: float) -> Array:
        """As a floor blurs it that scatters rays up and down by so many radians.

        What touches the floor stays sharp. Across, rays scatter only as the sine of their angle.
        """
        down, across = (roughness * each for each in self._scatter_px)
        core = _smeared(_smeared(image, down, 0), across, 1)
        tail = _smeared(_smeared(core, down * _TAIL, 0), across * _TAIL, 1)
        return cv2.addWeighted(core, 1 - _TAIL_SHARE, tail, _TAIL_SHARE, 0)

    @cached_property
    def _scatter_px(self) -> tuple[Array, Array]:
        share = np.maximum(1 - self.to_floor / self.to_source, 0)
        down, across = (np.linalg.norm(np.gradient(self.rays, axis=k), axis=-1) for k in (0, 1))
        return share / down, share * (self.sine + _ALONG) / across

    def _in_frame(self, rays: Array) -> Array:
        matrix = self.camera.projection[:, :3] / np.array([*self.camera.size, 1])[:, None]
        seen = cv2.transform(rays, matrix)
        return np.where(seen[..., 2:] > 1e-6, seen[..., :2] / np.maximum(seen[..., 2:], 1e-6), -1)


def framed(at: Array) -> Array:
    """Which of the places, given as shares of a frame, lie in it."""
    return (at[..., 0] > 0) & (at[..., 0] < 1) & (at[..., 1] > 0) & (at[..., 1] < 1)


def read(image: Array, at: Array) -> Array:
    """The image at places that are given as shares of its width and height."""
    return lookup(image, (at.clip(0, 1) * image.shape[1::-1] - 0.5).astype(np.float32))


def _smeared(image: Array, sigma: Array, axis: int) -> Array:
    """Two box filters along an axis, whose width differs from pixel to pixel."""
    half = np.round(np.sqrt(0.25 + 1.5 * sigma**2) * _REMAP_STEPS) / _REMAP_STEPS
    grid = list(np.indices(sigma.shape, np.float32))
    ends = [(grid[axis] + 0.5 + way * half).clip(0, sigma.shape[axis]) for way in (-1, 1)]
    maps = [(grid[1], end) if axis == 0 else (end, grid[0]) for end in ends]
    length = cv2.merge([ends[1] - ends[0]] * image.shape[2]).reshape(image.shape)
    sums = np.zeros(np.add(image.shape, np.eye(3, dtype=int)[axis]), image.dtype)
    for _ in range(2):
        np.cumsum(image, axis, out=sums[1:] if axis == 0 else sums[:, 1:])
        before, after = (cv2.remap(sums, x, y, cv2.INTER_LINEAR) for x, y in maps)
        image = np.atleast_3d(after - before) / length
    return image
