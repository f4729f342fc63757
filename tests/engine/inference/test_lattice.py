"""Lattices on planes painted with known patterns, seen in perspective."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from benchmarks.lattice import same_lattice
from bpi.engine.inference.lattice import find_lattices
from bpi.engine.model.box import Box
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.rectify import homography
from bpi.engine.perception import Perception

CORRIDOR = (
    Camera((640, 480), 420.0, (320.0, 240.0), rotation_from_angles(0.05, -0.03, 0.02)),
    Box("inner", (-1.3, -3.0, 0.0), (1.6, 18.0, 3.0)),
)
FACADE = (
    Camera((640, 480), 480.0, (320.0, 240.0), rotation_from_angles(-0.25, 0.3)),
    Box("flat", (-6.0, 26.0, 0.0), (18.0, 36.0, 21.0)),
)
CORNER = (
    Camera((640, 480), 520.0, (320.0, 240.0), rotation_from_angles(-0.78, 0.25)),
    Box("outer", (20.0, 20.0, 0.0), (41.0, 41.0, 18.0)),
)


def photograph(setting, **patterns):
    """Each pattern gives a plane's gray level at (u, v). The other planes are blank."""
    camera, box = setting
    large = camera.resized((camera.size[0] * 2, camera.size[1] * 2))
    labels = plane_map(large, box)
    gray = np.full(labels.shape, 150.0)
    for name, pattern in patterns.items():
        plane = box.plane(name)
        middle = large.project(plane.corners.mean(0)).astype(int)
        y, x = np.nonzero(labels == labels[middle[1], middle[0]])
        u, v, w = np.linalg.inv(homography(large, plane)) @ [x + 0.5, y + 0.5, np.ones(len(x))]
        gray[y, x] = pattern(u / w, v / w)
    gray = cv2.resize(gray, camera.size, interpolation=cv2.INTER_AREA)
    gray += np.random.default_rng(0).normal(0, 1.5, gray.shape)
    return Photo(np.dstack([gray.clip(0, 255).astype(np.uint8)] * 3))


def lattices(setting, **patterns):
    """Nothing is perceived: the network takes some of these bare patterns for things."""
    found = find_lattices(photograph(setting, **patterns), *setting, Perception.blank())
    return {lattice.plane: lattice for lattice in found}


def near(x, period, width, middle=0.0):
    return np.abs((x - middle + period / 2) % period - period / 2) < width / 2


def tiles(u, v, side=0.5):
    return np.where(near(u, side, 0.025) | near(v, side, 0.025), 80, 170)


def windows(u, v):
    return np.where(near(u, 3.0, 1.3, 1.5) & near(v, 3.2, 1.8, 6.6) & (v > 5), 50, 180)


def turned(pattern, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return lambda u, v: pattern(cos * u + sin * v, cos * v - sin * u)


def assert_vectors(lattice, *vectors):
    assert same_lattice(np.array(lattice.vectors), np.array(vectors)), lattice.vectors


@pytest.mark.parametrize("side", [0.31, 0.437, 0.6])
def test_a_tile_is_measured_to_one_percent(side):
    found = lattices(CORRIDOR, floor=lambda u, v: tiles(u, v, side))
    assert list(found) == ["floor"]
    np.testing.assert_allclose(found["floor"].vectors, np.eye(2) * side, atol=0.01 * side)


def test_faint_joints_are_found_where_they_are_near_though_the_rest_is_cluttered():
    def floor(u, v):
        joints = near(u, 0.6, 0.025) | near(v, 0.6, 0.025)
        return np.where(v < 5.2, 160 - 10 * joints, 160 + 60 * np.sign(np.sin(0.45 * v * v)))

    found = find_lattices(photograph(CORRIDOR, floor=floor), *CORRIDOR, Perception.blank())
    assert [each.plane for each in found] == ["floor"]
    assert found[0].vectors[-1] == pytest.approx((0, 0.6), abs=0.01)


def test_the_origin_is_the_middle_of_a_tile():
    origin = lattices(CORRIDOR, floor=tiles)["floor"].origin
    np.testing.assert_allclose(np.mod(origin, 0.5), 0.25, atol=0.05)


@pytest.mark.parametrize("degrees", [20, 45])
def test_turned_tiles_have_turned_vectors(degrees):
    cos, sin = 0.5 * np.cos(np.radians(degrees)), 0.5 * np.sin(np.radians(degrees))
    found = lattices(CORRIDOR, floor=turned(tiles, degrees))
    assert_vectors(found["floor"], (cos, sin), (-sin, cos))


def test_a_chessboard_repeats_by_color_and_not_by_tile():
    found = lattices(CORRIDOR, floor=lambda u, v: 80 + 100 * ((u // 0.4 + v // 0.4) % 2))
    assert_vectors(found["floor"], (0.4, 0.4), (-0.4, 0.4))


def test_bricks_are_staggered():
    def bricks(u, v):
        return np.where(near(v, 0.3, 0.03) | near(u + v // 0.3 * 0.35, 0.7, 0.04), 90, 170)

    assert_vectors(lattices(CORRIDOR, left=bricks)["left"], (0.7, 0), (0.35, 0.3))


def test_a_row_of_doors_has_one_vector_and_its_origin_on_a_door():
    doors = lattices(CORRIDOR, left=lambda u, v: 180 - 100 * (near(u, 2.3, 0.9, 0.4) & (v < 2)))
    assert_vectors(doors["left"], (2.3, 0))
    u, v = doors["left"].origin
    assert near(u, 2.3, 0.3, 0.4) and 0.5 < v < 1.5


def test_lamps_outrank_the_tiles_between_them():
    def ceiling(u, v):
        return np.where((u > 0) & (u < 0.5) & near(v, 2.0, 0.5, 0.25), 255, tiles(u, v) / 3 + 90)

    assert_vectors(lattices(CORRIDOR, ceiling=ceiling)["ceiling"], (0, 2.0))


@pytest.mark.parametrize(
    "wall",
    [
        lambda u, v: 180 - 90 * ((v < 0.15) | (abs(v - 1) < 0.04) | (abs(v - 2) < 0.04)),
        lambda u, v: 150 + 12 * np.cos(u * 2 * np.pi / 2.5) * v / 3,
        lambda u, v: 180 - 100 * (((abs(u - 3.5) < 0.45) | (abs(u - 6) < 0.45)) & (v < 2)),
        lambda u, v: np.random.default_rng(1).normal(150, 40, u.shape),
    ],
    ids=["rails", "pools of light", "two doors", "noise"],
)
def test_a_wall_without_three_repeats_has_no_lattice(wall):
    assert lattices(CORRIDOR, left=wall) == {}


def test_uneven_light_does_not_hide_tiles():
    found = lattices(CORRIDOR, floor=lambda u, v: tiles(u, v) * (0.8 + 0.5 * np.sin(v + u)))
    assert_vectors(found["floor"], (0.5, 0), (0, 0.5))


def test_a_facade_s_positions_are_its_windows_and_not_its_ground_floor():
    positions = lattices(FACADE, front=windows)["front"].positions()
    assert len(positions) == 8 * 5
    u, v = positions.T
    assert near(u, 3.0, 0.4, 1.5).all() and near(v, 3.2, 0.4, 6.6).all() and v.min() > 5


def test_unevenly_spaced_windows_still_have_storeys():
    def uneven(u, v):
        columns = np.abs(u[:, None] - [21.5, 23.6, 28.0, 31.1, 36.9, 39.3]).min(1) < 0.6
        return np.where(columns & near(v, 3.2, 1.8, 6.6) & (v > 5), 50, 180)

    found = lattices(CORNER, left=windows, right=uneven)
    assert_vectors(found["left"], (3.0, 0), (0, 3.2))
    assert_vectors(found["right"], (0, 3.2))


def test_a_hole_does_not_change_the_lattice():
    photo = photograph(FACADE, front=windows)
    hole = np.zeros((480, 640), bool)
    hole[150:300, 250:400] = True
    (lattice,) = find_lattices(photo.without(hole), *FACADE)
    assert_vectors(lattice, (3.0, 0), (0, 3.2))


def test_a_regular_mask_is_not_a_pattern():
    holes = photograph(FACADE, front=windows).pixels[..., 0] < 100
    assert find_lattices(photograph(FACADE).without(holes), *FACADE) == ()


def test_the_subject_chooses_between_two_patterns():
    photo = photograph(
        FACADE, front=lambda u, v: np.where(u < 6, windows(u, v), tiles(u / 4, v / 4))
    )
    on_left = photograph(FACADE, front=lambda u, v: 255 * (u < 6)).pixels[..., 0]
    for subject, cell in ((on_left > 200, (3.0, 3.2)), (on_left < 50, (2.0, 2.0))):
        (lattice,) = find_lattices(replace(photo, subject=subject), *FACADE)
        assert_vectors(lattice, *np.diag(cell))


@pytest.mark.parametrize("factor", [0.01, 40.0])
def test_the_scale_of_the_scene_does_not_matter(factor):
    camera, box = FACADE
    scaled = replace(camera, position=(0.0, 0.0, 1.6 * factor)), box.scaled(factor)
    (lattice,) = find_lattices(photograph(FACADE, front=windows), *scaled)
    assert_vectors(lattice.scaled(1 / factor), (3.0, 0), (0, 3.2))


def test_planes_that_are_unseen_tiny_or_all_missing_have_no_lattice():
    camera, box = FACADE
    photo = photograph(FACADE, front=windows)
    away = replace(camera, rotation=rotation_from_angles(np.pi))
    assert find_lattices(photo, away, box) == ()
    assert find_lattices(photo, camera, replace(box, high=(-5.7, 36.0, 21.0))) == ()
    assert find_lattices(photo.reduced(8), camera.resized((8, 6)), box) == ()
    assert find_lattices(photo.without(np.ones((480, 640), bool)), camera, box) == ()


def test_the_benchmark_accepts_another_basis_but_not_a_multiple():
    square = np.eye(2)
    assert same_lattice(np.array([[0, -1.03], [1, 1]]), square)
    for wrong in ([[2, 0], [0, 1]], [[0.5, 0], [0, 1]], [[1.06, 0], [0, 1]], [[1, 0]]):
        assert not same_lattice(np.array(wrong), square)
