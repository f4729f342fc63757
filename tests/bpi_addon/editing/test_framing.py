"""Framing as Blender plays it back, judged by rays cast into the scene."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from PIL import Image

from bpi import api
from bpi.bpi_addon.editing.animation import path_notes, shot_warnings
from bpi.bpi_addon.editing.boxes import program_of
from bpi.bpi_addon.editing.support import SURVEY_KEY
from bpi.bpi_addon.importing import add_box
from bpi.bpi_addon.output.video import cautions
from bpi.engine.motion.video_options import VideoOptions


def shown_past(scene, box):
    """How far any frame's rim reaches past the photo, as a share of its width."""
    photo, reach = program_of(box).camera, 0.0
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        graph, matrix = bpy.context.evaluated_depsgraph_get(), scene.camera.matrix_world
        corners = scene.camera.data.view_frame(scene=scene)
        for corner, following in zip(corners, corners[1:] + corners[:1], strict=True):
            for share in np.linspace(0, 1, 12, endpoint=False).tolist():
                way = matrix.to_3x3() @ corner.lerp(following, share)
                hit, place, *_ = scene.ray_cast(graph, matrix.translation, way)
                pixel = photo.project(np.array(place if hit else matrix.translation + 1e6 * way))
                reach = max(reach, *-pixel, *(pixel - photo.size))
    return reach / photo.size[0]


@pytest.mark.parametrize("handheld", [0, 3])
@pytest.mark.parametrize("path", ["slide", "orbit", "step-back"])
def test_every_frame_stays_inside_the_photo(furnished, scene, room, path, handheld):
    lines = api.set_camera_path(scene, furnished, path, framing="inside", handheld=handheld)
    assert shown_past(scene, furnished) < 0.002 and lines == path_notes(furnished)
    scene.frame_set(scene.frame_end + 1 if path == "step-back" else scene.frame_start)
    camera = room.program.camera
    assert tuple(scene.camera.location) == pytest.approx(camera.position, abs=1e-4)
    assert scene.camera.data.lens == pytest.approx(36 * camera.focal_px / camera.size[0])


def test_a_shifted_lens_in_a_resized_corridor_stays_inside(addon, scene, corridor, tmp_path):
    camera, cut = corridor.program.camera, 70
    Image.fromarray(corridor.pixels[:, cut:]).save(tmp_path / "cut.png")
    (width, height), (x, y) = camera.size, camera.principal_point
    camera = replace(camera, size=(width - cut, height), principal_point=(x - cut, y))
    program = replace(corridor.program, camera=camera, runners_up=())
    box = api.add_to_scene(scene, api.infer(tmp_path / "cut.png", program=program, relief=False))
    for box.bpi.depth in (2.5, 60):
        api.set_camera_path(scene, box, "slide", framing="inside", frames=9)
        assert shown_past(scene, box) < 0.002 and abs(scene.camera.location.x) > 0.1


def test_an_orbit_of_a_grown_building_stays_inside(addon, scene, building):
    box = add_box(scene, building.outcome, True)
    box.bpi.storeys += 3
    box.bpi.framing, box.bpi.frames = "inside", 24
    bpy.ops.bpi.set_camera_path()
    assert box.bpi.path == "orbit" and shown_past(scene, box) < 0.002


def test_a_box_of_an_earlier_release_is_surveyed_from_its_things(furnished, scene):
    del furnished.data[SURVEY_KEY]
    api.set_camera_path(scene, furnished, "slide", framing="inside", frames=9)
    assert shown_past(scene, furnished) < 0.002 and abs(scene.camera.location.x) > 0.3
    assert SURVEY_KEY in furnished.data


def test_extend_and_the_users_own_keys_go_anywhere_with_a_warning(furnished, scene):
    assert not shot_warnings(scene, furnished)
    (line,) = api.set_camera_path(scene, furnished, "step-back", framing="extend", frames=9)
    assert "guesswork past the photo's" in line and shown_past(scene, furnished) > 0.1
    api.set_camera_path(scene, furnished, strength=0, framing="inside", frames=25)
    scene.camera.rotation_euler.z += 0.15
    scene.camera.keyframe_insert("rotation_euler", frame=25)
    scene.frame_set(3)
    (line,) = cautions(scene, VideoOptions())
    assert line.startswith("From frame ") and "left" in line and scene.frame_current == 3
    assert 4 < int(line.split()[2].rstrip(",")) < 12


def test_a_warning_heeds_the_videos_shape(furnished, scene):
    furnished.bpi.framing = "inside"
    scene.camera.rotation_euler.z += 0.06
    assert shot_warnings(scene, furnished, VideoOptions())
    assert not shot_warnings(scene, furnished, VideoOptions(shape="portrait"))


def test_a_wrong_framing_or_a_damaged_survey_leaves_the_keys(box, scene):
    api.set_camera_path(scene, box, frames=5)
    with pytest.raises(api.InputError, match="auto, inside, extend, not out"):
        api.set_camera_path(scene, box, framing="out")
    box.data[SURVEY_KEY] = "{"
    with pytest.raises(api.InputError, match="survey is damaged"):
        api.set_camera_path(scene, box, frames=9)
    assert tuple(scene.camera.animation_data.action.frame_range) == (1, 5)
    assert not cautions(scene, VideoOptions())
