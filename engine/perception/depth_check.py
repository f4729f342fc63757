"""Whether a depth map is this photo's, in this frame.

The map is compared with the network's depth as it is, and as each mishap would have left it. The
comparison is of which way the surfaces slope, so the kind and scale of the values do not matter.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import cv2
import numpy as np

from ..errors import InputError
from ..model.photo import Photo
from ..model.scaling import resized
from ..types import Array
from .classes import Kind
from .given_depth import completed
from .maps import Perception

_SIDE_PX = 96
_SLOPE_PX = 1.5
_BROAD_PX = 12  # Most photos are near at the bottom and far at the top, which tells nothing.
_SLIP_PX = 2  # A sensor's map lies a little off the photo's edges.
_LEAST_MATCH = 0.33
_TURN_LEAD, _FRAME_LEAD = 1.1, 1.2  # How much better a map must match with a mishap undone.
_PHOTO_LIKE = 0.75  # The fine detail of true maps follows the photo's brightness by up to 0.5.
_ZOOMS = (0.7, 0.85, 1.18, 1.4)
_SHIFTS = (-0.15, -0.09, 0.09, 0.15)
_THIN_BORDER = 0.95  # Of the map lies within one that moves nothing by more than that slip.
_PLAIN = 0.02  # Of the range: what compression leaves in a border.
_PLAIN_SHARE = 0.9  # Of a line of a border. The rest may be ticks and labels.

_WHOLE = (0.0, 0.0, 1.0, 1.0)
_ELSEWHERE = "covers another part of the scene than the photo; give both the same frame"


def checked_depth(readings: Sequence[Array], perception: Perception, photo: Photo) -> Array:
    """The one of these readings of a map that fits the photo's whole frame, or an `InputError`
    with the cause. `perception` is the network's own, of the picture within any margins."""
    judge = _Judge(perception, photo)
    values = max(readings, key=judge.match)
    if judge.is_the_photo(values):
        raise InputError("this is the photo itself in gray, and not its depth")
    inner = _within_border(values)
    bare = np.full_like(values, np.nan)  # A sensor's frame holds no depth.
    bare[inner] = values[inner]
    own = judge.match(bare)
    causes = [(judge.match(each) / lead, why) for why, lead, each in _mishaps(bare, photo)]
    if values[inner].size < _THIN_BORDER * values.size:
        # A sensor leaves its frame unknown. One that is painted in is a picture's.
        inside = judge.match(values[inner]) * (1 if np.isnan(values[0, 0]) else _TURN_LEAD)
        if inside > max(_LEAST_MATCH, own, max(causes)[0]):
            raise InputError("the depth map has a border that the photo has not; crop it off")
    if max(causes)[0] > max(_LEAST_MATCH, own):
        raise InputError(f"the depth map {max(causes)[1]}")
    if own < _LEAST_MATCH:
        raise InputError("the depth map does not match the photo; is it another photo's?")
    return bare


class _Judge:
    def __init__(self, perception: Perception, photo: Photo) -> None:
        self._perception, self._photo = perception, photo

    def match(self, values: Array) -> float:
        """From 0 to 1, over what is known."""
        small = self._small(values)
        known = np.isfinite(small)
        if known.mean() < 0.1:
            return 0.0
        theirs = _slopes(_ranks(small, known), known)
        ours = np.pad(self._ours, ((0, 0), (_SLIP_PX,) * 2, (_SLIP_PX,) * 2), "edge")
        windows = np.lib.stride_tricks.sliding_window_view(ours, theirs.shape)[0]
        theirs = np.where(known, theirs, 0)
        products = np.einsum("abcij,cij->ab", windows, theirs)
        squares = np.einsum("abij,ij->ab", np.square(windows).sum(2), known)
        return float((np.abs(products) / np.sqrt(squares * np.square(theirs).sum() + 1e-12)).max())

    def is_the_photo(self, values: Array) -> bool:
        small = self._small(values)
        known = np.isfinite(small)
        if not known.any():
            return False
        light = resized(self._photo.picture().pixels, small.shape).mean(-1)
        ours, theirs = (_blurred(_ranks(each, known), known, 0.7) for each in (light, small))
        detail = [(each - _blurred(each, known, 3))[known] for each in (ours, theirs)]
        return _likeness(*detail) > _PHOTO_LIKE

    @cached_property
    def _ours(self) -> Array:
        size, depth = (_SIDE_PX, _SIDE_PX), self._perception.depth
        sky = self._perception.chance(Kind.SKY, size=size) > 0.5
        everywhere = np.ones(size, bool)
        return _slopes(_ranks(np.where(sky, np.inf, resized(depth, size)), everywhere), everywhere)

    def _small(self, values: Array) -> Array:
        if margins := self._photo.margins:
            (rows, columns), (width, height) = margins.picture, margins.size
            edges = columns.start, rows.start, columns.stop, rows.stop
            values = _window(values, np.divide(edges, (width, height) * 2))
        return completed(values, (_SIDE_PX, _SIDE_PX))


def _mishaps(values: Array, photo: Photo) -> Iterator[tuple[str, float, Array]]:
    """What may have befallen a map, the lead that it needs, and the map with that undone."""
    stretch = values.shape[1] / values.shape[0] * photo.size[1] / photo.size[0]
    values = completed(values, (2 * _SIDE_PX, 2 * _SIDE_PX))
    yield "is upside down", _TURN_LEAD, values[::-1]
    yield "is upside down", _TURN_LEAD, values[::-1, ::-1]
    yield "is mirrored", _TURN_LEAD, values[:, ::-1]
    for turned in (values.T, values.T[::-1], values.T[:, ::-1], values.T[::-1, ::-1]):
        yield "lies on its side", _TURN_LEAD, turned
    spans = [(zoom, zoom) for zoom in _ZOOMS]
    if not _ZOOMS[1] < stretch < _ZOOMS[2]:  # Cut or padded to its shape, and not stretched.
        spans += [(1 / stretch, 1.0), (1.0, stretch)]
    windows = [0.5 + np.concatenate([np.negative(span), span]) / 2 for span in spans]
    windows += [_WHOLE + shift * way for shift in _SHIFTS for way in np.tile(np.eye(2), 2)]
    for window in windows:
        yield _ELSEWHERE, _FRAME_LEAD, _window(values, window)


def _window(values: Array, shares: Array) -> Array:
    """What lies between these left, top, right and bottom shares. Outside the map it is NaN."""
    rows, columns = values.shape
    left, top, right, bottom = (shares * (columns, rows, columns, rows)).round().astype(int)
    pad = max(0, -left, -top, right - columns, bottom - rows)
    padded = np.pad(values, pad, constant_values=np.nan)
    return padded[top + pad : max(bottom, top + 1) + pad, left + pad : max(right, left + 1) + pad]


def _within_border(values: Array) -> tuple[slice, slice]:
    """Within the lines at two opposite edges, or all four, that have the corners' one value."""
    corners = values[[0, 0, -1, -1], [0, -1, 0, -1]]
    tolerance = _PLAIN * (np.nanmax(values) - np.nanmin(values))
    plain = np.isnan(values) if np.isnan(corners[0]) else np.abs(values - corners[0]) <= tolerance
    spans = []
    for axis in (1, 0):
        (busy,) = np.nonzero(plain.mean(axis) < _PLAIN_SHARE)
        is_paired = len(busy) and busy[0] > 0 and busy[-1] < values.shape[1 - axis] - 1
        spans.append(slice(busy[0], busy[-1] + 1) if is_paired else slice(None))
    return spans[0], spans[1]


def _ranks(values: Array, known: Array) -> Array:
    """Equal values get one rank, so a map and its inverse have opposite ones."""
    order = np.sort(values[known])
    ends = np.searchsorted(order, values, "left") + np.searchsorted(order, values, "right")
    return (ends / (2 * len(order))).astype(np.float32)


def _slopes(ranks: Array, known: Array) -> Array:
    """(2, rows, columns): the direction of the slope, less that of the surroundings."""
    slopes = np.array(np.gradient(_blurred(ranks, known, _SLOPE_PX)))
    slopes /= np.hypot(*slopes) + 1e-4
    return np.array([each - _blurred(each, known, _BROAD_PX) for each in slopes])


def _blurred(values: Array, known: Array, sigma: float) -> Array:
    total, share = (
        cv2.GaussianBlur(each.astype(np.float32), (0, 0), sigma) for each in (values * known, known)
    )
    return total / np.maximum(share, 1e-6)


def _likeness(first: Array, second: Array) -> float:
    """Their correlation, whichever its sign."""
    first, second = first - first.mean(), second - second.mean()
    return abs(float((first * second).sum())) / float(
        np.linalg.norm(first) * np.linalg.norm(second) + 1e-12
    )
