"""`bpi infer`, and the options that every command shares."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from support import read_image

from bpi import api
from bpi.cli.batch import result_names
from bpi.cli.main import main
from bpi.engine.model.plane_map import plane_map
from bpi.engine.results import RESULT_FILES


def infer(*arguments):
    return main(["infer", *map(str, arguments)])


def written(folder):
    return api.read_program(folder / "corridor" / "program.json")


def test_infer_writes_four_files_without_loading_bpy_or_numba(corridor, tmp_path):
    script = (
        "import sys; from bpi.cli.main import main; assert main() == 0;"
        "assert not {'bpy', 'numba'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", script, "infer", corridor.photo, "-o", tmp_path]
    assert subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout == b""

    folder = tmp_path / "corridor"
    assert sorted(os.listdir(folder)) == sorted(RESULT_FILES)
    data = json.loads((folder / "program.json").read_text())
    assert (data["format"], data["view"]) == (1, "inner")
    assert api.read_program(folder / "program.txt").view == "inner"
    assert read_image(folder / "overlay.png").shape == corridor.pixels.shape
    planes = np.asarray(Image.open(folder / "planes.png"))
    assert (planes == plane_map(corridor.program.camera, corridor.program.box)).mean() > 0.7


def test_what_the_user_knows_is_kept(corridor, tmp_path):
    known = ("--view", "inner", "--focal", 24, "--length", "width=3.5")
    assert infer(corridor.photo, "-o", tmp_path, *known) == 0
    program = written(tmp_path)
    assert (program.camera.focal_mm, program.box.size[0]) == pytest.approx((24, 3.5))


def test_a_runner_up_can_be_taken_and_the_best_follows_it(corridor, tmp_path):
    given = ("--program", corridor.program_file)
    assert infer(corridor.photo, "-o", tmp_path, *given, "--candidate", 1) == 0
    program = written(tmp_path)
    assert program.box == corridor.program.runners_up[0].box
    assert [other.box for other in program.runners_up] == [corridor.program.box]


def test_a_program_follows_a_scaled_copy_but_not_another_shape(corridor, tmp_path, capsys):
    photo, (width, height) = tmp_path / "corridor.png", corridor.program.camera.size
    Image.open(corridor.photo).resize((2 * width, 2 * height)).save(photo)
    assert infer(photo, "-o", tmp_path, "--program", corridor.program_file) == 0
    assert written(tmp_path).camera.focal_px == 2 * corridor.program.camera.focal_px

    Image.open(corridor.photo).crop((0, 0, 100, 100)).save(photo)
    assert infer(photo, "-o", tmp_path, "--program", corridor.program_file) == 2
    assert f"is 100x100 pixels, but the program is for {width}x{height}" in capsys.readouterr().err


def test_a_bad_photo_does_not_stop_a_batch_and_stems_do_not_collide(corridor, tmp_path, capsys):
    (tmp_path / "empty.jpg").touch()
    twin = shutil.copy(corridor.photo, tmp_path / "corridor.jpg")
    photos = (corridor.photo, tmp_path / "empty.jpg", twin)
    assert infer(*photos, "-o", tmp_path / "out", "--program", corridor.program_file) == 2
    assert sorted(os.listdir(tmp_path / "out")) == ["corridor", "corridor-2"]
    assert "empty.jpg: the file is empty" in capsys.readouterr().err


def test_a_numbered_folder_never_takes_another_photos_own_name():
    photos = ["x/a.jpg", "y/A.png", "a-2.jpg", "...jpg"]
    assert result_names(photos) == ["a", "A-3", "a-2", "..-2"]


def test_a_blank_photo_is_written_with_a_warning(tmp_path, capsys):
    Image.new("RGB", (96, 64), "gray").save(tmp_path / "blank.png")
    assert infer(tmp_path / "blank.png", "-o", tmp_path) == 0
    assert api.read_program(tmp_path / "blank" / "program.json").confidence < 0.5
    assert "blank.png: Low confidence" in capsys.readouterr().err


def test_a_mask_that_marks_nothing_is_warned_of(corridor, tmp_path, capsys):
    Image.new("L", corridor.program.camera.size, 40).save(tmp_path / "dim.png")
    given = ("--program", corridor.program_file, "--mask", tmp_path / "dim.png")
    assert infer(corridor.photo, "-o", tmp_path, *given) == 0
    assert "dim.png: the mask has no white pixel" in capsys.readouterr().err


def test_an_edited_program_is_not_overwritten_by_its_own_run(corridor, tmp_path):
    edited = tmp_path / "corridor" / "program.txt"
    edited.parent.mkdir()
    edited.write_text("# mine\n" + api.program_to_text(corridor.program))
    assert infer(corridor.photo, "-o", tmp_path, "--program", edited) == 2
    assert edited.read_text().startswith("# mine")


def test_the_api_writes_no_result_over_the_photo(corridor, tmp_path):
    photo = shutil.copy(corridor.photo, tmp_path / "overlay.png")
    with pytest.raises(api.InputError, match="overwrite an input"):
        api.write_results(api.infer(photo, program=corridor.program), tmp_path)
    assert photo.read_bytes() == corridor.photo.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("infer absent.jpg -o out", "absent.jpg: No such file"),
        ("infer PHOTO -o out --mask absent.png", "absent.png: No such file"),
        ("infer PHOTO -o out --program absent.txt", "absent.txt: No such file"),
        ("infer PHOTO -o out --focal nan", "focal length must be from"),
        ("infer PHOTO -o out --length girth=2", "one of eye, width"),
        ("infer PHOTO -o out --length width", "as in width=2.5"),
        ("infer PHOTO -o out --length depth=0.001", "cannot have that depth"),
        ("extend PHOTO -o out.png --taller 2", "only a building"),
        ("render PHOTO -o out.mp4 --view flat --path loop", "corridor.png: the loop path needs"),
        ("infer PHOTO -o out --candidate 999", "no candidate 999"),
        ("infer PHOTO -o out --seed -1", "seed must be from 0"),
        ("infer PHOTO -o PHOTO", "not a folder"),
        ("infer PHOTO -o ", "an argument is empty"),
        ("scene PHOTO -o out.stl", "must end in .blend"),
        ("render PHOTO -o out.avi", ", or a folder for the frames"),
        ("render PHOTO -o out.mp4 --frames 0", "frames must be from 1"),
        ("render PHOTO -o out.mp4 --size 3", "size must be from 16"),
        ("render PHOTO -o out.mp4 --path spin", "invalid choice"),
    ],
)
def test_unusable_input_exits_2_with_one_line(
    corridor, tmp_path, monkeypatch, capsys, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="2"):
        sys.exit(main([str(corridor.photo) if a == "PHOTO" else a for a in arguments.split(" ")]))
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert os.listdir() == []
