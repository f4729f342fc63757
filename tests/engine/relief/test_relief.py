"""Relief, from scenes drawn here with a perception that makes no mistakes but in depth's scale."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from perceived import perception_of

from bpi.engine.editing.extend import meshes_of
from bpi.engine.model.box import Box, Plane
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.marks import Marks
from bpi.engine.model.photo import Photo
from bpi.engine.model.program import Program
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.resizing import Size
from bpi.engine.model.scenery import Recess
from bpi.engine.model.shell import shell_inverse_depth
from bpi.engine.motion.presets import clear_amount, least_amount, pose_at, subject_of
from bpi.engine.motion.support import made_up_shares, share_at, supported_amount
from bpi.engine.perception.classes import Kind
from bpi.engine.raster import draw
from bpi.engine.relief import find_layers, stand_up
from bpi.engine.relief.sight import Sight
from bpi.engine.relief.straight import straightened
from bpi.engine.solving import make_scenery

CAMERA = Camera((320, 240), 220.0, (160.0, 120.0), rotation_from_angles(0.0, -0.1))
ROOM = Program(CAMERA, Box("inner", (-2.0, -3.0, 0.0), (2.4, 9.0, 3.0)))
STREET = Program(
    replace(CAMERA, rotation=rotation_from_angles(-0.75, 0.12)),
    Box("outer", (12.0, 13.0, 0.0), (22.0, 23.0, 7.0)),
)
RED, GREEN = (220, 30, 30), (30, 200, 40)
COLORS = {
    Kind.FLOOR: (110, 105, 100),
    Kind.WALL: (190, 180, 150),
    Kind.CEILING: (230,) * 3,
    Kind.SKY: (120, 170, 240),
}
NO_LINES = np.empty((0, 2, 2))


def card(x, y, width, height, color=RED, kind=Kind.THING, base=0.0):
    """An upright rectangle that faces -Y."""
    return (
        Plane(
            "",
            (0, y, 0),
            (1, 0, 0),
            (0, 0, 1),
            (x - width / 2, base),
            (x + width / 2, base + height),
        ),
        color,
        kind,
    )


def shoot(program, *cards, recess=None):
    """The photo, its perception, and its true depth."""
    camera = program.camera
    perception = perception_of(camera, program.box, max(camera.size))
    rays, kinds, depth = (
        pixel_rays(camera, camera.size),
        perception.kinds.argmax(-1),
        perception.depth.copy(),
    )
    pixels = np.array([*COLORS.values()], np.uint8)[kinds]
    if recess:
        within = recess.inverse_depth(camera.position, rays)
        depth[within > 0], pixels[within > 0] = 1 / within[within > 0], (90, 80, 60)
    for plane, color, kind in cards:
        reach = plane.origin[1] / rays[..., 1].clip(1e-3)
        hit = plane.contains(plane.to_plane(camera.position + rays * reach[..., None])) & (
            reach < depth
        )
        depth[hit], pixels[hit], kinds[hit] = reach[hit], color, kind
    noise = np.random.default_rng(0).integers(-4, 5, (*kinds.shape, 1))
    steps = cv2.morphologyEx(np.log(depth), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > 0.12
    soft = cv2.GaussianBlur(np.eye(len(Kind), dtype=np.float32)[kinds], (0, 0), 1.5)
    seen = replace(perception, kinds=soft, depth=depth * 0.6, outlines=steps.astype(np.float32))
    return Photo((pixels + noise).astype(np.uint8)), seen, depth


def layers_of(program, *cards, marks=None, recess=None):
    photo, perception, _ = shoot(program, *cards, recess=recess)
    return find_layers(photo, program, perception, None, NO_LINES, marks or Marks()), photo


def things_of(program, *cards, marks=None):
    layers, photo = layers_of(program, *cards, marks=marks)
    relief = stand_up(layers, photo, program)[0]
    return relief.things if relief else ()


def seen_from(scenery, program, camera):
    return draw(camera, meshes_of(scenery, Size()), scenery.photo, program.camera)


def share_of(color, image):
    return (np.abs(image.astype(int) - color).max(-1) < 50).mean()


def in_frame(point):
    return tuple(CAMERA.project(np.array(point)) / CAMERA.size)


@pytest.fixture(scope="module")
def furnished():
    photo, perception, depth = shoot(
        ROOM, card(0.6, 4.0, 0.9, 1.1), card(0.1, 5.5, 1.2, 1.3, GREEN)
    )
    return make_scenery(photo, ROOM, tiled=False, perception=perception), photo, depth


@pytest.fixture(scope="module")
def street():
    neighbor = card(29.0, 13.0, 14.0, 5.0, GREEN, Kind.WALL)
    chimney = card(16.0, 13.0, 1.0, 2.0, GREEN, Kind.WALL, base=7.0)
    photo, perception, _ = shoot(STREET, card(8.0, 7.0, 0.6, 1.8), neighbor, chimney)
    return make_scenery(photo, STREET, tiled=False, perception=perception)


def test_an_empty_room_and_a_picture_on_its_wall_have_no_relief():
    for cards in ([], [card(0.0, 8.97, 1.5, 1.0, base=1.0)]):
        layers, _ = layers_of(ROOM, *cards)
        assert not layers.parts and not layers.recesses


def test_things_stand_where_they_are_and_give_the_photo_back(furnished):
    scenery, photo, depth = furnished
    picture, inverse_depth = seen_from(scenery, ROOM, CAMERA)
    assert len(scenery.relief.things) == 2
    assert cv2.PSNR(picture, photo.pixels) > 45
    assert (np.abs(inverse_depth * depth - 1) < 0.04).mean() > 0.985


def test_a_thing_is_no_source_and_leaves_nothing_on_the_box(furnished):
    scenery = furnished[0]
    assert all(share_of(RED, surface.texture) == 0 for surface in scenery.box)
    aside = replace(CAMERA, position=(-0.5, -0.3, 1.6))
    assert share_of(RED, seen_from(replace(scenery, relief=None), ROOM, aside)[0]) == 0
    assert share_of(RED, seen_from(scenery, ROOM, aside)[0]) > 0.02


def test_a_thing_runs_on_behind_another_and_has_thickness(furnished):
    relief = furnished[0].relief
    near, far = sorted(relief.things, key=lambda thing: thing.foot[1])
    hidden_from = 0.15 / 4.0 * 5.5
    assert far.points[far.points[:, 2] < 0.5, 0].max() > hidden_from + 0.15
    assert np.ptp(near.points[:, 1]) > 0.3
    alone = replace(furnished[0], relief=replace(relief, things=(far,)))
    assert share_of(RED, seen_from(alone, ROOM, replace(CAMERA, position=(0.3, 0, 1.6)))[0]) == 0


def test_a_thing_that_the_frame_cuts_runs_on_past_it():
    (thing,) = things_of(ROOM, card(1.0, 2.0, 0.7, 1.2))
    assert np.nanmax(CAMERA.project(thing.points)[:, 1]) > CAMERA.size[1] + 20
    assert thing.foot[2] == pytest.approx(0, abs=0.1)


def test_past_the_frame_a_thing_runs_on_level_along_its_wall():
    photo, perception, _ = shoot(ROOM)
    rays = pixel_rays(CAMERA, CAMERA.size)
    reach = 1.9 / rays[..., 0].clip(1e-3)
    _, y, z = np.moveaxis(CAMERA.position + rays * reach[..., None], -1, 0)
    on = (y < 4.0) & (z > 0) & (z < 1.0)
    photo.pixels[on] = np.where(z[on, None] > 0.5, RED, GREEN)
    perception.kinds[on], perception.depth[on] = np.eye(len(Kind))[Kind.THING], 0.6 * reach[on]
    scenery = make_scenery(photo, ROOM, tiled=False, perception=perception)
    back = replace(CAMERA, position=(0.0, -1.0, 1.6))
    picture = seen_from(scenery, ROOM, back)[0]
    for color, height in ((RED, 0.8), (GREEN, 0.35)):
        column, row = back.project(np.array([1.9, 2.15, height])).astype(int)
        assert share_of(color, picture[row - 2 : row + 3, column - 2 : column + 3]) == 1


def test_the_floor_and_not_the_network_places_a_small_thing():
    photo, perception, _ = shoot(ROOM, card(0.5, 5.0, 0.4, 1.5))
    wrong = np.where(photo.pixels[..., 1] < 50, 0.8, 1) * perception.depth
    (part,) = find_layers(
        photo, ROOM, replace(perception, depth=wrong.astype(np.float32)), None, NO_LINES, Marks()
    ).parts
    assert 1 / np.median(
        part.nearness[cv2.resize(part.mask.view(np.uint8), part.nearness.shape[::-1]) > 0]
    ) == pytest.approx(5.0, rel=0.06)


def test_a_doorway_recedes_behind_its_wall():
    wall = ROOM.box.plane("far")
    true = Recess(replace(wall, low=(-0.8, 0.0), high=(0.8, 2.2)), 4.0)
    photo, perception, depth = shoot(ROOM, recess=true)
    scenery = make_scenery(photo, ROOM, tiled=False, perception=perception)
    (opening,) = scenery.openings
    np.testing.assert_allclose(
        [opening.low, opening.high], [true.opening.low, true.opening.high], atol=0.15
    )
    assert np.abs(seen_from(scenery, ROOM, CAMERA)[1] * depth - 1)[depth > 12].mean() < 0.12


def test_a_side_passage_that_the_frame_cuts_runs_on_and_is_no_source_for_the_wall():
    true = Recess(replace(ROOM.box.plane("left"), low=(1.0, 0.0), high=(4.2, 3.0)), 5.0)
    photo, perception, _ = shoot(ROOM, recess=true)
    scenery = make_scenery(photo, ROOM, tiled=False, perception=perception)
    (opening,) = scenery.openings
    assert opening.low[0] < 2.0 / (160 / 220) - 1
    assert share_of(COLORS[Kind.WALL], scenery.box[0].texture) > 0.95


def test_a_row_of_columns_is_carried_on_out_of_frame():
    things = things_of(ROOM, *(card(-1.3, y, 0.2, 3.0) for y in (3.0, 4.8, 6.6)))
    (model,) = (thing for thing in things if thing.row)
    assert model.role == "column" and model.row.period == pytest.approx(1.8, rel=0.1)
    assert model.row.before < 3.0 - 0.8


def test_marks_lift_flatten_and_move_things():
    missed = card(0.5, 5.0, 0.8, 1.2, kind=Kind.WALL)
    photo, _, _ = shoot(ROOM, missed)
    blind = perception_of(CAMERA, ROOM.box)
    around = in_frame((-0.1, 5.0, 1.4)), in_frame((1.1, 5.0, -0.15))
    layers = find_layers(photo, ROOM, blind, None, NO_LINES, Marks(lifted=(around,)))
    assert stand_up(layers, photo, ROOM)[0].things[0].foot[1] == pytest.approx(5.0, abs=0.3)
    chair, on_it = card(0.5, 5.0, 0.8, 1.2), in_frame((0.5, 5.0, 0.6))
    assert not things_of(ROOM, chair, marks=Marks(flattened=(on_it,)))
    (moved,) = things_of(ROOM, chair, marks=Marks(feet=((on_it, in_frame((0.4, 4.0, 0.0))),)))
    assert moved.points[:, 1].min() == pytest.approx(4.0, abs=0.2)


def test_a_photo_with_a_doubtful_box_takes_its_shape_from_depth():
    photo, perception, depth = shoot(ROOM)
    wrong = Program(CAMERA, Box("flat", (-9.0, 6.0, 0.0), (9.0, 9.0, 9.0)), confidence=0.1)
    scenery = make_scenery(photo, wrong, tiled=False, perception=perception)
    ratio = seen_from(scenery, wrong, CAMERA)[1] * depth
    assert np.abs(ratio / np.median(ratio) - 1).mean() < 0.04
    assert sum(len(thing.triangles) for thing in scenery.relief.things) < 100_000


def test_a_straight_edge_on_a_thing_is_made_straight():
    photo, perception, _ = shoot(ROOM)
    sight = Sight.of(photo, ROOM, perception)
    wavy = (
        0.3 + 0.02 * np.sin(np.arange(sight.size[0]) / 9) + np.zeros((sight.size[1], 1))
    ).astype(np.float32)
    edge = np.array([[[60.0, 301.5], [600.0, 301.5]]])
    found = straightened(sight, wavy, np.ones(sight.photo.size[::-1], bool), edge)
    row = found[100, 22:198]
    assert (
        np.abs(row - np.polyval(np.polyfit(np.arange(len(row)), row, 1), np.arange(len(row)))).max()
        < 0.002
    )
    np.testing.assert_allclose(found[10], wavy[10], atol=1e-3)


def test_in_a_street_each_kind_stands_in_its_own_way(street):
    by_role = {
        thing.role: thing
        for thing in sorted(street.relief.things, key=lambda thing: len(thing.points))
    }
    assert set(by_role) == {"thing", "neighbor", "roofline"}
    np.testing.assert_allclose(by_role["thing"].foot[:2], (8.0, 7.0), atol=0.6)
    assert by_role["roofline"].points[:, 2].max() == pytest.approx(9.0, abs=0.3)
    assert by_role["neighbor"].points[:, 1].min() == pytest.approx(13.0, abs=1.0)


@pytest.mark.parametrize(("x", "y", "stands"), [(10.0, 9.0, True), (15.0, 12.95, False)])
def test_a_pole_that_the_network_doubts_stands_but_a_drainpipe_does_not(x, y, stands):
    photo, perception, _ = shoot(STREET, card(x, y, 0.35, 5.0))
    faint = shoot(STREET)[1]
    faint = replace(faint, kinds=0.6 * faint.kinds + 0.4 * perception.kinds)
    relief = stand_up(find_layers(photo, STREET, faint, None, NO_LINES, Marks()), photo, STREET)[0]
    assert (relief is not None) == stands
    if stands:
        (pole,) = relief.things
        np.testing.assert_allclose(pole.foot[:2], (x, y), rtol=0.1)
        assert pole.points[:, 2].max() == pytest.approx(5.0, abs=0.6)


def test_sky_and_ground_are_made_of_themselves_alone(street):
    for surface, kind in zip(street.surroundings, (Kind.FLOOR, Kind.SKY), strict=True):
        assert share_of(COLORS[kind], surface.texture) == 1


def test_the_roofline_rises_with_added_storeys(street):
    (storeys,) = (cut for cut in street.cuts if cut.name == "storeys")
    rooflines = tuple(each for each in street.relief.things if each.role == "roofline")
    street = replace(street, relief=replace(street.relief, things=rooflines))
    tops = [
        max(
            mesh.triangles[..., 2].max()
            for mesh in meshes_of(street, size)
            if mesh.two_sided and len(mesh.triangles)
        )
        for size in (Size(), Size(added={"storeys": 2}))
    ]
    assert tops[1] - tops[0] == pytest.approx(2 * storeys.period)


def test_a_path_stops_where_filler_takes_over_but_is_still_a_move(street):
    for path in ("orbit", "crane", "step-back"):
        shares = street.made_up[path]
        amount = supported_amount(STREET, path, shares)
        assert amount == 1 or share_at(shares, amount) >= 0.099
        start, end = (
            np.subtract(pose_at(STREET, path, a).position, subject_of(STREET)) for a in (0, amount)
        )
        assert np.linalg.norm(end - start) > (0.2 if path == "orbit" else 0.1) * np.linalg.norm(
            start
        )
    assert supported_amount(STREET, "orbit", street.made_up["orbit"]) < 1


def test_what_runs_on_behind_a_facade_does_not_shorten_a_path():
    layers, photo = layers_of(STREET, card(17, 13, 10, 9, (160, 150, 170), Kind.WALL, base=7))
    assert [part.role for part in layers.parts] == ["neighbor"]
    shares = made_up_shares(photo, STREET, stand_up(layers, photo, STREET)[1])
    assert share_at(shares["orbit"], 0.03) < 0.02


def test_a_path_goes_less_far_beside_walls_that_foretell_nothing():
    photo, perception, _ = shoot(ROOM)
    patches = np.random.default_rng(0).integers(0, 255, (12, 16, 3), np.uint8)
    motley = Photo(cv2.resize(patches, photo.size, interpolation=cv2.INTER_NEAREST))
    amounts = []
    for each in (photo, motley):
        samples = stand_up(
            find_layers(each, ROOM, perception, None, NO_LINES, Marks()), each, ROOM
        )[1]
        shares = made_up_shares(each, ROOM, samples)
        amounts.append([supported_amount(ROOM, p, shares[p]) for p in ("step-in", "step-back")])
    assert amounts == [[1, 1], [1, least_amount(ROOM, "step-back")]]
    assert 0.1 < amounts[1][1] < 0.5


def test_no_path_enters_a_thing_or_ends_against_a_wall():
    post = np.array([[0.0, 1.5, z] for z in np.linspace(0, 2, 21)])
    assert pose_at(ROOM, "step-in", 1).position[1] > 1.5
    assert pose_at(ROOM, "step-in", clear_amount(ROOM, "step-in", 1, post)).position[1] < 0.9
    for path in ("orbit", "slide"):
        pose = pose_at(ROOM, path, 1)
        assert 0.3 < pose.position[0] <= 1.2 + 1e-6
        assert 1 / shell_inverse_depth(ROOM.box, pose.position, np.array([pose.rotation[2]])) > 2
