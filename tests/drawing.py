"""Quick flat-shaded photos of boxes, for tests of inference that need many."""

import cv2
import numpy as np

from bpi.engine.model.box import Box
from bpi.engine.model.camera import Camera, focal_px_from_mm, rotation_from_angles
from bpi.engine.model.photo import Photo
from bpi.engine.model.rectify import homography

CORRIDOR = Box("inner", (-1.1, -2.0, 0.0), (1.3, 9.0, 2.8))
BUILDING = Box("outer", (16.0, 18.0, 0.0), (34.0, 33.0, 15.0))
FACADE = Box("flat", (-9.0, 22.0, 0.0), (9.0, 34.0, 15.0))

_OVERSAMPLING = 2
_COLORS = {
    "left": (150, 105, 80),
    "right": (200, 150, 115),
    "front": (190, 140, 105),
    "far": (195, 205, 165),
    "floor": (95, 80, 70),
    "ceiling": (250, 240, 215),
}


def camera_of(yaw=0.0, pitch=0.0, roll=0.0, mm=28.0, size=(640, 480), shift=(0, 0), distortion=0.0):
    """Angles are in degrees, and the shift is in shares of the frame."""
    center = tuple(side * (0.5 + share) for side, share in zip(size, shift, strict=True))
    rotation = rotation_from_angles(*np.radians([yaw, pitch, roll]))
    return Camera(size, focal_px_from_mm(mm, size), center, rotation, distortion=distortion)


def windows(u, v):
    return (np.abs(u % 3 - 1.5) < 0.7) & (np.abs(v % 3 - 1.5) < 0.9)


def panels(u, v):
    return (np.abs(u % 0.9 - 0.45) < 0.25) & (np.abs(v % 0.7 - 0.35) < 0.2)


def dots(u, v):
    return np.hypot(u % 1.5 - 0.75, v % 1.5 - 0.75) < 0.4


def draw(camera, *boxes, pattern=None):
    """The boxes, the farthest first, under a blue sky and on gray ground."""
    width, height = (side * _OVERSAMPLING for side in camera.size)
    pixels = (np.dstack(np.meshgrid(np.arange(width), np.arange(height))) + 0.5) / _OVERSAMPLING
    pinhole = camera.undistort(pixels).astype(np.float32)
    up = np.array(camera.rotation)[:, 2] @ np.linalg.inv(camera.intrinsics)
    above = pinhole[..., 0] * up[0] + pinhole[..., 1] * up[1] + up[2] > 0
    image = np.uint8([[110, 110, 105], [150, 190, 240]])[above.view(np.uint8)]
    for box in boxes:
        marks = pattern or (panels if box.view == "inner" else windows)
        for plane in box.planes:
            x, y, w = cv2.split(cv2.transform(pinhole, np.linalg.inv(homography(camera, plane))))
            u, v = x / np.maximum(w, 1e-9) - plane.low[0], y / np.maximum(w, 1e-9) - plane.low[1]
            wide, high = np.subtract(plane.high, plane.low)
            on = (w > 1e-9) & (u >= 0) & (u <= wide) & (v >= 0) & (v <= high)
            shades = np.outer((1.0, 0.55), _COLORS[plane.name]).astype(np.uint8)
            image[on] = shades[marks(u[on], v[on]).view(np.uint8)]
    return Photo(cv2.resize(image, camera.size, interpolation=cv2.INTER_AREA))
