"""Writing outputs whole or not at all, and never over an input."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError
from .loading import StrPath

FRAME_PREFIX = "frame_"
PNG_EFFORT = 1  # Of 9. Pillow's 6 takes longer than inference does, and saves a tenth.

# Whoever names one of these wants a file of that kind, not a folder of that name.
_OTHER_MEDIA = (".avi", ".blend", ".gif", ".glb", ".jpg", ".m4v", ".mkv", ".mov", ".png", ".webm")

_scratch_folders: set[Path] = set()


def check_file_output(
    path: StrPath, suffixes: tuple[str, ...], inputs: Iterable[StrPath | None] = ()
) -> None:
    """Refuse, before any long work, a file that cannot or must not be written."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the output's name must end in {' or '.join(suffixes)}")
    if os.path.isdir(path):
        raise InputError(f"{path}: the output is a folder")
    _check_not_input(path, inputs)
    check_folder_output(path.parent)


def is_movie(path: StrPath) -> bool:
    """A video goes to an MP4 if its name says so, and otherwise to a folder of frames."""
    return Path(path).suffix.lower() == ".mp4"


def check_video_output(path: StrPath, inputs: Sequence[StrPath | None] = ()) -> None:
    if is_movie(path):
        check_file_output(path, (".mp4",), inputs)
    elif Path(path).suffix.lower() in _OTHER_MEDIA and not os.path.isdir(path):
        raise InputError(f"{path}: the output must be an .mp4, or a folder for the frames")
    else:
        check_folder_output(path)
        for frame in Path(path).glob(f"{FRAME_PREFIX}*.png"):
            _check_not_input(frame, inputs)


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
    with scratch_folder(_nearest_existing(folder)) as scratch:
        yield scratch
        folder.mkdir(parents=True, exist_ok=True)
        for file in sorted(scratch.iterdir()):
            file.replace(folder / file.name)


@contextmanager
def staged_file(path: StrPath) -> Iterator[Path]:
    """A scratch path of the same name, which becomes `path` if the block ends without an error."""
    path = Path(path)
    with staged_folder(path.parent) as scratch:
        yield scratch / path.name


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A folder that is removed at the end of the block, or by `discard_scratch`."""
    scratch = Path(tempfile.mkdtemp(prefix=".bpi-", dir=parent))
    _scratch_folders.add(scratch)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        _scratch_folders.discard(scratch)


def discard_scratch() -> None:
    """Remove every scratch folder, for a process that is about to exit without unwinding."""
    for scratch in list(_scratch_folders):
        shutil.rmtree(scratch, ignore_errors=True)


def _check_not_input(path: Path, inputs: Iterable[StrPath | None]) -> None:
    for source in filter(None, inputs):
        if os.path.exists(path) and os.path.exists(source) and path.samefile(source):
            raise InputError(f"{path}: the output would overwrite an input")


def _nearest_existing(path: Path) -> Path:
    path = path.absolute()
    return next(parent for parent in (path, *path.parents) if os.path.lexists(parent))
