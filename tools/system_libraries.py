"""Make sure that Blender loads: as root on Debian install its libraries, else name them."""

import os
import shutil
import subprocess
import sys

from bpi.cli.blender import DEBIAN_PACKAGES, load
from bpi.engine.errors import SetupError


def main() -> None:
    try:
        load()
    except SetupError as failure:
        if not (shutil.which("apt-get") and os.geteuid() == 0):
            sys.exit(str(failure))
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        install = ["apt-get", "install", "-qq", "--no-install-recommends", *DEBIAN_PACKAGES]
        subprocess.run(install, check=True, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})
        load()


if __name__ == "__main__":
    main()
