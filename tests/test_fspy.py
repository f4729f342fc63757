"""An fSpy project in place of a photo."""

import numpy as np
import pytest
from support import project, write_fspy

from bpi import api
from bpi.bpi_addon.camera import lens_mm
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
