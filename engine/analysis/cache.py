"""Arrays that were costly to make, kept by a hash of what they were made from."""

import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..folders import cache_folder
from ..types import Array

VARIABLE = "BPI_CACHE"
MOST_BYTES = 500_000_000
"""About 20 photos. Beyond it, what was used longest ago is dropped."""

_SUFFIX = ".analysis"


@dataclass(frozen=True, eq=False)
class Cache:
    """In memory, and in a folder if it has one. Any trouble with that folder costs only time."""

    folder: Path | None = None
    most_bytes: int = MOST_BYTES
    _held: dict[str, Sequence[Array]] = field(default_factory=dict, repr=False)

    @classmethod
    def of_user(cls) -> "Cache":
        """`VARIABLE` names another folder, or none by the word `off`."""
        chosen = os.environ.get(VARIABLE) or cache_folder() / "analyses"
        return cls(None if chosen == "off" else Path(os.path.expanduser(chosen)))

    def get(self, key: str, make: Callable[[], Sequence[Array]]) -> Sequence[Array]:
        if key not in self._held:
            path = self.folder / (key + _SUFFIX) if self.folder else None
            arrays = _read(path) if path else None
            if not arrays:
                arrays = make()
                if path:
                    with suppress(OSError):
                        _write(path, arrays, self.most_bytes)
            self._held[key] = arrays
        return self._held[key]


def _read(path: Path) -> Sequence[Array] | None:
    try:
        with path.open("rb") as file, np.load(file) as archive:  # A zip, so it has checksums.
            arrays = [archive[f"arr_{index}"] for index in range(int(archive["count"]))]
    except Exception:  # Damage shows as errors of zipfile, zlib, numpy and Python's tokenizer.
        return None
    with suppress(OSError):
        path.touch()
    return arrays


def _write(path: Path, arrays: Sequence[Array], most_bytes: int) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # One that an interruption leaves behind is dropped in its turn, by its suffix.
    handle, draft = tempfile.mkstemp(_SUFFIX, dir=path.parent)
    try:
        with open(handle, "wb") as file:
            np.savez(file, *arrays, count=len(arrays))
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
    stored = [(each.stat(), each) for each in path.parent.glob("*" + _SUFFIX)]
    for status, each in sorted(stored, key=lambda pair: -pair[0].st_mtime_ns):
        most_bytes -= status.st_size
        if most_bytes < 0:
            each.unlink(missing_ok=True)
