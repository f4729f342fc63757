"""Several photos, or folders of them, in one command."""

import argparse
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from ..engine.errors import InputError, SetupError
from ..engine.formats.files import check_folder_output, looks_like_file
from ..engine.formats.fspy import is_fspy
from ..engine.loading.decoding import is_image
from ..engine.perception.runtime import sessions_kept
from ..engine.types import StrPath
from .arguments import side_inputs
from .console import (
    FAILED,
    UNUSABLE_INPUT,
    Failure,
    batch_bar,
    complain,
    drop_warnings,
    note,
    say_warnings,
    warn,
)

Job = Callable[[str, str, Sequence[StrPath | None]], None]
"""Makes an output of a source, and may replace none of these inputs."""

_NAMED = 3  # Of the files that a folder's note lists.
_NO_PHOTO = "the folder holds no photo; folders within it are not searched"


def is_batch(options: argparse.Namespace) -> bool:
    """Whether the output is a folder of results, rather than the one result."""
    return bool(options.sources[1:] or options.format or os.path.isdir(options.sources[0]))


def run_batch(options: argparse.Namespace, suffix: str, job: Job, also: str = "") -> int:
    """Each result is named after its source. One that fails is reported, and the rest are done.

    Of a folder, its photos are taken, and its files that end in `also`.
    """
    check_folder_output(options.output)
    others = side_inputs(options)
    sources = [each for given in options.sources for each in _sources_in(given, others, also)]
    if sources[1:]:
        say_warnings()
    statuses, inputs = set(), [*sources, *others]
    with sessions_kept(len(sources) > 1), batch_bar(len(sources)) as begin:
        for index, (source, name) in enumerate(zip(sources, result_names(sources), strict=True)):
            begin(index)
            output = os.path.join(options.output, name + suffix)
            try:
                if os.path.isdir(source):
                    raise InputError(f"{source}: {_NO_PHOTO}")
                job(source, output, inputs)
            except SetupError:
                raise  # Every other photo would fail alike.
            except Exception as error:
                drop_warnings()
                complain(_naming(source, output, error))
                statuses.add(UNUSABLE_INPUT if isinstance(error, InputError) else FAILED)
            else:
                if name != Path(source).stem:
                    warn(f"{source}: written to {output}, since its own name is taken")
                say_warnings()
    return min(statuses, default=0)


def check_results_folder(output: str) -> None:
    if looks_like_file(output):
        raise InputError(f"{output}: each photo gets its own file; give a folder, and a --format")


def result_names(photos: Sequence[str]) -> list[str]:
    """Each photo's stem, numbered from -2 where an earlier one has it.

    Case is ignored, as the file systems of Windows and macOS ignore it.
    """
    stems = [Path(photo).stem for photo in photos]
    reserved, taken, names = {stem.casefold() for stem in stems}, {"", ".", ".."}, []
    for stem in stems:
        name, number = stem, 1
        while name.casefold() in taken or (number > 1 and name.casefold() in reserved):
            number += 1
            name = f"{stem}-{number}"
        taken.add(name.casefold())
        names.append(name)
    return names


def _sources_in(given: str, others: Sequence[StrPath | None], also: str) -> list[str]:
    """A folder's own files by name, but for the hidden ones and those that an option names.

    One that has none stands for itself, so that it fails in its turn.
    """
    if not os.path.isdir(given):
        return [given]
    try:
        names = sorted(os.listdir(given), key=lambda name: (name.casefold(), name))
    except OSError as error:
        raise InputError(f"{given}: {error.strerror}") from None
    named = {os.path.realpath(each) for each in others if each}
    paths = [os.path.join(given, name) for name in names if not name.startswith(".")]
    files = [each for each in paths if not (os.path.isdir(each) or os.path.realpath(each) in named)]
    found = [f for f in files if is_image(f) or is_fspy(f) or (also and f.lower().endswith(also))]
    if not found:
        return [given]
    if left := [os.path.basename(each) for each in files if each not in found]:
        more = f" and {len(left) - _NAMED} more" if left[_NAMED:] else ""
        note(f"{given}: left out what is no photo: {', '.join(left[:_NAMED])}{more}")
    return found


def _naming(source: str, output: str, error: Exception) -> str:
    """Its message, such that one can tell which photo failed."""
    if isinstance(error, MemoryError):
        message = "out of memory"
    elif isinstance(error, InputError | Failure | OSError):
        message = str(error)
    else:
        message = f"{type(error).__name__}: {error}"
    return message if source in message or output in message else f"{source}: {message}"
