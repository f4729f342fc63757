"""Writing outputs whole or not at all, and never over an input."""

import ctypes
import errno
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Literal

from ..errors import InputError
from ..types import StrPath

FRAME_PREFIX = "frame_"
MOVIE_SUFFIXES = (".mp4", ".webm", ".mov")

Textures = Literal["png", "jpeg", "webp"]
"""The file format of an export's images."""

# Whoever names one of these wants a file of that kind, not a folder of that name.
_OTHER_MEDIA = (
    *(".avi", ".gif", ".m4v", ".mkv", ".mpeg", ".mpg", ".ogv", ".wmv"),
    *(".blend", ".exr", ".glb", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp"),
    *(".fbx", ".obj", ".usdz"),
)

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_scratch_folders: dict[Path, Path | None] = {}
"""Each that exists, with the folder that its files are moving into once they are all whole."""

_writers: set[subprocess.Popen[bytes]] = set()


class KeptAside(OSError):
    """A result is whole, but could not take its name."""

    def __init__(self, cause: str, path: Path) -> None:
        super().__init__(f"{cause}; the result is kept as {path}")
        self.path = path


def check_file_output(
    path: StrPath, suffixes: tuple[str, ...], inputs: Iterable[StrPath | None] = ()
) -> None:
    """Refuse, before any long work, a file that cannot or must not be written."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the output's name must end in {' or '.join(suffixes)}")
    _check_not_input(path, inputs)
    _check_replaceable(path)
    _check_not_open(path)
    check_folder_output(path.parent)


def is_movie(path: StrPath) -> bool:
    """A video goes to one file if its name says so, and otherwise to a folder of frames."""
    return Path(path).suffix.lower() in MOVIE_SUFFIXES


def looks_like_file(path: StrPath) -> bool:
    """Whether its name is that of a picture, a video or a scene, and no such folder exists."""
    return Path(path).suffix.lower() in (*MOVIE_SUFFIXES, *_OTHER_MEDIA) and not os.path.isdir(path)


def check_video_output(path: StrPath, inputs: Sequence[StrPath | None] = ()) -> None:
    if is_movie(path):
        check_file_output(path, MOVIE_SUFFIXES, inputs)
    elif looks_like_file(path):
        kinds = "an .mp4, a .webm or a .mov"
        raise InputError(f"{path}: the output must be {kinds}, or a folder for the frames")
    else:
        check_folder_output(path)
        for frame in Path(path).glob(f"{FRAME_PREFIX}*.png"):
            _check_not_input(frame, inputs)
            _check_replaceable(frame)
            _check_not_open(frame)


def check_folder_output(path: StrPath) -> None:
    """Refuse a folder that cannot be made or written in. Nothing is left on disk."""
    nearest = _nearest_existing(Path(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest}: not a folder")
    try:
        with scratch_folder(nearest):
            pass
    except OSError as error:
        raise InputError(f"{path}: cannot write there ({error.strerror})") from None


@contextmanager
def staged_folder(folder: StrPath) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block ends without an error.

    Other files in `folder` stay. After an error in the block, nothing on disk has changed. Once
    the files have begun to move, an interruption lets the rest follow.
    """
    with _staged(Path(folder), folder) as scratch:
        yield scratch


@contextmanager
def staged_file(path: StrPath) -> Iterator[Path]:
    """A scratch path of the same name, which becomes `path` if the block ends without an error."""
    with _staged(Path(path).parent, path) as scratch:
        yield scratch / Path(path).name


@contextmanager
def staged_video(output: StrPath) -> Iterator[Path]:
    """A scratch folder for a movie of that name, or for the frames. A render takes so long that
    it is kept aside whatever has since come in its way."""
    folder = Path(output).parent if is_movie(output) else Path(output)
    with _staged(folder, output, always_keep=True) as scratch:
        yield scratch


@contextmanager
def writing(child: subprocess.Popen[bytes]) -> Iterator[subprocess.Popen[bytes]]:
    """End a process that writes in a scratch folder, after the block or by `discard_scratch`."""
    _writers.add(child)
    try:
        yield child
    finally:
        child.kill()
        child.wait()
        _writers.discard(child)


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A folder that is removed at the end of the block, or by `discard_scratch`."""
    scratch = Path(parent or tempfile.gettempdir(), f".bpi-{secrets.token_hex(8)}")
    _scratch_folders[scratch] = None
    try:
        # On Windows a file made in a private folder stays private when it is moved out.
        scratch.mkdir(0o777 if parent else 0o700)
        yield scratch
    finally:
        _clear(scratch)


def discard_scratch() -> None:
    """Remove every scratch folder, for a process that is about to exit without unwinding."""
    for child in _writers:
        child.kill()
        with suppress(subprocess.TimeoutExpired):  # The wait that was interrupted holds a lock.
            child.wait(1)
    for scratch in list(_scratch_folders):
        _clear(scratch)


@contextmanager
def _staged(folder: Path, output: StrPath, always_keep: bool = False) -> Iterator[Path]:
    try:
        # On the same file system as the result, so that each move is one atomic rename.
        with scratch_folder(_nearest_existing(folder)) as scratch:
            yield scratch
            for file in scratch.iterdir():
                if not always_keep:
                    _check_replaceable(folder / file.name)
                with open(file, "rb+") as written:  # Or a power cut could leave it empty.
                    os.fsync(written.fileno())
            _deliver(scratch, folder, output)
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        raise OSError(f"{output}: could not be written ({error.strerror})") from None


def _deliver(scratch: Path, folder: Path, output: StrPath) -> None:
    try:
        for file in scratch.iterdir():
            _check_replaceable(folder / file.name)
            _check_not_open(folder / file.name)
        _scratch_folders[scratch] = folder
        _move_files(scratch, folder)
    except InputError as error:
        raise KeptAside(str(error), _keep_aside(scratch, output)) from None
    except OSError as error:
        cause = f"{output}: could not be replaced ({error.strerror})"
        raise KeptAside(cause, _keep_aside(scratch, output)) from None


def _keep_aside(scratch: Path, output: StrPath) -> Path:
    """Give a lone file, or else the folder, the output's name with a number."""
    _scratch_folders[scratch] = None
    files, name = list(scratch.iterdir()), Path(output).absolute()
    kept = files[0] if [file.name for file in files] == [name.name] else scratch
    stem, suffix = (name.stem, name.suffix) if kept != scratch else (name.name, "")
    names = (scratch.with_name(f"{stem} ({number}){suffix}") for number in count(2))
    try:
        return kept.rename(next(each for each in names if not os.path.lexists(each)))
    except OSError:
        del _scratch_folders[scratch]
        return kept


def _move_files(scratch: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for file in sorted(scratch.iterdir()):
        file.replace(folder / file.name)


def _clear(scratch: Path) -> None:
    if scratch not in _scratch_folders:  # It holds a result that could not even be renamed.
        return
    if folder := _scratch_folders[scratch]:
        with suppress(OSError):
            _move_files(scratch, folder)
    shutil.rmtree(scratch, ignore_errors=True)
    _scratch_folders.pop(scratch, None)


def _check_replaceable(path: Path) -> None:
    """A rename would replace even a file that its owner has locked."""
    if os.path.isdir(path):
        raise InputError(f"{path}: the output is a folder")
    if os.path.exists(path) and not path.stat().st_mode & 0o222:
        raise InputError(f"{path}: the output is read-only")


def _check_not_open(path: Path) -> None:
    """Windows does not replace a file that is open, nor lets anyone have it to themselves."""
    if sys.platform != "win32":
        return
    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.CreateFileW.restype = handle_type = ctypes.c_void_p
    read, existing, invalid, sharing_violation = 1, 3, handle_type(-1).value, 32
    handle = kernel.CreateFileW(str(path), read, 0, None, existing, 0, None)
    if handle != invalid:
        kernel.CloseHandle(handle_type(handle))
    elif ctypes.get_last_error() == sharing_violation:
        raise InputError(f"{path}: another program has it open, so it cannot be replaced")


def _check_not_input(path: Path, inputs: Iterable[StrPath | None]) -> None:
    for source in filter(None, inputs):
        if os.path.exists(path) and os.path.exists(source) and path.samefile(source):
            raise InputError(f"{path}: the output would overwrite an input")


def _nearest_existing(path: Path) -> Path:
    path = path.absolute()
    return next(parent for parent in (path, *path.parents) if os.path.lexists(parent))
