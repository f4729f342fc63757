"""Camera paths as keyframes, and rendering them."""

import os
import shutil
import signal
import subprocess
import sys
import time
import wave
from contextlib import suppress
from pathlib import Path

import bpy
import cv2
import numpy as np
import pytest
from support import bpi_command, psnr, read_image, read_video, render_still, run_bpi

from bpi import api
from bpi.bpi_addon.building.nodes import Nodes
from bpi.bpi_addon.building.render_settings import set_frame_size, set_unlit_cycles
from bpi.bpi_addon.editing.properties import PATH_ITEMS
from bpi.bpi_addon.output.output_check import check_whole
from bpi.bpi_addon.output.video import VideoRender, cautions
from bpi.bpi_addon.output.video.contents import Contents
from bpi.bpi_addon.output.video.encoding import lost_output
from bpi.bpi_addon.output.video.raster import can_rasterize
from bpi.bpi_addon.output.video.settings import blur_the_ends
from bpi.engine.errors import InputError
from bpi.engine.formats.files import KeptAside
from bpi.engine.motion.presets import plan_path
from bpi.engine.motion.video_options import VideoOptions, frame_rate
from bpi.engine.worker import WorkerError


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
def test_either_output_works_and_the_users_settings_are_not_touched(
    box, scene, tmp_path, set_to_video
):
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


def test_an_odd_frame_is_rounded_to_even(box, scene, tmp_path):
    assert VideoOptions().pixels((1203, 799), even=True) == (1204, 800)
    api.set_camera_path(scene, box, frames=1)
    set_frame_size(scene, (1203, 799))
    scene.render.resolution_percentage = 50
    api.render_video(scene, tmp_path / "a.mp4")
    assert read_video(tmp_path / "a.mp4")[0].shape[1::-1] == (602, 400)


def test_a_large_photo_is_capped_unless_a_size_is_given():
    assert VideoOptions().pixels((4032, 3024), even=True) == (1280, 960)
    assert VideoOptions(size=1920, shape="portrait").pixels((4032, 3024), True) == (1080, 1920)


def test_a_strip_is_rendered_as_high_as_the_encoder_needs(box, scene, tmp_path):
    api.set_camera_path(scene, box, frames=1)
    set_frame_size(scene, (3000, 40))
    api.render_video(scene, tmp_path / "a.mp4", size=64)
    assert read_video(tmp_path / "a.mp4")[0].shape[:2] == (16, 64)


def test_a_shape_is_cut_where_it_is_held_in_a_shifted_frame(box, scene, tmp_path):
    api.set_camera_path(scene, box, frames=1)
    set_frame_size(scene, (160, 100))
    scene.camera.data.shift_x, scene.camera.data.shift_y = 0.05, -0.04
    scene.camera.data.keyframe_insert("shift_x")
    api.render_video(scene, tmp_path / "whole")
    bpy.ops.bpi.render_video(
        filepath=str(tmp_path / "cut"), shape="4:5", follow=False, position=0.75
    )
    whole, cut = (read_image(tmp_path / name / "frame_0001.png") for name in ("whole", "cut"))
    assert psnr(whole[:, 60:140], cut) > 30


def test_a_cut_follows_a_corridors_end_as_the_camera_turns(box, scene, corridor, tmp_path):
    (left, _, floor), (right, far, ceiling) = corridor.program.box.low, corridor.program.box.high
    end = card(scene, lambda nodes: nodes.emission((1, 0, 1, 1)))
    end.parent, end.location = box, ((left + right) / 2, far - 0.1, (floor + ceiling) / 2)
    end.rotation_euler.x, end.scale = np.pi / 2, (5, 5, 5)
    set_frame_size(scene, (192, 108))
    scene.frame_end, scene.render.fps = 2, 1
    for frame, scene.camera.rotation_euler.z in ((1, 0.25), (2, -0.15)):
        scene.camera.keyframe_insert("rotation_euler", frame=frame)
    api.render_video(scene, tmp_path, shape="portrait")
    for path in tmp_path.iterdir():
        marked = (read_image(path) == (255, 0, 255)).all(-1)
        assert np.nonzero(marked)[1].mean() / marked.shape[1] == pytest.approx(0.5, abs=0.15)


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


def frames_of(scene, folder, **options):
    assert api.render_video(scene, folder, **options) == []
    return np.array([read_image(path) for path in sorted(folder.iterdir())])


def card(scene, shade):
    """A small square in the middle of the view. `shade` makes its shader."""
    bpy.ops.mesh.primitive_plane_add(size=0.2, location=(0, 0, -1))
    plane, material = bpy.context.object, scene.camera.parent.data.materials[0].copy()
    plane.parent = scene.camera
    plane.data.materials.append(material)
    material.node_tree.nodes.clear()
    nodes = Nodes(material.node_tree)
    nodes.add("ShaderNodeOutputMaterial", shade(nodes))
    return plane


def middle(frame):
    return frame[frame.shape[0] // 2, frame.shape[1] // 2]


def started(scene, output):
    video = VideoRender(scene, output, VideoOptions(size=32))
    while video.rendered < 2:
        assert not video.poll()
        time.sleep(0.01)
    return video


def finish(video):
    try:
        while not video.poll():
            time.sleep(0.01)
    finally:
        video.close()


@pytest.mark.parametrize("suffix", [".mp4", ".webm", ".mov"])
def test_movies_play_at_the_rate_asked_for(box, scene, corridor, tmp_path, suffix):
    api.set_camera_path(scene, box, frames=3)
    api.render_video(scene, path := tmp_path / f"a{suffix}", fps=29.97)
    frames = read_video(path)
    assert len(frames) == 3 and psnr(frames[0], corridor.pixels) > 27
    assert cv2.VideoCapture(str(path)).get(cv2.CAP_PROP_FPS) == pytest.approx(29.97, abs=0.01)
    assert scene.render.fps == 24
    if suffix == ".mp4":  # So that it plays while it downloads.
        assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")
    check_whole(path, path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(OSError, match="could not be written whole"):
        check_whole(path, path)


def test_scene_settings_keep_alpha_and_depth_or_say_what_is_lost(box, scene, tmp_path):
    set_unlit_cycles(scene)
    scene.frame_end, scene.render.film_transparent = 1, True
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 50
    image = scene.render.image_settings
    image.file_format, image.color_mode = "OPEN_EXR", "RGBA"
    assert "OPEN EXR" in api.render_video(scene, tmp_path, quality="scene", size=64)[-1]
    frame = cv2.imread(str(tmp_path / "frame_0001.png"), cv2.IMREAD_UNCHANGED)
    assert (frame[0, 0, 3], frame[..., 3].max()) == (0, 65535)
    api.render_video(scene, tmp_path / "a.mov", quality="scene", size=64)
    assert bpy.data.images.load(str(tmp_path / "a.mov")).pixels[3] == 0
    video = VideoRender(scene, tmp_path / "a.mp4", VideoOptions("scene"))
    video.close()
    assert "no transparency" in video.warnings[-1]


def test_scene_settings_render_what_blender_itself_does(box, scene, tmp_path):
    """With a region, strips, gray, both eyes, another view transform, and the file's name."""
    set_unlit_cycles(scene)
    render, image = scene.render, scene.render.image_settings
    scene.frame_end, render.resolution_percentage, image.color_mode = 1, 55, "BW"
    render.use_border = render.use_crop_to_border = render.use_multiview = render.use_stamp = True
    render.border_min_x, render.border_max_y, render.stamp_font_size = 0.13, 0.9, 8
    for name in render.bl_rna.properties.keys():  # noqa: SIM118
        if name.startswith("use_stamp_"):
            setattr(render, name, name == "use_stamp_filename")
    image.color_management, image.view_settings.exposure = "OVERRIDE", 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    for name in ("plain", "with strips"):
        render.filepath = f"//{name}/frame_"
        bpy.ops.render.render(animation=True)
        assert api.render_video(scene, tmp_path / f"our {name}", quality="scene") == []
        files = sorted(os.listdir(tmp_path / name))
        assert files == sorted(os.listdir(tmp_path / f"our {name}")) and len(files) == 2
        for file in files:
            theirs, ours = (tmp_path / folder / file for folder in (name, f"our {name}"))
            assert np.array_equal(read_image(ours), read_image(theirs))
        editor, render.use_border = scene.sequence_editor_create(), False
        strips = editor.strips if bpy.app.version >= (4, 4) else editor.sequences
        strips.new_image("Title", str(theirs), 1, 1).transform.offset_x = 40


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="needs ffprobe to read the streams")
@pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this bpy has no sound")
def test_scene_settings_keep_the_codec_and_the_sound(box, scene, tmp_path):
    with wave.open(str(tmp_path / "hum.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes((9000 * np.sin(np.arange(8000))).astype("<i2").tobytes())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    editor, render, scene.frame_end = scene.sequence_editor_create(), scene.render, 4
    strips = editor.strips if bpy.app.version >= (4, 4) else editor.sequences
    strips.new_sound("Hum", "//hum.wav", 1, 1)
    set_unlit_cycles(scene)
    if bpy.app.version >= (5, 0):
        render.image_settings.media_type = "VIDEO"
    render.image_settings.file_format = "FFMPEG"
    render.ffmpeg.format, render.ffmpeg.codec, render.ffmpeg.audio_codec = "MKV", "MPEG4", "FLAC"
    render.use_border, render.use_crop_to_border, render.border_max_x = True, True, 0.52
    assert api.render_video(scene, tmp_path / "a.mp4", quality="scene", size=64) == []
    probe = "ffprobe -v error -of csv=p=0 -show_entries stream=codec_name,width a.mp4"
    streams = subprocess.check_output(probe.split(), cwd=tmp_path, text=True).split()
    assert streams == ["mpeg4,32", "aac"]
    assert len(read_video(tmp_path / "a.mp4")) == 4
    assert list(lost_output(scene, Path("a.webm"))) == [
        "A .webm cannot hold the scene's codec, MPEG4"
    ]


def test_a_loops_first_frame_has_as_much_motion_blur_as_any(box, scene):
    api.set_camera_path(scene, box, "loop", frames=8)
    scene.render.use_motion_blur = True
    blur_the_ends(Contents(scene, scene.view_layers[0]))

    def travel(frame):
        scene.frame_set(frame - 1, subframe=0.75)
        opens = scene.camera.location.y
        scene.frame_set(frame, subframe=0.25)
        return scene.camera.location.y - opens

    assert travel(1) == pytest.approx(travel(4), rel=1e-3)


def test_a_new_camera_is_focused_within_its_room(furnished, scene, room):
    depth = np.median(cv2.imread(str(room.depth_map), cv2.IMREAD_UNCHANGED)) / 1000
    assert scene.camera.data.dof.focus_distance == pytest.approx(depth, rel=0.15)


def test_depth_of_field_is_smooth_and_a_file_output_lands_beside_the_file(box, scene, tmp_path):
    focus, scene.frame_end = scene.camera.data.dof, 1
    focus.use_dof, focus.focus_distance, focus.aperture_fstop = True, 0.2, 0.5
    set_unlit_cycles(scene, 2)
    assert "2 samples leave depth of field" in cautions(scene, VideoOptions("scene"))[-1]
    set_unlit_cycles(scene)  # As `bpi scene` saves it.
    if bpy.app.version < (5, 0):
        scene.use_nodes = True
        nodes = Nodes(scene.node_tree)
        saved = nodes.add("CompositorNodeOutputFile", base_path="//passes/")
    else:
        scene.compositing_node_group = bpy.data.node_groups.new("Passes", "CompositorNodeTree")
        nodes = Nodes(scene.compositing_node_group)
        saved = nodes.add("CompositorNodeOutputFile", directory="//passes/")
        saved.file_output_items.new("RGBA", "Image")
        nodes.tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        nodes.add("NodeGroupOutput", nodes.add("CompositorNodeRLayers").outputs[0])
    nodes.feed(saved.inputs[0], nodes.add("CompositorNodeRLayers").outputs[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    assert "is raised" in api.render_video(scene, tmp_path, size=128, quality="scene")[-1]
    frame = read_image(tmp_path / "frame_0001.png")
    assert psnr(frame, cv2.medianBlur(frame, 3)) > 38
    assert len(os.listdir(tmp_path / "passes")) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="finds the child through /proc")
def test_the_child_ends_in_mid_frame_when_its_parent_is_killed(box, scene, tmp_path):
    set_unlit_cycles(scene, samples=10**6)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    job = bpi_command(
        "render", tmp_path / "a.blend", "--quality", "scene", "-o", tmp_path / "a.mp4"
    )

    def busy_seconds(pid):
        """None for a process that has ended."""
        with suppress(OSError):
            fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
            return None if fields[0] == "Z" else int(fields[11]) / os.sysconf("SC_CLK_TCK")

    with subprocess.Popen(job, stderr=subprocess.DEVNULL) as parent:
        children, child = Path(f"/proc/{parent.pid}/task/{parent.pid}/children"), None
        while not (child and (busy_seconds(child) or 0) > 4):
            assert parent.poll() is None
            time.sleep(0.1)
            child = next(map(int, children.read_text().split()), None)
        parent.kill()
    killed_at = busy_seconds(child) or 0
    while (spent := busy_seconds(child)) is not None:
        if spent > killed_at + 5:
            os.kill(child, signal.SIGKILL)
            pytest.fail("the child went on rendering")
        time.sleep(0.1)
    assert os.listdir(tmp_path) == ["a.blend"]


def test_frames_left_from_a_longer_render_are_warned_of(box, scene, tmp_path):
    scene.frame_end = 2
    bpy.context.view_layer.update()
    (tmp_path / "frame_0003.png").touch()
    video = VideoRender(scene, tmp_path, VideoOptions())
    video.close()
    assert video.warnings == [f"{tmp_path}: the frames after 2 are left from an earlier render"]


def test_a_marker_that_holds_another_camera_is_warned_of(box, scene):
    bpy.ops.object.camera_add(location=scene.camera.location, rotation=scene.camera.rotation_euler)
    scene.timeline_markers.new("Cut", frame=1).camera = bpy.context.object
    scene.frame_set(1)
    assert any("marker" in each.lower() for each in cautions(scene, VideoOptions()))


def test_a_boxs_frame_rate_is_its_scenes(box, scene):
    box.bpi.fps = 23.976
    assert (scene.render.fps, scene.render.fps_base) == (24, pytest.approx(1.001))
    api.set_camera_path(scene, box, fps=12.5)
    assert box.bpi.fps == pytest.approx(12.5)
    for wrong in (0, 1000, float("nan")):
        with pytest.raises(InputError, match="frame rate"):
            frame_rate(wrong)


def test_handheld_sway_is_slight_seeded_and_leaves_the_ends_alone(box, scene):
    def track(handheld, seed=0):
        box.bpi.seed = seed
        api.set_camera_path(scene, box, "loop", handheld=handheld)
        poses = []
        for frame in range(1, 74):
            scene.frame_set(frame)
            poses.append([*scene.camera.location, *np.degrees(scene.camera.rotation_euler)])
        return np.array(poses)

    steady = track(0)
    sway = track(1) - steady
    assert not sway[[0, -1]].any()
    assert 0.002 < np.abs(sway[:, :3]).max() < 0.03 and 0.1 < np.abs(sway[:, 3:]).max() < 1
    assert track(2) - steady == pytest.approx(2 * sway, abs=1e-3)
    assert np.abs(track(1, seed=1) - steady - sway).max() > 0.1
    assert np.array_equal(track(0), steady)


def test_a_draft_shows_what_final_does_with_opengl_or_without(box, scene, tmp_path, monkeypatch):
    """Here with tiles, a thing of the user's, and paint that is not saved."""
    box.bpi.depth *= 2
    api.set_camera_path(scene, box, frames=2)
    paint = bpy.data.images.new("Paint", 4, 4)
    paint.pixels = (0.2, 0.4, 0.8, 1) * 16
    card(scene, lambda nodes: nodes.emission(nodes.image(paint)))
    set_frame_size(scene, (131, 97))
    final, draft = (frames_of(scene, tmp_path / name, quality=name) for name in ("final", "draft"))
    assert paint.is_dirty and not paint.packed_file
    for frames in (final, draft):
        assert middle(frames[1]) == pytest.approx((51, 102, 204), abs=1)
    assert min(map(psnr, final, draft)) > 27
    if sys.platform == "linux":
        monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", str(tmp_path / "no driver"))
        assert np.array_equal(frames_of(scene, tmp_path / "bare", quality="draft"), final)
        assert not np.array_equal(draft, final), "Workbench did not run; is libegl-mesa0 there?"


def test_what_workbench_would_show_wrongly_is_left_to_cycles(box, scene):
    def rasterized():
        return can_rasterize(Contents(scene, scene.view_layers[0]))

    bpy.ops.curve.primitive_bezier_curve_add()
    card(scene, lambda nodes: nodes.emission((1, 0, 0, 1)))
    assert rasterized()
    for shade in (
        lambda nodes: nodes.add("ShaderNodeBsdfDiffuse").outputs[0],
        lambda nodes: nodes.emission(nodes.add("ShaderNodeTexNoise").outputs[0]),
    ):
        plane = card(scene, shade)
        assert not rasterized()
        plane.hide_render = True
        assert rasterized()
    box.bpi.relit = True
    assert not rasterized()


def test_far_tiles_flicker_less_than_with_twice_the_samples(box, scene, tmp_path):
    api.set_camera_path(scene, box, "loop", frames=40)
    scene.frame_end = 3
    set_frame_size(scene, (96, 72))
    renders = []
    for samples in (32, 4):
        set_unlit_cycles(scene, samples, 1.2)
        scene.render.filepath = f"{tmp_path / str(samples)}/"
        bpy.ops.render.render(animation=True)
        renders.append([read_image(path) for path in sorted((tmp_path / str(samples)).iterdir())])
    truth, scattered = np.array(renders, float)
    ours = frames_of(scene, tmp_path / "final")
    assert np.diff(ours - truth, axis=0).std() < 0.8 * np.diff(scattered - truth, axis=0).std()


def test_no_render_setting_spoils_the_picture(box, scene, tmp_path):
    api.set_camera_path(scene, box, frames=1)
    plain = frames_of(scene, tmp_path / "plain")
    render, layer = scene.render, scene.view_layers[0]
    render.use_stamp = render.use_freestyle = render.use_simplify = render.use_border = True
    render.border_max_x, render.dither_intensity, render.engine = 0.5, 2, "BLENDER_WORKBENCH"
    render.resolution_x, render.pixel_aspect_x = render.resolution_x // 2, 2
    scene.cycles.texture_limit_render, scene.cycles.sample_clamp_direct = "128", 0.1
    scene.cycles.film_exposure, scene.view_settings.exposure = 3, -2
    layer.material_override, layer.use_solid, layer.samples = bpy.data.materials.new("a"), False, 1
    scene.view_layers.new("Other")
    editor = scene.sequence_editor_create()
    strips = editor.strips if bpy.app.version >= (4, 4) else editor.sequences
    strips.new_image("Title", str(tmp_path / "none.png"), 1, 1)
    assert np.array_equal(frames_of(scene, tmp_path / "spoilt"), plain)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("box.hide_render = True", "hidden from renders"),
        ("box.users_collection[0].hide_render = True", "hidden from renders"),
        ("layer.layer_collection.children[0].exclude = True", "hidden from renders"),
        ("box.is_holdout = True", "holdout"),
        ("box.bpi.relit = True", "shaded by lamps"),
        ("scene.frame_step = 2", "frame step"),
        ("scene.render.frame_map_new = 50", "Time Stretching"),
        ("scene.render.use_motion_blur = True", "motion blur"),
        ("scene.camera.data.dof.use_dof = True", "depth of field"),
        ("scene.camera.data.clip_end = 2", "clipping"),
        ("scene.camera.data.type = 'ORTHO'", "not a perspective"),
    ],
)
def test_a_setting_that_is_left_as_it_is_gets_a_warning(box, scene, change, named):
    bpy.context.view_layer.update()
    assert cautions(scene, VideoOptions()) == []
    exec(change, {"box": box, "scene": scene, "layer": scene.view_layers[0]})
    (warning,) = cautions(scene, VideoOptions())
    assert named in warning


def test_the_photos_colors_come_out_under_a_studios_configuration(corridor, tmp_path):
    options = ("--program", corridor.program_file, "--frames", 1, "-o", tmp_path)
    studio = os.environ | {"OCIO": "ocio://studio-config-latest"}
    result = run_bpi("render", corridor.photo, *options, env=studio)
    assert (result.returncode, "warning" in result.stderr) == (0, False), result.stderr
    frame = read_image(tmp_path / "frame_0001.png")
    assert np.median(np.abs(frame - corridor.pixels.astype(int))) <= 1
    assert psnr(frame, corridor.pixels) > 30


def test_a_crash_costs_only_the_render(box, scene, tmp_path):
    api.set_camera_path(scene, box, frames=50_000)
    (output := tmp_path / "a.mp4").write_text("earlier")
    video = started(scene, output)
    assert video.seconds_left > 1 and " of 50000 frames, " in video.status
    assert not bpy.ops.bpi.render_video.poll() and bpy.ops.bpi.set_camera_path.poll()
    os.kill(video.pid, signal.SIGTERM)
    with pytest.raises(WorkerError, match="stopped unexpectedly"):
        finish(video)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
    assert bpy.ops.bpi.render_video.poll()


def test_a_finished_video_outlives_its_scene_and_is_kept_if_its_name_is_taken(box, scene, tmp_path):
    api.set_camera_path(scene, box, frames=3)
    video = VideoRender(scene, tmp_path / "a.mp4", VideoOptions(size=32))
    video.poll()
    bpy.data.objects.remove(box)
    (tmp_path / "a.mp4").mkdir()
    with pytest.raises(KeptAside, match=r"kept as .*a \(2\)\.mp4"):
        finish(video)
    assert sorted(os.listdir(tmp_path)) == ["a (2).mp4", "a.mp4"]
    assert len(read_video(VideoRender.latest)) == 3


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows keeps an open file from change")
def test_a_video_that_a_player_has_open_is_found_before_the_work(box, scene, tmp_path):
    with open(tmp_path / "a.mp4", "w"), pytest.raises(InputError, match="has it open"):
        VideoRender(scene, tmp_path / "a.mp4", VideoOptions())
