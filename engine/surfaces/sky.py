"""The sky, far off and all the way round, made from the photo's sky alone."""

import math

import cv2
import numpy as np

from ..fill.plane import as_view, fill_unseen
from ..fill.shift_map import ShiftMap
from ..fill.smooth import shrunk, spread
from ..model.masks import bounds, disc, grown, thinned
from ..model.photo import Photo
from ..model.program import Program
from ..model.rectify import sample
from ..model.scaling import resized
from ..model.scenery import Surface
from ..types import Array
from .backdrop import PLAIN_SKY, Dome
from .regions import excluding, trust_outside

SHAPE = (640, 1280)
"""Of the half that the photo faces. The other half is its mirror image."""

_SOURCE_PX = 1024
_WIRE_PX = 3  # Dark lines up to twice this wide are closed over.
_WIRE_LEVELS = 10
_MARGIN = 0.012  # Of the frame. Beside a roof or a tree, the sky is mixed with it.
_GRADIENT = (20, 40)  # Samples of the sky's broad color.
_CLOUDY = 1.5  # Gray levels of detail, under which the sky is plain.
_OVERHEAD = (0.55, 0.85)  # Shares of the way to the zenith, over which clouds fade out.
_STRAY = 3.5  # Deviations: detail darker than this is a twig or a lamp, and no cloud,
_SHADE = 0.8  # unless a channel keeps this much of the sky's light, as a gray cloud or a gap does.
_SPECK = 13  # Texels. The eye finds the copies of a cloud so small.


def sky(photo: Photo, program: Program, is_sky: Array, seed: int) -> Surface:
    """`is_sky` is a bool mask of any size."""
    dome = Dome.around(program).far_off()
    photo = photo.reduced(_SOURCE_PX)
    wireless = Photo(cv2.morphologyEx(photo.pixels, cv2.MORPH_CLOSE, disc(_WIRE_PX)))
    half = _half(wireless, program, is_sky, dome, seed)
    quarter = SHAPE[1] // 2
    texture = cv2.copyMakeBorder(half, 0, 0, quarter, quarter, cv2.BORDER_REFLECT)
    # A wire would end in mid-air, so it shows only from where the photo was taken.
    wires = cv2.absdiff(wireless.pixels, photo.pixels).max(-1) > _WIRE_LEVELS
    elsewhere = ~is_sky | (resized(wires.astype(np.float32), is_sky.shape) > 0)
    elsewhere = grown(elsewhere, 4)
    return Surface("backdrop", *dome.mesh(), texture, trusted=trust_outside(elsewhere))


def _half(photo: Photo, program: Program, is_sky: Array, dome: Dome, seed: int) -> Array:
    margin = math.ceil(_MARGIN * max(is_sky.shape))
    pure = thinned(is_sky, margin)
    camera, (rows, columns) = program.camera.resized(photo.size), SHAPE
    u, v = 0.25 + (np.arange(columns) + 0.5) / columns / 2, (np.arange(rows) + 0.5) / rows
    sights = camera.project(dome.points(u[None], v[:, None])).astype(np.float32)
    in_frame = camera.contains(sights)
    sights[~in_frame] = 0
    pixels, intact = sample(
        excluding(photo, ~pure), sights, camera.focal_px * math.pi / columns * in_frame
    )
    known = in_frame & intact
    if known.sum() < 50:
        return np.full((*SHAPE, 3), PLAIN_SKY, np.uint8)
    broad = _gradient(pixels, known)
    detail = (pixels - broad) * known[..., None]
    lightness = detail.mean(-1)
    usual = float(np.sqrt(np.mean(lightness[known] ** 2)))
    if usual > _CLOUDY:
        stray = (lightness < -_STRAY * usual) & (pixels.max(-1) < _SHADE * broad.max(-1))
        known &= cv2.dilate(stray.view(np.uint8), disc(3)) == 0
    if usual <= _CLOUDY or not known.any():
        return cv2.convertScaleAbs((broad + detail).clip(0))
    top = max(bounds(known)[0].stop, round(_OVERHEAD[1] * rows))
    detail[:top] = _more_clouds(detail[:top], known[:top], seed)
    fade = np.interp(
        v, np.maximum(_OVERHEAD, (bounds(known)[0].stop / rows, top / rows + 1e-3)), (1, 0)
    )
    return cv2.convertScaleAbs((broad + detail * fade[:, None, None]).clip(0))


def _more_clouds(detail: Array, known: Array, seed: int) -> Array:
    clouds = fill_unseen(as_view(cv2.convertScaleAbs(detail + 128), known), ShiftMap(), seed)
    away = np.minimum(cv2.distanceTransform((~known).view(np.uint8), cv2.DIST_L2, 3) / _SPECK, 1)
    return cv2.blendLinear(cv2.medianBlur(clouds, _SPECK), clouds, away, 1 - away) - np.float32(128)


def _gradient(pixels: Array, known: Array) -> Array:
    """The broad color: the photo's own near it, and further round, the usual at that height."""
    colors, share = shrunk(pixels, known, _GRADIENT)
    local = spread(colors, share, (1.5, 1.0))
    mass = share.sum(1, keepdims=True)
    by_height = (colors * share[..., None]).sum(1, keepdims=True) / (mass[..., None] + 1e-9)
    by_height = spread(by_height, mass / mass.max(), (0.1, 1.5))
    away = cv2.distanceTransform((share == 0).view(np.uint8), cv2.DIST_L2, 3)
    to_zenith = np.linspace(-3, 1, len(share))[:, None]
    blend = np.maximum(away / 8, to_zenith).clip(0, 1)[..., None]
    smooth = cv2.GaussianBlur((local + blend * (by_height - local)).astype(np.float32), (0, 0), 0.8)
    return resized(
        cv2.resize(smooth, None, fx=4, fy=4, interpolation=cv2.INTER_CUBIC), pixels.shape
    )
