"""Where a building can take more storeys and bays, and the tiles that it takes them from."""

import math

import cv2
import numpy as np

from ..model.box import Plane
from ..model.periods import ROOM_FOR_JOIN, period_along
from ..model.program import Program
from ..model.scenery import Cut, Surface, Tile
from ..types import Array, Vec3, vec2, vec3
from .seamless import OVERLAP_OF_BAND, looping_band

PLACES = 256  # Along a side, at which a cut is tried.
MOST_BANDS = 100  # Along a side. A finer lattice is bricks or fins, taken several at a time.
FREE_SHARES = (0.2, 0.45)  # Of a side with no lattice: the lengths tried for a band.
KEPT_BELOW = 0.8  # Periods left alone at the ground floor or the corner,
KEPT_ABOVE = 0.3  # and at the roof line or the far end.
SAME_STOREYS = 0.1  # Two facades' periods within this share of each other measure one storey.


def find_cuts(program: Program, facades: list[Surface]) -> tuple[Cut, ...]:
    """One for each facade's bays, then one for the storeys of all."""
    box = program.box
    angle = math.radians(box.corner_angle)
    cuts = []
    for surface in facades:
        plane = box.plane(surface.name)
        period = period_along(program.lattice(plane.name), 0)
        if plane.name == "left":  # Its columns run toward the corner.
            name, columns = "left_bays", surface.texture[:, ::-1]
            measure, direction = (0.0, 1 / math.sin(angle), 0.0), vec3(np.negative(plane.u_axis))
        else:
            name, columns = "right_bays", surface.texture
            measure, direction = (1.0, -1 / math.tan(angle), 0.0), plane.u_axis
        cuts.append(_cut(name, measure, direction, plane, [columns], period))

    periods = [period_along(program.lattice(surface.name), 1) for surface in facades]
    found = sorted(period for period in periods if period)
    storey = None
    if found:
        storey = float(np.mean(found)) if found[-1] < found[0] * (1 + SAME_STOREYS) else found[-1]
    upright = [surface.texture.swapaxes(0, 1) for surface in facades]
    up = (0.0, 0.0, 1.0)
    return (*cuts, _cut("storeys", up, up, box.planes[0], upright, storey))


def _cut(
    name: str,
    measure: Vec3,
    direction: Vec3,
    plane: Plane,
    textures: list[Array],
    period: float | None,
) -> Cut:
    """The textures' columns run along the plane in `direction`."""
    places = plane.corners @ measure
    low, length = float(places.min()), float(np.ptp(places))
    profile = np.concatenate(
        [
            cv2.resize(np.ascontiguousarray(t), (PLACES, 64), interpolation=cv2.INTER_AREA)
            for t in textures
        ]
    ).astype(np.float32)
    if period is None or period * (ROOM_FOR_JOIN + KEPT_ABOVE) > length:
        bands = (np.linspace(*FREE_SHARES, 33) * PLACES).round().tolist()
    else:
        bands = [period / length * PLACES * math.ceil(length / period / MOST_BANDS)]
    _, start, band = min(_best_start(profile, band) for band in bands)
    at, period = start / PLACES * length, band / PLACES * length
    last = at + period * math.floor((length - at) / period - KEPT_ABOVE)
    spare = max(0, math.floor(last / period - KEPT_BELOW))
    return Cut(
        name, measure, direction, period, low + at, low + last, round(length / period), spare
    )


def _best_start(profile: Array, band: float) -> tuple[float, int, float]:
    """The cost and the start of the band that joins itself best and is most like its neighbors,
    so that it holds no tree or sign; and the band again."""
    whole = max(1, round(band))
    apart = np.abs(profile[:, whole:] - profile[:, :-whole]).mean((0, 2))
    sums = np.concatenate([[0], apart.cumsum()])

    def mean(start: Array, stop: Array) -> Array:
        start, stop = start.clip(0, len(apart) - 1), stop.clip(1, len(apart))
        return (sums[stop] - sums[start]) / np.maximum(stop - start, 1)

    overlap = max(1, round(OVERLAP_OF_BAND * band))
    final = max(overlap, int(PLACES - (1 + KEPT_ABOVE) * band))
    starts = np.arange(min(max(overlap, round(KEPT_BELOW * band)), final), final + 1)
    like_neighbor = np.minimum(mean(starts - whole, starts), mean(starts, starts + whole))
    cost = mean(starts - overlap, starts + 1) + like_neighbor
    return float(cost.min()), int(starts[cost.argmin()]), band


def wall_tiles(texture: Array, plane: Plane, cuts: tuple[Cut, ...]) -> tuple[Tile | None, ...]:
    """The wall's bay, its storey, and their crossing; just the storey where no cut crosses it."""
    whole = Tile(
        "",
        texture,
        (plane.u_axis, plane.v_axis),
        plane.low,
        vec2(np.subtract(plane.high, plane.low)),
    )
    storeys = cuts[-1]
    storey = band_of(whole, "storey", 1, storeys.at, storeys.period)
    for cut in cuts[:-1]:
        along = float(np.dot(cut.direction, plane.u_axis))
        if abs(along) > 1 - 1e-6:
            whole = whole if along > 0 else reversed_tile(whole, 0)
            start = cut.at - float((plane.corners @ cut.measure).min()) + whole.offset[0]
            bay = band_of(whole, "bay", 0, start, cut.period)
            return bay, storey, band_of(bay, "tile", 1, storeys.at, storeys.period)
    return None, storey, None


def band_of(whole: Tile, name: str, axis: int, start: float, length: float) -> Tile:
    """The part from `start` along one of the axes, made to repeat along it."""
    texels = whole.pixels.shape[1 - axis]
    density = texels / whole.period[axis]
    count = int(np.clip(round(length * density), 1, texels - 1))
    first = int(np.clip(round((start - whole.offset[axis]) * density), 1, texels - count))
    offset, period = list(whole.offset), list(whole.period)
    offset[axis], period[axis] = start, length
    pixels = np.ascontiguousarray(looping_band(whole.pixels, 1 - axis, first, count))
    return Tile(name, pixels, whole.axes, vec2(offset), vec2(period))


def reversed_tile(tile: Tile, axis: int) -> Tile:
    """The same picture in the same place, with one of its axes running the other way."""
    axes, offset = list(tile.axes), list(tile.offset)
    axes[axis], offset[axis] = vec3(np.negative(axes[axis])), -offset[axis] - tile.period[axis]
    pixels = np.flip(tile.pixels, 1 - axis)
    return Tile(tile.name, pixels, (axes[0], axes[1]), vec2(offset), tile.period)
