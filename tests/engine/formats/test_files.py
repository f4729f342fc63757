"""Outputs are whole or absent, and never replace an input."""

import errno
import os
import stat
import tempfile
from pathlib import Path

import pytest
from support import posix_only

from bpi.engine.errors import InputError
from bpi.engine.formats.files import (
    check_file_output,
    check_folder_output,
    check_video_output,
    discard_scratch,
    staged_file,
    staged_folder,
)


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


def test_an_input_is_recognized_under_another_name(tmp_path):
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


def test_an_interruption_among_the_moves_leaves_no_mix_of_old_and_new(tmp_path, monkeypatch):
    replace, moves = Path.replace, []

    def interrupted_once(file, target):
        moves.append(file)
        if len(moves) == 2:
            raise KeyboardInterrupt
        return replace(file, target)

    monkeypatch.setattr(Path, "replace", interrupted_once)
    with pytest.raises(KeyboardInterrupt), staged_folder(tmp_path) as scratch:
        for name in "abc":
            (tmp_path / name).write_text("old")
            (scratch / name).write_text("new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"] * 3


def test_a_process_that_exits_in_mid_write_discards_the_half(tmp_path):
    with pytest.raises(SystemExit), staged_file(tmp_path / "a.txt") as scratch:
        scratch.write_text("half")
        discard_scratch()
        assert os.listdir(tmp_path) == []
        raise SystemExit


def test_a_locked_file_is_not_replaced_and_nor_are_its_fellows(tmp_path):
    (tmp_path / "b.png").write_text("mine")
    (tmp_path / "b.png").chmod(stat.S_IREAD)
    with pytest.raises(InputError, match=r"b\.png: the output is read-only"):
        check_file_output(tmp_path / "b.png", (".png",))
    with pytest.raises(InputError, match="read-only"), staged_folder(tmp_path) as scratch:
        for name in ("a.png", "b.png"):
            (scratch / name).write_text("new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"b.png": "mine"}


def test_a_full_disk_is_reported_under_the_outputs_name(tmp_path):
    message = r"a\.png: could not be written \(No space"
    with pytest.raises(OSError, match=message), staged_file(tmp_path / "a.png"):
        raise OSError(errno.ENOSPC, "No space left on device")


@posix_only
def test_a_read_only_folder_is_refused_before_any_work():
    user, nobody = os.geteuid(), 65_534
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o555)
        os.seteuid(user or nobody)  # Root may write anywhere.
        try:
            with pytest.raises(InputError, match=r"new: cannot write there \(Permission denied"):
                check_folder_output(Path(folder, "new"))
        finally:
            os.seteuid(user)
        assert os.listdir(folder) == []
