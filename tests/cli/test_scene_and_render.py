"""`bpi scene` and `bpi render`, each as the process that a user starts."""

import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from support import (
    bpi_command,
    files_up_to,
    posix_only,
    psnr,
    read_image,
    read_video,
    run_bpi,
    stock_blender,
)

RENDER_FRAMES = """
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
scene = bpy.context.scene
scene.render.filepath = sys.argv[2] + "/"
scene.frame_start, scene.frame_end = map(int, sys.argv[3:])
bpy.ops.render.render(animation=True)
"""


@pytest.fixture(scope="module")
def blend(corridor, tmp_path_factory):
    """A scene with a four-frame path, moved away from where it was saved, its photo deleted."""
    folder = tmp_path_factory.mktemp("saved")
    photo = shutil.copy(corridor.photo, folder / "l'été 走廊.png")
    options = ("--program", corridor.program_file, "--path", "step-back", "--frames", 4)
    result = run_bpi("scene", photo, "-o", folder / "a.blend", *options)
    assert (result.returncode, result.stdout) == (0, ""), result.stderr
    os.remove(photo)
    assert os.listdir(folder) == ["a.blend"]
    return shutil.move(folder / "a.blend", tmp_path_factory.mktemp("moved") / "b.blend")


@pytest.fixture(scope="module")
def stock_frames(blend, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    assert stock_blender(RENDER_FRAMES, blend, folder, 1, 4).wait() == 0
    return [read_image(path) for path in sorted(folder.iterdir())]


def test_a_saved_scene_renders_its_photo_without_the_addon(stock_frames, corridor):
    assert psnr(stock_frames[0], corridor.pixels) > 35
    assert psnr(stock_frames[-1], corridor.pixels) < 30


def test_two_farm_workers_render_what_one_does(blend, stock_frames, tmp_path):
    workers = [stock_blender(RENDER_FRAMES, blend, tmp_path, *half) for half in ((1, 2), (3, 4))]
    assert [worker.wait() for worker in workers] == [0, 0]
    assert np.array_equal([read_image(path) for path in sorted(tmp_path.iterdir())], stock_frames)


def test_a_scene_is_rendered_along_its_own_path_and_left_alone(blend, stock_frames, tmp_path):
    before = blend.read_bytes()
    result = run_bpi("render", blend, "-o", tmp_path / "frames")
    assert (result.returncode, result.stdout) == (0, "")
    frames = sorted((tmp_path / "frames").iterdir())
    assert [path.name for path in frames] == [f"frame_000{k}.png" for k in (1, 2, 3, 4)]
    assert psnr(read_image(frames[-1]), stock_frames[-1]) > 28
    assert blend.read_bytes() == before


def test_a_photo_becomes_a_video_under_any_name(corridor, tmp_path):
    output = tmp_path / "{new} 走廊" / "take #1 $(x) 'é'.MP4"
    options = ("--path", "back-pan-tilt", "--frames", 3, "--size", 128, "--shape", "square")
    result = run_bpi("render", corridor.photo, "-o", output, *options)
    assert (result.returncode, result.stdout) == (0, ""), result.stderr
    assert [frame.shape for frame in read_video(output)] == [(128, 128, 3)] * 3
    assert list(tmp_path.rglob("*")) == [output.parent, output]


def test_a_photo_becomes_a_glb(corridor, tmp_path):
    options = ("--program", corridor.program_file, "--relief", "off")
    result = run_bpi("scene", corridor.photo, "--relief", "off", "-o", tmp_path / "a.glb", *options)
    assert (result.returncode, result.stdout) == (0, ""), result.stderr
    assert (tmp_path / "a.glb").read_bytes()[:4] == b"glTF"


def test_a_file_that_is_no_scene_is_refused_in_one_line(tmp_path):
    (tmp_path / "a.blend1").write_text("not a scene")
    result = run_bpi("render", "a.blend1", "-o", "a.mp4", cwd=tmp_path)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2
    assert "a.blend1: Blender" in line


@posix_only
def test_ctrl_c_during_a_render_keeps_the_earlier_video(blend, tmp_path):
    (tmp_path / "a.mp4").write_text("earlier")
    command = bpi_command("render", blend, "-o", tmp_path / "a.mp4", "--frames", 5000)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            while not list(tmp_path.glob(".bpi-*/*.mp4")):
                assert process.poll() is None
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 1
        finally:
            process.kill()
        assert process.stderr.read().endswith("interrupted\n")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.mp4": "earlier"}


@pytest.mark.parametrize("name", ["a.mp4", "frames", "a.blend", "a.glb"])
@posix_only
def test_a_full_disk_fails_in_one_line_and_keeps_earlier_files(blend, corridor, tmp_path, name):
    earlier = tmp_path / ("frames/frame_0001.png" if name == "frames" else name)
    earlier.parent.mkdir(exist_ok=True)
    earlier.write_text("earlier")
    job = ("render", blend)
    if name.endswith((".blend", ".glb")):
        job = ("scene", corridor.photo, "--program", corridor.program_file)
    result = run_bpi(*job, "-o", tmp_path / name, preexec_fn=files_up_to(4096))
    assert result.returncode == 1
    assert all(line.startswith("bpi: ") for line in result.stderr.splitlines())
    assert len(result.stderr.splitlines()[-1]) < 300
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["earlier"]


def test_a_missing_system_library_is_named_with_its_remedy(blend, tmp_path):
    """The loader's complaint is staged, since a test cannot uninstall a library."""
    complaint = "libSM.so.6: cannot open shared object file: No such file or directory"
    (tmp_path / "bpy.py").write_text(f"raise ImportError({complaint!r})")
    result = run_bpi("render", blend, "-o", "a.mp4", cwd=tmp_path)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert "libSM.so.6" in line
    assert "apt-get install" in line
    assert "libsm6" in line
