"""From the signals of HDR photos, PQ and HLG (ITU-R BT.2100), to light that a screen can show."""

from collections.abc import Callable

import numpy as np

from ..types import Array

_WHITE_NITS = 203.0  # Of a white card, in both (ITU-R BT.2408).
_PQ_PEAK_NITS, _HLG_PEAK_NITS = 10_000.0, 1_000.0
_HLG_SYSTEM_GAMMA = 1.2  # At that peak.
_LUMA = np.array([0.2627, 0.678, 0.0593], np.float32)
_KNEE = 0.6  # Of white. Darker light is kept as it is, so only highlights give way.

_SIGNAL = np.arange(256) / 255

_ROOT = _SIGNAL ** (32 / 2523)
_PQ = (np.maximum(_ROOT - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * _ROOT)) ** (8192 / 1305)
_HLG = np.where(
    _SIGNAL <= 0.5, _SIGNAL**2 / 3, (np.exp((_SIGNAL - 0.55991073) / 0.17883277) + 0.28466892) / 12
)


def _from_pq(pixels: Array) -> Array:
    return (_PQ * _PQ_PEAK_NITS / _WHITE_NITS).astype(np.float32)[pixels]


def _from_hlg(pixels: Array) -> Array:
    scene = _HLG.astype(np.float32)[pixels]
    gain = (scene * _LUMA).sum(-1, keepdims=True) ** (_HLG_SYSTEM_GAMMA - 1)
    return scene * gain * (_HLG_PEAK_NITS / _WHITE_NITS)


HDR_CURVES: dict[int, Callable[[Array], Array]] = {16: _from_pq, 18: _from_hlg}
"""By their numbers in ITU-T H.273: (..., 3) uint8 signals to linear light, with white at 1."""


def tone_mapped(light: Array) -> Array:
    """Highlights of any brightness brought under 1. Each pixel keeps its hue."""
    brightest = np.maximum(np.maximum(light[..., :1], light[..., 1:2]), light[..., 2:])
    excess = np.maximum(brightest - _KNEE, 0)
    return light * (_KNEE + excess / (1 + excess / (1 - _KNEE))) / (_KNEE + excess)
