"""An MP4 that starts to play while it downloads."""

import os
import shutil
from pathlib import Path

import numpy as np

from ..output_check import boxes_of

_ON_THE_WAY = (b"moov", b"trak", b"mdia", b"minf", b"stbl")
_OFFSET_TYPES = {b"stco": ">u4", b"co64": ">u8"}


def put_index_first(path: Path) -> None:
    """Blender writes the index last, and has no setting for it. The file must be whole."""
    size, moved = path.stat().st_size, path.with_suffix(".moved")
    with open(path, "rb") as movie:
        starts = {kind: start for kind, start, _ in boxes_of(movie, 0, size)}
        data, index = starts[b"mdat"], starts[b"moov"]
        if index < data or size >= 1 << 32:  # Past that, an offset could outgrow its field.
            return
        with open(moved, "w+b") as copy:
            movie.seek(0)
            copy.write(movie.read(data))
            movie.seek(index)
            copy.write(movie.read())
            waiting = list(boxes_of(copy, data, data + size - index))
            while waiting:
                kind, start, end = waiting.pop()
                if kind in _ON_THE_WAY:
                    waiting += boxes_of(copy, start + 8, end)
                elif kind in _OFFSET_TYPES:  # After its length, kind, version and count.
                    copy.seek(start + 16)
                    offsets = np.frombuffer(copy.read(end - start - 16), _OFFSET_TYPES[kind])
                    copy.seek(start + 16)
                    copy.write((offsets + (size - index)).astype(offsets.dtype).tobytes())
            copy.seek(0, os.SEEK_END)
            movie.seek(data)
            shutil.copyfileobj(movie, copy)
            copy.truncate(size)
    os.replace(moved, path)
