"""With the real models: along each of the photo's rays, the first surface met has that pixel."""

import bpy
import cv2
import numpy as np
import pytest
from PIL import Image
from support import ROOT

from benchmarks.relief import grid
from benchmarks.stage import SavedScene, save_scene
from bpi import api
from bpi.bpi_addon.building.collection import things_of
from bpi.bpi_addon.building.materials import rim_of
from bpi.bpi_addon.building.thing_objects import ROLE_KEY
from bpi.engine.model.masks import grown
from bpi.engine.solving import texture

SIDE_PX = 640
LEVELS = 16  # A difference that the eye finds at once.
MOST_HARMED = 0.001  # Of the frame.


@pytest.fixture(scope="module", params=["room", "building"])
def made(request, tmp_path_factory):
    """A sample's saved scene, and its pixels."""
    folder = tmp_path_factory.mktemp(request.param)
    with Image.open(ROOT / "samples" / f"{request.param}.jpg") as image:
        image.thumbnail((SIDE_PX, SIDE_PX))
        image.save(folder / "photo.png")
    save_scene(texture(solution := api.infer(folder / "photo.png")), folder / "scene.blend")
    return folder / "scene.blend", solution.photo.pixels


@pytest.fixture
def saved(made):
    return SavedScene(made[0])


def test_the_scene_shows_each_pixel(saved, made):
    frame = saved.render()
    assert frame[..., 3].min() == 255
    assert (cv2.absdiff(frame[..., :3], made[1]).max(-1) > LEVELS).mean() < MOST_HARMED


def test_so_do_the_plain_textures_of_a_glb(saved, made):
    """They are resampled, so a pixel may be any mix of those around it."""
    saved.through_glb()
    frame, around = saved.render(), np.ones((3, 3), np.uint8)
    assert frame[..., 3].min() == 255
    low, high = cv2.erode(made[1], around), cv2.dilate(made[1], around)
    beyond = cv2.absdiff(frame[..., :3], frame[..., :3].clip(low, high))
    assert (beyond.max(-1) > LEVELS).mean() < MOST_HARMED


def test_no_back_is_met_first(saved):
    graph, backs, fronts = bpy.context.evaluated_depsgraph_get(), 0, 0
    for ray in saved.camera.rays(grid(saved.camera.size, (96, 64))).tolist():
        _, _, normal, index, part, _ = saved.scene.ray_cast(graph, saved.camera.position, ray)
        if not rim_of(part.data.materials[part.data.polygons[index].material_index]):
            backs += np.dot(normal, ray) > 0
            fronts += part != saved.box
    assert fronts > 100 and backs == 0


def test_things_that_are_hidden_leave_no_line_or_halo(saved):
    """Along their outlines, what is left has no more fine detail than it has a little way off."""
    things = [each for each in things_of(saved.box) if each[ROLE_KEY] in ("thing", "plant")]
    meshes = [each for each in saved.scene.objects if each.type == "MESH"]
    before = saved.render()
    for each in meshes:
        each.hide_render = each in things
    left = saved.render()
    assert left[..., 3].min() == 255
    gone = cv2.absdiff(before, left).max(-1) > LEVELS
    for each in meshes:
        each.hide_render = each not in things
    covered = saved.render()[..., 3] > 127
    outline = grown(covered, 2) & grown(~covered, 2) & grown(gone, 2)
    beside = grown(outline, 6) & ~grown(covered, 3)
    detail = cv2.absdiff(left, cv2.medianBlur(left, 7)).max(-1)
    assert outline.sum() > SIDE_PX
    assert detail[outline].mean() < 1.25 * detail[beside].mean()
