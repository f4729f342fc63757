"""From an image file of any kind, told by its content, to its pixels as they are stored."""

import errno
import os
import re
import stat
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np
from PIL import ExifTags, Image, PngImagePlugin, UnidentifiedImageError, features

from ..errors import InputError
from ..types import Array, StrPath
from .exr import EXR_MAGIC, read_exr
from .libraries import decoder, with_clashes
from .metadata import Metadata, metadata_of
from .size import MAX_PIXELS, SIZE_LIMIT, check_size
from .spaces import Space, named_space

if Image.MAX_IMAGE_PIXELS is not None:  # Pillow's own guard stops short of a 200 MP photo.
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS)
# So does its guard on a PNG's text, of which Photoshop can write megabytes.
PngImagePlugin.MAX_TEXT_CHUNK = max(PngImagePlugin.MAX_TEXT_CHUNK, 32 << 20)

# Named, since Pillow would otherwise hand a PostScript file to Ghostscript to run. TGA has no
# signature, so it comes last.
_FORMATS = ("JPEG", "PNG", "HEIF", "AVIF", "WEBP", "TIFF", "BMP", "GIF", "JPEG2000", "PPM", "TGA")

_RAW = "a camera's raw file; develop it, and export a JPEG or a TIFF"

# For a file that no decoder takes, what its first bytes say of it.
_CAUSES = {
    rb"\Z": "the file is empty",
    rb"FUJIFILM|IIR[OS]|IIU\0|....ftypcrx|II\*\0....CR": _RAW,
    rb"II[*+]\0|MM\0[*+]": "the TIFF is damaged, or has 32-bit color; export it with 8 or 16 bits",
    rb"\xff\xd8|\x89PNG|RIFF....WEBP|....ftyp(hei|avi|mif)": "the image is cut off or damaged",
    rb"\xff\x0a|....JXL |8BPS|%PDF|%!PS|#\?RADIANCE": "this kind is not read; export a JPEG or PNG",
}

_HEIF = re.compile(rb"....ftyp(?!avi)(hei|hev|mif|msf)", re.DOTALL)
_AVIF = re.compile(rb"....ftyp(....){0,12}avi[fs]", re.DOTALL)
_MORE_SUFFIXES = (".exr", ".heic", ".heif", ".avif")  # Their decoders may be absent.
# Not a TIFF's, which most raw files have too.
_SIGNATURE = re.compile(
    rb"\xff\xd8\xff|\x89PNG|RIFF....WEBP|....ftyp(hei|avi[fs]|mif)|v/1\x01", re.S
)
_HEAD_BYTES = 1 << 16
_PIXELS_AT_ONCE = 1 << 18  # A band this small stays in the processor's cache.

# For each EXIF orientation, the view of an upright array in which it lies as the file stores it.
_AS_STORED: dict[int, Callable[[Array], Array]] = {
    1: lambda upright: upright,
    2: lambda upright: upright[:, ::-1],
    3: lambda upright: upright[::-1, ::-1],
    4: lambda upright: upright[::-1],
    5: lambda upright: upright.swapaxes(0, 1),
    6: lambda upright: upright.swapaxes(0, 1)[::-1],
    7: lambda upright: upright.swapaxes(0, 1)[::-1, ::-1],
    8: lambda upright: upright.swapaxes(0, 1)[:, ::-1],
}


@dataclass(frozen=True, eq=False)
class Decoded:
    image: Image.Image
    metadata: Metadata = field(default_factory=Metadata)
    space: Space = field(default_factory=Space)

    @property
    def orientation(self) -> int:
        """What is still to be applied, now that the image is loaded."""
        stated = int(self.metadata.number(ExifTags.Base.Orientation))
        return stated if stated in _AS_STORED else 1

    @property
    def size(self) -> tuple[int, int]:
        """Width and height when upright."""
        width, height = self.image.size
        return (height, width) if self.orientation > 4 else (width, height)

    def upright(self, convert: Callable[[Image.Image], Array]) -> Array:
        """`convert` of the whole image, done a band at a time so that no step holds a full copy."""
        width, height = self.image.size
        first = convert(self.image.crop((0, 0, 1, 1)))
        result = np.empty((*self.size[::-1], *first.shape[2:]), first.dtype)
        stored, rows = _AS_STORED[self.orientation](_whole_pixels(result)), _PIXELS_AT_ONCE // width
        for top in range(0, height, rows):
            band = convert(self.image.crop((0, top, width, min(top + rows, height))))
            stored[top : top + rows] = _whole_pixels(band)
        return result


def decode(path: StrPath) -> Decoded:
    """Raises `InputError`, naming the file, for anything that is not a whole image."""
    try:
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):  # Opening a pipe could wait for ever.
            raise InputError("a folder, not an image" if stat.S_ISDIR(mode) else "not a plain file")
        # Pillow warns of damaged EXIF, and reads the pixels well enough.
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            return _decode(file)
    except InputError as error:
        cause = str(error)
    except Image.DecompressionBombError:
        cause = f"the image has too many pixels; {SIZE_LIMIT}"
    except FileNotFoundError:
        cause = os.strerror(errno.ENOENT)  # Windows has its own words for it.
    except MemoryError:
        cause = "there is not enough memory to read the image"
    except Exception as error:  # Each decoder has its own ways to fail on a damaged file.
        cause = getattr(error, "strerror", None) or with_clashes(
            f"the image could not be read ({error})", f"the image is cut off or damaged ({error})"
        )
    raise InputError(f"{path}: {' '.join(cause.split())}")


def is_image(path: StrPath) -> bool:
    """Whether it is meant as one that can be read, by its name or else by its first bytes."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix in _MORE_SUFFIXES or Image.registered_extensions().get(suffix) in _FORMATS:
        return True
    if not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as file:
        return bool(_SIGNATURE.match(file.read(16)))
    return False


def _decode(file: BinaryIO) -> Decoded:
    head = file.read(_HEAD_BYTES)
    if head.startswith(EXR_MAGIC):
        image, space = read_exr(file)
        return Decoded(image, space=Space(unknown=space.unknown))
    image = open_image(file)
    check_size(*image.size)
    if image.format == "TIFF" and _is_preview(image):
        raise InputError(_RAW)
    image.load()
    metadata = metadata_of(image)
    return Decoded(image, metadata, named_space(image, head, metadata))


def open_image(file: BinaryIO) -> Image.Image:
    """With its header read, and no pixel yet."""
    file.seek(0)
    head = file.read(_HEAD_BYTES)
    try:
        return Image.open(file, formats=_formats_for(head))
    except UnidentifiedImageError:
        causes = (cause for start, cause in _CAUSES.items() if re.match(start, head, re.DOTALL))
        raise InputError(next(causes, "not an image file")) from None


def orientation_of(path: StrPath) -> int:
    """The EXIF orientation that a photo states, even one that its decoder applies. Else 1."""
    with suppress(Exception), open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
        image = open_image(file)
        applied = image.info.get("original_orientation")
        return applied if applied in _AS_STORED else Decoded(image, metadata_of(image)).orientation
    return 1


def turned(stored: Array, orientation: int) -> Array:
    """Upright, of a map that is stored with this EXIF orientation."""
    upright = np.empty(stored.shape[::-1] if orientation > 4 else stored.shape, stored.dtype)
    _AS_STORED[orientation](upright)[:] = stored
    return upright


def _formats_for(head: bytes) -> list[str]:
    """Those that this Pillow has. A decoder that the file needs and that is absent is named."""
    Image.init()
    if _AVIF.match(head):
        if not features.check("avif"):
            raise InputError(with_clashes("this Pillow has no AVIF decoder"))
    elif _HEIF.match(head):
        _add_heic()
    return [name for name in _FORMATS if name in Image.OPEN]


def _add_heic() -> None:
    """The extension has the second of these, which is the first without its encoder."""
    decoder("HEIC", "pillow_heif", "pi_heif").register_heif_opener()


def _is_preview(tiff: Image.Image) -> bool:
    """Most raw files are TIFFs whose first image, the one that Pillow reads, is a thumbnail."""
    tags = tiff.getexif()
    return tags.get(ExifTags.Base.NewSubfileType) == 1 or ExifTags.Base.DNGVersion in tags


def _whole_pixels(array: Array) -> Array:
    """A view with one item for each pixel, which numpy turns and flips several times faster."""
    return array if array.ndim == 2 else array.view(f"V{array.shape[2]}")[..., 0]


with suppress(InputError):
    _add_heic()
