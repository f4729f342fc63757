"""The sky, far off and all the way round: the photo's own, and more of the same.

It is made up on a band of even angles, as a broad gradient, clouds and a far treeline. The texture
then spends most of its texels on the photo's frame, and there holds the photo itself.
"""

import math

import cv2
import numpy as np

from ..fill.blend import copy_seamlessly
from ..fill.patchmatch import Problem, has_sources, match
from ..fill.shift_map import ShiftMap
from ..fill.smooth import shrunk, spread
from ..model.camera import Camera
from ..model.masks import bounds, disc, grown, thinned
from ..model.photo import Photo
from ..model.plane_map import plane_map
from ..model.program import Program
from ..model.rectify import lookup, sample
from ..model.scaling import resized
from ..model.scenery import Surface
from ..types import Array
from .backdrop import PLAIN_SKY, SEGMENTS_AROUND, SEGMENTS_UP, Dome
from .horizon import ragged_noise, with_treeline
from .regions import excluding

SHAPE = (512, 2048)
"""Of the band: up to the zenith, and all the way round."""

_SOURCE_PX, _SHOWN_PX = 1024, 1600  # The photo's long side as a source, and in the texture.
_WIRE_PX = 3  # Dark lines up to twice this wide are closed over.
_WIRE_LEVELS = 10
_MARGIN = 0.008  # Of the frame. Beside a roof or a tree, the sky has a halo or twigs.
_JOIN = 2.0  # Texels, and blocks of them, over which what is made up takes on the photo's tone.
_JOIN_FADES = 0.25  # It stops doing so as the photo's share of those falls below this.
_AROUND = 32  # Texels of the band around the photo's sky, which leave room for that.

_CELL = 8  # Texels of the band to a sample of the gradient.
_MOST_SAMPLES = 500
# A sky is layered, so its color carries much farther sideways than up. Each term of its variation
# has a share, and a reach in radians each way: the gradient by height, and a glow.
_TERMS = ((1.0, math.inf, 0.7), (0.25, 0.9, 0.35))
_CLOUDS_SHARE = 0.05  # What is finer than both.

_CLOUDY = 1.5  # Gray levels of detail, under which the sky is plain.
_STRAY = 3.5  # Deviations: detail darker than this is a twig or a lamp, and no cloud,
_SHADE = 0.8  # unless a channel keeps this much of the sky's light, as a gray cloud or a gap does.
_CONTRAST = 24.0  # Gray levels at which clouds are matched, however faint they are.
# Clouds are matched at half the band's size, and these are in its texels.
_BY_HEIGHT = ShiftMap(rail=1, rail_weight=1.0, rail_width=30)  # Low clouds are flatter, and finer.
_SEAM, _OVERLAP = 20, 64  # Over which a step is spread, and in which the band's ends join.
_SPECK = 7  # The eye finds the copies of a cloud so small, so noise stands in for those.
_BILLOW = 2.0  # By how far their outlines are ruffled, so that no two copies are alike.
_RAREST = 0.005  # The share of the sky's colors at each extreme that what is made up leaves out.
_OVERHEAD = (0.55, 0.8)  # Shares of the way to the zenith, over which clouds fade out.


def sky(photo: Photo, program: Program, is_sky: Array, seed: int) -> Surface:
    """`is_sky` is a bool mask of any size. Each of its pixels shows as it is in the photo."""
    dome, photo = Dome.around(program).far_off(), photo.reduced(_SHOWN_PX)
    camera, source = program.camera.resized(photo.size), photo.reduced(_SOURCE_PX)
    u, v = ((np.arange(side) + 0.5) / side for side in SHAPE[::-1])
    sights, in_frame = _sights(camera, dome, u, v)
    finer = camera.focal_px * 2 * math.pi / SHAPE[1]
    pixels = sample(photo, sights, in_frame * np.float32(finer))[0]

    def on_band(mask: Array) -> Array:
        at = sights * np.divide(mask.shape[::-1], photo.size).astype(np.float32) - np.float32(0.5)
        return in_frame & (lookup(mask * np.uint8(255), at) == 255)

    shown, clear = on_band(is_sky), on_band(~_wires(source.pixels))
    pure = on_band(thinned(is_sky, math.ceil(_MARGIN * max(is_sky.shape))))
    band = _carried_on(pixels, pure if pure.any() else shown, clear, dome, seed)
    land = on_band(plane_map(camera.resized(source.size), program.box) == 0) & ~shown
    band = with_treeline(band, pixels, shown, land, seed)

    quads, uvs = dome.mesh()
    axes = [
        _spacing(part, side, segments, finer)
        for part, side, segments in zip(
            bounds(shown, 1)[::-1], SHAPE[::-1], (SEGMENTS_AROUND, SEGMENTS_UP), strict=True
        )
    ]
    u, v = (np.interp(np.arange(texels[-1]) + 0.5, texels, even) for even, texels in axes)
    at = np.dstack(np.meshgrid(u * SHAPE[1] - 0.5, v * SHAPE[0] - 0.5)).astype(np.float32)
    texture = lookup(band, at, cv2.INTER_CUBIC)
    if shown.any():
        columns, rows = (
            slice(*np.searchsorted(shares * side, (part.start, part.stop)))
            for shares, side, part in zip(
                (u, v), SHAPE[::-1], bounds(shown, _AROUND)[::-1], strict=True
            )
        )
        _lay_photo(
            texture[rows, columns], photo, is_sky, *_sights(camera, dome, u[columns], v[rows])
        )
    for k, (even, texels) in enumerate(axes):
        uvs[..., k] = np.interp(uvs[..., k], even, texels / texels[-1])
    return Surface("backdrop", quads, uvs, texture, trusted=is_sky * np.uint8(255))


def _sights(camera: Camera, dome: Dome, u: Array, v: Array) -> tuple[Array, Array]:
    """The photo's pixels at these columns and rows of the dome, and which are in frame."""
    sights = np.zeros((len(v), len(u), 2), np.float32)
    in_frame = np.zeros(sights.shape[:2], bool)
    survey = camera.contains(camera.project(dome.points(u[None, ::_CELL], v[::_CELL, None])))
    rows, columns = (slice(part.start * _CELL, part.stop * _CELL) for part in bounds(survey, 2))
    found = camera.project(dome.points(u[None, columns], v[rows, None]))
    in_frame[rows, columns] = camera.contains(found)
    sights[rows, columns] = np.where(in_frame[rows, columns, None], found, 0)
    return sights, in_frame


def _spacing(seen: slice, side: int, segments: int, finer: float) -> tuple[Array, Array]:
    """The edges of the dome's segments along a side of the band: as shares of it, and in texels,
    of which those that are `seen` get `finer` times as many."""
    edges = np.linspace(0, 1, segments + 1)
    is_seen = (edges[1:] * side > seen.start) & (edges[:-1] * side < seen.stop)
    finer = min(max(finer, 1), 2 * _SHOWN_PX * segments / side / max(is_seen.sum(), 1))
    texels = np.rint(np.where(is_seen, finer, 1) * side / segments)
    return edges, np.concatenate([[0], texels.cumsum()])


def _lay_photo(made: Array, photo: Photo, is_sky: Array, sights: Array, in_frame: Array) -> None:
    pixels, intact = sample(excluding(photo, ~is_sky), sights, np.zeros(in_frame.shape, np.float32))
    known = in_frame & intact
    clear = (known & ~_wires(pixels)).astype(np.float32)
    for blocks in (4, 1):
        small = tuple(-(-side // blocks) for side in known.shape)
        steps = cv2.subtract(pixels, made, dtype=cv2.CV_32F) * clear[..., None]
        total, share = (
            cv2.GaussianBlur(resized(each, small), (0, 0), _JOIN) for each in (steps, clear)
        )
        step = total / np.maximum(share, _JOIN_FADES)[..., None]
        made[:] = cv2.add(made, resized(step, known.shape), dtype=cv2.CV_8U)
    np.copyto(made, pixels, where=known[..., None])


def _wires(pixels: Array) -> Array:
    """And twigs, and whatever else is thin and dark."""
    gray = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    return grown(cv2.morphologyEx(gray, cv2.MORPH_BLACKHAT, disc(_WIRE_PX)) > _WIRE_LEVELS, 1)


def _carried_on(pixels: Array, is_sky: Array, clear: Array, dome: Dome, seed: int) -> Array:
    """The whole band, from those of its pixels that are sky and `clear` of wires."""
    if not is_sky.any():
        return np.full((*SHAPE, 3), PLAIN_SKY, np.uint8)
    known = is_sky & clear if (is_sky & clear).any() else is_sky
    broad = _gradient(pixels, known, dome)
    area = bounds(is_sky)
    here, detail = known[area], pixels[area] - broad[area]
    lightness = detail.mean(-1)
    usual = float(np.sqrt(np.mean(lightness[here] ** 2)))
    stray = (lightness < -_STRAY * usual) & (pixels[area].max(-1) < _SHADE * broad[area].max(-1))
    here &= ~grown(stray & here, 3)
    if usual > _CLOUDY and here.any():
        clouds = np.zeros_like(broad)
        clouds[area] = np.where(here[..., None], detail, spread(detail, here))
        overhead = np.maximum(_OVERHEAD, np.add(area[0].stop / SHAPE[0], (0, 0.1)))
        top = 2 * min(round(overhead[1] * SHAPE[0] / 2), SHAPE[0] // 2)
        fade = np.interp(np.arange(top) / SHAPE[0], overhead, (1, 0)).astype(np.float32)
        gain = _CONTRAST / usual
        more = _more_clouds(clouds[:top] * gain, is_sky[:top], seed)
        broad[:top] += more * (fade / gain)[:, None, None]
    return _within(broad, pixels[known])


def _within(made: Array, colors: Array) -> Array:
    """As uint8, within the range of the colors (n, 3) in green and in the others' excess over it.
    Neither a trend that runs on nor a cloud on another ground then makes a tint of its own."""
    apart = np.array([[1, -1, 0], [0, 1, 0], [0, -1, 1]], np.float32)
    some = colors[:: len(colors) // 5000 + 1] @ apart.T
    low, high = np.quantile(some, (_RAREST, 1 - _RAREST), 0).astype(np.float32)
    made = cv2.transform(cv2.transform(made, apart).clip(low, high), np.abs(apart))
    return cv2.add(made, 0, dtype=cv2.CV_8U)  # type: ignore[call-overload]


def _more_clouds(detail: Array, known: Array, seed: int) -> Array:
    """`detail` of either sign, made up where it is not known."""
    rows, columns = len(known) // 2, SHAPE[1] // 2
    whole, share = shrunk(detail, known, (rows, columns))
    # Only the half in front is matched, and it serves behind too.
    front = np.s_[:, columns // 4 : 3 * columns // 4 + _OVERLAP]
    small, source = whole[front], share[front] > 0.9
    if not has_sources(source):
        return np.zeros_like(detail)
    none, levels = np.zeros(source.shape, np.float32), cv2.convertScaleAbs((small + 128).clip(0))
    offsets = match(Problem(levels, source, ~source, _BY_HEIGHT, none, none), seed)
    made = copy_seamlessly(small, ~source, offsets, _SEAM, max_step=255)
    tail = np.linspace(1, 0, _OVERLAP, dtype=np.float32)[:, None]
    made[:, :_OVERLAP] += tail * (made[:, -_OVERLAP:] - made[:, :_OVERLAP])
    made, source = np.roll(np.tile(made[:, :-_OVERLAP], (1, 2, 1)), columns // 4, 1), share > 0.9
    calm = cv2.medianBlur(cv2.convertScaleAbs((made + 128).clip(0)), _SPECK) - np.float32(128)
    fine, rng = float(np.median(np.abs(made - calm)[source])), np.random.default_rng(seed % 2**64)
    across, down, grain = (
        resized(ragged_noise(rng, (rows, columns // 2), _SPECK), source.shape) for _ in range(3)
    )
    y, x = np.indices(source.shape, np.float32)
    billowing = np.dstack([x + 2 * _BILLOW * across, y + _BILLOW * down])
    calm = lookup(cv2.GaussianBlur(calm, (0, 0), 0.7), billowing) + fine * grain[..., None]
    away = np.minimum(cv2.distanceTransform((~source).view(np.uint8), cv2.DIST_L2, 3) / _SPECK, 1)
    made = cv2.blendLinear(calm, made, away, 1 - away)
    return cv2.resize(made, known.shape[::-1], interpolation=cv2.INTER_CUBIC)


def _gradient(pixels: Array, known: Array, dome: Dome) -> Array:
    """The broad color everywhere, as the mean of a Gaussian process. Unlike a blur, that does not
    follow the outline of what hides the sky, and it carries a trend on for a while."""
    shape = SHAPE[0] // _CELL, SHAPE[1] // _CELL
    colors, share = shrunk(pixels, known, shape)
    u, v = ((np.arange(side) + 0.5) / side for side in shape[::-1])
    places = ((dome.points(u[None], v[:, None]) - dome.center) / dome.radius).astype(np.float32)
    cells = share > 0.3 * share.max()
    some = np.s_[:: np.count_nonzero(cells) // _MOST_SAMPLES + 1]
    seen, values = places[cells][some], colors[cells][some]

    def alike(points: Array) -> Array:
        total = np.zeros((len(points), len(seen)), np.float32)
        up = np.square(points[:, 2:] - seen[:, 2])
        across = np.square(points[:, :1] - seen[:, 0]) + np.square(points[:, 1:2] - seen[:, 1])
        for part, width, height in _TERMS:
            apart = np.sqrt(3 * (across / width**2 + up / height**2))
            total += part * (1 + apart) * np.exp(-apart)
        return total

    mean = values.mean(0)
    weights = np.linalg.solve(alike(seen) + _CLOUDS_SHARE * np.eye(len(seen)), values - mean)
    coarse = resized(places, (shape[0] // 2, shape[1] // 2))
    broad = (mean + alike(coarse.reshape(-1, 3)) @ weights).reshape(coarse.shape).astype(np.float32)
    return cv2.resize(broad, SHAPE[::-1], interpolation=cv2.INTER_CUBIC)
