"""The ground within the photo's frame, with a texel for each of its pixels.

A texture laid out from above cannot hold what was seen from eye level, so an export would blur it.
"""

from dataclasses import replace

import numpy as np

from ..model.camera import Camera
from ..model.photo import Photo
from ..model.resizing import quads_of
from ..model.scenery import Surface
from ..raster import draw, quad_meshes

_SIDE_PX = 1600
_COLUMNS = 24
_DEEPER = 1.06  # From one row of quads to the next. UVs then place a pixel to within one.
_FARTHEST = 300.0  # Eye heights.
_SUNK = 0.002  # Likewise how far the rest of the ground gives way.


def with_seen_part(ground: Surface, photo: Photo, camera: Camera) -> Surface:
    """With more quads over it, which lie along the photo's rows and show it as that does."""
    eye, yaw = np.array(camera.position), camera.angles[0]
    ahead, right = np.array([[-np.sin(yaw), np.cos(yaw), 0], [np.cos(yaw), np.sin(yaw), 0]])
    view = camera.resized(photo.reduced(_SIDE_PX).size)
    shares = np.linspace(0, 1, 33)
    rays = view.rays(np.dstack(np.meshgrid(shares, shares)).reshape(-1, 2) * view.size)
    rays = rays[rays @ ahead > 0.1]
    if not (rays[:, 2] < 0).any():
        return ground
    bearings, reaches = rays @ right / (rays @ ahead), rays @ ahead / np.maximum(-rays[:, 2], 1e-6)
    count = int(np.log(_FARTHEST / min(reaches.min(), _FARTHEST / 2)) / np.log(_DEEPER)) + 2
    rows = eye[2] * _FARTHEST / _DEEPER ** np.arange(count)[::-1, None, None]
    columns = np.linspace(bearings.min(), bearings.max(), _COLUMNS + 1)[:, None]
    points = eye * (1, 1, 0) + rows * (ahead + columns * right)
    quads = np.stack(
        [points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]], 2
    ).reshape(-1, 4, 3)
    pixels = view.project(quads)
    within = ((pixels.max(1) > 0) & (pixels.min(1) < view.size)).all(1)
    quads, pixels = quads[within], pixels[within]
    if not len(quads):
        return ground

    # Some reach past the frame, where the picture is drawn wider.
    low, high = np.floor(pixels.min((0, 1))) - 2, np.ceil(pixels.max((0, 1))) + 2
    width, height = (high - low).astype(int).tolist()
    wider = replace(view, size=(width, height), principal_point=tuple(view.principal_point - low))
    plain = [replace(ground, grain=None)]
    picture, met = draw(wider, quad_meshes(quads_of(plain), plain), photo.pixels, camera)
    picture[met == 0] = ground.texture[0, 0]
    old = ground.texture
    size = max(width, old.shape[1]), height + len(old) + 2
    atlas = np.vstack(
        [
            np.pad(each, [(0, rows), (0, size[0] - each.shape[1]), (0, 0)], "edge")
            for each, rows in ((old, 2), (picture[::-1], 0))
        ]
    )
    uvs = ((pixels - low) * (1, -1) + (0, size[1])) / size
    return replace(
        ground,
        quads=np.concatenate([ground.quads - (0, 0, _SUNK * eye[2]), quads]),
        uvs=np.concatenate([ground.uvs * np.divide(old.shape[1::-1], size), uvs]),
        texture=atlas,
    )
