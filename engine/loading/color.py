"""From an image's own depth and color space to 8-bit sRGB."""

import io
import itertools
from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
from PIL import Image, ImageCms

from ..types import Array
from .hdr import HDR_CURVES, tone_mapped
from .spaces import SRGB, XYZ_D65, Primaries, Space

# Bradford's cone responses, in which a change of white is a gain on each.
_CONES = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])

_LEVELS = np.arange(256) / 255
_LIGHT = Space().light(_LEVELS)
_LIGHT_STEPS = 65_535  # Twenty to the darkest level of sRGB.
_STEPS = np.linspace(0, 1, _LIGHT_STEPS + 1)
_LEVEL_OF_STEP = np.interp(_STEPS, _LIGHT, np.arange(256)).round().astype(np.uint8)

_PROBE = np.array([list(itertools.product(range(0, 256, 51), repeat=3))], np.uint8)


def srgb_converter(image: Image.Image, space: Space) -> Callable[[Image.Image], Array]:
    """What takes any band of this image to (rows, columns, 3) uint8 sRGB.

    A profile overrules the `space` that the file names, unless that is an HDR one: the profile is
    then there for programs that know no better.
    """
    matrix = srgb_matrix(space.primaries or SRGB)
    if space.hdr:
        return partial(_from_hdr, HDR_CURVES[space.hdr], matrix)
    if image.mode in ("CMYK", "LAB"):
        mode = image.mode
    else:
        mode = "L" if Image.getmodebase(image.mode) == "L" else "RGB"
    # Floating-point pixels are light, whatever curve a profile gives.
    profile = None if image.mode == "F" else image.info.get("icc_profile")
    transform = _transform(profile, mode) if profile else None
    named = (space.primaries or space.gamma) and not profile
    named = named and mode in ("L", "RGB") and image.mode != "F"
    light = space.light(_LEVELS).astype(np.float32)

    def convert(band: Image.Image) -> Array:
        band = _in_mode(eight_bit(band), mode)
        pixels = np.asarray(transform.apply(band) if transform else _in_mode(band, "RGB"))
        return from_light(light[pixels], matrix) if named else pixels

    return convert


def eight_bit(image: Image.Image) -> Image.Image:
    """Pillow's own conversion clips deep gray instead of scaling it."""
    if image.mode == "F":
        return Image.fromarray(from_light(np.asarray(image)))
    if not image.mode.startswith("I"):
        return image
    deep = np.asarray(image)
    gray = Image.fromarray((deep / np.float32(257)).round().clip(0, 255).astype(np.uint8))
    if "transparency" in image.info:
        gray.putalpha(Image.fromarray(deep != image.info["transparency"]))
    return gray


def light_of(pixels: Array) -> Array:
    """uint8 sRGB as float32 linear light."""
    return _LIGHT.astype(np.float32)[pixels]


def from_light(light: Array, matrix: Array | None = None) -> Array:
    """Linear light as uint8 sRGB, clipped to 0 and 1 as Blender's Standard view clips it."""
    light = np.nan_to_num(light, posinf=1.0, neginf=0.0)
    if matrix is not None:
        light = np.nan_to_num(cv2.transform(light, matrix), copy=False)
    return _LEVEL_OF_STEP[(light.clip(0, 1) * _LIGHT_STEPS + 0.5).astype(np.uint16)]


def srgb_matrix(primaries: Primaries) -> Array:
    """(3, 3): linear light in these primaries to linear sRGB, white going to white."""
    return np.linalg.inv(_to_cones(SRGB)) @ _to_cones(primaries)


def _from_hdr(to_light: Callable[[Array], Array], matrix: Array, band: Image.Image) -> Array:
    light = to_light(np.asarray(_in_mode(eight_bit(band), "RGB")))
    return from_light(tone_mapped(cv2.transform(light, matrix)))


def _to_cones(primaries: Primaries) -> Array:
    """(3, 3): linear light to cone responses, as shares of the white's."""
    x, y = np.reshape(primaries, (4, 2)).T
    cones = _CONES @ np.array([x, y, 1 - x - y])
    colors, white = cones[:, :3], cones[:, 3]
    if primaries == XYZ_D65:
        return colors * y[3] / white[:, None]
    return colors * np.linalg.solve(colors, white) / white[:, None]


def _transform(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """None for a profile that is sRGB's, or that is broken: a viewer shows both as sRGB."""
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        transform = ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB")
    except (OSError, TypeError, ImageCms.PyCMSError):
        return None
    if mode == "RGB":
        probed = np.asarray(transform.apply(Image.fromarray(_PROBE)))
        if cv2.absdiff(probed, _PROBE).max() <= 1:
            return None
    return transform


def _in_mode(image: Image.Image, mode: str) -> Image.Image:
    if image.mode == mode:
        return image
    # Pillow warns when a palette with transparency goes straight to a mode without.
    return (image.convert("RGBA") if image.mode == "P" else image).convert(mode)
