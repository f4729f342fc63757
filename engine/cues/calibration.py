"""The camera that took the photo, from its lines and from what else is known."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..camera import FULL_FRAME_DIAGONAL_MM, Camera, FocalSource, focal_px_from_mm
from ..hints import Hints
from ..types import Array, mat3, vec2
from .frame import (
    DISTORTION,
    LOG_FOCAL,
    SHIFT_X,
    SHIFT_Y,
    SKEW,
    Frame,
    Prior,
    focal_uncertainty,
    in_support,
    propose_frames,
    refine,
)
from .segments import Cues
from .vanishing import Lines, vanishing_points

ASSUMED_FOCAL_MM = 35.0

FOCAL_SPREAD = 0.45
"""Of the focal length's logarithm: two photos in three are taken between 22 and 55 mm."""

FOCAL_DETERMINED = 0.25
"""The lines determine the focal length when they leave less than this in its logarithm."""

EXIF_OVERRULED = 0.05
"""Support that the lines' own focal length must gain over EXIF's, as in a cropped photo."""

_ANCHORS = 4  # Vanishing points tried as one axis of the frame.
_TRIED_FOCALS = tuple(np.arange(-4, 6) * 0.23)  # Logarithms: from 14 to 110 mm, a quarter apart.
_FINALISTS = 5  # Rough frames that are refined before one is chosen.
_ALIKE = math.cos(math.radians(4))  # Rough frames this close refine to the same one.
# The slack of each step of a refinement: wide at first, to draw in lines that the start misses.
_COARSE = (3.0, 2.0, 1.5, 1.0, 1.0)
_FINE = (1.0,) * 4
_WIDE = (6.0, 4.0, 3.0, 2.0, 2.0, 1.5, 1.0, 1.0, 1.0)
_MIN_LINES = 4


@dataclass(frozen=True)
class _Departure:
    """A way in which a photo may differ from a centred pinhole's view of square corners."""

    entry: int
    spread: float
    least: float
    """A smaller value is an ordinary camera's or building's imperfection, and is dropped."""
    most: float
    gain: float
    """The share of its support that the fit must gain."""


_DEPARTURES = (
    _Departure(SHIFT_X, 0.3, 0.12, 0.9, 0.08),
    _Departure(SHIFT_Y, 0.3, 0.12, 0.9, 0.08),
    _Departure(DISTORTION, 0.1, 0.07, 0.3, 0.12),
)
_OBLIQUE = _Departure(SKEW, 0.3, math.radians(4), math.radians(50), 0.06)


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

    @property
    def directions(self) -> Array:
        """(3, 3): the world directions of the X, Y and Z lines."""
        lean = math.radians(90 - self.corner_angle)
        return np.array([[1, 0, 0], [math.sin(lean), math.cos(lean), 0], [0, 0, 1]])

    @property
    def vanishing_points(self) -> Array:
        """(3, 3): where the X, Y and Z lines meet, in homogeneous pinhole pixels."""
        return self.directions @ self.camera.projection[:, :3].T

    @property
    def affinity(self) -> Array:
        """(n, 3): from 0 to 1, how well each segment points at each vanishing point."""
        half_diagonal = math.hypot(*self.camera.size) / 2
        lines = Lines.through(self.segments / half_diagonal)
        return lines.votes(self.vanishing_points * (1, 1, half_diagonal), slack=2.0).T

    @property
    def axes(self) -> Array:
        """(n,): the axis along which each segment runs, or -1."""
        affinity = self.affinity
        return np.where(affinity.max(1) > 0.25, affinity.argmax(1), -1)

    @property
    def support(self) -> float:
        """The share of the segments' length that runs along an axis."""
        return float(self.affinity.max(1) @ Lines.through(self.segments).weights)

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
    size = cues.photo.size
    half_diagonal = math.hypot(*size) / 2
    lines = Lines.through((cues.segments - np.divide(size, 2)) / half_diagonal).evened()
    fit, source = _fit(lines, hints.focal_mm, cues.photo.focal_mm)
    square = _calibration(fit.frame, source, cues, hints)
    if fit.oblique is None:
        return square
    return replace(square, oblique=_calibration(fit.oblique, source, cues, hints))


def _calibration(frame: Frame, source: FocalSource, cues: Cues, hints: Hints) -> Calibration:
    size = cues.photo.size
    half_diagonal = math.hypot(*size) / 2
    up, right, forward = frame.axes
    known_mm = {"user": hints.focal_mm, "exif": cues.photo.focal_mm, "assumed": ASSUMED_FOCAL_MM}
    focal_mm = known_mm.get(source) or math.exp(frame.lens[LOG_FOCAL]) * FULL_FRAME_DIAGONAL_MM / 2
    camera = Camera(
        size,
        focal_px_from_mm(focal_mm, size),
        vec2(np.divide(size, 2) + frame.lens[[SHIFT_X, SHIFT_Y]] * half_diagonal),
        mat3(np.column_stack([right, forward, up])),
        focal_source=source,
        distortion=float(frame.lens[DISTORTION]),
    )
    return Calibration(camera, camera.undistort(cues.segments), 90 - math.degrees(frame.lens[SKEW]))


@dataclass(frozen=True)
class _Fit:
    frame: Frame
    merit: float
    """In units of support."""
    oblique: Frame | None = None


def _fit(lines: Lines, user_mm: float | None, exif_mm: float | None) -> tuple[_Fit, FocalSource]:
    points = vanishing_points(lines, _ANCHORS) if len(lines) >= _MIN_LINES else np.empty((0, 3))
    if user_mm:
        return _best_fit(lines, points, _prior(user_mm, 0)), "user"
    free = _best_fit(lines, points, _prior(ASSUMED_FOCAL_MM, FOCAL_SPREAD))
    determined = len(lines) >= _MIN_LINES and (
        focal_uncertainty(free.frame, lines) < FOCAL_DETERMINED
    )
    if exif_mm:
        stated = _best_fit(lines, points, _prior(exif_mm, 0))
        if not determined or free.merit < stated.merit + EXIF_OVERRULED:
            return stated, "exif"
    if determined:
        return free, "lines"
    return _best_fit(lines, points, _prior(ASSUMED_FOCAL_MM, 0)), "assumed"


def _log_focal(focal_mm: float) -> float:
    return math.log(focal_mm / FULL_FRAME_DIAGONAL_MM * 2)


def _prior(focal_mm: float, spread: float) -> Prior:
    return Prior(np.array([_log_focal(focal_mm), 0, 0, 0, 0]), np.array([spread, 0, 0, 0, 0]))


def _best_fit(lines: Lines, points: Array, prior: Prior) -> _Fit:
    """The upright frame that best explains the lines, departing from the plain only for cause."""
    level = Frame(np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]), prior.mean)
    if not len(points):
        return _Fit(level, 0.0)
    tried = _TRIED_FOCALS if prior.spread[LOG_FOCAL] else (0.0,)
    lenses = [prior.mean + np.eye(5)[LOG_FOCAL] * change for change in tried]
    proposals = [level, *propose_frames(lines, points, lenses)]
    finalists = [
        refine(frame, lines, prior, _COARSE).upright()
        for frame in _likeliest(proposals, lines, prior, _FINALISTS)
    ]
    plain = max(finalists, key=lambda frame: frame.wall_support(lines) - _cost(frame, prior))
    plain = refine(plain, lines, prior, _FINE)
    support = plain.support(lines)

    def departed(departure: _Departure) -> _Fit:
        wider = prior.freeing(departure.entry, departure.spread)
        starts = [plain]
        if departure.entry in (SHIFT_X, SHIFT_Y):
            # A level or head-on camera has a vanishing point in line with its principal point.
            axis = departure.entry - SHIFT_X
            shifts = [p[axis] / p[2] for p in points if abs(p[axis]) < departure.most * abs(p[2])]
            shifted = [
                lens + np.eye(5)[departure.entry] * shift
                for shift in shifts
                if abs(shift) > departure.least
                for lens in lenses[1::3] or lenses
            ]
            starts += propose_frames(lines, points[:2], shifted)
        frame = refine(_likeliest(starts, lines, wider, 1)[0].upright(), lines, wider, _WIDE)
        if not departure.least < abs(frame.lens[departure.entry]) < departure.most:
            return _Fit(frame, -math.inf)
        if frame.wall_support(lines) < plain.wall_support(lines):
            return _Fit(frame, -math.inf)
        return _Fit(frame, frame.support(lines) - _cost(frame, wider) - departure.gain * support)

    fits = _Fit(plain, support - _cost(plain, prior)), *map(departed, _DEPARTURES)
    best, oblique = max(fits, key=lambda fit: fit.merit), departed(_OBLIQUE)
    if oblique.merit > best.merit:
        return replace(fits[0], oblique=oblique.frame)
    return best


def _cost(frame: Frame, prior: Prior) -> float:
    return prior.cost(frame) + in_support(frame.awkwardness)


def _likeliest(frames: list[Frame], lines: Lines, prior: Prior, count: int) -> list[Frame]:
    """The best of some rough frames, no two of them alike."""
    chosen: list[Frame] = []
    for frame in sorted(frames, key=lambda f: _cost(f, prior) - f.support(lines, slack=2.0)):
        if all(np.abs(frame.axes @ other.axes.T).max(1).min() < _ALIKE for other in chosen):
            chosen.append(frame)
        if len(chosen) == count:
            break
    return chosen
