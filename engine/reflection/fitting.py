"""How strongly, and how sharply, a floor mirrors the box.

Light and shade vary slowly over any floor, and a pattern has no bearing on the walls. So the fit
compares only contrasts, at several scales, and by their absolute error, which a pattern's own
edges sway little.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.reflection import sheen
from ..types import Array
from .evidence import Evidence

ROUGHNESSES = (0.004, 0.012, 0.025, 0.05, 0.09, 0.16)
RISES = (1.0, 2.0, 3.5, 5.0)
MOST_STRENGTH = 1.2  # A floor mirrors no more than it gets, but a tone curve can make it seem to.
MOST_GLARE = 40.0

# Up to each roughness, the least `explained` and `agreement`. The light from a window on a matte
# floor, or the shade of a pillar, looks like a blurred reflection, so that takes more proof.
_PROOFS = ((0.025, 0.035, 0.37), (0.05, 0.07, 0.5), (ROUGHNESSES[-1], 0.15, 0.6))
_HARD_AS = 0.05  # Indoors, boards and tiles are seldom matte, and need no more proof than at this.
_LEAST_STRENGTH = 0.1

_LEVELS = 3
_LEAST_CONTRASTS = 300
_DARK = 0.02  # Light below which contrast is mostly noise.
_FAINT = 0.01  # Contrast that cannot be seen.
_STEPS = 6
_DIMMEST = 0.01  # The quantile that stands for the least, which one stray pixel would set.


@dataclass(frozen=True)
class Gloss:
    strength: float
    glare: float
    """The further light that is mirrored of what the photo clipped."""
    rise: float
    roughness: float
    """Radians by which rays are scattered up and down."""
    explained: float
    """The share of the floor's contrast that the reflection accounts for."""
    agreement: float
    """Where the reflection has contrast, the excess of floor that has it the same way round."""
    veil: float = 0.0
    """The light that is mirrored everywhere alike. It shows no contrast, so nothing proves it, and
    it would not be seen to move. It stays the floor's own."""

    def is_plain_to_see(self, looks_hard: bool) -> bool:
        doubt = min(self.roughness, _HARD_AS) if looks_hard else self.roughness
        explained, agreement = next(proof for most, *proof in _PROOFS if doubt <= most)
        is_strong = self.strength + self.glare / 10 >= _LEAST_STRENGTH
        return is_strong and self.explained >= explained and self.agreement >= agreement

    def light(self, source: Array, clipped: Array) -> Array:
        """What is mirrored at a grazing angle, before it is blurred."""
        gain = self.strength + self.glare * clipped
        return source * np.maximum(gain - self.veil / (gray(source) + 1e-4), 0)[..., None]


class Contrasts:
    """Differences between nearby points of the usable floor, over its brightness there."""

    def __init__(self, usable: Array, floor: Array) -> None:
        self._mask = usable.astype(np.float32)
        self._shares = self._pyramid(self._mask)
        whole = [cv2.erode((s > 0.6).view(np.uint8), np.ones((3, 3))) for s in self._shares]
        self._places = [np.nonzero(each[1:-1, 1:-1]) for each in whole]
        self.count = sum(len(rows) for rows, _ in self._places)
        self._scale = 1 / (self.values(floor) + _DARK)
        # Each scale has as much say as the last, with a quarter of the points.
        self.weights = np.concatenate(
            [np.full(2 * len(rows), 2.0**k, np.float32) for k, (rows, _) in enumerate(self._places)]
        )

    def values(self, image: Array) -> Array:
        """The image itself at each contrast."""
        return np.concatenate([np.tile(m[y + 1, x + 1], 2) for m, (y, x) in self._means(image)])

    def of(self, image: Array) -> Array:
        """Slopes across; but bends up and down, where light falls off as the sheen rises."""
        parts = []
        for m, (y, x) in self._means(image):
            parts.append(m[y + 1, x + 2] - m[y + 1, x])
            parts.append(m[y, x + 1] + m[y + 2, x + 1] - 2 * m[y + 1, x + 1])
        return np.concatenate(parts) * self._scale

    def _means(self, image: Array) -> list[tuple[Array, tuple[Array, ...]]]:
        levels = zip(self._pyramid(image * self._mask), self._shares, self._places, strict=True)
        return [(total / np.maximum(share, 1e-3), places) for total, share, places in levels]

    @staticmethod
    def _pyramid(image: Array) -> list[Array]:
        levels = [cv2.pyrDown(image)]
        while len(levels) < _LEVELS:
            levels.append(cv2.pyrDown(levels[-1]))
        return levels


def gray(light: Array) -> Array:
    return cv2.transform(light, np.array([[0.3, 0.5, 0.2]]))


def fit_gloss(evidence: Evidence) -> Gloss | None:
    """The best there is, however poor. None if too little floor shows."""
    floor, source = gray(evidence.floor), gray(evidence.source)
    contrasts = Contrasts(evidence.usable, floor)
    if contrasts.count < _LEAST_CONTRASTS:
        return None
    shown, sine = contrasts.of(floor), contrasts.values(evidence.chart.sine)
    sources, fits = np.dstack([source, source * evidence.clipped]), []
    for roughness in ROUGHNESSES:
        blurred = evidence.chart.blurred(sources, roughness)
        terms = np.stack([contrasts.of(each) for each in cv2.split(blurred)])
        dimmest = float(np.quantile(contrasts.values(blurred[..., 0]), _DIMMEST))
        for rise in RISES:
            lit = terms * sheen(sine, rise)
            gains, explained, agreement = _solved(lit, shown, contrasts.weights)
            strength, glare = gains.tolist()
            veil = strength * dimmest
            fits.append(Gloss(strength, glare, rise, roughness, explained, agreement, veil))
    return max(fits, key=lambda fit: fit.explained)


def _solved(terms: Array, shown: Array, weights: Array) -> tuple[Array, float, float]:
    """The gains of the two terms (2, n), by reweighted least squares, and their merits."""
    gains, most = np.zeros(2, np.float32), (MOST_STRENGTH, MOST_GLARE)
    for _ in range(_STEPS):
        weighted = terms * (weights / np.hypot(shown - gains @ terms, _FAINT))
        normal, right = weighted @ terms.T + 1e-3 * np.eye(2), weighted @ shown
        gains[1] = np.clip(np.linalg.solve(normal, right)[1], 0, MOST_GLARE)
        for k in (0, 1):
            rest = right[k] - normal[k, 1 - k] * gains[1 - k]
            gains[k] = np.clip(rest / normal[k, k], 0, most[k])
    mirrored = gains @ terms
    before, after = (weights @ np.hypot(each, _FAINT) for each in (shown, shown - mirrored))
    votes = weights * np.minimum(np.abs(mirrored), 10 * _FAINT)
    agreement = votes @ np.sign(mirrored * shown) / max(votes.sum(), 1e-6)
    return gains, float(1 - after / before), float(agreement)
