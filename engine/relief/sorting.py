"""Which pixels lie on the box, which in the sky, and which on a layer of their own."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ..model.marks import Marks
from ..model.masks import disc, grown
from ..model.scaling import resized
from ..perception.classes import Kind
from ..perception.segmenter import Segmenter
from ..types import Array, Vec2
from .cuts import by_core, without_false_cuts
from .segments import GRID, WITHIN, Segment, find_segments, marked_segment
from .sheet import off_shell
from .shot import (
    BLUR,
    FIRST_LAYER,
    SHEET,
    SHELL,
    SKY,
    SURE_SHARE,
    Shot,
    anchored,
    inward,
    nearest,
)
from .skyline import sky_of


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
    stands = shot.excess(aligned) > shot.flat / 2
    loose = anchored((shot.loose > 0.5) & ~sky, stands | shot.on_floor | (shot.shell == 0), 1)
    built = (off_shell(shot, aligned, sky, np.ones_like(sky))[1] > 0.5) & (shot.loose <= 0.5)
    floor = shot.chance(Kind.FLOOR) > 0.5
    found = find_segments(segmenter, loose, built & ~floor, floor, aligned)
    found.sort(key=lambda segment: (segment.loose, -segment.area))
    found[:0] = _foliage(shot, found)
    found += [marked_segment(segmenter(), each, shot.shape) for each in marks.lifted]
    segments = dict(zip(range(FIRST_LAYER, 200), found[-(200 - FIRST_LAYER) :], strict=False))
    labels = _painted(shot, segments, sky)
    labels = _without_slivers(shot, labels)
    labels = without_false_cuts(shot, labels, aligned, segments)
    flattened = np.zeros_like(sky)
    for point in marks.flattened:
        flattened |= _region_at(labels, point)
    labels[flattened] = SHELL

    rest = labels == SHELL
    depth, off = off_shell(shot, aligned, labels == SKY, rest & ~flattened)
    for point in marks.flattened:
        flattened |= _region_at((off > 0) * np.uint8(SHEET), point)
    off[flattened & (shot.shell > 0)] = 0
    labels[rest & (off > 0)] = SHEET
    depth = np.where(off > 0, depth, shot.shell) * (labels != SKY)
    depth = by_core(shot, labels, aligned, depth)
    kept = np.flatnonzero(np.bincount(labels.ravel())).tolist()
    return Sorted(labels, depth, off, {k: segments[k] for k in kept if k >= FIRST_LAYER})


def cell_at(shape: tuple[int, ...], point: Vec2) -> tuple[int, int]:
    """The row and column of a point in shares of the frame."""
    x, y = np.clip(np.multiply(point, shape[::-1]), 0, np.subtract(shape[::-1], 1))
    return int(y), int(x)


def _region_at(labels: Array, point: Vec2) -> Array:
    label = labels[at := cell_at(labels.shape, point)]
    if label != SHEET:
        return (labels == label) & (label >= FIRST_LAYER)
    parts = cv2.connectedComponents((labels == SHEET).view(np.uint8))[1]
    return parts == parts[at]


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


def _without_slivers(shot: Shot, labels: Array) -> Array:
    """SAM lets one mask creep along the outline of another. Such a strip goes to that other."""
    taken, radius = labels >= FIRST_LAYER, shot.px(BLUR / 2)
    inner = taken & (cv2.erode(labels, disc(radius)) == cv2.dilate(labels, disc(radius)))
    if not inner.any():
        return labels
    broad = grown(inner, radius) & taken
    sources, distance = nearest(broad)
    heirs = labels.ravel()[sources]
    thin = taken & ~broad & (heirs != labels)
    hugs = thin & (distance + inward(taken) <= 2 * radius + 1)
    # A pole that only ends at a thing is none.
    count, strips = cv2.connectedComponents(thin.view(np.uint8))
    slivers = np.bincount(strips[hugs], minlength=count) > WITHIN * np.bincount(strips.ravel())
    return np.where(slivers[strips], heirs, labels)
