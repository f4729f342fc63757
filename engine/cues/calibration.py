"""The camera that took the photo, from its lines and from what else is known."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..camera import EYE_HEIGHT_M, FULL_FRAME_DIAGONAL_MM, Camera, focal_px_from_mm
from ..hints import Hints
from ..types import Array, mat3, vec2
from .fitting import ASSUMED_FOCAL_MM, Fit, fit_frames
from .frame import DISTORTION, LOG_FOCAL, SHIFT_X, SHIFT_Y, SKEW
from .segments import Cues, share_on
from .vanishing import Lines

CAMERA_ASPECTS = {1.0: 0.002, 5 / 4: 0.002, 4 / 3: 0.015, 3 / 2: 0.015, 16 / 9: 0.015}
"""The shapes of frame that cameras make, each with the share by which sensors and rounded sizes
stray from it. A frame of any other shape was most likely cropped."""

_OUTSIDE_SUBJECT = 0.2  # The weight of a line off the subject: a neighbor may stand at an angle.


@dataclass(frozen=True, eq=False)
class Calibration:
    camera: Camera
    """At the size of the cues' photo, at eye height above the origin."""
    segments: Array
    """(n, 2, 2): the cues' segments in pinhole pixels."""
    corner_angle: float = 90.0
    """Degrees from +X to the other horizontal direction of the lines, which stands for Y."""
    oblique: "Calibration | None" = None
    """A clearly better fit with a corner that is not square, which only a building may have."""
    given: bool = False
    """The user matched this camera, so a search may turn it by quarters about Z and no more."""

    @property
    def directions(self) -> Array:
        """(3, 3): the world directions of the X, Y and Z lines."""
        lean = math.radians(90 - self.corner_angle)
        return np.array([[1, 0, 0], [math.sin(lean), math.cos(lean), 0], [0, 0, 1]])

    @property
    def vanishing_points(self) -> Array:
        """(3, 3): where the X, Y and Z lines meet, in homogeneous pinhole pixels."""
        return self.directions @ self.camera.projection[:, :3].T

    @cached_property
    def affinity(self) -> Array:
        """(n, 3): from 0 to 1, how well each segment points at each vanishing point."""
        lines, points = self._in_half_diagonals()
        return lines.votes(points, slack=2.0).T

    @property
    def axes(self) -> Array:
        """(n,): the axis along which each segment runs, or -1."""
        affinity = self.affinity
        return np.where(affinity.max(1) > 0.25, affinity.argmax(1), -1)

    @property
    def support(self) -> float:
        """The share of the segments' length that runs along an axis."""
        return float(self.affinity.max(1) @ Lines.through(self.segments).weights)

    @cached_property
    def shares(self) -> Array:
        """(3,): the share of the lines' weight along each axis, beyond what chance would give."""
        lines, points = self._in_half_diagonals()
        lines = lines.evened()
        return (lines.votes(points) - lines.chance) @ lines.weights

    def _in_half_diagonals(self) -> tuple[Lines, Array]:
        center, half_diagonal = np.divide(self.camera.size, 2), math.hypot(*self.camera.size) / 2
        points = self.vanishing_points
        points = np.column_stack(
            [points[:, :2] - points[:, 2:] * center, points[:, 2] * half_diagonal]
        )
        return Lines.through((self.segments - center) / half_diagonal), points

    def turned(self, quarters: int) -> "Calibration":
        """The same, in a world whose X is another of the four horizontal directions of the lines.

        Each quarter adds about 90 degrees to the camera's yaw.
        """
        x, y, z = self.directions
        new_x = (x, -y, -x, y)[quarters % 4]
        rotation = np.array(self.camera.rotation) @ np.array([new_x, np.cross(z, new_x), z]).T
        angle = 180 - self.corner_angle if quarters % 2 else self.corner_angle
        return Calibration(replace(self.camera, rotation=mat3(rotation)), self.segments, angle)


def calibrate(cues: Cues, hints: Hints) -> Calibration:
    """Fit the camera. Z is up, and +Y is the horizontal axis nearest the direction of view."""
    if hints.camera is not None:
        return _given(hints.camera, cues)
    photo = cues.photo
    lines = Lines.through((cues.segments - np.divide(photo.size, 2)) / math.hypot(*photo.size) * 2)
    lines = lines.evened()
    if photo.subject is not None:
        lines = lines.weighted(np.maximum(share_on(photo.subject, cues.segments), _OUTSIDE_SUBJECT))
    square, oblique = fit_frames(lines, hints.focal_mm, photo.focal_mm, _is_cropped(photo.size))
    return replace(
        _fitted(square, cues, hints), oblique=_fitted(oblique, cues, hints) if oblique else None
    )


def _is_cropped(size: tuple[int, int]) -> bool:
    aspect = max(size) / min(size)
    return all(abs(aspect / usual - 1) > slack for usual, slack in CAMERA_ASPECTS.items())


def _given(camera: Camera, cues: Cues) -> Calibration:
    camera = replace(camera, position=(0.0, 0.0, EYE_HEIGHT_M), focal_source="user")
    camera = camera.resized(cues.photo.size)
    calibration = Calibration(camera, camera.undistort(cues.segments))
    return replace(calibration.turned(-round(camera.angles[0] / (math.pi / 2))), given=True)


def _fitted(fit: Fit, cues: Cues, hints: Hints) -> Calibration:
    size, lens = cues.photo.size, fit.frame.lens
    up, right, forward = fit.frame.axes
    known_mm = {"user": hints.focal_mm, "exif": cues.photo.focal_mm, "assumed": ASSUMED_FOCAL_MM}
    focal_mm = known_mm.get(fit.source) or math.exp(lens[LOG_FOCAL]) * FULL_FRAME_DIAGONAL_MM / 2
    camera = Camera(
        size,
        focal_px_from_mm(focal_mm, size),
        vec2(np.divide(size, 2) + lens[[SHIFT_X, SHIFT_Y]] * math.hypot(*size) / 2),
        mat3(np.column_stack([right, forward, up])),
        focal_source=fit.source,
        distortion=float(lens[DISTORTION]),
    )
    return Calibration(camera, camera.undistort(cues.segments), 90 - math.degrees(lens[SKEW]))
