"""Reading photos and masks from files. Every command and operator opens them through here."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from ..errors import InputError
from ..model.margins import Margins
from ..model.photo import Photo
from ..types import Array, StrPath
from .color import eight_bit, srgb_converter
from .cut_out import background_of, put_on_background
from .decoding import Decoded, decode
from .lens import FOCAL_RANGE_MM, lens_of
from .margins import find_picture
from .metadata import Metadata

__all__ = ["FOCAL_RANGE_MM", "MIN_SIDE_PX", "load_mask", "load_photo"]

MIN_SIDE_PX = 32
"""Below this a photo holds too few lines to mean anything."""

_HALF = 128  # Of 255: where a soft edge counts as white, or as opaque.
_TONE_MARGIN = 32  # Of 255: a level this near either end is black or white.
_TWO_TONE_SHARE = 0.9  # Of a drawn mask's pixels are black or white; the rest are its soft edges.


def load_photo(path: StrPath, mask: StrPath | None = None, subject: StrPath | None = None) -> Photo:
    """Open a photo upright and in sRGB.

    Transparent pixels, the mask's white and any margins around the picture are missing. Around a
    cut-out, though, transparency is a plain background.
    """
    pixels, alpha, metadata, notes = _read_photo(path)
    size, missing, background = (pixels.shape[1], pixels.shape[0]), None, None
    if alpha is not None:
        missing = alpha < _HALF
        if (background := background_of(missing)) is not None:
            missing &= ~background
            put_on_background(pixels, alpha, missing)
            notes.append("The photo is a cut-out, so what is around it is a plain background.")
    if mask is not None:
        masked = load_mask(mask, size)
        missing = masked if missing is None else masked | missing
    if missing is not None:
        _blacken(pixels, missing)
    margins = None
    if background is None and (picture := find_picture(pixels, missing, MIN_SIDE_PX)):
        margins = Margins.around(picture, pixels, missing)
        missing = margins.mask if missing is None else margins.mask | missing
        _blacken(pixels, missing)
        notes.append(_note_on(margins))
    if missing is not None:
        if missing.all():
            raise InputError(f"{mask or path}: every pixel of the photo is masked or transparent")
        missing = missing if missing.any() else None
    marked = None if subject is None else load_mask(subject, size)
    if marked is not None and not marked.any():
        raise InputError(f"{subject}: the subject mask has no white pixel")
    lens = lens_of(metadata, size, margins.inner_size if margins else size)
    told = tuple(filter(None, (lens.note, *notes)))
    return Photo(
        pixels,
        Path(path).stem,
        lens.focal_mm,
        missing,
        marked,
        crop=lens.crop,
        margins=margins,
        notes=told,
        is_cut_out=background is not None,
    )


def load_mask(path: StrPath, size: tuple[int, int]) -> Array:
    """(height, width) bool: where the mask is bright. It must have the upright photo's size.

    Of a mask with transparency it is the opaque part, unless that is itself drawn in black and
    white. So strokes of any color on an empty layer work, and so does a cut-out of the photo.
    """
    mask = decode(path)
    if mask.size != size:
        raise InputError(
            "{}: the mask is {}x{} pixels, but the upright photo is {}x{}".format(
                path, *mask.size, *size
            )
        )
    level, alpha = mask.upright(_brightest_channel), _alpha(mask)
    if alpha is None or not (clear := alpha < _HALF).any():
        return level >= (1 if level.max() == 1 else _HALF)  # Labeling tools write 0 and 1.
    opaque = level[~clear]
    white, black = (opaque > 255 - _TONE_MARGIN).sum(), (opaque < _TONE_MARGIN).sum()
    if white and black and white + black >= _TWO_TONE_SHARE * opaque.size:
        return (level >= _HALF) & ~clear
    return ~clear


def _read_photo(path: StrPath) -> tuple[Array, Array | None, Metadata, list[str]]:
    """The pixels, their alpha, and any notes. The decoder's copy ends here."""
    photo = decode(path)
    if min(photo.size) < MIN_SIDE_PX:
        raise InputError(
            "{}: the photo is {}x{} pixels; each side needs at least {}".format(
                path, *photo.size, MIN_SIDE_PX
            )
        )
    pixels, notes = photo.upright(srgb_converter(photo.image, photo.space)), []
    if photo.space.unknown and not photo.image.info.get("icc_profile"):
        notes.append(
            f"The color space {photo.space.unknown!r:.60} is not known and was ignored, so colors "
            "may be off. Export the photo as sRGB."
        )
    return pixels, _alpha(photo), photo.metadata, notes


def _blacken(pixels: Array, missing: Array) -> None:
    """In place, since a second copy of a large photo would set the peak of memory."""
    cv2.subtract(pixels, pixels, pixels, missing.view(np.uint8))


def _note_on(margins: Margins) -> str:
    (width, height), (rows, columns) = margins.size, margins.picture
    depths = {
        "above": rows.start,
        "below": height - rows.stop,
        "on the left": columns.start,
        "on the right": width - columns.stop,
    }
    sides = ", ".join(f"{depth} px {side}" for side, depth in depths.items() if depth)
    return (
        f"Bars or a border were found around the picture ({sides}). These margins are left out "
        "of the scene, and filled."
    )


def _alpha(decoded: Decoded) -> Array | None:
    def alpha(band: Image.Image) -> Array:
        return np.asarray(eight_bit(band).convert("RGBA").getchannel("A"))

    return decoded.upright(alpha) if decoded.image.has_transparency_data else None


def _brightest_channel(band: Image.Image) -> Array:
    """Unlike the luminance, this counts pure red or blue paint as bright."""
    band = eight_bit(band)
    if band.mode == "L":
        return np.asarray(band)
    return np.maximum.reduce([np.asarray(channel) for channel in band.convert("RGB").split()])
