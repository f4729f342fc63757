"""What a floor mirrors where the photo does not show it: the finished textures, and their tiles."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..loading.color import light_of
from ..model.box import Box
from ..model.scaling import resized
from ..model.scenery import Run, Surface, Tile
from ..types import Array
from .chart import Chart, read
from .evidence import clipping
from .fitting import Gloss

REACHES = (1.5, 4.0, 12.0)
"""The lengths of ray, in heights of the box, for which its tiles are blurred."""

_TEXELS = 384  # Along each side of a texture, as it is read.
_ON_QUAD = 1e-3  # Of a quad's side.
_AROUND, _ALONG = 256, 128  # Pixels of the tiles' pictures.
_PIXEL_RAD = 0.002  # The least blur: a video's pixel, or far tiles would sparkle.


def unblurred(chart: Chart, surfaces: Sequence[Surface], gloss: Gloss, sky: Array) -> Array:
    """`Gloss.light` of each source on the chart. `sky` is the light where no surface is."""
    light = np.full((*chart.sine.shape, 3), sky, np.float32)
    for surface in surfaces:
        texture = _glowing(surface.texture, gloss, np.minimum(surface.texture.shape[:2], _TEXELS))
        for quad, uvs in zip(surface.quads, surface.uvs, strict=True):
            sides = quad[[1, 3]] - quad[0]
            normal = np.cross(*sides) / np.linalg.norm(sides[0]) / np.linalg.norm(sides[1])
            to_quad = np.linalg.inv(np.vstack([sides, normal * chart.box.size[2]])).T
            at = cv2.transform(chart.sources, np.column_stack([to_quad, -to_quad @ quad[0]]))
            within = cv2.inRange(at, np.full(3, -_ON_QUAD), np.add((1, 1, 0), _ON_QUAD))
            to_uv = np.column_stack([uvs[1] - uvs[0], uvs[3] - uvs[0], (0, 0), uvs[0]])
            cv2.copyTo(read(texture, cv2.transform(at, to_uv)), within, light)
    return light


def tile_pictures(
    box: Box, surfaces: Sequence[Surface], run: Run, gloss: Gloss, sky: Array
) -> tuple[list[Array], list[float]] | None:
    """`Repeat.pictures` as light, and the three periods. None if the box has no tiles."""
    tiles = {each.name: each.tiles[0] for each in surfaces if each.tiles}
    lengths = {each.name: length for each, length in zip(surfaces, run.lengths, strict=True)}
    if not tiles:
        return None
    (width, _, height), (left, _, _), (right, _, _) = box.size, box.low, box.high
    step = (width + 2 * height) / _AROUND
    around = (np.arange(_AROUND) + 0.5) * step - height
    x, z = (
        (left + around).clip(left, right),
        height + np.minimum(around, width - around).clip(max=0),
    )
    faces = {
        "left": around < 0,
        "ceiling": (around >= 0) & (around < width),
        "right": around >= width,
    }
    periods = [lengths.get(name, run.loop) for name in faces]
    pictures = [np.full((_ALONG, _AROUND, 3), sky, np.float32) for _ in REACHES]
    for (name, columns), period in zip(faces.items(), periods, strict=True):
        if (tile := tiles.get(name)) is None or not columns.any():
            continue
        y = run.end + (np.arange(_ALONG)[:, None] + 0.5) / _ALONG * period
        light = _tile_at(tile, gloss, np.dstack(np.broadcast_arrays(x[columns], y, z[columns])))
        for picture, heights in zip(pictures, REACHES, strict=True):
            reach, angle = heights * height, max(gloss.roughness, _PIXEL_RAD)
            if name == "ceiling":
                across, along = angle * height, angle * reach * heights
            else:  # A ray's scatter across is a small share, but it meets the wall aslant.
                across, along = (
                    angle * reach,
                    max(angle * height, _PIXEL_RAD * reach) * reach / width,
                )
            picture[:, columns] = _blurred(light, across / step, along / period * _ALONG)
    return pictures, periods


def _tile_at(tile: Tile, gloss: Gloss, points: Array) -> Array:
    light = _glowing(tile.pixels, gloss, np.minimum(tile.pixels.shape[:2], _ALONG))
    at = (points @ np.transpose(tile.axes) - tile.offset) / tile.period
    return read(light, np.where(np.abs(tile.axes)[:, 1] > 0.5, at % 1, at))


def _glowing(texture: Array, gloss: Gloss, shape: Array) -> Array:
    light = light_of(resized(texture, tuple(np.minimum(texture.shape[:2], 2 * shape))))
    return resized(gloss.light(light, clipping(light)), tuple(shape))


def _blurred(light: Array, across: float, along: float) -> Array:
    """By these deviations in pixels, wrapping round along the rows."""
    fading = np.exp(-2 * (np.pi * along * np.fft.rfftfreq(len(light))) ** 2)[:, None, None]
    light = np.fft.irfft(np.fft.rfft(light, axis=0) * fading, len(light), axis=0)
    return cv2.GaussianBlur(light.astype(np.float32), (0, 1), max(across, 0.1))
