"""Which outlines to cut along.

A missed cut costs a slight stretch and a false one ruins the shot, so an outline is kept only
where depth jumps across it.
"""

import cv2
import numpy as np

from ..model.masks import bounds, grown
from ..model.scaling import resized
from ..perception.classes import Kind
from ..types import Array
from .align import ERROR
from .segments import GRID, WITHIN, Segment
from .shot import (
    BLUR,
    FIRST_LAYER,
    HALO,
    LEAST_SHARE,
    SHELL,
    SKY,
    Shot,
    anchored,
    carried,
    clear_of,
    core_of,
    inward,
    nearest,
)

_FOOT = (0.01, 0.6)  # The shares of such a thing that lie before the floor. With more, it is a rug.
_JOINED = 0.1  # The share of a part's outline along which it must touch the rest of its whole,
_SET_IN = 0.8  # or else any things at all, as a cushion or a drawer does.
_SHARED = 1 / 3  # Of one thing, that must lie within the mask of another to be a part of it.
_SMOOTH = 0.2  # The chance of a jump in depth, under which parts of one whole touch.


def without_false_cuts(
    shot: Shot, labels: Array, aligned: Array, segments: dict[int, Segment]
) -> Array:
    """A segment with no gap around it becomes a part of what it borders most, and so does one
    that touches the rest of its whole."""
    rest = labels == SHELL
    behind = carried(aligned, clear_of(shot, labels >= FIRST_LAYER) * rest)
    depth = by_core(shot, labels, aligned, behind * rest)
    one, other = borders(labels)
    jumps = np.abs(gaps(depth, one, other))
    level = jumps < shot.flat
    # The cores of a sofa's parts lie apart where it recedes, though nothing jumps between them.
    smooth = level | (resized(shot.perception.outlines, shot.shape).ravel()[one] < _SMOOTH)
    excess = np.abs(shot.excess(depth)) + _in_the_open(shot)
    areas = np.bincount(labels.ravel(), minlength=256)
    becomes = np.arange(256, dtype=np.uint8)
    own, beside = labels.ravel()[one], labels.ravel()[other]
    things = np.isin(becomes, [k for k, each in segments.items() if each.loose and not each.marked])
    together = _together(labels, segments) & things & things[:, None]
    by_size = [k for k in sorted(segments, key=lambda k: areas[k]) if not segments[k].marked]

    # Wholes come first, as an arm or a door may lie flat where its sofa or cupboard does not.
    for label in by_size:
        parts, edge = becomes == label, (becomes[own] == label) & (becomes[beside] != label)
        if things[label] and edge.any():
            touching, merging = (
                np.bincount(becomes[beside[edge]], each[edge], 256) / edge.sum()
                for each in (level, smooth)
            )
            kin = np.bincount(becomes, together[parts].any(0), 256) > 0
            if (merging * kin).max() > _JOINED:
                becomes[parts] = (merging * kin).argmax()
            elif (touching * things).sum() > _SET_IN:
                becomes[parts] = (touching * things).argmax()

    low = shot.on_floor
    if not shot.outdoors:  # The box's wall may have been placed at the front of its furniture.
        low = low | grown(shot.chance(Kind.FLOOR) > 0.5, shot.px(BLUR))
    for label in by_size:
        parts, edge = becomes == label, (becomes[own] == label) & (becomes[beside] != label)
        if not areas[parts].any():
            continue
        loose, inside, around = segments[label].loose, parts[labels], becomes[beside[edge]]
        # What hides the foot of its wall stands before that, however little the network sees it.
        footed = loose and low[inside].mean() > _FOOT[0] and shot.on_floor[inside].mean() < _FOOT[1]
        flat = np.quantile(excess[inside], 0.8) < shot.flat * (1 + shot.outdoors / 2)
        if not edge.any() or (flat and not footed):
            becomes[parts] = SHELL
            continue
        # Whatever parts the place from the sky or a thing, parts the sheet from them too.
        judged = loose | ~(things[around] | (around == SKY))
        gap = np.quantile(np.append(jumps[edge][judged], 0), 0.8)
        gap *= areas[parts].sum() > LEAST_SHARE * labels.size
        if gap + footed < (shot.flat / 2 if loose else 1.5 * ERROR):
            most = int(np.bincount(around[judged], minlength=1).argmax())
            becomes[parts] = most if most >= FIRST_LAYER and not segments[most].marked else SHELL
    return _without_islands(shot, becomes[labels], segments)


def _without_islands(shot: Shot, labels: Array, segments: dict[int, Segment]) -> Array:
    """What is left within a part of the place, such as a lamp on a sloping ceiling, joins that."""
    rest = labels == SHELL
    places = np.isin(labels, [label for label, each in segments.items() if not each.loose])
    if places.any():
        islands = rest & ~anchored(rest, inward(rest) > shot.px(HALO), 1) & ~shot.on_floor
        islands = anchored(islands, grown(places, 1), 1)
        labels[islands] = labels.ravel()[nearest(places)[0][islands]]
    return labels


def by_core(shot: Shot, labels: Array, aligned: Array, depth: Array) -> Array:
    """`depth`, with each segment's taken from its own core."""
    depth = depth.astype(np.float32)
    for label in np.flatnonzero(np.bincount(labels.ravel())[FIRST_LAYER:]) + FIRST_LAYER:
        area = bounds(labels == label, 2)
        mask = labels[area] == label
        depth[area][mask] = carried(aligned[area], core_of(shot, mask))[mask]
    return depth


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


def _in_the_open(shot: Shot) -> Array:
    """Where nothing can be flat: before the sky, and on the ground outdoors, which has no rugs."""
    return (shot.shell == 0) | (shot.on_floor & shot.outdoors)


def _together(labels: Array, segments: dict[int, Segment]) -> Array:
    """(256, 256) bool: SAM has taken these two labels for parts of one whole."""
    small = cv2.resize(labels, GRID, interpolation=cv2.INTER_NEAREST_EXACT)
    areas, together = np.bincount(small.ravel(), minlength=256), np.zeros((256, 256), bool)
    for label, segment in segments.items():
        # Where two masks share a surface, the line between them is ragged and means nothing.
        shared = np.bincount(small[resized(segment.logits, GRID) > 0], minlength=256)
        together[label] = shared > _SHARED * areas
        for whole in segment.wholes:
            together[label] |= np.bincount(small[whole], minlength=256) > WITHIN * areas
    return together | together.T
