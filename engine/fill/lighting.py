"""Telling a plane's lighting from its material, and its usual material from what stands out."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.scaling import resized
from ..types import Array
from .shift_map import ShiftMap
from .smooth import shrunk, spread

WORK_TEXELS = 12_000  # Lighting is smooth, so a thumbnail holds it all.
BLACK = 10.0  # Gray levels added before the logarithm, so that noise in the dark is not light.
SMOOTH_OF_SIDE = 0.12  # Of the plane's short side: lighting varies more slowly than this.
SMOOTH_OF_PERIOD = 0.6  # The glow around a repeating lamp must repeat with it.
OUTLIER_LOGS = (0.45, 0.25, 0.15)  # Narrowing: beyond this from the rest is an object, not light.
MAX_GAIN = 2.0
ODD_OF_USUAL = 5.0


@dataclass(frozen=True, eq=False)
class Lighting:
    gain: Array
    """(rows, columns, 3) float32: how much brighter than usual the plane is lit, continued over
    what is not known."""
    oddness: Array
    """(rows, columns) float32: 0 for the plane's usual or repeating look, up to 1."""

    def flattened(self, pixels: Array) -> Array:
        """(rows, columns, 3) float32: the pixels as under even light."""
        return cv2.divide(pixels, self.gain, dtype=cv2.CV_32F)

    def lit(self, flat: Array) -> Array:
        """The inverse of `flattened`, as uint8."""
        return cv2.multiply(flat, self.gain, dtype=cv2.CV_8U)


def estimate_lighting(pixels: Array, known: Array, shift_map: ShiftMap) -> Lighting:
    scale = min(1.0, (WORK_TEXELS / known.size) ** 0.5)
    shape = max(1, round(known.shape[0] * scale)), max(1, round(known.shape[1] * scale))
    small, share = shrunk(pixels, known, shape)
    logs = np.log(small + BLACK)
    unusual = logs - _usual(logs, share > 0, shift_map.rail)

    periods = np.abs(np.reshape(shift_map.vectors, (-1, 2))).max(0, initial=0) * scale
    across, down = np.maximum(SMOOTH_OF_SIDE * min(shape), SMOOTH_OF_PERIOD * periods).tolist()
    sigma = min(across, shape[1]), min(down, shape[0])
    light = np.zeros_like(logs)
    for limit in OUTLIER_LOGS:
        misfit = np.square(unusual - light).mean(-1) / limit**2
        light = spread(unusual, share / (1 + misfit) ** 2, sigma)
    # Left to itself the estimate would sink back to the mean just outside what is known.
    inside = (share > 0.5).view(np.uint8)
    edge = inside - cv2.erode(inside, np.ones((3, 3), np.uint8))
    if edge.any():
        light = np.where(inside[..., None], light, spread(light, edge))
    light = np.clip(light, -np.log(MAX_GAIN), np.log(MAX_GAIN))

    odd = np.abs(unusual - light).mean(-1)
    for vector in shift_map.vectors[:1] if shift_map.rail is None else _along_rail(shift_map):
        odd = np.minimum(odd, _unrepeated(logs - light, odd, share, np.multiply(vector, scale)))
    # On a plane that is busy all over, avoiding the busy parts would leave only smears.
    bar = max(OUTLIER_LOGS[1], ODD_OF_USUAL * float(np.median(odd[share > 0])))
    odd = cv2.GaussianBlur(np.minimum(odd / bar, 1) ** 2 * (share > 0), (0, 0), 1.5)
    # A copy that has entered a thing must finish it, so the approach is shunned too.
    odd = cv2.dilate(odd, np.ones((5, 5), np.uint8))
    return Lighting(
        *(resized(each.astype(np.float32), known.shape) for each in (np.exp(light), odd))
    )


def _along_rail(shift_map: ShiftMap) -> list[tuple[float, float]]:
    assert shift_map.rail is not None
    return [
        v for v in shift_map.vectors if abs(v[1 - shift_map.rail]) >= 0.5 * abs(v[shift_map.rail])
    ][:1]


def _usual(logs: Array, known: Array, rail: int | None) -> Array:
    """The median along each rail, or of the whole plane where there is none."""
    overall = np.median(logs[known], axis=0)
    if rail is None:
        return overall
    ordered = np.sort(np.where(known[..., None], logs, np.inf), axis=rail, kind="stable")
    count = known.sum(rail, keepdims=True)[..., None]
    middle = np.take_along_axis(ordered, count // 2 * (count > 0), rail)
    return np.where(count > 0, middle, overall)


def _unrepeated(logs: Array, odd: Array, share: Array, vector: Array) -> Array:
    """How much each texel stands out even so, given its two lattice neighbors.

    It does not if one of them looks like it, or stands out as much: posters in a row all differ.
    """
    nearby = cv2.dilate(np.where(share > 0, odd, 0), np.ones((5, 5), np.uint8))
    both = np.dstack([logs, nearby, share]).astype(np.float32)
    least = np.full(share.shape, np.inf, np.float32)
    for x, y in (vector, -vector):
        moved = cv2.warpAffine(both, np.array([[1, 0, x], [0, 1, y]]), share.shape[::-1])
        apart = np.abs(moved[..., :3] - logs).mean(-1)
        apart = np.minimum(apart, np.maximum(odd - 2 * moved[..., 3], 0))
        least = np.minimum(least, np.where(moved[..., 4] > 0.99, apart, np.inf))
    # With no neighbor in sight there is no telling, and the lattice has the benefit of the doubt.
    return np.where(np.isfinite(least), least, 0)
