"""Which pixels lie on the box, which in the sky, and which on a layer of their own.

A missed cut costs a slight stretch and a false one ruins the shot, so an outline is kept only
where depth jumps across it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ..model.marks import Marks
from ..model.masks import bounds, disc, grown, thinned
from ..model.scaling import resized
from ..perception.classes import Kind
from ..perception.segmenter import Segmenter
from ..types import Array, Vec2
from .align import ERROR
from .segments import GRID, WITHIN, Segment, find_segments, marked_segment
from .shot import BLUR, FIRST_LAYER, SHEET, SHELL, SKY, Shot, anchored, carried, inward, nearest
from .skyline import sky_of

FLAT = 0.055
"""In the logarithm of depth: what stands out less is a picture or a rug, and lies on its plane."""

SURE_SHARE = 0.003
"""Of the frame: so much must be surely off a plane for anything to leave it."""

LEAST_SHARE = 0.0003
"""Of the frame, for a layer."""

_GAUGED_M = 12.0  # About as far as the real rooms that the network learned from.
_HALO = 0.025  # Of the frame. A thing draws the depth around it toward its own, this far out.
_PITCH_ERROR = 0.04  # Radians. Toward the horizon so slight a slope of the ground is any depth.
_EASING = 0.04  # Of the frame: over this distance the sheet runs into the shell.
_FOOT = (0.01, 0.6)  # The shares of such a thing that lie before the floor. With more, it is a rug.
_JOINED = 0.1  # The share of a part's outline along which it must touch the rest of its whole,
_SET_IN = 0.8  # or else any things at all, as a cushion or a drawer does.


@dataclass(frozen=True, eq=False)
class Sorted:
    labels: Array
    """uint8: `SHELL`, `SKY`, `SHEET`, or a segment's label."""
    inverse_depth: Array
    """Of each pixel, free of the blur across outlines."""
    off: Array
    """From 0 to 1: how far the sheet has left the shell."""
    segments: dict[int, Segment]


def sort_pixels(
    shot: Shot, pixels: Array, aligned: Array, segmenter: Callable[[], Segmenter], marks: Marks
) -> Sorted:
    """`pixels` and the `aligned` inverse depth have the shot's shape."""
    sky = sky_of(shot, pixels)
    stands = _excess(shot, aligned) > _flat(shot) / 2
    loose = anchored((shot.loose > 0.5) & ~sky, stands | shot.on_floor | (shot.shell == 0), 1)
    built = (_off_shell(shot, aligned, sky, np.ones_like(sky))[1] > 0.5) & (shot.loose <= 0.5)
    floor = shot.chance(Kind.FLOOR) > 0.5
    found = find_segments(segmenter, loose, built & ~floor, floor)
    found.sort(key=lambda segment: (segment.loose, -segment.area))
    found[:0] = _foliage(shot, found)
    found += [marked_segment(segmenter(), each, shot.shape) for each in marks.lifted]
    segments = dict(zip(range(FIRST_LAYER, 200), found[-(200 - FIRST_LAYER) :], strict=False))
    labels = _painted(shot, segments, sky)
    labels = _without_false_cuts(shot, labels, aligned, segments)
    flattened = np.zeros_like(sky)
    for point in marks.flattened:
        flattened |= _region_at(labels, point)
    labels[flattened] = SHELL

    rest = labels == SHELL
    depth, off = _off_shell(shot, aligned, labels == SKY, rest & ~flattened)
    for point in marks.flattened:
        flattened |= _region_at((off > 0) * np.uint8(SHEET), point)
    off[flattened & (shot.shell > 0)] = 0
    labels[rest & (off > 0)] = SHEET
    depth = np.where(off > 0, depth, shot.shell) * (labels != SKY)
    depth = _by_core(shot, labels, aligned, depth)
    kept = np.flatnonzero(np.bincount(labels.ravel())).tolist()
    return Sorted(labels, depth, off, {k: segments[k] for k in kept if k >= FIRST_LAYER})


def core_of(shot: Shot, mask: Array) -> Array:
    """From 0 to 1: how free each pixel's depth is of what lies outside the mask."""
    return np.minimum(inward(mask) / shot.px(BLUR / (1 + shot.measured)), 1) ** 3


def clear_of(shot: Shot, things: Array) -> Array:
    """From 0 to 1: how free each pixel's depth is of the halo around things before it."""
    return np.minimum(inward(~things) / shot.px(_HALO / (1 + 3 * shot.measured)), 1) ** 3 + 1e-6


def borders(labels: Array) -> tuple[Array, Array]:
    """The flat indices of the pixels on either side of each change of label, both ways round."""
    index = np.arange(labels.size, dtype=np.int32).reshape(labels.shape)
    across, down = labels[:, 1:] != labels[:, :-1], labels[1:] != labels[:-1]
    one = np.concatenate([index[:, :-1][across], index[:-1][down]])
    other = np.concatenate([index[:, 1:][across], index[1:][down]])
    return np.concatenate([one, other]), np.concatenate([other, one])


def gaps(depth: Array, one: Array, other: Array) -> Array:
    """How much nearer some pixels are than others, as a logarithm."""
    flat = depth.ravel()
    return np.log((flat[one] + 1e-6) / (flat[other] + 1e-6))


def cell_at(shape: tuple[int, ...], point: Vec2) -> tuple[int, int]:
    """The row and column of a point in shares of the frame."""
    x, y = np.clip(np.multiply(point, shape[::-1]), 0, np.subtract(shape[::-1], 1))
    return int(y), int(x)


def _flat(shot: Shot) -> float:
    return FLAT / (1 + shot.measured / 2)


def _in_the_open(shot: Shot) -> Array:
    """Where nothing can be flat: before the sky, and on the ground outdoors, which has no rugs."""
    return (shot.shell == 0) | (shot.on_floor & shot.outdoors)


def _excess(shot: Shot, depth: Array) -> Array:
    """How much nearer than the shell, as a logarithm."""
    return np.log((depth + 1e-6) / (shot.shell + 1e-6))


def _region_at(labels: Array, point: Vec2) -> Array:
    label = labels[at := cell_at(labels.shape, point)]
    if label != SHEET:
        return (labels == label) & (label >= FIRST_LAYER)
    parts = cv2.connectedComponents((labels == SHEET).view(np.uint8))[1]
    return parts == parts[at]


def _off_shell(shot: Shot, aligned: Array, sky: Array, rest: Array) -> tuple[Array, Array]:
    """The depth of the `rest`, continuous with the shell; and how far it has left that."""
    trust = clear_of(shot, ~(rest | sky)) * rest * ~sky
    on = shot.shell > 0
    excess = _excess(shot, aligned) * on
    if not shot.outdoors:  # The view through a window has no depth, and the far end too little.
        gauged = np.interp(shot.shell * shot.meter * _GAUGED_M, (0.7, 1), (0, 1))
        excess *= (1 - shot.chance(Kind.SKY)) * (1 if shot.measured else gauged)
    # A floor is flat, and runs on through a doorway.
    floor = (shot.chance(Kind.FLOOR) > 0.5) & (shot.ground > 0)
    level = _excess(shot, shot.ground)
    pitched = np.abs(aligned - shot.ground) * shot.camera.position[2] < _PITCH_ERROR
    floor &= pitched | (np.abs(excess - level) < 3 * ERROR * (1 + shot.outdoors))
    excess = np.where(floor, level, np.maximum(excess, np.where(shot.ground > 0, level, -np.inf)))
    excess = carried(excess.astype(np.float32), trust * on)
    sure = ERROR * (1.4 + shot.program.confidence) / (1 + shot.measured)
    off = np.zeros(shot.shape, bool)
    for signed in (excess, -excess):
        leaves = (signed > _flat(shot)) & on & ~sky
        off |= anchored(leaves, (signed > sure) & rest, SURE_SHARE * on.size)
    # Where a surface only passes through a plane, it is not drawn onto it.
    off |= _closed(off, shot.px(_EASING)) & on & ~floor
    share = np.maximum(np.abs(excess) / _flat(shot) - 1, inward(off | ~rest) / shot.px(_EASING))
    share = share.clip(0, 1) * off
    depth = shot.shell * np.exp(excess * share)
    if shot.outdoors:  # Around the box, whatever is not ground stands.
        stands = (
            ~on | (shot.on_floor & (shot.chance(Kind.FLOOR) + shot.loose * (1 - trust) < 0.5))
        ) & ~sky
        stands &= ~on | grown(thinned(stands, shot.px(BLUR / 2)), shot.px(BLUR / 2) + 1)
        own = np.exp(carried(np.log(aligned), trust))
        share[stands], depth[stands] = 1, np.maximum(own, shot.ground)[stands]
    return depth.astype(np.float32), (share * ~sky).astype(np.float32)


def _closed(mask: Array, radius: int) -> Array:
    return inward(inward(~mask) <= radius) > radius


def _foliage(shot: Shot, found: list[Segment]) -> list[Segment]:
    """The plants that SAM has left. The network's outline will do, as the eye cannot follow one."""
    left = resized(shot.chance(Kind.PLANT), GRID) > 0.5
    for segment in found:
        left &= (segment.logits < 0) | (not segment.loose)
    broad = cv2.morphologyEx(left.view(np.uint8), cv2.MORPH_OPEN, disc(1))
    count, parts = cv2.connectedComponents(broad)
    masks = [parts == part for part in range(1, count)] if shot.outdoors else []
    return [
        Segment(cv2.GaussianBlur(grown(mask, 1) - np.float32(0.5), (0, 0), 1), loose=True)
        for mask in masks
        if mask.mean() > SURE_SHARE / 2
    ]


def _painted(shot: Shot, segments: dict[int, Segment], sky: Array) -> Array:
    """Each segment over those before it, with the cracks between them closed."""
    labels = np.where(sky, SKY, SHELL).astype(np.uint8)
    for label, segment in segments.items():
        inside = resized(segment.logits, shot.shape) > 0
        leafy = not segment.marked and shot.chance(Kind.PLANT)[inside].sum() > inside.sum() / 2
        labels[inside & ~sky if leafy or not segment.loose else inside] = label
    taken = labels >= FIRST_LAYER
    if taken.any():
        closed = cv2.morphologyEx(taken.view(np.uint8), cv2.MORPH_CLOSE, disc(shot.px(BLUR / 3)))
        gaps_in = (labels == SHELL) & (closed == 0)
        specks = gaps_in & ~anchored(gaps_in, gaps_in & (shot.loose < 0.7), 1)
        specks &= ~anchored(specks, specks, SURE_SHARE / 2 * taken.size)
        sources, distance = nearest(taken)
        # Between a segment and the sky, what is left of the same thing.
        reach, left = shot.px(BLUR), (labels == SHELL) & (shot.shell == 0)
        fringe = (
            left
            & (distance < 2 * reach)
            & (inward(inward(left | (shot.shell > 0)) <= reach) > reach)
        )
        cracks = (closed.view(bool) | specks | fringe) & (labels == SHELL)
        labels[cracks] = labels.ravel()[sources[cracks]]
    return labels


def _by_core(shot: Shot, labels: Array, aligned: Array, depth: Array) -> Array:
    """`depth`, with each segment's taken from its own core."""
    depth = depth.astype(np.float32)
    for label in np.flatnonzero(np.bincount(labels.ravel())[FIRST_LAYER:]) + FIRST_LAYER:
        area = bounds(labels == label, 2)
        mask = labels[area] == label
        depth[area][mask] = carried(aligned[area], core_of(shot, mask))[mask]
    return depth


def _without_false_cuts(
    shot: Shot, labels: Array, aligned: Array, segments: dict[int, Segment]
) -> Array:
    """A segment with no gap around it becomes a part of what it borders most, and so does one
    that touches the rest of its whole."""
    rest = labels == SHELL
    behind = carried(aligned, clear_of(shot, labels >= FIRST_LAYER) * rest)
    depth = _by_core(shot, labels, aligned, behind * rest)
    one, other = borders(labels)
    jumps = np.abs(gaps(depth, one, other))
    excess = np.abs(_excess(shot, depth)) + _in_the_open(shot)
    areas = np.bincount(labels.ravel(), minlength=256)
    becomes = np.arange(256, dtype=np.uint8)
    own, beside = labels.ravel()[one], labels.ravel()[other]
    things = np.isin(becomes, [k for k, each in segments.items() if each.loose and not each.marked])
    together = _together(labels, segments) & things & things[:, None]
    for label in sorted(segments, key=lambda label: areas[label]):
        segment, edge = segments[label], (becomes[own] == label) & (becomes[beside] != label)
        if segment.marked or not areas[label]:
            continue
        parts, around = becomes == label, becomes[beside[edge]]
        inside = excess[labels == label]
        # What hides the foot of its wall stands before that, however little the network sees it.
        footed = segment.loose and _FOOT[0] < shot.on_floor[labels == label].mean() < _FOOT[1]
        flat = np.quantile(inside, 0.8) < _flat(shot) * (1 + shot.outdoors / 2)
        if not edge.any() or (flat and not footed):
            becomes[parts] = SHELL
            continue
        touching = np.bincount(around, jumps[edge] < _flat(shot), 256) / edge.sum()
        kin = np.bincount(becomes, together[parts].any(0), 256) > 0
        # Whatever parts the place from the sky or a thing, parts the sheet from them too.
        judged = segment.loose | ~(things[around] | (around == SKY))
        gap = np.quantile(np.append(jumps[edge][judged], 0), 0.8) * (
            areas[parts].sum() > LEAST_SHARE * labels.size
        )
        if (touching * kin).max() > _JOINED:
            becomes[parts] = (touching * kin).argmax()
        elif things[label] and (touching * things).sum() > _SET_IN:
            becomes[parts] = (touching * things).argmax()
        elif gap + footed < (_flat(shot) / 2 if segment.loose else 1.5 * ERROR):
            most = int(np.bincount(around[judged], minlength=1).argmax())
            becomes[parts] = most if most >= FIRST_LAYER and not segments[most].marked else SHELL
    labels = becomes[labels]
    # What is left within a part of the place, such as a lamp on a sloping ceiling, is a part of it.
    rest, places = (
        labels == SHELL,
        (labels >= FIRST_LAYER)
        & ~np.isin(labels, [k for k, each in segments.items() if each.loose]),
    )
    if places.any():
        islands = rest & ~anchored(rest, inward(rest) > shot.px(_HALO), 1) & ~shot.on_floor
        islands = anchored(islands, grown(places, 1), 1)
        labels[islands] = labels.ravel()[nearest(places)[0][islands]]
    return labels


def _together(labels: Array, segments: dict[int, Segment]) -> Array:
    """(256, 256) bool: SAM has taken these two labels for parts of one whole."""
    small = cv2.resize(labels, GRID, interpolation=cv2.INTER_NEAREST_EXACT)
    areas, together = np.bincount(small.ravel(), minlength=256), np.zeros((256, 256), bool)
    for label, segment in segments.items():
        for whole in segment.wholes:
            together[label] |= np.bincount(small[whole], minlength=256) > WITHIN * areas
    return together | together.T
