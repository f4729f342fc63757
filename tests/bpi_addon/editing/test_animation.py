"""Easing, the user's own paths, filling for them, and what a resized box keeps."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from support import inventory, project, psnr, render_still, shoot

from bpi import api
from bpi.bpi_addon.building.materials import WHOLE_LABEL
from bpi.bpi_addon.building.mesh import corner_positions
from bpi.bpi_addon.editing.boxes import program_of
from bpi.bpi_addon.editing.resizing import resize, shape_of
from bpi.bpi_addon.importing import add_box
from bpi.engine.model.resizing import Size
from bpi.engine.motion.coverage import with_room_for
from bpi.engine.motion.presets import eased
from tools.scenes import generate


def track(scene):
    places = []
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        places.append(scene.camera.matrix_world.translation[:])
    return np.array(places)


@pytest.mark.parametrize("easing", ["both", "in", "out", "none"])
@pytest.mark.parametrize("path", ["step-in", "crane"])
def test_the_keys_follow_the_easing(box, scene, path, easing):
    api.set_camera_path(scene, box, path, frames=25, easing=easing)
    gone = np.linalg.norm((places := track(scene)) - places[0], axis=1)
    wanted = [eased(time, easing) for time in np.linspace(0, 1, 25)]
    assert gone / gone[-1] == pytest.approx(wanted, abs=0.015)
    assert (gone[1] < 0.02 * gone[-1]) == (easing in ("both", "in"))


def test_the_camera_follows_a_thick_curve_wherever_the_box_stands(box, scene):
    box.bpi.path, box.bpi.frames, box.bpi.easing, box.location = "curve", 21, "none", (3, 0, 0)
    with pytest.raises(RuntimeError, match="choose a curve"):
        bpy.ops.bpi.set_camera_path()
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.5, location=(3, 2, 1))
    box.bpi.curve = bpy.context.object
    box.bpi.curve.data.bevel_depth = 0.2
    before = inventory()
    bpy.ops.bpi.set_camera_path()
    places = track(scene)
    assert np.linalg.norm(places - (3, 2, 1), axis=1) == pytest.approx(0.5, abs=0.01)
    assert np.linalg.norm(np.diff(places, axis=0), axis=1) == pytest.approx(0.156, abs=0.015)
    scene.frame_set(8)
    ahead = -np.array(scene.camera.matrix_world)[:3, 2]
    assert ahead @ (places[8] - places[6]) > 0.99 * np.linalg.norm(places[8] - places[6])
    assert inventory() == before


def test_the_camera_goes_from_the_photo_through_each_saved_view(box, scene, corridor):
    box.bpi.path, box.bpi.frames = "views", 60
    with pytest.raises(RuntimeError, match="save a view"):
        bpy.ops.bpi.set_camera_path()
    stops = [(0.2, 1, 1.2), (9, 9, 9), (-0.2, 3, 1.5)]
    for scene.camera.location in stops:
        scene.camera.rotation_euler.z += 0.2
        bpy.ops.bpi.save_view()
    turn = tuple(scene.camera.rotation_euler)
    bpy.ops.bpi.remove_view(index=1)
    bpy.ops.bpi.set_camera_path()
    places = track(scene)
    assert places[[0, -1]] == pytest.approx(np.array([corridor.program.camera.position, stops[2]]))
    assert np.linalg.norm(places - stops[0], axis=1).min() < 0.05
    assert tuple(scene.camera.rotation_euler) == pytest.approx(turn, abs=1e-5)


def test_filling_takes_in_every_animated_camera_and_keeps_the_keys(box, scene, corridor, tmp_path):
    far = corridor.program.box.high[1]
    other = bpy.data.objects.new("Drone", bpy.data.cameras.new("Drone"))
    scene.collection.objects.link(other)
    other.rotation_euler, scene.frame_end = scene.camera.rotation_euler, 10
    for frame, y in ((1, -15), (10, far + 5)):
        other.location = (0, y, 1.5)
        other.keyframe_insert("location", frame=frame)
    scene.camera.keyframe_insert("location", frame=7)
    bpy.ops.bpi.fill_for_path()
    depths = corner_positions(box.data)[:, 1]
    assert depths.min() < -15 and depths.max() > far + 5
    assert tuple(scene.camera.animation_data.action.curve_frame_range) == (7, 7)
    scene.camera = other
    assert render_still(scene, tmp_path / "back.png").any(-1).mean() > 0.99

    mesh = box.data.session_uid
    bpy.ops.bpi.fill_for_path()
    assert box.data.session_uid == mesh


def test_a_facade_runs_on_only_where_the_photo_does_not_show_its_end():
    program = generate("facade", 4, 320).program
    close = replace(program, camera=replace(program.camera, focal_px=4 * program.camera.focal_px))
    wide = replace(program.camera, focal_px=0.9 * program.camera.focal_px)
    assert with_room_for(close, [close.camera]) == close
    assert with_room_for(close, [wide]).box.size[0] > close.box.size[0]
    far = replace(program, camera=replace(program.camera, focal_px=program.camera.focal_px / 4))
    assert with_room_for(far, [wide]) == far


def test_a_length_outlasts_a_refill_but_not_a_new_far_wall(box, corridor):
    box.bpi.depth = 70
    bpy.ops.bpi.refill()
    assert corner_positions(box.data)[:, 1].max() == pytest.approx(70)
    bpy.ops.bpi.next_candidate()
    assert box.bpi.depth == pytest.approx(program_of(box).box.high[1])


def test_what_a_building_cannot_have_is_refused_and_leaves_it_as_it_was(addon, scene, building):
    box = add_box(scene, building.outcome, True)
    box.bpi.depth, box.bpi.endless = 1.0, True
    with pytest.raises(api.InputError, match="needs a corridor"):
        api.set_camera_path(scene, box, "loop", frames=5)
    with pytest.raises(api.InputError, match="at most 200"):
        resize(box, added={"storeys": 1500})
    assert (shape_of(box).size, box.bpi.path, box.bpi.frames) == (Size(), "orbit", 72)


@pytest.mark.parametrize("kind", ["corridor", "building"])
def test_a_materials_shortcuts_render_what_its_whole_color_does(
    addon, scene, request, tmp_path, kind
):
    box = add_box(scene, request.getfixturevalue(kind).outcome, True)
    box.bpi.depth, box.bpi.storeys = 2 * box.bpi.depth, box.bpi.storeys + 1
    api.set_camera_path(scene, box, "back-pan-tilt", frames=3)
    scene.frame_set(2)
    quick = render_still(scene, tmp_path / "quick.png")
    for tree in (material.node_tree for material in bpy.data.materials):
        (whole,) = (node for node in tree.nodes if node.label == WHOLE_LABEL)
        (output,) = (node for node in tree.nodes if node.type == "OUTPUT_MATERIAL")
        tree.links.new(whole.outputs[0], output.inputs[0])
    assert psnr(render_still(scene, tmp_path / "whole.png"), quick) > 70


def test_padding_can_be_taken_off_again(box, scene, corridor):
    corner = np.array(corridor.program.box.high)
    matched, middle = project(scene, corner), np.divide(corridor.program.camera.size, 2)
    for _ in range(2):
        bpy.ops.bpi.extend(pad=0.5)
    assert project(scene, corner) == pytest.approx((matched + middle) / 2, abs=0.05)
    box.bpi.pad = 0
    assert project(scene, corner) == pytest.approx(matched, abs=0.05)


@pytest.mark.parametrize("endless", [False, True])
def test_a_resized_glb_shows_the_tiles_of_the_render(box, scene, corridor, tmp_path, endless):
    far = corridor.program.box.high[1]
    box.bpi.depth, box.bpi.endless = far + 14, endless
    scene.camera.location.y = far - 1
    before, rendered = inventory(), render_still(scene, tmp_path / "scene.png")
    api.export_glb(scene, box, tmp_path / "long.glb")
    assert inventory() | {"images": 0} == before | {"images": 0}
    box.hide_render = True
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "long.glb"))
    assert psnr(render_still(scene, tmp_path / "glb.png"), rendered) > 33


def test_a_grown_building_keeps_its_stories_and_exports_their_tiles(addon, scene, tmp_path):
    shot = shoot("building", tmp_path)
    box = add_box(scene, shot.outcome, True)
    box.bpi.storeys, box.bpi.right_bays = size = box.bpi.storeys + 3, box.bpi.right_bays + 2
    scene.frame_end = 2
    scene.camera.location = (-300, -300, 2)
    bpy.ops.bpi.fill_for_path()
    bpy.ops.bpi.refill()
    assert (box.bpi.storeys, box.bpi.right_bays) == size
    (dome,) = [child for child in box.children if "Backdrop" in child.name]
    bpy.context.view_layer.update()
    assert dome.dimensions.x / 2 > 400

    scene.camera.location, box.bpi.pad = np.add(shot.program.camera.position, (1, 0, 4)), 0.2
    for child in box.children:
        child.hide_render = True
    rendered = render_still(scene, tmp_path / "scene.png")
    api.export_glb(scene, box, tmp_path / "tall.glb")
    box.hide_render = True
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "tall.glb"))
    for part in bpy.context.selected_objects:
        part.hide_render = "Box" not in part.name
    assert rendered.any(-1).mean() > 0.1
    assert psnr(render_still(scene, tmp_path / "glb.png"), rendered) > 30
