"""The perception of a network that makes no mistakes."""

import numpy as np

from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.shell import shell_inverse_depth
from bpi.engine.perception import Perception
from bpi.engine.perception.classes import PLANE_FACES, VIEWS, Face, Kind


def perception_of(camera, box, long_side=160):
    size = tuple(round(side * long_side / max(camera.size)) for side in camera.size)
    inverse_depth = shell_inverse_depth(box, camera.position, pixel_rays(camera, size))
    planes, faces = (
        plane_map(camera.resized(size), box),
        np.where(inverse_depth > 0, Face.GROUND, Face.SKY),
    )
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
