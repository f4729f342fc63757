"""Scenes of every kind as Blender renders them, at their own size and resized."""

from dataclasses import replace

import bpy
import cv2
import numpy as np
import pytest
from support import psnr, render_still, shoot

from bpi import api
from bpi.bpi_addon.building.collection import things_of
from bpi.bpi_addon.importing import add_box
from bpi.engine.errors import InputError
from bpi.engine.model.plane_map import plane_map
from bpi.engine.motion.presets import PATH_NAMES, plan_path
from bpi.engine.solving import make_scenery

VOID = (255, 0, 255)


@pytest.fixture(scope="module", params=["corridor", "room", "street", "building", "facade"])
def shot(request, tmp_path_factory):
    if request.param in ("corridor", "building"):
        return request.getfixturevalue(request.param)
    return shoot(request.param, tmp_path_factory.mktemp(request.param), 160)


@pytest.fixture
def house(addon, scene, building):
    return add_box(scene, building.outcome, true_colors=True)


@pytest.fixture
def still(scene, tmp_path):
    scene.world = bpy.data.worlds.new("Void")
    if bpy.app.version < (5, 0):
        scene.world.use_nodes = True
    background = next(node for node in scene.world.node_tree.nodes if node.type == "BACKGROUND")
    background.inputs[0].default_value = (1, 0, 1, 1)
    return lambda: render_still(scene, tmp_path / "still.png")


def void(frame):
    return int((frame == VOID).all(-1).sum())


def assert_closed(box):
    import bmesh  # It exists only once bpy is imported.

    mesh = bmesh.new()
    mesh.from_mesh(box.data)
    assert all(edge.is_manifold and edge.is_contiguous for edge in mesh.edges)
    assert all(len(face.verts) == 4 for face in mesh.faces)
    assert min(vertex.co.z for vertex in mesh.verts) == pytest.approx(0, abs=1e-5)
    mesh.free()


def test_the_scene_gives_the_photo_back_and_no_path_shows_a_void(addon, scene, still, shot):
    box = api.add_to_scene(scene, api.infer(shot.photo, program=shot.program))
    assert psnr(still(), shot.pixels) > 45
    for path in set(PATH_NAMES) - {"loop"}:
        api.set_camera_path(scene, box, path, frames=5, strength=2)
        scene.frame_set(5)
        assert void(still()) == 0, path


def test_paths_stay_inside_a_corridor_and_outside_a_building(shot):
    box = shot.program.box
    for path in set(PATH_NAMES) - {"loop"}:
        for pose in plan_path(shot.program, path, 2):
            inside = all(np.less(box.low, pose.position) & np.less(pose.position, box.high))
            assert inside == (box.view == "inner"), path
            assert pose.position[2] > 0


def test_a_corridor_is_a_closed_box_of_quads_at_any_length(box):
    solved = box.bpi.depth
    for depth in (solved, 3 * solved, 2.0):
        box.bpi.depth = depth
        assert_closed(box)
        assert max(vertex.co.y for vertex in box.data.vertices) == pytest.approx(depth)


def test_a_longer_corridor_keeps_the_photo_near_and_its_length_comes_back(box, still, corridor):
    solved = box.bpi.depth
    box.bpi.depth = 3 * solved
    longer = still()
    assert void(longer) == 0
    assert np.array_equal(longer[-10:], corridor.pixels[-10:])
    assert psnr(longer, corridor.pixels) < 45
    box.bpi.depth = solved
    assert psnr(still(), corridor.pixels) > 45


def test_a_tile_runs_on_in_phase_with_its_plane(corridor):
    tested = 0
    for surface in corridor.outcome.scenery.box:
        if lattice := corridor.program.lattice(surface.name):
            axis = int(surface.name in ("floor", "ceiling"))
            steps = (
                np.eye(2)[axis] * surface.tiles[0].period[axis] @ np.linalg.pinv(lattice.vectors)
            )
            assert steps == pytest.approx(np.rint(steps), abs=1e-3)
            tested += 1
    assert tested


@pytest.mark.parametrize(("index", "value"), [(1, (0.7, 0.7, 1)), (2, (0.3, 0.4, 0)), (3, 0.5)])
def test_period_offset_and_rotation_move_the_tiles(box, still, index, value):
    box.bpi.endless = True
    before = still()
    for material in box.data.materials:
        for node in material.node_tree.nodes:
            if node.type == "GROUP" and node.inputs:
                node.inputs[index].default_value = value
    assert psnr(still(), before) < 35


def test_the_loop_ends_where_it_starts_and_never_slows(box, scene, still):
    api.set_camera_path(scene, box, "loop", frames=8)
    assert box.bpi.endless
    frames, places = [], []
    for frame in range(1, 10):
        scene.frame_set(frame)
        places.append(scene.camera.location.y)
        frames += [still()] if frame in (1, 4, 9) else []
    assert np.diff(places) == pytest.approx(places[1] - places[0], rel=1e-3)
    assert psnr(frames[0], frames[2]) > 45 > psnr(frames[0], frames[1])
    assert max(map(void, frames)) <= 1


def test_the_loop_is_refused_for_a_building(house, scene):
    with pytest.raises(InputError, match="needs a corridor"):
        api.set_camera_path(scene, house, "loop")


def test_storeys_and_bays_change_a_building_by_whole_periods(house, still, building):
    (bay, _), (_, storey) = building.program.lattice("right").vectors
    size, images = np.array(building.program.box.size), len(bpy.data.images)
    house.bpi.storeys += 12
    house.bpi.right_bays += 2
    assert_closed(house)
    assert max(vertex.co.z for vertex in house.data.vertices) == pytest.approx(
        size[2] + 12 * storey
    )
    along = [
        vertex.co.x
        for vertex in house.data.vertices
        if abs(vertex.co.y - building.program.box.low[1]) < 1e-3
    ]
    assert np.ptp(along) == pytest.approx(size[0] + 2 * bay, rel=1e-3)
    assert len(bpy.data.images) == images
    assert void(still()) == 0
    house.bpi.storeys -= 13
    house.bpi.right_bays -= 2
    assert_closed(house)
    assert max(vertex.co.z for vertex in house.data.vertices) == pytest.approx(size[2] - storey)


def test_the_extend_operator_adds_storeys_and_widens_the_frame(house, scene):
    storeys, angle = house.bpi.storeys, scene.camera.data.angle
    bpy.ops.bpi.extend(taller=2, pad=0.25)
    assert house.bpi.storeys == 2 * storeys
    assert np.tan(scene.camera.data.angle / 2) == pytest.approx(1.5 * np.tan(angle / 2))


def test_resizing_never_undoes_modelling_by_hand(house):
    house.data.vertices[0].co.z += 0.5
    storeys, faces = house.bpi.storeys, len(house.data.polygons)
    house.bpi.storeys += 1
    assert (house.bpi.storeys, len(house.data.polygons)) == (storeys, faces)
    with pytest.raises(RuntimeError, match="edited by hand"):
        bpy.ops.bpi.extend(taller=2)


def test_a_box_lit_by_lamps_is_dark_without_one(box, still, corridor):
    box.bpi.relit = True
    assert still().mean() < 5
    box.bpi.relit = False
    assert psnr(still(), corridor.pixels) > 45


def test_the_building_leaves_no_copy_on_the_backdrop_or_the_ground(addon, scene, still, building):
    solution = api.infer(building.photo, program=building.program)
    on_box = plane_map(building.program.camera, building.program.box) > 0
    red = np.where(on_box[..., None], np.uint8([255, 0, 0]), building.pixels)
    box = api.add_to_scene(scene, replace(solution, photo=replace(solution.photo, pixels=red)))
    for part in (box, *things_of(box)):
        part.hide_render = True
    for path in ("orbit", "crane"):
        api.set_camera_path(scene, box, path, frames=5)
        for frame in (2, 5):
            scene.frame_set(frame)
            image = still().astype(int)
            assert (image[..., 0] - image[..., 1:].max(-1)).max() < 120


def test_a_distorted_photo_is_straightened(corridor):
    photo = api.infer(corridor.photo, program=corridor.program).photo
    camera = replace(corridor.program.camera, distortion=-0.1)
    centers = np.dstack(np.meshgrid(*(np.arange(side) + 0.5 for side in photo.size)))
    at = (camera.undistort(centers) - 0.5).astype(np.float32)
    bent = cv2.remap(photo.pixels, at, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    scenery = make_scenery(
        replace(photo, pixels=bent), replace(corridor.program, camera=camera), relief=None
    )
    assert psnr(scenery.photo, photo.pixels) > psnr(bent, photo.pixels) + 8
