"""Choosing the frame: where the focal length comes from, and whether the lens is a plain one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..camera import FULL_FRAME_DIAGONAL_MM, FocalSource
from ..types import Array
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
_OBLIQUE = _Departure(SKEW, 0.3, math.radians(6), math.radians(50), 0.04)


@dataclass(frozen=True)
class Fit:
    frame: Frame
    merit: float
    """In units of support."""
    source: FocalSource = "lines"


def fit_frames(
    lines: Lines, user_mm: float | None, exif_mm: float | None
) -> tuple[Fit, Fit | None]:
    """The best frame with square corners, and one without if that is clearly better."""
    points = vanishing_points(lines, _ANCHORS) if len(lines) >= _MIN_LINES else np.empty((0, 3))

    def held_at(focal_mm: float, source: FocalSource) -> list[Fit]:
        return [
            replace(fit, source=source) for fit in _best_fits(lines, points, _prior(focal_mm, 0))
        ]

    if user_mm:
        square, oblique = held_at(user_mm, "user")
    else:
        square, oblique = _best_fits(lines, points, _prior(ASSUMED_FOCAL_MM, FOCAL_SPREAD))
        if not len(points) or focal_uncertainty(square.frame, lines) > FOCAL_DETERMINED:
            square, oblique = held_at(exif_mm or ASSUMED_FOCAL_MM, "exif" if exif_mm else "assumed")
        elif exif_mm:
            square, oblique = (
                free if free.merit > stated.merit + EXIF_OVERRULED else stated
                for free, stated in zip((square, oblique), held_at(exif_mm, "exif"), strict=True)
            )
    return square, oblique if oblique.merit > square.merit else None


def _log_focal(focal_mm: float) -> float:
    return math.log(focal_mm / FULL_FRAME_DIAGONAL_MM * 2)


def _prior(focal_mm: float, spread: float) -> Prior:
    return Prior(np.array([_log_focal(focal_mm), 0, 0, 0, 0]), np.array([spread, 0, 0, 0, 0]))


def _best_fits(lines: Lines, points: Array, prior: Prior) -> tuple[Fit, Fit]:
    """The best upright frames, square and oblique. A lens departs from the plain only for cause."""
    level = Frame(np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]), prior.mean)
    if not len(points):
        return Fit(level, 0.0), Fit(level, -math.inf)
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

    def departed(departure: _Departure) -> Fit:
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
            return Fit(frame, -math.inf)
        if frame.wall_support(lines) < plain.wall_support(lines):
            return Fit(frame, -math.inf)
        return Fit(frame, frame.support(lines) - _cost(frame, wider) - departure.gain * support)

    fits = Fit(plain, support - _cost(plain, prior)), *map(departed, _DEPARTURES)
    return max(fits, key=lambda fit: fit.merit), departed(_OBLIQUE)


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
