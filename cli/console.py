"""What the user sees on standard error: progress, warnings and errors."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO

from tqdm import tqdm

from ..engine.types import Progress

FAILED = 1
UNUSABLE_INPUT = 2

_BAR = "{desc:<24} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
_BATCH_BAR = "{desc:<29} |{bar}| {n} of {total} photos, {elapsed}<{remaining}"

# A log gets a line only from work that has run this long, and then this often. So a refusal
# stands alone on standard error, and a long render still shows that it is alive.
_LOG_INTERVAL_S = 10.0

_copies: list[TextIO] = []
_warnings: list[str] = []
_batches: list[Progress] = []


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
def _stream_kept() -> Iterator[None]:
    """Write to a copy of standard error, which still shows while that is silenced."""
    if _copies:
        yield
        return
    with open(os.dup(2), "w", 1, sys.stderr.encoding, "backslashreplace") as copy:
        _copies.append(copy)
        try:
            yield
        finally:
            _copies.pop()


@contextmanager
def others_silenced() -> Iterator[None]:
    """Drop all output but this module's, even what C code writes straight to the descriptors."""
    sys.stdout.flush()
    sys.stderr.flush()
    with ExitStack() as stack:
        stack.enter_context(_stream_kept())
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
    if _batches or not _stream().isatty():
        yield _batches[-1] if _batches else _progress_log()
        return
    with _bar(1.0, _BAR) as bar:

        def progress(stage: str, done: float) -> None:
            if stage != bar.desc:
                bar.set_description_str(stage, refresh=False)
                bar.reset()
            bar.update(min(done, 1.0) - bar.n)

        yield progress


@contextmanager
def batch_bar(count: int) -> Iterator[Callable[[int], None]]:
    """One bar for all the photos, in place of each one's own. Yields what begins the nth."""
    with ExitStack() as stack:
        log, bar, begun = _progress_log(), None, [0]
        if count > 1 and _stream().isatty():
            stack.enter_context(_stream_kept())
            bar = stack.enter_context(_bar(count, _BATCH_BAR, smoothing=0))

        def progress(stage: str, done: float) -> None:
            if bar is None:
                log(f"photo {begun[-1] + 1} of {count}: {stage}", done)
            else:
                bar.set_description_str(f"{stage} {done:.0%}", refresh=False)
                bar.update(begun[-1] - bar.n)

        if count > 1:
            _batches.append(progress)
            stack.callback(_batches.pop)
        yield begun.append


def _bar(total: float, form: str, smoothing: float = 0.3) -> tqdm:
    return tqdm(
        total=total,
        file=_stream(),
        bar_format=form,
        leave=False,
        miniters=0,
        dynamic_ncols=True,
        smoothing=smoothing,
    )


def _progress_log() -> Progress:
    last_line = time.monotonic()

    def progress(stage: str, done: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _LOG_INTERVAL_S:
            last_line = time.monotonic()
            _say(f"bpi: {stage} {done:.0%}")

    return progress
