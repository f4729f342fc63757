"""Fits that outliers do not sway."""

import numpy as np

from ..types import Array

_ROUNDS = 6


def robust_line(x: Array, y: Array, weights: Array) -> tuple[float, float]:
    """The slope and shift of y over x, by least weighted absolute error."""
    design, trust = np.column_stack([x, np.ones_like(x)]).astype(float), weights.astype(float)
    for _ in range(_ROUNDS):
        line = np.linalg.lstsq(design * trust[:, None], y * trust, rcond=None)[0]
        errors = np.abs(design @ line - y) * weights
        trust = weights / np.sqrt(errors + 0.5 * np.median(errors) + 1e-12)
    return float(line[0]) or 1e-12, float(line[1])
