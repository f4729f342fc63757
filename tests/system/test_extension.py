"""The zips, installed beside a bpy that has nothing else. `make test-extension` prepares both."""

import os
import re
import shutil
import subprocess
import warnings

import pytest
from extension_checks import STEPS, check, prepare
from support import ROOT, psnr, read_image

from tools.extension import zip_path


def without_network():
    """What to put before a command. Where namespaces are forbidden, it keeps its network."""
    for prefix in (["unshare", "-n"], ["unshare", "-rn"]):
        if shutil.which("unshare") and not subprocess.run([*prefix, "true"]).returncode:
            return prefix
    warnings.warn("unshare -n is not allowed here, so the network stays", stacklevel=1)
    return []


@pytest.mark.parametrize(("blender", "python"), [("4.2", "3.11"), ("4.5", "3.11"), ("5", "3.13")])
def test_the_zip_installs_then_imports_flies_and_renders(corridor, tmp_path, blender, python):
    folder, home = prepare(tmp_path, corridor.pixels), tmp_path / "home"
    home.mkdir()
    environment = {"PATH": os.environ["PATH"], "HOME": str(home), "LC_ALL": "C.UTF-8"}
    if not (isolated := without_network()):
        environment["CI"] = "true"  # onnxruntime is then quiet, whatever we do.
    subprocess.run(
        [
            *(*isolated, ROOT / "build" / f"blender-{blender}" / "bin" / "python", "-I"),
            *(STEPS, zip_path("linux-x64", python), folder),
        ],
        check=True,
        env=environment | {"BLENDER_USER_RESOURCES": str(folder / "profile")},
    )
    stored = [str(path.relative_to(home)) for path in home.rglob("*")]
    assert not [name for name in stored if re.search("onnx|microsoft|bpi|hugging", name, re.I)]
    check(folder, corridor.pixels)
    if blender == "4.5":  # EEVEE filters textures, which smooths the photo's grain away.
        assert psnr(read_image(folder / "eevee.png"), corridor.pixels) > 26
