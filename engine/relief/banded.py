"""Least squares on a grid, where each equation ties only neighboring cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fill.compiling import compiled
from ..types import Array


@dataclass(frozen=True, eq=False)
class Equations:
    """Each says that the sum of some unknowns, times their factors, is a value."""

    unknowns: Array
    """(n, k) indices."""
    factors: Array
    """(n, k)"""
    values: Array
    """(n,)"""

    def errors(self, solution: Array) -> Array:
        return (solution[self.unknowns] * self.factors).sum(1) - self.values


def solved(count: int, weighted: Sequence[tuple[Equations, Array]]) -> Array:
    """The `count` unknowns with the least weighted sum of squared errors."""
    width = max(int(np.ptp(each.unknowns, axis=1).max(initial=0)) for each, _ in weighted)
    lower, right = np.zeros((count, width + 1)), np.zeros(count)
    for each, weights in weighted:
        arrays = (np.ascontiguousarray(x, float) for x in (each.factors, each.values, weights))
        _add(lower, right, np.ascontiguousarray(each.unknowns, np.int64), *arrays)
    return _cholesky(lower, right)


@compiled
def _add(
    lower: Array, right: Array, unknowns: Array, factors: Array, values: Array, weights: Array
) -> None:
    """A row of `lower` ends on the diagonal of the normal equations."""
    width = lower.shape[1] - 1
    for n in range(len(unknowns)):
        for a in range(unknowns.shape[1]):
            i, share = unknowns[n, a], weights[n] * factors[n, a]
            right[i] += share * values[n]
            for b in range(unknowns.shape[1]):
                if unknowns[n, b] <= i:
                    lower[i, width - i + unknowns[n, b]] += share * factors[n, b]


@compiled
def _cholesky(lower: Array, right: Array) -> Array:
    count, width = len(lower), lower.shape[1] - 1
    for i in range(count):
        first = max(0, i - width)
        while first < i and lower[i, width - i + first] == 0:
            first += 1
        for j in range(first, i + 1):
            total = lower[i, width - i + j]
            for k in range(first, j):
                total -= lower[i, width - i + k] * lower[j, width - j + k]
            root = np.sqrt(max(total, 1e-12)) if i == j else total / lower[j, width]
            lower[i, width - i + j] = root
        for k in range(first, i):
            right[i] -= lower[i, width - i + k] * right[k]
        right[i] /= lower[i, width]
    for i in range(count - 1, -1, -1):
        right[i] /= lower[i, width]
        for k in range(max(0, i - width), i):
            right[k] -= lower[i, width - i + k] * right[i]
    return right
