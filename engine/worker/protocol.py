"""What parent and child put in their folder."""

import pickle
from pathlib import Path
from typing import Any

JOURNAL = "journal"
"""One JSON list a line: a kind, then its values."""

PROGRESS, REFUSAL = "progress", "refusal"
REQUEST, PREVIEW, OUTCOME = "request", "preview", "outcome"
"""Each is also the name of a pickle."""


def store(folder: Path, name: str, value: object) -> None:
    with open(folder / name, "wb") as file:
        pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)


def fetch(folder: Path, name: str) -> Any:  # noqa: ANN401
    """Safe to unpickle: the folder is private to this user, and only we write in it."""
    with open(folder / name, "rb") as file:
        return pickle.load(file)
