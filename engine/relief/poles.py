"""Lamp posts, signposts and traffic lights.

The network gives a pole less than even odds, since it is so thin. But it does so all along one
upright line, from the ground to well overhead, which nothing on a facade gets by chance.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.masks import bounds, disc, grown
from ..model.rectify import lookup
from ..model.shell import ground_inverse_depth, wall_inverse_depth
from ..perception.classes import Kind
from ..types import Array
from .matte import snapped
from .part import Part
from .placing import lowest_of, stood_at
from .sight import BLUR_PX, Sight
from .sorting import FLOOR, PLANT, THING

_WIDEST_PX = 31
_FAINT = 0.17  # The root of the chance, over that on either side, which speaks neither way.
_LEAST_PROOF = 7.0  # The excess over that, summed along a pole.
_LEANS = np.linspace(-0.04, 0.04, 5)
_STEEPEST = 1.5  # The slope of the highest ray that is followed.
_GROUNDED = 0.03  # Likewise of the ray to a pole's foot, which a car or a hedge may hide.
_OVERHEAD = 0.8  # Its height above the eye, over that below. A person has none.
_FITTING = 0.13  # The chance of a thing, from which what touches a pole hangs on it.
_UNSEEN = 0.3  # Of its length: how far down it may run on, too faint for the network.
_CLEAR = 1.04  # Times the nearness of the wall behind it.
_MOST = 12


@dataclass(frozen=True, eq=False)
class _Chart:
    """The frame by bearing and slope, in which what is upright is a column. Row 0 is lowest."""

    slopes: Array
    at: Array
    """(rows, columns, 2): the fine pixel of each."""
    framed: Array

    @classmethod
    def of(cls, sight: Sight) -> "_Chart":
        x, y, z = np.moveaxis(sight.rays, -1, 0)
        ahead, scale = -sight.camera.angles[0], np.divide(sight.photo.size, sight.camera.size)
        turns = ((np.arctan2(x, y) - ahead + np.pi) % (2 * np.pi) - np.pi).clip(-1.2, 1.2)
        rises = (z / np.hypot(x, y).clip(1e-6)).clip(-_STEEPEST, _STEEPEST)
        step = max(1 / (sight.camera.focal_px * scale[0]), float(np.ptp(rises)) / 1024)
        bearings = ahead + np.arange(turns.min(), turns.max() + step, step)
        slopes = np.arange(rises.min(), rises.max() + step, step)
        rays = np.dstack(np.broadcast_arrays(np.sin(bearings), np.cos(bearings), slopes[:, None]))
        pixels = sight.camera.project(sight.camera.position + rays)
        framed = sight.camera.contains(pixels)
        return cls(slopes, (np.nan_to_num(pixels) * scale - 0.5).astype(np.float32), framed)


def find_poles(sight: Sight, nearness: Array, groups: Array) -> list[Part]:
    """Each with whatever hangs on it. `groups` are those of `sort_pixels`."""
    if not sight.outdoors or sight.rays[..., 2].min() > _GROUNDED:
        return []
    chance = sight.perception.chance(Kind.THING, size=sight.photo.size)
    shafts = [on for each in _shafts(sight, chance) if (on := _grounded(sight, each, groups))]
    if not shafts:
        return []
    hanging = _hanging(sight, np.any([shaft for shaft, _ in shafts], 0), chance, groups)
    _, regions = cv2.connectedComponents(hanging.view(np.uint8))
    poles = []
    for shaft, foot in shafts:
        touching = np.unique(regions[grown(shaft, 2)])
        mask = shaft | np.isin(regions, touching[touching > 0])
        regions[mask] = 0
        poles.append(stood_at(sight, Part("thing", mask, nearness), foot))
    return poles


def _grounded(sight: Sight, shaft: Array, groups: Array) -> tuple[Array, Array] | None:
    """The shaft run on down to what it stands on or behind, and its foot.

    None for a drainpipe or a pilaster, which ends on a wall or at the wall's own foot.
    """
    foot, (rows, _) = lowest_of(shaft), bounds(shaft)
    column, row = foot.astype(int)
    under = groups[row : row + round(_UNSEEN * (rows.stop - rows.start)), column]
    met = np.flatnonzero(np.isin(under, (FLOOR, THING, PLANT)))
    if not len(met):
        return None if len(under) else (shaft, foot)
    foot[1] += met[0] or -BLUR_PX  # The network runs it on over the ground.
    ray, origin = sight.rays_at(foot), sight.camera.position
    out = ground_inverse_depth(origin, ray) / max(
        float(wall_inverse_depth(sight.box, origin, ray)), 1e-6
    )
    on_wall = (sight.fine(sight.on_box > 0)[shaft] > 0.5).mean() > 0.5
    if on_wall and out < _CLEAR and (under[met[0]] == FLOOR or out > 1 / _CLEAR):
        return None
    shaft = shaft.copy()
    shaft[row : row + met[0]] = shaft[max(row - 3, 0)]
    return shaft, foot


def _shafts(sight: Sight, chance: Array) -> list[Array]:
    chart = _Chart.of(sight)
    odds = np.sqrt(lookup(chance, chart.at))
    ridge = cv2.morphologyEx(odds, cv2.MORPH_TOPHAT, np.ones((1, _WIDEST_PX), np.uint8))
    # A sign or a car, which hides the pole, says nothing against it.
    gains = np.where(odds**2 > 0.5, np.maximum(ridge - _FAINT, -0.01), ridge - _FAINT)
    gains[~chart.framed] = -_FAINT
    lab = cv2.cvtColor(lookup(sight.photo.pixels, chart.at), cv2.COLOR_RGB2LAB)
    edges = np.sqrt(np.abs(np.diff(lab.astype(np.float32), axis=1, prepend=0)).max(-1))
    shafts = []
    for rows, columns in _upright_runs(gains, chart.slopes):
        beside = (columns[:, None] + np.arange(-_WIDEST_PX, _WIDEST_PX + 1)).clip(
            0, odds.shape[1] - 1
        )
        left, right = _sides(*(each[rows[:, None], beside].mean(0) for each in (ridge, edges)))
        corners = chart.at[rows[[0, 0, -1, -1]], beside[[0, 0, -1, -1], [left, right, right, left]]]
        shaft = np.zeros(chance.shape, np.uint8)
        cv2.fillConvexPoly(shaft, (corners * 16).round().astype(np.int32), (1,), shift=4)
        shafts.append(shaft.view(bool))
    return [shaft for shaft in shafts if shaft.any()]


def _upright_runs(gains: Array, slopes: Array) -> list[tuple[Array, Array]]:
    """The rows and columns of those that gain most, from the ground to overhead."""
    height, width = gains.shape
    rows, found = np.arange(height), []
    for lean in _LEANS:
        columns = (np.arange(width) + (lean * rows).round().astype(int)[:, None]).clip(0, width - 1)
        sums = np.cumsum(gains[rows[:, None], columns], 0)
        lowest = np.minimum.accumulate(np.where(slopes[:, None] < _GROUNDED, sums, np.inf))
        tops, proofs = (sums - lowest).argmax(0), (sums - lowest).max(0)
        for column in np.flatnonzero(proofs > _LEAST_PROOF):
            top = tops[column]
            foot = np.argmax(lowest[:, column] == lowest[top, column])
            if slopes[top] > _OVERHEAD * max(-slopes[foot], _GROUNDED):
                found.append(
                    (proofs[column], rows[foot : top + 1], columns[foot : top + 1, column])
                )
    runs: list[tuple[Array, Array]] = []
    for _, run, columns in sorted(found, key=lambda each: -each[0]):
        if all(abs(columns.mean() - other.mean()) > _WIDEST_PX / 2 for _, other in runs):
            runs.append((run, columns))
    return runs[:_MOST]


def _sides(ridge: Array, edges: Array) -> tuple[int, int]:
    """The first and last of these columns that are on the pole, which is in their middle.

    They are the photo's strongest edges about where the ridge has half its height.
    """
    middle, steps = len(ridge) // 2, np.arange(len(ridge))
    low = np.r_[-1, steps[ridge < ridge[middle] / 2], len(ridge)]
    before, after = low[low < middle].max() + 1, low[low > middle].min()
    left = np.argmax(edges * np.exp(-(((steps - before) / 6) ** 2)) * (steps < middle))
    right = np.argmax(edges * np.exp(-(((steps - after) / 6) ** 2)) * (steps > middle))
    return int(left), int(right) - 1


def _hanging(sight: Sight, shafts: Array, chance: Array, groups: Array) -> Array:
    """What may be a thing, overhead; and lower down what surely is, but does not stand."""
    things, floor = groups == THING, groups == FLOOR
    likely = np.interp(chance, (0, _FITTING, 1), (0, 0.5, 1)).astype(np.float32)
    loose = snapped(sight.photo.pixels, [1 - likely, likely]) > 0
    loose &= sight.fine(sight.rays[..., 2]) > _GROUNDED
    near = grown(shafts, 4)  # What only fringes a shaft is the blur of its own outline.
    _, regions = cv2.connectedComponents((things & ~near).view(np.uint8))
    afloat = (regions > 0) & ~np.isin(regions, regions[grown(floor, 2)])
    bulk = cv2.morphologyEx((loose & ~near | afloat).view(np.uint8), cv2.MORPH_OPEN, disc(1))
    return (loose | things) & grown(bulk, 5)
