"""A rectified plane's edges, without its lighting, and their autocorrelation at each scale.

Each axis has features of its own, made of changes along that axis only. A skirting board, which
matches itself under any shift along the corridor, is therefore no evidence for one.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...model.masks import bounds
from ...model.rectify import Rectified
from ...types import Array

PERIODS = 11.0, 25.0
"""Texels. Each level looks for an octave of periods, and a little more. A texel is then about 5%
of a period, which is as closely as real repeats agree."""

REACH = 80
"""Texels: the longest shift that is correlated, three of the longest periods."""

_DARK = 24.0  # Gray levels added before the logarithm, so that noise in shadows stays small.
_SHADING = 0.004  # Log brightness a finest texel. A gentler slope is a pool of light, not an edge.
_FAINT = 0.012  # Log brightness a texel. Edges above this count alike, so that no object rules.
_NEIGHBORHOOD = 9, 9  # Texels over which contrast is evened out: half a period.
_QUIET = 0.15  # Evened-out features this weak are noise, however well they match.
_SMALL_OVERLAP = 0.1  # A match over this share of the features counts about half.
_BLURRED = 0.12  # Photo pixels a texel at which a period spans two pixels and is lost.
_SHARP = 1.5  # This many more, and a pixel of error in the camera no longer moves a repeat.
_SMEARED = 0.2  # The weight left to a texel that is sharp along one axis only.
_LOG = np.log(np.arange(256, dtype=np.float32) + _DARK)


@dataclass(frozen=True, eq=False)
class Edges:
    """The changes along one axis, at one scale."""

    slope: Array
    """Of log brightness, a texel."""
    features: tuple[Array, Array]
    """The slope, and the density of finer edges of either sign, both with contrast evened out."""
    weight: Array
    """How well the photo resolves each texel, from 0 to 1."""
    contrast: float
    """The features' root mean square before they were evened out."""
    signed: Array
    """The first feature's correlation under each shift; no shift is at [REACH, REACH]. It tells
    an element's two sides apart, but needs the elements to be alike in brightness."""
    match: Array
    """The same for both features together."""


@dataclass(frozen=True, eq=False)
class Level:
    step: Array
    """(2,): meters a texel."""
    gray: Array
    """Log brightness."""
    edges: tuple[Edges, ...]
    """Along u, and along v."""

    def lookup(self, correlation: Array, shifts: Array) -> Array:
        """One of this level's correlations at shifts (n, 2) in meters; 0 beyond `REACH`."""
        at = (shifts / self.step + REACH).astype(np.float32)[None]
        return cv2.remap(correlation, at[..., 0], at[..., 1], cv2.INTER_CUBIC)[0]

    def shifted(self, image: Array, shift: Array) -> Array:
        """One of this level's images moved by a shift in meters, with 0 moved in."""
        move = np.column_stack([np.eye(2), shift / self.step])
        return cv2.warpAffine(image, move, image.shape[::-1])


def build_pyramid(view: Rectified) -> list[Level]:
    """Finest first. Empty for a view too small to hold three repeats."""
    gray = cv2.LUT(cv2.cvtColor(view.pixels, cv2.COLOR_RGB2GRAY), _LOG)
    seen = cv2.erode(view.seen.astype(np.uint8), np.ones((3, 3), np.uint8)).astype(np.float32)
    slopes = [_crisp_slope(gray, seen, axis) for axis in (0, 1)]
    resolutions = [view.resolution[..., axis] * seen for axis in (0, 1)]
    layers = [seen, gray * seen, *slopes, *map(np.abs, slopes), *resolutions]
    levels: list[Level] = []
    while max(layers[0].shape) > 2.3 * PERIODS[0] and min(layers[0].shape) > 3:
        zoom = 2 ** len(levels)
        levels.append(_level(layers, np.multiply(view.grid.step, zoom), zoom))
        layers = [cv2.pyrDown(layer) for layer in layers]
    return levels


def _crisp_slope(gray: Array, seen: Array, axis: int) -> Array:
    """The slope along an axis where it stands out from its surroundings, as shading does not."""
    slope = cv2.Sobel(gray, -1, 1 - axis, axis, ksize=3, scale=1 / 8) * seen
    crispness = np.minimum(slope**2, _detail(slope, seen, axis) ** 2)
    return slope * crispness / (crispness + _SHADING**2)


def _level(layers: list[Array], step: Array, zoom: int) -> Level:
    """The first layer is the share of each texel that is seen; the others are weighted by it."""
    seen = layers[0]
    gray, *rest = (layer / np.maximum(seen, 1e-3) for layer in layers[1:])
    slopes, densities, resolutions = rest[0:2], rest[2:4], rest[4:6]
    sharp = [
        ((resolutions[axis] * float(step[axis]) - _BLURRED) / _SHARP).clip(0, 1) for axis in (0, 1)
    ]
    edges = []
    for axis in (0, 1):
        weight = sharp[axis] * (_SMEARED + (1 - _SMEARED) * sharp[1 - axis]) * seen**2
        slope, density = (_detail(x[axis] * zoom, seen, axis) for x in (slopes, densities))
        power: Array = slope**2 + density**2
        gain = 1 / np.sqrt(cv2.blur(power, _NEIGHBORHOOD) + power / 3 + _FAINT**2 * zoom)
        features = slope * gain, density * gain
        contrast = float(np.sqrt((power * weight).sum() / (weight.sum() + 1e-6)))
        edges.append(Edges(slope, features, weight, contrast, *_correlations(features, weight)))
    return Level(step, gray, tuple(edges))


def _detail(layer: Array, seen: Array, axis: int) -> Array:
    """Without what varies along the axis more slowly than the level's longest period.

    It is also blurred a little, or a thin line would match only after a whole number of texels.
    """
    window = (int(PERIODS[1]), 1) if axis == 0 else (1, int(PERIODS[1]))
    slow = cv2.blur(np.multiply(layer, seen), window) / (cv2.blur(seen, window) + 1e-4)
    return cv2.GaussianBlur(layer, (3, 1) if axis == 0 else (1, 3), 0) - slow


def _correlations(features: tuple[Array, Array], weight: Array) -> tuple[Array, Array]:
    """`Edges.signed` and `Edges.match`, normalized over the part that each shift overlaps."""
    area = bounds(weight > 0, 1)  # Far off, a fine level is blurred away.
    weight, features = weight[area], (features[0][area], features[1][area])
    rows, columns = weight.shape
    padded = np.zeros([cv2.getOptimalDFTSize(n + min(n, REACH)) for n in (rows, columns)], "f4")
    shifts = np.arange(-REACH, REACH + 1)
    within = np.outer(abs(shifts) < rows, abs(shifts) < columns)

    def spectrum(image: Array | float) -> Array:
        padded[:rows, :columns] = image * weight
        return cv2.dft(padded, nonzeroRows=rows)

    def by_shift(a: Array, b: Array) -> Array:
        product = cv2.mulSpectrums(a, b, 0, conjB=True)
        sums = cv2.idft(product, flags=cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)
        return sums.take(shifts, 0, mode="wrap").take(shifts, 1, mode="wrap") * within

    powers = [feature**2 + _QUIET**2 / 2 for feature in features]
    signed, unsigned = (by_shift(x, x) for x in map(spectrum, features))
    energy = by_shift(spectrum(powers[0] + powers[1]), spectrum(1.0)).clip(0)
    overlap = np.sqrt(energy * energy[::-1, ::-1]) + _SMALL_OVERLAP * energy[REACH, REACH] + 1e-9
    overlap /= 1 + _SMALL_OVERLAP
    own, other = (float((power * weight**2).sum()) + 1e-9 for power in powers)
    return signed / overlap * (1 + other / own), (signed + unsigned) / overlap
