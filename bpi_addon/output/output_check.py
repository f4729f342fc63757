"""Checking what Blender wrote, since on a full disk it reports success for half a file."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ...engine.types import StrPath

_LAST_BLOCKS = {".png": b"IEND", ".blend": b"ENDB"}
_TAIL_BYTES = 32  # The longest that either last block is.


def check_whole(scratch: Path, output: StrPath) -> None:
    """`scratch` is a movie, a PNG or an uncompressed .blend, on its way to becoming `output`."""
    size, suffix = scratch.stat().st_size, scratch.suffix.lower()
    with open(scratch, "rb") as file:
        if suffix in (".mp4", ".mov"):
            boxes = list(boxes_of(file, 0, size))
            whole = b"moov" in (kind for kind, _, _ in boxes) and boxes[-1][2] == size
        elif suffix == ".webm":
            whole = _ends_with_segment(file, size)
        else:
            file.seek(max(0, size - _TAIL_BYTES))
            whole = _LAST_BLOCKS[suffix] in file.read()
    if not whole:
        raise OSError(f"{output}: could not be written whole; is the disk full?")


def boxes_of(movie: BinaryIO, start: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """The kind, start and end of each. An MP4 or a .mov is a run of boxes, as are some boxes."""
    while start < end:
        movie.seek(start)
        header = movie.read(16)
        length = int.from_bytes(header[:4])
        length = (int.from_bytes(header[8:]) if length == 1 else length) or end
        yield header[4:8], start, start + length
        start += length


def _ends_with_segment(movie: BinaryIO, size: int) -> bool:
    """A WebM is a header and a segment, whose length is filled in last. Each starts with four
    bytes of kind, then a length whose leading zero bits say how many more bytes it takes."""
    start = 0
    for _ in range(2):
        movie.seek(start + 4)
        field = movie.read(8).ljust(8, b"\0")
        width = 9 - field[0].bit_length()
        start += 4 + width + int.from_bytes(field[:width]) % (1 << 7 * width)
    return start == size
