"""Windows' Python and bpy, under Wine. `make test-windows` builds the zip, and runs this."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from extension_checks import STEPS, check, prepare
from support import ROOT, read_video

from bpi.api import fetch_models
from tools.extension import zip_path

_OURS = ("PYTHON", "PYTEST", "NUMBA", "BPI")
TIMEOUT_S = 1500  # The launcher's first run installs Wine and a bpy.
NEWEST = "5.0"  # That Python 3.11 has.
SOME_TESTS = "test_files.py or test_libraries.py or unusable_photo or any_path or blender_saved"


def on_z(path):
    return "Z:" + str(path).replace("/", "\\")


def windows_python(blender, *arguments, **variables):
    # Wine reads file names by the locale. This machine's own Python settings mean nothing there.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(_OURS)}
    environment |= {"LC_ALL": "C.UTF-8", **variables}
    command = [ROOT / os.environ["WINDOWS_PYTHON"], blender, *arguments]
    subprocess.run(command, check=True, cwd=ROOT, env=environment, timeout=TIMEOUT_S)


@pytest.mark.parametrize("blender", ["4.2", "4.5", NEWEST])
def test_the_zip_installs_then_imports_saves_exports_and_renders(corridor, tmp_path, blender):
    folder = prepare(tmp_path, corridor.pixels)
    paths = map(on_z, (STEPS, zip_path("windows-x64", "3.11"), folder))
    windows_python(blender, *paths, BLENDER_USER_RESOURCES=on_z(folder / "profile"))
    check(folder, corridor.pixels)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Variables for what the README's `pip install` brings. The launcher has no pip of its own."""
    folder = tmp_path_factory.mktemp("site")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["test"]]
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-compile",
        "--target",
        folder,
    ]
    windows = ["--only-binary=:all:", "--python-version=3.11", "--platform=win_amd64"]
    # pip judges a requirement's platform by this machine's, and so would leave colorama out.
    others = [each for each in wanted if not each.startswith("bpy")] + ["colorama", "numpy==1.26.4"]
    subprocess.run([*install, *windows, *others], check=True)
    litter = shutil.ignore_patterns(".*", "build", "dist", "out", "*.egg-info", "__pycache__")
    source = shutil.copytree(ROOT, tmp_path_factory.mktemp("source") / "bpi", ignore=litter)
    subprocess.run([*install, "--no-deps", source], check=True)
    return {"PYTHONPATH": on_z(folder), "BPI_MODELS": on_z(fetch_models()), "BPI_CACHE": "off"}


def test_the_readmes_render_command_works(site, tmp_path):
    job = [
        "render",
        r"samples\corridor.jpg",
        "--path",
        "step-back",
        "--frames",
        "2",
        "--size",
        "128",
    ]
    output = tmp_path / "é" / "demo.mp4"
    windows_python(NEWEST, "-m", "bpi.cli", *job, "-o", on_z(output), **site)
    assert len(read_video(output)) == 2


def test_the_readmes_test_command_collects_all_and_passes_those_on_files(site):
    # Under Wine, 5.0 cannot read an image from disk, which the generated photos need.
    arguments = "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", SOME_TESTS
    windows_python("4.5", *arguments, **site)
