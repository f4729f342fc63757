"""The child's script: `python launch.py PACKAGE FOLDER PARENT_PID`.

It loads the package under the name that the parent knows it by, which inside Blender is
`bl_ext.<repository>.bpi` and cannot be imported from outside. Pickles and numba's cache both
record that name.
"""

import importlib
import os
import sys
from pathlib import Path
from types import ModuleType


def main(package: str, folder: str, parent_pid: str) -> None:
    if sys.platform == "win32" and (runtime := os.environ.get("BPI_DLL_FOLDER")):
        os.add_dll_directory(runtime)  # Python does not look along PATH for a module's DLLs.
    parts = package.split(".")
    for length in range(1, len(parts) + 1):
        module = ModuleType(".".join(parts[:length]))
        module.__path__ = [str(Path(__file__).parents[2])] if length == len(parts) else []
        sys.modules[module.__name__] = module
    importlib.import_module(f"{package}.engine.worker.child").work(Path(folder), int(parent_pid))


if __name__ == "__main__":
    main(*sys.argv[1:])
