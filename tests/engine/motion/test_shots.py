"""Ready-made paths in scenes of upright cards, which rays can be cast into exactly."""

import json
import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
import pytest
from support import FIXTURES

from bpi.engine.errors import InputError
from bpi.engine.formats.survey import survey_from_json, survey_to_json
from bpi.engine.model.box import Box
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.program import Lattice, Program
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.seen import Seen
from bpi.engine.model.shell import shell_inverse_depth
from bpi.engine.motion.evidence import survey_of
from bpi.engine.motion.presets import LOOP, PATH_NAMES, plan_path, with_room_for_paths
from bpi.engine.motion.shots import default_path, plan_shot
from bpi.engine.motion.support import WIDEST_GAP, Support

MOVES = [name for name in PATH_NAMES if name != LOOP]
EYE = Camera((600, 400), 450.0, (300.0, 200.0), rotation_from_angles())
CORRIDOR = with_room_for_paths(Program(EYE, Box("inner", (-1.4, 0, 0), (1.2, 25, 2.8))))
ROOM = with_room_for_paths(Program(EYE, Box("inner", (-2.5, 0, 0), (2.5, 6, 2.8))))
HOUSE = Program(
    replace(EYE, position=(-14, -16, 1.6), rotation=rotation_from_angles(-0.75, 0.15)),
    Box("outer", (0, 0, 0), (10, 9, 7)),
)
PLAIN = np.full((400, 600, 3), 150, np.uint8)
MOTLEY = cv2.resize(
    np.random.default_rng(0).integers(0, 255, (16, 24, 3), np.uint8), (600, 400), interpolation=0
)


@dataclass(frozen=True)
class Stage:
    program: Program
    cards: tuple = ()
    """Each faces -Y: its Y, its least and greatest X, and its height."""

    def cast(self, camera, size):
        """The rays, their inverse depths, and which meet a card."""
        rays, origin = pixel_rays(camera, size).astype(float), np.array(camera.position)
        near = shell_inverse_depth(self.program.box, origin, rays).clip(0)
        loose = np.zeros(near.shape, bool)
        for y, left, right, top in self.cards:
            own = rays[..., 1] / (y - origin[1])
            x, _, z = np.moveaxis(origin + rays / own[..., None], -1, 0)
            hit = (own > near) & (x > left) & (x < right) & (z < top)
            near, loose = np.where(hit, own, near), loose | hit
        return rays, near, loose

    def support(self, pixels=PLAIN):
        _, near, loose = self.cast(self.program.camera, (255, 170))
        seen = Seen(near.astype(np.float32), loose)
        return Support(self.program, survey_of(pixels, self.program, seen))

    def past(self, pose):
        """The shares of the photo's width that a pose shows past its left, right, top and foot."""
        photo = self.program.camera
        rays, near, _ = self.cast(pose.through(photo), (150, 100))
        x, y = photo.project(pose.position + rays / near.clip(1e-7)[..., None]).reshape(-1, 2).T
        return np.array([-x.min(), x.max() - 600, -y.min(), y.max() - 400]).clip(0) / 600

    def cameras(self, shot):
        return {pose.through(self.program.camera): 1 + at for at, pose in enumerate(shot.poses)}


def with_camera(stage, **changes):
    camera = replace(stage.program.camera, **changes)
    return replace(stage, program=replace(stage.program, camera=camera))


def travel(shot):
    return np.subtract(shot.poses[-1].position, shot.poses[0].position)


BEDROOM = Stage(ROOM, ((2.5, 0.2, 3.0, 1.3), (4.0, -3.0, -1.2, 2.2)))
GARDEN = Stage(HOUSE, ((-6, 0.0, 30.0, 3.0), (15, -20.0, -2.0, 9.0)))
STAGES = {
    "corridor": Stage(CORRIDOR),
    "bedroom": BEDROOM,
    "garden": GARDEN,
    "shifted": with_camera(BEDROOM, principal_point=(130.0, 290.0)),
    "turned": with_camera(BEDROOM, rotation=rotation_from_angles(0.5, -0.2, 0.05)),
    "long lens": with_camera(GARDEN, focal_px=1300.0),
}


@pytest.mark.parametrize("stage", STAGES.values(), ids=STAGES)
def test_inside_never_shows_past_the_photo_and_is_a_real_move(stage):
    support = stage.support()
    for name in MOVES:
        for strength in (1, 2) if name == "slide" else (1,):
            shot = plan_shot(support, name, "inside", strength)
            assert max(stage.past(pose).max() for pose in shot.poses) < 0.001, name
            assert max(pose.focal_px for pose in shot.poses) < 1.35 * stage.program.camera.focal_px
            assert np.linalg.norm(travel(shot)) > 0.05 * support.depth, name
            photo = shot.poses[-1 if name in ("step-back", "back-pan-tilt") else 0]
            assert photo.position == pytest.approx(stage.program.camera.position)
    aside = travel(plan_shot(support, "slide", "inside")) @ stage.program.camera.rotation[0]
    assert abs(aside) > 0.08 * support.depth


@pytest.mark.parametrize("strength", [1, 2])
def test_extend_makes_the_whole_move_and_is_warned_of(strength):
    support = BEDROOM.support()
    shot = plan_shot(support, "step-back", "extend", strength)
    assert shot.poses == plan_path(ROOM, "step-back", strength) and not shot.note
    (line,) = support.warnings(BEDROOM.cameras(shot), "extend")
    assert line.startswith("From frame 2,") and "left, right, top and bottom" in line


def test_a_plain_corridor_steps_back_by_meters_with_nothing_to_say():
    support = Stage(CORRIDOR).support()
    shot = plan_shot(support, "step-back")
    assert shot.poses[0].position == EYE.position and travel(shot)[1] < -1.5
    assert not shot.note and not support.warnings(Stage(CORRIDOR).cameras(shot), "auto")


def test_irregular_walls_are_a_guess_unless_they_repeat():
    assert plan_shot(Stage(CORRIDOR).support(MOTLEY), "step-back").arrives
    lattices = tuple(Lattice(p.name, (0, 0), ((1, 0),), ((0, 5),)) for p in CORRIDOR.box.planes)
    repeating = Stage(replace(CORRIDOR, lattices=lattices))
    assert not plan_shot(repeating.support(MOTLEY), "step-back").arrives


def test_a_bedroom_stays_inside_and_its_step_back_says_so():
    support = BEDROOM.support()
    for name in MOVES:
        assert BEDROOM.past(plan_shot(support, name).poses[-1]).max() < 0.001, name
    shot = plan_shot(support, "step-back")
    assert shot.arrives and travel(shot)[1] < -0.5 and "ends on the photo" in shot.note


@pytest.mark.parametrize("side", [0, 1])
def test_only_the_side_that_cuts_a_thing_is_closed(side):
    card = (2.0, *sorted(np.array([1.2, 2.0]) * (2 * side - 1)), 1.5)
    hall = with_room_for_paths(Program(EYE, Box("inner", (-2, 0, 0), (2, 25, 2.8))))
    stage = Stage(hall, (card,))
    shot = plan_shot(stage.support(), "slide")
    assert np.sign(travel(shot)[0]) == 1 - 2 * side
    past = stage.past(shot.poses[-1])
    assert past[1 - side] > 0.05 and past[side] < 0.001


def test_a_move_is_limited_by_the_gap_behind_a_thing_but_not_behind_a_pole():
    wardrobe, pole = (Stage(ROOM, ((3.0, -half, half, 2.0),)) for half in (0.4, 0.04))
    shot = plan_shot(wardrobe.support(), "slide")
    gap = abs(travel(shot)[0]) * EYE.focal_px * (1 / 3 - 1 / 6) / 600
    assert gap == pytest.approx(WIDEST_GAP, rel=0.25) and "gaps" in shot.note
    assert not plan_shot(pole.support(), "slide").note
    stronger = plan_shot(wardrobe.support(), "slide", strength=2)
    assert travel(stronger) == pytest.approx(2 * travel(shot))
    assert "gaps" in wardrobe.support().warnings(wardrobe.cameras(stronger), "auto")[0]


def test_a_house_never_orbits_into_an_empty_plain():
    def shows_new_horizon(pose):
        ends = pose.through(HOUSE.camera).rays(np.array([[0, 268], [600, 268]]))
        left, right = HOUSE.camera.project(pose.position + 1e5 * ends)[:, 0]
        return left < -1 or right > 601

    support = Stage(HOUSE).support()
    shot = plan_shot(support, "orbit")
    assert np.linalg.norm(travel(shot)) > 0.08 * support.depth and "shortened" in shot.note
    assert not any(map(shows_new_horizon, shot.poses))
    assert shows_new_horizon(plan_path(HOUSE, "orbit", 0.1)[-1])


def test_a_facade_that_repeats_is_shown_past_the_frame_but_not_to_its_end():
    front = Program(replace(EYE, position=(0, -8, 1.6)), Box("flat", (-6, 0, 0), (6, 5, 20)))
    stage = Stage(replace(front, lattices=(Lattice("front", (0, 0), ((1, 0),), ((-6, 6),)),)))
    pose = plan_shot(stage.support(np.vstack([MOTLEY[:285], PLAIN[285:]])), "slide").poses[-1]
    _, near, _ = stage.cast(pose.through(front.camera), (150, 100))
    assert stage.past(pose)[:2].max() > 0.03 and near.min() > 0


@pytest.mark.parametrize("framing", ["auto", "inside", "extend"])
def test_no_move_grazes_a_thing_or_a_wall(framing):
    post = np.array([[0.0, 1.5, z] for z in np.linspace(0, 2, 21)])
    support = Stage(ROOM).support()
    for name in MOVES:
        shot = plan_shot(support, name, framing, 2, obstacles=post)
        places = np.array([pose.position for pose in shot.poses])
        assert np.linalg.norm(places[:, None] - post, axis=-1).min() > 0.7, name
        assert (places > np.add(ROOM.box.low, 0.3)).all(), name
        assert (places < np.subtract(ROOM.box.high, 0.3)).all(), name
    assert "a thing in its way" in plan_shot(support, "step-in", framing, obstacles=post).note


def test_the_default_path_suits_the_scene():
    found = [default_path(STAGES[name].support()) for name in ("corridor", "bedroom", "garden")]
    assert found == ["step-in", "slide", "orbit"]


def test_no_strength_is_no_move():
    for name in MOVES:
        shot = plan_shot(BEDROOM.support(), name, strength=0)
        assert math.dist(shot.poses[0].position, shot.poses[-1].position) == 0 and not shot.note


def test_a_survey_of_format_1_opens_and_is_written_back_the_same():
    survey = survey_from_json((FIXTURES / "survey-1.json").read_text())
    for each in (survey, survey_from_json(survey_to_json(survey))):
        assert each.seen.inverse_depth.tolist() == [[0, 0.25, 0.25], [0.5, 0.5, 1]]
        assert each.seen.loose.tolist() == [[False, False, False], [False, False, True]]
        assert each.irregular == {"left": 0.125, "sky": 0.75}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "update Photo Box"),
        ({"width": 4}, "inverse_depth does not hold a map"),
        ({"loose": "?"}, "loose does not hold a map"),
        ({"loose": 3}, "loose must be a string"),
        ({"irregular": {"left": "a"}}, "irregular.left must be a number"),
    ],
)
def test_a_newer_or_damaged_survey_is_refused_by_name(change, cause):
    with pytest.raises(InputError, match=cause):
        survey_from_json(json.dumps(json.loads((FIXTURES / "survey-1.json").read_text()) | change))
