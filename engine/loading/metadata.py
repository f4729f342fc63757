"""A photo's EXIF and XMP, read so that damage of any kind gives no value in place of an error."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from PIL import ExifTags, Image

_INTEROPERABILITY_INDEX = 1


@dataclass(frozen=True, eq=False)
class Metadata:
    tags: Mapping[int, object] = field(default_factory=dict)
    """The main, the camera's and the interoperability tags, whose numbers do not overlap."""
    xmp: str = ""

    @property
    def interoperability(self) -> str:
        """R98 for a camera's sRGB, R03 for its Adobe RGB."""
        return self.text(_INTEROPERABILITY_INDEX)

    def numbers(self, tag: int) -> tuple[float, ...]:
        """With 0 for each that is unknown."""
        value = self.tags.get(tag, ())
        return tuple(map(_number, value if isinstance(value, tuple) else (value,)))

    def number(self, tag: int) -> float:
        """0 unless it is there and positive."""
        return max((*self.numbers(tag), 0.0)[0], 0.0)

    def text(self, tag: int) -> str:
        return _text(self.tags.get(tag)).strip("\0 ")

    def xmp_value(self, name: str) -> str:
        """Of a simple property, be it written as an attribute or as an element."""
        found = re.search(rf""":{name}\s*(?:=\s*["']|>)\s*([^"'<]{{0,80}})""", self.xmp)
        return " ".join(found[1].split()) if found else ""


def metadata_of(image: Image.Image) -> Metadata:
    """Call it once the image is loaded: a PNG's may follow its pixels."""
    tags: dict[int, object] = {}
    with suppress(Exception):  # Damaged EXIF, in any of its ways, does not spoil the pixels.
        exif = image.getexif()
        tags.update(exif)
        tags.update(exif.get_ifd(ExifTags.IFD.Exif))
        tags.update(exif.get_ifd(ExifTags.IFD.Interop))
    packets = image.info.get("xmp"), image.info.get("XML:com.adobe.xmp")
    return Metadata(tags, next(filter(None, map(_text, packets)), ""))


def _number(value: object) -> float:
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, ZeroDivisionError):
        return 0.0
    return number if math.isfinite(number) else 0.0


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, str) else ""
