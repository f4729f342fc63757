"""Parting the photo's floor into its own pattern and the reflection.

No prediction is exact: a lamp's power is unknown, and the box is a little out. What it missed would
stay painted on, and what it invented would leave a dark ghost. So where the floor, less the
prediction, departs from its surroundings, the two share the blame by how much each may vary.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.masks import disc, grown, thinned
from ..model.reflection import sheen
from ..types import Array
from .evidence import Evidence
from .fitting import MOST_GLARE, Gloss, gray
from .spreading import spread, widely

_DOUBT_OF_CONTRAST, _DOUBT_OF_LEVEL = 0.6, 0.1  # Shares by which the prediction may be out.
_SLACK, _AROUND = (
    0.004,
    0.025,
)  # Of the panorama's width: how far out, and how wide surroundings are.
_PLAINEST = 0.04  # Of a floor's light: the least by which its own pattern is taken to vary.
_MOST_VARIED, _MEAN_TO_DEVIATION = 0.5, 1.25
_MOST = 0.95  # Of the floor's light.
_LEAST_SHARE = 0.01  # Of one channel: a deep color has little of some.
_FADE_BLURS = 6  # Past the frame, the photo's reflection gives way to the predicted over so many.
_MAT = (0.35, 0.7)  # The floor's light over that predicted, below which it cannot be polished.
_STRAY = (
    0.007,
    0.016,
    0.022,
)  # Likewise how far a highlight strays across and down; its half width.
_SPOT, _BRIGHTER_THAN = 1.15, 0.9  # Its light, over this quantile of the floor's.
_GLARING = 0.05  # Of the brightest highlight.
_DROWNED = (0.7, 0.4)  # The pattern's share of the light, over which its hue is lost.
_HUE_POWER = 8
_FAINT_SKY = 0.05  # Of the most contrast that the sky has in a row.
_RIM_STEP = (0.25, 0.6)  # In the logarithm of the floor's light, across a rim.
_HIDDEN = (0.5, 0.9)
_LEAST_GLARE = 0.1  # With less, a bright spot is no lamp but a pale tile.


@dataclass(frozen=True, eq=False)
class Split:
    """Maps on the evidence's chart."""

    mirrored: Array
    """The light that is mirrored at a grazing angle."""
    polish: Array
    """From 0 to 1."""
    own: Array
    """The share of the floor's light, in each channel, that is its pattern's. 1 where the photo
    does not show the floor."""
    seen: Array
    """From 0 to 1: the photo shows the floor."""
    usual: Array
    """(3,): the light of the pattern."""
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
    slack = _SLACK * chart.width
    floor = cv2.medianBlur(evidence.floor, 5)  # Seams and grain are the pattern's.

    least = gloss.strength * share * np.minimum(evidence.source, mirrored)
    both = widely(np.dstack([gray(floor), gray(least)]), seen, 2 * slack)
    polish = ((both[..., 0] / (both[..., 1] + 1e-4) - _MAT[0]) / (_MAT[1] - _MAT[0])).clip(0, 1)
    polish = np.where(seen, polish, 1)
    if evidence.blocked.any():  # Only where a thing hides most of the blurred source.
        hidden = chart.blurred(evidence.blocked[..., None].astype(np.float32), gloss.roughness)
        polish *= 1 - ((hidden - _HIDDEN[0]) / (_HIDDEN[1] - _HIDDEN[0])).clip(0, 1)
    polish = cv2.GaussianBlur(polish.astype(np.float32), (0, 0), slack / 2)
    if evidence.rugs is not None:
        polish = polish * (1 - evidence.rugs)
    open_floor = thinned(seen & (polish > 0.5), 1)
    if not open_floor.any():
        return None
    layer = _layer(evidence, gloss, floor, predicted, open_floor)
    own = _own_share(evidence, gloss, floor, layer, open_floor)
    own = 1 - polish[..., None] * (1 - own)
    shown = cv2.GaussianBlur(grown(seen, 3).astype(np.float32), (0, 0), 1)
    near = open_floor & (cv2.dilate(glaring, disc(round(2 * slack))) > _GLARING * glaring.max())
    missed = (gray(layer - mirrored * share) * near).sum() / max((glaring * near).sum(), 1.0)
    glare = float(np.clip(gloss.glare + missed, gloss.glare, MOST_GLARE))
    usual = np.median((own * floor)[open_floor], 0)
    return Split(layer / share, polish, own, shown, usual, glare)


def _layer(
    evidence: Evidence, gloss: Gloss, floor: Array, predicted: Array, open_floor: Array
) -> Array:
    """The reflection's part of the floor's light."""
    chart = evidence.chart
    slack, around = _SLACK * chart.width, _AROUND * chart.width
    level = gray(predicted)
    contrast = np.abs(level - widely(level[..., None], chart.on_floor, around)[..., 0])
    contrast = cv2.GaussianBlur(cv2.dilate(contrast, disc(round(slack))), (0, 0), slack)
    doubt = (_DOUBT_OF_CONTRAST * contrast + _DOUBT_OF_LEVEL * level) ** 2
    plainest = (_PLAINEST * float(np.median(gray(floor)[open_floor])) + 1e-4) ** 2
    trust = open_floor * plainest / (plainest + doubt)
    trust /= trust.max()
    pattern = floor - predicted
    odd = pattern - np.maximum(widely(pattern, trust, around), (1 - _MOST) * floor)
    # A pattern varies as a share of its own light, which in water is little.
    base = gray(np.maximum(pattern - odd, 0))
    variety = widely(np.abs(gray(odd))[..., None], trust**2, 2 * around)[..., 0]
    variety = np.minimum(_MEAN_TO_DEVIATION * variety, _MOST_VARIED * base) ** 2 + plainest
    layer = predicted + odd * (doubt / (doubt + variety))[..., None]
    if gloss.glare > _LEAST_GLARE:
        layer += _stray_highlights(evidence, floor, floor - layer, open_floor)
    layer = floor - _untinted(floor - layer.clip(0, _MOST * floor), floor, open_floor, 3 * around)
    change = layer.clip(0, _MOST * floor) - predicted
    # As blurred as a reflection is, and fading out past the floor that was seen.
    sigma = _blur_px(gloss, chart.width)
    change = spread(change, open_floor.astype(np.float32), (sigma, sigma))
    change *= _closeness(open_floor, 3 * slack + _FADE_BLURS * sigma)[..., None]
    return np.maximum(predicted + change, 0)


def _own_share(
    evidence: Evidence, gloss: Gloss, floor: Array, layer: Array, open_floor: Array
) -> Array:
    """What is finer than the reflection is the floor's own detail, and keeps its contrast."""
    width, weight = evidence.chart.width, open_floor.astype(np.float32)
    smooth = spread(floor, weight, (_blur_px(gloss, width),) * 2) + 1e-4
    pattern = np.maximum(smooth - layer, (1 - _MOST) * smooth)
    own = _untinted(pattern, smooth, open_floor, 3 * _AROUND * width) / smooth
    own = _without_rims(evidence, own.clip(_LEAST_SHARE, 1), layer)
    return np.where(open_floor[..., None], own, spread(own, weight)).clip(_LEAST_SHARE, 1)


def _blur_px(gloss: Gloss, width: int) -> float:
    return max(0.6, gloss.roughness * width / 40)


def _without_rims(evidence: Evidence, own: Array, layer: Array) -> Array:
    """A sharp reflection never cancels to the pixel, so its outline is filled from either side."""
    seen, pattern = evidence.seen, own * evidence.floor
    plain = widely(gray(pattern)[..., None], seen, _AROUND * evidence.chart.width)[..., 0]
    step = cv2.morphologyEx(np.log(plain + gray(layer) + 1e-4), cv2.MORPH_GRADIENT, disc(2))
    rim = ((step - _RIM_STEP[0]) / (_RIM_STEP[1] - _RIM_STEP[0])).clip(0, 1) * seen
    rim = cv2.dilate(rim, disc(1))
    clear = (1 - rim) ** 2 * seen
    if not rim.any() or not clear.any():
        return own
    filled = np.minimum(spread(pattern, clear, (1, 1)) / (evidence.floor + 1e-4), 1)
    return own + rim[..., None] * (filled - own)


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
    """Taking out a light of the wrong color leaves a stain, and a clipped light's is unknown. So
    the hue only moves from the photo's toward that around, and under a highlight it is that."""
    level, whole = gray(pattern)[..., None], gray(floor)[..., None] + 1e-4
    own = (level / whole).clip(0, 1)
    trust = shown * own[..., 0] ** _HUE_POWER
    found, seen = pattern / (level + 1e-4), floor / whole
    toward = widely(found, trust / max(trust.max(), 1e-9), sigma) - seen
    along = ((found - seen) * toward).sum(-1) / (np.square(toward).sum(-1) + 1e-6)
    drowned = (_DROWNED[0] - own) / (_DROWNED[0] - _DROWNED[1])
    return level * (seen + np.maximum(along[..., None], drowned).clip(0, 1) * toward)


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


def _closeness(mask: Array, reach: float) -> Array:
    """1 on the mask, and 0 from so many pixels away."""
    return np.maximum(1 - cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3) / reach, 0)
