"""Where we keep what can be made or fetched again."""

import os
import sys
from pathlib import Path


def cache_folder() -> Path:
    """Ours, in the system's place for the user's caches. It may not exist yet."""
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home / "AppData" / "Local", "bpi")
    if sys.platform == "darwin":
        return home / "Library" / "Caches" / "bpi"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache", "bpi")
