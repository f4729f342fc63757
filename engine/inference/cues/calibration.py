"""The camera that took the photo, from its lines and from what else is known."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...analysis.line_segments import Cues, share_on
from ...model.camera import EYE_HEIGHT_M, Camera, focal_px_from_mm
from ...types import Array, Vec2, mat3, vec2
from ..hints import Hints
from .distortion import find_distortion
from .lens_choice import Fit, fit_frames
from .manhattan import SHIFTS, SKEW
from .vanishing import Lines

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
    def sole_affinity(self) -> Array:
        """(n, 3): the same, but 0 for a segment that fits two axes, as one on the horizon does."""
        return np.maximum(2 * self.affinity - self.affinity.sum(1, keepdims=True), 0)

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
        return _lines_of(self.segments, self.camera.size), points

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
    middle = vec2(np.divide(cues.photo.size, 2))
    found = _about(middle, cues, hints)
    if found.camera.distortion and found.camera.principal_point != middle:
        return _about(found.camera.principal_point, cues, hints)  # A crop moves the lens's axis.
    return found


def _about(center: Vec2, cues: Cues, hints: Hints) -> Calibration:
    """The fit to the lines, once any distortion about this pixel is taken out of them."""
    photo, distortion = cues.photo, find_distortion(cues, center)
    lens = Camera(photo.size, 1.0, center, mat3(np.eye(3)), distortion=distortion)
    lines = _lines_of(lens.undistort(cues.segments), photo.size).evened()
    if photo.subject is not None:
        lines = lines.weighted(np.maximum(share_on(photo.subject, cues.segments), _OUTSIDE_SUBJECT))
    square, oblique = fit_frames(lines, photo.size, hints.focal_mm, photo.focal_mm, photo.crop)
    other = _fitted(oblique, cues, distortion) if oblique else None
    return replace(_fitted(square, cues, distortion), oblique=other)


def _lines_of(segments: Array, size: tuple[int, int]) -> Lines:
    return Lines.through((segments - np.divide(size, 2)) / math.hypot(*size) * 2)


def _given(camera: Camera, cues: Cues) -> Calibration:
    camera = replace(camera, position=(0.0, 0.0, EYE_HEIGHT_M), focal_source="user")
    camera = camera.resized(cues.photo.size)
    calibration = Calibration(camera, camera.undistort(cues.segments))
    return replace(calibration.turned(-round(camera.angles[0] / (math.pi / 2))), given=True)


def _fitted(fit: Fit, cues: Cues, distortion: float) -> Calibration:
    size, lens = cues.photo.size, fit.frame.lens
    up, right, forward = fit.frame.axes
    camera = Camera(
        size,
        focal_px_from_mm(fit.focal_mm, size),
        vec2(np.divide(size, 2) + lens[SHIFTS] * math.hypot(*size) / 2),
        mat3(np.column_stack([right, forward, up])),
        focal_source=fit.source,
        distortion=distortion,
    )
    return Calibration(camera, camera.undistort(cues.segments), 90 - math.degrees(lens[SKEW]))
