"""A camera path as ordinary keyframes."""

import zlib
from contextlib import suppress
from dataclasses import replace

import bpy
import numpy as np

from ...engine.errors import InputError
from ...engine.model.camera import Camera
from ...engine.model.program import Program
from ...engine.motion.custom import along_curve, through_views
from ...engine.motion.cutting import cut_positions, subject_point
from ...engine.motion.presets import LOOP, Easing, plan_path
from ...engine.motion.shots import Shot, plan_shot
from ...engine.motion.video_options import VideoOptions
from ...engine.types import Array
from ..building.camera import camera_euler, lens_mm, lens_of
from ..building.collection import camera_of
from ..building.fingerprints import BUILT_KEY
from .boxes import program_of, required_camera
from .custom_paths import curve_points, saved_views, spread_frames
from .handheld import add_margin, fades, set_sway
from .keys import curves_of, keyed_cameras
from .origin import settle
from .properties import stored
from .relief import obstacles
from .resizing import as_resized, is_endless, resize
from .support import has_survey, remember_survey, support_of, survey_from_things, warnings_for

_POSE_PATHS = ("location", "rotation_euler")
_WARNED_FRAMES = 25  # Looked at for a warning. A panel does that on every redraw.
_SWAYED_FRAMES = 500  # Likewise for the sway, which is quicker than any path.


def set_camera_path(scene: bpy.types.Scene, box: bpy.types.Object) -> None:
    """Key the path that the box's properties name, in place of the camera's earlier moves.

    It starts on the scene's first frame, which becomes the current one. The scene ends where the
    path does.
    """
    settings, program, camera = stored(box), program_of(box), required_camera(box)
    settle(box)
    loops = settings.path == LOOP
    if not has_survey(box):
        remember_survey(box, survey_from_things(box))
    shot = _shot(box, program)
    poses = shot.poses
    if loops:
        resize(box, endless=True)
    zooms = len({pose.focal_px for pose in poses}) > 1
    settings.path_note = shot.note
    _clear(camera, _POSE_PATHS)
    _clear(camera.data, ("lens",))
    camera.rotation_mode = "XYZ"
    # A loop's last pose is its first again, so it falls just after the last frame.
    turn, span = None, settings.frames - (not loops)
    for pose in poses if settings.frames > 1 else [replace(poses[-shot.arrives], time=0.0)]:
        frame = scene.frame_start + pose.time * span
        camera.location = pose.position
        camera.rotation_euler = turn = camera_euler(pose.rotation, turn)
        camera.data.lens = lens_mm(pose.focal_px, program.camera.size)
        for data_path in _POSE_PATHS:
            camera.keyframe_insert(data_path, frame=frame, group="Camera Path")
        if zooms:
            camera.data.keyframe_insert("lens", frame=frame)
    _interpolate(camera, _POSE_PATHS, "none" if loops else settings.easing)
    _interpolate(camera.data, ("lens",), settings.easing)
    scene.frame_end = scene.frame_start + settings.frames - 1
    add_sway(scene, box, camera)
    camera[BUILT_KEY] = _fingerprint(camera)
    scene.frame_set(scene.frame_start)


def add_sway(scene: bpy.types.Scene, box: bpy.types.Object, camera: bpy.types.Object) -> bool:
    """Give a camera's keys the box's handheld sway, and as much zoom as keeps the sway within its
    framing. Returns whether it has any keys."""
    settings, frames = stored(box), spread_frames(scene, _SWAYED_FRAMES)
    curves = [curve for _, curve in curves_of(camera, _POSE_PATHS)]
    set_sway(scene, [*curves, *(curve for _, curve in curves_of(camera.data, ("lens",)))], 0, 0)
    if not (curves and settings.handheld):
        return bool(curves)
    is_free = settings.framing == "extend" or settings.path == LOOP or camera != camera_of(box)
    steady = [] if is_free else keyed_cameras(scene, box, camera, frames)
    set_sway(scene, curves, settings.handheld, settings.seed)
    if is_free:
        return True
    swayed = keyed_cameras(scene, box, camera, frames)
    if margin := support_of(box).steadying(steady, swayed, fades(scene, frames), settings.framing):
        if not has_zoom(camera):
            camera.data.keyframe_insert("lens", frame=scene.frame_start)
        ((_, lens),) = curves_of(camera.data, ("lens",))
        add_margin(scene, lens, lens.evaluate(frames[0]) * margin / steady[0].focal_px)
    return True


def path_notes(box: bpy.types.Object) -> list[str]:
    """Why the path that was last set is not the whole move, if it is not."""
    return [stored(box).path_note] if stored(box).path_note and has_path(box) else []


def shot_warnings(
    scene: bpy.types.Scene, box: bpy.types.Object, video: VideoOptions | None = None
) -> list[str]:
    """Of the guesses that the scene's camera shows, whoever keyed it, in the video's shape."""
    camera = scene.camera
    if camera is None or getattr(camera.data, "type", "") != "PERSP" or camera.constraints:
        return []
    frames = spread_frames(scene, _WARNED_FRAMES)
    views, cameras = keyed_cameras(scene, box, camera, frames), dict[Camera, int]()
    with suppress(InputError):  # A newer or a damaged box still renders.
        if video and video.shape != "photo":
            views = list(map(video.view, views, cut_for(scene, box, camera, frames, video)))
        for frame, each in zip(frames, views, strict=True):
            cameras.setdefault(each, frame)
        return warnings_for(box, cameras)
    return []


def cut_for(
    scene: bpy.types.Scene,
    box: bpy.types.Object,
    camera: bpy.types.Object,
    frames: list[int],
    video: VideoOptions,
) -> Array:
    """The position of the video's cut in these frames. A constraint has aimed its camera."""
    if video.position is None and (camera.constraints or lens_of(camera).type != "PERSP"):
        return np.full(len(frames), 0.5)
    subject = subject_point(support_of(box), is_endless(box))
    seconds = (frames[-1] - frames[0] + 1) * scene.render.fps_base / scene.render.fps
    return cut_positions(video, subject, keyed_cameras(scene, box, camera, frames), seconds)


def ensure_motion(scene: bpy.types.Scene, box: bpy.types.Object) -> bool:
    """Set the box's path if the scene would look through a still camera of ours, or through none.

    Returns whether it did. A camera of the user's own is theirs to move.
    """
    scene.camera = scene.camera or required_camera(box)
    still = scene.camera == camera_of(box) and not _is_animated(scene.camera)
    if still:
        set_camera_path(scene, box)
    return still


def has_path(box: bpy.types.Object) -> bool:
    camera = camera_of(box)
    return camera is not None and any(curves_of(camera, _POSE_PATHS))


def has_our_path(box: bpy.types.Object) -> bool:
    """Whether its camera's keys are still those that `set_camera_path` gave it."""
    return has_path(box) and camera_of(box).get(BUILT_KEY) == _fingerprint(camera_of(box))


def _fingerprint(camera: bpy.types.Object) -> str:
    """A lens with one key is left out, since the sway adds such a key."""
    zooms = (each for each in curves_of(camera.data, ("lens",)) if len(each[1].keyframe_points) > 1)
    keys = [
        (curve.data_path, curve.array_index, key.interpolation, key.co[:], key.handle_right[:])
        for _, curve in (*curves_of(camera, _POSE_PATHS), *zooms)
        for key in curve.keyframe_points
    ]
    return f"{zlib.crc32(repr(sorted(keys)).encode()):08x}"


def has_zoom(camera: bpy.types.Object) -> bool:
    return any(curves_of(camera.data, ("lens",)))


def _is_animated(camera: bpy.types.Object) -> bool:
    """A new path would replace even a zoom or a turn that the user has keyed on its own."""
    animation = camera.animation_data
    keyed = has_zoom(camera) or any(curves_of(camera, (*_POSE_PATHS, "rotation_quaternion")))
    return bool(
        keyed or camera.constraints or (animation and [*animation.drivers, *animation.nla_tracks])
    )


def _shot(box: bpy.types.Object, program: Program) -> Shot:
    settings = stored(box)
    path, easing = settings.path, settings.easing
    if path == LOOP:
        return Shot(plan_path(program, LOOP))
    program = as_resized(box, program)
    if path == "curve":
        return Shot(along_curve(program, curve_points(box), settings.aim, easing))
    if path == "views":
        return Shot(through_views(program, saved_views(box, program.camera.size), easing))
    support = support_of(box)
    return plan_shot(support, path, settings.framing, settings.strength, easing, obstacles(box))


def _interpolate(block: bpy.types.ID, data_paths: tuple[str, ...], easing: Easing) -> None:
    """New keys take their interpolation from the user's preferences, which may be linear.

    An end that is not eased points at the next key. Between two keys, that gives `eased` exactly.
    """
    for _, curve in curves_of(block, data_paths):
        for key in curve.keyframe_points:
            key.interpolation = "BEZIER"
            key.handle_left_type = key.handle_right_type = "AUTO_CLAMPED"
        curve.update()
        keys = curve.keyframe_points
        for end, beside, steady in ((0, 1, "out"), (-1, -2, "in")):
            if len(keys) > 1 and easing in (steady, "none"):
                key, toward = keys[end], (keys[beside].co - keys[end].co) / 3
                key.handle_left_type = key.handle_right_type = "FREE"
                sides = key.co - toward, key.co + toward
                key.handle_left, key.handle_right = sides if end == 0 else sides[::-1]
        curve.update()


def _clear(block: bpy.types.ID, data_paths: tuple[str, ...]) -> None:
    for curves, curve in list(curves_of(block, data_paths)):
        curves.remove(curve)
