"""The shape of one layer: one least-squares fit to the network, planes, lines and contacts.

Inverse depth is linear on a plane. So a cost on bending that gives way at creases makes a few
planes of what is built, and a straight edge stays straight if nothing bends along it.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..model.scaling import resized
from ..types import Array
from .align import ERROR
from .banded import Equations, solved
from .shot import Shot, carried

_MOST_CELLS = 1500
_STIFF = 0.03  # Of the frame: over this length, flatness counts for as much as the network.
_STIFF_OF_SIZE = 0.08  # Or over this share of a large layer.
_ASKEW = 0.25  # The slope against an axis at which a surface no longer runs along it.
_CREASE = 0.15  # The change of slope, over that length, at which a bend costs half.
_LINE = 8.0  # How much stiffer a straight edge is.
_AIMED = math.radians(2)  # A line within this of a vanishing point runs along that axis.
_HELD = 30.0  # What a contact counts for, beside 1 for a cell's depth.
_SLIP = 0.03  # The share of depth by which a contact is missed before it lets go, rather than bend.
_ROUNDS = 5

_AROUND = np.array(list(np.ndindex(3, 3))) - 1
_SLOPE = np.array([[0, 0, 0, -1, 0, 1, 0, 0, 0], [0, -1, 0, 0, 0, 0, 0, 1, 0]]) / 2
_BEND = np.array(
    [
        [0, 0, 0, 1, -2, 1, 0, 0, 0],
        [0.25, 0, -0.25, 0, 0, 0, -0.25, 0, 0.25],
        [0, 1, 0, 0, -2, 0, 0, 1, 0],
    ]
)
"""Derivatives over the cells `_AROUND` one: x and y; xx, xy and yy."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """Maps over one area of the shot."""

    corner: tuple[int, int]
    """That area's first column and row."""
    support: Array
    """bool: where a depth is wanted."""
    depth: Array
    """Inverse, as perceived."""
    trust: Array
    """From 0 to 1: in that depth."""
    upright: Array
    """How firmly it rises straight up here. At 1, that counts as much as the depth."""
    contacts: Array
    """The inverse depth of what it touches here, or 0."""
    least: Array
    """The inverse depth that it must not go behind, or 0."""
    limbs: Array
    """bool: here it has no creases."""
    lines: Array
    """(rows, columns, 2): the direction of a straight edge of its own here, or 0."""


def fit(shot: Shot, evidence: Evidence) -> Array:
    """float32 inverse depth over the whole area."""
    shape = evidence.support.shape
    cell = max(shot.px(0.004), math.sqrt(np.count_nonzero(evidence.support) / _MOST_CELLS))
    grid = max(1, round(shape[0] / cell)), max(1, round(shape[1] / cell))

    def pooled(values: Array) -> Array:
        small = resized(values.astype(np.float32), grid)
        return np.pad(small, [(1, 1), (1, 1)] + [(0, 0)] * (small.ndim - 2))

    inner = pooled(evidence.support) > 0
    domain = cv2.dilate(inner.view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)
    index = np.cumsum(domain).reshape(domain.shape) - 1
    rows, columns = np.nonzero(inner)
    stencils = index[rows[:, None] + _AROUND[:, 0], columns[:, None] + _AROUND[:, 1]]
    steps = np.divide(shape, grid)[::-1]
    places = (np.column_stack([columns, rows]) - 0.5) * steps + evidence.corner
    unit = float(np.median(evidence.depth[evidence.support]))
    count = int(domain.sum())
    length = max(shot.px(_STIFF) / cell, _STIFF_OF_SIZE * math.sqrt(count))

    def pulled(values: Array, weights: Array) -> tuple[Equations, Array]:
        mass = pooled(weights)[domain]
        means = pooled(values * weights)[domain] / np.maximum(mass, 1e-9) / unit
        return Equations(np.arange(count)[:, None], np.ones((count, 1)), means), mass

    def derivative(cells: Array | slice, factors: Array) -> Equations:
        factors = np.broadcast_to(factors, stencils[cells].shape)
        return Equations(stencils[cells], factors, np.zeros(len(factors)))

    def toward(axis: int) -> Array:
        x, y, w = shot.projection[:, axis]
        return (x, y) - w * places

    def along(axis: int, cells: Array) -> Equations:
        """On a line along an axis, inverse depth falls to nothing at the vanishing point."""
        way = toward(axis)[cells] / steps
        factors = way @ _SLOPE + shot.projection[2, axis] * np.eye(9)[4]
        return derivative(cells, factors / (np.hypot(*way.T)[:, None] + 1e-6))

    start = pulled(evidence.depth, np.ones(shape, np.float32))[0]
    data, trust = pulled(evidence.depth, evidence.trust + 1e-3)
    edge = np.pad(np.ones(grid, bool), 1)[domain]
    fixed = [
        (start, 1e-4 * edge),
    ]
    # Slopes count in radians, so that stiffness is the same for any lens and distance.
    radians = shot.focal_px / cell
    yielding = [
        (
            derivative(np.s_[:], bend),
            np.full(len(rows), weight * length**4),
            _CREASE / radians / length,
        )
        for bend, weight in zip(_BEND, (1, 2, 1), strict=True)
    ]
    twist = np.array([1, -1, 0, -1, 1, 0, 0, 0, 0])  # Holds the corners, which no bend does.
    fixed += [
        (derivative(np.s_[:], np.roll(twist, k)), np.full(len(rows), 0.05 * length**2))
        for k in (0, 1, 3, 4)
    ]
    upright = pooled(evidence.upright)[inner] / pooled(evidence.support)[inner]
    fixed.append((along(2, upright > 0), upright[upright > 0] * length**2))
    touch, mass = pulled(evidence.contacts, evidence.contacts > 0)
    mass *= cell * _HELD

    ways = pooled(_doubled(evidence.lines))[inner]
    strength = np.hypot(*ways.T) * cell
    on_line = strength > 0.5
    angle = np.arctan2(ways[:, 1], ways[:, 0]) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    straight = np.column_stack([cos * cos, 2 * cos * sin, sin * sin])[on_line] @ _BEND
    fixed.append((derivative(on_line, straight), np.full(on_line.sum(), _LINE * length**4)))
    aimed = np.array(
        [np.abs(np.sin(np.arctan2(*toward(axis).T[::-1]) - angle)) < _AIMED for axis in range(3)]
    )
    for axis, cells in enumerate(aimed & on_line & (aimed.sum(0) == 1)):
        firm = 4 if axis == 2 else 1  # Little that looks upright is not.
        yielding.append(
            (
                along(axis, cells),
                np.full(cells.sum(), _LINE * length**2 * firm),
                firm * _ASKEW / radians,
            )
        )

    axes = [along(axis, np.ones(len(rows), bool)) for axis in range(3)]
    limbs = pooled(evidence.limbs)[inner] > 0
    fixed += [(derivative(limbs, bend), np.full(limbs.sum(), _LINE * length**4)) for bend in _BEND]
    bound, held = pulled(evidence.least, evidence.least > 0)
    pressed = np.zeros(count, bool)
    solution = solved(
        count, [*fixed, (data, trust), (touch, mass / _HELD), *(each[:2] for each in yielding)]
    )
    for _ in range(_ROUNDS - 1):
        weighted = [
            (each, weights / (1 + (np.abs(each.errors(solution)) / scale) ** 1.5))
            for each, weights, scale in yielding
        ]
        # The network's bumps are outliers.
        weighted.append(
            (data, trust / (1 + (data.errors(solution) / (data.values + 1e-6) / ERROR) ** 2))
        )
        pressed = bound.errors(solution) < 0.002 * pressed
        weighted.append((bound, held * pressed * _HELD * 10))
        weighted.append((touch, mass / (1 + (touch.errors(solution) / _SLIP) ** 2) ** 2))
        for each in axes:
            askew = each.errors(solution) * radians / _ASKEW
            weighted.append((each, 4 * length**2 / (1 + askew**2) ** 2))
        solution = solved(count, fixed + weighted)

    field = np.zeros(domain.shape, np.float32)
    field[domain] = solution * unit
    field = np.where(domain, field, carried(field, domain, 1))
    back = np.array(
        [[1 / steps[0], 0, 0.5 / steps[0] + 0.5], [0, 1 / steps[1], 0.5 / steps[1] + 0.5]]
    )
    fine = cv2.warpAffine(field, back, shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    known = evidence.depth[evidence.support]
    return fine.clip(known.min() / 1.5, known.max() * 1.5)


def _doubled(ways: Array) -> Array:
    """Directions at twice their angle, so that opposite ones add up."""
    x, y = cv2.split(ways)
    return cv2.merge([x * x - y * y, 2 * x * y])
