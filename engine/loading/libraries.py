"""The libraries as this process finds them, which another add-on may have replaced.

Blender keeps one wheel of a name for all its extensions, and looks in the user's own folders first.
"""

import importlib
import os
import re
import sys
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType

from ..errors import InputError

# By module: its distribution, the oldest version that is known to work, and the first that is not.
_KNOWN_TO_WORK = {
    "cv2": ("opencv-python-headless", (4, 11), (6,)),
    "PIL": ("pillow", (11, 3), (14,)),
    "numba": ("numba", (0, 60), (1,)),
    "numpy": ("numpy", (1, 26), (3,)),
    "onnxruntime": ("onnxruntime", (1, 20), (2,)),
}


def decoder(kind: str, *names: str) -> ModuleType:
    """The first of these modules that loads. One that is broken costs only its own kind of file."""
    _find_stray_dlls()
    failures = []
    for name in names:
        try:
            return importlib.import_module(name)
        except Exception as error:  # A binary module fails in whatever way its loader does.
            failures.append(error)
    cause = min(failures, key=lambda error: isinstance(error, ModuleNotFoundError))
    raise InputError(f"the {kind} decoder does not load ({cause}); export a JPEG or PNG")


def with_clashes(message: str, alone: str = "") -> str:
    """The message of an unforeseen failure, and any library that may be to blame for it.

    `alone` takes the message's place where there is none.
    """
    clashes = []
    for module, (distribution, oldest, untried) in _KNOWN_TO_WORK.items():
        version = _version(module, distribution)
        numbers = tuple(map(int, re.findall(r"\d+", version)[:2]))
        if numbers and not oldest <= numbers < untried:
            clashes.append(f"{distribution.partition('-')[0]} {version}")
    if not clashes:
        return alone or message
    return (
        f"{message}. Another add-on or package has brought {' and '.join(clashes)}, "
        "which Photo Box is not made for; try without it"
    )


def _version(module: str, distribution: str) -> str:
    """Without importing it, which may be the very thing that fails. Empty if it is absent."""
    try:
        return str(getattr(sys.modules.get(module), "__version__", "")) or metadata.version(
            distribution
        )
    except metadata.PackageNotFoundError:
        return ""


@cache
def _find_stray_dlls() -> None:
    """Before 4.4, Blender leaves a wheel's `.data/platlib` unmoved, with the DLLs that it holds."""
    if sys.platform == "win32":
        for folder in filter(None, sys.path):
            for stray in Path(folder).absolute().glob("*.data/platlib"):
                os.add_dll_directory(str(stray))
