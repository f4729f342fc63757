"""Program-guided PatchMatch, coarse to fine: for each texel of a hole, where to copy it from."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from ..types import Array
from . import kernels
from .distance import RADIUS, ROW_TEXELS, SIDE
from .guide import Guide
from .kernels import Level
from .smooth import resized, shrunk, spread
from .workers import in_parallel

MIN_SOURCES = 150  # Patches: a level with fewer has too little to choose from.
MIN_SIDE = 3 * SIDE  # Texels: in a smaller level a patch no longer tells one height from another.
SWEEPS = (6, 4, 3, 2, 1)  # From the coarsest level down; finer ones repeat the last.
FAR_SEARCH_LEVELS = 3  # Past these the layout is settled, and a match moves by a texel or two.
ROUGHNESS_GAIN = 2  # Without this channel a smooth patch is everybody's best match.
MAX_CONTRAST = 40  # Grey levels. More is an edge, which the colours show already.
FORECAST_PULL = 0.5  # A forecast's share in what is matched, halving with each finer level.
BAND_TEXELS = 16384  # A thread's share of a pass. Fixed, so that any core count gives one result.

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
    guide: Guide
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
        coarse, offsets = offsets, np.zeros(len(level.role), np.int32)
        if depth:
            _by_bands(level, kernels.refine, offsets, coarse, levels[depth - 1].stride)
        elif start:
            shifts = np.rint(start.shifts / 2 ** (len(levels) - 1)).astype(np.int64)
            kernels.scatter(level, offsets, shifts[:, 0] + (shifts[:, 1] << 16), seed)
        else:
            kernels.grow(level, offsets, _rim_inward(level), seed)
        reach = max(level.stride, len(offsets) // level.stride) if depth < FAR_SEARCH_LEVELS else 2
        texels = level.image.view(np.uint8)
        anchor, pull = texels.copy() if start else texels, FORECAST_PULL / 2**depth
        for sweep in range(SWEEPS[min(depth, len(SWEEPS) - 1)]):
            _by_bands(level, kernels.vote, offsets)
            if start:
                cv2.addWeighted(texels, 1 - pull, anchor, pull, 0, texels)
            _by_bands(level, kernels.improve, offsets.copy(), offsets, reach, sweep, seed)
    packed = offsets.reshape(-1, levels[-1].stride)[RADIUS : -_PADDING[1], RADIUS : -_PADDING[3]]
    down = (packed + 32768) >> 16
    return cv2.merge([packed - (down << 16), down])


def _by_bands(level: Level, kernel: Callable[..., object], *arguments: object) -> None:
    rows = np.flatnonzero(level.role.reshape(-1, level.stride).any(1))
    top, bottom = int(rows[0]), int(rows[-1]) + 1
    count = np.count_nonzero(level.role) // BAND_TEXELS + 1
    edges = np.linspace(top, bottom, min(count, max((bottom - top) // SIDE, 1)) + 1).astype(int)
    run = partial(kernel, level, *arguments)
    in_parallel(lambda band: run(*band), zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True))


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
    image = cv2.cvtColor(problem.pixels, cv2.COLOR_RGB2RGBA)
    image[..., 3] = _roughness(problem)
    dislike = cv2.convertScaleAbs(problem.dislike, alpha=kernels.DISLIKE_UNIT)
    marks = cv2.merge(
        [
            problem.known.view(np.uint8) * np.uint8(255),
            problem.hole.view(np.uint8) * np.uint8(255),
            np.minimum(dislike, kernels.UNUSABLE - 1),
            cv2.convertScaleAbs(problem.blur, alpha=kernels.BLUR_UNIT),
        ]
    )
    levels = [_level(image, marks, problem.guide)]
    most = problem.start.halvings if problem.start else math.inf
    while len(levels) <= most and min(image.shape[:2]) >= 2 * MIN_SIDE and _is_deep(levels[0]):
        image, marks = _halved(image), _halved(marks)
        marks[..., :2] = (marks[..., :2] > (254, 0)) * np.uint8(255)
        level = _level(image, marks, problem.guide.scaled(0.5 ** len(levels)))
        if len(level.sources) < MIN_SOURCES:
            break
        levels.insert(0, level)
    return levels


def _is_deep(level: Level) -> bool:
    """Whether some patch lies wholly in the hole, with nothing known to hold on to."""
    hole = (level.role == kernels.HOLE).reshape(-1, level.stride)
    return bool(cv2.erode(hole.view(np.uint8), _PATCH).any())


def _level(image: Array, marks: Array, guide: Guide) -> Level:
    channels: list[Array] = list(cv2.split(marks))
    known, hole, dislike, blur = channels
    usable: Array = cv2.erode(known, _PATCH)
    near: Array = cv2.dilate(hole, _PATCH)
    role = (near & kernels.BORDERING) + (hole & 1)
    blur = np.minimum(blur, kernels.ADRIFT - 1)
    if guide.rail is not None:
        blur |= ~known.any(1 - guide.rail, keepdims=True) * np.uint8(kernels.ADRIFT)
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
        guide.packed(),
        stride,
        _floor(texels, sources, stride),
    )


def _floor(texels: Array, sources: Array, stride: int) -> float:
    """The usual distance between a patch and its diagonal neighbour: as near as matches come."""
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


def _roughness(problem: Problem) -> Array:
    """Local contrast, which outlives the averaging that removes the texture itself. A forecast
    is smooth, so it is given the roughness of its surroundings."""
    grey: Array = cv2.cvtColor(problem.pixels, cv2.COLOR_RGB2GRAY)
    near = np.ones((3, 3), np.uint8)
    intact = problem.known.view(np.uint8) * np.uint8(255)
    contrast = cv2.subtract(cv2.dilate(grey & intact, near), cv2.erode(grey | ~intact, near))
    rough = np.minimum(contrast, MAX_CONTRAST) * np.uint8(ROUGHNESS_GAIN)
    if problem.start:
        small = shrunk(rough, problem.known, tuple(side // 4 + 1 for side in rough.shape))
        np.copyto(rough, resized(spread(*small), rough.shape), "unsafe", problem.hole)
    return rough
