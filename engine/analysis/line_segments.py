"""Straight line segments, found on a reduced copy of the photo."""

from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from ..model.photo import Photo
from ..perception import Perception
from ..types import Array

WORKING_SIDE_PX = 1024
"""Inference reads a copy no longer than this."""

MIN_LENGTH = 0.008
"""Of the diagonal. A shorter segment has no direction worth the name."""

MIN_FAINT_LENGTH = 0.03
"""Of the diagonal. At low contrast, shorter ones are mostly noise and JPEG blocks."""

MAX_SEGMENTS = 2500
"""The longest are kept. More add time and no accuracy."""

_SHARP_SCALE = 0.8  # The detector's own default, which hides the staircase of a slanted edge.
_SHARP_NOISE = 2.0  # Gray levels; its default too.
_FAINT_SIDE_PX = 360  # At this size blur is gone and averaging has removed most noise,
_FAINT_NOISE = 0.6  # so that the detector can trust steps this small.
_BORDER_PX = 3  # An edge this near to the frame or to a missing pixel may be made by it.
_SAMPLES = np.linspace(0.05, 0.95, 16)[:, None]


@dataclass(frozen=True, eq=False)
class Cues:
    photo: Photo
    """The reduced copy."""
    segments: Array
    """(n, 2, 2): both ends of each segment in that copy's pixels, longest first."""
    perception: Perception = field(default_factory=Perception.blank)
    """What the network makes of the photo, once a camera is known."""


def lengths_of(segments: Array) -> Array:
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)


def longest_first(segments: Array) -> Array:
    return segments[np.argsort(-lengths_of(segments), kind="stable")]


def points_along(segments: Array, counts: Array) -> tuple[Array, Array]:
    """So many points, spread evenly over each of the segments (n, 2, d); and whose each is."""
    owner = np.repeat(np.arange(len(counts)), counts)
    at = (np.arange(len(owner)) - (counts.cumsum() - counts)[owner] + 0.5) / counts[owner]
    start, end = segments[owner, 0], segments[owner, 1]
    return start + at[:, None] * (end - start), owner


def detect_cues(photo: Photo) -> Cues:
    """Find the photo's straight edges, sharp or faint, among its intact pixels."""
    photo = photo.reduced(WORKING_SIDE_PX)
    gray = cv2.cvtColor(photo.pixels, cv2.COLOR_RGB2GRAY)
    diagonal = np.hypot(*photo.size)
    barred = _near_border(photo)

    sharp = _detect(gray, _SHARP_SCALE, _SHARP_NOISE)
    sharp = sharp[(lengths_of(sharp) > MIN_LENGTH * diagonal) & (share_on(barred, sharp) < 0.5)]

    small = replace(photo, subject=None, missing=None).reduced(_FAINT_SIDE_PX)
    zoom = np.divide(photo.size, small.size)
    faint = _detect(cv2.cvtColor(small.pixels, cv2.COLOR_RGB2GRAY), _SHARP_SCALE, _FAINT_NOISE)
    faint = faint * zoom
    faint = faint[lengths_of(faint) > MIN_FAINT_LENGTH * diagonal]
    cv2.polylines(barred, list(sharp.astype(np.int32)), False, (1,), 2 * round(zoom[0]) + 1)
    faint = faint[share_on(barred, faint) < 0.5]

    return Cues(photo, longest_first(np.concatenate([sharp, faint]))[:MAX_SEGMENTS])


def _detect(gray: Array, scale: float, noise: float) -> Array:
    if min(gray.shape) <= 2 * _BORDER_PX:
        return np.empty((0, 2, 2))
    found = cv2.createLineSegmentDetector(cv2.LSD_REFINE_STD, scale, 0.6, noise).detect(gray)[0]
    if found is None:
        return np.empty((0, 2, 2))
    # The detector counts from the center of the first pixel of its own scaled copy.
    return found.reshape(-1, 2, 2).astype(float) + 0.5 / scale


def _near_border(photo: Photo) -> Array:
    """(height, width) uint8: 1 beside the frame, and on or beside a missing pixel."""
    missing = np.zeros(photo.pixels.shape[:2], bool) if photo.missing is None else photo.missing
    reach = np.ones((2 * _BORDER_PX + 1,) * 2, np.uint8)
    return cv2.dilate(
        missing.astype(np.uint8), reach, borderType=cv2.BORDER_CONSTANT, borderValue=(1,)
    )


def share_on(mask: Array, segments: Array) -> Array:
    """(n,): the share of each segment that lies on the mask."""
    points = (segments[:, :1] + _SAMPLES * (segments[:, 1:] - segments[:, :1])).astype(int)
    x, y = points[..., 0].clip(0, mask.shape[1] - 1), points[..., 1].clip(0, mask.shape[0] - 1)
    return mask[y, x].mean(1)
