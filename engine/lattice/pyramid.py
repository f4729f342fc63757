"""A rectified plane's edges, without its lighting, and their autocorrelation at each scale.

Each axis has features of its own, made of changes along that axis only. A skirting board, which
matches itself under any shift along the corridor, is therefore no evidence for one.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..rectify import Rectified
from ..types import Array

PERIODS = 11.0, 25.0
"""Texels. Each level looks for an octave of periods, and a little more. A texel is then about 5%
of a period, which is as closely as real repeats agree."""

REACH = 80
"""Texels: the longest shift that is correlated, three of the longest periods."""

_DARK = 24.0  # Grey levels added before the logarithm, so that noise in shadows stays small.
_LIGHTING_TEXELS = 25  # What varies more slowly than the longest period is lighting.
_FAINT = 0.004  # Log contrast a texel. Edges fainter than this count for little.
_STRONG = 0.03  # Log contrast a texel. Stronger edges are compressed, so that no one object rules.
_BLURRED = 0.12  # Photo pixels a texel at which a period spans two pixels and is lost.
_LOG = np.log(np.arange(256, dtype=np.float32) + _DARK)


@dataclass(frozen=True, eq=False)
class Level:
    """One scale. Pairs hold the u axis and then the v axis."""

    step: Array
    """(2,): metres a texel."""
    gray: Array
    """Log brightness."""
    features: tuple[tuple[Array, ...], ...]
    """For each axis: signed edges, and the density of edges of either sign."""
    weights: tuple[Array, ...]
    """For each axis: how well the photo resolves each texel, from 0 to 1."""
    maps: tuple[Array, ...]
    """For each axis: the correlation for each shift, with no shift at [REACH, REACH]."""

    def match(self, axis: int, shifts: Array) -> Array:
        """The correlation of an axis's features under shifts (..., 2) in metres."""
        at = (np.asarray(shifts) / self.step + REACH).astype(np.float32)
        found = cv2.remap(self.maps[axis], at.reshape(1, -1, 2), None, cv2.INTER_LINEAR)  # type: ignore[call-overload]
        return found.reshape(at.shape[:-1])

    def contrast(self, axis: int) -> float:
        """The root mean square of an axis's features."""
        energy = sum(feature**2 for feature in self.features[axis])
        weight = self.weights[axis]
        return float(np.sqrt((energy * weight).sum() / (weight.sum() + 1e-6)))


def build_pyramid(view: Rectified) -> list[Level]:
    """Finest first. Empty for a view too small to hold three repeats."""
    gray = cv2.LUT(cv2.cvtColor(view.pixels, cv2.COLOR_RGB2GRAY), _LOG)
    seen = cv2.erode(view.seen.astype(np.uint8), np.ones((3, 3), np.uint8)).astype(np.float32)
    slopes = [cv2.Sobel(gray, -1, 1 - axis, axis, ksize=3, scale=1 / 8) * seen for axis in (0, 1)]
    layers = [seen, gray * seen, *slopes, *map(np.abs, slopes)]
    layers += [view.resolution[..., axis] * seen for axis in (0, 1)]
    levels: list[Level] = []
    step = np.array(view.grid.step)
    while max(layers[0].shape) > 2.3 * PERIODS[0] and min(layers[0].shape) > 3:
        levels.append(_level(layers, step, 2 ** len(levels)))
        layers, step = [cv2.pyrDown(layer) for layer in layers], step * 2
    return levels


def _level(layers: list[Array], step: Array, zoom: int) -> Level:
    """`layers` are weighted by the share of each texel that is seen, which is the first."""
    share = 1 / np.maximum(layers[0], 1e-3)
    gray, *rest = (layer * share for layer in layers[1:])
    features, weights = [], []
    for axis in (0, 1):
        slope, edges, resolution = rest[axis::2]
        sharpness = (resolution * float(step[axis]) - _BLURRED).clip(0, 1)
        weights.append(sharpness * layers[0] ** 2)
        features.append(tuple(_detail(x * zoom, layers[0], axis) for x in (slope, edges)))
    maps = tuple(map(_autocorrelation, features, weights))
    return Level(step, gray, tuple(features), tuple(weights), maps)


def _detail(layer: Array, seen: Array, axis: int) -> Array:
    window = (_LIGHTING_TEXELS, 1) if axis == 0 else (1, _LIGHTING_TEXELS)
    detail = layer - cv2.blur(layer * seen, window) / (cv2.blur(seen, window) + 1e-4)
    return detail / np.sqrt(1 + np.abs(detail) * (1 / _STRONG))


def _autocorrelation(features: tuple[Array, ...], weight: Array) -> Array:
    """Normalised over the part that overlaps under each shift, and shrunk where that is small."""
    rows, columns = (
        cv2.getOptimalDFTSize(side + min(side, REACH + 1)) for side in weight.shape[:2]
    )

    def spectrum(image: Array) -> Array:
        padded = np.zeros((rows, columns), np.float32)
        np.multiply(image, weight, out=padded[: weight.shape[0], : weight.shape[1]])
        return cv2.dft(padded)

    def product(a: Array, b: Array) -> Array:
        return cv2.mulSpectrums(a, b, 0, conjB=True)

    def by_shift(transform: Array) -> Array:
        sums = cv2.idft(transform, flags=cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)
        shifts = np.arange(-REACH, REACH + 1)
        within = np.outer(abs(shifts) < weight.shape[0], abs(shifts) < weight.shape[1])
        return sums.take(shifts, 0, mode="wrap").take(shifts, 1, mode="wrap") * within

    mask, power = spectrum(np.ones_like(weight)), sum(feature**2 for feature in features)
    agreement = by_shift(np.add(*(product(x, x) for x in map(spectrum, features))))
    energy = by_shift(product(spectrum(power + _FAINT**2), mask)).clip(0)
    overlap = np.sqrt(energy * energy[::-1, ::-1])
    return agreement / (overlap + 0.1 * overlap[REACH, REACH] + 1e-9) * 1.1
