"""Several photos, or a folder, in one command."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from support import bpi_command, posix_only, read_video, run_bpi

from bpi.cli.main import main
from bpi.engine.perception import segmenter
from bpi.engine.perception.runtime import sessions_kept


@pytest.fixture
def folder(corridor, tmp_path):
    """Two photos, a broken one between them, and what else lies about in a folder."""
    folder = tmp_path / "listing"
    (folder / "more").mkdir(parents=True)
    for name in ("a.PNG", "c.download", "._a.PNG", "more/d.png"):
        shutil.copy(corridor.photo, folder / name)
    (folder / "b.jpg").write_bytes(corridor.photo.read_bytes()[:300])
    (folder / "notes.txt").write_text("two bedrooms")
    return folder


def test_each_photo_of_a_folder_becomes_a_scene_and_each_scene_a_video(folder, corridor, tmp_path):
    scenes, videos = tmp_path / "scenes", tmp_path / "videos"
    bare = ("--program", corridor.program_file, "--relief", "off", "--reflections", "off")
    result = run_bpi("scene", folder, "-o", scenes, *bare)
    assert (result.returncode, result.stdout) == (2, "")
    assert sorted(os.listdir(scenes)) == ["a.blend", "c.blend"]
    (error,) = (line for line in result.stderr.splitlines() if "error" in line)
    assert "b.jpg: the image is cut off" in error
    assert "no photo: notes.txt" in result.stderr

    result = run_bpi("render", scenes, "-o", videos, "--frames", 2, "--size", 32)
    assert result.returncode == 0, result.stderr
    assert {file.name: len(read_video(file)) for file in videos.iterdir()} == {
        "a.mp4": 2,
        "c.mp4": 2,
    }


@posix_only
def test_on_a_terminal_one_bar_counts_the_photos(folder, corridor, tmp_path):
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command = bpi_command(
        "infer", folder, "-o", tmp_path / "out", "--program", corridor.program_file
    )
    assert subprocess.run(command, stderr=terminal).returncode == 2
    shown = os.read(screen, 1 << 16).decode()
    for descriptor in (screen, terminal):
        os.close(descriptor)
    assert "of 3 photos" in shown
    assert sorted(os.listdir(tmp_path / "out")) == ["a", "c"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("scene listing -o all.glb", "give a folder, and a --format"),
        ("render listing/a.PNG listing/c.download -o all.mp4", "give a folder"),
        ("infer . -o out", ".: the folder holds no photo"),
    ],
)
def test_a_batch_that_cannot_be_is_refused(folder, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(folder.parent)
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert os.listdir() == ["listing"]


def test_a_missing_model_ends_a_batch_at_once(folder, tmp_path):
    nothing = {"BPI_MODELS": str(tmp_path), "BPI_CACHE": "off"}
    result = run_bpi("infer", folder, "-o", tmp_path / "out", env=os.environ | nothing)
    assert result.returncode == 1
    assert result.stderr.count("error") == result.stderr.count("the model is missing") == 1


def test_the_outline_model_is_loaded_once_for_a_batch_and_not_kept_after(monkeypatch):
    class Encoder:
        def __init__(self):
            loads.append(self)

        def run(self, *_):
            return []

    loads, pixels = [], np.zeros((8, 8, 3), np.uint8)
    monkeypatch.setattr(segmenter, "_encoder", Encoder)
    with sessions_kept():
        for _ in range(3):
            segmenter.Segmenter.of(pixels)
    assert len(loads) == 1
    segmenter.Segmenter.of(pixels)
    assert len(loads) == 2
