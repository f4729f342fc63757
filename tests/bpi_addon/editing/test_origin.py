"""Ordinary edits of our objects keep the picture."""

import bpy
import numpy as np
import pytest
from support import inventory, project, psnr, render_still

from bpi import api
from bpi.bpi_addon import importing
from bpi.bpi_addon.building.collection import parts_of
from bpi.bpi_addon.editing.properties import available


def select(*objects):
    bpy.context.view_layer.update()
    bpy.context.view_layer.objects.active = objects[0]
    for each in objects:
        each.select_set(True)


def set_origin(box):
    select(*parts_of(box))
    bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY")


def apply_transform(box):
    box.location, box.rotation_euler, box.scale = (3, -2, 1), (0, 0.1, 0.7), (2, 2, 2)
    select(box)
    bpy.ops.object.transform_apply()


@pytest.mark.parametrize("edit", [set_origin, apply_transform])
@pytest.mark.parametrize("kind", ["corridor", "building"])
def test_the_picture_is_kept_even_without_the_add_on(request, scene, tmp_path, kind, edit):
    shot = request.getfixturevalue(kind)
    with available():
        box = importing.add_box(scene, shot.outcome, true_colors=True)
    edit(box)
    least = 45 if edit is set_origin else 27  # Turned, it shows its textures where they differ.
    assert psnr(render_still(scene, tmp_path / "a.png"), shot.pixels) > least


def test_with_the_add_on_an_applied_transform_changes_no_pixel(addon, scene, building, tmp_path):
    box = importing.add_box(scene, building.outcome, true_colors=True)
    scene.camera.data.clip_end *= 4  # It does not scale with the box.
    for _ in range(2):
        apply_transform(box)
        assert psnr(render_still(scene, tmp_path / "a.png"), building.pixels) > 45


@pytest.mark.parametrize("edit", [set_origin, apply_transform])
def test_a_path_a_resize_and_a_rebuild_go_on_working(box, scene, corridor, tmp_path, edit):
    def corners():
        return [project(scene, box.matrix_world @ vertex.co) for vertex in box.data.vertices]

    api.set_camera_path(scene, box, "step-in", frames=3)
    before = corners()
    edit(box)
    scene.frame_set(2)
    scene.frame_set(1)
    assert np.allclose(corners(), before, atol=0.1)
    depth = box.bpi.depth
    box.bpi.depth = 2 * depth
    assert box.bpi.depth == pytest.approx(2 * depth)
    box.bpi.depth = depth
    edit(box)
    importing.rebuild_box(scene, box, corridor.outcome)
    bpy.ops.bpi.set_camera_path()
    assert psnr(render_still(scene, tmp_path / "a.png"), corridor.pixels) > 45


def test_a_wall_that_is_moved_by_hand_gets_the_photo_anew(box, scene, corridor, tmp_path):
    import bmesh

    left = corridor.program.box.low[0]
    select(box)
    bpy.ops.object.mode_set(mode="EDIT")
    for vertex in bmesh.from_edit_mesh(box.data).verts:
        vertex.co.x -= 0.3 * (vertex.co.x < left + 0.01)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.context.view_layer.update()
    assert psnr(render_still(scene, tmp_path / "a.png"), corridor.pixels) > 45


def test_an_unforeseen_failure_is_one_line_and_leaves_nothing(addon, scene, corridor, monkeypatch):
    def fail(*_):
        raise KeyError("surprise")

    monkeypatch.setattr(importing, "show_box", fail)
    monkeypatch.setattr("bpi.bpi_addon.jobs.Job.wait", lambda self: corridor.outcome)
    before = inventory(), scene.view_settings.view_transform
    with pytest.raises(RuntimeError) as failure:
        bpy.ops.bpi.import_photo(filepath=str(corridor.photo))
    assert str(failure.value).strip() == "Error: Import Photo as Box failed (KeyError: 'surprise')"
    assert (inventory(), scene.view_settings.view_transform) == before
