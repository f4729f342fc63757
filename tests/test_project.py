"""The tree as a package, as an extension, and as layers."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.util import resolve_name

import pytest
from support import ROOT, read_video

from bpi import api
from tools.extension import blender_tool

LAYERS = ("engine", "bpi_addon", "api", "operators", "panels", "cli")
BLENDER_MODULES = {"bpy", "bpy_extras", "mathutils", "gpu", "gpu_extras", "bmesh"}


def sources(layer):
    return sorted([*ROOT.glob(f"{layer}.py"), *ROOT.glob(f"{layer}/**/*.py")])


def imports(path):
    """Each imported name in full, and whether it was written as a relative one."""
    package = ".".join(["bpi", *path.relative_to(ROOT).parent.parts])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{module}.{alias.name}", node.level > 0) for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_are_relative_and_the_engines_need_no_blender(layer):
    assert sources(layer)
    for path in sources(layer):
        for name, relative in imports(path):
            top = name.partition(".")[0]
            assert relative or top != "bpi", (path, name)
            assert layer != "engine" or top not in BLENDER_MODULES, (path, name)


def test_pyproject_lists_every_package():
    folders = {path.parent.relative_to(ROOT) for layer in LAYERS for path in sources(layer)}
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {".".join(["bpi", *folder.parts]) for folder in folders}


def test_the_api_page_names_all_that_a_script_can_reach_and_nothing_else(addon):
    import bpy

    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    sections = {part.partition("\n")[0]: part for part in page.split("\n## ")}

    def listed(*titles):
        """The names in the first column of their tables, but for a table's head."""
        cells = re.findall(r"^\| (`.*?) \|.*\n(?!\|-)", "".join(map(sections.get, titles)), re.M)
        return {name for cell in cells for name in re.findall(r"`(\w+)[^`]*`", cell)}

    assert listed("Without Blender", "With Blender") == set(api.__all__)
    internal = set(re.findall(r"`(\w+)`", sections["Internal"]))
    for title, names in (
        ("Operators", dir(bpy.ops.bpi)),
        ("Properties", bpy.types.Object.bl_rna.properties["bpi"].fixed_type.properties.keys()),
    ):
        assert listed(title) == set(names) - internal - {"name", "rna_type"}


def test_the_manifest_passes_blenders_validator_and_has_the_packages_version():
    blender_tool("validate", ROOT)
    manifest, project = (
        tomllib.loads((ROOT / name).read_text())
        for name in ("blender_manifest.toml", "pyproject.toml")
    )
    assert manifest["version"] == project["project"]["version"]


def test_the_wheel_has_every_module_and_does_the_job_elsewhere(corridor, tmp_path):
    def pip(*arguments):
        subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], check=True)

    litter = shutil.ignore_patterns(".*", "build", "dist", "out", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, tmp_path / "source", ignore=litter)
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, tmp_path / "source")
    shutil.rmtree(tmp_path / "source")
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if name.endswith(".py")}
    modules = [path for layer in ("__init__", *LAYERS) for path in sources(layer)]
    assert shipped == {f"bpi/{path.relative_to(ROOT).as_posix()}" for path in modules}

    site = tmp_path / "site"
    pip("install", "--no-deps", "--target", site, wheel)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = [sys.executable, "-c", "import bpi; print(bpi.__file__)"]
    assert subprocess.check_output(where, text=True, **elsewhere).startswith(str(site))
    job = ["render", corridor.photo, "--path", "step-back", "--frames", "2", "-o", "fly.mp4"]
    subprocess.run([site / "bin" / "bpi", *job], check=True, **elsewhere)
    assert len(read_video(tmp_path / "fly.mp4")) == 2
