"""Correcting a box that is already in the scene."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from support import inventory, project, psnr, render_still

from bpi import api
from bpi.bpi_addon.editing.boxes import program_of
from bpi.bpi_addon.editing.resizing import size_to_keep
from bpi.engine.motion.presets import plan_path


def test_a_typed_focal_length_and_length_are_kept(box, scene, corridor, tmp_path):
    bpy.ops.bpi.set_camera_path()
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
        bpy.ops.bpi.set_camera_path()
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


def test_what_the_user_parents_to_the_box_is_not_taken_for_a_part_of_it(box, scene):
    matched, own = scene.camera, bpy.data.objects.new("A Camera", bpy.data.cameras.new("A"))
    sign = bpy.data.objects.new("A Sign", bpy.data.meshes.new("A"))
    sign.data.materials.append(box.data.materials[0].copy())
    for child in (own, sign):
        child.parent = box
        scene.collection.objects.link(child)
    nodes = len(sign.data.materials[0].node_tree.nodes)
    bpy.ops.bpi.set_camera_path()
    box.bpi.relit = True
    assert matched.animation_data and not own.animation_data
    assert len(sign.data.materials[0].node_tree.nodes) == nodes


def test_a_program_need_not_have_its_floor_or_far_wall_where_a_solve_puts_them(box, corridor):
    program = corridor.program
    shift = np.array([0, program.box.high[1], program.camera.position[2]])
    low, high = (tuple((end - shift).tolist()) for end in (program.box.low, program.box.high))
    camera = replace(program.camera, position=tuple((program.camera.position - shift).tolist()))
    moved = api.Program(camera, replace(program.box, low=low, high=high))
    walks = [
        np.ptp([pose.position for pose in plan_path(each, "step-in")], axis=0)
        for each in (program, moved)
    ]
    assert walks[1] == pytest.approx(walks[0])
    box.bpi.endless = True
    assert size_to_keep(box, moved, moved).endless
