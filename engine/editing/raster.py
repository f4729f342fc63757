"""Scenery as the photo's own camera sees it, on a canvas larger than the photo.

With the camera fixed, each face is a plain warp of its texture. So this needs no renderer, and no
Blender.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ..model.camera import Camera
from ..model.rectify import lookup
from ..model.resizing import POSITION, SHIFT, TILED, UV, Quad
from ..model.scenery import Surface
from ..types import Array

_ROWS_AT_ONCE = 256
_EDGE_SLACK = 1e-5  # Neighbouring triangles overlap by this, or rounding leaves gaps.


def paint(
    canvas: Array,
    view: Camera,
    quads: Sequence[Quad],
    surfaces: Sequence[Surface],
    photo: tuple[Array, Camera],
) -> None:
    """Draw the quads that face `view`, the canvas's camera, over what is on the canvas.

    `photo` is the straightened photo and its pinhole camera.
    """
    for index, quad in quads:
        for triangle in (quad[:3], quad[[0, 2, 3]]):
            toward = triangle[:, POSITION] - view.position
            if np.linalg.det(toward) > -1e-12:
                continue
            to_weights = np.linalg.inv(toward.T).T
            (left, top), (right, bottom) = _bounds(view, triangle[:, POSITION])
            for row in range(top, bottom if left < right else top, _ROWS_AT_ONCE):
                area = np.s_[row : min(row + _ROWS_AT_ONCE, bottom), left:right]
                axes = (np.arange(side.start, side.stop) + 0.5 for side in area[::-1])
                weights = view.rays(np.dstack(np.meshgrid(*axes))) @ to_weights
                nearness = weights.sum(-1, keepdims=True)
                inside = (weights >= -_EDGE_SLACK * nearness).all(-1) & (nearness[..., 0] > 0)
                if inside.any():
                    values = (
                        np.where(inside[..., None], weights / np.maximum(nearness, 1e-12), 1 / 3)
                        @ triangle
                    )
                    colors = _shade(surfaces[index], values, *photo)
                    np.copyto(canvas[area], colors, where=inside[..., None])


def _bounds(view: Camera, points: Array) -> list[list[int]]:
    pixels = view.project(points)
    if np.isnan(pixels).any():
        return [[0, 0], [0, 0] if np.isnan(pixels).all() else list(view.size)]
    corners = np.clip([np.floor(pixels.min(0)), np.ceil(pixels.max(0))], 0, view.size)
    return corners.astype(int).tolist()


def _shade(surface: Surface, values: Array, photo: Array, camera: Camera) -> Array:
    """What the surface's material shows at points given as rows of a `Quad`."""
    point = values[..., POSITION] - values[..., SHIFT]
    for tile, weight in zip(surface.tiles, values[0, 0, TILED], strict=False):
        if tile is not None and weight > 0.5:
            return _read(
                tile.pixels, (point @ np.transpose(tile.axes) - tile.offset) / tile.period % 1
            )
    colors = _read(surface.texture, values[..., UV])
    if surface.grain is not None:
        grain = _read(surface.grain.pixels, point[..., :2] / surface.grain.size % 1)
        colors = cv2.convertScaleAbs(colors * (grain[..., None] / 128) ** (1 / 2.2))
    if not surface.projected:
        return colors
    pixels = camera.project(point)
    weight = camera.contains(pixels).astype(np.float32)
    at = np.nan_to_num(pixels / camera.size).clip(0, 1)
    if surface.trusted is not None and values[0, 0, SHIFT].any():
        weight *= _read(surface.trusted, at) / 255
    return cv2.blendLinear(_read(photo, at, cv2.INTER_CUBIC), colors, weight, 1 - weight)


def _read(image: Array, at: Array, method: int = cv2.INTER_LINEAR) -> Array:
    return lookup(image, (at * image.shape[1::-1] - 0.5).astype(np.float32), method)
