"""The smoothest correction that takes up given steps: a screened Poisson solver, by multigrid.

A height has a border of one texel, which stays 0. A share is 1 over a free texel's diagonal term,
and 0 for a held one.
"""

import numpy as np
from numba import njit

from ..types import Array
from .compiling import compiled

_CYCLES = 3  # A step of 24 gray levels is then right to about one.


@compiled
def membrane(free: Array, stiffness: float, load: Array) -> Array:
    """Solve `(stiffness - Laplacian) height = load` where free, with the height 0 elsewhere.

    By conjugate gradients, with a V-cycle for each guess: alone, the cycles can overshoot. The
    load, which must be 0 where held, is used up."""
    shares = _shares(free, stiffness)
    height, last_way, last_effect, last_work = np.zeros_like(load), _level(load), load, 0.0
    for cycle in range(_CYCLES):
        way = _cycle(load, shares)
        if cycle:
            overlap = np.float32(_dot(way, last_effect) / last_work)
            for y in range(len(way)):
                for x in range(way.shape[1]):
                    way[y, x] -= overlap * last_way[y, x]
        effect = _effect(way, shares[0])
        work = _dot(way, effect)
        if work < 1e-6:
            break
        stride = np.float32(_dot(way, load) / work)
        for y in range(len(load)):
            for x in range(load.shape[1]):
                height[y, x] += stride * way[y + 1, x + 1]
                load[y, x] -= stride * effect[y, x]
        last_way, last_effect, last_work = way, effect, work
    return height


@compiled
def _shares(free: Array, stiffness: float) -> list[Array]:
    """For each level, finest first."""
    shares: list[Array] = []
    rim = np.zeros(free.shape, np.float32)  # How strongly each is tied to held ones.
    while True:
        rows, columns = free.shape
        share = np.zeros((rows, columns), np.float32)
        count = np.zeros(((rows + 1) // 2, (columns + 1) // 2), np.float32)
        coarse_rim = np.zeros_like(count)
        for y in range(rows):
            for x in range(columns):
                if not free[y, x]:
                    continue
                inside = (y > 0) + (y < rows - 1) + (x > 0) + (x < columns - 1)
                around = (y > 0 and free[y - 1, x]) + (y < rows - 1 and free[y + 1, x])
                around += (x > 0 and free[y, x - 1]) + (x < columns - 1 and free[y, x + 1])
                tie = rim[y, x] if len(shares) else inside - around
                share[y, x] = 1 / (around + tie + stiffness)
                count[y >> 1, x >> 1] += 1
                coarse_rim[y >> 1, x >> 1] += tie
        shares.append(share)
        if max(rows, columns) <= 4:
            return shares
        free, rim, stiffness = np.empty(count.shape, np.bool_), coarse_rim, 4 * stiffness
        for y in range(len(free)):
            for x in range(free.shape[1]):
                free[y, x] = count[y, x] > 0
                if count[y, x] == 4:  # A whole texel's middle is further from the rim.
                    rim[y, x] /= 1 + rim[y, x] / 4


@compiled
def _level(load: Array) -> Array:
    return np.zeros((load.shape[0] + 2, load.shape[1] + 2), np.float32)


@compiled
def _cycle(load: Array, shares: list[Array]) -> Array:
    """The height after one V-cycle."""
    loads, heights, last = [load], [_level(load)], len(shares) - 1
    for k in range(last + 1):
        _relax(heights[k], loads[k], shares[k], 30 if k == last else 1)
        loads.append(_residual(heights[k], loads[k], shares[k]))
        heights.append(_level(loads[-1]))
    for k in range(last - 1, -1, -1):
        _add_doubled(heights[k], heights[k + 1], shares[k])
        _relax(heights[k], loads[k], shares[k], np.int64(1))
    return heights[0]


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _dot(height: Array, load: Array) -> float:
    total = 0.0
    for y in range(load.shape[0]):
        one, other = height[y + 1, 1:-1], load[y]
        for x in range(len(one)):
            total += one[x] * other[x]
    return total


@compiled
def _effect(height: Array, share: Array) -> Array:
    """The load that would hold the membrane at this height."""
    load = np.zeros_like(share)
    for y in range(share.shape[0]):
        above, here, below = height[y], height[y + 1], height[y + 2]
        for x in range(share.shape[1]):
            around = above[x + 1] + below[x + 1] + here[x] + here[x + 2]
            load[y, x] = here[x + 1] / share[y, x] - around if share[y, x] else 0
    return load


@compiled
def _relax(height: Array, load: Array, share: Array, sweeps: int) -> None:
    """Gauss-Seidel, on the two colors of a chessboard in turn."""
    for half in range(2 * sweeps):
        for y in range(share.shape[0]):
            above, here, below, loads, shares = (
                height[y],
                height[y + 1],
                height[y + 2],
                load[y],
                share[y],
            )
            for x in range(np.uint64((y + half) & 1), np.uint64(len(shares)), np.uint64(2)):
                middle, after = x + np.uint64(1), x + np.uint64(2)
                around = above[middle] + below[middle] + here[x] + here[after]
                here[middle] = (around + loads[x]) * shares[x]


@compiled
def _residual(height: Array, load: Array, share: Array) -> Array:
    """What is left of the load, summed over each two by two texels."""
    rest = np.zeros(((share.shape[0] + 1) // 2, (share.shape[1] + 1) // 2), np.float32)
    for y in range(share.shape[0]):
        above, here, below = height[y], height[y + 1], height[y + 2]
        for x in range(y & 1, share.shape[1], 2):  # The other color was settled last.
            if share[y, x]:
                around = above[x + 1] + below[x + 1] + here[x] + here[x + 2]
                rest[y >> 1, x >> 1] += around + load[y, x] - here[x + 1] / share[y, x]
    return rest


@compiled
def _add_doubled(height: Array, coarse: Array, share: Array) -> None:
    rows, columns = coarse.shape[0] - 2, coarse.shape[1] - 2
    for y in range(share.shape[0]):
        near, far = coarse[(y >> 1) + 1], coarse[min(max((y >> 1) + 2 * (y & 1), 1), rows)]
        for x in range(1 - (y & 1), share.shape[1], 2):  # The other color is worked out next.
            if share[y, x]:
                x1, x2 = (x >> 1) + 1, min(max((x >> 1) + 2 * (x & 1), 1), columns)
                height[y + 1, x + 1] += (9 * near[x1] + 3 * (near[x2] + far[x1]) + far[x2]) / 16
