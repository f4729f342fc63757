"""From a stage to a picture with a camera's faults."""

from functools import cache

import cv2
import numpy as np

from bpi.engine.perception.classes import Kind
from bpi.engine.types import Array

from . import kernels
from .kernels import NOISE_LEVELS, NOISE_PX
from .props import Props, stand_cutouts
from .stage import CLOUDS, GRAIN, Rng, Stage, either, spread

_CORNERS = np.array(list(np.ndindex(2, 2, 2)))
_EDGES = np.array([(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit])
_NEAR_M = 0.05
_NOTHING_M = 1e9
_CELL = 8  # Pixels between the rays that are worked out.
_COARSE = 32  # The side of the grid for what varies smoothly.


def render(stage: Stage, size: tuple[int, int], props: Props) -> tuple[Array, Array, Array]:
    """The frame stretched to this size: in uint8 sRGB, and each pixel's depth and `Kind`."""
    rng, noises = stage.rng, _noises(props)
    # Rays vary so smoothly that a coarse grid, one cell wider than the frame, gives them all.
    axes = ((np.arange(-1, n // _CELL + 1) + 0.5) * _CELL / n for n in size)
    rays = stage.camera.rays(np.dstack(np.meshgrid(*axes)) * stage.camera.size)
    rays = cv2.resize(rays, None, fx=_CELL, fy=_CELL)[_CELL:-_CELL, _CELL:-_CELL].copy()
    image, depths, hits = _view(stage, rays, noises, mirrored=False)
    kinds = np.array([*stage.kinds, Kind.SKY], np.uint8)[hits]
    depths[kinds == Kind.SKY] = _NOTHING_M
    if stage.gloss:
        mirror = _view(stage, cv2.resize(rays, None, fx=0.5, fy=0.5), noises, mirrored=True)[0]
        blur = spread(rng, 0.3, 3)
        mirror = cv2.GaussianBlur(mirror, (0, 0), blur, sigmaY=blur * rng.uniform(1, 3))
        ripple = cv2.resize(noises[GRAIN, 0], size) * spread(rng, 0.02, 0.5)
        on_floor = kinds == Kind.FLOOR
        grazing = (1 + rays[..., 2].clip(-0.8, 0)) ** 3
        share = (stage.gloss * on_floor * grazing * (1 + ripple)).clip(0, 1).astype(np.float32)
        image += share[..., None] * (cv2.resize(mirror, image.shape[1::-1]) - image)
    stand_cutouts(stage, props, image, depths, kinds)
    return _photographed(rng, image, outdoors=stage.box.view != "inner"), depths, kinds


def _view(stage: Stage, rays: Array, noises: Array, mirrored: bool) -> tuple[Array, Array, Array]:
    """The linear image, its depths and its solids, seen directly or in the floor."""
    solids, eye = np.array(stage.solids), stage.camera.position[2]
    if mirrored:
        solids = solids[solids[:, 5] > 0.02]
    windows = _windows(stage, solids, np.array(rays.shape[1::-1]), mirrored)
    if mirrored:
        rays, eye = rays * (1, 1, -1), -eye
    seen = kernels.cast(rays, eye, solids, windows, noises)
    image = (
        _sky(stage.rng, rays, noises) if (seen[1] < 0).any() else np.empty(rays.shape, np.float32)
    )
    faces, blotches, blotch_m, corners, pools, fading = stage.light
    light = np.array([blotches, blotch_m, corners, *pools, fading, *stage.box.low, *stage.box.high])
    scene = solids, np.array(stage.paints), np.array(stage.layers, float).reshape(-1, 20)
    kernels.shade(rays, eye, seen, scene, faces, light, noises, image)
    return image, seen[0], seen[1]


def _windows(stage: Stage, solids: Array, size: Array, mirrored: bool) -> Array:
    """(n, 4): the left, top, right and bottom of the pixels that each solid may cover."""
    x, y, z = (solids[:, axis + 3 * _CORNERS[:, axis]] for axis in range(3))
    cos, sin = solids[:, 11:12], solids[:, 12:13]
    world = np.stack([cos * x - sin * y, sin * x + cos * y, -z if mirrored else z], -1)
    matrix = stage.camera.projection
    ends = (world @ matrix[:, :3].T + matrix[:, 3])[:, _EDGES]
    other, depth = ends[:, :, ::-1], ends[..., 2:]
    cut = ((_NEAR_M - depth) / (other[..., 2:] - depth + 1e-12)).clip(0, 1) * (depth < _NEAR_M)
    ends = (ends + cut * (other - ends)).reshape(len(solids), -1, 3)
    ahead = ends[..., 2:] > _NEAR_M / 2
    pixels = ends[..., :2] / np.maximum(ends[..., 2:], 1e-3) / stage.camera.size * size
    margin = 1 + size * abs(stage.camera.distortion) / 2
    low = np.where(ahead, pixels, np.inf).min(1) - margin
    high = np.where(ahead, pixels, -np.inf).max(1) + margin
    return np.hstack([low, high]).clip(0, np.tile(size, 2)).astype(np.int64)


def _sky(rng: Rng, rays: Array, noises: Array) -> Array:
    x, y, z = np.moveaxis(cv2.resize(rays, None, fx=0.5, fy=0.5).astype(np.float32), -1, 0)
    up = np.abs(z) / np.sqrt(x * x + y * y + z * z)
    reach, shift = spread(rng, 15, 70) / (np.abs(z) + 0.25), rng.uniform(0, NOISE_PX)
    smooth, rough = (
        cv2.remap(noise, x * reach + shift, y * reach, cv2.INTER_LINEAR, None, cv2.BORDER_WRAP)
        for noise in noises[[CLOUDS, GRAIN], 0]
    )
    clouds = smooth + rng.uniform(0.1, 0.5) * rough
    cover = ((clouds + rng.uniform(-3.5, 4)) * spread(rng, 0.3, 2)).clip(0, 1)[..., None]
    blue = spread(rng, 0.08, 0.6) ** np.array([1, rng.uniform(0.45, 0.7), 0.05], np.float32)
    clear = blue + (0.9 - blue) * np.exp(-up * spread(rng, 3, 15))[..., None]
    gray = np.exp(rng.uniform(0, 0.25) * clouds)[..., None] * rng.uniform((0.9, 0.95, 1), 1.05)
    sky = (clear + cover * (gray - clear)) * spread(rng, 0.5, 2.2)
    return cv2.resize(sky.astype(np.float32), rays.shape[1::-1])


def _photographed(rng: Rng, image: Array, outdoors: bool) -> Array:
    """Exposure, white balance, glare, vignetting, tone, blur or sharpening, noise and JPEG."""
    small = cv2.resize(image, (_COARSE, _COARSE), interpolation=cv2.INTER_AREA)
    exposure = spread(rng, 0.13, 0.45) / np.minimum(small, 3 * np.median(small)).mean()
    cast = rng.normal(0, 0.05 if outdoors else 0.13) * np.array([1, 0, -1.3])
    balance = exposure * np.exp(cast + rng.normal(0, 0.025, 3))
    radius = (np.dstack(np.meshgrid(*[np.linspace(-1, 1, _COARSE)] * 2)) ** 2).sum(
        -1, keepdims=True
    )
    gain = (balance * (1 - 0.3 * rng.random() ** 2 * radius)).astype(np.float32)
    glare = cv2.GaussianBlur(small, (0, 0), spread(rng, 0.5, 4)) * spread(rng, 0.005, 0.12)
    image = (image + cv2.resize(glare, image.shape[1::-1])) * cv2.resize(gain, image.shape[1::-1])
    levels = np.linspace(0, 2, 256) ** 2
    knee = rng.uniform(0, 0.7)
    tone = (levels * (1 + knee / 2) / (1 + knee * levels)) ** rng.uniform(0.38, 0.65)
    curve = (255 * tone).clip(0, 255).astype(np.uint8)
    picture = cv2.LUT(cv2.convertScaleAbs(cv2.sqrt(image.clip(0)), alpha=127.5), curve)
    picture = cv2.GaussianBlur(picture, (0, 0), rng.uniform(0.4, 0.7))
    sharpening = rng.uniform(-0.3, 0.9)
    soft = cv2.GaussianBlur(picture, (0, 0), 1.0)
    picture = cv2.addWeighted(picture, 1 + sharpening, soft, -sharpening, 0)
    noise = rng.standard_normal((*picture.shape[:2], 1), np.float32) * spread(rng, 0.2, 2.5)
    picture = cv2.convertScaleAbs(picture + noise)
    if either(rng, 0.4):
        packed = cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, rng.integers(60, 98)))[1]
        return np.asarray(cv2.imdecode(packed, cv2.IMREAD_COLOR))
    return picture


@cache
def _noises(props: Props) -> Array:
    """(kind, level, n, n): noises that tile, each at ever greater blur."""
    rng = np.random.default_rng(0)
    steps = np.fft.fftfreq(NOISE_PX, 1 / NOISE_PX)
    frequency = np.hypot(steps, steps[:, None])
    spectra = [
        np.fft.fft2(rng.normal(size=frequency.shape)) / (frequency + 4) ** slope
        for slope in (2.6, 1.1)
    ]
    for oval in (False, True):
        heap = np.zeros(frequency.shape, np.float32)
        for _ in range(2500):
            x, y = rng.integers(NOISE_PX, size=2).tolist()
            a, b = (int(1.5 / rng.uniform(0.07, 1)) for _ in range(2))
            if oval:
                cv2.ellipse(heap, (x, y), (a, b), rng.uniform(0, 180), 0, 360, (rng.normal(),), -1)
            else:
                cv2.rectangle(heap, (x - a, y - b), (x + a, y + b), (rng.normal(),), -1)
        spectra.append(np.fft.fft2(heap))
    spectra += map(np.fft.fft2, props.textures)
    blurs = (2.0 ** np.arange(NOISE_LEVELS) - 1)[:, None, None] * 0.4
    filters = np.exp(-2 * (np.pi * blurs * frequency / NOISE_PX) ** 2) * (frequency > 0)
    noises = np.fft.ifft2(np.array(spectra)[:, None] * filters).real
    return (noises / noises[:, :1].std((2, 3), keepdims=True)).astype(np.float32)
