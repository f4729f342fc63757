"""Color spaces that a file names, by a number or a word, in place of holding a profile."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from ..types import Array
from .hdr import HDR_CURVES
from .metadata import Metadata

Primaries = tuple[float, ...]
"""The CIE x and y of red, green, blue and white."""

_D65, _D50, _C, _ACES_WHITE = (0.3127, 0.329), (0.3457, 0.3585), (0.31, 0.316), (0.32168, 0.33767)

SRGB: Primaries = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, *_D65)
_ADOBE = (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65)
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, *_D65)
_BT2020 = (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, *_D65)
_AP0 = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *_ACES_WHITE)
_AP1 = (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, *_ACES_WHITE)
_PROPHOTO = (0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001, *_D50)
_SMPTE_C = (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, *_D65)
_XYZ = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)

XYZ_D65: Primaries = (*_XYZ, *_D65)
"""Tristimulus values as they are, in which white is not (1, 1, 1)."""


@dataclass(frozen=True)
class Space:
    primaries: Primaries | None = None
    """None for sRGB's."""
    gamma: float | None = None
    """None for sRGB's curve."""
    hdr: int | None = None
    """The number of PQ or HLG, in place of either."""
    unknown: str = ""
    """The name of a space that is not known here, and is read as the format's usual one."""

    def light(self, signal: Array) -> Array:
        """Linear light, from signals in which white is 1."""
        if self.gamma == 1:
            return signal
        signal = np.maximum(signal, 0)
        if self.gamma:
            return signal**self.gamma
        return np.where(signal > 0.04045, ((signal + 0.055) / 1.055) ** 2.4, signal / 12.92)


_ADOBE_RGB = Space(_ADOBE, 563 / 256)

# By their numbers in ITU-T H.273. Viewers show the curves of video, 1, 6, 14 and 15, as sRGB's.
_CODED_PRIMARIES = {
    4: (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, *_C),
    5: (0.64, 0.33, 0.29, 0.6, 0.15, 0.06, *_D65),
    6: _SMPTE_C,
    7: _SMPTE_C,
    8: (0.681, 0.319, 0.243, 0.692, 0.145, 0.049, *_C),
    9: _BT2020,
    10: (*_XYZ, 1 / 3, 1 / 3),
    11: (*_P3[:6], 0.314, 0.351),
    12: _P3,
    22: (0.63, 0.34, 0.295, 0.605, 0.155, 0.077, *_D65),
}
_CODED_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
# How AVIF or PNG hold those numbers. Pillow does not say.
_CODES = re.compile(rb"colrnclx\0(.)\0(.)|\0\0\0\x04cICP(.)(.)", re.DOTALL)

# An ID of the Color Interop Forum is a curve, a gamut and a state, as in lin_ap1_scene.
_INTEROP_ID = re.compile(r"(?:\w+:)?(lin|srgb|srgbe|g\d\d)_([a-z0-9]+)(?:_scene|_display)?")
_INTEROP_GAMUTS = {
    "rec709": None,
    "srgb": None,
    "ap0": _AP0,
    "ap1": _AP1,
    "p3d65": _P3,
    "rec2020": _BT2020,
    "adobergb": _ADOBE,
    "ciexyzd65": XYZ_D65,
}

# By how the name starts, in the XMP of an editor that was told to leave the profile out.
_PROFILE_NAMES = {
    "adobe rgb": _ADOBE_RGB,
    "display p3": Space(_P3),
    "prophoto": Space(_PROPHOTO, 1.8),
}

_EXIF_SRGB, _EXIF_ADOBE = 1, 2  # The second is in no standard, but some cameras write it.
_USUAL_GAMMA = (2.15, 2.25)  # Written by programs that mean sRGB's curve.
_GAMMA_RANGE = (0.5, 4.0)
_SAME_XY = 0.002


def exr_space(header: Mapping[str, Any]) -> Space:
    """Chromaticities come first: a program that converts the pixels may carry a stale ID along."""
    if stated := _primaries(header.get("chromaticities")):
        return Space(stated, 1.0)
    if header.get("acesImageContainerFlag"):
        return Space(_AP0, 1.0)
    name = str(header.get("colorInteropID", "data"))
    found = _INTEROP_ID.fullmatch(name)
    if found is None or found[2] not in _INTEROP_GAMUTS:
        return Space(None, 1.0, unknown="" if name in ("data", "unknown") else name)
    gamma = int(found[1][1:]) / 10 if found[1][0] == "g" else {"lin": 1.0}.get(found[1])
    return Space(_INTEROP_GAMUTS[found[2]], gamma)


def named_space(image: Image.Image, head: bytes, metadata: Metadata) -> Space:
    """What the container says, else the EXIF, else the XMP. `head` is the file's start."""
    primaries, curve = _codes(image, head)
    if curve in HDR_CURVES:
        return Space(_CODED_PRIMARIES.get(primaries), hdr=curve)
    if primaries in _CODED_PRIMARIES or curve in _CODED_GAMMAS:
        return Space(_CODED_PRIMARIES.get(primaries), _CODED_GAMMAS.get(curve))
    info, tags = image.info, ExifTags.Base
    if "srgb" in info or (image.format == "PNG" and primaries):
        return Space()
    if image.format == "PNG" and (info.get("gamma") or "chromaticity" in info):
        white_first = tuple(info.get("chromaticity", ()))
        return _described(white_first[2:] + white_first[:2], 1 / (info.get("gamma") or np.inf))
    stated = metadata.number(tags.ColorSpace)
    if stated == _EXIF_SRGB:  # An editor that converts to sRGB sets this, and leaves the rest.
        return Space()
    if stated == _EXIF_ADOBE or metadata.interoperability == "R03":
        return _ADOBE_RGB
    if described := metadata.numbers(tags.PrimaryChromaticities):
        white = metadata.numbers(tags.WhitePoint) or _D65
        return _described(described + white, metadata.number(tags.Gamma))
    name = metadata.xmp_value("ICCProfile")
    known = (space for start, space in _PROFILE_NAMES.items() if name.lower().startswith(start))
    return next(known, Space(unknown="" if "srgb" in name.lower() else name))


def _codes(image: Image.Image, head: bytes) -> tuple[int, int]:
    """Of the picture itself. A phone's file also describes an HDR one, to be made by a gain map."""
    if image.format == "HEIF":
        stated = image.info.get("nclx_profile", {})
        return stated.get("color_primaries", 0), stated.get("transfer_characteristics", 0)
    found = _CODES.search(head) if image.format in ("AVIF", "PNG") else None
    if found is None or (image.format == "AVIF" and image.info.get("icc_profile")):
        return 0, 0
    primaries, curve = (ord(code) for code in found.groups() if code)
    return primaries, curve


def _described(xy: Primaries, gamma: float) -> Space:
    space = Space(_primaries(xy))
    if space.primaries and np.allclose(space.primaries, SRGB, atol=_SAME_XY):
        space = Space()
    usual = space.primaries is None and _USUAL_GAMMA[0] < gamma < _USUAL_GAMMA[1]
    if usual or not _GAMMA_RANGE[0] < gamma < _GAMMA_RANGE[1]:
        return space
    return replace(space, gamma=gamma)


def _primaries(xy: Any) -> Primaries | None:  # noqa: ANN401
    """None unless they make a triangle with the white inside."""
    values = np.ravel(np.array(() if xy is None else xy, float))
    if len(values) != 8 or not np.isfinite(values).all():
        return None
    corners, white = values[:6].reshape(3, 2), values[6:]
    a, b = corners - white, np.roll(corners, 1, 0) - white
    turns = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    return tuple(values.tolist()) if (turns < 0).all() or (turns > 0).all() else None
