"""Writing outputs whole or not at all, and never over an input."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError
from .loading import StrPath


def check_file_output(
    path: StrPath, suffixes: tuple[str, ...], inputs: Iterable[StrPath | None] = ()
) -> None:
    """Refuse, before any long work, a file that cannot or must not be written."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the output's name must end in {' or '.join(suffixes)}")
    if os.path.isdir(path):
        raise InputError(f"{path}: the output is a folder")
    if os.path.exists(path):
        for source in inputs:
            if source is not None and os.path.exists(source) and path.samefile(source):
                raise InputError(f"{path}: the output would overwrite an input")
    check_folder_output(path.parent)


def check_folder_output(path: StrPath) -> None:
    """Refuse a folder that cannot be made or written in. Nothing is left on disk."""
    nearest = _nearest_existing(Path(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest}: not a folder")
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{path}: cannot write there ({error.strerror})") from None


@contextmanager
def staged_folder(folder: StrPath) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block ends without an error.

    Other files in `folder` stay. After an error, nothing on disk has changed.
    """
    folder = Path(folder)
    # On the same file system as the result, so that each move is one atomic rename.
    scratch = Path(tempfile.mkdtemp(prefix=".bpi-", dir=_nearest_existing(folder)))
    try:
        yield scratch
        folder.mkdir(parents=True, exist_ok=True)
        for file in sorted(scratch.iterdir()):
            file.replace(folder / file.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def staged_file(path: StrPath) -> Iterator[Path]:
    """A scratch path of the same name, which becomes `path` if the block ends without an error."""
    path = Path(path)
    with staged_folder(path.parent) as scratch:
        yield scratch / path.name


def _nearest_existing(path: Path) -> Path:
    path = path.absolute()
    return next(parent for parent in (path, *path.parents) if os.path.lexists(parent))
