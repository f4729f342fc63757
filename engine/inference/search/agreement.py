"""How well a box agrees with what is perceived."""

import cv2
import numpy as np

from ...model.box import PLANE_LABELS, Box
from ...model.camera import Camera
from ...model.plane_map import plane_map
from ...perception.classes import PLANE_FACES, Face
from ...perception.maps import Perception


def face_agreement(camera: Camera, box: Box, perception: Perception) -> float:
    """From 0 to 1: the mean IoU of its planes with the network's. A speck hardly counts."""
    faces = perception.faces
    scale = max(faces.shape[:2]) / max(camera.size)
    width, height = (max(1, round(side * scale)) for side in camera.size)
    labels = plane_map(camera.resized((width, height)), box)
    perceived = cv2.resize(
        faces.argmax(-1).astype(np.uint8), (width, height), interpolation=cv2.INTER_NEAREST_EXACT
    )
    if box.view == "flat":
        perceived[np.isin(perceived, (Face.LEFT_FACADE, Face.RIGHT_FACADE))] = Face.FRONT
    both, either = np.array(
        [
            [(mine & theirs).mean(), (mine | theirs).mean()]
            for name, face in PLANE_FACES[box.view].items()
            for mine, theirs in [(labels == PLANE_LABELS[name], perceived == face)]
        ]
    ).T
    weights = np.sqrt(either) + 1e-9
    return float((both / weights).sum() / weights.sum())
