"""GLB and texture export."""

import json
import struct
import subprocess

import bpy
import numpy as np
import pytest
from support import ROOT, inventory, psnr, read_image, render_still, shoot

from bpi import api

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


def test_a_glb_holds_the_unlit_box_and_its_moving_camera_only(glb):
    gltf = description(glb)
    assert (len(gltf["meshes"]), len(gltf["cameras"])) == (1, 1)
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


def test_a_building_is_exported_with_its_ground_and_backdrop(scene, tmp_path):
    building = shoot("building", tmp_path, long_side=160)
    box = api.add_to_scene(scene, api.infer(building.photo, program=building.program))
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
    assert len(description(tmp_path / "a.glb")["meshes"]) == 1
