"""Fit the linear probe that tells carpet from a hard floor, on the encoder's last layer.

python -m training.carpet FOLDER    # which holds nyu/
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from bpi.engine.model.scaling import resized
from bpi.engine.perception.carpet import WEIGHTS, last_layer
from bpi.engine.perception.dino import encode
from bpi.engine.types import Array

LABELS = Path(__file__).with_name("carpets.json")
SHAPE = (320, 448)
FLOOR = 1  # In a `.classes.png`.
DECAY = 0.01  # Beside the mean loss, with features of unit deviation.
MIXED = 3  # The further weight of a photo with both kinds of floor.
FOLDS = 5
_STEPS = 12


def examples(folder: Path) -> Iterator[tuple[int, bool, Array]]:
    """A frame's number, whether these tokens (n, channels) of it are carpet, and the tokens."""
    labels = json.loads(LABELS.read_text("utf-8"))
    for kind in ("carpet", "hard"):
        wholes = [[number, 0, 0, None, None] for number in labels[kind]["whole"]]
        for number, left, top, right, bottom in wholes + labels[kind]["parts"]:
            path = folder / "nyu" / f"nyu_{number:04}.jpg"
            floor = np.asarray(Image.open(path.with_suffix(".classes.png"))) == FLOOR
            meant = np.zeros(floor.shape, np.float32)
            meant[top:bottom, left:right] = floor[top:bottom, left:right]
            tokens = last_layer(encode(resized(np.asarray(Image.open(path).convert("RGB")), SHAPE)))
            if (inside := resized(meant, tokens.shape) > 0.7).any():
                yield number, kind == "carpet", tokens[inside]


def fit(tokens: Array, is_carpet: Array, weights: Array) -> Array:
    """Logistic regression by Newton's method. The last number is the bias."""
    x = np.column_stack([tokens, np.ones(len(tokens))])
    decay, found = np.diag([*DECAY * tokens.var(0), 0]), np.zeros(x.shape[1])
    weights = weights / weights.sum()
    for _ in range(_STEPS):
        chance = 1 / (1 + np.exp(-x @ found))
        slope = (weights * (chance - is_carpet)) @ x + decay @ found
        found -= np.linalg.solve((x.T * (weights * chance * (1 - chance))) @ x + decay, slope)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.carpet", description=__doc__)
    parser.add_argument("folder", type=Path)
    numbers, kinds, groups = zip(*examples(parser.parse_args().folder), strict=True)
    counts, tokens = [len(each) for each in groups], np.concatenate(groups)
    is_carpet, weights = np.repeat(kinds, counts), np.repeat(1 / np.array(counts), counts)
    # Where one photo shows both, only the floor itself tells them apart, and not the room.
    weights *= np.repeat([1 + MIXED * (numbers.count(each) - 1) for each in numbers], counts)
    folds = np.repeat(np.array(numbers) // 50 % FOLDS, counts)  # Neighboring frames share a room.
    right = np.zeros(len(tokens), bool)
    for held in (folds == fold for fold in range(FOLDS)):
        found = fit(tokens[~held], is_carpet[~held], weights[~held])
        right[held] = (tokens[held] @ found[:-1] + found[-1] > 0) == is_carpet[held]
    print(f"{np.average(right, weights=weights):.1%} of held-out tokens are right")
    np.savetxt(WEIGHTS, fit(tokens, is_carpet, weights), "%.5f")


if __name__ == "__main__":
    main()
