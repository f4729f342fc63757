"""A thing as a whole: run on behind what hides it and past the frame, and coloured there."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.masks import bounds, disc
from ..model.rectify import lookup
from ..model.shell import ground_inverse_depth, shell_inverse_depth
from ..types import Array
from .part import Part
from .perspective import Side
from .sight import CELL_PX, Sight

GROWN_PX = 1
"""A thing takes in its own soft edge, which would otherwise stay on the wall."""

_FRINGE_PX = 2  # From the outline inward, colour is partly that of what lies behind.
_TUCKED_PX = 5
_TOUCHING = 1.1
_HIDDEN_OF_GIRTH = (
    1.5  # How far a thing runs on behind another, over the greatest radius within it,
)
_HIDDEN_PX = 48  # and at most.
_HIDDEN_FAR_PX = 160  # The same behind a building, which an orbit uncovers.
_PAST_FRAME_PX = 210
_PAST_OF_CUT = 0.6  # How far it runs on past the frame, as a share of the length that is cut.
_NEARER = 1.02
_CLEAR = 1.004  # Times the nearness of the box, which no thing may pierce.
_SUNK = 0.97  # Times that of the floor: a made-up part ends a little under it.


@dataclass(frozen=True, eq=False)
class Whole:
    """Maps on a crop of the fine grid, which may reach past the frame."""

    part: Part
    corner: tuple[int, int]
    """The column and row of its first pixel."""
    mask: Array
    seen: Array
    """What the photo shows of it."""
    nearness: Array
    limit: Array
    """The nearness of the box, or the floor, behind it."""
    sources: Array
    """(rows, columns, 2) float32: the offset to the pixel whose colour each takes."""


def completed(sight: Sight, part: Part, front: Array, behind: Array) -> Whole | None:
    """`front` is the nearness of whatever each fine pixel shows, where that can hide a thing.

    `behind` is that of the box and its recesses, on the coarse grid.
    """
    seen = cv2.dilate(part.mask.view(np.uint8), disc(GROWN_PX))
    girth = float(cv2.distanceTransform(seen[bounds(seen, 1)], cv2.DIST_L2, 3).max())
    far = part.role == "neighbor" or (part.behind and part.role == "plant")
    reach = int(
        min(4 * girth, _HIDDEN_FAR_PX) if far else min(_HIDDEN_OF_GIRTH * girth, _HIDDEN_PX)
    )
    reach = min(reach, _TUCKED_PX) if part.role == "roofline" else reach
    rows, columns = bounds(seen, reach + 2)
    height, width = seen.shape
    area = np.s_[
        rows.start : height if far else min(rows.stop, height),
        columns.start : min(columns.stop, width),
    ]
    own = sight.fine(part.nearness)[area]
    away = cv2.distanceTransform(1 - seen[area], cv2.DIST_L2, 3)
    # It is tucked under whatever it touches, or a slit would open between them.
    covered = np.where(
        away < _TUCKED_PX, front[area] > own / _TOUCHING, front[area] > _NEARER * own
    )
    if far:  # It runs on sideways at its own height, and down to the ground.
        within = (
            np.maximum.accumulate(cv2.dilate(seen[area], np.ones((1, 2 * reach + 1), np.uint8))) > 0
        )
        covered = front[area] > own / _TOUCHING
    else:
        within = (away < reach) & _within_hull(seen[area], max(reach // 3, _TUCKED_PX))
    hidden = within & covered & ~part.mask[area]
    mask = _attached(seen[area].view(bool) | hidden, seen[area].view(bool))

    cuts = [
        (edge * touches).astype(np.uint8)
        for edge, touches in (
            (seen[area][0], area[0].start == 0 and part.role != "roofline"),
            (mask[-1], area[0].stop == height),
            (mask[:, 0], area[1].start == 0),
            (mask[:, -1], area[1].stop == width),
        )
    ]
    runs = [
        _run_on(cut, far or side == 1 or part.role == "scenery") for side, cut in enumerate(cuts)
    ]
    if part.role == "roofline":  # The box under it may end soon after the frame does.
        runs = [np.minimum(run, _HIDDEN_PX) for run in runs]
    top, bottom, left, right = (int(run.max()) + 2 for run in runs)
    sides = [Side.of(sight, part, way) for way, run in ((-1, runs[2]), (1, runs[3])) if run.any()]
    for side in sides:
        above, below = side.rows_reached(area[0], left if side.way < 0 else right)
        top, bottom = max(top, above), max(bottom, below)

    def padded(values: Array, border: int = cv2.BORDER_REPLICATE) -> Array:
        return cv2.copyMakeBorder(values, top, bottom, left, right, border)

    shown = padded(part.mask[area].view(np.uint8), cv2.BORDER_CONSTANT)
    mirrored = padded(mask.view(np.uint8), cv2.BORDER_REFLECT) if far else None
    mask = _past_frame(mask, runs, (top, bottom, left, right), mirrored)
    corner = area[1].start - left, area[0].start - top
    nearness = padded(np.where(hidden & (away > 0), np.minimum(own, front[area] / _NEARER), own))
    in_frame = padded(np.ones(own.shape, np.uint8), cv2.BORDER_CONSTANT) > 0
    limit = _limit(sight, part, corner, mask.shape)
    sources = _sources(shown)
    for side in (side for side in sides if side.growth):
        beyond = np.s_[:, :left] if side.way < 0 else np.s_[:, -right:]
        places = np.moveaxis(np.indices(mask.shape, np.float32)[::-1], 0, -1)[beyond]
        straight, folded = (
            (to(places + corner) - corner).astype(np.float32)
            for to in (side.straight, side.mirrored)
        )
        outline = folded if far else straight
        mask[beyond] = lookup(mask.view(np.uint8), outline, cv2.INTER_NEAREST) > 0
        nearness[beyond] = lookup(nearness, straight) * side.scale(places[..., 0] + corner[0])
        sources[beyond] = lookup(sources, folded, cv2.INTER_NEAREST) + folded.round() - places
    limit[in_frame] = np.minimum(limit[in_frame], sight.fine(behind)[area].ravel())
    # What is made up ends where it meets the box; what is seen stays before it.
    was_seen = padded(seen[area], cv2.BORDER_CONSTANT) > 0
    mask = _attached(mask & (was_seen | (nearness > _SUNK * limit)), was_seen)
    if not mask.any():
        return None
    return Whole(part, corner, mask, was_seen, np.maximum(nearness, _CLEAR * limit), limit, sources)


def _limit(sight: Sight, part: Part, corner: tuple[int, int], shape: tuple[int, ...]) -> Array:
    columns, rows = (n // CELL_PX + 1 for n in shape[::-1])
    centers = np.dstack(np.meshgrid(np.arange(-1, columns + 1), np.arange(-1, rows + 1))) + 0.5
    rays, origin = sight.rays_at(centers * CELL_PX + corner), sight.camera.position
    if part.behind:
        coarse = ground_inverse_depth(origin, rays).clip(0)
    else:
        coarse = shell_inverse_depth(sight.box, origin, rays)
    fine = cv2.resize(coarse.astype(np.float32), None, fx=CELL_PX, fy=CELL_PX)
    return fine[CELL_PX : CELL_PX + shape[0], CELL_PX : CELL_PX + shape[1]].copy()


def _within_hull(seen: Array, margin: int) -> Array:
    outlines = cv2.findContours(seen, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    hull = cv2.convexHull(np.concatenate(outlines))
    inside = cv2.fillPoly(np.zeros_like(seen), [hull], (1,))
    return cv2.polylines(inside, [hull], True, (1,), 2 * margin + 1) > 0


def _attached(mask: Array, to: Array) -> Array:
    count, regions = cv2.connectedComponents(mask.view(np.uint8), connectivity=4)
    return (np.bincount(regions[to], minlength=count) > 0)[regions] & mask


def _run_on(cut: Array, all_the_way: bool) -> Array:
    """How far past the frame each pixel along one of its sides runs on: a rounded rectangle."""
    reach = np.zeros(len(cut))
    for start, stop in np.flatnonzero(np.diff(cut, prepend=0, append=0)).reshape(-1, 2):
        across = np.linspace(-1, 1, stop - start + 2)[1:-1]
        length = (
            _PAST_FRAME_PX if all_the_way else min(_PAST_OF_CUT * (stop - start), _PAST_FRAME_PX)
        )
        # It has no end of its own in a corner of the frame.
        across = np.minimum(across, 0) if stop == len(cut) else across
        across = np.maximum(across, 0) if start == 0 else across
        reach[start:stop] = min(length, 3 * (stop - start)) * (1 - across**8) ** 0.25
    return reach


def _past_frame(
    mask: Array, runs: list[Array], margins: tuple[int, ...], mirrored: Array | None
) -> Array:
    """The mask, padded with its runs: top, bottom, left and right. To the sides, what is far off
    takes the outline of its mirror image."""
    top, bottom, left, right = margins
    sides = np.hstack(
        [
            np.arange(left, 0, -1) <= runs[2][:, None],
            mask,
            np.arange(1, right + 1) <= runs[3][:, None],
        ]
    )
    if mirrored is not None:
        ends = np.r_[
            np.arange(left, 0, -1) <= runs[2].max(),
            np.ones(mask.shape[1], bool),
            np.arange(right) < runs[3].max(),
        ]
        sides = (mirrored[top:-bottom] > 0) & ends
    above, below = (np.pad(runs[k], (left, right), "edge") * sides[-k] for k in (0, 1))
    return np.vstack(
        [np.arange(top, 0, -1)[:, None] <= above, sides, np.arange(1, bottom + 1)[:, None] <= below]
    )


def _sources(shown: Array) -> Array:
    """Each pixel outside the core takes its mirror image in the core's nearest edge."""
    core: Array = cv2.erode(shown, disc(_FRINGE_PX))
    # A thin pole has no core but its middle.
    depth = cv2.distanceTransform(shown, cv2.DIST_L2, 3)
    thin = (
        (shown > 0)
        & (depth >= cv2.dilate(depth, disc(1)))
        & (cv2.dilate(core, disc(_FRINGE_PX + 1)) == 0)
    )
    core |= thin
    _, nearest = cv2.distanceTransformWithLabels(
        1 - core, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    places = np.dstack(np.meshgrid(*(np.arange(n, dtype=np.float32) for n in core.shape[::-1])))
    edge = places[core > 0][nearest - 1] - places
    # Blurred, the way to the edge turns slowly, and so the mirror image is not shredded.
    smooth = cv2.GaussianBlur(edge, (0, 0), 4)
    long = np.hypot(edge[..., 0], edge[..., 1])[..., None] > 8
    mirrored = (2 * np.where(long, smooth, edge)).round()
    back = lookup(edge, places + mirrored, cv2.INTER_NEAREST)
    # Where that overshoots the core, it folds back in.
    target = (places + mirrored).clip(0, np.subtract(core.shape[::-1], 1)).astype(np.float32)
    again = (target + 2 * back).clip(0, np.subtract(core.shape[::-1], 1)).astype(np.float32)
    return (again + lookup(edge, again, cv2.INTER_NEAREST) - places) * (core == 0)[..., None]
