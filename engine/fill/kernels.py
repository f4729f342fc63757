"""PatchMatch's inner loops.

Every array is flat and shares one padded stride. A match is an offset from a texel to its source,
packed as `down * 65536 + across`, so that equal offsets are equal integers and doubling one gives
the next level's. A kernel works on a band of rows, releases the interpreter's lock, and reads
outside its band only what no band is writing. Random numbers are a hash of the seed and the texel.
So the result does not depend on how many threads share the bands.
"""

from typing import Any, NamedTuple

import numpy as np

from ..types import Array
from .compiling import compiled, inlined
from .distance import RADIUS, SIDE, masked_distance, patch_distance
from .shift_map import LATTICE_WIDTH

KNOWN, BORDERING, HOLE = 0, 1, 2
"""A texel's role. A bordering texel is known, but its patch reaches into the hole."""
UNUSABLE = 255
"""The `dislike` of a texel whose patch is not wholly known."""
DISLIKE_UNIT = 32
"""The `dislike` at which a source costs twice as much."""
BLUR_UNIT = 16
"""The `blur` of one halving of resolution."""
ADRIFT = 128
"""A flag in `blur`: nothing is known straight across the rail from this texel. So no door frame
needs finishing here, and a copy has no reason to leave the rail."""

# Each weight is the share by which it raises a patch's cost, so none depends on contrast.
LATTICE_WEIGHT = 3.0  # For a source that is out of phase.
SEAM_WEIGHT = 0.12  # For each of four neighbors that copies from elsewhere.
BLUR_WEIGHT = 0.6  # For a source half as sharp as its target; it grows as the square.
REUSE_WEIGHT = 1.5  # For a source already copied as often as the hole's size calls for.
MOST_FOR_BLUR = 3.0  # A blurry skirting board is still better than none.
ADRIFT_WEIGHT = 30.0
GROW_TRIES = 160  # Guided guesses a texel when the coarsest level is first filled.
SCATTER_TRIES = 24  # Likewise when it holds a forecast, whose shifts do most of the search.
UNSEEDED_WEIGHT = 2.0  # For a guess that is none of those shifts: they copy large pieces whole.

_I: Any = np.int64
_U = np.uint64  # Unsigned indices spare numba's test for negative ones.


class Level(NamedTuple):
    """One level of the pyramid."""

    image: Array
    """uint32: red, green, blue and roughness, a byte each."""
    role: Array
    dislike: Array
    """uint8: how poor a source each texel is."""
    blur: Array
    """uint8: how much coarser than the texels the photo is here, or should be in a hole."""
    sources: Array
    """int32: the indices of the usable sources."""
    shift_map: Array
    stride: int
    floor: float
    """Added to each distance, so that the guide still decides between patches that match alike."""


@inlined
def _unpack(offset: int) -> tuple[int, int]:
    down = (offset + 32768) >> 16
    return offset - (down << 16), down


@compiled
def unpacked(offsets: Array) -> Array:
    """(rows, columns) matches as (rows, columns, 2) columns and rows."""
    result = np.empty((offsets.shape[0], offsets.shape[1], 2), np.int32)
    for y in range(offsets.shape[0]):
        for x in range(offsets.shape[1]):
            result[y, x, 0], result[y, x, 1] = _unpack(offsets[y, x])
    return result


@inlined
def _hash(state: int) -> int:
    mixed = (_U(state) + _U(0x9E3779B97F4A7C15)) * _U(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> _U(29))) * _U(0x94D049BB133111EB)
    return _I((mixed ^ (mixed >> _U(32))) >> _U(1))


@inlined
def _snapped(shift_map: Array, offset: int) -> int:
    """The nearest offset that is a whole number of lattice steps."""
    across, down = _unpack(offset)
    x, y = np.float32(across), np.float32(down)
    for k in range(2):
        phase = across * shift_map[k, 2] + down * shift_map[k, 3]
        phase -= np.rint(phase)
        x, y = x - phase * shift_map[k, 0], y - phase * shift_map[k, 1]
    return (int(np.rint(y)) << 16) + int(np.rint(x))


@inlined
def _guided(shift_map: Array, offset: int, dice: int) -> int:
    """The offset, most often moved onto the rail and onto the lattice."""
    across, down = _unpack(offset)
    if dice & 3 and shift_map[2, 2] * (dice & 3) >= 1:
        offset = down << 16 if shift_map[2, 0] else across
    return _snapped(shift_map, offset) if dice & 12 else offset


@inlined
def _source(dislike: Array, stride: int, at: int, column: int, offset: int) -> int:
    """The index that the offset leads to, or -1 if that is no usable source."""
    across, down = _unpack(offset)
    source = at + down * stride + across
    if _U(column + across) >= _U(stride) or _U(source) >= _U(len(dislike)):
        return -1
    return -1 if dislike[_U(source)] == UNUSABLE else source


@inlined
def _surcharge(
    shift_map: Array, dislike: Array, blur: Array, at: int, source: int, offset: int
) -> float:
    """The factor by which the program and the source's quality raise a match's cost."""
    across, down = _unpack(offset)
    apart = 0.0
    for k in range(2):
        phase = across * shift_map[k, 2] + down * shift_map[k, 3]
        rounding = 0.5 * (abs(shift_map[k, 2]) + abs(shift_map[k, 3]))
        # The distance on a circle, less what whole-texel offsets cannot avoid.
        apart += max(abs(phase - np.rint(phase)) - rounding, 0.0) ** 2
    softer = max(float(blur[_U(source)] & ~ADRIFT) - float(blur[_U(at)] & ~ADRIFT), 0.0) / BLUR_UNIT
    astray = min(abs(across * shift_map[2, 0] + down * shift_map[2, 1]), 1.0)
    return (1.0 + ADRIFT_WEIGHT * astray * (blur[_U(at)] >= ADRIFT)) * (
        1.0
        + LATTICE_WEIGHT * min(apart / LATTICE_WIDTH**2, 1.0)
        + shift_map[2, 2] * astray
        + min(BLUR_WEIGHT * softer * softer, MOST_FOR_BLUR)
        + dislike[_U(source)] / DISLIKE_UNIT
    )


@inlined
def _offset_to(stride: int, at: int, source: int) -> int:
    return ((source // stride - at // stride) << 16) + source % stride - at % stride


@compiled
def scatter(level: Level, offsets: Array, likely: Array, seed: int, top: int, bottom: int) -> None:
    """Match each texel in or near the hole, as the image stands, with the best of the `likely`
    offsets, the earlier preferred, and of some guesses."""
    image, role, dislike, blur, sources, shift_map, stride, floor = level
    corner = RADIUS * stride + RADIUS
    for at in range(top * stride, bottom * stride):
        if role[at] == KNOWN:
            continue
        best_cost, dice = np.inf, _hash(seed + at)
        for attempt in range(-len(likely), SCATTER_TRIES):
            dice = _hash(dice)
            offset = _offset_to(stride, at, sources[(dice >> 8) % len(sources)])
            if attempt < 0:
                offset = likely[attempt]
            elif attempt:
                offset = _guided(shift_map, offset, dice)
            source = _source(dislike, stride, at, at % stride, offset)
            if source >= 0:
                cost = patch_distance(image, at - corner, source - corner, stride) + floor
                cost *= _surcharge(shift_map, dislike, blur, at, source, offset)
                cost *= 1 + 0.1 * (attempt + len(likely)) if attempt < 0 else 1 + UNSEEDED_WEIGHT
                if cost < best_cost:
                    offsets[at], best_cost = offset, cost


@compiled
def grow(level: Level, offsets: Array, order: Array, seed: int) -> None:
    """Match and fill the texels in `order`, from the rim inward, each on what is there so far."""
    image, role, dislike, blur, sources, shift_map, stride, floor = level
    filled = np.where(role == HOLE, np.uint32(0), np.uint32(0x01010101))
    corner = RADIUS * stride + RADIUS
    reuse = np.zeros(len(role), np.float32)
    each_use = REUSE_WEIGHT * min(len(sources) / len(order), 0.5)
    for at in order:
        around = (offsets[at - 1], offsets[at + 1], offsets[at - stride], offsets[at + stride])
        best, best_cost, best_source = 0, np.inf, 0
        dice = _hash(seed + at)
        for attempt in range(GROW_TRIES):
            dice = _hash(dice)
            if attempt < 4:
                offset = _I(around[attempt])
            else:
                offset = _offset_to(stride, at, sources[(dice >> 8) % len(sources)])
                if attempt & 7 == 7:  # Straight across the rail, as a door frame runs on.
                    across, down = _unpack(offset)
                    offset = _snapped(shift_map, across if shift_map[2, 0] else down << 16)
                elif attempt > 4:  # One unguided guess is sure to be usable.
                    offset = _guided(shift_map, offset, dice)
            source = _source(dislike, stride, at, at % stride, offset)
            if source < 0:
                continue
            factor = _surcharge(shift_map, dislike, blur, at, source, offset) + reuse[source]
            for other in around:
                factor += 2 * SEAM_WEIGHT * (other != offset)
            distance = masked_distance(image, at - corner, source - corner, stride, filled)
            cost = (distance + floor / 2) * factor
            if cost < best_cost:
                best, best_cost, best_source = offset, cost, source
        offsets[at] = best
        reuse[best_source] = min(reuse[best_source] + each_use, REUSE_WEIGHT)
        if role[at] == HOLE:
            image[at] = image[best_source]
            filled[at] = 0x01010101


@compiled
def improve(
    level: Level,
    before: Array,
    offsets: Array,
    reach: int,
    sweep: int,
    seed: int,
    top: int,
    bottom: int,
) -> None:
    """One pass of propagation and random search within `reach` texels. Even sweeps run forward
    and odd ones back."""
    image, role, dislike, blur, _, shift_map, stride, floor = level
    corner = RADIUS * stride + RADIUS
    first, last = top * stride, bottom * stride - 1
    backward = sweep & 1
    tries = 5 + int(np.log2(reach)) // 2 + 1
    for row in range(bottom - 1, top - 1, -1) if backward else range(top, bottom):
        for column in range(stride - 1, -1, -1) if backward else range(stride):
            at = row * stride + column
            if role[_U(at)] == KNOWN:
                continue
            best = _I(offsets[_U(at)])
            source = _source(dislike, stride, at, column, best)
            distance = patch_distance(image, at - corner, source - corner, stride)
            if distance == 0:
                continue  # Inside a piece that is copied whole.
            around = (
                offsets[_U(at - 1)],
                offsets[_U(at + 1)],
                (offsets if at - stride >= first else before)[_U(at - stride)],
                (offsets if at + stride <= last else before)[_U(at + stride)],
            )
            best_cost = np.inf
            start, radius, dice = best, reach, _hash(seed + sweep * len(role) + at)
            for attempt in range(-1, tries):
                if attempt < 0:
                    offset = start
                elif attempt < 4:
                    offset = _I(around[attempt])
                elif attempt == 4:
                    offset = _snapped(shift_map, best)
                else:
                    dice = _hash(dice)
                    across = (((dice >> 8) & 0xFFFF) * (2 * radius + 1) >> 16) - radius
                    down = (((dice >> 24) & 0xFFFF) * (2 * radius + 1) >> 16) - radius
                    offset = best + (down << 16) + across
                    if radius > 2:
                        offset = _guided(shift_map, offset, dice)
                    radius = max(radius >> 2, 1)
                if attempt >= 0 and (offset == best or offset == start):  # noqa: SIM109
                    continue
                source = _source(dislike, stride, at, column, offset)
                if source < 0:
                    continue
                factor = _surcharge(shift_map, dislike, blur, at, source, offset)
                for other in around:
                    factor += SEAM_WEIGHT * (other != offset)
                if floor * factor >= best_cost:
                    continue
                if attempt >= 0:
                    distance = patch_distance(image, at - corner, source - corner, stride)
                cost = (distance + floor) * factor
                if cost < best_cost:
                    best, best_cost = offset, cost
            offsets[_U(at)] = best


@compiled
def vote(
    level: Level, offsets: Array, before: Array, anchor: Array, pull: int, top: int, bottom: int
) -> None:
    """Give each hole texel the mean of what 16 of the patches over it would put there, moved `pull`
    256ths of the way to `anchor`. The offsets are copied to `before`, for `improve`."""
    image, role, stride = level.image, level.role, level.stride
    for at in range(top * stride, bottom * stride):
        own = before[_U(at)] = offsets[_U(at)]
        if role[_U(at)] != HOLE:
            continue
        even = odd = 0x00080008  # Two channels are summed in each, starting from the rounding.
        for down in range(-RADIUS, SIDE - RADIUS, 2):
            for across in range(-RADIUS, SIDE - RADIUS, 2):
                offset = offsets[_U(at + down * stride + across)]
                x, y = _unpack(offset if offset else own)  # The padding has no match.
                texel = _I(image[_U(at + y * stride + x)])
                even += texel & 0x00FF00FF
                odd += (texel >> 8) & 0x00FF00FF
        held = _I(anchor[_U(at)])
        even = ((even >> 4) & 0x00FF00FF) * (256 - pull) + (held & 0x00FF00FF) * pull + 0x00800080
        odd = (
            ((odd >> 4) & 0x00FF00FF) * (256 - pull) + (held >> 8 & 0x00FF00FF) * pull + 0x00800080
        )
        image[_U(at)] = ((even >> 8) & 0x00FF00FF) | (odd & 0xFF00FF00)


@compiled
def refine(
    level: Level, offsets: Array, coarse: Array, coarse_stride: int, top: int, bottom: int
) -> None:
    """Take the matches of the level above, less the rounding that they show against the lattice."""
    role, dislike, shift_map, stride = level.role, level.dislike, level.shift_map, level.stride
    for row in range(top, bottom):
        above = ((row - RADIUS) // 2 + RADIUS) * coarse_stride + RADIUS
        for column in range(stride):
            at = row * stride + column
            if role[_U(at)] == KNOWN:
                continue
            offset = 2 * _I(coarse[_U(above + (column - RADIUS) // 2)])
            exact = _snapped(shift_map, offset)
            across, down = _unpack(exact - offset)
            near = max(abs(across), abs(down)) <= 1
            if near and _source(dislike, stride, at, column, exact) >= 0:
                offset = exact
            elif _source(dislike, stride, at, column, offset) < 0:
                offset = _offset_to(stride, at, _nearest(level.sources, at, offset, stride))
            offsets[_U(at)] = offset


@inlined
def _nearest(sources: Array, at: int, offset: int, stride: int) -> int:
    """A usable source beside one that fell off the edge of an image of odd size."""
    across, down = _unpack(offset)
    return sources[max(np.searchsorted(sources, at + down * stride + across) - 1, 0)]
