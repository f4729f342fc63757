"""A camera path as ordinary keyframes."""

from collections.abc import Iterator
from typing import Any

import bpy

from ...engine.model.program import Program
from ...engine.motion.custom import along_curve, through_views
from ...engine.motion.presets import LOOP, Easing, Pose, plan_path
from ..building.camera import camera_euler, lens_mm
from ..building.collection import camera_of
from .boxes import program_of, required_camera
from .custom_paths import curve_points, saved_views
from .handheld import set_sway
from .origin import settle
from .properties import stored
from .resizing import as_resized, resize
from .support import path_amount

_POSE_PATHS = ("location", "rotation_euler")


def set_camera_path(scene: bpy.types.Scene, box: bpy.types.Object) -> None:
    """Key the path that the box's properties name, in place of the camera's earlier moves.

    It starts on the scene's first frame, which becomes the current one, and at the photo's own
    pose unless it follows a curve. The scene ends where the path does.
    """
    settings, program, camera = stored(box), program_of(box), required_camera(box)
    settle(box)
    loops = settings.path == LOOP
    poses = _poses(box, program if loops else as_resized(box, program))
    if loops:
        resize(box, endless=True)
    zooms = len({pose.focal_px for pose in poses}) > 1
    _clear(camera, _POSE_PATHS)
    _clear(camera.data, ("lens",))
    camera.rotation_mode = "XYZ"
    # A loop's last pose is its first again, so it falls just after the last frame.
    turn, span = None, settings.frames - (not loops)
    for pose in poses if settings.frames > 1 else poses[:1]:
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
    scene.frame_set(scene.frame_start)


def add_sway(scene: bpy.types.Scene, box: bpy.types.Object, camera: bpy.types.Object) -> bool:
    """Give a camera's keys the box's handheld sway. Returns whether it has any keys."""
    curves = [curve for _, curve in _curves(camera, _POSE_PATHS)]
    set_sway(scene, curves, stored(box).handheld, stored(box).seed)
    return bool(curves)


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
    return camera is not None and any(_curves(camera, _POSE_PATHS))


def has_zoom(camera: bpy.types.Object) -> bool:
    return any(_curves(camera.data, ("lens",)))


def _is_animated(camera: bpy.types.Object) -> bool:
    """A new path would replace even a zoom or a turn that the user has keyed on its own."""
    animation = camera.animation_data
    keyed = has_zoom(camera) or any(_curves(camera, (*_POSE_PATHS, "rotation_quaternion")))
    return bool(
        keyed or camera.constraints or (animation and [*animation.drivers, *animation.nla_tracks])
    )


def _poses(box: bpy.types.Object, program: Program) -> tuple[Pose, ...]:
    settings = stored(box)
    if settings.path == "curve":
        return along_curve(program, curve_points(box), settings.aim, settings.easing)
    if settings.path == "views":
        return through_views(program, saved_views(box, program.camera.size), settings.easing)
    return plan_path(program, settings.path, path_amount(box, program), settings.easing)


def _interpolate(block: bpy.types.ID, data_paths: tuple[str, ...], easing: Easing) -> None:
    """New keys take their interpolation from the user's preferences, which may be linear.

    An end that is not eased points at the next key. Between two keys, that gives `eased` exactly.
    """
    for _, curve in _curves(block, data_paths):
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
    for curves, curve in list(_curves(block, data_paths)):
        curves.remove(curve)


def _curves(block: Any, data_paths: tuple[str, ...]) -> Iterator[tuple[Any, bpy.types.FCurve]]:  # noqa: ANN401
    """The block's curves for these properties, each with the collection that holds it."""
    animation = block.animation_data
    if animation is None or animation.action is None:
        return
    if bpy.app.version < (4, 4):
        holders = [animation.action]
    else:
        strips = (strip for layer in animation.action.layers for strip in layer.strips)
        slot = animation.action_slot
        holders = [bag for strip in strips if slot and (bag := strip.channelbag(slot))]
    for holder in holders:
        yield from ((holder.fcurves, c) for c in holder.fcurves if c.data_path in data_paths)
