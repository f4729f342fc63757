"""What the user sees on standard error: progress, warnings and errors."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ..engine.types import Progress

FAILED = 1
UNUSABLE_INPUT = 2

_BAR = "{desc:<24} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"

# A log gets a line only from work that has run this long, and then this often. So a refusal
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
    """On a terminal, one bar that starts afresh at each stage and is gone at the end."""
    if not sys.stderr.isatty():
        yield _progress_log()
        return
    with tqdm(total=1.0, bar_format=_BAR, leave=False, miniters=0, dynamic_ncols=True) as bar:

        def progress(stage: str, done: float) -> None:
            if stage != bar.desc:
                bar.set_description_str(stage, refresh=False)
                bar.reset()
            bar.update(min(done, 1.0) - bar.n)

        yield progress


def _progress_log() -> Progress:
    last_line = time.monotonic()

    def progress(stage: str, done: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _LOG_INTERVAL_S:
            last_line = time.monotonic()
            _say(f"bpi: {stage} {done:.0%}")

    return progress
