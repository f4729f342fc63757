"""The zips, installed beside a bpy that has nothing else. `make test-extension` prepares both."""

import os
import subprocess

import pytest
from extension_checks import STEPS, check, prepare
from support import ROOT, psnr, read_image

from tools.extension import zip_path


@pytest.mark.parametrize(("blender", "python"), [("4.2", "3.11"), ("4.5", "3.11"), ("5", "3.13")])
def test_the_zip_installs_then_imports_flies_and_renders(corridor, tmp_path, blender, python):
    folder = prepare(tmp_path, corridor.pixels)
    subprocess.run(
        [
            *(ROOT / "build" / f"blender-{blender}" / "bin" / "python", "-I"),
            *(STEPS, zip_path("linux-x64", python), folder),
        ],
        check=True,
        env=os.environ | {"BLENDER_USER_RESOURCES": str(folder / "profile")},
    )
    check(folder, corridor.pixels)
    if blender == "4.5":  # EEVEE filters textures, which smooths the photo's grain away.
        assert psnr(read_image(folder / "eevee.png"), corridor.pixels) > 26
