"""Exports of a box, and of its textures."""

import json
import re
import struct
import subprocess
import zipfile

import bpy
import numpy as np
import pytest
from support import ROOT, inventory, posix_only, psnr, read_image, render_still

from bpi import api
from bpi.bpi_addon.building.collection import parts_of, things_of
from bpi.bpi_addon.building.nodes import Nodes
from bpi.bpi_addon.building.render_settings import set_frame_size, set_true_colors
from bpi.bpi_addon.importing import add_box

VALIDATOR = ROOT / "build" / "node" / "node_modules" / "gltf-validator"
VALIDATE = """
const [, validator, file] = process.argv;
require(validator).validateBytes(new Uint8Array(require("fs").readFileSync(file)))
    .then(report => console.log(JSON.stringify(report.issues)));
"""


@pytest.fixture
def glb(box, scene, tmp_path):
    api.set_camera_path(scene, box, "back-pan-tilt", frames=25)
    bpy.ops.mesh.primitive_cube_add(location=(50, 0, 0))
    before = inventory(), list(box.data.materials), scene.frame_current
    bpy.ops.bpi.export_glb(filepath=str(tmp_path / "a.glb"))
    assert (inventory(), list(box.data.materials), scene.frame_current) == before
    return tmp_path / "a.glb"


def description(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def test_a_glb_holds_the_unlit_box_and_its_moving_camera_only(box, glb):
    gltf = description(glb)
    assert (len(gltf["meshes"]), len(gltf["cameras"])) == (len(parts_of(box)), 1)
    assert all("KHR_materials_unlit" in each["extensions"] for each in gltf["materials"])
    (animation,) = gltf["animations"]
    assert {channel["target"]["path"] for channel in animation["channels"]} >= {
        "translation",
        "rotation",
    }
    times = gltf["accessors"][animation["samplers"][0]["input"]]
    assert (times["min"], times["max"]) == ([0], [1])


@pytest.mark.skipif(not VALIDATOR.is_dir(), reason="needs `make gltf-validator`")
def test_a_glb_passes_the_khronos_validator(glb):
    report = json.loads(subprocess.check_output(["node", "-e", VALIDATE, VALIDATOR, glb]))
    assert (report["numErrors"], report["numWarnings"]) == (0, 0), report["messages"]


def test_a_glb_imported_again_has_the_same_textures_and_looks_the_same(glb, scene, tmp_path):
    expected = render_still(scene, tmp_path / "before.png")
    packed = {image.packed_file.data for image in bpy.data.images if image.packed_file}
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.materials, *bpy.data.images])
    bpy.ops.import_scene.gltf(filepath=str(glb))
    scene.camera = next(each for each in scene.objects if each.type == "CAMERA")
    scene.frame_set(0)
    assert {image.packed_file.data for image in bpy.data.images} < packed
    assert psnr(render_still(scene, tmp_path / "after.png"), expected) > 25


@pytest.mark.parametrize("fps", [12.5, 29.97])
def test_a_glb_keeps_true_time_at_any_rate(box, scene, tmp_path, fps):
    api.set_camera_path(scene, box, "step-in", frames=26, fps=fps)
    api.export_glb(scene, box, tmp_path / "a.glb")
    gltf = description(tmp_path / "a.glb")
    times = gltf["accessors"][gltf["animations"][0]["samplers"][0]["input"]]
    assert times["max"] == [pytest.approx(25 / fps, rel=1e-4)]
    (action,) = imported(tmp_path / "a.glb") and bpy.data.actions
    assert action.frame_range[1] == pytest.approx(24 * 25 / fps, rel=1e-4)


@pytest.mark.parametrize(("textures", "others"), [("JPEG", {"image/png"}), ("WEBP", set())])
def test_smaller_textures_look_the_same_and_keep_alpha(
    furnished, scene, tmp_path, textures, others
):
    sizes, frames = [], []
    for kind in ("PNG", textures):
        bpy.ops.bpi.export_glb(filepath=str(tmp_path / f"{kind}.glb"), textures=kind)
        gltf = description(tmp_path / f"{kind}.glb")
        sizes.append(
            sum(gltf["bufferViews"][i["bufferView"]]["byteLength"] for i in gltf["images"])
        )
    assert {each["mimeType"] for each in gltf["images"]} == {f"image/{textures.lower()}", *others}
    assert sizes[1] < sizes[0] / 2
    for kind in ("PNG", textures):
        bpy.data.batch_remove([each for each in scene.objects if each.type == "MESH"])
        bpy.ops.import_scene.gltf(filepath=str(tmp_path / f"{kind}.glb"))
        frames.append(render_still(scene, tmp_path / "a.png"))
    assert psnr(*frames) > 33


def test_a_format_with_no_webp_gets_jpeg_and_an_objs_names_have_no_space(box, scene, tmp_path):
    (warning,) = api.export_box(scene, box, tmp_path / "my room.obj", textures="webp")
    assert "no WebP" in warning
    assert "\nmtllib my_room.mtl\n" in (tmp_path / "my room.obj").read_text()
    maps = re.findall(r"map_Kd (.*)", (tmp_path / "my_room.mtl").read_text())
    assert maps and all(each.endswith(".jpg") and (tmp_path / each).is_file() for each in maps)
    with pytest.raises(api.InputError, match="png, jpeg, webp"):
        api.export_box(scene, box, tmp_path / "a.obj", textures="gif")


@posix_only
def test_a_line_break_in_a_name_does_no_harm(box, scene, tmp_path):
    api.export_box(scene, box, tmp_path / "a\nb.usdz")
    assert zipfile.is_zipfile(tmp_path / "a\nb.usdz")


@pytest.mark.parametrize(("size", "wide"), [((200, 300), 1), ((400, 300), 1), ((200, 300), 2)])
def test_an_fbx_has_the_frames_angles_both_ways(box, scene, tmp_path, size, wide):
    set_frame_size(scene, size)
    scene.render.pixel_aspect_x = wide
    corners = np.array(scene.camera.data.view_frame(scene=scene))
    angles = 2 * np.arctan(np.ptp(corners[:, :2] / corners[:, 2:], axis=0) / 2)
    api.export_box(scene, box, tmp_path / "a.fbx")
    lens = imported(tmp_path / "a.fbx").camera.data
    assert (lens.angle_x, lens.angle_y) == pytest.approx(angles, rel=1e-3)


def test_an_export_has_the_artists_names_and_what_the_render_has(box, scene, tmp_path):
    api.set_camera_path(scene, box, "step-in", frames=13)
    scene.render.frame_map_new = 200
    sofa, ghost = add_thing(box), add_thing(box)
    sofa.name, ghost.name, ghost.visible_camera = "Sofa", "Ghost", False
    sofa.modifiers.new("Twice", "ARRAY").show_viewport = False
    before = inventory()
    api.export_glb(scene, box, tmp_path / "a.glb")
    assert (inventory(), sofa.name) == (before, "Sofa")
    gltf = description(tmp_path / "a.glb")
    nodes = {node["name"]: node for node in gltf["nodes"]}
    (faces,) = gltf["meshes"][nodes["Sofa"]["mesh"]]["primitives"]
    assert gltf["accessors"][faces["indices"]]["count"] == 2 * 6
    assert not any(name.startswith("Ghost") for name in nodes)
    assert gltf["accessors"][gltf["animations"][0]["samplers"][0]["input"]]["max"] == [1]


def test_a_thing_in_a_collection_that_does_not_render_is_left_out(box, scene, tmp_path):
    thing, unseen = add_thing(box), bpy.data.collections.new("Unseen")
    scene.collection.children.link(unseen)
    thing.users_collection[0].objects.unlink(thing)
    unseen.objects.link(thing)
    for unseen.hide_render in (False, True):
        api.export_glb(scene, box, tmp_path / "a.glb")
        count = len(description(tmp_path / "a.glb")["meshes"])
        assert count == len(parts_of(box)) - unseen.hide_render


def test_a_building_is_exported_with_its_ground_and_backdrop(addon, scene, building, tmp_path):
    box = add_box(scene, building.outcome, true_colors=True)
    api.export_glb(scene, box, tmp_path / "a.glb")
    assert len(description(tmp_path / "a.glb")["meshes"]) == len(box.children) > 1


def test_what_a_glb_cannot_hold_is_warned_of(box, scene, tmp_path):
    scene.camera.data.shift_x = scene.camera.data.shift_y = 0
    assert api.export_glb(scene, box, tmp_path / "a.glb") == []
    scene.camera.data.shift_y = 0.1
    api.set_camera_path(scene, box, "dolly-zoom", frames=3)
    shift, zoom = api.export_glb(scene, box, tmp_path / "a.glb")
    assert "lens shift" in shift
    assert "zoom" in zoom


def test_each_planes_texture_is_written_upright(box, corridor, tmp_path):
    bpy.ops.bpi.export_textures(directory=str(tmp_path))
    for surface in corridor.outcome.scenery.box:
        image = read_image(tmp_path / f"corridor_{surface.name.title()}.png")
        assert np.array_equal(image, surface.texture[::-1])


@pytest.mark.parametrize("stripped", ["materials", "uv_layers"])
def test_a_resized_box_that_the_user_has_stripped_is_still_exported(box, scene, tmp_path, stripped):
    box.bpi.depth *= 2
    if stripped == "materials":
        box.data.materials.clear()
    else:
        box.data.uv_layers.remove(box.data.uv_layers[0])
    api.export_glb(scene, box, tmp_path / "a.glb")
    assert len(description(tmp_path / "a.glb")["meshes"]) == len(parts_of(box))


IMPORTERS = {
    "glb": lambda path: bpy.ops.import_scene.gltf(filepath=path),
    "fbx": lambda path: bpy.ops.import_scene.fbx(filepath=path, anim_offset=0),
    "obj": lambda path: bpy.ops.wm.obj_import(filepath=path),
    "usdz": lambda path: bpy.ops.wm.usd_import(filepath=path),
}


def imported(path):
    """The scene of a new file that holds the export, with each material showing its image unlit."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    IMPORTERS[path.suffix[1:].lower()](str(path))
    for material in bpy.data.materials:
        nodes = {node.type: node for node in material.node_tree.nodes}
        shown = nodes["TEX_IMAGE"].outputs[0]
        material.node_tree.links.new(shown, nodes["OUTPUT_MATERIAL"].inputs[0])
    scene.camera = next((each for each in scene.objects if each.type == "CAMERA"), None)
    set_true_colors(scene)
    return scene


def add_thing(box):
    """A green card before the camera, as a part with an ordinary UV-mapped image."""
    bpy.ops.mesh.primitive_plane_add(size=0.6, location=(0, 3, 1), rotation=(np.pi / 2, 0, 0))
    thing, material = bpy.context.object, bpy.data.materials.new("Thing")
    thing.parent, thing["bpi_part"] = box, "thing"
    thing.data.materials.append(material)
    image = bpy.data.images.new("Thing", 4, 4)
    image.pixels = [0.1, 0.8, 0.2, 1.0] * 16
    nodes = Nodes(material.node_tree)
    material.node_tree.nodes.clear()
    nodes.add("ShaderNodeOutputMaterial", nodes.image(image))
    return thing


@pytest.mark.parametrize("kind", IMPORTERS)
def test_each_format_imported_again_renders_the_same(box, scene, tmp_path, kind):
    add_thing(box)
    box.bpi.depth *= 1.5
    box.location, box.rotation_euler.z = (1, 2, 3), 0.5
    scene.camera.data.shift_x = scene.camera.data.shift_y = 0 if kind == "glb" else 0.05
    api.set_camera_path(scene, box, "back-pan-tilt", frames=4)
    scene.frame_set(4)
    expected, camera = render_still(scene, tmp_path / "before.png"), scene.camera
    pose, lens = camera.matrix_world.copy(), (camera.data.lens, camera.data.shift_x)
    folder, before = tmp_path / "é 走廊", inventory()
    path = folder / f"my hall.{kind.replace('fbx', 'FBX')}"
    getattr(bpy.ops.bpi, f"export_{kind}")(filepath=str(path))
    assert (inventory(), list(bpy.data.scenes), len(bpy.data.actions)) == (before, [scene], 1)
    assert (bpy.context.scene, scene.frame_current) == (scene, 4)
    assert (len(list(folder.iterdir())) == 1) == (kind != "obj")

    scene = imported(folder.rename(tmp_path / "moved") / path.name)
    if kind == "obj":
        bpy.ops.object.camera_add()
        scene.camera = camera = bpy.context.object
        camera.matrix_world, camera.data.lens = pose, lens[0]
        camera.data.shift_x = camera.data.shift_y = lens[1]
    set_frame_size(scene, expected.shape[1::-1])
    scene.frame_set(3 if kind == "glb" else 4)
    assert psnr(render_still(scene, tmp_path / "after.png"), expected) > 31


@pytest.mark.parametrize("kind", IMPORTERS)
def test_an_export_is_in_meters_whatever_the_unit_scale(addon, scene, corridor, tmp_path, kind):
    scene.unit_settings.scale_length = 0.01
    api.export_box(scene, add_box(scene, corridor.outcome, True), tmp_path / f"a.{kind}")
    (part,) = (
        each for each in imported(tmp_path / f"a.{kind}").objects if each.name.endswith("_Box")
    )
    bpy.context.view_layer.update()
    corners = [part.matrix_world @ vertex.co for vertex in part.data.vertices]
    assert np.ptp(corners, axis=0) == pytest.approx(corridor.program.box.size, rel=1e-3)


@pytest.mark.parametrize("kind", IMPORTERS)
def test_an_export_has_each_thing_that_shows_where_it_stands(furnished, scene, tmp_path, kind):
    def middle(thing):
        return np.mean([thing.matrix_world @ vertex.co for vertex in thing.data.vertices], axis=0)

    hidden, moved, *others = things_of(furnished)
    hidden.hide_render, moved.location.x = True, 0.25
    bpy.context.view_layer.update()
    wanted = {each.name.replace(" ", "_"): middle(each) for each in (moved, *others)}
    api.export_box(scene, furnished, tmp_path / f"a.{kind}")
    meshes = [each for each in imported(tmp_path / f"a.{kind}").objects if each.type == "MESH"]
    bpy.context.view_layer.update()
    things = {each.name: each for each in meshes if each.name.rpartition("_")[2].isdigit()}
    things = {name: each for name, each in things.items() if "Recess" not in name}
    assert things.keys() == wanted.keys()
    for name, thing in things.items():
        assert middle(thing) == pytest.approx(wanted[name], abs=0.1)
        nodes = thing.data.materials[0].node_tree.nodes
        assert any(node.type == "TEX_IMAGE" and node.image.size[0] for node in nodes)


def test_a_linked_box_is_exported(box, scene, tmp_path):
    box.bpi.depth *= 2
    api.set_camera_path(scene, box, "step-in", frames=3)
    parts = len(parts_of(box))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (offered, taken):
        taken.collections = offered.collections
    bpy.context.scene.collection.children.link(taken.collections[0])
    bpy.ops.bpi.export_glb(filepath=str(tmp_path / "a.glb"))
    gltf = description(tmp_path / "a.glb")
    assert [len(gltf[kind]) for kind in ("meshes", "cameras", "animations")] == [parts, 1, 1]


def test_an_export_shows_the_box_as_it_renders_whatever_is_hidden_from_view(box, scene, tmp_path):
    add_thing(box)
    for part in parts_of(box)[1:]:
        part.hide_render = True
    box.modifiers.new("Array", "ARRAY")
    box.location.x, box.hide_viewport = 5, True
    bpy.context.view_layer.layer_collection.children[0].exclude = True
    faces = len(box.data.polygons)
    api.export_box(scene, box, tmp_path / "a.obj")
    lines = (tmp_path / "a.obj").read_text().splitlines()
    assert sum(line.startswith("f ") for line in lines) == 2 * faces
    assert min(float(line.split()[1]) for line in lines if line.startswith("v ")) > 3


def test_an_objs_textures_never_replace_an_input(box, scene, tmp_path):
    box.bpi.mask = str(tmp_path / "a_corridor_Floor.png")
    (tmp_path / "a_corridor_Floor.png").write_bytes(b"mine")
    with pytest.raises(api.InputError, match="would overwrite an input"):
        api.export_box(scene, box, tmp_path / "a.obj")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]


def test_an_exporter_that_is_switched_off_is_named(box, tmp_path):
    bpy.ops.preferences.addon_disable(module="io_scene_fbx")
    try:
        with pytest.raises(RuntimeError, match="no FBX exporter; enable its add-on"):
            bpy.ops.bpi.export_fbx(filepath=str(tmp_path / "a.fbx"))
    finally:
        bpy.ops.preferences.addon_enable(module="io_scene_fbx")
