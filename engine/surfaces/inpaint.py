"""Filling a photo's missing pixels, each on the plane where it lies.

A hole is kept as a list of its pixels, not as an image, so that a long wire costs little.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from ..fill.hole_forecast import NO_IDEA
from ..fill.parallel import in_parallel
from ..fill.patchmatch import has_sources
from ..fill.plane import fill_hole, outlook, plane_shift_map, rail_of
from ..fill.rim import without_rims
from ..fill.shift_map import ShiftMap
from ..fill.smooth import shrunk, spread
from ..model.box import PLANE_LABELS, Plane
from ..model.photo import Photo
from ..model.plane_map import plane_map
from ..model.program import Program
from ..model.rectify import Grid, Rectified, lookup, on_plane, sample, sightlines
from ..model.scaling import resized
from ..types import Array, Progress, no_progress, vec2
from .texel_layout import fitted_grid

WINDOW_OF_HOLE = 1.5  # How far around a hole its sources are sought, in its own widths.
WINDOW_PERIODS = 2.2  # And at least this many lattice cells.
WINDOW_MIN_PX = 48
OVERHANG_OF_REACH = 0.15  # A plane is read past its edge, so that patches there hold the edge.
WINDOW_TEXELS = 250_000  # Finer detail is copied straight from the photo along the same matches.
OUTLOOK_TEXELS = 60_000  # A few times what a forecast reads.
OUTLOOK_SHARE = 0.05  # Of the frame. Across more, as behind a bed, only the box can place an edge.
GROUP_OF_SIDE = 0.03  # Holes nearer each other than this share of the photo are filled as one.
MOST_GROUPS = 12  # With more, they are gathered further: each group is a search of its own.
_BLOCK = 128  # Pixels go back to the photo in squares of this side, as OpenCV's warps want images.

Look = Callable[[Array, Array], tuple[Array, Array, Array]]
"""From a grid's coordinates to what `sightlines` says of them."""
_Patch = tuple[Array, Array]
"""The columns and rows (n, 2) of some pixels, and their new colors (n, 3)."""
_Outlook = tuple[Grid, Array] | None
"""A window of the photo, and `outlook` over it."""


def inpaint(
    photo: Photo, program: Program, seed: int = 0, progress: Progress = no_progress
) -> Photo:
    """The photo with nothing missing. Every intact pixel stays as it is."""
    if photo.missing is None:
        return photo
    filled = _on_planes(without_rims(photo), program, seed, progress)
    cv2.copyTo(photo.pixels, (~photo.missing).view(np.uint8), filled.pixels)
    return replace(filled, margins=None)


def inpaint_picture(
    photo: Photo, program: Program, seed: int = 0, progress: Progress = no_progress
) -> Array:
    """The pixels of `inpaint`, but with any margins as they were in the file."""
    if (margins := photo.margins) is None:
        return inpaint(photo, program, seed, progress).pixels
    program = replace(program, camera=margins.inner_camera(program.camera))
    return margins.put_around(inpaint(photo.picture(), program, seed, progress).pixels)


def _on_planes(photo: Photo, program: Program, seed: int, progress: Progress) -> Photo:
    assert photo.missing is not None
    jobs = []
    for hole in _holes(photo.missing):
        (left, top), (right, bottom) = hole.min(0).tolist(), hole.max(0).tolist()
        labels = plane_map(program.camera, program.box, np.s_[top : bottom + 1, left : right + 1])
        labels = labels[hole[:, 1] - top, hole[:, 0] - left]
        parts = ((plane, hole[labels == PLANE_LABELS[plane.name]]) for plane in program.box.planes)
        if on_planes := [part for part in parts if len(part[1])]:
            in_frame = _outlook(photo, program, hole)
            jobs += [(*part, in_frame) for part in on_planes]
    patches = in_parallel(
        lambda job: _filled_on_plane(photo, program, *job, seed),
        jobs,
        partial(progress, "Filling holes"),
    )
    return inpaint_in_frame(_patched(photo, patches), seed)


def inpaint_on_plane(photo: Photo, program: Program, plane: Plane, hole: Array, seed: int) -> Photo:
    """With the missing pixels in `hole`, a bool mask of a part of the plane, filled."""
    if not hole.any():
        return photo
    fill = partial(_filled_on_plane, photo, program, plane, in_frame=None, seed=seed)
    return _patched(photo, in_parallel(fill, _holes(hole)))


def inpaint_in_frame(photo: Photo, seed: int = 0) -> Photo:
    """Plain PatchMatch in the photo's own frame, for what lies on no plane."""
    if photo.missing is not None:
        holes = _holes(photo.missing)
        photo = _patched(photo, in_parallel(partial(_in_frame, photo, seed=seed), holes))
    if photo.missing is None:
        return photo
    # So little is intact that there is nothing to copy, only colors to spread.
    shape = tuple(side // 8 + 1 for side in photo.missing.shape)
    colors, share = shrunk(photo.pixels, ~photo.missing, shape)
    smooth = resized(cv2.convertScaleAbs(spread(colors, share > 0)), photo.missing.shape)
    return replace(
        photo, pixels=np.where(photo.missing[..., None], smooth, photo.pixels), missing=None
    )


def _patched(photo: Photo, patches: list[_Patch | None]) -> Photo:
    assert photo.missing is not None
    pixels, missing = photo.pixels.copy(), photo.missing.copy()
    for hole, colors in filter(None, patches):
        at = hole[:, 1] * photo.size[0] + hole[:, 0]
        pixels.reshape(-1, 3)[at], missing.reshape(-1)[at] = colors, False
    return replace(photo, pixels=pixels, missing=missing if missing.any() else None)


def _holes(missing: Array) -> Iterator[Array]:
    """The columns and rows (n, 2) of each group of missing pixels."""
    points = cv2.findNonZero(missing.view(np.uint8)).reshape(-1, 2)
    cell = max(1, round(GROUP_OF_SIDE * max(missing.shape)))
    while True:
        cells = tuple((points // cell).T[::-1])
        touched = np.zeros([side // cell + 1 for side in missing.shape], np.uint8)
        touched[cells] = 1
        count, groups = cv2.connectedComponents(touched)
        if count <= MOST_GROUPS + 1:
            owners = groups[cells]
            return (points[owners == group] for group in range(1, count))
        cell *= 2


def _reach_px(hole: Array) -> float:
    return max(WINDOW_OF_HOLE * math.sqrt(len(hole)), WINDOW_MIN_PX)


def _filled_on_plane(
    photo: Photo, program: Program, plane: Plane, hole: Array, in_frame: _Outlook, seed: int
) -> _Patch | None:
    camera, lattice = program.camera, program.lattice(plane.name)
    parts = np.array_split(hole, len(hole) // _BLOCK**2 + 1)
    places = np.concatenate(
        [on_plane(camera, plane, part + 0.5) for part in parts], dtype=np.float32
    )
    some = places[None, :: len(places) // 2000 + 1]
    density = np.maximum(
        np.quantile(sightlines(camera, plane, *cv2.split(some))[2][0], 0.7, 0), 1e-3
    )

    low, high = places.min(0), places.max(0)
    periods = np.abs(lattice.vectors).max(0) if lattice else np.zeros(2)
    reach = np.max([_reach_px(hole) / density, WINDOW_PERIODS * periods, high - low], axis=0)
    overhang = OVERHANG_OF_REACH * _reach_px(hole) / density
    grid = fitted_grid(
        vec2(np.maximum(low - reach, plane.low - overhang)),
        vec2(np.minimum(high + reach, plane.high + overhang)),
        density,
        WINDOW_TEXELS,
    )
    shift_map = plane_shift_map(grid, lattice, rail_of(plane, program.view))
    look = partial(sightlines, camera, plane)
    return _through(photo, grid, look, shift_map, hole, places, seed, in_frame)


def _outlook(photo: Photo, program: Program, hole: Array) -> _Outlook:
    """A plane sees only its own part of the rim, and may be the wrong one. In the photo's frame the
    whole rim shows, and lines run to the vanishing points wherever the box's edges are."""
    grid = _window(photo, hole, OUTLOOK_TEXELS)
    view, wanted, _ = _read(photo, grid, _straight)
    if not view.seen.any() or not wanted.any():
        return None
    values = outlook(view, wanted, program.camera.projection[:, :3].T)
    values[..., 3] *= max(len(hole) / math.prod(photo.size) / OUTLOOK_SHARE, 1) ** 2
    return grid, values


def _in_frame(photo: Photo, hole: Array, seed: int) -> _Patch | None:
    grid, places = _window(photo, hole, WINDOW_TEXELS), hole.astype(np.float32) + 0.5
    return _through(photo, grid, _straight, ShiftMap(), hole, places, seed)


def _window(photo: Photo, hole: Array, texels: int) -> Grid:
    low = np.maximum(hole.min(0) - _reach_px(hole), 0).round()
    high = np.minimum(hole.max(0) + 1 + _reach_px(hole), photo.size).round()
    return fitted_grid(vec2(low), vec2(high), np.ones(2), texels)


def _straight(x: Array, y: Array) -> tuple[Array, Array, Array]:
    pixels = np.dstack(np.broadcast_arrays(x, y))
    return pixels, np.ones(pixels.shape[:2], bool), np.ones_like(pixels)


def _read(photo: Photo, grid: Grid, look: Look) -> tuple[Rectified, Array, Array]:
    """What the photo shows of the grid, the texels to be filled, and each one's photo pixel."""
    across, down = grid.centers()

    def read(rows: Array) -> tuple[Array, ...]:
        sights, in_frame, resolution = look(across, rows)
        return sights, in_frame, resolution, *sample(photo, sights, grid.footprint(resolution))

    halves = in_parallel(read, np.array_split(down, 2))
    sights, in_frame, resolution, pixels, intact = map(np.concatenate, zip(*halves, strict=True))
    known = in_frame & intact
    # A pixel at the frame's edge reads the texels just outside it too.
    wanted = cv2.dilate((in_frame & ~intact).view(np.uint8), np.ones((5, 5))).view(bool) & ~known
    return Rectified(grid, pixels, known, resolution), wanted, sights


def _through(
    photo: Photo,
    grid: Grid,
    look: Look,
    shift_map: ShiftMap,
    hole: Array,
    places: Array,
    seed: int,
    in_frame: _Outlook = None,
) -> _Patch | None:
    """Fill the hole on the grid, and bring the result back to its pixels, at `places` on it."""
    view, wanted, sights = _read(photo, grid, look)
    if not has_sources(view.seen):
        return None
    other = None
    if in_frame is not None:
        window, values = in_frame
        cell = np.subtract(window.high, window.low) / values.shape[1::-1]
        other = lookup(values, ((sights - window.low) / cell - 0.5).astype(np.float32))
        other[~view.resolution.any(-1), 3] = NO_IDEA
    filled, matches = fill_hole(view, wanted, shift_map, seed, other)
    matches = matches.astype(np.float32)
    low, step = np.array([grid.low, grid.step], np.float32)

    def colors_at(part: Array) -> Array:
        points = np.resize(part, (-(-len(part) // _BLOCK), _BLOCK, 2))
        at = (points - low) / step - np.float32(0.5)
        offsets = lookup(matches, at, cv2.INTER_NEAREST)
        # Resampling there and back softens. What it takes from the source is added to the copy.
        source, _, source_resolution = look(*cv2.split(points + offsets * step))
        own, other = (
            np.multiply(*cv2.split(each))
            for each in (look(*cv2.split(points))[2], source_resolution)
        )
        lost = lookup(photo.pixels, source - np.float32(0.5), cv2.INTER_CUBIC).astype(np.float32)
        lost -= lookup(filled, at + offsets)
        copied = offsets.any(-1) & (other > 0)
        lost *= (np.minimum(own / np.maximum(other, 1e-9), 1) * copied)[..., None]
        return cv2.add(lookup(filled, at), lost, dtype=cv2.CV_8U).reshape(-1, 3)[: len(part)]

    parts = np.array_split(places, len(places) // _BLOCK**2 + 1)
    return hole, np.concatenate(in_parallel(colors_at, parts))
