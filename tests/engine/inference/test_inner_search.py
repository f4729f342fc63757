"""The search for a box seen from within, on rooms drawn here with a known camera."""

import itertools
from dataclasses import replace

import cv2
import numpy as np
import pytest

from benchmarks.labels import Sample, read_labels
from benchmarks.planes import plane_iou
from bpi.engine.inference.cues import calibrate, detect_cues
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.induce import induce
from bpi.engine.inference.search.inner import inner_candidates
from bpi.engine.inference.search.inner.chart import CELLS, along_junction, over_faces
from bpi.engine.inference.search.inner.far_wall import MAX_LENGTH
from bpi.engine.inference.search.inner.ranking import Fitness
from bpi.engine.model.box import PLANE_LABELS, Box
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from bpi.engine.perception import perceive

CORRIDOR = Box("inner", (-1.1, -9.0, 0.0), (1.4, 9.0, 2.8))
STREET = Box("inner", (-4.0, -9.0, 0.0), (5.0, 45.0, 10.0), open_top=True)
COLORS = {
    "left": (200, 190, 170),
    "right": (185, 175, 155),
    "far": (170, 162, 145),
    "floor": (120, 100, 85),
    "ceiling": (215, 215, 210),
}


def camera_at(yaw=4.0, pitch=-3.0, roll=1.0, **changes):
    rotation = rotation_from_angles(*np.radians([yaw, pitch, roll]))
    return replace(Camera((640, 480), 480.0, (320.0, 240.0), rotation), **changes)


def draw(camera, box, *, colors=COLORS, sky=(140, 185, 240), doors=True, band=None):
    """Plain faces with doors and lamps. `band` is the bottom and top of a dark strip of wall."""
    fine = camera.resized((2 * camera.size[0], 2 * camera.size[1]))
    labels = plane_map(fine, box)
    pixels = np.full((*labels.shape, 3), sky, np.uint8)
    for plane in box.planes:
        rows, columns = np.nonzero(labels == PLANE_LABELS[plane.name])
        rays = fine.rays(np.column_stack([columns, rows]) + 0.5)
        reach = np.subtract(plane.origin, camera.position) @ plane.normal / (rays @ plane.normal)
        u, v = plane.to_plane(camera.position + rays * reach[:, None]).T
        paint = np.tile(colors[plane.name], (len(u), 1))
        if band and plane.name in ("left", "right", "far"):
            paint[(v > band[0]) & (v < band[1])] = 60, 45, 40
        if doors and plane.name in ("left", "right"):
            paint[(u % 2.6 < 0.9) & (v < 2.05)] = 140, 85, 50
        if doors and plane.name == "ceiling":
            paint[(np.abs(u) < 0.3) & (v % 2 < 0.6)] = 255
        pixels[rows, columns] = paint
    return Photo(cv2.resize(pixels, camera.size, interpolation=cv2.INTER_AREA))


def search(photo, camera=None):
    cues = detect_cues(photo)
    calibration = calibrate(cues, Hints(camera=camera))
    cues = replace(cues, perception=perceive(cues.photo, calibration.camera))
    return inner_candidates(cues, calibration)


def far_corners(camera, box):
    return camera.project(box.plane("far").corners)


def overlap(found, camera, box):
    long = replace(found.box, low=(found.box.low[0], box.low[1], 0.0))
    return plane_iou(plane_map(found.camera, long), plane_map(camera, box))


@pytest.mark.parametrize(
    "camera",
    [
        camera_at(),
        camera_at(yaw=-14, pitch=5, roll=-8),
        camera_at(principal_point=(200.0, 300.0)),
        camera_at(distortion=-0.1),
    ],
    ids=["level", "askew", "shifted", "barrel"],
)
def test_far_corners_lie_within_a_pixel(camera):
    best = search(draw(camera, CORRIDOR), camera)[0]
    misses = far_corners(best.camera, best.box) - far_corners(camera, CORRIDOR)
    assert np.abs(misses).max() < 1
    assert not best.box.open_top


def test_a_corridor_is_found_with_no_camera_given():
    assert overlap(search(draw(camera_at(), CORRIDOR))[0], camera_at(), CORRIDOR) > 0.97


@pytest.mark.parametrize(
    "band", [(0, 0.14), (0.85, 0.95), (0, 1.0)], ids=["skirting", "rail", "dado"]
)
def test_trim_is_not_taken_for_the_floors_edge(band):
    best = search(draw(camera_at(), CORRIDOR, band=band), camera_at())[0]
    assert best.box.high == pytest.approx(CORRIDOR.high, rel=0.03)


def test_a_bare_white_room_is_found_by_its_faint_corners():
    room = Box("inner", (-2.0, -9.0, 0.0), (1.7, 5.5, 2.7))
    whites = {name: (level,) * 3 for name, level in zip(COLORS, range(222, 242, 4), strict=True)}
    photo = draw(camera_at(), room, colors=whites, doors=False)
    assert overlap(search(photo, camera_at())[0], camera_at(), room) > 0.97


def test_an_endless_corridor_ends_at_the_longest_box():
    endless = replace(CORRIDOR, high=(1.4, 900.0, 2.8))
    box = search(draw(camera_at(), endless), camera_at())[0].box
    width, _, height = box.size
    assert (width, height) == pytest.approx((2.5, 2.8), rel=0.04)
    assert 0.5 < box.high[1] / (MAX_LENGTH * (width + height) / 2) < 1.001


@pytest.mark.parametrize("yaw", [35, -40])
def test_a_room_corner_leaves_the_unseen_wall_out_of_frame_and_out_of_reach(yaw):
    left, right = (-3.5, 12.0) if yaw > 0 else (-12.0, 3.5)
    camera, room = camera_at(yaw), Box("inner", (left, -9.0, 0.0), (right, 5.0, 2.8))
    best = search(draw(camera, room), camera)[0]
    assert overlap(best, camera, room) > 0.97
    assert PLANE_LABELS["right" if yaw > 0 else "left"] not in plane_map(best.camera, best.box)
    assert 1.9 < (best.box.high[0] if yaw > 0 else -best.box.low[0]) < 6


def test_an_unseen_ceiling_is_just_above_the_frame():
    camera = camera_at(pitch=-24, roll=0)
    best = search(draw(camera, CORRIDOR), camera)[0]
    assert overlap(best, camera, CORRIDOR) > 0.97
    assert 2.3 < best.box.high[2] < 3.5


@pytest.mark.parametrize("sky", [(140, 185, 240), (245, 245, 245)], ids=["clear", "overcast"])
def test_a_street_is_open_and_its_walls_end_at_the_eaves(sky):
    camera = camera_at(pitch=8)
    box = search(draw(camera, STREET, sky=sky), camera)[0].box
    assert box.open_top
    assert box.high[2] == pytest.approx(STREET.high[2], rel=0.05)


def test_a_low_blue_ceiling_is_no_sky():
    photo = draw(camera_at(), CORRIDOR, colors={**COLORS, "ceiling": (140, 185, 240)}, doors=False)
    box = search(photo, camera_at())[0].box
    assert not box.open_top
    assert box.high[2] == pytest.approx(CORRIDOR.high[2], rel=0.03)


def test_the_rim_of_a_hole_is_not_taken_for_the_far_wall():
    camera = camera_at(0, 0, 0)
    hole = np.zeros((480, 640), bool)
    hole[210:280, 290:360] = hole[330:440, 120:260] = True
    best = search(draw(camera, CORRIDOR).without(hole), camera)[0]
    assert np.abs(far_corners(best.camera, best.box) - far_corners(camera, CORRIDOR)).max() < 1


def test_candidates_are_distinct_sorted_and_the_same_each_time():
    photo = draw(camera_at(), CORRIDOR, band=(0.85, 0.95))
    found = search(photo, camera_at())
    assert len(found) > 1
    assert [one.fitness for one in found] == sorted((one.fitness for one in found), reverse=True)
    assert overlap(found[0], camera_at(), CORRIDOR) > overlap(found[1], camera_at(), CORRIDOR)
    for first, second in itertools.combinations(found, 2):
        assert overlap(first, second.camera, second.box) < 0.95
    assert search(photo, camera_at()) == found


@pytest.mark.parametrize("kind", ["blank", "noise", "strip", "one pixel"])
def test_a_photo_of_nothing_gets_a_valid_box_of_low_confidence(kind):
    noise = np.random.default_rng(0).integers(0, 256, (200, 300, 3), np.uint8)
    photo = {
        "blank": Photo(np.full((200, 300, 3), 128, np.uint8)),
        "noise": Photo(noise),
        "strip": Photo(np.full((32, 2000, 3), 255, np.uint8)),
        "one pixel": Photo(noise).without(np.arange(200 * 300).reshape(200, 300) > 0),
    }[kind]
    assert induce(photo, Hints(view="inner")).confidence < 0.5
    for found in search(photo):
        assert np.isfinite(found.box.size).all()
        assert (np.less(found.box.low, found.camera.position)).all()
        assert (np.greater(found.box.high, found.camera.position)).all()


def test_running_sums_equal_sums_over_each_corners_regions():
    values = np.random.default_rng(0).random((9, 9))
    faces, junctions = over_faces(values), along_junction(values)
    rows, columns = np.indices(values.shape)
    for corner in np.ndindex(values.shape):
        aside, up = rows - corner[0], columns - corner[1]
        far = (aside <= 0) & (up <= 0)
        for sums, region in zip(
            faces, (~far & (up <= aside), ~far & (up > aside), far), strict=True
        ):
            assert sums[corner] == pytest.approx(values[region].sum())
        assert junctions[corner] == pytest.approx(values[(aside == up) & (up >= 0)].sum())


def test_boxes_are_drawn_by_their_odds():
    corners = np.full((2, 2, CELLS, CELLS), -60.0)
    boxes = np.array([[10, 20, 30, 40], [50, 60, 70, 80]])
    for (left, right, floor, ceiling), side, level in itertools.product(boxes, (0, 1), (0, 1)):
        corners[side, level, (left, right)[side], (floor, ceiling)[level]] = 0
    heights = np.zeros((CELLS, CELLS))
    heights[70, 80] = np.log(3)
    fitness = Fitness(corners, heights)
    drawn, total = fitness.draw(100)
    assert [(drawn == box).all(1).sum() for box in boxes] == [25, 75]
    assert total == pytest.approx(np.log(4))
    assert fitness.climb(drawn).tolist() == boxes[::-1].tolist()


def test_real_corridors_reach_the_target(shared):
    scores = []
    for sample in map(Sample, read_labels(shared / "photos" / "inner")):
        best = search(sample.photo)[0]
        truth = cv2.resize(sample.truth, best.camera.size, interpolation=cv2.INTER_NEAREST_EXACT)
        scores.append(plane_iou(plane_map(best.camera, best.box), truth))
        assert best.box.open_top == sample.label.fields["open_top"], sample.label.path.name
    assert np.mean(scores) > 0.9
