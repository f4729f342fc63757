"""Build the extension's zips into dist/: one for each platform and Python, with wheels and models.

A zip for both Pythons would be twice the size, and Blender 4.2.0 picks the wrong wheel from it.
"""

import argparse
import email
import importlib.util
import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

from bpi.engine.perception.models import BUNDLED, fetch_models

from .notice import NOTICE_FILE, notice

ROOT = Path(__file__).resolve().parent.parent

SOURCES = ("__init__.py", "api.py", "LICENSE", "engine", "bpi_addon", "operators", "panels")

# Never numpy, which Blender brings. These work with every numpy from Blender 4.2 to 5.3.
# No wheel is trimmed, since Blender shares one copy of each among all extensions.
WHEELS = (
    "flatbuffers==26.12.11",
    "llvmlite==0.50.0",
    "numba==0.68.1",
    "onnxruntime==1.32.0",
    "opencv-python-headless==4.11.0.86",
    "openexr==3.5.3",
    "packaging==26.4",
    "pi-heif==1.4.0",  # pillow-heif without its encoder, x265.
    "pillow==13.0.0",
    "protobuf==7.37.1",
)

MAX_BYTES = 400_000_000

PLATFORM_TAGS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_14_0_arm64",),
}

PYTHONS = ("3.11", "3.13")


def blender_tool(*arguments: str | Path) -> None:
    """Run Blender's own `validate` or `build`, which ships inside the bpy wheel."""
    spec = importlib.util.find_spec("bpy")
    assert spec is not None and spec.origin is not None
    tool = next(Path(spec.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    subprocess.run([sys.executable, tool, *arguments], check=True)


def zip_path(platform: str, python: str) -> Path:
    version = tomllib.loads((ROOT / "blender_manifest.toml").read_text("utf-8"))["version"]
    return ROOT / "dist" / f"photo_box-{version}-{platform}-cp{python.replace('.', '')}.zip"


def build(platform: str, python: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder)
        for name in SOURCES:
            if (ROOT / name).is_dir():
                shutil.copytree(
                    ROOT / name, tree / name, ignore=shutil.ignore_patterns("__pycache__")
                )
            else:
                shutil.copy(ROOT / name, tree / name)
        wheels = _download_wheels(platform, python, tree / "wheels")
        if lacking := unmet(wheels):
            sys.exit(f"the wheels also need {', '.join(sorted(lacking))}")
        fetch_models(tree / BUNDLED.name)
        (tree / NOTICE_FILE).write_text(notice(tree, wheels), "utf-8")
        (tree / "blender_manifest.toml").write_text(
            f"platforms = {json.dumps([platform])}\n"
            f"wheels = {json.dumps([f'./wheels/{wheel.name}' for wheel in wheels])}\n"
            + (ROOT / "blender_manifest.toml").read_text("utf-8"),
            "utf-8",
        )
        output = zip_path(platform, python)
        output.parent.mkdir(exist_ok=True)
        blender_tool("build", "--source-dir", tree, "--output-filepath", output)
        blender_tool("validate", output)
        if output.stat().st_size >= MAX_BYTES:
            sys.exit(f"{output}: over {MAX_BYTES // 10**6} MB")


def unmet(wheels: list[Path]) -> set[str]:
    """What the wheels require outright, and neither they nor Blender bring."""
    present, required = {"numpy"}, set()
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            path = next(name for name in archive.namelist() if name.endswith(".dist-info/METADATA"))
            metadata = email.message_from_bytes(archive.read(path))
        present.add(metadata["Name"].lower())
        wanted = (each for each in metadata.get_all("Requires-Dist", []) if "extra" not in each)
        required |= {re.split(r"[^\w.-]", each)[0].lower() for each in wanted}
    return required - present


def _download_wheels(platform: str, python: str, folder: Path) -> list[Path]:
    subprocess.run(
        [
            *(sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check"),
            *("--no-deps", "--only-binary=:all:", f"--python-version={python}", f"--dest={folder}"),
            *(f"--platform={tag}" for tag in PLATFORM_TAGS[platform]),
            *WHEELS,
        ],
        check=True,
    )
    return sorted(folder.iterdir())


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.extension", description=__doc__)
    parser.add_argument("--platform", choices=PLATFORM_TAGS, help="default: all")
    parser.add_argument("--python", choices=PYTHONS, help="default: both")
    options = parser.parse_args()
    for platform in [options.platform] if options.platform else PLATFORM_TAGS:
        for python in [options.python] if options.python else PYTHONS:
            build(platform, python)


if __name__ == "__main__":
    main()
