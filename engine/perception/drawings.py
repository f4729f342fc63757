"""Drawings in flat colors. The network has seen only photos, and half takes these for paper."""

from dataclasses import replace

import cv2
import numpy as np

from ..model.box import PLANE_LABELS, Box
from ..model.camera import Camera
from ..model.plane_map import plane_map
from ..model.rectify import pixel_rays
from ..model.scaling import resized
from ..model.shell import shell_inverse_depth
from ..types import Array
from .classes import PLANE_FACES, VIEWS, Face, Kind
from .maps import Perception

_CALM, _EVEN = 12, 1  # Ranges of levels: away from any edge, and with no shading or grain at all.
_FLAT = 0.5  # The share of what is calm that is even. Photos have a fifth at most.
_LEAST = 0.05  # Of the frame.
_LIGHT = 180  # The least level of a sky's blue.


def is_drawing(pixels: Array) -> bool:
    """The commonest color is left out, as it may be the background of a photo's cut-out."""
    spans = cv2.morphologyEx(pixels, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)).max(-1)
    calm = (spans < _CALM) & ~_commonest(pixels, pixels[::4, ::4])
    return bool((calm & (spans <= _EVEN)).mean() > max(_FLAT * calm.mean(), _LEAST))


def as_drawing(perception: Perception, pixels: Array) -> Perception:
    """A light and cool color along the top is sky, and then that along the bottom is ground."""
    sky, kinds, faces = _commonest(pixels, pixels[0]), perception.kinds, perception.faces
    red, _, blue = pixels[sky][0]
    if blue >= max(red, _LIGHT):
        ground = Face.FLOOR if perception.views["inner"] > 0.5 else Face.GROUND
        parts = (_commonest(pixels, pixels[-1]), Kind.FLOOR, ground), (sky, Kind.SKY, Face.SKY)
        for part, kind, face in parts:
            kinds, faces = _certain(kinds, part, kind), _certain(faces, part, face)
    return replace(perception, kinds=kinds, faces=faces, drawn=True)


def _certain(chances: Array, where: Array, index: int) -> Array:
    share = resized(where.astype(np.float32), chances.shape)[..., None]
    return chances + share * (np.eye(chances.shape[2], dtype=np.float32)[index] - chances)


def perception_of(camera: Camera, box: Box, long_side: int = 160) -> Perception:
    """Of the bare box, with no mistakes."""
    width, height = size = [round(side * long_side / max(camera.size)) for side in camera.size]
    rays = pixel_rays(camera, (width, height))
    inverse_depth = shell_inverse_depth(box, camera.position, rays)
    planes = plane_map(camera.resized((width, height)), box)
    faces = np.where(inverse_depth > 0, Face.GROUND, Face.SKY)
    for name, face in PLANE_FACES[box.view].items():
        faces[planes == PLANE_LABELS[name]] = face
    kinds = np.select(
        [faces == Face.SKY, faces == Face.CEILING, np.isin(faces, (Face.GROUND, Face.FLOOR))],
        [Kind.SKY, Kind.CEILING, Kind.FLOOR],
        Kind.WALL,
    )
    none = np.zeros(size[::-1], np.float32)
    return Perception(
        np.eye(len(Kind), dtype=np.float32)[kinds],
        1 / inverse_depth.clip(1e-3).astype(np.float32),
        none,
        np.eye(len(Face), dtype=np.float32)[faces],
        none,
        {view: float(view == box.view) for view in VIEWS},
    )


def _commonest(pixels: Array, among: Array) -> Array:
    """Where the picture has the color that is commonest `among` some."""
    codes, counts = np.unique(among.astype(np.int32) @ (1, 1 << 8, 1 << 16), return_counts=True)
    color = int(codes[counts.argmax()]) >> np.array([0, 8, 16]) & 255
    return np.abs(pixels - color).max(-1) <= _EVEN
