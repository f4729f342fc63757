"""What is known of each layer's shape, gathered for its fit."""

import cv2
import numpy as np

from ..model.masks import bounds, disc, grown
from ..types import Array
from .align import ERROR
from .rigid import Evidence, fit
from .shot import BLUR, FLAT, Shot, carried, core_of
from .stacking import Extent

_LIMB = 0.045  # Of the frame: a part that is narrower than this is a leg or a post,
_UPRIGHT = 30.0  # and this is how firmly it stands straight. See `Evidence.upright`.


def line_map(shot: Shot, lines: Array) -> Array:
    """(rows, columns, 2) float32: the direction of the straight edge (n, 2, 2) at each pixel."""
    ways = np.zeros((*shot.shape, 2), np.float32)
    for start, end in lines * np.divide(shot.shape[::-1], shot.camera.size):
        length = float(np.hypot(*(end - start)))
        if length > shot.px(2 * BLUR):
            first, last = np.array([start, end], int).tolist()
            cv2.line(ways, first, last, ((end - start) / length).tolist())
    return ways


def thing_shape(
    shot: Shot,
    extent: Extent,
    depth: Array,
    behind: Array,
    floor: Array,
    lines: Array,
    backstop: Array,
) -> Array:
    """The inverse depth of a thing over its area.

    `depth` is each pixel's own, `behind` that of the layers which are already shaped, and `floor`
    marks where the photo shows the floor.
    """
    area, own, blur = extent.area, extent.own, shot.px(BLUR)
    perceived = carried(depth[area], own, 1)
    # The network blurs a leg into what is behind it, but a leg is upright.
    across = np.ones((1, 2 * shot.px(_LIMB / 2) + 1), np.uint8)
    limbs = own & ~cv2.morphologyEx(own.view(np.uint8), cv2.MORPH_OPEN, across).view(bool)
    limbs = cv2.morphologyEx(limbs.view(np.uint8), cv2.MORPH_OPEN, across.T[:blur]).view(bool)
    below = np.zeros_like(perceived)
    below[:-1] = behind[area][1:] * (own[:-1] & ~own[1:])
    on_floor = np.zeros_like(own)
    on_floor[:-1] = floor[area][1:] & (below[:-1] > 0)
    upright = grown(limbs, 2) * np.float32(_UPRIGHT / (1 + 9 * shot.measured))
    gap = np.log(perceived / np.maximum(below, 1e-6))
    if not shot.measured:
        scale = _scale_by_feet(shot, gap[on_floor])
        perceived, gap = perceived * scale, gap + np.log(scale)
        upright += _UPRIGHT / 10 * shot.outdoors * extent.support
    lowest = np.where(own, np.arange(len(own), dtype=np.float32)[:, None], 0)
    tips = on_floor & grown(limbs, 2) & (lowest >= cv2.dilate(lowest, across) - 1)
    touches = (tips & (gap < 3 * ERROR)) | (on_floor & (gap < FLAT / 2) & ~grown(limbs, 2))
    trust = (core_of(shot, own) + 0.01 * own) * np.where(limbs, 0.1, 1)
    least = shot.ground[area] * own
    joined = _joined(extent, perceived, behind * ~floor, FLAT) * ~grown(limbs, 2)
    contacts, edges = np.where(touches, below, joined), _own_lines(extent, lines)
    shape = fit(
        shot,
        Evidence(
            extent.corner,
            extent.support,
            perceived,
            trust,
            upright,
            contacts,
            least,
            grown(limbs, 2),
            edges,
        ),
    )
    # What still sinks into the floor or a wall comes out whole, and is not bent.
    bound = least if (touches & on_floor).any() else backstop[area]
    return shape * np.clip(np.quantile((bound / shape)[own], 0.998), 1, np.exp(3 * ERROR))


def place_shape(
    shot: Shot,
    extent: Extent,
    depth: Array,
    behind: Array,
    trust: Array,
    lines: Array,
    backstop: Array,
) -> Array:
    """Likewise of a part of the place, which is joined to all that it meets without a jump."""
    area, own = extent.area, extent.own
    perceived = carried(depth[area], own, 1)
    evidence = Evidence(
        extent.corner,
        extent.support,
        perceived,
        own * (trust[area] + 0.01),
        0 * perceived,
        _joined(extent, perceived, behind, 1.5 * ERROR),
        backstop[area] * own,
        np.zeros_like(own),
        _own_lines(extent, lines),
    )
    return fit(shot, evidence)


def stood_at(shot: Shot, extent: Extent, foot: Array, shape: Array | None = None) -> Array:
    """Upright over the floor that a pixel shows, or just before the wall that it shows.

    A `shape` is kept, and only moved.
    """
    ray = shot.rays_at(foot)
    column, row = np.clip(foot, 0, np.subtract(shot.shape[::-1], 1)).astype(int)
    on_floor, wall = -ray[2] / shot.camera.position[2], float(shot.on_box[row, column])
    there = on_floor if on_floor >= 0.98 * wall else (1 + ERROR) * wall
    there = there if there > 0 else float(shot.shell.max()) / 10
    card = (shot.rays[extent.area][..., :2] @ ray[:2] / (ray[:2] @ ray[:2]) * there).clip(1e-4)
    if shape is None:
        return card.astype(np.float32)
    rows, lowest = bounds(extent.own)[0], extent.own.copy()
    lowest[: rows.stop - 1 - (rows.stop - rows.start) // 5] = False
    return shape * np.float32(np.median(card[lowest] / shape[lowest]))


def lowest_of(extent: Extent) -> Array:
    """The shot's pixel just under it."""
    rows, columns = np.nonzero(extent.own)
    return np.add((columns[rows == rows.max()].mean() + 0.5, rows.max() + 1), extent.corner)


def _joined(extent: Extent, perceived: Array, behind: Array, most_gap: float) -> Array:
    """Along its outline, the inverse depth of what it meets with no jump; elsewhere 0."""
    beside = cv2.dilate(behind[extent.area] * ~extent.own, disc(1)) * extent.own
    return beside * (np.abs(np.log(perceived / np.maximum(beside, 1e-6))) < most_gap)


def _scale_by_feet(shot: Shot, gaps: Array) -> float:
    """The factor that puts a thing's feet on the floor, as far as the network may be out."""
    if not len(gaps):
        return 1.0
    gap, doubt = float(np.quantile(gaps, 0.04)), ERROR * (1.5 + 3.5 * shot.outdoors)
    return float(np.exp(-gap / (1 + (max(gap, 0) / doubt) ** 4)))


def _own_lines(extent: Extent, lines: Array) -> Array:
    """An edge where it is hidden is that of what hides it."""
    hidden = grown(extent.body & ~extent.own, 3)
    return lines[extent.area] * (grown(extent.own, 2) & ~hidden)[..., None]
