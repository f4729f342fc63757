"""Rebuilding a corridor's blurry far end from its near end.

Each far stretch is matched with the near stretch that would look like it from as far away. Where
the two agree, the near one's texels take its place under the far one's own lighting. Where they do
not, as on a sign that hangs only there, the photo stays.
"""

import cv2
import numpy as np

from ..model.scaling import resized
from ..types import Array

STRETCH_OF_SIDE = 0.5  # Of the plane's width: about a door.
OVERLAP = 0.25  # Of a stretch, on either side.
PHOTO_BLUR_PX = 1.3  # A photo resolves about this many of its own pixels.
LIGHT_SIGMA = 2.5  # In what the photo resolves: variation this broad is kept as lighting.
AGREE_LEVELS = (6.0, 16.0)  # Gray levels of misfit between which the photo takes over again.
# Where a pixel spans more than this share of the plane's width, what is unique is only a streak.
LEGIBLE_OF_SIDE = 0.08
MOST_LENIENCE = 4.0
SLACK_OF_CONTRAST = 0.7  # An edge that is half a pixel out misfits by about this share of it.
FLAT_LEVELS = 8.0  # With less contrast than this, gloss cannot be told from light.
LEAST_CONTRAST = 0.5  # On a lattice. Elsewhere, a near thing that the far end lacks fades out.
UNVOUCHED_LEVELS = 14.0
OFF_LATTICE = 3.0  # Times the misfit of a stretch in phase, by which one out of phase must win.
LEAST_SOURCE = 48  # Columns. With fewer, the corridor is too long for its texels to hold detail.
MATCH_ROWS = 96


def with_far_detail(near: Array, far: Array, spans: Array, period: float | None) -> Array:
    """The far texture rebuilt from the near. In both, columns run away from the camera, equally
    spaced, and the far one starts where the near one ends.

    `spans` (columns, 2) holds the texels that one photo pixel covers along and across, at each far
    column. `period` is the lattice's, in columns.
    """
    rows, columns = far.shape[:2]
    if near.shape[1] < LEAST_SOURCE:
        return far
    total, weights = np.zeros(far.shape, np.float32), np.zeros(columns, np.float32)
    longest = max(2, int(near.shape[1] / (2 + 4 * OVERLAP)))
    start = 0
    while start < columns:
        length = min(max(round(STRETCH_OF_SIDE * rows), round(6 * spans[start, 0])), longest)
        margin = round(OVERLAP * length)
        low, high = max(start - margin, 0), min(start + length + margin, columns)
        place = np.arange(high - low, dtype=np.float32) + 0.5
        window = np.minimum(np.minimum(place, place[::-1]) / max(2 * margin, 1), 1)
        span = spans[(low + high) // 2] * PHOTO_BLUR_PX
        rebuilt = _rebuilt(near, far[:, low:high], span, period, near.shape[1] + low)
        total[:, low:high] += rebuilt * window[:, None]
        weights[low:high] += window
        start += length
    return cv2.convertScaleAbs(total / weights[:, None])


def _rebuilt(near: Array, part: Array, span: Array, period: float | None, column: int) -> Array:
    """`part`, which starts at `column` of the near texture's count, from its like in `near`."""
    length = part.shape[1]
    rows = int(np.clip(len(part) / span[1], 4, MATCH_ROWS))
    step = float(np.clip(span[0], len(part) / MATCH_ROWS, max(length / 3, 1)))
    shape = rows, max(1, round(length / step))
    step = length / shape[1]
    seen = resized(part, shape).astype(np.float32)

    def from_afar(sharp: Array) -> Array:
        """The photo's own interpolation blurs about a pixel more than averaging does."""
        small = resized(sharp, (rows, max(shape[1], round(sharp.shape[1] / step))))
        sigma = float(np.clip(0.4 * span[0] / step, 0.1, small.shape[1]))
        return cv2.GaussianBlur(small.astype(np.float32), (0, 0), sigma, sigmaY=0.4)

    def detail(image: Array) -> Array:
        logs = np.log(image + 10)
        return logs - cv2.GaussianBlur(logs, (0, 0), 2 * LIGHT_SIGMA)

    source = from_afar(near)
    misfit = cv2.matchTemplate(detail(source), detail(seen), cv2.TM_SQDIFF)[0] + 1e-4 * seen.size
    last = near.shape[1] - length
    starts = np.arange(last + 1)
    cost = np.interp(starts * source.shape[1] / near.shape[1], np.arange(len(misfit)), misfit)
    if period is not None:
        in_phase = np.rint(np.arange(column % period, last, period)).astype(int)
        cost[in_phase] /= OFF_LATTICE
    first = int(cost.argmin())

    sharp = near[:, first : first + length]
    likeness = from_afar(sharp)
    gain, lift, contrast = _lighting_between(likeness, seen, LEAST_CONTRAST if period else 0.0)
    apart: Array = np.abs(likeness * gain + lift - seen).max(-1)
    apart = cv2.GaussianBlur(cv2.dilate(apart, np.ones((3, 3), np.uint8)), (0, 0), 0.8)
    apart = apart / min(1 + span[0] / (LEGIBLE_OF_SIDE * len(part)), MOST_LENIENCE)
    apart -= SLACK_OF_CONTRAST * contrast
    kept = resized(np.interp(apart, AGREE_LEVELS, (0, 1)).astype(np.float32), part.shape)
    relit = sharp * resized(gain, part.shape) + resized(lift, part.shape)
    if not period:  # With no lattice to vouch for it, bold detail may not be there at all.
        relit = part + np.clip(relit - part, -UNVOUCHED_LEVELS, UNVOUCHED_LEVELS)
    return cv2.blendLinear(part.astype(np.float32), relit.clip(0, 255), kept, 1 - kept)


def _lighting_between(near: Array, far: Array, least: float) -> tuple[Array, Array, Array]:
    """The smooth gain and lift that take the near look to the far, and the contrast they share.

    Light scales a surface's colors, but the gloss at a grazing angle adds to them.
    """

    def local(values: Array) -> Array:
        return cv2.GaussianBlur(values, (0, 0), LIGHT_SIGMA)

    near_mean, far_mean = local(near), local(far)
    variance = (local(near * near) - near_mean**2).mean(-1, keepdims=True)
    covariance: Array = (local(near * far) - near_mean * far_mean).mean(-1, keepdims=True).clip(0)
    by_light = (far_mean + 10) / (near_mean + 10)
    gain = (covariance + FLAT_LEVELS**2 * by_light) / (variance + FLAT_LEVELS**2)
    gain = np.clip(gain, least * np.minimum(by_light, 1), by_light)
    return gain, far_mean - gain * near_mean, np.sqrt(covariance[..., 0])
