"""Filling a photo's missing pixels, each on the plane where it lies."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np

from ..box import PLANE_LABELS, Plane
from ..photo import Photo
from ..plane_map import plane_map
from ..program import Program
from ..rectify import Grid, Rectified, homography, lookup, sample, sightlines
from ..types import Array, Progress, no_progress, vec2
from .fill import fill_hole, plane_guide, rail_of
from .guide import Guide
from .layout import fitted_grid
from .workers import in_parallel

WINDOW_OF_HOLE = 1.5  # How far around a hole its sources are sought, in its own widths.
WINDOW_PERIODS = 2.2  # And at least this many lattice cells.
WINDOW_MIN_PX = 48
OVERHANG_OF_REACH = 0.15  # A plane is read past its edge, so that patches there hold the edge.
WINDOW_TEXELS = 250_000  # Finer detail is copied straight from the photo along the same matches.
GROUP_OF_SIDE = 0.03  # Holes nearer each other than this share of the photo are filled as one.

Area = tuple[slice, slice]
Look = Callable[[Array, Array], tuple[Array, Array, Array]]
"""From a grid's coordinates to what `sightlines` says of them."""


@dataclass(frozen=True, eq=False)
class _Patch:
    """New pixels for part of a hole."""

    area: Area
    mask: Array
    pixels: Array


def inpaint(
    photo: Photo, program: Program, seed: int = 0, progress: Progress = no_progress
) -> Photo:
    """The photo with nothing missing. Every intact pixel stays as it is."""
    if photo.missing is None:
        return photo
    jobs = []
    for area, hole in _holes(photo.missing):
        labels = plane_map(program.camera, program.box, area)
        for plane in program.box.planes:
            part = hole & (labels == PLANE_LABELS[plane.name])
            if part.any():
                jobs.append((plane, area, part))
    patches = in_parallel(
        lambda job: _on_plane(photo, program, *job, seed),
        jobs,
        lambda share: progress("Filling holes", share),
    )
    return inpaint_in_frame(_patched(photo, patches), seed)


def inpaint_in_frame(photo: Photo, seed: int = 0) -> Photo:
    """Plain PatchMatch in the photo's own frame, for what lies on no plane."""
    if photo.missing is None:
        return photo
    return _patched(photo, [_in_frame(photo, *hole, seed) for hole in _holes(photo.missing)])


def _patched(photo: Photo, patches: list[_Patch]) -> Photo:
    assert photo.missing is not None
    pixels, missing = photo.pixels.copy(), photo.missing.copy()
    for patch in patches:
        np.copyto(pixels[patch.area], patch.pixels, where=patch.mask[..., None])
        missing[patch.area] &= ~patch.mask
    return replace(photo, pixels=pixels, missing=missing if missing.any() else None)


def _holes(missing: Array) -> Iterator[tuple[Area, Array]]:
    """Each group of missing pixels: its bounds, and its mask within them."""
    cell = max(1, round(GROUP_OF_SIDE * max(missing.shape)))
    starts = [np.arange(0, side, cell) for side in missing.shape]
    touched = np.maximum.reduceat(np.maximum.reduceat(missing, starts[0], 0), starts[1], 1)
    count, groups, stats, _ = cv2.connectedComponentsWithStats(touched.view(np.uint8))
    for group in range(1, count):
        x, y, width, height = stats[group, :4].tolist()
        area = np.s_[y * cell : (y + height) * cell, x * cell : (x + width) * cell]
        own = (groups[y : y + height, x : x + width] == group).repeat(cell, 0).repeat(cell, 1)
        mask = missing[area] & own[: missing[area].shape[0], : missing[area].shape[1]]
        yield _tight(area, mask)


def _tight(area: Area, mask: Array) -> tuple[Area, Array]:
    x, y, width, height = cv2.boundingRect(mask.view(np.uint8))
    top, left = area[0].start + y, area[1].start + x
    return np.s_[top : top + height, left : left + width], mask[y : y + height, x : x + width]


def _centers(area: Area) -> Array:
    rows, columns = (np.arange(side.start, side.stop, dtype=np.float32) + 0.5 for side in area)
    return np.dstack(np.meshgrid(columns, rows))


def _on_plane(
    photo: Photo, program: Program, plane: Plane, area: Area, mask: Array, seed: int
) -> _Patch:
    camera, lattice = program.camera, program.lattice(plane.name)
    area, mask = _tight(area, mask)
    to_plane = np.linalg.inv(homography(camera, plane))
    places = cv2.perspectiveTransform(camera.undistort(_centers(area)), to_plane).astype(np.float32)
    places[~mask] = places[mask][0]
    resolution = sightlines(camera, plane, *cv2.split(places))[2]
    density = np.maximum(np.quantile(resolution[mask][::7], 0.7, axis=0), 1e-3)

    low, high = places[mask].min(0), places[mask].max(0)
    periods = np.abs(lattice.vectors).max(0) if lattice else np.zeros(2)
    reach_px = max(WINDOW_OF_HOLE * math.sqrt(mask.sum()), WINDOW_MIN_PX)
    reach = np.max([reach_px / density, WINDOW_PERIODS * periods, high - low], axis=0)
    overhang = OVERHANG_OF_REACH * reach_px / density
    grid = fitted_grid(
        vec2(np.maximum(low - reach, plane.low - overhang)),
        vec2(np.minimum(high + reach, plane.high + overhang)),
        density,
        WINDOW_TEXELS,
    )
    guide = plane_guide(grid, lattice, rail_of(plane, program.view))

    return _through(
        photo, grid, partial(sightlines, camera, plane), guide, area, mask, places, seed
    )


def _in_frame(photo: Photo, area: Area, mask: Array, seed: int) -> _Patch:
    assert photo.missing is not None
    reach = max(WINDOW_OF_HOLE * math.sqrt(mask.sum()), WINDOW_MIN_PX)
    low = np.maximum([area[1].start - reach, area[0].start - reach], 0).round()
    high = np.minimum([area[1].stop + reach, area[0].stop + reach], photo.size).round()
    grid = fitted_grid(vec2(low), vec2(high), np.ones(2), WINDOW_TEXELS)

    def look(x: Array, y: Array) -> tuple[Array, Array, Array]:
        pixels = np.dstack(np.broadcast_arrays(x, y))
        return pixels, np.ones(pixels.shape[:2], bool), np.ones_like(pixels)

    return _through(photo, grid, look, Guide(), area, mask, _centers(area), seed)


def _through(
    photo: Photo,
    grid: Grid,
    look: Look,
    guide: Guide,
    area: Area,
    mask: Array,
    places: Array,
    seed: int,
) -> _Patch:
    """Fill the hole on the grid, and bring the result back to the pixels at `places` on it."""
    sights, in_frame, resolution = look(*grid.centers())
    pixels, intact = sample(photo, sights, grid.footprint(resolution))
    known = in_frame & intact
    if not known.any():
        return _Patch(area, np.zeros_like(mask), photo.pixels[area])
    # A pixel at the frame's edge reads the texels just outside it too.
    hole = cv2.dilate((in_frame & ~intact).view(np.uint8), np.ones((5, 5))).view(bool) & ~known
    filled, matches = fill_hole(Rectified(grid, pixels, known, resolution), hole, guide, seed)

    step = np.array(grid.step, np.float32)
    at = (places - np.array(grid.low, np.float32)) / step - np.float32(0.5)
    offsets = lookup(matches.astype(np.float32), at, cv2.INTER_NEAREST)
    # Resampling there and back softens. What it takes from the source is added to the copy.
    source, _, source_resolution = look(*cv2.split(places + offsets * step))
    source_sharpness = source_resolution.prod(-1)
    lost = lookup(photo.pixels, source - np.float32(0.5), cv2.INTER_CUBIC).astype(np.float32)
    lost -= lookup(filled, at + offsets)
    fits = np.minimum(look(*cv2.split(places))[2].prod(-1) / np.maximum(source_sharpness, 1e-9), 1)
    lost *= (fits * (offsets.any(-1) & (source_sharpness > 0)))[..., None]
    return _Patch(area, mask, cv2.add(lookup(filled, at), lost, dtype=cv2.CV_8U))
