"""Finding a polished floor's reflection, and parting it from the floor's own pattern."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from mirrors import BUILDING, PROGRAM, floor_of, photographed, wet_street

from bpi.engine.fill import smooth
from bpi.engine.inference.lattice import find_lattices
from bpi.engine.loading.color import from_light, light_of
from bpi.engine.model.masks import grown, thinned
from bpi.engine.model.photo import Photo
from bpi.engine.model.program import Program
from bpi.engine.model.reflection import panorama_places, panorama_rays
from bpi.engine.model.scaling import resized
from bpi.engine.perception.drawings import perception_of
from bpi.engine.reflection import Standing, find_mirroring, without_reflection
from bpi.engine.reflection.fitting import Gloss
from bpi.engine.reflection.spreading import spread
from bpi.engine.solving import make_scenery


def error(first, second):
    return np.abs(first.astype(int) - second)[floor_of(PROGRAM.camera)].mean()


def test_a_panorama_finds_its_own_rays_again():
    columns, rows = np.arange(0, 256, 7), np.arange(0, 64, 5)
    places = panorama_places(panorama_rays(columns, rows, 256), 256)
    assert places == pytest.approx(np.dstack(np.meshgrid(columns, rows)), abs=0.01)


def test_the_pattern_is_left_when_the_reflection_is_taken_out():
    photo, matte = Photo(photographed()), photographed(strength=0)
    found = find_mirroring(photo, PROGRAM, None)
    assert found.gloss.roughness < 0.02 and found.gloss.glare > found.gloss.strength
    pattern = without_reflection(photo, found).pixels
    assert error(pattern, matte) < 0.3 * error(photo.pixels, matte)
    walls = ~floor_of(PROGRAM.camera)
    assert np.array_equal(pattern[walls], photo.pixels[walls])


def test_a_satin_floor_is_found_rougher_than_a_mirror():
    found = find_mirroring(Photo(photographed(roughness=0.06)), PROGRAM, None)
    assert 0.02 < found.gloss.roughness < 0.1


@pytest.mark.parametrize("level", [None, 0, 255])
def test_a_matt_or_blank_floor_gets_none(level):
    pixels = photographed(strength=0)
    pixels = pixels if level is None else np.full_like(pixels, level)
    assert find_mirroring(Photo(pixels), PROGRAM, None) is None


def test_a_floor_that_is_hidden_or_out_of_frame_gets_none():
    photo, camera = Photo(photographed()), PROGRAM.camera
    assert find_mirroring(photo, PROGRAM, Standing(floor_of(camera), np.empty((0, 3)))) is None
    raised = replace(camera, principal_point=(camera.principal_point[0], 2.0 * camera.size[1]))
    assert find_mirroring(photo, replace(PROGRAM, camera=raised), None) is None


def test_the_floor_at_the_foot_of_a_thing_keeps_what_it_shows():
    photo, camera = Photo(photographed()), PROGRAM.camera
    x, z = np.meshgrid(np.linspace(-0.4, 0.4, 40), np.linspace(0, 0.9, 40))
    front = np.dstack([x, np.full_like(x, 5.0), z]).reshape(-1, 3)
    column, row = camera.project(np.array([0.0, 4.5, 0.0])).astype(int)
    changes = []
    for standing in (None, Standing(np.zeros((4, 4), bool), front)):
        pattern = without_reflection(photo, find_mirroring(photo, PROGRAM, standing)).pixels
        changes.append(np.abs(pattern[row, column].astype(int) - photo.pixels[row, column]).max())
    assert changes[0] > 10 and changes[1] <= 1


def test_a_rug_is_left_alone_up_to_its_outline_though_it_is_perceived_coarsely():
    camera, pixels = PROGRAM.camera, photographed()
    corners = np.array([[-0.9, 3.0, 0], [0.1, 3.0, 0], [0.1, 5.0, 0], [-0.9, 5.0, 0]])
    rug = np.zeros(pixels.shape[:2], np.uint8)
    rug = cv2.fillConvexPoly(rug, camera.project(corners).astype(int), 1).view(bool)
    pixels[rug] = 200, 150, 150
    photo, carpet = Photo(pixels), 0.7 * resized(rug.astype(np.float32), (12, 16))

    def change(carpet):
        found = find_mirroring(photo, PROGRAM, Standing(np.zeros((4, 4), bool), carpet=carpet))
        return cv2.absdiff(without_reflection(photo, found).pixels, pixels).max(-1)

    inside, outside = thinned(rug, 2), floor_of(camera) & ~grown(rug, 8)
    assert change(carpet)[inside].max() <= 1 and change(None)[inside].mean() > 3
    assert change(carpet)[outside].mean() > 0.8 * change(None)[outside].mean()


def test_blurred_glare_needs_less_proof_on_a_floor_that_looks_hard():
    glare = Gloss(0.4, 3.0, 2.0, 0.16, explained=0.1, agreement=0.6)
    assert glare.is_plain_to_see(looks_hard=True) and not glare.is_plain_to_see(looks_hard=False)
    assert not replace(glare, explained=0.03).is_plain_to_see(looks_hard=True)


def test_taking_a_highlight_off_a_deep_color_leaves_no_stain():
    matte = light_of(photographed(strength=0))
    wood, floor = np.float32([3, 1.5, 0.4]), floor_of(PROGRAM.camera)
    light = light_of(photographed(roughness=0.1)) + floor[..., None] * matte * (wood - 1)
    photo = Photo(from_light(light))
    pattern = without_reflection(photo, find_mirroring(photo, PROGRAM, None)).pixels
    hues = cv2.cvtColor(pattern / np.float32(255), cv2.COLOR_RGB2HSV)[thinned(floor, 3), 0]
    assert np.ptp(np.quantile(hues, (0.01, 0.99))) < 8


@pytest.mark.parametrize("strength", [0.8, 0])
def test_the_ground_of_a_building_with_relief_reflects_only_if_it_is_wet(strength):
    photo, seen = Photo(wet_street(strength=strength)), perception_of(BUILDING.camera, BUILDING.box)
    scenery = make_scenery(photo, BUILDING, tiled=False, perception=seen, reflections=True)
    assert (scenery.surroundings[0].reflection is not None) == bool(strength)


def test_a_floor_gets_the_lattice_of_its_pattern_and_not_of_what_it_mirrors():
    camera, box = PROGRAM.camera.resized((768, 576)), PROGRAM.box

    def lattice_of(**floor):
        found = find_lattices(
            Photo(photographed(camera, **floor)), camera, box, perception_of(camera, box)
        )
        return Program(camera, box, found).lattice("floor")

    assert lattice_of(strength=0.3, tiles=0) is None
    np.testing.assert_allclose(
        np.abs(lattice_of(tiles=0.4).vectors), np.full((2, 2), 0.5), atol=0.02
    )


@pytest.mark.parametrize("shape", [(1, 1, 3), (30, 41, 3), (67, 20, 1)])
def test_values_spread_as_in_the_fill(shape):
    values = np.random.default_rng(0).random(shape, np.float32)
    weight = np.ones(shape[:2], np.float32)
    weight[5:25, 9:] = 0
    expected = smooth.spread(values, weight, (1, 2))
    assert spread(values, weight, (1, 2)) == pytest.approx(expected, abs=1e-4)
