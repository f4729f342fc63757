"""The likeliest look of a hole, in low detail: where PatchMatch starts.

PatchMatch compares small patches, so by itself it cannot tell that an edge which enters one side
of a hole is the one that leaves the other. Here each way to see across the hole makes a guess:
along a straight line, or through a shift that carries the hole's whole rim onto its like. A guess
counts by how well it accounts for the rim nearby, and by how well it would have foretold the
hole's surroundings.
"""

import math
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
SLANT_DOUBT = 3.0  # On a rectified plane, most lines run along its axes.
SHIFTS = 16
OFF_PROGRAM_DOUBT = 0.8  # Added to a shift's error, as a share, for each of `ShiftMap.discord`.
CONTEXT_OF_SIDE = 0.7  # How far around the hole a guess is tried out.
SHARPNESS = 3  # A guess with twice the error counts two to this power less.
MEDIAN_STEPS = 3


def forecast(values: Array, known: Array, mask: Array, shift_map: ShiftMap) -> tuple[Array, Array]:
    """`values` (rows, columns, 3) float32 with the masked hole filled, and (n, 2) the shifts that
    had most say, first to last. `values` must run on smoothly into the hole.

    Meant for a hole some 50 texels across."""
    around = _grown(mask, RIM)
    if not (around & known).any():
        return values, np.empty((0, 2))
    area, side = bounds(around), math.sqrt(mask.sum())
    y, x = area[0].start, area[1].start
    context = np.argwhere(_grown(mask, RIM + round(CONTEXT_OF_SIDE * side)) & known)
    context = context[:: len(context) // 3000 + 1].copy()
    inside, rim = mask[area].copy(), around[area] & known[area]
    variance = float(values[tuple(context.T)].var(0).mean())
    hole = Hole(values, known, y, x, inside, rim, inside & _grown(rim, 1), context, variance)

    def line(k: int) -> tuple[Array, Array]:
        angle, doubt = math.pi * k / DIRECTIONS, SLANT_DOUBT if 2 * k % DIRECTIONS else 1.0
        return along_line(hole, math.cos(angle), math.sin(angle), side / 3, LINE_DOUBT * doubt)

    lines = (partial(line, k) for k in range(DIRECTIONS))
    shifts, *guesses = together(partial(_likely_shifts, hole, area, shift_map), *lines)
    unusual = np.square(values[area] - values[area][rim].mean(0)).mean(-1)
    unusual -= unusual[rim].mean()
    doubts = 1 + OFF_PROGRAM_DOUBT * shift_map.discord(*shifts.T)
    guesses += in_parallel(
        lambda k: through_shift(hole, *shifts[k], unusual, doubts[k]), range(len(shifts))
    )
    colors, errors = map(np.array, zip(*guesses, strict=True))
    result = values.copy()
    says = in_parallel(lambda half: _median(colors, errors, inside, result[area], half), range(2))
    return result, shifts[np.argsort(-np.add(*says)[DIRECTIONS:], kind="stable")]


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
