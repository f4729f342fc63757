"""The likeliest look of a hole, in low detail: where PatchMatch starts.

PatchMatch compares small patches, so by itself it cannot tell that an edge which enters one side
of a hole is the one that leaves the other. Here each way to see across the hole makes a guess:
along a straight line, or through a shift that carries the hole's whole rim onto its like. A guess
counts by how well it accounts for the rim nearby, and by how well it would have foretold the
hole's surroundings. Errors are in squared grey levels.
"""

import math
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np
from numba import njit

from ..types import Array
from .guide import Guide
from .smooth import spread
from .workers import in_parallel

DIRECTIONS = 16
LINE_DOUBT = 0.3  # Ends that differ are often lighting, which a line interpolates rightly.
SLANT_DOUBT = 3.0  # On a rectified plane, most lines run along its axes.
RUN = 6  # Texels beyond the rim over which a line must keep its colour.
ONE_SIDED = 600.0  # The error of a line that is not seen to come out again.
SHIFTS = 16
RIM = 5  # Texels.
OFF_PROGRAM_DOUBT = 0.8  # Added to a shift's error, as a share, for each of `Guide.discord`.
CONTEXT_OF_SIDE = 0.7  # How far around the hole a guess is tried out.
NOISE = 12.0  # Within this, guesses are as good as each other.
SHARPNESS = 3  # A guess with twice the error counts two to this power less.
MEDIAN_STEPS = 3


@dataclass(frozen=True, eq=False)
class _Hole:
    values: Array
    known: Array
    mask: Array
    area: tuple[slice, slice]
    """The bounds of the hole and its rim."""
    rim: Array
    context: Array
    """(n, 2): rows and columns of known texels around the hole."""

    def trial(self, *shifts: Array) -> float:
        """The error of foretelling the surroundings by the mean of what lies these shifts away."""
        places = self.context + np.rint(shifts).astype(int)[:, None, ::-1]
        places = places[:, ((places >= 0) & (places < self.known.shape)).all((0, 2))]
        here = places[0] - np.rint(shifts[0]).astype(int)[::-1]
        usable = self.known[places[..., 0], places[..., 1]].all(0)
        if usable.sum() <= 0.05 * len(self.context):
            return float(self.values[tuple(self.context.T)].var(0).mean())
        foretold = self.values[places[:, usable, 0], places[:, usable, 1]].mean(0)
        return float(np.square(foretold - self.values[tuple(here[usable].T)]).mean())


def forecast(values: Array, known: Array, mask: Array, guide: Guide) -> tuple[Array, Array]:
    """`values` (rows, columns, 3) float32 with the masked hole filled, and (n, 2) the shifts that
    had most say, first to last. `values` must run on smoothly into the hole.

    Meant for a hole some 50 texels across."""
    around = _grown(mask, RIM)
    rim = around & known
    if not rim.any():
        return values, np.empty((0, 2))
    x, y, width, height = cv2.boundingRect(around.view(np.uint8))
    area = np.s_[y : y + height, x : x + width]
    context = np.argwhere(_grown(mask, RIM + round(CONTEXT_OF_SIDE * mask.sum() ** 0.5)) & known)
    hole = _Hole(values, known, mask, area, rim[area], context[:: len(context) // 3000 + 1])

    shifts = _likely_shifts(hole, guide)
    ways = [partial(_along_line, hole, k) for k in range(DIRECTIONS)]
    ways += [partial(_through_shift, hole, guide, shift) for shift in shifts]
    colors, errors = map(np.array, zip(*in_parallel(lambda way: way(), ways), strict=True))
    colors, weights = colors[:, mask[area]], (NOISE / errors[:, mask[area]]) ** SHARPNESS + 1e-20

    # A weighted median, so that one guess which brings in a stray object leaves no ghost.
    say = weights
    for _ in range(MEDIAN_STEPS):
        middle = np.einsum("kn,knc->nc", say / say.sum(0), colors)
        apart = colors - middle
        say = weights / np.sqrt(np.einsum("knc,knc->kn", apart, apart) / 3 + 4 * NOISE)
    result = values.copy()
    result[mask] = middle
    return result, shifts[np.argsort(-weights[DIRECTIONS:].sum(1), kind="stable")]


def _grown(mask: Array, texels: int) -> Array:
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * texels + 1,) * 2, np.uint8)).view(bool)


def _along_line(hole: _Hole, k: int) -> tuple[Array, Array]:
    direction = np.array([math.cos(math.pi * k / DIRECTIONS), math.sin(math.pi * k / DIRECTIONS)])
    guess, error = _bridge(hole.values, hole.known, hole.mask, *direction)
    error, cover = (
        cv2.GaussianBlur(part[hole.area].astype(np.float32), (0, 0), 1.2)
        for part in (error, hole.mask)
    )
    doubt = LINE_DOUBT * (SLANT_DOUBT if 2 * k % DIRECTIONS else 1.0)
    step = direction * hole.mask.sum() ** 0.5 / 3
    error = (error / np.maximum(cover, 1e-3) + NOISE) * doubt + hole.trial(step, -step)
    # A line that grazes the rim must not contradict it.
    jump = np.square(guess - hole.values)[hole.area].mean(-1, keepdims=True)
    inner_rim = hole.mask[hole.area] & _grown(hole.rim, 1)
    return guess[hole.area], error + spread(jump, inner_rim, (RIM - 1, RIM - 1))[..., 0]


@njit(cache=True, nogil=True, error_model="numpy")
def _bridge(values: Array, known: Array, hole: Array, dx: float, dy: float) -> tuple[Array, Array]:
    """Each hole texel between the two ends of the line through it, and how far the ends differ
    from each other and from what lies beyond them."""
    rows, columns = hole.shape
    guess, error = np.zeros_like(values), np.zeros(hole.shape, np.float32)
    ends, gaps = np.zeros((2, 3), np.float32), np.zeros(2)
    for y in range(rows):
        for x in range(columns):
            if not hole[y, x]:
                continue
            unsteady = 0.0
            for side in range(2):
                gaps[side], run, change = np.inf, 0, 0.0
                for step in range(1, rows + columns):
                    reach = step if side else -step
                    row, column = round(y + reach * dy), round(x + reach * dx)
                    if not (0 <= row < rows and 0 <= column < columns) or run > RUN:
                        break
                    if not known[row, column]:
                        continue
                    for c in range(3):
                        if run == 0:
                            gaps[side], ends[side, c] = step, values[row, column, c]
                        change += (values[row, column, c] - ends[side, c]) ** 2
                    run += 1
                unsteady += change / (3 * max(run - 1, 1))
            if gaps.min() == np.inf:
                error[y, x] = 1e6
                continue
            share = 1 / gaps[1] / (1 / gaps[0] + 1 / gaps[1])
            apart = 0.0
            for c in range(3):
                guess[y, x, c] = ends[0, c] + share * (ends[1, c] - ends[0, c])
                apart += (ends[1, c] - ends[0, c]) ** 2 / 3
            if gaps.max() == np.inf:
                apart, unsteady = ONE_SIDED, 2 * unsteady
            # Like a random walk pinned at both ends, it is least sure in the middle of a long gap.
            error[y, x] = (apart + unsteady) / (1 / gaps[0] + 1 / gaps[1]) / RUN
    return guess, error


def _likely_shifts(hole: _Hole, guide: Guide) -> Array:
    """(n, 2): the columns and rows by which the rim moves onto its like, and the hole onto
    something known."""
    here, rim = hole.values[hole.area], hole.rim.astype(np.float32)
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
    covered = overlaid(known, hole.mask[hole.area].astype(np.float32)) / hole.mask.sum()
    down, across = (
        places - margin - side.start
        for places, (margin, _), side in zip(
            np.indices(compared.shape), margins, hole.area, strict=True
        )
    )
    cost = squares / (3 * np.maximum(compared, 1)) + NOISE
    cost *= (1 + OFF_PROGRAM_DOUBT * guide.discord(across, down)) / np.maximum(covered, 1e-3) ** 0.5
    cost[(compared < 0.35 * rim.sum()) | (covered < 0.25)] = np.inf
    least = (cost == cv2.erode(cost, np.ones((5, 5), np.uint8))) & np.isfinite(cost)
    best = np.argsort(cost[least], kind="stable")[:SHIFTS]
    return np.column_stack([across[least], down[least]])[best]


def _through_shift(hole: _Hole, guide: Guide, shift: Array) -> tuple[Array, Array]:
    move = np.column_stack([np.eye(2), -shift - (hole.area[1].start, hole.area[0].start)])
    source, known = (
        cv2.warpAffine(part, move, hole.rim.shape[::-1], flags=cv2.INTER_NEAREST)
        for part in (hole.values, hole.known.view(np.uint8))
    )
    rim = hole.rim & (known > 0)
    residual = hole.values[hole.area] - source
    squares = np.square(residual).mean(-1)
    inward = spread(np.dstack([residual, squares]), rim, (RIM - 1, RIM - 1))
    error = 0.7 * inward[..., 3] + 0.3 * squares[rim].mean() + hole.trial(shift) / 2 + NOISE
    # A shift must not win by moving all that is hard to match out of sight.
    around = hole.values[hole.area]
    unusual = np.square(around - around[hole.rim].mean(0)).mean(-1)
    error += max(unusual[hole.rim].mean() - unusual[rim].mean(), 0) / 2
    error *= 1 + OFF_PROGRAM_DOUBT * float(guide.discord(*shift))
    return source + inward[..., :3], np.where(known, error, np.float32(np.inf))
