"""What the user sees on standard error: progress, warnings and errors."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO

from tqdm import tqdm

from ..engine.types import Progress

FAILED = 1
UNUSABLE_INPUT = 2

_BAR = "{desc:<24} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"

# A log gets a line only from work that has run this long, and then this often. So a refusal
# stands alone on standard error, and a long render still shows that it is alive.
_LOG_INTERVAL_S = 10.0

_copies: list[TextIO] = []
_warnings: list[str] = []


class Failure(Exception):
    """Something other than the input is at fault. The message is one line and says what to do."""


def complain(error: object) -> None:
    _say(f"bpi: error: {error}")


def warn(message: str) -> None:
    """It waits for `say_warnings`, so that a refusal that follows it still stands alone."""
    _warnings.append(f"warning: {message}")


def note(message: str) -> None:
    """Of a choice that was made for the user. It waits as a warning does."""
    _warnings.append(f"note: {message}")


def say_warnings() -> None:
    while _warnings:
        _say(f"bpi: {_warnings.pop(0)}")


def drop_warnings() -> None:
    _warnings.clear()


def _say(message: str) -> None:
    tqdm.write(" ".join(message.splitlines()), file=_stream())


def _stream() -> TextIO:
    return _copies[-1] if _copies else sys.stderr


@contextmanager
def others_silenced() -> Iterator[None]:
    """Drop all output but this module's, even what C code writes straight to the descriptors."""
    sys.stdout.flush()
    sys.stderr.flush()
    with ExitStack() as stack:
        copy = stack.enter_context(open(os.dup(2), "w", 1, sys.stderr.encoding, "backslashreplace"))
        _copies.append(copy)
        stack.callback(_copies.pop)
        nowhere = stack.enter_context(open(os.devnull, "w", encoding="utf-8"))
        stack.enter_context(redirect_stdout(nowhere))
        stack.enter_context(redirect_stderr(nowhere))
        for number in (1, 2):
            saved = os.dup(number)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, number)
            os.dup2(nowhere.fileno(), number)
        yield


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On a terminal, one bar that starts afresh at each stage and is gone at the end."""
    if not _stream().isatty():
        yield _progress_log()
        return
    with tqdm(
        total=1.0, file=_stream(), bar_format=_BAR, leave=False, miniters=0, dynamic_ncols=True
    ) as bar:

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
