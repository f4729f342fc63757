"""Correcting by hand in Blender: pins, lattices and painted masks."""

import bpy
import numpy as np
import pytest
from PIL import Image
from support import inventory, project, psnr, render_still, shoot

from bpi import api
from bpi.bpi_addon.building.mesh import corner_positions
from bpi.bpi_addon.editing.boxes import program_of
from bpi.bpi_addon.editing.guiding import LINES_KEY, Drag, guides_of
from bpi.bpi_addon.editing.masks import painted_on
from bpi.bpi_addon.editing.resizing import is_stale
from bpi.bpi_addon.importing import add_box
from bpi.bpi_addon.requests import request_of
from bpi.engine.guides.handles import box_handles
from bpi.engine.guides.outline import outline
from bpi.engine.model.png import pixels_of
from bpi.engine.solving import load


def vanishing_point(box):
    return outline(program_of(box))["vanishing_point"][0]


def test_a_drag_moves_mesh_camera_and_photo_and_unpinning_takes_it_back(
    box, scene, corridor, tmp_path
):
    corners, names, to = (
        corner_positions(box.data),
        inventory(),
        np.add(vanishing_point(box), (6, -4)),
    )
    bpy.ops.bpi.drag_handle(name="vanishing_point", to=to)
    assert project(scene, (0, 1e6, 0)) == pytest.approx(to, abs=0.2)
    assert corner_positions(box.data).max(0) == pytest.approx(program_of(box).box.high, rel=1e-4)
    assert program_of(box).box != corridor.program.box
    assert is_stale(box) and inventory() == names
    assert psnr(render_still(scene, tmp_path / "f12.png"), corridor.pixels) > 30

    bpy.ops.bpi.unpin(name="vanishing_point")
    assert program_of(box) == corridor.program and not is_stale(box)
    assert corner_positions(box.data) == pytest.approx(corners, abs=1e-4)


def test_a_cancelled_or_impossible_drag_changes_nothing(box, scene, corridor):
    corners, turn = corner_positions(box.data), tuple(scene.camera.rotation_euler)
    drag = Drag(box, box_handles(corridor.program, guides_of(box))[0])
    drag.move((100.0, 60.0), 0.0)
    assert not np.allclose(corner_positions(box.data), corners)
    drag.cancel()
    bpy.ops.bpi.drag_handle(name="vanishing_point", to=vanishing_point(box))
    with pytest.raises(RuntimeError, match="no box fits"):
        bpy.ops.bpi.drag_handle(name="far_bottom", to=vanishing_point(box) - (0, 70))
    assert list(guides_of(box).pins) == ["vanishing_point"]
    assert corner_positions(box.data) == pytest.approx(corners, abs=1e-3)
    assert tuple(scene.camera.rotation_euler) == pytest.approx(turn)
    assert Drag.running is None


def test_a_dropped_edge_snaps_to_the_photos_line(box):
    start, stop = outline(program_of(box))["bottom_left"]
    assert len(box.data[LINES_KEY]) > 40
    box.data[LINES_KEY] = [*start, *stop]
    bpy.ops.bpi.drag_handle(name="bottom_left", to=(start + stop) / 2 + (0, 2), snap=4)
    offset = guides_of(box).pins["bottom_left"] - start
    assert offset[0] / offset[1] == pytest.approx((stop - start)[0] / (stop - start)[1], rel=1e-4)


def test_pins_outlast_a_refill_a_new_solve_and_a_file(box, scene, corridor, tmp_path):
    to = np.add(vanishing_point(box), (5, 3))
    bpy.ops.bpi.set_camera_path()
    bpy.ops.bpi.drag_handle(name="vanishing_point", to=to)
    bpy.ops.bpi.change_lattice(plane="floor", change="NONE")
    pinned = program_of(box)
    bpy.ops.bpi.refill()
    assert program_of(box).box == pinned.box and not is_stale(box)
    assert project(scene, (0, 1e6, 0)) == pytest.approx(to, abs=0.2)
    bpy.ops.bpi.solve()
    assert vanishing_point(box) == pytest.approx(to, abs=0.2)
    assert program_of(box).lattice("floor") is None

    file, guides = str(tmp_path / "guides.json"), guides_of(box)
    bpy.ops.bpi.export_guides(filepath=file)
    bpy.ops.bpi.unpin()
    bpy.ops.bpi.import_guides(filepath=file)
    assert guides_of(box) == api.read_guides(file) == guides


@pytest.mark.parametrize("plane", ["floor", "ceiling", "left", "far"])
def test_any_plane_takes_a_grid_that_halves_and_doubles(box, plane):
    bpy.ops.bpi.change_lattice(plane=plane, change="GRID")
    lengths = np.linalg.norm(program_of(box).lattice(plane).vectors, axis=1)
    bpy.ops.bpi.change_lattice(plane=plane, change="HALVE")
    bpy.ops.bpi.change_lattice(plane=plane, change="DOUBLE", along="FIRST")
    changed = np.linalg.norm(program_of(box).lattice(plane).vectors, axis=1)
    assert changed == pytest.approx(lengths * (1, 0.5))
    bpy.ops.bpi.change_lattice(plane=plane, change="ROW")
    assert len(program_of(box).lattice(plane).vectors) == 1


def paint(canvas, area):
    width, height = canvas.size
    values = np.array(canvas.pixels).reshape(height, width, 4)
    values[::-1][area] = 1
    canvas.pixels = values.ravel()


def test_a_painted_mask_is_removed_and_is_saved_in_the_blend(box, scene, corridor, tmp_path):
    area = np.s_[100:130, 30:70]
    bpy.ops.bpi.paint_mask(mask="REMOVE")
    with pytest.raises(RuntimeError, match="no mask"):
        bpy.ops.bpi.inpaint()
    paint(box.bpi.mask_canvas, area)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "painted.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "painted.blend"))
    camera = bpy.context.scene.camera
    bpy.ops.bpi.inpaint()
    photo = pixels_of(camera.data.background_images[0].image.packed_file.data)
    changed = (photo != corridor.pixels).any(-1)
    assert changed[area].mean() > 0.5 and changed.sum() == changed[area].sum()

    bpy.ops.bpi.clear_mask(mask="REMOVE")
    assert not [image for image in bpy.data.images if image.name.endswith("Remove")]


def test_clutter_is_proposed_on_top_of_a_loaded_mask(addon, scene, tmp_path):
    shot = shoot("facade", tmp_path, 320)
    box = add_box(scene, shot.outcome, True)
    x, y = np.median(shot.program.draw("front"), axis=0).astype(int)
    thing, pixels = np.s_[y - 12 : y + 12, x - 8 : x + 8], shot.pixels.copy()
    pixels[thing] = (0, 255, 0)
    Image.fromarray(pixels).save(shot.photo)
    loaded = np.zeros(pixels.shape[:2], np.uint8)
    loaded[:9, :9] = 255
    Image.fromarray(loaded).save(tmp_path / "mask.png")
    box.bpi.mask = str(tmp_path / "mask.png")

    bpy.ops.bpi.find_clutter()
    marked = painted_on(box).mask
    assert marked[thing].mean() > 0.9 and marked[:9, :9].all() and marked.mean() < 0.3
    assert box.bpi.mask == "" and box.bpi.mask_canvas.packed_file


def test_a_painted_subject_reaches_the_solver(box, scene):
    bpy.ops.bpi.paint_mask(mask="SUBJECT")
    assert load(request_of(scene, box))[0].subject is None
    paint(box.bpi.subject_canvas, np.s_[20:90, 40:200])
    photo, _ = load(request_of(scene, box))
    assert photo.subject[20:90, 40:200].all() and photo.subject.sum() == 70 * 160
    assert photo.missing is None
