"""Choosing the frame: where the focal length comes from, and whether the lens is a plain one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...model.camera import FULL_FRAME_DIAGONAL_MM, FocalSource
from ...types import Array
from .cropping import crop_factor, is_cropped
from .manhattan import (
    LOG_FOCAL,
    SHIFT_SPREAD,
    SHIFT_X,
    SHIFT_Y,
    SHIFTS,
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

GAIN_IF_CROPPED = 0.012
"""The share of its support that a lens shift must gain in a cropped frame, where it is no surprise.
Lines that cannot show a shift, as those of a level view of a corner, seldom gain half of this."""

_ANCHORS = 6  # Vanishing points tried as one axis of the frame.
_TRIED_FOCALS = tuple(np.arange(-4, 6) * 0.23)  # Logarithms: from 14 to 110 mm, a quarter apart.
_ROUGH_LINES = 600  # The heaviest lines are enough to tell rough frames apart.
_FINALISTS = 6  # Rough frames that are refined before one is chosen.
_SHIFTED_FINALISTS = 3
_ALIKE = math.radians(4)  # Rough frames this close refine to the same one.
_SAME_UP = math.cos(math.radians(6))  # A wrong focal length tilts the vertical this far.
_SAME_TURN = math.radians(15)  # And turns the walls this far.
# The slack of each step of a refinement: wide at first, to draw in lines that the start misses.
_COARSE = (3.0, 2.0, 1.5, 1.0)
_FINE = (1.5, 1.5, 1.25, 1.25)
_WIDE = (6.0, 4.0, 3.0, 2.0, 1.5, 1.0)
_MIN_LINES = 4


@dataclass(frozen=True)
class _Departure:
    """A way in which a photo may differ from a centered pinhole's view of square corners."""

    entry: int
    spread: float
    least: float
    """A smaller value is an ordinary camera's or building's imperfection, and is dropped."""
    most: float
    gain: float
    """The share of its support that the fit must gain."""


_DEPARTURES = (
    _Departure(SHIFT_X, SHIFT_SPREAD, 0.12, 0.9, 0.10),
    _Departure(SHIFT_Y, SHIFT_SPREAD, 0.12, 0.9, 0.10),
)
_OBLIQUE = _Departure(SKEW, 0.3, math.radians(6), math.radians(50), 0.04)


@dataclass(frozen=True)
class Fit:
    frame: Frame
    merit: float
    """In units of support."""
    source: FocalSource = "lines"

    @property
    def focal_mm(self) -> float:
        """Rounded, so that one which was held comes back from its logarithm as it was given."""
        return round(math.exp(self.frame.lens[LOG_FOCAL]) * FULL_FRAME_DIAGONAL_MM / 2, 10)


def fit_frames(
    lines: Lines,
    size: tuple[int, int],
    user_mm: float | None,
    exif_mm: float | None,
    crop: float = 1.0,
) -> tuple[Fit, Fit | None]:
    """The best frame with square corners, and one without if that is clearly better.

    `crop` is the factor in `exif_mm` for a crop that is known of already.
    """
    points = vanishing_points(lines, _ANCHORS) if len(lines) >= _MIN_LINES else np.empty((0, 3))
    cropped = is_cropped(size) or crop > 1
    departures = tuple(
        replace(one, gain=GAIN_IF_CROPPED) if cropped and one.entry in SHIFTS else one
        for one in _DEPARTURES
    )
    free = _best_fits(lines, points, _prior(ASSUMED_FOCAL_MM, FOCAL_SPREAD), departures)
    if cropped and exif_mm:
        exif_mm *= max(crop_factor(size, free[0].frame.lens[SHIFTS]) / crop, 1)
    # A departure can make up for a slightly wrong focal length, so one that the best focal length
    # does without must gain more.
    wary = tuple(
        one if free[0].frame.lens[one.entry] else replace(usual, gain=2 * usual.gain)
        for one, usual in zip(departures, _DEPARTURES, strict=True)
    )

    def held_at(focal_mm: float, source: FocalSource) -> list[Fit]:
        fits = _best_fits(lines, points, _prior(focal_mm, 0), wary)
        return [replace(fit, source=source) for fit in fits]

    if user_mm:
        square, oblique = held_at(user_mm, "user")
    elif not len(points) or focal_uncertainty(free[0].frame, lines) > FOCAL_DETERMINED:
        square, oblique = held_at(exif_mm or ASSUMED_FOCAL_MM, "exif" if exif_mm else "assumed")
    elif exif_mm:
        square, oblique = (
            fit if fit.merit > stated.merit + EXIF_OVERRULED else stated
            for fit, stated in zip(free, held_at(exif_mm, "exif"), strict=True)
        )
    else:
        square, oblique = free
    return square, oblique if oblique.merit > max(square.merit, free[0].merit) else None


def _prior(focal_mm: float, spread: float) -> Prior:
    log_focal = math.log(focal_mm / FULL_FRAME_DIAGONAL_MM * 2)
    return Prior(np.array([log_focal, 0, 0, 0]), np.array([spread, 0, 0, 0]))


def _best_fits(
    lines: Lines, points: Array, prior: Prior, departures: tuple[_Departure, ...]
) -> tuple[Fit, Fit]:
    """The best upright frames, square and oblique. A lens departs from the plain only for cause."""
    level = Frame(np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]), prior.mean)
    if not len(points):
        return Fit(level, 0.0), Fit(level, -math.inf)
    few = lines.heaviest(_ROUGH_LINES)
    tried = _TRIED_FOCALS if prior.spread[LOG_FOCAL] else (0.0,)
    lenses = [prior.mean + np.eye(4)[LOG_FOCAL] * change for change in tried]
    plain = _winner([level, *propose_frames(few, points, lenses)], few, prior, _FINALISTS)
    plain = refine(plain, lines, prior, _FINE)
    support, merits = plain.supports(lines)[0], _merits(plain, lines, prior)

    def departed(departure: _Departure) -> Fit:
        wider = prior.freeing(departure.entry, departure.spread)
        frame = refine(plain, few, wider, _WIDE)
        if departure.entry in SHIFTS:
            shifted = _shifted(few, points, lenses[1::3] or lenses, departure)
            frame = _winner([frame, *shifted], few, wider, _SHIFTED_FINALISTS)
        if not departure.least < abs(frame.lens[departure.entry]) < departure.most:
            return Fit(frame, -math.inf)
        frame = refine(frame, lines, wider, _FINE)
        gains = _merits(frame, lines, wider) - merits
        same_up = frame.axes[0] @ plain.axes[0] > _SAME_UP
        # As among rough frames, the walls settle the turn about the vertical.
        gain = gains[1] if same_up and not frame.is_near(plain, _SAME_TURN) else gains.min()
        return Fit(frame, merits[0] + gain - departure.gain * support)

    square, oblique = Fit(plain, merits[0]), departed(_OBLIQUE)
    for fit in map(departed, departures):
        if fit.merit > max(square.merit, oblique.merit):
            square = fit
    return square, oblique


def _shifted(
    lines: Lines, points: Array, lenses: list[Array], departure: _Departure
) -> list[Frame]:
    """A level or head-on camera has a vanishing point in line with its principal point."""
    axis = departure.entry - SHIFT_X
    frames = []
    for index, point in enumerate(points):
        if departure.least * abs(point[2]) < abs(point[axis]) < departure.most * abs(point[2]):
            shift = np.eye(4)[departure.entry] * point[axis] / point[2]
            anchors = points[[0, max(index, 1)]] if len(points) > 1 else points
            frames += propose_frames(lines, anchors, [lens + shift for lens in lenses])
    return frames


def _merits(frame: Frame, lines: Lines, prior: Prior, slack: float = 1.0) -> Array:
    """An upright frame's `supports`, less what its lens and its pose cost."""
    return frame.supports(lines, slack) - prior.cost(frame) - in_support(frame.awkwardness)


def _winner(rough: list[Frame], lines: Lines, prior: Prior, finalists: int) -> Frame:
    """Refine the likeliest of some rough frames, no two of them alike, and return the best.

    All lines settle which way is up. Then those of the walls settle the turn about the vertical.
    """
    upright = [frame.upright() for frame in rough]
    merits = np.array([_merits(frame, lines, prior, slack=2.0) for frame in upright])
    chosen: list[Frame] = []
    for index in np.argsort(-merits, axis=0, kind="stable").ravel():
        if not any(upright[index].is_near(other, _ALIKE) for other in chosen):
            chosen.append(upright[index])
        if len(chosen) == finalists:
            break
    refined = [refine(frame, lines, prior, _COARSE).upright() for frame in chosen]
    merits = np.array([_merits(frame, lines, prior) for frame in refined])
    ups = np.array([frame.axes[0] for frame in refined])
    agreeing = ups @ ups[np.argmax(merits[:, 0])] > _SAME_UP
    walls = refined[int(np.argmax(np.where(agreeing, merits[:, 1], -np.inf)))]
    agreeing &= [frame.is_near(walls, _SAME_TURN) for frame in refined]
    return refined[int(np.argmax(np.where(agreeing, merits[:, 0], -np.inf)))]
