"""Camera paths as keyframes, and rendering them."""

import os
import shutil
import subprocess

import bpy
import numpy as np
import pytest
from support import psnr, read_image, read_video, render_still

from bpi import api
from bpi.bpi_addon.building.render_settings import set_frame_size
from bpi.bpi_addon.editing.properties import PATH_ITEMS
from bpi.engine.motion.presets import plan_path
from bpi.engine.motion.video_options import VideoOptions


def positions(scene):
    track = []
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        track.append(tuple(scene.camera.location))
    return np.array(track)


def settings_of(scene):
    render = scene.render
    owners = (
        scene,
        render,
        render.image_settings,
        render.ffmpeg,
        scene.cycles,
        scene.view_settings,
    )
    return [
        (field.identifier, getattr(owner, field.identifier))
        for owner in (*owners, scene.camera.data)
        for field in owner.bl_rna.properties
        if field.type not in ("POINTER", "COLLECTION")
        and not (getattr(field, "is_array", False) or getattr(field, "is_deprecated", False))
    ]


def test_the_panel_offers_every_path():
    assert tuple(item[0] for item in PATH_ITEMS) == (*api.PATH_NAMES, "curve", "views")


@pytest.mark.parametrize("name", [name for name in api.PATH_NAMES if name != "loop"])
def test_a_path_starts_at_the_photo_and_eases_to_its_last_pose(box, scene, corridor, name):
    bpy.context.preferences.edit.keyframe_new_interpolation_type = "LINEAR"
    scene.frame_start = 10
    api.set_camera_path(scene, box, "dolly-zoom", frames=100)
    scene.frame_set(60)
    lens = 36 * corridor.program.camera.focal_px / max(corridor.program.camera.size)
    box.bpi.path, box.bpi.frames = name, 40
    bpy.ops.bpi.set_camera_path()

    assert (scene.frame_current, scene.frame_end) == (10, 49)
    assert scene.camera.data.lens == pytest.approx(lens)
    track, poses = positions(scene), plan_path(corridor.program, name)
    assert track[0] == pytest.approx(corridor.program.camera.position, abs=1e-5)
    assert track[-1] == pytest.approx(poses[-1].position, abs=1e-5)
    assert scene.camera.data.lens == pytest.approx(lens * poses[-1].focal_px / poses[0].focal_px)
    speed = np.linalg.norm(np.diff(track, axis=0), axis=1)
    assert max(speed[0], speed[-1]) < 0.2 * speed.max()


@pytest.mark.parametrize("set_to_video", [False, True])
def test_either_output_works_and_the_users_settings_come_back(box, scene, tmp_path, set_to_video):
    api.set_camera_path(scene, box, frames=2)
    scene.view_settings.view_transform, scene.view_settings.look = "AgX", "AgX - Punchy"
    scene.render.use_multiview = True
    image = scene.render.image_settings
    if set_to_video:
        if bpy.app.version >= (5, 0):
            image.media_type = "VIDEO"
        image.file_format, scene.render.ffmpeg.format = "FFMPEG", "WEBM"
        scene.render.ffmpeg.codec = "WEBM"
    else:
        image.file_format, image.color_depth = "OPEN_EXR", "32"
    before = settings_of(scene)
    output = tmp_path / ("frames" if set_to_video else "a.mp4")
    bpy.ops.bpi.render_video(filepath=str(output), quality="DRAFT", shape="PORTRAIT")
    assert len(os.listdir(output) if set_to_video else read_video(output)) == 2
    assert settings_of(scene) == before


def test_a_still_camera_gets_its_path_before_the_render(box, scene, tmp_path):
    box.bpi.frames = 3
    bpy.ops.bpi.render_video(filepath=str(tmp_path / "a.mp4"), size=64)
    first, _, last = read_video(tmp_path / "a.mp4")
    assert psnr(first, last) < 30


def test_a_zoom_that_the_user_keyed_is_rendered_and_not_replaced(box, scene, tmp_path):
    scene.frame_end = 2
    for frame, scene.camera.data.lens in ((1, 20), (2, 60)):
        scene.camera.data.keyframe_insert("lens", frame=frame)
    bpy.ops.bpi.render_video(filepath=str(tmp_path / "a.mp4"), size=32)
    scene.frame_set(2)
    assert (scene.frame_end, scene.camera.data.lens) == (2, 60)


@pytest.mark.parametrize("operator", ["render_video", "export_textures"])
def test_with_no_output_named_nothing_lands_in_the_current_folder(
    box, tmp_path, monkeypatch, operator
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RuntimeError, match="no file or folder"):
        getattr(bpy.ops.bpi, operator)()
    assert os.listdir() == []


def test_frames_are_not_rendered_over_the_photo(box, corridor, tmp_path):
    box.bpi.photo = str(shutil.copy(corridor.photo, tmp_path / "frame_0001.png"))
    with pytest.raises(RuntimeError, match="overwrite an input"):
        bpy.ops.bpi.render_video(filepath=str(tmp_path))


@pytest.mark.parametrize(("percentage", "size"), [(100, (1204, 800)), (50, (602, 400))])
def test_an_odd_frame_is_rounded_to_even(box, scene, tmp_path, percentage, size):
    api.set_camera_path(scene, box, frames=1)
    set_frame_size(scene, (1203, 799))
    scene.render.resolution_percentage = percentage
    api.render_video(scene, tmp_path / "a.mp4")
    assert read_video(tmp_path / "a.mp4")[0].shape[1::-1] == size


def test_a_large_photo_is_capped_unless_a_size_is_given():
    assert VideoOptions().pixels((4032, 3024), even=True) == (1280, 960)
    assert VideoOptions(size=1920, shape="portrait").pixels((4032, 3024), True) == (1080, 1920)


def test_a_strip_is_rendered_as_high_as_the_encoder_needs(box, scene, tmp_path):
    api.set_camera_path(scene, box, frames=1)
    set_frame_size(scene, (3000, 40))
    api.render_video(scene, tmp_path / "a.mp4", size=64)
    assert read_video(tmp_path / "a.mp4")[0].shape[:2] == (16, 64)


def test_a_shape_is_cut_from_the_middle_of_a_shifted_frame(box, scene, tmp_path):
    api.set_camera_path(scene, box, frames=1)
    set_frame_size(scene, (160, 100))
    scene.camera.data.shift_x, scene.camera.data.shift_y = 0.05, -0.04
    for shape in ("photo", "square"):
        api.render_video(scene, tmp_path / shape, shape=shape)
    whole, square = (read_image(tmp_path / name / "frame_0001.png") for name in ("photo", "square"))
    assert psnr(whole[:, 30:130], square) > 30


def test_video_is_anti_aliased_even_after_a_render_that_was_not(box, scene, tmp_path):
    api.set_camera_path(scene, box, frames=1)
    set_frame_size(scene, (256, 192))
    scene.render.use_persistent_data = True
    truth = render_still(scene, tmp_path / "large.png").reshape(48, 4, 64, 4, 3).mean((1, 3))
    set_frame_size(scene, (64, 48))
    aliased = render_still(scene, tmp_path / "small.png")
    api.render_video(scene, tmp_path / "frames")
    smooth = read_image(tmp_path / "frames" / "frame_0001.png")
    assert np.square(smooth - truth).mean() < 0.7 * np.square(aliased - truth).mean()


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg to decode as a player does")
def test_the_decoded_video_has_the_textures_colors(box, scene, tmp_path):
    api.set_camera_path(scene, box, frames=1)
    scene.view_settings.view_transform = "AgX"
    if bpy.app.version >= (4, 3):
        scene.view_settings.use_white_balance = True
        scene.view_settings.white_balance_temperature = 3000
    color = np.array([210, 60, 30])
    for image in bpy.data.images:
        if not image.colorspace_settings.is_data:
            image.pixels = np.tile([*color / 255, 1], image.size[0] * image.size[1])
    api.render_video(scene, tmp_path / "a.mp4", size=64)
    decode = ["ffmpeg", "-v", "error", "-i", tmp_path / "a.mp4", tmp_path / "a.png"]
    subprocess.run(decode, check=True, stdin=subprocess.DEVNULL)
    assert np.median(read_image(tmp_path / "a.png"), (0, 1)) == pytest.approx(color, abs=3)
