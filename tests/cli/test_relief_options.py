"""The options for relief and depth, and relief in what the commands write."""

import json
import shutil
import struct

import pytest
from support import psnr, read_image, run_bpi

from bpi.cli import blender


def nodes(glb):
    data = glb.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    return [node["name"].replace("_", " ") for node in json.loads(data[20 : 20 + length])["nodes"]]


def test_relief_is_on_unless_it_is_turned_off(room, tmp_path):
    given = "scene", room.photo, "--program", room.program_file
    for name, options in (("on", ("--depth-map", room.depth_map)), ("off", ("--relief", "off"))):
        done = run_bpi(*given, *options, "-o", tmp_path / f"{name}.glb")
        assert done.returncode == 0, done.stderr
    things = {f"room {thing.name.title()}" for thing in room.outcome.scenery.relief.things}
    assert things and things < set(nodes(tmp_path / "on.glb"))
    assert sorted(nodes(tmp_path / "off.glb")) == ["room Box", "room Camera"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--depth-map", "depth.png", "-o", "depth.png"), "depth.png"),
        (("--depth-model", "depth.png", "-o", "depth.png"), "depth.png"),
        (("--depth-model", "depth.png", "-o", "mask.png"), "not an ONNX model"),
        (("--depth-map", "depth.png", "--depth-model", "a.onnx", "-o", "a.png"), "not allowed"),
    ],
)
def test_a_depth_file_is_checked_and_never_replaced(room, tmp_path, options, cause):
    shutil.copy(room.depth_map, tmp_path)
    done = run_bpi("clutter", room.photo, *options, cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr and done.stderr.count("\n") == 1
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [room.depth_map.read_bytes()]


def test_a_draft_shows_the_things_and_a_made_up_shot_is_warned_of(furnished, room, tmp_path):
    blender.save(str(tmp_path / "room.blend"))
    options = "--path", "step-back", "--frames", 2, "--quality", "draft", "--depth-map", "a.png"
    done = run_bpi(
        "render",
        tmp_path / "room.blend",
        *options,
        "-o",
        tmp_path / "frames",
        "--framing",
        "extend",
    )
    assert (
        done.returncode == 0
        and "shows guesswork" in done.stderr
        and "ignores --depth-map" in done.stderr
    )
    first, last = map(read_image, sorted((tmp_path / "frames").iterdir()))
    assert psnr(first, room.pixels) > 28 > psnr(last, room.pixels)


def test_a_step_back_in_a_room_ends_on_the_photo_and_a_note_says_so(furnished, room, tmp_path):
    blender.save(str(tmp_path / "room.blend"))
    options = "--path", "step-back", "--frames", 2, "--quality", "draft"
    done = run_bpi("render", tmp_path / "room.blend", *options, "-o", tmp_path / "frames")
    (line,) = (each for each in done.stderr.splitlines() if "%" not in each[-4:])
    assert line.startswith("bpi: note: ") and "ends on the photo" in line
    first, last = map(read_image, sorted((tmp_path / "frames").iterdir()))
    assert psnr(last, room.pixels) > 28 > psnr(first, room.pixels)
