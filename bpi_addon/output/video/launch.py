"""The child's script, for Blender's `--python` or for a Python that has bpy. Its last argument is
the folder. The package gets a name of its own, since an extension's cannot be imported here."""

import importlib
import sys
from pathlib import Path
from types import ModuleType

if __name__ == "__main__":
    package = sys.modules["bpi_video"] = ModuleType("bpi_video")
    package.__path__ = [str(Path(__file__).parents[3])]
    importlib.import_module("bpi_video.bpi_addon.output.video.child").main(Path(sys.argv[-1]))
