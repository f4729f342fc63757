"""The notice of what a zip bundles."""

import zipfile

import pytest

from bpi.engine.perception.models import MODELS
from tools.extension import WHEELS, unmet
from tools.notice import notice


def wheel(folder, name, *files, more=""):
    with zipfile.ZipFile(folder / f"{name}.whl", "w") as archive:
        archive.writestr(f"{name}-1.dist-info/METADATA", f"Name: {name}\nVersion: 1.2\n{more}")
        archive.writestr(f"{name}-1.dist-info/licenses/LICENSE", f"The terms of {name}")
        for file in files:
            archive.writestr(file, b"")
    return folder / f"{name}.whl"


def test_each_wheel_library_and_model_is_named_with_its_license_and_source(tmp_path):
    (tmp_path / "ours.onnx").touch()
    names = [each.partition("==")[0] for each in WHEELS]
    files = "cv2/.dylibs/libx264.164.dylib", "a.libs/libavcodec-76c43bf0.so.59", "cv2/cv2.abi3.so"
    text = notice(tmp_path, [wheel(tmp_path, name, *files) for name in names])
    for name in names:
        assert f"\n{name} 1.2\n  License: " in text
        assert f"The terms of {name}" in text
    assert "x264 (libx264.164.dylib)\n      License: GPL-2.0-or-later\n      Source: https" in text
    assert "FFmpeg (libavcodec-76c43bf0.so.59)" in text
    assert "ours.onnx\n  License: GPL" in text
    for model in MODELS:
        assert f"License: Apache-2.0\n  Source: https://huggingface.co/{model.repository}" in text
    assert "TERMS AND CONDITIONS FOR USE, REPRODUCTION, AND DISTRIBUTION" in text


def test_a_wheels_own_dependency_is_missed(tmp_path):
    needs = "numpy>=1", "Pillow (>=9)", "protobuf>=4", 'sympy; extra == "symbolic"'
    more = "".join(f"Requires-Dist: {each}\n" for each in needs)
    assert unmet([wheel(tmp_path, "runtime", more=more), wheel(tmp_path, "pillow")]) == {"protobuf"}


def test_a_library_of_unknown_terms_stops_the_build(tmp_path):
    with pytest.raises(LookupError, match=r"libzoo-1\.dll"):
        notice(tmp_path, [wheel(tmp_path, "pillow", "libzoo-1.dll")])
