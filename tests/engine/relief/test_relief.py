"""Relief, on drawn scenes whose truth is known."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from cards import (
    CAMERA,
    COLORS,
    GREEN,
    NO_LINES,
    RED,
    ROOM,
    STREET,
    card,
    in_frame,
    share_of,
    shoot,
)

from bpi.engine.editing.extend import meshes_of
from bpi.engine.loading.color import from_light, light_of
from bpi.engine.model.box import Box, Plane
from bpi.engine.model.marks import Marks
from bpi.engine.model.program import Program
from bpi.engine.model.resizing import Size
from bpi.engine.perception.classes import Kind
from bpi.engine.relief import find_layers
from bpi.engine.surfaces.ground import FIELD_TEXELS


@pytest.fixture(scope="module")
def furnished():
    drawn = shoot(ROOM, card(0.6, 4.0, 0.9, 1.1), card(0.1, 5.5, 1.2, 1.3, GREEN))
    return drawn, drawn.scenery()


@pytest.fixture(scope="module")
def street():
    neighbor = card(29.0, 13.0, 14.0, 5.0, GREEN, Kind.WALL)
    chimney = card(16.0, 13.0, 1.5, 2.0, (200, 40, 200), Kind.WALL, base=7.0)
    drawn = shoot(STREET, card(8.0, 7.0, 0.6, 1.8), neighbor, chimney)
    return drawn, drawn.scenery()


@pytest.fixture(scope="module")
def doorway():
    door = replace(ROOM.box.plane("far"), low=(-0.8, 0.0), high=(0.8, 2.2))
    drawn = shoot(ROOM, beyond=(door, Box("inner", (-9.0, -3.0, 0.0), (9.0, 14.0, 3.0))))
    return drawn, drawn.scenery()


@pytest.fixture(scope="module")
def notched():
    notch = replace(STREET.box.plane("right"), low=(17.0, 4.0), high=(22.0, 7.0))
    drawn = shoot(STREET, beyond=(notch, Box("outer", (-9.0, -9.0, 0.0), (-8.0, -8.0, 1.0))))
    return drawn, drawn.scenery()


def depth_errors(drawn, scenery):
    return np.abs(drawn.view(scenery)[1] * drawn.depth - 1)


@pytest.mark.parametrize("name", ["furnished", "street", "doorway", "notched"])
def test_the_first_surface_on_each_ray_carries_the_photos_pixel(name, request):
    drawn, scenery = request.getfixturevalue(name)
    errors = cv2.absdiff(drawn.view(scenery)[0], drawn.photo.pixels).max(-1)
    assert (errors > 16).mean() < 0.001 and errors.mean() < 1


def test_an_empty_room_and_a_picture_on_its_wall_have_no_relief_and_ask_for_no_outline():
    for cards in ([], [card(0.0, 8.97, 1.5, 1.0, base=1.0)]):
        drawn = shoot(ROOM, *cards)
        layers = find_layers(drawn.photo, ROOM, drawn.perception, pytest.fail, NO_LINES, Marks())
        assert not layers.stack and not layers.openings


def test_things_stand_where_they_are(furnished):
    assert [thing.role for thing in furnished[1].relief.things] == ["thing"] * 2
    assert (depth_errors(*furnished) < 0.04).mean() > 0.985


def test_a_thing_that_is_taken_away_leaves_no_trace(furnished):
    drawn, scenery = furnished
    assert all(share_of(RED, surface.texture) == 0 for surface in scenery.box)
    emptied = drawn.view(replace(scenery, relief=None))[0]
    assert (cv2.absdiff(emptied, shoot(ROOM).photo.pixels).max(-1) > 30).mean() < 0.002
    assert share_of(RED, drawn.view(scenery, (-0.5, -0.3, 1.6))[0]) > 0.02


def test_a_thing_runs_on_behind_another_and_has_a_back_and_a_narrow_rim(furnished):
    drawn, scenery = furnished
    near, far = scenery.relief.things
    assert far.points[far.points[:, 2] < 0.5, 0].max() > 0.15 / 4.0 * 5.5 + 0.15
    assert np.ptp(near.points[:, 1]) > 0.3
    alone = replace(scenery, relief=replace(scenery.relief, things=(far,)))
    assert share_of(RED, drawn.view(alone, (0.3, 0, 1.6))[0]) == 0
    a, b, c = near.points[near.triangles].swapaxes(0, 1)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    assert 0 < areas[near.rim].sum() < 0.3 * areas.sum()


def test_a_mixed_pixel_goes_with_the_thing_as_alpha():
    drawn = shoot(ROOM, card(0.3, 4.0, 0.9, 1.1))
    soft = from_light(cv2.GaussianBlur(light_of(drawn.photo.pixels), (0, 0), 0.7))
    drawn.photo = replace(drawn.photo, pixels=soft)
    atlas = drawn.scenery().relief.atlas
    soft = atlas[(atlas[..., 3] > 80) & (atlas[..., 3] < 220)]
    assert len(soft) > 100 and share_of(RED, soft) > 0.8


def test_nothing_runs_past_the_frame():
    (thing,) = shoot(ROOM, card(1.0, 2.0, 0.7, 1.2)).scenery().relief.things
    assert CAMERA.project(thing.points)[:, 1].max() == pytest.approx(CAMERA.size[1], abs=1)


def test_the_floor_and_not_the_network_places_a_small_thing():
    drawn = shoot(ROOM, card(0.5, 5.0, 0.4, 1.5))
    drawn.perception.depth[drawn.colors[..., 1] < 50] *= 0.89
    (layer,) = drawn.layers().stack
    assert np.median(drawn.points(layer)[:, 1]) == pytest.approx(5.0, rel=0.04)


def test_legs_that_the_network_takes_for_floor_stand_upright_on_it():
    legs = [card(x, 4.0, 0.08, 0.7) for x in (-0.55, 0.55)]
    top = card(0.0, 4.0, 1.2, 0.25, base=0.65)
    drawn = shoot(ROOM, top, *legs)
    drawn.perception = replace(drawn.perception, depth=shoot(ROOM, top).perception.depth)
    (layer,) = drawn.layers().stack
    np.testing.assert_allclose(drawn.points(layer)[:, 1], 4.0, rtol=0.05)


def test_a_wavy_depth_on_a_cabinet_becomes_a_plane():
    drawn = shoot(ROOM, card(0.0, 3.5, 1.8, 1.4))
    waves = 1 + 0.04 * np.sin(np.arange(320) / 4) * (drawn.colors[..., 1] < 50)
    drawn.perception.depth[:] *= waves
    (layer,) = drawn.layers().stack
    assert drawn.points(layer)[:, 1].std() < 0.008 * 3.5


def test_a_doorway_opens_its_wall_and_shows_no_void_from_aside(doorway):
    drawn, scenery = doorway
    (opening,) = scenery.openings
    np.testing.assert_allclose([opening.low, opening.high], [(-0.8, 0), (0.8, 2.2)], atol=0.25)
    assert np.median(depth_errors(*doorway)[drawn.depth > 12]) < 0.05
    assert {thing.role for thing in scenery.relief.things} == {"recess"}
    assert drawn.view(scenery, (1.8, 6.0, 1.6))[1].min() > 0


def test_a_pitched_ceiling_slopes():
    slope = Plane("", (-1.2, 0, 2.2), (0, 1, 0), (0.6, 0, 0.8), (-3, -2), (9, 2))
    slope = replace(
        slope, origin=tuple(np.multiply(slope.normal, np.dot(slope.normal, slope.origin)))
    )
    drawn = shoot(ROOM, (replace(slope, low=(-3, -9), high=(9, 9)), (200, 220, 220), Kind.CEILING))
    sloping = drawn.colors[..., 0] == 200
    assert sloping.mean() > 0.05
    assert (
        np.median(
            np.abs(drawn.layers().seen.inverse_depth * cv2.resize(drawn.depth, (256, 192)) - 1)[
                cv2.resize(sloping.view(np.uint8), (256, 192)) > 0
            ]
        )
        < 0.04
    )


def test_sky_on_a_facade_is_cut_out_of_the_whole_building(notched):
    drawn, scenery = notched
    sky = cv2.erode((drawn.colors == COLORS[Kind.SKY]).all(-1).view(np.uint8), np.ones((7, 7)))
    assert drawn.view(scenery)[1][sky > 0].max() < 1 / 100


def test_a_row_of_columns_is_carried_on_out_of_frame():
    things = (
        shoot(ROOM, *(card(-1.3, y, 0.2, 3.0) for y in (3.0, 4.8, 6.6))).scenery().relief.things
    )
    (model,) = (thing for thing in things if thing.row)
    assert model.role == "column" and model.row.period == pytest.approx(1.8, rel=0.1)
    assert model.row.before < 3.0 - 0.8


def test_marks_lift_flatten_and_move_things(doorway):
    chair, on_it = shoot(ROOM, card(0.5, 5.0, 0.8, 1.2)), in_frame((0.5, 5.0, 0.6))
    assert not chair.layers(Marks(flattened=(on_it,))).stack
    (moved,) = chair.layers(Marks(feet=((on_it, in_frame((0.4, 4.0, 0.0))),))).stack
    assert np.median(chair.points(moved)[:, 1]) == pytest.approx(4.0, abs=0.2)
    chair.perception = shoot(ROOM).perception
    around = in_frame((-0.1, 5.0, 1.4)), in_frame((1.1, 5.0, -0.15))
    (lifted,) = chair.layers(Marks(lifted=(around,))).stack
    assert np.median(chair.points(lifted)[:, 1]) == pytest.approx(5.0, abs=0.3)
    shut = doorway[0].layers(Marks(flattened=(in_frame((0.0, 9.0, 1.4)),)))
    assert not shut.openings


@pytest.mark.parametrize(
    "box",
    [
        Box("flat", (-9.0, 6.0, 0.0), (9.0, 9.0, 9.0)),
        Box("inner", (-2.0, -3.0, 0.0), (1.2, 5.0, 3.0)),
    ],
)
def test_a_wrong_box_gives_way_to_depth_and_a_true_floor_stays(box):
    drawn = replace(shoot(ROOM), program=Program(CAMERA, box, confidence=0.1))
    layers = drawn.layers()
    ratio = cv2.resize(layers.inverse_depth, CAMERA.size) * drawn.depth
    assert np.abs(ratio - 1).mean() < 0.05
    assert not layers.covered[-40:, 200:300].any()


def test_in_a_street_each_kind_stands_in_its_own_way(street):
    drawn = street[0]
    largest = sorted(drawn.layers().stack, key=lambda layer: layer.extent.own.sum())[-3:]
    by_role = {layer.role: drawn.points(layer) for layer in largest}
    assert set(by_role) == {"thing", "neighbor", "roofline"}
    np.testing.assert_allclose(np.median(by_role["thing"], 0)[:2], (8.0, 7.0), atol=0.6)
    assert by_role["roofline"][:, 2].max() == pytest.approx(9.0, abs=0.3)
    assert np.median(by_role["neighbor"][:, 1]) == pytest.approx(13.0, abs=1.0)


def test_ground_and_sky_are_made_of_themselves_alone(street):
    ground, sky = street[1].surroundings
    assert share_of(COLORS[Kind.FLOOR], ground.texture[:FIELD_TEXELS]) == 1
    assert share_of(COLORS[Kind.SKY], sky.texture[len(sky.texture) // 10 :]) == 1


def test_the_roofline_rises_with_added_storeys(street):
    scenery = street[1]
    (storeys,) = (cut for cut in scenery.cuts if cut.name == "storeys")
    rooflines = tuple(each for each in scenery.relief.things if each.role == "roofline")
    scenery = replace(scenery, relief=replace(scenery.relief, things=rooflines))
    tops = [
        meshes_of(scenery, size)[-1].triangles[..., 2].max()
        for size in (Size(), Size(added={"storeys": 2}))
    ]
    assert tops[1] - tops[0] == pytest.approx(2 * storeys.period)
