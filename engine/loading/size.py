"""How large an image may be. It is checked on the header, before any pixel is decoded."""

from ..errors import InputError

MAX_PIXELS = 250_000_000
"""A quarter more than the largest phone sensor's. Such a JPEG takes under 2 GB to read."""

MAX_SIDE_PX = 32_000
"""OpenCV's warps stop at 32,767."""

SIZE_LIMIT = f"the limit is {MAX_PIXELS // 10**6} megapixels, and {MAX_SIDE_PX:,} pixels a side"


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE_PX:
        raise InputError(f"the image is {width}x{height} pixels; {SIZE_LIMIT}")
