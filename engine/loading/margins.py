"""Finding what frames a picture: a video's bars, a print's border, a mat, a caption's strip.

A margin is a run of plain rows from the frame's edge, of one color, that ends in a straight step.
A clear sky or a bare wall has a gradient, or ends on a line that is not level across the frame.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.masks import Area
from ..types import Array

THINNEST_PX = 5
"""A thinner line stays in the photo, and `fill.border` keeps it out of the textures."""

_SAMPLES = 96  # Along a row. Each is a mean, which removes a scan's grain.
_PLAIN_LEVELS = 4.0  # By which compression or paper disturbs a margin's color.
_STEP_LEVELS = 12.0
_PLAIN_ROW, _PLAIN_LAST_ROW = 0.95, 0.85  # Of its samples have the margin's color.
_PLAIN_MARGIN = 0.7  # Of all of its samples do. The rest is a caption or a logo.
_STEP_ALONE, _STEP_PAIRED = 0.7, 0.25  # Of the edge. A dark picture meets black bars unseen.
_RINGING_PX = 16  # JPEG disturbs a whole block before the step,
_RINGING = 0.4  # by at most this share of the step.
_SOFT_PX = 3  # Over which resizing and chroma subsampling spread a step.
_BLENDED = 0.05  # The share of the margin's color that shows in a row of the picture.
_LEAST_PICTURE = 0.25  # Of each side of the frame.
_MOST_NESTED = 4  # A mat, a key line, and bars of another color beside them.
_ROWS_AT_ONCE = 128


@dataclass(frozen=True)
class _Margin:
    depth: int
    color: Array
    step: float
    """The share of its inner edge that shows."""


def find_picture(pixels: Array, missing: Array | None, least_px: int) -> Area | None:
    """The rows and columns within any margins. What is missing has no say."""
    height, width = pixels.shape[:2]
    spans = [[0, height], [0, width]]
    for _ in range(_MOST_NESTED):
        before = str(spans)
        for axis, span in enumerate(spans):
            area = slice(*spans[0]), slice(*spans[1])
            # Within another margin, the first row has that one's ringing.
            plain = _PLAIN_LAST_ROW if span[0] and span[1] < pixels.shape[axis] else _PLAIN_ROW
            unknown = None if missing is None else missing[area]
            first, last = _depths(pixels[area], unknown, axis, plain)
            if span[1] - span[0] - first - last >= max(
                least_px, _LEAST_PICTURE * pixels.shape[axis]
            ):
                span[:] = span[0] + first, span[1] - last
        if str(spans) == before:
            break
    (top, bottom), (left, right) = spans
    if max(top, left, height - bottom, width - right) < THINNEST_PX:
        return None
    area = slice(top, bottom), slice(left, right)
    return area if _is_picture(pixels[area]) else None


def _is_picture(pixels: Array) -> bool:
    """Plain stripes, as in a flag or a color chart, frame nothing."""
    some = pixels[:: len(pixels) // _SAMPLES + 1, :: pixels.shape[1] // _SAMPLES + 1]
    return all(np.ptp(some, axis=axis).mean() > _STEP_LEVELS for axis in (0, 1))


def _depths(pixels: Array, missing: Array | None, axis: int, plain: float) -> tuple[int, int]:
    """Of the margins at both ends of an axis."""
    rows = pixels.swapaxes(0, axis)
    unknown = None if missing is None else missing.swapaxes(0, axis)
    first, last = (
        _margin(rows[::way], None if unknown is None else unknown[::way], plain) for way in (1, -1)
    )
    paired = first and last and np.abs(first.color - last.color).max() < _STEP_LEVELS
    least = _STEP_PAIRED if paired else _STEP_ALONE
    depths = [each.depth if each and each.step >= least else 0 for each in (first, last)]
    return depths[0], depths[1]


def _margin(rows: Array, missing: Array | None, plain_first: float) -> _Margin | None:
    outermost = _sampled(rows, missing, 0, 1)[0]
    if np.isnan(outermost).all():
        return None
    color = np.nanmedian(outermost, 0)
    if (np.abs(outermost - color).max(1) > _PLAIN_LEVELS).mean() > 1 - plain_first:
        return None
    reach = int(len(rows) * (1 - _LEAST_PICTURE))
    starts = range(0, reach, _ROWS_AT_ONCE)
    samples = np.concatenate(
        [_sampled(rows, missing, at, min(at + _ROWS_AT_ONCE, reach)) for at in starts]
    )
    off = np.abs(samples - color).max(2)
    known = ~np.isnan(off)
    plain = (off <= _PLAIN_LEVELS).sum(1) / np.maximum(known.sum(1), 1)
    # A caption's rows are partly plain. The picture begins by the first that is hardly so at all.
    so_far = plain.cumsum() / np.arange(1, len(plain) + 1)
    possible = (so_far >= _PLAIN_MARGIN) & np.logical_and.accumulate(plain > 0.2)
    clear = plain >= _PLAIN_LAST_ROW
    ends = np.flatnonzero(possible & clear & ~np.roll(clear, -1)) + 1
    steps = [_step(off, end) for end in ends if end + _SOFT_PX < len(off)]
    if not steps:
        return None
    share, depth = max(steps)
    return _Margin(depth + _blended_rows(samples[depth:], color), color, share)


def _step(off: Array, end: int) -> tuple[float, int]:
    """The share of the row that steps away from the margin's color, and the first row that has."""
    off = off[end - 1 : end + _RINGING_PX + _SOFT_PX]
    before = np.fmax.accumulate(off)[:-_SOFT_PX]
    after = off[_SOFT_PX:]
    steps = (after > _STEP_LEVELS) & (before < np.maximum(_RINGING * after, _PLAIN_LEVELS))
    shares = steps.sum(1) / np.maximum((~np.isnan(after)).sum(1), 1)
    best = int(np.argmax(shares))
    if not shares[best]:
        return 0.0, end
    levels = np.nan_to_num(off[best : best + _SOFT_PX + 1, steps[best]]).mean(1)
    return float(shares[best]), end - 1 + best + int(np.argmax(levels > _RINGING * levels[-1]))


def _blended_rows(samples: Array, color: Array) -> int:
    """How many of the picture's first rows hold some of the margin, or a key line."""
    if len(samples) <= 2 * _SOFT_PX:
        return 0
    toward, changes = color - samples[_SOFT_PX], samples[:_SOFT_PX] - samples[_SOFT_PX]
    shares = (changes * toward).sum(2) / (np.square(toward).sum(1) + _STEP_LEVELS**2)
    blended = np.median(np.nan_to_num(shares), 1) > _BLENDED
    apart = np.nan_to_num(samples[: _SOFT_PX + 1] - samples[_SOFT_PX : 2 * _SOFT_PX + 1])
    apart = np.abs(np.median(apart, 1)).max(1)
    lined = apart[:-1] > 2 * (_STEP_LEVELS + apart[-1])
    return int(np.flatnonzero(np.logical_and.accumulate(blended) | lined).max(initial=-1)) + 1


def _sampled(rows: Array, missing: Array | None, start: int, stop: int) -> Array:
    """(rows, samples, 3): means along each row, and NaN for those that touch a missing pixel."""
    size = min(_SAMPLES, rows.shape[1]), stop - start

    def means(image: Array) -> Array:
        band = np.ascontiguousarray(image[start:stop]).astype(np.float32)
        return cv2.resize(band, size, interpolation=cv2.INTER_AREA)

    samples = means(rows)
    if missing is not None:
        samples[means(missing) > 0] = np.nan
    return samples
