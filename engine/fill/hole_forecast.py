"""The likeliest look of a hole, in low detail: where PatchMatch starts.

PatchMatch compares small patches, so by itself it cannot tell that an edge which enters one side
of a hole is the one that leaves the other. Here each way to see across the hole makes a guess:
along a straight line, or through a shift that carries the hole's whole rim onto its like. A guess
counts by how well it accounts for the rim nearby, and by how well it would have foretold the
hole's surroundings.
"""

import math
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from ..model.masks import bounds
from ..types import Array
from .compiling import compiled
from .hole_guesses import NOISE, RIM, Hole, along_line, through_shift
from .parallel import in_parallel, together
from .shift_map import ShiftMap

DIRECTIONS = 16
LINE_DOUBT = 0.3  # Ends that differ are often lighting, which a line interpolates rightly.
SHIFTS = 16
# Factors on a guess's error, beside that of a line to a vanishing point. They and the sharpness
# were chosen on 96 random holes in real corridors and facades.
SLANT_DOUBT, SHIFT_DOUBT = 3.0, 1.35
OFF_PROGRAM_DOUBT = 0.8  # Added to a shift's error, as a share, for each of `ShiftMap.discord`.
CONTEXT_OF_SIDE = 0.7  # How far around the hole a guess is tried out.
SHARPNESS = 2.5  # A guess with twice the error counts two to this power less.
MEDIAN_STEPS = 3
NO_IDEA = 1e5  # An error, in squared gray levels.
AXES = np.eye(3)[:2]


@dataclass(frozen=True, eq=False)
class Forecast:
    values: Array
    """(rows, columns, 4) float32: the colors, and in the hole their error as one guess."""
    shifts: Array
    """(n, 2): those that had most say, first to last."""


def forecast(
    values: Array,
    known: Array,
    mask: Array,
    shift_map: ShiftMap,
    points: Array = AXES,
    other: Array | None = None,
) -> Forecast:
    """`values` (rows, columns, 3) float32 must run on smoothly into the masked hole.

    Most lines run to the homogeneous `points` (n, 3). `other` is the `Forecast.values` that another
    view of the hole gave, which is one more guess. Meant for a hole some 50 texels across."""
    result = np.dstack([values, np.full(mask.shape, NO_IDEA, np.float32)])
    around = _grown(mask, RIM)
    if not (around & known).any():
        return Forecast(
            result if other is None else np.where(mask[..., None], other, result), np.empty((0, 2))
        )
    area, side = bounds(around), math.sqrt(mask.sum())
    y, x = area[0].start, area[1].start
    context = np.argwhere(_grown(mask, RIM + round(CONTEXT_OF_SIDE * side)) & known)
    context = context[:: len(context) // 3000 + 1].copy()
    inside, rim = mask[area].copy(), around[area] & known[area]
    variance = float(values[tuple(context.T)].var(0).mean())
    hole = Hole(values, known, y, x, inside, rim, inside & _grown(rim, 1), context, variance)

    # Another view has tried the slants, and few lines run so on a rectified plane.
    steps = [k for k in range(DIRECTIONS) if 2 * k % DIRECTIONS and other is None]
    slants = [
        np.array([math.cos(a), math.sin(a), 0]) for a in np.multiply(steps, math.pi / DIRECTIONS)
    ]
    lines = [partial(along_line, hole, point, side / 3, LINE_DOUBT) for point in (*points, *slants)]
    shifts, *guesses = together(partial(_likely_shifts, hole, area, shift_map), *lines)
    unusual = np.square(values[area] - values[area][rim].mean(0)).mean(-1)
    unusual -= unusual[rim].mean()
    doubts = SHIFT_DOUBT * (1 + OFF_PROGRAM_DOUBT * shift_map.discord(*shifts.T))
    guesses += in_parallel(
        lambda k: through_shift(hole, *shifts[k], unusual, doubts[k]), range(len(shifts))
    )
    if other is not None:
        guesses.append((other[area][..., :3], other[area][..., 3]))
    colors, errors = map(np.array, zip(*guesses, strict=True))
    errors[len(points) : len(lines)] *= SLANT_DOUBT
    says = in_parallel(lambda half: _median(colors, errors, inside, result[area], half), range(2))
    says = np.add(*says)[len(lines) : len(lines) + len(shifts)]
    return Forecast(result, shifts[np.argsort(-says, kind="stable")])


def _grown(mask: Array, texels: int) -> Array:
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * texels + 1,) * 2, np.uint8)).view(bool)


@compiled
def _median(colors: Array, errors: Array, mask: Array, result: Array, half: int) -> Array:
    """Fill every other row from `half` with the guesses' weighted median, so that one which brings
    in a stray object leaves no ghost. Gives each one's total weight."""
    weights, totals = np.empty(len(colors)), np.zeros(len(colors))
    for y in range(half, mask.shape[0], 2):
        for x in range(mask.shape[1]):
            if not mask[y, x]:
                continue
            for k in range(len(colors)):
                weights[k] = (NOISE / errors[k, y, x]) ** SHARPNESS + 1e-20
                totals[k] += weights[k]
            middle = 0.0, 0.0, 0.0
            for step in range(MEDIAN_STEPS):
                red = green = blue = mass = 0.0
                for k in range(len(colors)):
                    r, g, b = colors[k, y, x, 0], colors[k, y, x, 1], colors[k, y, x, 2]
                    say = weights[k]
                    if step:
                        apart = (r - middle[0]) ** 2 + (g - middle[1]) ** 2 + (b - middle[2]) ** 2
                        say /= math.sqrt(apart / 3 + 4 * NOISE)
                    red, green, blue = red + say * r, green + say * g, blue + say * b
                    mass += say
                middle = red / mass, green / mass, blue / mass
            for c in range(3):
                result[y, x, c] = middle[c]
            mass = discord = 0.0
            for k in range(len(colors)):
                mass += weights[k]
                for c in range(3):
                    discord += weights[k] * (colors[k, y, x, c] - middle[c]) ** 2 / 3
            result[y, x, 3] = min(NOISE / mass ** (1 / SHARPNESS) + discord / mass, NO_IDEA)
    return totals


def _likely_shifts(hole: Hole, area: tuple[slice, slice], shift_map: ShiftMap) -> Array:
    """(n, 2): the columns and rows by which the rim moves onto its like, and the hole onto
    something known."""
    here, rim = hole.values[area], hole.rim.astype(np.float32)
    margins = [(side // 2, side // 2) for side in rim.shape]
    known = np.pad(hole.known, margins).astype(np.float32)
    image = np.pad(hole.values, (*margins, (0, 0))) * known[..., None]

    def overlaid(field: Array, template: Array) -> Array:
        return cv2.matchTemplate(field, template, cv2.TM_CCORR)

    compared = overlaid(known, rim)
    squares = (
        overlaid(np.einsum("yxc,yxc->yx", image, image), rim)
        - 2 * overlaid(image, here * rim[..., None])
        + overlaid(known, np.square(here).sum(-1) * rim)
    )
    covered = overlaid(known, hole.mask / np.float32(hole.mask.sum()))
    down, across = (
        places - margin - side.start
        for places, (margin, _), side in zip(np.indices(compared.shape), margins, area, strict=True)
    )
    cost = squares / (3 * np.maximum(compared, 1)) + NOISE
    cost *= (1 + OFF_PROGRAM_DOUBT * shift_map.discord(across, down)) / np.maximum(
        covered, 1e-3
    ) ** 0.5
    cost[(compared < 0.35 * rim.sum()) | (covered < 0.25)] = np.inf
    least = (cost == cv2.erode(cost, np.ones((5, 5), np.uint8))) & np.isfinite(cost)
    best = np.argsort(cost[least], kind="stable")[:SHIFTS]
    return np.column_stack([across[least], down[least]])[best]
