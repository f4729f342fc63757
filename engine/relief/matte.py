"""Moving the network's soft outlines onto the photo's own edges."""

import cv2
import numpy as np

from ..model.masks import bounds, disc
from ..model.scaling import resized
from ..types import Array

_RADII_PX = (5, 3)  # At half size, by round.
_FLAT = 2e-4  # The variance of colour, from 0 to 1, under which there is no edge to follow.
_FIRMER = 2.0  # The power to which chances are raised between the rounds.
_CUT_PX = 320  # GrabCut's time grows with its pixels.


def snapped(pixels: Array, chances: list[Array]) -> Array:
    """(height, width): the index of the likeliest of these maps, which may have any size.

    It is a guided filter (He, Sun and Tang, 2010): around each pixel, a chance is taken to be
    linear in colour.
    """
    size = pixels.shape[1], pixels.shape[0]
    half = max(1, size[0] // 2), max(1, size[1] // 2)
    colors = pixels.astype(np.float32) / 255
    small = cv2.split(resized(colors, half[::-1]))
    maps = [resized(each, half[::-1]) for each in chances]
    for radius in _RADII_PX:
        lines = _linear_fits(list(small), maps, radius)
        maps = [
            (sum(a * c for a, c in zip(line, small, strict=False)) + line[3]).clip(1e-3)
            for line in lines
        ]
        total = sum(each**_FIRMER for each in maps)
        maps = [each**_FIRMER / total for each in maps]
    guide = cv2.merge([*cv2.split(colors), np.ones(size[::-1], np.float32)])
    best, found = np.full(size[::-1], -np.inf, np.float32), np.zeros(size[::-1], np.uint8)
    for index, line in enumerate(lines):
        value = cv2.transform(resized(cv2.merge(line), size[::-1]) * guide, np.ones((1, 4)))
        found[value > best] = index
        np.maximum(best, value, best)
    return cv2.medianBlur(found, 3)


def _linear_fits(colors: list[Array], maps: list[Array], radius: int) -> list[list[Array]]:
    """For each map, the slopes over three colours and the shift."""

    def mean(values: Array) -> Array:
        return cv2.blur(values, (2 * radius + 1,) * 2)

    means = [mean(each) for each in colors]
    a, b, c, d, e, f = (
        mean(colors[i] * colors[j]) - means[i] * means[j] + _FLAT * (i == j)
        for i, j in ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2))
    )
    p, q, r = d * f - e * e, c * e - b * f, b * e - c * d
    s, t, u = a * f - c * c, b * c - a * e, a * d - b * b
    scale = 1 / np.maximum(a * p + b * q + c * r, _FLAT**3)
    fits = []
    for values in maps:
        level = mean(values)
        spreads: list[Array] = [
            mean(values * color) - level * m for color, m in zip(colors, means, strict=True)
        ]
        x, y, z = spreads
        slopes = [(i * x + j * y + k * z) * scale for i, j, k in ((p, q, r), (q, s, t), (r, t, u))]
        shift = level - sum(slope * m for slope, m in zip(slopes, means, strict=True))
        fits.append([mean(each) for each in (*slopes, shift)])
    return fits


def cut_out(pixels: Array, outline: Array) -> Array:
    """(height, width) bool: the thing in a rectangle (2, 2), or within a painted outline (n, 2)."""
    marked = np.zeros(pixels.shape[:2], np.uint8)
    corners = outline.round().astype(np.int32)
    if len(outline) == 2:
        cv2.rectangle(marked, corners[0], corners[1], (1,), -1)
    else:
        cv2.fillPoly(marked, [corners], (1,))
    if not marked.any():
        return marked.view(bool)
    area = bounds(marked, 12)
    inside = marked[area]
    depth = cv2.distanceTransform(np.pad(inside, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    state = np.where(inside, cv2.GC_PR_FGD, cv2.GC_BGD).astype(np.uint8)
    if len(outline) > 2:  # Paint is right but for its rim.
        state[depth > min(5, depth.max() / 2)] = cv2.GC_FGD
    scale = min(1.0, _CUT_PX / max(inside.shape))
    size = max(1, round(inside.shape[1] * scale)), max(1, round(len(inside) * scale))
    state = np.asarray(cv2.resize(state, size, interpolation=cv2.INTER_NEAREST_EXACT))
    if min(np.count_nonzero(state), np.count_nonzero(state == 0)) < 20:
        return marked.view(bool)
    cv2.setRNGSeed(0)
    models = np.zeros((1, 65)), np.zeros((1, 65))
    cv2.grabCut(
        resized(pixels[area], size[::-1]), state, (0, 0, 1, 1), *models, 3, cv2.GC_INIT_WITH_MASK
    )
    found = resized((state & 1).astype(np.float32), inside.shape) > 0.5
    if found.sum() > 0.1 * inside.sum():  # Else colours do not tell it from what is around.
        marked[area] = cv2.morphologyEx(found.view(np.uint8), cv2.MORPH_CLOSE, disc(2))
    return marked.view(bool)
