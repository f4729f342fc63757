"""An fSpy project in place of a photo."""

import re
import struct
from contextlib import suppress

import numpy as np
import pytest
from drawing import camera_of
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FIXTURES, project, write_fspy

from bpi import api
from bpi.bpi_addon.building.camera import lens_mm
from bpi.engine.formats.fspy import read_fspy

Y_UP = [[1, 0, 0], [0, 0, 1], [0, -1, 0]]
TURNED = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize(("turn", "unit"), [(TURNED, None), (Y_UP, "Centimeters")])
def test_the_imported_camera_is_the_files(addon, scene, corridor, tmp_path, turn, unit):
    import bpy

    camera, origin = corridor.program.camera, np.array([0.3, 6.0, 0.0])
    path = write_fspy(tmp_path / "match.fspy", corridor.photo, camera, origin, turn, unit)
    bpy.ops.bpi.import_photo(filepath=str(path))

    above = np.add(origin, (0, 0, 1))
    assert project(scene, (0, 0, 0)) == pytest.approx(camera.project(origin), abs=0.01)
    assert project(scene, (0, 0, 1)) == pytest.approx(camera.project(above), abs=0.01)
    assert scene.camera.data.lens == pytest.approx(lens_mm(camera.focal_px, camera.size))
    assert scene.camera.parent.location.z == pytest.approx(0, abs=1e-5)

    scene.camera.parent.location.z = 7
    bpy.ops.bpi.refill()
    assert scene.camera.parent.location.z == 7


@given(st.floats(-180, 180), st.floats(-30, 30), st.floats(-30, 30), st.floats(-0.4, 0.4))
def test_any_upright_camera_is_read_as_it_was_written(tmp_path_factory, yaw, pitch, roll, shift):
    camera = camera_of(yaw, pitch, roll, size=(300, 500), shift=(shift, -shift / 2))
    path = tmp_path_factory.getbasetemp() / "round.fspy"
    read = read_fspy(write_fspy(path, __file__, camera, unit="Centimeters")).camera
    assert read.size == camera.size
    assert np.allclose(read.projection, camera.projection)


def test_a_stored_file_of_version_1_opens_and_a_newer_one_is_refused(tmp_path):
    solution = api.infer(FIXTURES / "project-1.fspy", view="inner")
    assert solution.program.camera.focal_mm == pytest.approx(28)
    stored = (FIXTURES / "project-1.fspy").read_bytes()
    (tmp_path / "a.fspy").write_bytes(b"fspy\2" + stored[5:])
    with pytest.raises(api.InputError, match="version 2 is not supported"):
        api.infer(tmp_path / "a.fspy")


@settings(max_examples=200)
@given(st.data())
def test_a_damaged_project_is_refused_or_still_has_a_camera(tmp_path_factory, data):
    stored, path = (FIXTURES / "project-1.fspy").read_bytes(), tmp_path_factory.getbasetemp() / "d"
    pieces = re.findall(rb"[\w.]+|\S", stored[16 : 16 + struct.unpack_from("<I", stored, 8)[0]])
    spare = st.sampled_from([b"", b"0", b"-1", b"1e9", b"1e999", b"[]", b"{}", b"null", b"\xff"])
    pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(spare)
    state = b"".join(pieces)
    path.write_bytes(b"fspy" + struct.pack("<III", 1, len(state), 1) + state + b"?")
    with suppress(api.InputError):
        assert np.isfinite(read_fspy(path).camera.projection).all()


def test_a_cut_off_file_is_refused_at_any_length(corridor, tmp_path):
    whole = write_fspy(tmp_path / "a.fspy", corridor.photo, corridor.program.camera).read_bytes()
    for length in (4, 9, 16, 200, len(whole) - 1):
        (tmp_path / "cut.fspy").write_bytes(whole[:length])
        with pytest.raises(api.InputError, match=r"cut\.fspy: the fSpy file is cut off"):
            api.infer(tmp_path / "cut.fspy")


def test_a_bad_image_inside_is_blamed_on_the_project(corridor, tmp_path):
    path = write_fspy(tmp_path / "a.fspy", corridor.program_file, corridor.program.camera)
    with pytest.raises(api.InputError) as refusal:
        api.infer(path)
    assert str(refusal.value) == f"{path}: not an image file"


@pytest.mark.parametrize(
    ("name", "lens", "origin", "height"),
    [
        ("shifted_landscape", 27.448, (2306.66, 318.56), 2.97439),
        ("shifted_portrait", 27.396, (1406.94, 2307.63), -2.77105),
        ("fspy_github_bug_5", 32.852, (2442.72, 2816.00), 0.02694),
    ],
)
def test_files_saved_by_fspy_give_their_camera(shared, name, lens, origin, height):
    camera = read_fspy(shared / "fspy" / f"{name}.fspy").camera
    assert lens_mm(camera.focal_px, camera.size) == pytest.approx(lens, abs=1e-3)
    assert camera.project(np.zeros(3)) == pytest.approx(origin, abs=0.02)
    assert camera.position[2] == pytest.approx(height, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("invalid_project_version", "version 153"), ("no_camera_parameters", "has no camera")],
)
def test_unusable_files_saved_by_fspy_are_refused(shared, name, cause):
    with pytest.raises(api.InputError, match=cause):
        api.infer(shared / "fspy" / f"{name}.fspy")
