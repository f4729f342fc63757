"""Whatever the user has made or changed outlasts a rebuild, or a warning names it."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mathutils import Matrix
from support import FIXTURES, inventory

from bpi import api
from bpi.bpi_addon.building.collection import camera_of, floor_of, parts_of, things_of
from bpi.bpi_addon.building.fingerprints import images_of, uvs_of
from bpi.bpi_addon.building.mesh import corner_positions
from bpi.bpi_addon.editing.boxes import program_of
from bpi.bpi_addon.importing import add_box, rebuild_box
from bpi.engine.guides.silhouettes import silhouettes
from bpi.engine.inference.hints import with_length


def with_things(outcome, things):
    scenery = replace(outcome.scenery, relief=replace(outcome.scenery.relief, things=tuple(things)))
    return replace(
        outcome, scenery=scenery, silhouettes=silhouettes(scenery, outcome.program.camera)
    )


@pytest.fixture(scope="module")
def outcomes(room):
    """The room's three largest things; the same in another order, less one, and twice as large."""
    things = sorted(room.outcome.scenery.relief.things, key=lambda each: -len(each.points))[:3]
    doubled = with_length(room.program, ("eye", 2 * room.program.camera.position[2]))
    larger = [replace(t, points=2 * t.points, foot=tuple(np.multiply(t.foot, 2))) for t in things]
    shifted = [replace(each, foot=tuple(np.add(each.foot, 0.1))) for each in things[::-1]]
    return {
        "same": with_things(room.outcome, things),
        "reordered": with_things(room.outcome, shifted),
        "flattened": with_things(room.outcome, things[1:]),
        "doubled": with_things(replace(room.outcome, program=doubled), larger),
    }


def world(each):
    bpy.context.view_layer.update()
    return np.array(each.matrix_world)


def only(*objects):
    bpy.context.view_layer.update()
    for each in bpy.context.view_layer.objects:
        each.select_set(each in objects)
    bpy.context.view_layer.objects.active = objects[0]


def empty(name):
    made = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(made)
    return made


# Each edit returns a check that it is still there.


def rename(thing):
    thing.name = "Sofa"
    name = thing.name
    return lambda: thing.name == name


def give_material(thing):
    thing.data.materials[0] = bpy.data.materials.new("Velvet")
    return lambda: thing.data.materials[0].name.startswith("Velvet")


def brighten(thing):
    material = thing.data.materials[1]
    (node,) = (each for each in material.node_tree.nodes if each.type == "EMISSION")
    node.inputs[1].default_value = 3
    return lambda: thing.data.materials[1] == material and node.inputs[1].default_value == 3


def paint(thing):
    image, uvs = images_of(thing.data.materials[1])[0], uvs_of(thing.data)
    x, y = (uvs[len(uvs) // 4] * image.size).astype(int)
    at = 4 * (y * image.size[0] + x)
    image.pixels[at : at + 4] = 1, 0, 1, 1
    return lambda: images_of(thing.data.materials[1])[0].pixels[at : at + 3] == (1, 0, 1)


def group_vertices(thing):
    name = thing.vertex_groups.new(name="Seat").name
    return lambda: name in thing.vertex_groups


def add_shape_key(thing):
    thing.shape_key_add()
    return lambda: thing.data.shape_keys is not None


def sculpt(thing):
    thing.data.vertices[0].co.z = 9
    return lambda: thing.data.vertices[0].co.z == 9


def give_child(thing):
    cup = empty("Cup")
    cup.parent, cup.location = thing, (0, 0, 1)
    place = world(cup)
    return lambda: cup.parent == thing and np.allclose(world(cup), place, atol=1e-3)


def give_parent(thing):
    rig = empty("Rig")
    rig.parent, thing.parent = thing.parent, rig
    return lambda: rig in ancestors(thing)


def ancestors(each):
    return [each.parent, *ancestors(each.parent)] if each.parent else []


def aim_at(thing):
    constraint = empty("Lamp").constraints.new("TRACK_TO")
    constraint.target = thing
    return lambda: constraint.target == thing


def key(thing):
    thing.keyframe_insert("location")
    return lambda: thing.animation_data.action is not None


EDITS = (rename, give_material, brighten, paint, group_vertices, add_shape_key, sculpt)
EDITS += (give_child, give_parent, aim_at, key)
EDIT = st.tuples(st.sampled_from(EDITS), st.integers(0, 2))
REBUILD = st.tuples(st.sampled_from(["same", "reordered", "flattened", "doubled"]), st.booleans())


@settings(max_examples=12)
@given(st.lists(st.tuples(st.lists(EDIT, min_size=1, max_size=3), REBUILD), min_size=1, max_size=3))
def test_any_run_of_edits_and_rebuilds_keeps_each_edit_or_names_it(outcomes, rounds):
    from bpi.bpi_addon.editing.properties import available

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene, checks, warnings = bpy.context.scene, {}, []
    with available():
        box = add_box(scene, outcomes["same"], True)
        for edits, (name, revive) in rounds:
            for edit, index in edits:
                thing = things_of(box)[index % len(things_of(box))]
                checks[thing, edit] = edit(thing)
            warnings += rebuild_box(scene, box, outcomes[name], revive)
            assert len(things_of(box)) == len(outcomes[name].scenery.relief.things)
            for (thing, edit), is_there in checks.items():
                assert is_there(), edit.__name__
                assert thing in things_of(box) or any(f'"{thing.name}"' in w for w in warnings)


@pytest.mark.parametrize("fingerprints", [True, False])
def test_each_edit_is_told_from_our_own_changes(addon, scene, outcomes, fingerprints):
    """Without fingerprints, as in a file of an earlier release."""
    for edit in (give_material, paint, group_vertices, add_shape_key, sculpt, brighten):
        box = add_box(scene, outcomes["same"], True)
        box.bpi.relit, box.bpi.depth = True, 9
        for block in () if fingerprints else (*bpy.data.meshes, *bpy.data.materials):
            block.pop("bpi_built", None)
        thing, other = things_of(box)[:2]
        is_there, mesh = edit(thing), other.data.session_uid
        assert rebuild_box(scene, box, outcomes["same"]) == []
        assert is_there() and (other.data.session_uid == mesh) == (edit is brighten)


def test_halves_and_joined_things_stay_so_and_get_no_twin(addon, scene, outcomes):
    box = add_box(scene, outcomes["same"], True)
    first, second, third = things_of(box)
    only(first, second)
    bpy.ops.object.join()
    only(third)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    bpy.ops.mesh.select_random(ratio=0.7)
    bpy.ops.mesh.separate()
    bpy.ops.object.mode_set(mode="OBJECT")
    faces = {each: len(each.data.polygons) for each in things_of(box)}
    for name in ("reordered", "same"):
        assert rebuild_box(scene, box, outcomes[name], revive=True) == []
        assert {each: len(each.data.polygons) for each in things_of(box)} == faces
    assert len(faces) == 3


def test_things_stay_on_the_photos_rays_whatever_they_hang_from(addon, scene, outcomes, tmp_path):
    def pixels(thing):
        matrix = world(thing)
        points = corner_positions(thing.data) @ matrix[:3, :3].T + matrix[:3, 3]
        return program_of(box).camera.project(points)

    box = add_box(scene, outcomes["same"], True)
    shaded, child, rigged = things = things_of(box)
    give_material(shaded)
    child.parent, child.matrix_parent_inverse = shaded, Matrix(world(shaded).tolist()).inverted()
    rigged.parent = empty("Rig")
    before = list(map(pixels, things))
    assert rebuild_box(scene, box, outcomes["doubled"], revive=True) == []
    assert set(things_of(box)) == set(things) and child.parent == shaded
    assert all(np.allclose(pixels(t), at, atol=0.05) for t, at in zip(things, before, strict=True))
    api.export_glb(scene, box, tmp_path / "a.glb")
    assert (tmp_path / "a.glb").read_bytes().count(b'"mesh":') == len(parts_of(box))
    assert {each.users_collection[0].name for each in things} == {"room Things"}


def test_keys_by_hand_and_the_end_frame_outlast_a_new_scale(addon, scene, outcomes):
    box = add_box(scene, outcomes["same"], True)
    api.set_camera_path(scene, box, "step-in", frames=5)
    scene.frame_end, camera = 40, camera_of(box)
    assert rebuild_box(scene, box, outcomes["doubled"]) == []
    assert camera.location.z == pytest.approx(3.2, abs=0.3) and scene.frame_end == 40
    camera.keyframe_insert("location", frame=30)
    (warning,) = rebuild_box(scene, box, outcomes["same"])
    assert camera.name in warning and camera.animation_data.action.curve_frame_range[1] == 30


def test_the_surroundings_stay_deleted_hidden_or_parents(addon, scene, building):
    box = add_box(scene, building.outcome, True)
    ground, backdrop = (bpy.data.objects[f"building {each}"] for each in ("Ground", "Backdrop"))
    checks = give_child(ground), give_material(ground), give_material(box)
    ground.hide_render = True
    bpy.data.objects.remove(backdrop)
    assert rebuild_box(scene, box, building.outcome) == []
    assert parts_of(box) == [box, ground] and ground.hide_render and all(c() for c in checks)

    floor_of(box).color_attributes.new("Dirt", "BYTE_COLOR", "CORNER")
    box.data.vertices[0].co.z -= 1
    warnings = rebuild_box(scene, box, building.outcome, revive=True)
    aside = bpy.data.collections["building Set Aside"]
    assert len(parts_of(box)) == 3 and aside.hide_render and "Dirt" in ground.data.attributes
    assert (
        all(f'"{each.name}"' in "".join(warnings) for each in aside.objects) and len(warnings) == 2
    )
    counts = list(map(len, inventory().values()))
    assert rebuild_box(scene, box, building.outcome) == []
    assert list(map(len, inventory().values())) == counts


def test_edits_in_a_file_of_the_last_release_outlast_the_new_relief(addon, room):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "box-2.blend"))
    box = bpy.context.scene.camera.parent
    things = sorted(things_of(box), key=lambda each: -len(each.data.polygons))
    edited = dict(zip(things, (give_material, give_parent, rename), strict=False))
    checks, names = [edit(each) for each, edit in edited.items()], [each.name for each in edited]
    warnings = "".join(rebuild_box(bpy.context.scene, box, room.outcome, revive=True))
    assert all(is_there() for is_there in checks) and warnings.count("hidden collection") < 3
    assert all(bpy.data.objects[n] in things_of(box) or f'"{n}"' in warnings for n in names)
