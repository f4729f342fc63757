"""Relief in a scene: things as objects, the marks that correct them, and the options."""

from dataclasses import replace

import bpy
import cv2
import numpy as np
import pytest
from mathutils import Vector
from support import FIXTURES, inventory, psnr, read_image, render_still, stock_blender

from bpi import api
from bpi.bpi_addon.building.collection import things_of
from bpi.bpi_addon.building.materials import rim_of
from bpi.bpi_addon.editing.boxes import program_of, show_box
from bpi.bpi_addon.editing.guiding import awaits_refill, feet_of, guides_of
from bpi.bpi_addon.editing.origin import settle
from bpi.bpi_addon.editing.relief import obstacles
from bpi.bpi_addon.importing import add_box, rebuild_box
from bpi.bpi_addon.requests import files_of, request_of
from bpi.engine.guides.marking import encloses
from bpi.engine.guides.outline import outline
from bpi.engine.model.scenery import Relief, Row

# Points of the sample room: on its armchair's seat, on its cabinet, and on a wall's picture.
ARMCHAIR, CABINET, PICTURE = (1.3, 3.8, 0.45), (0.6, 6.5, 0.5), (0.75, 7.0, 1.75)

RENDER = """
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
bpy.context.scene.render.filepath = sys.argv[2]
bpy.ops.render.render(write_still=True)
"""


def cast(scene, target):
    """The object, and the point on it, that the camera sees toward a point of its box."""
    graph = bpy.context.evaluated_depsgraph_get()
    eye, target = (
        scene.camera.matrix_world.translation,
        scene.camera.parent.matrix_world @ Vector(target),
    )
    _, at, _, _, hit, _ = scene.ray_cast(graph, eye, target - eye)
    return hit, np.array(at)


def share(room, point):
    camera = room.program.camera
    return tuple(camera.project(np.array(point)) / camera.size)


def patch(image, room, point):
    x, y = room.program.camera.project(np.array(point)).astype(int)
    return image[y - 3 : y + 4, x - 3 : x + 4].mean((0, 1))


def with_thing(outcome, room, **changes):
    """The outcome with one thing alone: a copy of the room's first, changed."""
    relief = room.outcome.scenery.relief
    thing = relief.things[0]
    moved = thing.points + np.subtract(changes["foot"], thing.foot)
    relief = Relief((replace(thing, points=moved, **changes),), relief.atlas)
    return replace(outcome, scenery=replace(outcome.scenery, relief=relief), silhouettes=())


def test_things_are_named_children_that_rays_hit_where_they_stand(furnished, scene):
    assert {len(face.vertices) for face in furnished.data.polygons} == {4}
    assert all(each.name.startswith("room ") for each in things_of(furnished))
    assert sum(len(each.data.polygons) for each in things_of(furnished)) < 100_000
    for point in (ARMCHAIR, CABINET):
        thing, at = cast(scene, point)
        assert thing in things_of(furnished) and np.linalg.norm(at - point) < 0.4
    assert cast(scene, PICTURE)[0] == furnished


def test_the_saved_scene_renders_its_photo_without_the_addon(furnished, scene, room, tmp_path):
    render_still(scene, tmp_path / "sets the engine.png")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "room.blend"), copy=True)
    assert stock_blender(RENDER, tmp_path / "room.blend", tmp_path / "stock.png").wait() == 0
    assert psnr(read_image(tmp_path / "stock.png"), room.pixels) >= 45


@pytest.mark.parametrize("how", ["hide", "move", "delete"])
def test_a_thing_that_is_taken_away_leaves_floor(furnished, scene, room, tmp_path, how):
    while (thing := cast(scene, ARMCHAIR)[0]) != furnished:
        if how == "hide":
            thing.hide_render = thing.hide_viewport = True
        elif how == "move":
            thing.location.z += 10
        else:
            bpy.data.objects.remove(thing)
    assert cast(scene, ARMCHAIR)[1][2] == pytest.approx(0, abs=1e-3)
    left = patch(render_still(scene, tmp_path / "f12.png"), room, ARMCHAIR)
    floor, chair = (patch(room.pixels, room, at) for at in ((0.4, 5.0, 0.0), ARMCHAIR))
    assert np.linalg.norm(left - floor) < 0.7 * np.linalg.norm(left - chair)


def test_what_was_done_to_things_outlasts_a_refill_and_a_second_box(furnished, scene, room):
    moved = cast(scene, ARMCHAIR)[0]
    hidden, deleted = [each for each in things_of(furnished) if each != moved][:2]
    count, place = len(things_of(furnished)), moved.location + Vector((0.5, 0, 0))
    moved.name, moved.location, hidden.hide_render = "Armchair", place, True
    moved.keyframe_insert("rotation_euler")
    bpy.data.objects.remove(deleted)
    settle(furnished)
    rebuild_box(scene, furnished, room.outcome)
    names = inventory()
    rebuild_box(scene, furnished, room.outcome)
    assert inventory() == names and all(mesh.users for mesh in bpy.data.meshes)
    assert len(things_of(furnished)) == count - 1
    assert bpy.data.objects["Armchair"] == moved and (moved.location - place).length < 1e-4

    other = add_box(scene, room.outcome, true_colors=True)
    assert all(each.hide_render for each in things_of(furnished))
    show_box(scene, furnished)
    assert [each for each in things_of(furnished) if each.hide_render] == [hidden]
    assert all(each.hide_render for each in things_of(other))
    rebuild_box(scene, furnished, room.outcome, revive=True)
    assert len(things_of(furnished)) == count and hidden.hide_render


def test_marks_lift_place_and_flatten_and_outlast_a_new_solve(furnished, scene, room, tmp_path):
    corners = [share(room, np.add(PICTURE, (side * 0.68, 0, side * 0.68))) for side in (-1, 1)]
    bpy.ops.bpi.lift_thing(start=corners[0], end=corners[1])
    assert cast(scene, PICTURE)[0] in things_of(furnished)
    bpy.ops.bpi.place_thing(at=share(room, PICTURE), foot=share(room, (0.5, 5.0, 0.0)))
    assert cast(scene, PICTURE)[1][1] == pytest.approx(5.0, abs=0.2)
    assert sum(own for _, own in feet_of(furnished).values()) == 1
    bpy.ops.bpi.flatten_thing(at=share(room, CABINET))
    assert cast(scene, CABINET)[0] == furnished and not awaits_refill(furnished)

    marks = guides_of(furnished).marks
    bpy.ops.bpi.unpin()
    furnished.bpi.view, furnished.bpi.focal = "INNER", room.program.camera.focal_mm
    bpy.ops.bpi.solve()
    solved = api.program_from_json(furnished.bpi.program).camera

    def toward(point):
        return solved.position + solved.rays(np.multiply(share(room, point), solved.size))

    assert cast(scene, toward(PICTURE))[0] in things_of(furnished)
    assert cast(scene, toward(CABINET))[0] not in things_of(furnished)
    bpy.ops.bpi.export_guides(filepath=str(tmp_path / "guides.json"))
    assert api.read_guides(tmp_path / "guides.json").marks == marks
    assert tuple(map(len, vars(marks).values())) == (1, 1, 1)


def test_a_painted_patch_is_lifted_and_its_canvas_goes(furnished, scene, room):
    canvas = furnished.bpi.lift_canvas = bpy.data.images.new("Paint", 336, 224)
    with pytest.raises(RuntimeError, match="nothing is painted"):
        bpy.ops.bpi.lift_painted()
    middle = room.program.camera.project(np.array(PICTURE)).astype(int)
    paint = cv2.circle(np.zeros((224, 336, 4), np.float32), middle, 18, (1, 1, 1, 1), -1)
    canvas.pixels.foreach_set(paint[::-1].ravel())
    bpy.ops.bpi.lift_painted()
    (ring,) = guides_of(furnished).marks.lifted
    assert encloses(ring, share(room, PICTURE)) and furnished.bpi.lift_canvas is None
    assert cast(scene, PICTURE)[0] in things_of(furnished)


def test_a_mark_that_makes_no_sense_changes_nothing(furnished, room):
    before = inventory()
    for operator, options, cause in (
        (bpy.ops.bpi.flatten_thing, {"at": (0.5, 0.02)}, "nothing stands or recedes"),
        (bpy.ops.bpi.lift_thing, {"start": (1.2, 0.1), "end": (1.5, 0.4)}, "too little"),
        (bpy.ops.bpi.place_thing, {"at": share(room, CABINET), "foot": (0, 50)}, "too far"),
        (bpy.ops.bpi.remove_mark, {"kind": "feet"}, "no such mark"),
    ):
        with pytest.raises(RuntimeError, match=cause):
            operator(**options)
    furnished.bpi.relief = False
    with pytest.raises(RuntimeError, match="Turn Relief on"):
        bpy.ops.bpi.clear_marks()
    assert inventory() == before and not furnished.bpi.guides


def test_loaded_marks_await_a_refill_whatever_their_view(furnished, room, tmp_path):
    marks = api.Marks(flattened=[(0.5, 0.5)])
    file = tmp_path / "guides.json"
    file.write_text(api.guides_to_json(api.Guides("flat", room.program.camera.size, marks=marks)))
    bpy.ops.bpi.import_guides(filepath=str(file))
    assert guides_of(furnished).marks.flattened == ((0.5, 0.5),) and awaits_refill(furnished)


def test_a_path_stops_short_of_a_thing_unless_that_is_hidden(addon, scene, room):
    def end_of(path):
        api.set_camera_path(scene, box, path, frames=2, strength=2, framing="extend")
        scene.frame_set(2)
        return np.array(scene.camera.location)

    box = add_box(scene, with_thing(room.outcome, room, foot=(0.0, 3.0, 0.0)), True)
    (thing,) = things_of(box)
    thing.location.z += 1.6 - np.median(obstacles(box)[:, 2])
    stopped = end_of("step-in")
    assert stopped[1] > 0.5 and np.linalg.norm(obstacles(box) - stopped, axis=1).min() > 0.6
    aside = end_of("slide")
    assert abs(aside[0]) > 0.3 and aside[1:] == pytest.approx((0, 1.6), abs=1e-4)
    thing.hide_render = True
    assert end_of("step-in")[1] > stopped[1] + 0.5


def test_fill_for_path_names_the_thing_that_a_camera_goes_through(furnished, scene, capfd):
    thing, at = cast(scene, ARMCHAIR)
    bpy.ops.bpi.fill_for_path()
    assert "goes through" not in "".join(capfd.readouterr())
    scene.camera.location = at
    bpy.ops.bpi.fill_for_path()
    assert thing.name in "".join(capfd.readouterr()).partition("goes through")[2]


def test_a_row_runs_on_with_the_corridor_and_other_things_are_put_away(furnished, scene, room):
    def shown(box):
        parts = (each for each in box.children if each.get("bpi_part") in ("thing", "repeat"))
        return sorted(round(each.location.y, 3) for each in parts if not each.hide_render)

    everything = shown(furnished)
    furnished.bpi.depth = 5.0
    assert shown(furnished) == [y for y in everything if y <= 5] != everything
    furnished.bpi.depth, furnished.bpi.endless = 7.0, True
    assert shown(furnished) == []
    furnished.bpi.endless = False
    assert shown(furnished) == everything

    outcome = with_thing(room.outcome, room, foot=(2.0, 4.0, 0.0), row=Row(2.0, 1.0, 7.0))
    box = add_box(scene, outcome, True)
    box.bpi.depth = 13.0
    assert [y for y in shown(box) if y >= 0] == [0, 4, 8, 10, 12]
    rebuild_box(scene, box, outcome)
    assert [y for y in shown(box) if y >= 0] == [0, 4, 8, 10, 12]
    box.bpi.endless = True
    assert len(shown(box)) > 10 and np.ptp(np.diff(shown(box))) < 0.01


def test_a_roofline_rises_with_added_storeys(addon, scene, building, room):
    foot = (*building.program.box.low[:2], building.program.box.high[2])
    box = add_box(scene, with_thing(building.outcome, room, foot=foot, role="roofline"), True)
    box.bpi.storeys += 2
    top = max(vertex.co.z for vertex in box.data.vertices)
    assert top > foot[2] + 2 and things_of(box)[0].location.z == pytest.approx(top, abs=0.01)


def test_things_take_lamps_and_the_scenes_units_with_their_box(addon, scene, room):
    scene.unit_settings.scale_length = 0.01
    box = add_box(scene, room.outcome, True)
    box.bpi.relit = True
    rebuild_box(scene, box, room.outcome)
    thing, at = cast(scene, CABINET)
    assert thing in things_of(box) and np.linalg.norm(at / 100 - CABINET) < 0.4
    for material in thing.data.materials:
        (output,) = (node for node in material.node_tree.nodes if node.type == "OUTPUT_MATERIAL")
        shown = rim.inputs[2] if (rim := rim_of(material)) else output.inputs[0]
        assert shown.links[0].from_node.type == "BSDF_PRINCIPLED"


def test_the_options_are_kept_and_the_preferred_model_serves_where_there_is_none(
    furnished, scene, room, tmp_path
):
    addons, model = bpy.context.preferences.addons, str(tmp_path / "model.onnx")
    entry = addons.new()
    try:
        entry.module = "bpi"
        entry.preferences.depth_model = model
        asked = request_of(scene, furnished)
        assert (asked.depth_map, asked.depth_model, asked.relief) == (
            str(room.depth_map),
            None,
            True,
        )
        assert {str(room.depth_map), model} < set(files_of(furnished))
        furnished.bpi.depth_map, furnished.bpi.relief = "", False
        asked = request_of(scene, furnished)
        assert (asked.depth_model, asked.relief) == (model, False)
        again = add_box(scene, replace(room.outcome, request=asked), True)
        assert (again.bpi.depth_model, again.bpi.relief) == ("", False)
        with pytest.raises(RuntimeError, match=r"model\.onnx: no such file"):
            bpy.ops.bpi.import_photo(filepath=str(room.photo))
    finally:
        addons.remove(entry)


def test_a_box_of_the_last_release_stays_bare_until_it_is_solved_again(addon):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "box-1.blend"))
    box, before = bpy.context.scene.camera.parent, inventory()
    bpy.ops.bpi.show_handles(handles="THINGS")
    bpy.ops.bpi.set_camera_path()
    assert inventory() == before and not feet_of(box)
    assert box.bpi.relief and not (box.bpi.depth_map or box.bpi.depth_model)


def test_a_box_with_the_older_relief_renders_takes_a_pin_and_is_solved_again(addon, tmp_path):
    """Its materials read outputs of the projection that no new one does."""
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "box-2.blend"))
    scene, file = bpy.context.scene, tmp_path / "room.png"
    box = scene.camera.parent
    file.write_bytes(scene.camera.data.background_images[0].image.packed_file.data)
    box.bpi.photo, photo = str(file), read_image(file)
    assert things_of(box) and psnr(render_still(scene, tmp_path / "a.png"), photo) > 45

    def links():
        trees = (each.node_tree for each in bpy.data.materials if each.node_tree)
        return [[link.from_socket.identifier for link in tree.links] for tree in trees]

    before, vanishing = links(), outline(program_of(box))["vanishing_point"][0]
    bpy.ops.bpi.drag_handle(name="vanishing_point", to=np.add(vanishing, (0.5, 0)))
    assert links() == before and psnr(render_still(scene, tmp_path / "a.png"), photo) > 25
    bpy.ops.bpi.solve()
    assert psnr(render_still(scene, tmp_path / "a.png"), photo) > 45
    assert not [each.name for each in bpy.data.materials if "Unseen" in each.name]
