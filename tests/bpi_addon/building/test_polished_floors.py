"""A polished floor in Blender, against a ray tracer's."""

from dataclasses import replace

import numpy as np
import pytest
from mirrors import BUILDING, PROGRAM, floor_of, ground_of, photographed, wet_street
from PIL import Image
from support import read_image, render_still

from bpi import api
from bpi.bpi_addon.building.images import png_bytes
from bpi.bpi_addon.importing import add_box, rebuild_box
from bpi.bpi_addon.output.tile_baking import baked_image
from bpi.bpi_addon.output.video.contents import Contents
from bpi.bpi_addon.output.video.raster import can_rasterize
from bpi.cli.main import main
from bpi.engine.editing.extend import meshes_of
from bpi.engine.model.masks import thinned
from bpi.engine.model.resizing import Size, quads_of
from bpi.engine.raster import draw, quad_meshes
from bpi.engine.solving import texture

STEPPED = replace(PROGRAM.camera, position=(0.6, 0.8, 1.6))


def solved(folder, strength=0.8, **options):
    Image.fromarray(photographed(strength=strength)).save(folder / "hall.png")
    return texture(api.infer(folder / "hall.png", program=PROGRAM, relief=False, **options))


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("polished"))


@pytest.fixture
def box(addon, scene, outcome):
    return add_box(scene, outcome, True)


def seen_from(camera, scene, folder):
    scene.camera.location = camera.position
    return render_still(scene, folder / "still.png")


def error(picture, camera, box=PROGRAM.box, **floor):
    truth = photographed(camera, box, **floor)
    return np.abs(picture.astype(int) - truth)[floor_of(camera, box)].mean()


def drawn(outcome, camera):
    """By the textures alone, as an export has them."""
    surfaces = [replace(each, projected=False) for each in outcome.scenery.box]
    meshes = quad_meshes(quads_of(surfaces), surfaces)
    return draw(camera, meshes, outcome.scenery.photo, PROGRAM.camera)[0]


def mirrors(mesh):
    nodes = (node for material in mesh.materials for node in material.node_tree.nodes)
    return any(node.type == "TEX_ENVIRONMENT" for node in nodes)


def test_the_photo_comes_back_and_the_reflection_follows_a_step(box, scene, outcome, tmp_path):
    assert error(seen_from(PROGRAM.camera, scene, tmp_path), PROGRAM.camera) < 0.5
    painted = error(drawn(outcome, STEPPED), STEPPED)
    assert error(seen_from(STEPPED, scene, tmp_path), STEPPED) < 0.5 * painted


def test_the_floors_own_detail_stays_as_sharp_as_in_the_photo(addon, scene, tmp_path):
    pixels, floor = photographed(roughness=0.1), thinned(floor_of(PROGRAM.camera), 3)
    seams = floor & (np.arange(pixels.shape[1]) % 8 == 0)
    pixels[seams] = pixels[seams] * 0.7
    Image.fromarray(pixels).save(tmp_path / "seams.png")
    outcome = texture(api.infer(tmp_path / "seams.png", program=PROGRAM, relief=False))
    box, beside = add_box(scene, outcome, True), np.roll(seams, 1, 1)
    assert mirrors(box.data) and outcome.scenery.box[2].trusted is None
    for box.bpi.reflection in (0.5, 0):
        picture = seen_from(PROGRAM.camera, scene, tmp_path).mean(-1)
        low, high = np.quantile(picture[seams] / picture[beside], (0.1, 0.9))  # Rims are filled.
        assert low > 0.55 and high < 0.8


def test_the_slider_scales_it_and_outlives_new_textures(box, scene, outcome, tmp_path):
    assert box.bpi.reflection == 1
    box.bpi.reflection = 0
    rebuild_box(scene, box, outcome)
    picture = seen_from(PROGRAM.camera, scene, tmp_path)
    assert error(picture, PROGRAM.camera, strength=0) < 0.4 * error(picture, PROGRAM.camera)


@pytest.mark.parametrize(("size", "far"), [({"depth": 40.0}, 40.0), ({"endless": True}, 900.0)])
def test_it_follows_a_longer_corridor(box, scene, tmp_path, size, far):
    for name, value in size.items():
        setattr(box.bpi, name, value)
    longer = replace(PROGRAM.box, high=(PROGRAM.box.high[0], far, PROGRAM.box.high[2]))
    camera = replace(STEPPED, position=(0.5, 19.0, 1.6))
    errors = []
    for box.bpi.reflection in (1, 0):
        errors.append(error(seen_from(camera, scene, tmp_path), camera, longer))
    assert errors[0] < 0.4 * errors[1]


@pytest.mark.parametrize(("ahead", "far"), [(0.8, 14.0), (19.0, 40.0)])
def test_a_draft_is_rasterized_and_its_reflection_moves_too(box, scene, tmp_path, ahead, far):
    box.bpi.depth = far
    longer = replace(PROGRAM.box, high=(PROGRAM.box.high[0], far, PROGRAM.box.high[2]))
    camera, scene.frame_end = replace(STEPPED, position=(0.6, ahead, 1.6)), 1
    final = error(seen_from(camera, scene, tmp_path), camera, longer)
    assert can_rasterize(Contents(scene, scene.view_layers[0]))
    assert api.render_video(scene, tmp_path / "draft", quality="draft") == []
    draft = error(read_image(tmp_path / "draft" / "frame_0001.png"), camera, longer)
    assert draft < final + 1


def test_an_export_has_the_floor_as_the_photo_saw_it_and_tiles_have_no_highlight(box, outcome):
    floor = outcome.scenery.box[2]
    assert png_bytes(baked_image(box.data.materials[2])) == floor.png
    matte = error(photographed(strength=0), PROGRAM.camera)
    assert error(drawn(outcome, PROGRAM.camera), PROGRAM.camera) < 0.2 * matte
    assert floor.texture.max() > 240 and np.quantile(floor.tiles[0].pixels, 0.999) < 150


def test_a_matt_floor_is_left_exactly_as_it_is(addon, scene, tmp_path):
    auto, off = (solved(tmp_path, 0, reflections=each) for each in (True, False))
    assert auto.scenery.encode() == off.scenery.encode()
    box = add_box(scene, auto, True)
    box.bpi.reflection = 1
    assert box.bpi.reflection == 0 and not mirrors(box.data)


@pytest.mark.parametrize("choice", ["auto", "off"])
def test_the_command_line_can_leave_them_painted(scene, tmp_path, choice):
    import bpy

    photo, program, output = (tmp_path / name for name in ("a.png", "a.json", "a.blend"))
    Image.fromarray(photographed()).save(photo)
    program.write_text(api.program_to_json(PROGRAM))
    words = ["scene", photo, "--program", program, "--relief", "off"]
    words += ["--reflections", choice, "-o", output]
    assert main(list(map(str, words))) == 0
    bpy.ops.wm.open_mainfile(filepath=str(output))
    assert mirrors(bpy.context.scene.camera.parent.data) == (choice == "auto")


def test_wet_ground_mirrors_its_building(addon, scene, tmp_path):
    Image.fromarray(wet_street()).save(tmp_path / "wet.png")
    outcome = texture(api.infer(tmp_path / "wet.png", program=BUILDING, relief=False))
    box, aside = add_box(scene, outcome, True), replace(BUILDING.camera, position=(1.0, -0.8, 1.6))

    def wrong_by(picture, truth, camera):
        return np.abs(picture.astype(int) - truth)[ground_of(camera)].mean()

    assert wrong_by(seen_from(BUILDING.camera, scene, tmp_path), wet_street(), BUILDING.camera) < 1
    painted = draw(aside, meshes_of(outcome.scenery, Size()), wet_street(), BUILDING.camera)[0]
    ours, truth = seen_from(aside, scene, tmp_path), wet_street(aside)
    assert wrong_by(ours, truth, aside) < 0.5 * wrong_by(painted, truth, aside)
    scene.frame_end = 1
    (warning,) = api.render_video(scene, tmp_path / "draft", quality="draft")
    assert "past the photo's right edge" in warning  # The camera has stepped that way.
    draft = read_image(tmp_path / "draft" / "frame_0001.png")
    assert wrong_by(draft, truth, aside) < 0.5 * wrong_by(painted, truth, aside)
    box.bpi.reflection = 0
    rebuild_box(scene, box, outcome)
    dry, picture = wet_street(aside, strength=0), seen_from(aside, scene, tmp_path)
    assert wrong_by(picture, dry, aside) < 0.5 * wrong_by(truth, dry, aside)
