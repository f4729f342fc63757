"""Program-guided PatchMatch, coarse to fine: for each texel of a hole, where to copy it from."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, takewhile

import cv2
import numpy as np

from ..model.scaling import resized
from ..types import Array
from . import kernels
from .distance import RADIUS, ROW_TEXELS, SIDE
from .kernels import Level
from .parallel import in_parallel, together
from .shift_map import ShiftMap
from .smooth import shrunk, spread

MIN_SOURCES = 150  # Patches: a level with fewer has too little to choose from.
MIN_SIDE = 3 * SIDE  # Texels: in a smaller level a patch no longer tells one height from another.
SWEEPS = (6, 4, 3, 2, 1)  # From the coarsest level down; finer ones repeat the last.
FAR_SEARCH_LEVELS = 3  # Past these the layout is settled, and a match moves by a texel or two.
ROUGHNESS_GAIN = 2  # Without this channel a smooth patch is everybody's best match.
MAX_CONTRAST = 40  # Gray levels. More is an edge, which the colors show already.
FORECAST_PULL = 0.5  # A forecast's share in what is matched, halving with each finer level.
BAND_TEXELS = 16384  # A thread's share of a pass. Fixed, so that any core count gives one result.
LEAST_SHARED = 1000  # Texels. Fewer are done before another thread has woken.

_PATCH = np.ones((SIDE, SIDE), np.uint8)
_PADDING = (RADIUS, RADIUS, RADIUS, ROW_TEXELS - 1 - RADIUS)


@dataclass(frozen=True, eq=False)
class Start:
    """Says that the hole already holds a forecast, to be matched rather than replaced."""

    halvings: int
    """How much coarser than the pixels it is."""
    shifts: Array
    """(n, 2): offsets in columns and rows that are likely to suit much of the hole."""


@dataclass(frozen=True, eq=False)
class Problem:
    pixels: Array
    """(rows, columns, 3) uint8."""
    known: Array
    """Must satisfy `has_sources`."""
    hole: Array
    shift_map: ShiftMap
    dislike: Array
    """The share by which each source costs more."""
    blur: Array
    """Halvings of resolution at each texel. A source blurrier than its target is avoided."""
    start: Start | None = None


def has_sources(known: Array) -> bool:
    """Whether any whole patch is known."""
    return bool(cv2.erode(known.view(np.uint8), _PATCH).any())


def match(problem: Problem, seed: int) -> Array:
    """(rows, columns, 2) int32: the columns and rows from each texel in or near the hole to its
    source, else 0."""
    levels, start = _pyramid(problem), problem.start
    seed = int(np.random.default_rng(seed % 2**64).integers(2**40))
    offsets = np.empty(0, np.int32)
    for depth, level in enumerate(levels):
        coarse, offsets, by_bands = offsets, np.zeros(len(level.role), np.int32), _by_bands(level)
        if depth:
            by_bands(kernels.refine, offsets, coarse, levels[depth - 1].stride)
        elif start:
            shifts = np.rint(start.shifts / 2 ** (len(levels) - 1)).astype(np.int64)
            by_bands(kernels.scatter, offsets, shifts[:, 0] + (shifts[:, 1] << 16), seed)
        else:
            kernels.grow(level, offsets, _rim_inward(level), seed)
        reach = max(level.stride, len(offsets) // level.stride) if depth < FAR_SEARCH_LEVELS else 2
        anchor, before = level.image.copy() if start else level.image, np.zeros_like(offsets)
        pull = round(256 * FORECAST_PULL / 2**depth) if start else 0
        for sweep in range(SWEEPS[min(depth, len(SWEEPS) - 1)]):
            by_bands(kernels.vote, offsets, before, anchor, pull)
            by_bands(kernels.improve, before, offsets, reach, sweep, seed)
    packed = offsets.reshape(-1, levels[-1].stride)[RADIUS : -_PADDING[1], RADIUS : -_PADDING[3]]
    return kernels.unpacked(packed)


def _by_bands(level: Level) -> Callable[..., object]:
    """What runs a kernel over the level, in an even number of bands with as much to do in each."""
    work = np.cumsum(np.count_nonzero(level.role.reshape(-1, level.stride), axis=1))
    count = 2 * math.ceil(work[-1] / (2 * BAND_TEXELS)) if work[-1] > LEAST_SHARED else 1
    edges = np.searchsorted(work, np.linspace(1, work[-1], count + 1)) + (np.arange(count + 1) > 0)
    bands = list(pairwise(np.unique(edges).tolist()))
    return lambda kernel, *arguments: in_parallel(
        lambda band: kernel(level, *arguments, *band), bands
    )


def _rim_inward(level: Level) -> Array:
    unknown = (level.role != kernels.KNOWN).reshape(-1, level.stride)
    padded = cv2.copyMakeBorder(
        unknown[RADIUS : -_PADDING[1], RADIUS : -_PADDING[3]].astype(np.uint8),
        *_PADDING,
        cv2.BORDER_REPLICATE,
    )
    depth = cv2.distanceTransform(padded, cv2.DIST_L2, 3).ravel()
    targets = np.flatnonzero(unknown)
    return targets[np.argsort(depth[targets], kind="stable")]


def _pyramid(problem: Problem) -> list[Level]:
    """Coarsest first. A coarse texel is known only if all four beneath it are, so that a usable
    source stays usable on the way down."""
    layers = [together(partial(_image, problem), partial(_marks, problem))]
    most = problem.start.halvings if problem.start else math.inf
    while len(layers) <= most and _can_halve(layers[-1][1]):
        image, marks = map(_halved, layers[-1])
        marks[..., :2] = (marks[..., :2] > (254, 0)) * np.uint8(255)
        layers.append([image, marks])
    finest, *coarser = in_parallel(
        lambda k: _level(layers[k][0], layers[k][1], problem.shift_map.scaled(0.5**k)),
        range(len(layers)),
    )
    return [finest, *takewhile(lambda level: len(level.sources) >= MIN_SOURCES, coarser)][::-1]


def _marks(problem: Problem) -> Array:
    """Four bytes a texel: known, hole, dislike and blur."""
    dislike = cv2.convertScaleAbs(problem.dislike, alpha=kernels.DISLIKE_UNIT)
    return cv2.merge(
        [
            problem.known.view(np.uint8) * np.uint8(255),
            problem.hole.view(np.uint8) * np.uint8(255),
            np.minimum(dislike, kernels.UNUSABLE - 1),
            cv2.convertScaleAbs(problem.blur, alpha=kernels.BLUR_UNIT),
        ]
    )


def _can_halve(marks: Array) -> bool:
    """It is only worth it if some patch lies wholly in the hole, with nothing to hold on to."""
    hole = cv2.extractChannel(marks, 1)
    return min(hole.shape) >= 2 * MIN_SIDE and bool(cv2.countNonZero(cv2.erode(hole, _PATCH)))


def _level(image: Array, marks: Array, shift_map: ShiftMap) -> Level:
    channels: list[Array] = list(cv2.split(marks))
    known, hole, dislike, blur = channels
    usable: Array = cv2.erode(known, _PATCH)
    near: Array = cv2.dilate(hole, _PATCH)
    role = (near & kernels.BORDERING) + (hole & 1)
    blur = np.minimum(blur, kernels.ADRIFT - 1)
    if shift_map.rail is not None:
        blur |= ~known.any(1 - shift_map.rail, keepdims=True) * np.uint8(kernels.ADRIFT)
    dislike = _padded(dislike | ~usable, kernels.UNUSABLE)
    sources = np.flatnonzero(dislike != kernels.UNUSABLE).astype(np.int32)
    stride = image.shape[1] + _PADDING[2] + _PADDING[3]
    texels = cv2.copyMakeBorder(image, *_PADDING, cv2.BORDER_REPLICATE).view(np.uint32).ravel()
    return Level(
        texels,
        _padded(role, kernels.KNOWN),
        dislike,
        _padded(blur, 0),
        sources,
        shift_map.packed(),
        stride,
        _floor(texels, sources, stride),
    )


def _floor(texels: Array, sources: Array, stride: int) -> float:
    """The usual distance between a patch and its diagonal neighbor: as near as matches come."""
    picks = sources[:: len(sources) // 2000 + 1]
    first, second = (texels[at].view(np.uint8).astype(float) for at in (picks, picks + stride + 1))
    squares = ((first - second) ** 2).reshape(-1, 4).sum(1)
    return SIDE**2 * (4.0 + float(np.quantile(squares, 0.6))) if len(picks) else 0.0


def _padded(values: Array, fill: int) -> Array:
    return cv2.copyMakeBorder(values, *_PADDING, cv2.BORDER_CONSTANT, value=(fill,)).ravel()


def _halved(image: Array) -> Array:
    rows, columns = image.shape[:2]
    even = cv2.copyMakeBorder(image, 0, rows % 2, 0, columns % 2, cv2.BORDER_REPLICATE)
    return cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _image(problem: Problem) -> Array:
    """Color and roughness. That is local contrast, which outlives the averaging that removes the
    texture itself. A forecast is smooth, so it is given the roughness of its surroundings."""
    gray: Array = cv2.cvtColor(problem.pixels, cv2.COLOR_RGB2GRAY)
    near = np.ones((3, 3), np.uint8)
    intact = problem.known.view(np.uint8) * np.uint8(255)
    contrast = cv2.subtract(cv2.dilate(gray & intact, near), cv2.erode(gray | ~intact, near))
    rough = np.minimum(contrast, MAX_CONTRAST) * np.uint8(ROUGHNESS_GAIN)
    if problem.start:
        small = shrunk(rough, problem.known, tuple(side // 8 + 1 for side in rough.shape))
        np.copyto(rough, resized(spread(*small), rough.shape), "unsafe", problem.hole)
    return cv2.insertChannel(rough, cv2.cvtColor(problem.pixels, cv2.COLOR_RGB2RGBA), 3)
