"""Parting the photo's floor into its own pattern and the reflection.

No prediction is exact: a lamp's power is unknown, and the box is a little out. What it missed would
stay painted on, and what it invented would leave a dark ghost. So where the floor, less the
prediction, departs from its surroundings, the two share the blame by how much each may vary.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.masks import disc, thinned
from ..model.reflection import sheen
from ..model.scaling import resized
from ..types import Array
from .evidence import Evidence
from .fitting import MOST_GLARE, Gloss, gray
from .spreading import spread

_DOUBT_OF_CONTRAST, _DOUBT_OF_LEVEL = 0.6, 0.1  # Shares by which the prediction may be out.
_SLACK, _AROUND = (
    0.004,
    0.025,
)  # Of the panorama's width: how far out, and how wide surroundings are.
_PLAINEST = 0.04  # Of a floor's light: the least by which its own pattern is taken to vary.
_MOST_VARIED, _MEAN_TO_DEVIATION = 0.5, 1.25
_MOST = 0.95  # Of the floor's light.
_MAT = (0.35, 0.7)  # The floor's light over that predicted, below which it cannot be polished.
_STRAY = (
    0.007,
    0.016,
    0.022,
)  # Likewise how far a highlight strays across and down; its half width.
_SPOT, _BRIGHTER_THAN = 1.15, 0.9  # Its light, over this quantile of the floor's.
_DAZZLING = 0.2  # Of the floor's light, by which a highlight exceeds the reflection around it.
_GLARING = 0.05  # Of the brightest highlight.
_DROWNED = (0.7, 0.4)  # The pattern's share of the light, over which its hue is lost.
_HUE_POWER = 8
_FAINT_SKY = 0.05  # Of the most contrast that the sky has in a row.
_RIM_STEP = (0.25, 0.6)  # In the logarithm of the floor's light, across a rim.
_HIDDEN = (0.5, 0.9)
_LEAST_GLARE = 0.1  # With less, a bright spot is no lamp but a pale tile.
_SHRINK = 4


@dataclass(frozen=True, eq=False)
class Split:
    """Maps on the evidence's chart."""

    mirrored: Array
    """The light that is mirrored at a grazing angle."""
    polish: Array
    """From 0 to 1."""
    own: Array
    """The share of the floor's light, in each channel, that is its pattern's."""
    dazzled: Array
    """bool: a highlight drowns the pattern."""
    rim: Array
    """1 along the outline of a sharp reflection, which never cancels to the pixel."""
    glare: float
    """`Gloss.glare`, by the light of all the highlights. The fit's errs low where they stray."""


def split(evidence: Evidence, gloss: Gloss) -> Split | None:
    """None if no polished floor is left."""
    chart, seen = evidence.chart, evidence.seen
    share = sheen(chart.sine, gloss.rise)[..., None]
    glaring = gray(evidence.source) * evidence.clipped
    both = np.dstack([gloss.light(evidence.source, evidence.clipped), glaring])
    both = chart.blurred(both, gloss.roughness)
    mirrored, glaring = np.ascontiguousarray(both[..., :3]), both[..., 3] * share[..., 0]
    if chart.skyward.any():
        mirrored += _missed_sky(evidence, evidence.floor - mirrored * share, gloss) / share
    predicted = np.minimum(mirrored * share, 1)
    slack, around = _SLACK * chart.width, _AROUND * chart.width
    floor = cv2.medianBlur(evidence.floor, 5)  # Seams and grain are the pattern's.

    least = gloss.strength * share * np.minimum(evidence.source, mirrored)
    both = _widely(np.dstack([gray(floor), gray(least)]), seen, 2 * slack)
    polish = ((both[..., 0] / (both[..., 1] + 1e-4) - _MAT[0]) / (_MAT[1] - _MAT[0])).clip(0, 1)
    polish = np.where(seen, polish, 1)
    if evidence.blocked.any():  # Only where a thing hides most of the blurred source.
        hidden = chart.blurred(evidence.blocked[..., None].astype(np.float32), gloss.roughness)
        polish *= 1 - ((hidden - _HIDDEN[0]) / (_HIDDEN[1] - _HIDDEN[0])).clip(0, 1)
    polish = cv2.GaussianBlur(polish.astype(np.float32), (0, 0), slack / 2)
    open_floor = thinned(seen & (polish > 0.5), 1)
    if not open_floor.any():
        return None

    level = gray(predicted)
    contrast = np.abs(level - _widely(level[..., None], chart.on_floor, around)[..., 0])
    contrast = cv2.GaussianBlur(cv2.dilate(contrast, disc(round(slack))), (0, 0), slack)
    doubt = (_DOUBT_OF_CONTRAST * contrast + _DOUBT_OF_LEVEL * level) ** 2
    plainest = (_PLAINEST * float(np.median(gray(floor)[open_floor])) + 1e-4) ** 2
    trust = open_floor * plainest / (plainest + doubt)
    trust /= trust.max()
    pattern = floor - predicted
    odd = pattern - np.maximum(_widely(pattern, trust, around), (1 - _MOST) * floor)
    # A pattern varies as a share of its own light, which in water is little.
    base = gray(np.maximum(pattern - odd, 0))
    variety = _widely(np.abs(gray(odd))[..., None], trust**2, 2 * around)[..., 0]
    variety = np.minimum(_MEAN_TO_DEVIATION * variety, _MOST_VARIED * base) ** 2 + plainest
    layer = predicted + odd * (doubt / (doubt + variety))[..., None]
    if gloss.glare > _LEAST_GLARE:
        layer += _stray_highlights(evidence, floor, floor - layer, open_floor)
    layer = floor - _untinted(floor - layer.clip(0, _MOST * floor), floor, open_floor, 3 * around)
    change = layer.clip(0, _MOST * floor) - predicted
    # As blurred as a reflection is, and fading out past the floor that was seen.
    sigma = max(0.6, gloss.roughness * chart.width / 40)
    weight = cv2.GaussianBlur(open_floor.astype(np.float32), (0, 0), sigma)[..., None]
    change = cv2.GaussianBlur(change * open_floor[..., None], (0, 0), sigma)
    beyond = _widely(change, open_floor, slack) * _closeness(open_floor, 3 * slack)[..., None]
    change = np.where(open_floor[..., None], change / np.maximum(weight, 1e-3), beyond)
    layer = np.maximum(predicted + change, 0)
    own = np.maximum(1 - layer * polish[..., None] / (floor + 1e-4), 1 - _MOST)
    level = gray(layer) * polish
    excess = level - _widely(level[..., None], chart.on_floor, 2 * around)[..., 0]
    drowned = (excess > _DAZZLING * gray(floor)) | (gray(own) < _DROWNED[1])
    dazzled = (open_floor & drowned).view(np.uint8)
    near = open_floor & (cv2.dilate(glaring, disc(round(2 * slack))) > _GLARING * glaring.max())
    missed = (gray(layer - mirrored * share) * near).sum() / max((glaring * near).sum(), 1.0)
    glare = float(np.clip(gloss.glare + missed, gloss.glare, MOST_GLARE))
    dazzled = cv2.dilate(dazzled, disc(round(slack))).view(bool)
    plain = _widely(gray(own * floor)[..., None], open_floor, around)[..., 0]
    step = cv2.morphologyEx(np.log(plain + level + 1e-4), cv2.MORPH_GRADIENT, disc(2))
    rim = ((step - _RIM_STEP[0]) / (_RIM_STEP[1] - _RIM_STEP[0])).clip(0, 1) * (dazzled & seen)
    return Split(layer / share, polish, own, dazzled, rim, glare)


def without_rims(pattern: Array, rim: Array, on_floor: Array) -> Array:
    """The pattern, with `Split.rim` filled from either side.

    All three are laid out as the photo is, but `rim` may be smaller.
    """
    rim = cv2.dilate(rim, disc(1))
    clear = (1 - rim) ** 2 * resized(on_floor.astype(np.float32), rim.shape)
    if not rim.any() or not clear.any():
        return pattern
    filler = resized(spread(resized(pattern, rim.shape), clear, (1, 1)), on_floor.shape)
    rim = resized(rim, on_floor.shape)
    return cv2.blendLinear(filler, pattern, rim, 1 - rim)


def _missed_sky(evidence: Evidence, pattern: Array, gloss: Gloss) -> Array:
    """A photo dims its sky, clipped or not. So that gets a gain of its own, row by row."""
    chart, seen = evidence.chart, evidence.usable
    sky = chart.blurred(evidence.source * chart.skyward[..., None], gloss.roughness)
    count = np.maximum(seen.sum(1, keepdims=True), 1)
    x, y = (
        (each - (each * seen).sum(1, keepdims=True) / count) * seen
        for each in (gray(sky), gray(pattern))
    )
    sums = np.dstack([(x * y).sum(1, keepdims=True), (x * x).sum(1, keepdims=True)])
    sums = cv2.GaussianBlur(sums, (1, 0), 0.1, sigmaY=_AROUND * chart.width / 2)
    gain = sums[..., :1] / (sums[..., 1:] + _FAINT_SKY * sums[..., 1].max() + 1e-6)
    return (sky * gain.clip(0, 1)).astype(np.float32)


def _untinted(pattern: Array, floor: Array, shown: Array, sigma: float) -> Array:
    """A clipped light's color is unknown, so under a highlight the floor takes the hue around."""
    level = gray(pattern)[..., None]
    own = (level[..., 0] / (gray(floor) + 1e-4)).clip(0, 1)
    trust = shown * own**_HUE_POWER
    hue = _widely(pattern / (level + 1e-4), trust / max(trust.max(), 1e-9), sigma)
    drowned = ((_DROWNED[0] - own) / (_DROWNED[0] - _DROWNED[1])).clip(0, 1)[..., None]
    return pattern + drowned * (hue * level - pattern)


def _stray_highlights(evidence: Evidence, floor: Array, pattern: Array, shown: Array) -> Array:
    """Narrow spots, brighter than the floor is elsewhere, near where a lamp should be mirrored."""
    across, down, widest = (2 * round(evidence.chart.width * each) + 1 for each in _STRAY)
    lamps = cv2.dilate((evidence.clipped > 0.3).view(np.uint8), np.ones((down, across))) > 0
    if not (shown & ~lamps).any():
        return np.zeros_like(floor)
    level = gray(floor)
    spots = shown & lamps & (level > _SPOT * np.quantile(level[shown & ~lamps], _BRIGHTER_THAN))
    near = _closeness(spots, across / 3)[..., None]
    return cv2.morphologyEx(pattern, cv2.MORPH_TOPHAT, np.ones((1, widest))) * (2 * near).clip(0, 1)


def _widely(values: Array, weight: Array, sigma: float) -> Array:
    """The weighted mean of (rows, columns, channels) around each pixel."""
    shape = tuple(-(-side // _SHRINK) for side in weight.shape)
    weight = weight.astype(np.float32)
    small = resized(weight, shape)
    mean = np.atleast_3d(resized(values * weight[..., None], shape)) / (small[..., None] + 1e-12)
    return np.atleast_3d(resized(spread(mean, small, (sigma / _SHRINK,) * 2), weight.shape))


def _closeness(mask: Array, reach: float) -> Array:
    """1 on the mask, and 0 from so many pixels away."""
    return np.maximum(1 - cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3) / reach, 0)
