"""Whether a floor is carpet or hard: a linear probe on the encoder's last layer."""

from pathlib import Path

import numpy as np

from ..types import Array
from .dino import CHANNELS, LAYERS

WEIGHTS = Path(__file__).with_name("carpet.txt")
"""One a channel, then the bias. `python -m training.carpet` writes them."""


def carpet_chance(tokens: Array) -> Array:
    """(rows, columns) float32 from what `dino.encode` gives. It means nothing off the floor."""
    weights = np.loadtxt(WEIGHTS, np.float32)
    return (1 + np.tanh((last_layer(tokens) @ weights[:-1] + weights[-1]) / 2)) / 2


def last_layer(tokens: Array) -> Array:
    """(rows, columns, channels)"""
    return np.moveaxis(tokens[0, -CHANNELS // len(LAYERS) :], 0, -1).astype(np.float32)
