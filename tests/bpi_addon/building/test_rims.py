"""Soft outlines and the projected photo, on scenery made by hand, in all that can draw it."""

import json
import struct
from dataclasses import replace

import bpy
import numpy as np
import pytest
from drawing import CORRIDOR, camera_of
from support import inventory, read_image, render_still

from benchmarks.stage import SavedScene
from bpi import api
from bpi.bpi_addon.building.collection import things_of
from bpi.bpi_addon.building.images import png_bytes
from bpi.bpi_addon.building.nodes import Nodes
from bpi.bpi_addon.importing import add_box, rebuild_box
from bpi.bpi_addon.output.video.contents import Contents
from bpi.bpi_addon.output.video.raster import can_rasterize
from bpi.engine.editing.extend import meshes_of
from bpi.engine.model.png import alpha_of, pixels_of
from bpi.engine.model.program import Program
from bpi.engine.model.resizing import Size
from bpi.engine.model.scenery import Relief, Scenery, Surface, Thing
from bpi.engine.raster import draw
from bpi.engine.solving import Outcome, Request

WIDTH, HEIGHT = 96, 64
CAMERA = camera_of(size=(WIDTH, HEIGHT))
WALL, PAINT, UNSEEN = (40, 90, 200), (230, 160, 30), (0, 255, 0)
CELL_PX = 4
ROUNDING = 8  # Levels. Cycles keeps color times alpha in eight bits, so a faint texel is coarse.

_ROWS, _COLUMNS = np.mgrid[:HEIGHT, :WIDTH] + 0.5
RADIUS = np.hypot(_COLUMNS - WIDTH / 2, _ROWS - HEIGHT / 2)
ALPHA = ((22 - RADIUS) / 10).clip(0, 1)
"""A disc with a wide, soft edge."""


def sheet(alpha, depth):
    """A card that fills the frame, with the atlas laid on it as the photo is."""
    x, y = np.meshgrid(np.arange(0, WIDTH + 1, CELL_PX), np.arange(0, HEIGHT + 1, CELL_PX))
    pixels = np.column_stack([x.ravel(), y.ravel()])
    rays = np.column_stack([pixels, np.ones(len(pixels))]) @ np.linalg.inv(CAMERA.intrinsics).T
    at = np.arange(x.size).reshape(x.shape)
    a, b, c, d = (each.ravel() for each in (at[:-1, :-1], at[1:, :-1], at[1:, 1:], at[:-1, 1:]))
    soft = (alpha < 1).reshape(HEIGHT // CELL_PX, CELL_PX, -1, CELL_PX).any((1, 3)).ravel()
    return Thing(
        "thing",
        "thing",
        CAMERA.position + depth * rays @ CAMERA.rotation,
        np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])]),
        pixels / (WIDTH, -HEIGHT) + (0, 1),
        np.tile(soft, 2),
        (0.0, depth, 0.0),
    )


def filled(color, shape=(HEIGHT, WIDTH)):
    return np.full((*shape, 3), color, np.uint8)


def outcome_of(alpha=ALPHA, layers=1, wall=WALL, trusted=None, **changes):
    """A plain room, and cards one behind another. Their clear texels hold a color not to show."""
    square = np.array([[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]])
    box = tuple(
        Surface(plane.name, plane.corners[None], square, filled(wall, (4, 4)), trusted=trusted)
        for plane in CORRIDOR.planes
    )
    colors = np.where(alpha[..., None] > 0, PAINT, UNSEEN)
    atlas = np.dstack([colors, 255 * alpha]).round().astype(np.uint8)[::-1]
    things = tuple(sheet(alpha, 1 + 0.02 * layer) for layer in range(layers))
    scenery = Scenery(filled(wall), box, relief=Relief(things, atlas) if layers else None)
    return Outcome(
        Request("card.png"),
        Program(CAMERA, CORRIDOR),
        None,
        replace(scenery, **changes),
        np.empty((0, 2, 2)),
    )


def mixed(alpha):
    """The paint over the wall, as light."""
    paint, wall = (((np.divide(each, 255) + 0.055) / 1.055) ** 2.4 for each in (PAINT, WALL))
    return 255 * (1.055 * (wall + alpha[..., None] * (paint - wall)) ** (1 / 2.4) - 0.055)


def video_frame(scene, folder, quality):
    scene.frame_end = scene.frame_start
    api.render_video(scene, folder / quality, quality=quality, size=WIDTH)
    return read_image(next((folder / quality).iterdir()))


def drawn(scenery, camera=CAMERA):
    return draw(camera, meshes_of(scenery, Size()), scenery.photo, CAMERA)


def test_cycles_and_the_rasterizer_mix_a_rim_as_light(addon, scene, tmp_path):
    outcome = outcome_of()
    add_box(scene, outcome, true_colors=True)
    picture, inverse_depth = drawn(outcome.scenery)
    assert np.abs(picture - mixed(ALPHA)).max() < 2
    assert np.abs(render_still(scene, tmp_path / "a.png") - mixed(ALPHA)).max() < ROUNDING
    assert np.array_equal(inverse_depth > 0.99, np.round(255 * ALPHA) > 127)


def test_twenty_rims_along_a_ray_leave_no_noise_in_a_video(addon, scene, tmp_path):
    veil = np.full((HEIGHT, WIDTH), 20 / 255)
    outcome, expected = outcome_of(veil, 20), mixed(1 - (1 - veil) ** 20)
    add_box(scene, outcome, true_colors=True)
    assert Contents(scene, scene.view_layers[0]).is_noiseless
    assert np.abs(drawn(outcome.scenery)[0] - expected).max() < 1
    frame = video_frame(scene, tmp_path, "final")
    assert np.ptp(frame, axis=(0, 1)).max() <= 1
    assert np.abs(frame - expected).max() < ROUNDING


@pytest.mark.parametrize("engine", ["CYCLES", "EEVEE", "WORKBENCH"])
def test_a_thing_of_the_walls_own_color_has_no_fringe(addon, scene, tmp_path, engine):
    box = add_box(scene, outcome_of((RADIUS < 16) * 1.0, wall=PAINT), true_colors=True)
    for slot in box.material_slots:  # EEVEE takes seconds to compile each, in software.
        slot.material = box.material_slots[0].material
    scene.camera.location.y -= 0.7
    scene.cycles.samples, scene.cycles.use_denoising, scene.eevee.taa_render_samples = 4, False, 4
    scene.display.shading.light, scene.display.shading.color_type = "FLAT", "TEXTURE"
    suffix = "_NEXT" if engine == "EEVEE" and bpy.app.version < (5, 0) else ""
    scene.render.engine = engine if engine == "CYCLES" else f"BLENDER_{engine}{suffix}"
    scene.render.filepath = str(tmp_path / "a.png")
    bpy.ops.render.render(write_still=True)
    assert np.abs(read_image(tmp_path / "a.png").astype(int) - PAINT).max() <= 2


def test_a_draft_cuts_a_rim_where_it_is_half_clear(addon, scene, tmp_path):
    add_box(scene, outcome_of(), true_colors=True)
    assert can_rasterize(Contents(scene, scene.view_layers[0]))
    frame = video_frame(scene, tmp_path, "draft").astype(int)
    assert np.abs(frame[ALPHA > 0.65] - PAINT).max() <= 2
    assert np.abs(frame[ALPHA < 0.35] - WALL).max() <= 2


def test_a_rim_stays_clear_when_lamps_light_it(addon, scene, tmp_path):
    box = add_box(scene, outcome_of(), true_colors=True)
    box.bpi.relit = True
    glow = bpy.data.materials.new("Glow")
    if bpy.app.version < (5, 0):
        glow.use_nodes = True
    nodes = Nodes(glow.node_tree)
    nodes.tree.nodes.clear()
    nodes.add("ShaderNodeOutputMaterial", nodes.emission((0.0, 0.0, 1.0, 1.0)))
    box.data.materials.clear()
    box.data.materials.append(glow)
    frame = render_still(scene, tmp_path / "a.png")
    assert (frame[ALPHA == 0] == (0, 0, 255)).all() and frame[ALPHA == 1][:, :2].max() == 0


def test_a_glb_blends_only_rims_and_looks_the_same(addon, scene, tmp_path):
    box = add_box(scene, outcome_of(), true_colors=True)
    api.export_glb(scene, box, tmp_path / "a.glb")
    data = (tmp_path / "a.glb").read_bytes()
    gltf = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
    modes = {each["name"]: each["alphaMode"] for each in gltf["materials"] if "alphaMode" in each}
    assert modes == {"card_Things_Rim": "BLEND"}
    assert all("KHR_materials_unlit" in each["extensions"] for each in gltf["materials"])
    assert len(gltf["images"]) == len(CORRIDOR.planes) + 1
    bpy.data.batch_remove([box, *things_of(box)])
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "a.glb"))
    assert np.abs(render_still(scene, tmp_path / "a.png") - mixed(ALPHA)).max() < ROUNDING


@pytest.mark.parametrize(
    ("suffix", "module", "importer"),
    [("fbx", "import_scene", "fbx"), ("obj", "wm", "obj_import"), ("usdz", "wm", "usd_import")],
)
def test_other_formats_carry_the_alpha_on_rims(addon, scene, tmp_path, suffix, module, importer):
    path = tmp_path / f"a.{suffix}"
    api.export_box(scene, add_box(scene, outcome_of(), true_colors=True), path)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    getattr(getattr(bpy.ops, module), importer)(filepath=str(path))
    links = bpy.data.materials["card_Things_Rim"].node_tree.links
    (link,) = (each for each in links if each.to_socket.identifier == "Alpha")
    assert link.from_socket.identifier == "Alpha"
    assert np.array_equal(alpha_of(png_bytes(link.from_node.image)), np.round(255 * ALPHA))


def test_a_benchmarks_rays_pass_where_a_rim_is_clear(addon, scene, tmp_path):
    add_box(scene, outcome_of(), true_colors=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    depths = SavedScene(tmp_path / "a.blend").depths(np.column_stack([_COLUMNS[20], _ROWS[20]]))
    assert np.array_equal(depths < 1.01, ALPHA[20] > 0.5)


def test_an_atlas_that_is_painted_on_keeps_its_alpha(addon, scene):
    add_box(scene, outcome_of(), true_colors=True)
    atlas = bpy.data.images["card Things"]
    atlas.pixels[0] = 0.5
    assert atlas.is_dirty and np.array_equal(alpha_of(png_bytes(atlas)), np.round(255 * ALPHA))


@pytest.mark.parametrize("step", [0.0, 0.05])
def test_the_photo_shows_where_it_is_trusted_from_any_viewpoint(addon, scene, tmp_path, step):
    trusted = np.where(_COLUMNS < WIDTH / 2, 255, 0).astype(np.uint8)
    outcome = outcome_of(layers=0, trusted=trusted, photo=filled(PAINT))
    add_box(scene, outcome, true_colors=True)
    scene.camera.location.y += step
    view = replace(CAMERA, position=tuple(scene.camera.location))
    for frame in (render_still(scene, tmp_path / "a.png"), drawn(outcome.scenery, view)[0]):
        assert np.abs(frame[:, : WIDTH // 2 - 1].astype(int) - PAINT).max() <= 1
        assert np.abs(frame[:, WIDTH // 2 + 1 :].astype(int) - WALL).max() <= 1


def test_the_camera_shows_the_photo_and_not_its_clean_plate(addon, scene):
    outcome = outcome_of(original=filled(PAINT))
    box = add_box(scene, outcome, true_colors=True)
    before = inventory()["images"]
    rebuild_box(scene, box, outcome)
    assert inventory()["images"] == before
    assert (pixels_of(png_bytes(scene.camera.data.background_images[0].image)) == PAINT).all()
