"""The notice of what a zip bundles."""

import zipfile

import pytest

from tools.extension import WHEELS
from tools.notice import notice


def wheel(folder, name, *files):
    with zipfile.ZipFile(folder / f"{name}.whl", "w") as archive:
        archive.writestr(f"{name}-1.dist-info/METADATA", f"Name: {name}\nVersion: 1.2\n")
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


def test_a_library_of_unknown_terms_stops_the_build(tmp_path):
    with pytest.raises(LookupError, match=r"libzoo-1\.dll"):
        notice(tmp_path, [wheel(tmp_path, "pillow", "libzoo-1.dll")])
