"""What the user sees on standard error: progress, warnings and errors."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from ..engine.types import Progress

FAILED = 1
UNUSABLE_INPUT = 2

_BAR = "{desc:<24} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"

# A log gets a line only from a stage that has run this long, and then this often. So a refusal
# stands alone on standard error, and a long render still shows that it is alive.
_LOG_INTERVAL_S = 10.0


class Failure(Exception):
    """Something other than the input is at fault. The message is one line and says what to do."""


def complain(error: object) -> None:
    _say(f"bpi: error: {error}")


def warn(message: str) -> None:
    _say(f"bpi: warning: {message}")


def _say(message: str) -> None:
    tqdm.write(" ".join(message.splitlines()), file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """One bar, which starts afresh at each stage and is gone at the end."""
    bars: dict[str, Any] = {}

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    def progress(stage: str, done: float) -> None:
        if stage not in bars:
            close()
            bars[stage] = _new_bar(stage)
        bars[stage].update(min(done, 1.0) - bars[stage].n)

    try:
        yield progress
    finally:
        close()


class _LoggedBar(tqdm):
    """Whole lines, for where nothing can be drawn over."""

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        if msg is None:
            print(self, file=sys.stderr, flush=True)
        return False


def _new_bar(stage: str) -> tqdm:
    style: Any = {"desc": stage, "total": 1.0, "bar_format": _BAR, "leave": False, "miniters": 0}
    if sys.stderr.isatty():
        return tqdm(file=sys.stderr, dynamic_ncols=True, **style)
    interval = _LOG_INTERVAL_S
    return _LoggedBar(
        file=sys.stderr, ncols=80, ascii=True, delay=interval, mininterval=interval, **style
    )
