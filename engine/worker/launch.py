"""The child's script: `python launch.py PACKAGE FOLDER PARENT_PID`.

It loads the package under the name that the parent knows it by, which inside Blender is
`bl_ext.<repository>.bpi` and cannot be imported from outside. Pickles and numba's cache both
record that name.
"""

import importlib
import os
import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType


def _add_runtime(folder: str) -> None:
    """Python does not look along PATH for a module's DLLs. The system's own VC++ runtime is loaded
    first where there is one, since Blender's may be older than the wheels need."""
    if sys.platform == "win32":
        import ctypes

        for name in ("vcruntime140_1.dll", "msvcp140.dll", "msvcp140_1.dll"):
            with suppress(OSError):
                ctypes.WinDLL(name)
        os.add_dll_directory(folder)


def main(package: str, folder: str, parent_pid: str) -> None:
    if runtime := os.environ.get("BPI_DLL_FOLDER"):
        _add_runtime(runtime)
    parts = package.split(".")
    for length in range(1, len(parts) + 1):
        module = ModuleType(".".join(parts[:length]))
        module.__path__ = [str(Path(__file__).parents[2])] if length == len(parts) else []
        sys.modules[module.__name__] = module
    importlib.import_module(f"{package}.engine.worker.child").work(Path(folder), int(parent_pid))


if __name__ == "__main__":
    main(*sys.argv[1:])
