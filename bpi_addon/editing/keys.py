"""Reading a camera's keys, with no change of the scene's frame."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy
from mathutils import Euler, Matrix, Quaternion

from ...engine.model.camera import Camera
from .custom_paths import as_camera

_KEYED = ("location", "rotation_euler", "rotation_quaternion")


def curves_of(block: Any, data_paths: tuple[str, ...]) -> Iterator[tuple[Any, bpy.types.FCurve]]:  # noqa: ANN401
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


def keyed_cameras(
    scene: bpy.types.Scene, box: bpy.types.Object, camera: bpy.types.Object, frames: Iterable[int]
) -> list[Camera]:
    """In the box's coordinates, where its own keys put it. Constraints and drivers are not run."""
    parent = (
        camera.parent.matrix_world @ camera.matrix_parent_inverse if camera.parent else Matrix()
    )
    to_box = box.matrix_world.inverted_safe() @ parent
    if camera.parent == box:  # The world's matrices may be out of date.
        to_box = camera.matrix_parent_inverse
    curves = [curve for _, curve in curves_of(camera, _KEYED)]
    zooms = [curve for _, curve in curves_of(camera.data, ("lens",))]
    values, cameras = {name: list(getattr(camera, name)) for name in _KEYED}, []
    for frame in frames:
        for curve in curves:
            values[curve.data_path][curve.array_index] = curve.evaluate(frame)
        mode = camera.rotation_mode
        turn = camera.matrix_basis.to_quaternion()
        if mode == "QUATERNION":
            turn = Quaternion(values["rotation_quaternion"]).normalized()
        elif mode != "AXIS_ANGLE":
            turn = Euler(values["rotation_euler"], mode).to_quaternion()
        matrix = to_box @ Matrix.LocRotScale(values["location"], turn, None)
        zoom = zooms[0].evaluate(frame) / camera.data.lens if zooms else 1.0
        cameras.append(as_camera(scene, camera, matrix, zoom))
    return cameras
