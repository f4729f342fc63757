"""The engine in its child process."""

import os
import signal
import subprocess
import sys
import tempfile
import time

import bpy
import pytest
from support import posix_only

from bpi.bpi_addon import jobs
from bpi.engine.solving import Request
from bpi.engine.worker import WorkerError


@pytest.fixture(autouse=True)
def leaves_no_scratch_file(tmp_path, monkeypatch, corridor):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    yield
    jobs.cancel()
    assert os.listdir(tmp_path) == []


def assert_gone(pid):
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_the_box_is_known_before_the_textures(corridor):
    job = jobs.Job(Request(corridor.photo, program=corridor.program), None)
    assert job.wait().scenery.photo.shape == corridor.pixels.shape
    assert job.preview[0] == corridor.program  # Nothing is read after the outcome.


@posix_only
def test_a_killed_child_is_reported(corridor):
    job = jobs.Job(Request(corridor.photo), None)
    os.kill(job.pid, signal.SIGKILL)
    with pytest.raises(WorkerError, match="signal 9"):
        job.wait()


@posix_only
def test_cancelling_ends_the_child_and_frees_the_operators(addon, scene, corridor):
    job = jobs.Job(Request(corridor.photo), None)
    assert not bpy.ops.bpi.import_photo.poll()
    bpy.ops.bpi.cancel()
    assert not job.is_wanted(scene)
    assert bpy.ops.bpi.import_photo.poll()
    assert_gone(job.pid)


def test_a_job_is_not_wanted_once_its_box_is_deleted(box, scene, corridor):
    job = jobs.Job(Request(corridor.photo), box)
    box.name = "Renamed"
    assert job.is_wanted(scene)
    bpy.data.objects.remove(box)
    assert not job.is_wanted(scene)


@posix_only
def test_disabling_the_addon_ends_the_child(addon, corridor):
    job = jobs.Job(Request(corridor.photo), None)
    addon.unregister()
    addon.register()
    assert_gone(job.pid)


@posix_only
def test_the_child_of_a_crashed_parent_clears_up(corridor, tmp_path):
    script = (
        "import os, sys; from bpi.engine.solving import Request;"
        "from bpi.engine.worker import Worker; Worker(Request(sys.argv[1])); os._exit(0)"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script, corridor.photo], check=True, env=environment)
    deadline = time.monotonic() + 60
    while os.listdir(tmp_path) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert os.listdir(tmp_path) == []
