"""SAM 2.1: the outline of whatever is pointed at."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..model.scaling import resized
from ..types import Array
from .models import SAM, read_weights
from .runtime import Session, as_for_imagenet, kept_session, open_session

ENCODER = Path(__file__).with_name("sam_encoder.onnx")
DECODER = Path(__file__).with_name("sam_decoder.onnx")
LEVELS = ("stride16", "stride8", "stride4")
SIDE_PX = 1024
"""Every picture is stretched to a square of this side."""

OFF, ON, TOP_LEFT, BOTTOM_RIGHT = range(4)
"""The labels of points: beside the thing, on it, or the corners of a box around it."""


@dataclass(frozen=True, eq=False)
class Segmenter:
    """One picture's embedding. That takes seconds to make, and each question milliseconds."""

    embedding: tuple[Array, ...]
    """An array for each of `LEVELS`."""

    @classmethod
    def of(cls, pixels: Array) -> "Segmenter":
        """For (height, width, 3) uint8 of any size."""
        session = kept_session(ENCODER, _encoder)
        square = as_for_imagenet(resized(pixels, (SIDE_PX, SIDE_PX)))
        return cls(tuple(session.run(LEVELS, {"pixels": square})))

    def masks(self, points: ArrayLike, labels: ArrayLike | None = None) -> tuple[Array, Array]:
        """Three readings of what is meant: (3, 256, 256) logits over the whole frame, and the
        IoU that the model expects of each.

        `points` is (n, 2), in shares of the frame's width and height. All are `ON` by default.
        """
        at = np.array(points, np.float32).reshape(-1, 2)
        kinds = np.full(len(at), ON, np.int64) if labels is None else np.array(labels, np.int64)
        given = dict(zip(LEVELS, self.embedding, strict=True), points=at, labels=kinds)
        logits, scores = _decoder().run(None, given)
        return logits, scores


def _encoder() -> Session:
    return open_session(ENCODER.read_bytes(), {SAM.file: read_weights(SAM)}, threads=0)


@cache
def _decoder() -> Session:
    return open_session(DECODER.read_bytes(), {SAM.file: read_weights(SAM)})
