"""The shipped network."""

import hashlib
from dataclasses import replace

import cv2
import numpy as np
import pytest
from support import ROOT

from benchmarks.perception import abs_rel
from benchmarks.planes import plane_iou
from bpi.engine.loading import load_photo
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.scaling import resized
from bpi.engine.model.shell import box_inverse_depth
from bpi.engine.perception import perceive
from bpi.engine.perception.classes import Kind
from bpi.engine.perception.features import SLANT_SCALE, SLANTS, Picture, features, projection_at
from bpi.engine.perception.network import SHIPPED
from tools.scenes.samples import corner_house, hotel_corridor

SIZE = (256, 192)
PLANE_OF_FACE = np.array([0, 0, 0, 1, 2, 3, 4, 5, 1, 2, 6], np.uint8)


def picture_of(pixels, *angles, center=(200.0, 150.0)):
    camera = Camera((400, 300), 300.0, center, rotation_from_angles(*angles))
    return Picture(pixels, np.zeros(SIZE[::-1], bool), projection_at(camera, SIZE))


def test_the_model_card_describes_the_shipped_decoder():
    card = (ROOT / "docs" / "model-card.md").read_text("utf-8")
    assert hashlib.sha256(SHIPPED.read_bytes()).hexdigest() in card


def test_upright_stripes_show_in_the_upright_channel_alone():
    stripes = np.zeros((*SIZE[::-1], 3), np.uint8)
    stripes[:, np.arange(SIZE[0]) % 6 < 3] = 200
    along_x, along_y, along_z = features(picture_of(stripes))[2:5]
    assert along_z.mean() > 0.8 and along_x.max() < 0.05 and np.median(along_y) < 0.05


def test_a_mirrored_picture_has_the_features_of_the_mirrored_camera():
    pixels = cv2.resize(
        np.random.default_rng(0).integers(256, size=(40, 40, 3), dtype=np.uint8), SIZE
    )
    mirrored = picture_of(pixels, 0.4, 0.2, 0.1, center=(190.0, 160.0)).mirrored()
    other = picture_of(pixels[:, ::-1], -0.4, 0.2, -0.1, center=(210.0, 160.0))
    np.testing.assert_allclose(features(mirrored), features(other), atol=1e-3)


def test_a_slant_is_the_floors_depth_but_for_a_constant():
    camera = Camera((400, 300), 300.0, (200.0, 150.0), rotation_from_angles(0.3, -0.7))
    slant = features(picture_of(np.zeros((*SIZE[::-1], 3), np.uint8), 0.3, -0.7))[SLANTS][2]
    depth = -1 / pixel_rays(camera, slant.shape[::-1])[..., 2]
    assert np.ptp(np.log(depth)) > 1 and np.ptp(slant * SLANT_SCALE - np.log(depth)) < 0.01


@pytest.mark.parametrize(
    ("name", "scene"), [("corridor", hotel_corridor), ("building", corner_house)]
)
def test_the_network_alone_reads_scenes_from_another_renderer(name, scene):
    photo, truth = load_photo(ROOT / "samples" / f"{name}.jpg").reduced(512), scene().program
    found = perceive(photo, truth.camera)
    planes = plane_map(truth.camera.resized(photo.size), truth.box)
    assert found.views[truth.view] > 0.9
    assert plane_iou(PLANE_OF_FACE[resized(found.faces, photo.size[::-1]).argmax(-1)], planes) > 0.8
    rays = pixel_rays(truth.camera, found.depth.shape[::-1])
    inverse_depth = box_inverse_depth(truth.box, truth.camera.position, rays)
    assert abs_rel(found.depth, (inverse_depth > 0) / inverse_depth.clip(1e-6)) < 0.12
    assert (found.chance(Kind.SKY).mean() > 0.1) == (name == "building")


def test_nothing_perceived_depends_on_missing_pixels():
    photo, camera = (
        load_photo(ROOT / "samples" / "building.jpg").reduced(1024),
        corner_house().program.camera,
    )
    hole = np.zeros(photo.pixels.shape[:2], bool)
    hole[301:422, 403:575] = True
    black = photo.without(hole)
    white = replace(black, pixels=np.where(hole[..., None], np.uint8(255), black.pixels))
    first, second = (perceive(each, camera) for each in (black, white))
    assert np.array_equal(first.kinds, second.kinds) and np.array_equal(first.depth, second.depth)
    assert resized(first.building, black.size[::-1])[hole].mean() > 0.8


@pytest.mark.parametrize("size", [(1, 1), (900, 2)])
def test_any_photo_gets_probabilities_and_a_depth(size):
    photo = Photo(np.zeros((size[1], size[0], 3), np.uint8)).without(np.ones(size[::-1], bool))
    camera = Camera(size, 500.0, (size[0] / 2, size[1] / 2), rotation_from_angles())
    found = perceive(photo, camera)
    np.testing.assert_allclose([found.kinds.sum(-1).min(), found.faces.sum(-1).max()], 1, atol=1e-4)
    assert np.isfinite(found.depth).all() and found.depth.min() > 0
