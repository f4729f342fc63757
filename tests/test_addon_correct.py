"""Correcting a box that is already in the scene."""

import bpy
import numpy as np
import pytest
from support import inventory, project, psnr, render_still

from bpi.bpi_addon.boxes import program_of


def test_a_typed_focal_length_and_length_are_kept(box, scene, corridor, tmp_path):
    bpy.ops.bpi.camera_path()
    box.bpi.focal, box.bpi.known_length, box.bpi.length = 24, "WIDTH", 4
    bpy.ops.bpi.solve()
    program = program_of(box)
    assert (box.bpi.focal, program.camera.focal_mm) == pytest.approx((24, 24))
    assert program.box.size[0] == pytest.approx(4)
    assert psnr(render_still(scene, tmp_path / "f12.png"), corridor.pixels) > 35


def test_next_candidate_steps_round_and_keeps_what_the_user_made(box, scene, corridor):
    box.name, box.location = "Hall", (5, 0, 0)
    prop = bpy.data.objects.new("Chair", bpy.data.meshes.new("Chair"))
    prop.parent = box
    box.users_collection[0].objects.link(prop)
    scene.camera.keyframe_insert("location", frame=17)
    before = inventory()

    bpy.ops.bpi.next_candidate()
    assert program_of(box).box == corridor.program.runners_up[0].box
    assert max(vertex.co.y for vertex in box.data.vertices) == pytest.approx(
        program_of(box).box.high[1]
    )
    assert (box.bpi.candidate, box.location.x, prop.parent) == (1, 5, box)
    assert tuple(scene.camera.animation_data.action.curve_frame_range) == (17, 17)
    assert inventory() == before

    bpy.ops.bpi.next_candidate()
    assert (box.bpi.candidate, program_of(box).box) == (0, corridor.program.box)


def test_solving_again_brings_back_a_deleted_camera(box, scene):
    bpy.data.objects.remove(scene.camera)
    with pytest.raises(RuntimeError, match="camera has been deleted"):
        bpy.ops.bpi.camera_path()
    bpy.ops.bpi.solve()
    program = program_of(box)
    corner = np.array(program.box.high)
    assert project(scene, corner) == pytest.approx(program.camera.project(corner), abs=0.1)


def test_a_photo_that_has_moved_is_named_and_the_box_stays(box, corridor):
    box.bpi.photo = "/nowhere/gone.jpg"
    with pytest.raises(RuntimeError, match=r"gone\.jpg: No such file"):
        bpy.ops.bpi.solve()
    assert program_of(box) == corridor.program


def edit(text, old, new):
    assert old in text.as_string()
    text.from_string(text.as_string().replace(old, new))


def test_an_edited_text_rebuilds_the_box_and_outlives_a_new_solve(box, corridor):
    bpy.ops.bpi.edit_program()
    text = box.bpi.text
    edit(text, "SetBounds(min_y=", "# mine\nSetBounds(min_y=-20 + 0 * ")
    bpy.ops.bpi.apply_program()
    assert min(vertex.co.y for vertex in box.data.vertices) == pytest.approx(-20)
    assert program_of(box).runners_up == corridor.program.runners_up

    bpy.ops.bpi.next_candidate()
    assert "# mine" in text.as_string()
    assert box.bpi.text is None


def test_a_text_error_names_its_line_and_moves_the_cursor_there(box, corridor):
    bpy.ops.bpi.edit_program()
    edit(box.bpi.text, "SetCamera", "SetKamera")
    with pytest.raises(RuntimeError, match="line 4: SetKamera"):
        bpy.ops.bpi.apply_program()
    assert box.bpi.text.current_line_index == 3
    assert program_of(box) == corridor.program
