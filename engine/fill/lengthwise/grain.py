"""The faint detail of a material: a carpet's pile, a wall's plaster, the sensor's noise.

A smooth forecast is best matched by smooth pieces, so without this a carpet comes out as streaks.
"""

from dataclasses import replace

import cv2
import numpy as np

from ...model.rectify import lookup
from ...types import Array
from ..blend import into
from .rows import Rows, in_phase, to_and_fro

STRIP_OF_SIDE = 0.07  # It is taken from so far inside the frame,
PERIOD_OF_SIDE = 0.5  # or from whole periods, if they are no longer than this.
LEAST_LIKENESS = 0.35  # The correlation at which the grain counts as repeating.
LEAST_STRIP = 24  # Columns that must be alike.
LATTICE_LEAD = 0.6  # Of the best correlation: enough for the lattice's own period.
SIGMA = 4.5  # Texels.
FAINT_OF_USUAL = 4.0  # More contrast is an edge or a thing. It stays, and is not carried on.
FAINT_LEVELS = (6.0, 14.0)  # The bounds of that contrast, in gray levels.
NOISE_SIGMA = 1.5
NOISE_OF_USUAL, MOST_NOISE = 5.0, 4.0  # More, as a factor or in gray levels, is a joint.
NOISE_GAIN = 0.7  # The stretched copy still holds the rest.
SHARPEN = 0.3  # The copy is magnified, and resampled twice: to the texture and to the screen.
MAX_HALO = 10.0


def with_grain(made: Array, plane: Rows, seed: int) -> Array:
    """`made`, the plane filled, with the grain from just inside the rim outside it."""
    strip = STRIP_OF_SIDE * plane.side
    length = plane.columns - int(plane.last.min())
    walk = to_and_fro(2 * length, strip, seed)
    # The camera stretches what is past the rim, but must not seem to stretch its own noise.
    hasty, walk = walk[::2], walk[:length]
    if period := _period(plane, strip):
        walk = in_phase(length, period)
    near = np.s_[:, max(0, plane.columns - length - int(max(walk.max(), hasty.max()))) :]
    plane = replace(plane, pixels=made[near], seen=plane.seen[near])

    values = plane.pixels.astype(np.float32)
    noise = _noise(values, plane.sources(hasty))
    values += _swap(_finer_than(values, SIGMA), plane.sources(walk))
    values += cv2.merge([noise] * 3)
    values += SHARPEN * _finer_than(values, 1).clip(-MAX_HALO, MAX_HALO)
    result = made.copy()
    result[near] = into(plane.pixels, ~plane.seen, values)
    return result


def _period(plane: Rows, least: float) -> float | None:
    """The shift by which the grain at the rim repeats. Joints may be too faint to have made a
    lattice; and where there is one, a multiple of its period is preferred."""
    width = max(round(least), LEAST_STRIP)
    room = (plane.last - plane.first)[:, 0] * plane.seen.any(1)
    most = round(min(PERIOD_OF_SIDE * plane.side, np.median(room) - width - 1))
    rows = np.flatnonzero(room >= width + most)[::2]
    if len(rows) < width or most < width + 2:
        return None
    back = plane.pixels[plane.row[rows], plane.last[rows] - np.arange(width + most)]
    gray = cv2.GaussianBlur(cv2.cvtColor(back, cv2.COLOR_RGB2GRAY).astype(np.float32), (0, 0), 1.5)
    gray = (gray - cv2.blur(gray, (width | 1, 1))).clip(-FAINT_LEVELS[1], FAINT_LEVELS[1])
    likeness = cv2.matchTemplate(gray, gray[:, :width], cv2.TM_CCORR_NORMED)[0]
    best = width + int(likeness[width:].argmax())
    if plane.period:
        steps = plane.period * np.arange(np.ceil(width / plane.period), most / plane.period)
        enough = LATTICE_LEAD * max(likeness[best], LEAST_LIKENESS)
        fits = likeness[steps.round().astype(int)] > enough
        if fits.any():
            return float(steps[fits.argmax()])
    return float(best) if likeness[best] > LEAST_LIKENESS else None


def _finer_than(values: Array, sigma: float) -> Array:
    return values - cv2.GaussianBlur(values, (round(4 * sigma) | 1,) * 2, sigma)


def _noise(values: Array, at: Array) -> Array:
    """The finest detail `at` each texel's source, less lines along the rows and what stands out."""
    fine = _finer_than(cv2.cvtColor(values, cv2.COLOR_RGB2GRAY), NOISE_SIGMA)
    fine = lookup(fine - cv2.blur(fine, (15, 1)), at, cv2.INTER_NEAREST)
    most = min(NOISE_OF_USUAL * float(np.median(np.abs(fine[::4, ::4]))), MOST_NOISE)
    return NOISE_GAIN * fine.clip(-most, most)


def _swap(detail: Array, at: Array) -> Array:
    """The change that gives each texel the detail `at` its source, where both are faint."""
    power = cv2.blur(np.square(cv2.cvtColor(detail, cv2.COLOR_RGB2GRAY)), (7, 7))
    usual = float(np.median(lookup(power, at[::4, ::4], cv2.INTER_NEAREST)))
    most = np.clip(FAINT_OF_USUAL**2 * usual, *np.square(FAINT_LEVELS)).item()
    faint = 1 / (1 + np.square(cv2.dilate(power, np.ones((5, 5))) / most))
    share = faint * lookup(faint, at, cv2.INTER_NEAREST)
    return cv2.multiply(lookup(detail, at, cv2.INTER_NEAREST) - detail, cv2.merge([share] * 3))
