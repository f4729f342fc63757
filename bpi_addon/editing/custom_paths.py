"""Reading the user's curves, views and moving cameras, in a box's own coordinates."""

import bpy
import numpy as np
from mathutils import Matrix

from ...engine.errors import InputError
from ...engine.model.camera import Camera
from ...engine.motion.presets import Pose
from ...engine.types import Array, Mat3, Vec3, mat3, vec3
from ..building.camera import SENSOR_MM
from .properties import stored

MOST_SAMPLES = 100  # Frames at which each camera is looked at.


def curve_points(box: bpy.types.Object) -> Array:
    """(n, 3): along the first spline of the box's curve, whatever its thickness."""
    curve = stored(box).curve
    if curve is None or curve.type != "CURVE":
        raise InputError("choose a curve for the camera to follow")
    bare = curve.data.copy()
    holder = bpy.data.objects.new(curve.name, bare)
    try:
        bare.bevel_object, bare.bevel_depth, bare.extrude, bare.dimensions = None, 0, 0, "3D"
        for spline in bare.splines[1:]:
            bare.splines.remove(spline)
        mesh = holder.to_mesh() if bare.splines else None
        bpy.context.view_layer.update()
        to_box = box.matrix_world.inverted_safe() @ curve.matrix_world
        points = [to_box @ vertex.co for vertex in mesh.vertices] if mesh else []
        if len(points) < 2:
            raise InputError(f"{curve.name}: the curve needs two points")
        return np.array(points + points[: bare.splines[0].use_cyclic_u])
    finally:
        bpy.data.objects.remove(holder)
        bpy.data.curves.remove(bare)


def save_view(box: bpy.types.Object, matrix_world: Matrix, lens_mm: float) -> None:
    view = stored(box).views.add()
    view.name = f"View {len(stored(box).views)}"
    view.location, turn, _ = (box.matrix_world.inverted_safe() @ matrix_world).decompose()
    view.rotation, view.lens = turn, lens_mm


def saved_views(box: bpy.types.Object, size: tuple[int, int]) -> list[Pose]:
    return [
        Pose(
            0.0,
            *_placed(Matrix.LocRotScale(view.location, view.rotation, None)),
            view.lens / SENSOR_MM * max(size),
        )
        for view in stored(box).views
    ]


def spread_frames(scene: bpy.types.Scene, most: int) -> list[int]:
    frames = np.linspace(scene.frame_start, scene.frame_end, most)
    return [int(frame) for frame in np.unique(frames.round())]


def moving_cameras(scene: bpy.types.Scene, box: bpy.types.Object) -> dict[Camera, int]:
    """The scene's camera and each that moves, throughout the scene's frames, with those frames.

    Those of other boxes are left out, since they never see this one.
    """
    tracks: dict[bpy.types.Object, dict[Camera, int]] = {
        each: {}
        for each in scene.objects
        if each.type == "CAMERA"
        and each.data.type == "PERSP"
        and (each.parent in (None, box) or not stored(each.parent).version)
    }
    current = scene.frame_current
    try:
        for frame in spread_frames(scene, MOST_SAMPLES):
            scene.frame_set(frame)
            for camera, track in tracks.items():
                matrix = box.matrix_world.inverted_safe() @ camera.matrix_world
                track.setdefault(as_camera(scene, camera, matrix), frame)
    finally:
        scene.frame_set(current)
    used = {scene.camera, *(marker.camera for marker in scene.timeline_markers)}
    return {
        pose: frame
        for camera, track in tracks.items()
        if camera in used or len(track) > 1
        for pose, frame in track.items()
    }


def as_camera(
    scene: bpy.types.Scene, camera: bpy.types.Object, matrix: Matrix, zoom: float = 1.0
) -> Camera:
    """A Blender camera, were it placed by this matrix and its lens so many times as long."""
    size = scene.render.resolution_x, scene.render.resolution_y
    corners = np.array(camera.data.view_frame(scene=scene))
    x, y = (corners[:, :2] / -corners[:, 2:]).T
    focal = float(size[0] / np.ptp(x))
    position, rotation = _placed(matrix)
    return Camera(size, zoom * focal, (-x.min() * focal, y.max() * focal), rotation, position)


def _placed(matrix: Matrix) -> tuple[Vec3, Mat3]:
    """The position and the world-to-camera rotation of a Blender camera."""
    position, turn, _ = matrix.decompose()
    return vec3(position), mat3((np.array(turn.to_matrix()) * (1, -1, -1)).T)
