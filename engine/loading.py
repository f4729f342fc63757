"""Reading photos and masks from files."""

import io
import math
import os
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pillow_heif
from PIL import ExifTags, Image, ImageCms, ImageOps, UnidentifiedImageError

from .camera import FULL_FRAME_DIAGONAL_MM
from .errors import InputError
from .photo import Photo
from .types import Array

pillow_heif.register_heif_opener()

StrPath = str | os.PathLike[str]

MIN_SIDE_PX = 32
"""Below this a photo holds too few lines to mean anything."""

FOCAL_RANGE_MM = (5.0, 1200.0)
"""35 mm equivalents that a rectilinear lens can have."""

_MM_PER_EXIF_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}


def load_photo(path: StrPath, mask: StrPath | None = None, subject: StrPath | None = None) -> Photo:
    """Open a photo upright and in sRGB. Transparent pixels and the mask's white are missing."""
    image, exif = _decode(path)
    if min(image.size) < MIN_SIDE_PX:
        raise InputError(
            f"{path}: the photo is {image.width}x{image.height} pixels; "
            f"each side needs at least {MIN_SIDE_PX}"
        )
    photo = Photo(_srgb(image), Path(path).stem, _focal_mm(exif, image.size))
    if image.has_transparency_data:
        photo = photo.without(np.asarray(image.convert("RGBA").getchannel("A")) < 128)
    if mask is not None:
        photo = photo.without(_load_mask(mask, photo.size))
    if photo.missing is not None and photo.missing.all():
        raise InputError(f"{mask or path}: every pixel of the photo is masked or transparent")
    if subject is not None:
        marked = _load_mask(subject, photo.size)
        if not marked.any():
            raise InputError(f"{subject}: the subject mask has no white pixel")
        photo = replace(photo, subject=marked)
    return photo


def _decode(path: StrPath) -> tuple[Image.Image, dict[int, object]]:
    """The upright image, and the camera's part of its EXIF."""
    try:
        # Pillow warns of damaged EXIF and of large photos, and reads both well enough.
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            image.load()
            exif = dict(image.getexif().get_ifd(ExifTags.IFD.Exif))
            return ImageOps.exif_transpose(image), exif
    except UnidentifiedImageError:
        cause = "the file is empty" if os.path.getsize(path) == 0 else "not an image file"
    except OSError as error:
        cause = error.strerror or f"the image is damaged ({error})"
    except Image.DecompressionBombError:
        cause = "the image has too many pixels"
    except (ValueError, SyntaxError, EOFError) as error:
        cause = f"the image is damaged ({error})"
    raise InputError(f"{path}: {' '.join(cause.split())}")


def _eight_bit(image: Image.Image) -> Image.Image:
    """Pillow's own conversion clips 16-bit grey instead of scaling it."""
    if image.mode.startswith("I"):
        return Image.fromarray((np.asarray(image) / 257).round().clip(0, 255).astype(np.uint8))
    return image


def _srgb(image: Image.Image) -> Array:
    profile = image.info.get("icc_profile")
    image = _eight_bit(image)
    if image.mode not in ("RGB", "CMYK", "L"):
        image = image.convert("RGBA").convert("RGB")
    if profile:
        try:
            source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
            target = ImageCms.createProfile("sRGB")
            image = ImageCms.profileToProfile(image, source, target, outputMode="RGB") or image
        except (OSError, ImageCms.PyCMSError):
            pass  # A viewer shows a photo with a broken profile as sRGB, and so do we.
    return np.array(image.convert("RGB"))


def _focal_mm(exif: dict[int, object], size: tuple[int, int]) -> float | None:
    """The 35 mm equivalent: as EXIF states it, else from the true one and the sensor's size."""

    def number(tag: int) -> float:
        try:
            value = float(exif.get(tag))  # type: ignore[arg-type]
        except (TypeError, ValueError, ZeroDivisionError):
            return 0.0
        return value if math.isfinite(value) else 0.0

    tags = ExifTags.Base
    focal = number(tags.FocalLengthIn35mmFilm)
    unit_mm = _MM_PER_EXIF_UNIT.get(int(number(tags.FocalPlaneResolutionUnit)) or 2)
    if not focal and unit_mm and number(tags.FocalPlaneXResolution):
        shot = math.hypot(number(tags.ExifImageWidth), number(tags.ExifImageHeight))
        sensor_mm = (shot or math.hypot(*size)) / number(tags.FocalPlaneXResolution) * unit_mm
        focal = number(tags.FocalLength) * FULL_FRAME_DIAGONAL_MM / sensor_mm
    return focal if FOCAL_RANGE_MM[0] <= focal <= FOCAL_RANGE_MM[1] else None


def _load_mask(path: StrPath, size: tuple[int, int]) -> Array:
    """True where the mask is white and opaque; or just opaque, if only its alpha varies."""
    image, _ = _decode(path)
    if image.size != size:
        raise InputError(
            f"{path}: the mask is {image.width}x{image.height} pixels, "
            f"but the upright photo is {size[0]}x{size[1]}"
        )
    grey, alpha = (np.asarray(band) >= 128 for band in _eight_bit(image).convert("LA").split())
    return alpha if not alpha.all() and not (grey & alpha).any() else grey & alpha
