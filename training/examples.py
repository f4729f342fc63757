"""The training set on disk: shards of network inputs with their truth."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from bpi.engine.formats.files import staged_file
from bpi.engine.inference.cues.beliefs import VIEWS
from bpi.engine.inference.cues.learned.features import CHANNELS, INPUT_PX, features
from bpi.engine.types import Array

SHARD = 500
"""Examples in a file."""

_FIRST_SHARDS = 3
_STEPS_PER_SHARD = 250

RECORD = np.dtype(
    [
        ("inputs", np.int8, (INPUT_PX, INPUT_PX, CHANNELS)),
        ("classes", np.uint8, (INPUT_PX, INPUT_PX)),
        ("view", np.int64),
    ]
)


def make_records(seed: int, indices: Iterable[int]) -> Array:
    from .scenes import example  # Loads Blender, which resumed training can do without.

    examples = (example(seed, index) for index in indices)
    rows = (
        (features(one.picture, one.missing, one.camera), one.classes, VIEWS.index(one.view))
        for one in examples
    )
    return np.fromiter(rows, RECORD)


class Examples:
    """A training set that grows as training goes on, so that there is soon a network to try."""

    def __init__(self, folder: Path, seed: int, count: int) -> None:
        self._folder, self._seed, self._count = folder, seed, count
        self._shards: list[Array] = []

    def shards_at(self, step: int) -> list[Array]:
        """The shards in use at this step. Those that are not on disk are made first."""
        wanted = min(_FIRST_SHARDS + step // _STEPS_PER_SHARD, math.ceil(self._count / SHARD))
        self._shards += [self._shard(number) for number in range(len(self._shards), wanted)]
        return self._shards[:wanted]

    def _shard(self, number: int) -> Array:
        first, end = number * SHARD, min((number + 1) * SHARD, self._count)
        path = self._folder / f"examples-{first}-{end}.npy"
        if not path.is_file():
            records = make_records(self._seed, range(first, end))
            with staged_file(path) as staged, staged.open("wb") as file:
                np.save(file, records)
        return np.load(path, mmap_mode="r")
