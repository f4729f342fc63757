"""A library that is broken, or that another add-on has replaced."""

import os

import cv2
import numpy as np
from pictures import save, save_exr
from support import run_bpi

from bpi.engine.loading.libraries import with_clashes


def test_a_broken_decoder_costs_only_its_own_format(corridor, tmp_path):
    for module in ("pillow_heif", "pi_heif", "OpenEXR"):
        (tmp_path / f"{module}.py").write_text("raise ImportError('DLL load failed')")
    heic = save(tmp_path / "a.heic", corridor.pixels[:48, :64])
    exr = save_exr(tmp_path / "b.exr", {"Y": np.ones((40, 40))})
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    arguments = (
        heic,
        exr,
        corridor.photo,
        "--program",
        corridor.program_file,
        "-o",
        tmp_path / "out",
    )
    result = run_bpi("infer", *arguments, env=os.environ | {"PYTHONPATH": path})
    for line, kind in zip(result.stderr.splitlines(), ("HEIC", "OpenEXR"), strict=True):
        assert f"the {kind} decoder does not load (DLL load failed)" in line
    assert os.listdir(tmp_path / "out") == ["corridor"]


def test_a_failure_names_a_library_of_another_version(monkeypatch):
    assert with_clashes("It failed") == "It failed"
    monkeypatch.setattr(cv2, "__version__", "9.1.0")
    assert "Another add-on or package has brought opencv 9.1.0" in with_clashes("It failed")
