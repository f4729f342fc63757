"""One generated scene, with its truth."""

import cv2
import numpy as np

from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.model.plane_map import plane_map
from bpi.engine.perception.classes import PLANE_FACES, VIEWS, Face, Kind
from bpi.engine.perception.features import Picture, projection_at
from bpi.engine.types import Array

from ..augment import holes
from ..truth import LANDSCAPE, PORTRAIT, Example
from . import houses, indoors, outdoors, rooms
from .lenses import as_calibrated
from .props import Props
from .render import render
from .stage import Rng, Stage

_SHARES = {
    indoors.interior: 0.27,
    rooms.furnished: 0.25,
    outdoors.street: 0.07,
    outdoors.building: 0.19,
    outdoors.facade: 0.05,
    houses.house: 0.17,
}
_FARTHEST_M = 400.0


def generated(rng: Rng, props: Props) -> Example:
    stage = list(_SHARES)[rng.choice(len(_SHARES), p=list(_SHARES.values()))](rng)
    size = LANDSCAPE if stage.camera.size[0] >= stage.camera.size[1] else PORTRAIT
    pixels, depths, kinds = render(stage, size, props)
    camera = as_calibrated(rng, stage.camera, indoors=stage.box.view == "inner")
    faces, view = _faces(stage, kinds), stage.box.view
    facades = faces == Face.LEFT_FACADE, faces == Face.RIGHT_FACADE
    if view == "outer" and not all(facade.any() for facade in facades):
        faces[facades[0] | facades[1]], view = Face.FRONT, "flat"
    picture = Picture(pixels, holes(rng, size), projection_at(camera, size))
    return Example(picture, kinds, faces, depths * (depths < _FARTHEST_M), VIEWS.index(view))


def _faces(stage: Stage, kinds: Array) -> Array:
    faces = np.select([kinds == Kind.SKY, kinds == Kind.FLOOR], [Face.SKY, Face.GROUND], Face.OTHER)
    width, height = (side // 3 for side in stage.camera.size)
    planes = plane_map(stage.camera.resized((width, height)), stage.box)
    planes = cv2.resize(planes, kinds.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    for name, face in PLANE_FACES[stage.box.view].items():
        faces[planes == PLANE_LABELS[name]] = face
    return faces.astype(np.uint8)
