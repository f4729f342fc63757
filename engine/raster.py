"""Scenery as a camera sees it, drawn with no renderer and no Blender."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from .fill.compiling import compiled
from .loading.color import from_light, light_of
from .model.atlas import bled
from .model.camera import Camera
from .model.masks import bounds
from .model.rectify import lookup
from .model.resizing import POSITION, SHIFT, TILED, UV, Quad
from .model.scenery import Relief, Surface
from .types import Array

_PIXELS_AT_ONCE = 1 << 19
_EDGE_SLACK = 1e-6  # Neighboring triangles overlap by this, or rounding leaves gaps.
_SAME_DEPTH = 1e-5  # As a share. Within this, a pixel on an edge has met one rim, and not two.


@dataclass(frozen=True, eq=False)
class Mesh:
    triangles: Array
    """(n, 3, 11): each corner as in a `Quad`."""
    surface: Surface
    is_rim: bool = False
    """Its texture's alpha counts."""
    two_sided: bool = False


def quad_meshes(quads: Sequence[Quad], surfaces: Sequence[Surface]) -> list[Mesh]:
    owned = [[quad for owner, quad in quads if owner == k] for k in range(len(surfaces))]
    return [
        Mesh(np.array(own)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 11), surface)
        for own, surface in zip(owned, surfaces, strict=True)
        if own
    ]


def relief_meshes(relief: Relief, moves: Sequence[Array]) -> list[Mesh]:
    """The opaque triangles of all its things, each moved so far, and then their rims."""
    triangles = []
    for thing, moved in zip(relief.things, moves, strict=True):
        corners = np.zeros((len(thing.points), 11))
        corners[:, POSITION], corners[:, UV] = thing.points + moved, thing.uvs
        triangles.append(corners[thing.triangles])
    if not triangles:
        return []
    whole, rim = np.concatenate(triangles), np.concatenate([thing.rim for thing in relief.things])
    surface = Surface("things", np.empty(0), np.empty(0), bled(relief.atlas), projected=False)
    return [Mesh(whole[rim == is_rim], surface, is_rim, True) for is_rim in (False, True)]


def draw(view: Camera, meshes: Sequence[Mesh], photo: Array, camera: Camera) -> tuple[Array, Array]:
    """The picture, and the inverse depth of each of its pixels: 0 where nothing is.

    `photo` is `Scenery.photo`, and `camera` is its pinhole. A rim is near where it covers half.
    """
    width, height = view.size
    canvas, inverse_depth = (
        np.zeros((height, width, 3), np.uint8),
        np.zeros((height, width), np.float32),
    )
    solid, rims = (_Faces(view, [m for m in meshes if m.is_rim == rim]) for rim in (False, True))
    rows = max(1, _PIXELS_AT_ONCE // width)
    for top in range(0, height, rows):
        band = np.s_[top : top + rows]
        shows, values = solid.nearest(
            top, inverse_depth[band], np.full_like(inverse_depth[band], np.inf)
        )
        for owner in np.flatnonzero(np.bincount(shows.ravel() + 1)[1:]):
            area = bounds(shows == owner)
            colors = _shade(solid.meshes[owner].surface, values[area], photo, camera)[..., :3]
            np.copyto(canvas[band][area], colors, where=(shows[area] == owner)[..., None])
        _lay_rims(rims, top, canvas[band], inverse_depth[band])
    return canvas, inverse_depth


class _Faces:
    """The triangles of some meshes that face a camera."""

    def __init__(self, view: Camera, meshes: Sequence[Mesh]) -> None:
        triangles = np.concatenate([np.empty((0, 3, 11)), *(mesh.triangles for mesh in meshes)])
        owners = np.repeat(np.arange(len(meshes)), [len(mesh.triangles) for mesh in meshes])
        seen = (triangles[..., POSITION] - view.position) @ view.projection[:, :3].T
        turn, two_sided = np.linalg.det(seen), np.array([m.two_sided for m in meshes], bool)
        facing = (turn < -1e-12) | ((turn > 1e-12) & two_sided[owners])
        self.meshes, self._owners = meshes, np.append(owners[facing], -1)
        self._arrays = seen[facing], np.linalg.inv(seen[facing]), triangles[facing]

    def nearest(self, top: int, inverse_depth: Array, limit: Array) -> tuple[Array, Array]:
        """As `_rasterized`, with each pixel's mesh for its triangle."""
        hits, values = _rasterized(*self._arrays, top, inverse_depth, limit)
        return self._owners[hits], values


def _lay_rims(rims: _Faces, top: int, canvas: Array, inverse_depth: Array) -> None:
    """Peels them off from the front, and mixes them as light, as Blender does."""
    solid, limit = inverse_depth.copy(), np.full_like(inverse_depth, np.inf)
    light, clear = np.zeros(canvas.shape, np.float32), np.ones_like(inverse_depth)
    while rims.meshes:
        layer = solid.copy()
        shows, values = rims.nearest(top, layer, limit)
        if shows.max() < 0:
            break
        for owner, mesh in enumerate(rims.meshes):
            met = shows == owner
            texels = _read(mesh.surface.texture, values[..., UV])[met]
            before, alpha = clear[met], texels[:, 3] / np.float32(255)
            light[met] += light_of(texels[:, :3]) * (before * alpha)[:, None]
            clear[met] = before * (1 - alpha)
        np.maximum(inverse_depth, layer, inverse_depth, where=clear <= 0.5)
        limit = np.where((shows >= 0) & (clear > 0), layer * np.float32(1 - _SAME_DEPTH), 0)
    met = clear < 1
    mixed = light[met] + clear[met][:, None] * light_of(canvas[met])
    canvas[met] = from_light(mixed)


def nearest_triangles(seen: Array, size: tuple[int, int]) -> tuple[Array, Array]:
    """Each pixel's triangle or -1, and inverse depth. `seen` is (n, 3, 3) homogeneous pixels."""
    whole = np.flatnonzero(np.abs(np.linalg.det(seen)) > 1e-12)
    inverse_depth, bare = np.zeros(size[::-1], np.float32), np.empty((len(whole), 3, 0))
    limit = np.full_like(inverse_depth, np.inf)
    hits = _rasterized(seen[whole], np.linalg.inv(seen[whole]), bare, 0, inverse_depth, limit)[0]
    return np.append(whole, -1)[hits], inverse_depth


@compiled
def _rasterized(
    seen: Array, to_weights: Array, triangles: Array, top: int, inverse_depth: Array, limit: Array
) -> tuple[Array, Array]:
    """For a band of rows: each pixel's nearest triangle or -1, and its corners interpolated.

    `seen` has the corners as homogeneous pixels, so that none needs clipping. Only what is
    nearer than `inverse_depth`, which is updated, and less near than `limit` counts.
    """
    rows, columns = inverse_depth.shape
    hits = np.full((rows, columns), -1, np.int32)
    values = np.zeros((rows, columns, triangles.shape[2]), np.float32)
    for index in range(len(seen)):
        corners, m = seen[index], to_weights[index]
        left, right, first, last = 0.0, float(columns), 0.0, float(rows)
        if corners[:, 2].max() <= 0:
            continue
        if corners[:, 2].min() > 0:
            across, down = corners[:, 0] / corners[:, 2], corners[:, 1] / corners[:, 2] - top
            left, right = (
                min(max(left, across.min()), right),
                max(min(right, across.max() + 1), left),
            )
            first, last = min(max(first, down.min()), last), max(min(last, down.max() + 1), first)
        for row in range(int(first), int(last)):
            for column in range(int(left), int(right)):
                x, y = column + 0.5, row + top + 0.5
                a = x * m[0, 0] + y * m[1, 0] + m[2, 0]
                b = x * m[0, 1] + y * m[1, 1] + m[2, 1]
                c = x * m[0, 2] + y * m[1, 2] + m[2, 2]
                near = a + b + c
                between = inverse_depth[row, column] < near < limit[row, column]
                if between and min(a, b, c) >= -_EDGE_SLACK * near:
                    inverse_depth[row, column], hits[row, column] = near, index
                    for k in range(values.shape[2]):
                        mixed = a * triangles[index, 0, k] + b * triangles[index, 1, k]
                        values[row, column, k] = (mixed + c * triangles[index, 2, k]) / near
    return hits, values


def _shade(surface: Surface, values: Array, photo: Array, camera: Camera) -> Array:
    """What the surface's material shows at points given as rows of a `Quad`."""
    point = values[..., POSITION] - values[..., SHIFT]
    colors = _read(surface.texture, values[..., UV])
    if surface.grain is not None:
        grain = _read(surface.grain.pixels, point[..., :2] / surface.grain.size % 1)
        colors = cv2.convertScaleAbs(colors * (grain[..., None] / 128) ** (1 / 2.2))
    if surface.projected:
        pixels = camera.project(point)
        weight = camera.contains(pixels).astype(np.float32)
        at = np.nan_to_num(pixels / camera.size).clip(0, 1)
        if surface.trusted is not None:
            weight *= _read(surface.trusted, at) / np.float32(255)
        colors = cv2.blendLinear(_read(photo, at, cv2.INTER_CUBIC), colors, weight, 1 - weight)
    for tile, shown in zip(
        surface.tiles, np.moveaxis(values[..., TILED] > 0.5, -1, 0), strict=False
    ):
        if tile is not None and shown.any():
            at = (point @ np.transpose(tile.axes) - tile.offset) / tile.period % 1
            np.copyto(colors, _read(tile.pixels, at), where=shown[..., None])
    return colors


def _read(image: Array, at: Array, method: int = cv2.INTER_LINEAR) -> Array:
    return lookup(image, (at * image.shape[1::-1] - 0.5).astype(np.float32), method)
