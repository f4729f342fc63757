"""The training set: an endless series of encoded examples, of which a sliding window is in use."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor

from bpi.engine.perception.classes import Face
from bpi.engine.perception.features import features
from bpi.engine.types import Array

from .augment import reframed
from .encoder import encode
from .photos import read_set
from .scenes.props import Props
from .truth import Example

BATCH = 12
FRESH = 2
"""Examples added at each step. One costs far more than a step on it, so each is used six times."""

WINDOW = 2800  # At 2.4 MB each.
_FIRST = 16 * BATCH
_SHARES = 0.40, 0.12, 0.48  # NYU, Stanford, generated.
_JUMP = 0.07  # The bend in inverse_depth, over two cells and as its share, that makes an outline.
UNKNOWN = 2
"""In a map of edges, beside 0 and 1."""

Record = dict[str, Tensor]


class Examples:
    """Each example, and each batch, depends only on the seed and its own number."""

    def __init__(self, data: Path, seed: int) -> None:
        self._sets = read_set(data / "nyu", "train"), read_set(data / "stanford")
        self._props = Props.of([*self._sets[0], *self._sets[1]])
        self._seed = seed
        self._records: dict[int, Record] = {}

    def example(self, index: int) -> Example:
        from .scenes.example import generated  # Loads Blender.

        rng = np.random.default_rng([self._seed, 0, index])
        source = rng.choice(len(_SHARES), p=_SHARES)
        if source == len(self._sets):
            return generated(rng, self._props)
        return reframed(rng, self._sets[source][rng.integers(len(self._sets[source]))])

    def batch(self, step: int) -> Record:
        """Examples of one shape, stacked."""
        rng, end = np.random.default_rng([self._seed, 1, step]), _FIRST + FRESH * step
        # Early on the window is short, or the first examples would be learned by heart.
        start = max(0, end - WINDOW, (end - _FIRST) // 2)
        self._records = {k: record for k, record in self._records.items() if k >= start}
        chosen: list[Record] = []
        for index in (start + rng.permutation(end - start)).tolist():
            if index not in self._records:
                self._records[index] = record_of(self.example(index))
            if not chosen or self._records[index]["depth"].shape == chosen[0]["depth"].shape:
                chosen.append(self._records[index])
            if len(chosen) == BATCH:
                break
        return stacked(chosen)


def stacked(records: Sequence[Record]) -> Record:
    return {key: torch.stack([record[key] for record in records]) for key in records[0]}


def record_of(example: Example) -> Record:
    """Inputs with their channels last, and truth at the outputs' strides."""
    camera = torch.from_numpy(features(example.picture)).permute(1, 2, 0)
    depth = np.where(example.picture.missing, 0, example.depth)[1::2, 1::2]
    faces = example.faces[1::2, 1::2]
    truth = {
        "kinds": example.kinds[1::2, 1::2],
        "faces": example.faces[2::4, 2::4],
        "depth": depth.astype(np.float16),
        "outlines": _outlines(depth),
        "edges": _edges(faces),
        "view": np.array(example.view),
    }
    return {
        "features": camera.contiguous().bfloat16(),
        "tokens": encode(example.picture.blanked).bfloat16(),
        **{key: torch.from_numpy(value.copy()) for key, value in truth.items()},
    }


def _outlines(depth: Array) -> Array:
    """Where depth jumps. Nearness is linear on a plane, however steeply that is seen."""
    inverse_depth = 1 / np.maximum(depth, np.float32(0.1))
    bends = [
        np.abs(cv2.filter2D(inverse_depth, -1, np.array([[1, -2, 1]]).reshape(shape)))
        for shape in ((1, 3), (3, 1))
    ]
    unknown = cv2.dilate((depth == 0).view(np.uint8), np.ones((3, 3), np.uint8)) > 0
    return np.where(unknown, UNKNOWN, np.maximum(*bends) > _JUMP * inverse_depth).astype(np.uint8)


def _edges(faces: Array) -> Array:
    """At half the size: where a plane of the box ends."""
    planes, square = np.maximum(faces, Face.LEFT - 1).astype(np.uint8), np.ones((3, 3), np.uint8)
    edges = cv2.morphologyEx(planes, cv2.MORPH_GRADIENT, square) > 0
    return np.where(cv2.dilate(planes, square) >= len(Face), UNKNOWN, edges).astype(np.uint8)[
        1::2, 1::2
    ]
