"""Outputs are whole or absent, and never replace an input."""

import os

import pytest

from bpi.engine.errors import InputError
from bpi.engine.files import check_file_output, check_video_output, staged_file, staged_folder


def test_a_failed_write_keeps_the_earlier_file_and_leaves_nothing(tmp_path):
    (tmp_path / "a.txt").write_text("earlier")
    for path in (tmp_path / "a.txt", tmp_path / "new" / "b.txt"):
        with pytest.raises(KeyboardInterrupt), staged_file(path) as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "earlier"}


def test_a_folder_keeps_the_files_that_are_not_written(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with staged_folder(tmp_path) as scratch:
        (scratch / "result.txt").write_text("new")
    assert sorted(os.listdir(tmp_path)) == ["notes.txt", "result.txt"]


def test_an_input_is_recognised_under_another_name(tmp_path):
    photo = tmp_path / "photo.png"
    photo.write_text("pixels")
    os.link(photo, tmp_path / "frame_0001.png")
    with pytest.raises(InputError, match="overwrite an input"):
        check_file_output(tmp_path / "frame_0001.png", (".png",), [None, photo])
    with pytest.raises(InputError, match="overwrite an input"):
        check_video_output(tmp_path, [photo])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.jpg", "must end in .png"), ("folder.png", "is a folder"), ("file/a.png", "not a folder")],
)
def test_an_impossible_output_is_refused(tmp_path, name, cause):
    (tmp_path / "folder.png").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        check_file_output(tmp_path / name, (".png",))
