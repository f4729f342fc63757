"""The smoothest correction that takes up given steps: a screened Poisson solver, by multigrid."""

import cv2
import numpy as np
from numba import njit

from ..types import Array

_CYCLES = 3  # A step of 24 grey levels is then right to about one.
_NEIGHBORS = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], np.float32)
_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"nsz", "arcp"})


class Membrane:
    """Solves `(stiffness - Laplacian) height = load` where free, with the height 0 elsewhere."""

    def __init__(self, free: Array, stiffness: float) -> None:
        self._shares: list[Array] = []
        """For each level, 1 over each free texel's diagonal term; 0 for the others."""
        rim: Array = _around(~free) * free  # How strongly each texel is tied to the held ones.
        while True:
            diagonal = _around(free) + rim + np.float32(stiffness * 4 ** len(self._shares))
            self._shares.append(free / diagonal)
            if max(free.shape) <= 4:
                break
            count, rim = _summed(free), _summed(rim)
            rim /= 1 + rim / 4 * (count > 3.5)  # A whole texel's middle is further from the rim.
            free = count > 0.5

    def height(self, load: Array) -> Array:
        """Conjugate gradients, with a V-cycle for each guess: alone, the cycles can overshoot."""
        share = self._shares[0]
        height = np.zeros_like(load)
        rest: Array = load * (share > 0)
        before = None
        for _ in range(_CYCLES):
            way = np.zeros((load.shape[0] + 2, load.shape[1] + 2), np.float32)
            _cycle(way, rest, self._shares)
            if before is not None:
                last_way, last_effect, last_work = before
                way -= last_way * np.float32(_dot(way, last_effect) / last_work)
            effect = _effect(way, share)
            work = _dot(way, effect)
            if work < 1e-6:
                break
            stride = _dot(way, rest) / work
            cv2.scaleAdd(way[1:-1, 1:-1], stride, height, height)
            cv2.scaleAdd(effect, -stride, rest, rest)
            before = way, effect, work
        return height


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _dot(height: Array, load: Array) -> float:
    total = 0.0
    for y in range(load.shape[0]):
        one, other = height[y + 1, 1:-1], load[y]
        for x in range(len(one)):
            total += one[x] * other[x]
    return total


@_compiled
def _effect(height: Array, share: Array) -> Array:
    """The load that would hold the membrane at this height."""
    load = np.zeros_like(share)
    for y in range(share.shape[0]):
        above, here, below = height[y], height[y + 1], height[y + 2]
        for x in range(share.shape[1]):
            around = above[x + 1] + below[x + 1] + here[x] + here[x + 2]
            load[y, x] = here[x + 1] / share[y, x] - around if share[y, x] else 0
    return load


def _around(mask: Array) -> Array:
    """How many of each texel's four neighbours are set."""
    return cv2.filter2D(mask.view(np.uint8), cv2.CV_32F, _NEIGHBORS, borderType=cv2.BORDER_CONSTANT)


def _summed(values: Array) -> Array:
    """Over each two by two texels."""
    even = np.pad(values.astype(np.float32), [(0, side % 2) for side in values.shape])
    return 4 * cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _cycle(height: Array, load: Array, shares: list[Array]) -> None:
    """One V-cycle. `height` has a border of one texel, which stays 0."""
    if len(shares) > 1:
        _relax(height, load, shares[0], 1)
        rest = _residual(height, load, shares[0])
        coarse = np.zeros((rest.shape[0] + 2, rest.shape[1] + 2), np.float32)
        _cycle(coarse, rest, shares[1:])
        _add_doubled(height, np.pad(coarse[1:-1, 1:-1], 1, "edge"), shares[0])
    _relax(height, load, shares[0], 1 if len(shares) > 1 else 30)


@_compiled
def _relax(height: Array, load: Array, share: Array, sweeps: int) -> None:
    """Gauss-Seidel, on the two colours of a chessboard in turn."""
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


@_compiled
def _residual(height: Array, load: Array, share: Array) -> Array:
    """What is left of the load, summed over each two by two texels."""
    rest = np.zeros(((share.shape[0] + 1) // 2, (share.shape[1] + 1) // 2), np.float32)
    for y in range(share.shape[0]):
        above, here, below = height[y], height[y + 1], height[y + 2]
        for x in range(y & 1, share.shape[1], 2):  # The other colour was settled last.
            if share[y, x]:
                around = above[x + 1] + below[x + 1] + here[x] + here[x + 2]
                rest[y >> 1, x >> 1] += around + load[y, x] - here[x + 1] / share[y, x]
    return rest


@_compiled
def _add_doubled(height: Array, coarse: Array, share: Array) -> None:
    for y in range(share.shape[0]):
        near, far = coarse[(y >> 1) + 1], coarse[(y >> 1) + 2 * (y & 1)]
        for x in range(1 - (y & 1), share.shape[1], 2):  # The other colour is worked out next.
            if share[y, x]:
                x1, x2 = (x >> 1) + 1, (x >> 1) + 2 * (x & 1)
                height[y + 1, x + 1] += (9 * near[x1] + 3 * (near[x2] + far[x1]) + far[x2]) / 16
