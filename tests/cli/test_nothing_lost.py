"""What a run leaves behind when it is stopped, and what of the photo's file it passes on."""

import os
import signal
import subprocess
import time

import numpy as np
import pytest
from PIL import ExifTags, Image
from support import FIXTURES, bpi_command, files_up_to, posix_only, run_bpi, write_fspy

from bpi import api
from bpi.cli import blender
from bpi.engine.results import RESULT_FILES
from bpi.engine.solving import Request
from bpi.engine.worker import Worker, WorkerError

OWNER, SERIAL, PLACE = "Owner-7f3a91", "Serial-52c8e0", "Place-b41d66"
ATTEMPTS = 5
GIVEN = ("--program", FIXTURES / "program-1.json")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def with_earlier_results(folder):
    folder.mkdir(parents=True)
    for name in RESULT_FILES:
        (folder / name).write_text("earlier")


def paused_when(found, pid, running):
    """Whether the process was caught, and left stopped, in that state. Under load it may not be."""
    while running():
        os.kill(pid, signal.SIGSTOP)
        os.waitid(os.P_PID, pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        if found():
            return True
        os.kill(pid, signal.SIGCONT)
        time.sleep(0.005)
    return False


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    """Large enough that writing its results takes a moment."""
    path = tmp_path_factory.mktemp("noise") / "noise.bmp"
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (3000, 4000, 3), np.uint8)).save(path)
    return path


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
@posix_only
def test_a_signal_in_mid_write_keeps_the_earlier_results(noise, tmp_path, name):
    def as_from_a_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    def interrupted(folder):
        def half_written():
            written = {path.name for path in folder.glob("noise/.bpi-*/*")}
            return "program.txt" in written and "planes.png" not in written

        with_earlier_results(folder / "noise")
        before, command = contents(folder), bpi_command("infer", noise, "-o", folder, *GIVEN)
        with subprocess.Popen(
            command, stderr=subprocess.PIPE, preexec_fn=as_from_a_terminal
        ) as run:
            if not paused_when(half_written, run.pid, lambda: run.poll() is None):
                return False
            run.send_signal(getattr(signal, name))
            run.send_signal(signal.SIGCONT)
            assert (run.stderr.read(), run.wait()) == (b"bpi: error: interrupted\n", 1)
        assert contents(folder) == before
        assert not any(folder.rglob(".bpi-*"))
        return True

    assert any(interrupted(tmp_path / str(attempt)) for attempt in range(ATTEMPTS))


@posix_only
def test_a_full_disk_keeps_all_four_earlier_results(noise, tmp_path):
    with_earlier_results(tmp_path / "noise")
    before = contents(tmp_path)
    result = run_bpi("infer", noise, "-o", tmp_path, *GIVEN, preexec_fn=files_up_to(100_000))
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert f"{tmp_path / 'noise'}: could not be written" in line
    assert contents(tmp_path) == before


@posix_only
def test_a_worker_killed_while_it_unpacks_a_project_leaves_no_file(noise, tmp_path, monkeypatch):
    camera = api.read_program(GIVEN[1]).camera.resized((4000, 3000))
    project = write_fspy(tmp_path / "a.fspy", noise, camera)
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setattr("tempfile.tempdir", None)

    def killed():
        worker = Worker(Request(project))
        try:
            if not paused_when(
                lambda: any(temporary.rglob("a.fspy")), worker.pid, lambda: worker.poll() is None
            ):
                return False
            os.kill(worker.pid, signal.SIGKILL)
            with pytest.raises(WorkerError):
                worker.wait()
            return True
        finally:
            worker.close()

    assert any(killed() for _ in range(ATTEMPTS))
    assert os.listdir(temporary) == []


def write_everything(scene, photo, program, folder):
    """Each kind of output. Returns the box."""
    solution = api.infer(photo, program=program)
    box = api.add_to_scene(scene, solution)
    api.set_camera_path(scene, box, frames=2)
    api.write_results(solution, folder)
    api.export_glb(scene, box, folder / "a.glb")
    for video in ("a.mp4", "frames"):
        api.render_video(scene, folder / video, quality="draft", size=32)
    blender.save(str(folder / "a.blend"))
    return box


def test_no_owner_or_location_travels_into_any_output(scene, corridor, tmp_path):
    exif, tags = Image.Exif(), ExifTags.Base
    exif[tags.Artist] = exif[tags.Copyright] = OWNER
    exif[ExifTags.IFD.Exif] = {tags.CameraOwnerName: OWNER, tags.BodySerialNumber: SERIAL}
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSMapDatum: PLACE}
    photo, secrets = tmp_path / "photo.jpg", [word.encode() for word in (OWNER, SERIAL, PLACE)]
    Image.fromarray(corridor.pixels).save(photo, exif=exif, xmp=secrets[0], comment=secrets[2])
    assert all(secret in photo.read_bytes() for secret in secrets)

    write_everything(scene, photo, corridor.program, tmp_path / "out")
    outputs = contents(tmp_path / "out")
    assert len(outputs) == 9
    assert outputs["a.blend"].startswith(b"BLENDER")  # Not compressed, so a search would find them.
    assert not [name for name, data in outputs.items() if any(word in data for word in secrets)]


@posix_only
def test_a_files_name_stays_a_name(scene, corridor, tmp_path, monkeypatch):
    import bpy

    monkeypatch.chdir(tmp_path)
    stem = os.fsdecode(b"\"]+open('a','w')#$(>a)`>a`{x}%s\n\xe9")
    (tmp_path / f"{stem}.png").write_bytes(corridor.photo.read_bytes())
    box = write_everything(scene, f"{stem}.png", corridor.program, tmp_path / stem)
    assert sorted(os.listdir()) == [stem, f"{stem}.png"]
    assert len(contents(tmp_path / stem)) == 9
    assert box.name.startswith(stem[:-1])
    kinds = ("objects", "meshes", "cameras", "materials", "node_groups", "scenes")
    animated = [block.animation_data for kind in kinds for block in getattr(bpy.data, kind)]
    assert not any(data.drivers for data in animated if data)
    assert not bpy.data.texts
