"""The zips, installed beside a bpy that has nothing else. `make test-extension` prepares both."""

import os
import subprocess
from pathlib import Path

import pytest
from support import ROOT, psnr, read_image, read_video

from tools.extension import zip_path


@pytest.mark.parametrize(("blender", "python"), [("4.2", "3.11"), ("4.5", "3.11"), ("5", "3.13")])
def test_the_zip_installs_then_imports_flies_and_renders(corridor, tmp_path, blender, python):
    (tmp_path / "profile").mkdir()
    subprocess.run(
        [
            *(ROOT / "build" / f"blender-{blender}" / "bin" / "python", "-I"),
            Path(__file__).with_name("extension_steps.py"),
            *(zip_path("linux-x64", python), corridor.photo, tmp_path),
        ],
        check=True,
        env=os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "profile")},
    )
    first, _, last = read_video(tmp_path / "fly.mp4")
    assert psnr(first, corridor.pixels) > 27 > psnr(last, corridor.pixels)
    if blender == "4.5":  # EEVEE filters textures, which smooths the photo's grain away.
        assert psnr(read_image(tmp_path / "eevee.png"), corridor.pixels) > 26
    assert (tmp_path / "box.glb").read_bytes()[:4] == b"glTF"
    assert list(tmp_path.glob("profile/extensions/.user/user_default/bpi/kernels/**/*.nbi"))
