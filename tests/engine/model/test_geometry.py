"""What must hold for any camera and any box."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from drawing import BUILDING, CORRIDOR, FACADE, camera_of, draw
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import psnr

from bpi.engine.inference.induce import induce
from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.model.camera import rotation_from_angles
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.rectify import Grid, homography, lookup, rectify

SIZE = (320, 240)
OTHER_SIDE = np.arange(7, dtype=np.uint8)
OTHER_SIDE[[PLANE_LABELS["left"], PLANE_LABELS["right"]]] = [2, 1]


def within(limit):
    return st.floats(-limit, limit)


@st.composite
def cameras(draw, yaw=0, turn=180, tilt=89, size=SIZE):
    angles = yaw + draw(within(turn)), draw(within(tilt)), draw(within(min(turn, tilt)))
    shift = draw(within(0.1)), draw(within(0.1))
    distortion = draw(st.just(0.0) | st.floats(-0.08, 0.1))
    return camera_of(*angles, draw(st.floats(14, 60)), size, shift, distortion)


@st.composite
def scenes(draw, size=SIZE):
    box, yaw = draw(st.sampled_from([(CORRIDOR, 0), (BUILDING, -42), (FACADE, 0)]))
    if box.view == "outer":
        box = replace(box, corner_angle=draw(st.floats(70, 110)))
    return draw(cameras(yaw, turn=20, tilt=15, size=size)), box


@given(cameras(), st.floats(0, 1), st.floats(0, 1), st.floats(0.01, 1000))
def test_a_point_on_a_pixels_ray_projects_to_that_pixel(camera, x, y, depth):
    pixel = np.multiply((x, y), camera.size)
    ray = camera.rays(pixel)
    assert camera.project(camera.position + depth * ray) == pytest.approx(pixel, abs=1e-6)
    assert np.isnan(camera.project(camera.position - depth * ray)).all()


@given(cameras())
def test_a_cameras_angles_give_its_rotation_back(camera):
    assert np.allclose(rotation_from_angles(*camera.angles), camera.rotation)


@given(cameras(), st.integers(2, 40))
def test_a_resized_camera_sees_the_same_rays(camera, factor):
    pixels = np.array([[0, 0], [17.5, 200], SIZE])
    large = camera.resized((SIZE[0] * factor, SIZE[1] * factor))
    assert np.allclose(large.rays(pixels * factor), camera.rays(pixels))


@given(scenes(), st.floats(0.05, 0.95), st.floats(0.05, 0.95))
def test_a_planes_homography_agrees_with_the_camera(scene, u, v):
    camera, box = scene
    for plane in box.planes:
        place = plane.low + np.subtract(plane.high, plane.low) * (u, v)
        assert plane.to_plane(plane.to_world(place)) == pytest.approx(place)
        x, y, depth = homography(camera, plane) @ [*place, 1]
        if depth > 0.01:
            expected = camera.project(plane.to_world(place))
            assert np.allclose(camera.distort(np.array([x, y]) / depth), expected, equal_nan=True)


@settings(max_examples=25)
@given(scenes(), st.integers(0, 4))
def test_a_plane_rectified_and_warped_back_is_the_photo(scene, index):
    camera, box = scene
    plane = box.planes[index % len(box.planes)]
    on_plane = (plane_map(camera, box) == PLANE_LABELS[plane.name]).astype(np.uint8)
    rows, columns = np.nonzero(cv2.erode(on_plane, np.ones((9, 9)), borderValue=0))
    assume(len(rows) > 200)
    noise = np.random.default_rng(0).integers(0, 256, (30, 40, 3), np.uint8)
    photo = Photo(cv2.resize(noise, SIZE, interpolation=cv2.INTER_CUBIC))
    grid = Grid(plane.low, plane.high, (700, 700))
    flat = rectify(photo, camera, plane, grid)

    rays = camera.rays(np.column_stack([columns, rows]) + 0.5)[:30_000]
    depth = np.subtract(plane.origin, camera.position) @ plane.normal / (rays @ plane.normal)
    places = plane.to_plane(camera.position + depth[:, None] * rays)
    at = ((places - grid.low) / grid.step - 0.5).astype(np.float32)[None]
    # Half a pixel out of place scores about 29.
    assert psnr(lookup(flat.pixels, at), photo.pixels[rows, columns][None, :30_000]) > 35


@settings(max_examples=12)
@given(scenes(size=(2101, 1403)))
def test_a_large_plane_map_is_what_its_pixels_give_one_by_one(scene):
    halves = [np.s_[0:1403, 0:1000], np.s_[0:1403, 1000:2101]]
    assert np.array_equal(plane_map(*scene), np.hstack([plane_map(*scene, at) for at in halves]))


@settings(max_examples=6)
@given(st.booleans(), within(8), within(6), within(3))
def test_a_mirrored_photo_gives_the_mirrored_box(inside, yaw, pitch, roll):
    box, yaw, pitch = (CORRIDOR, yaw, pitch) if inside else (BUILDING, yaw - 42, pitch + 8)
    photo = draw(camera_of(yaw, pitch, roll, size=(480, 360)), box)
    found, mirrored = (
        induce(Photo(pixels)) for pixels in (photo.pixels, cv2.flip(photo.pixels, 1))
    )
    assert found.view == mirrored.view == box.view
    planes = plane_map(found.camera, found.box)
    flipped = OTHER_SIDE[plane_map(mirrored.camera, mirrored.box)[:, ::-1]]
    assert (planes == flipped)[(planes | flipped) > 0].mean() > 0.95
    assert mirrored.camera.angles[2] == pytest.approx(-found.camera.angles[2], abs=0.005)


@given(st.integers(1, 60), st.integers(0, 79), st.integers(0, 59))
def test_a_reduced_photo_never_mixes_in_a_missing_pixel(long_side, x, y):
    missing = np.zeros((60, 80), bool)
    missing[y, x] = True
    small = Photo(np.full((60, 80, 3), 255, np.uint8)).without(missing).reduced(long_side)
    intact = np.ones(small.pixels.shape[:2], bool) if small.missing is None else ~small.missing
    assert (small.pixels[intact] == 255).all()
    assert not small.pixels[~intact].any()


def test_a_large_photo_is_reduced_to_its_averages_and_keeps_a_one_pixel_hole():
    noise = np.random.default_rng(0).integers(0, 256, (30, 400, 3), np.uint8)
    pixels, missing = cv2.resize(noise, (4400, 330)), np.zeros((330, 4400), bool)
    missing[329, 4399] = True
    small = Photo(pixels).without(missing).reduced(400)
    assert np.argwhere(small.missing).tolist() == [[29, 399]]
    assert (
        psnr(small.pixels[:29], cv2.resize(pixels, (400, 30), interpolation=cv2.INTER_AREA)[:29])
        > 40
    )
