"""Marks on things: their file, their checks, and making them."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from support import FIXTURES

from bpi import api
from bpi.engine.guides import marking
from bpi.engine.guides.silhouettes import Silhouette, pointed_at, same_things
from tools.scenes import generate

STORED = FIXTURES / "guides-2.json"
MARKS = api.read_guides(STORED).marks


def square(left, top, side, thing=True):
    ring = tuple(map(tuple, marking.ring_of([(left, top), (left + side, top + side)]).tolist()))
    middle = (left + side / 2, top + side / 2) if thing else None
    return Silhouette((ring,), middle, middle)


def test_the_second_format_is_read_and_written_and_only_for_marks():
    guides = api.read_guides(STORED)
    assert [len(outline) for outline in MARKS.lifted] == [2, 4]
    assert (MARKS.flattened, MARKS.feet) == (((0.85, 0.3),), (((0.65, 0.6), (0.65, 0.82)),))
    assert api.guides_to_json(guides) == STORED.read_text()
    assert json.loads(api.guides_to_json(replace(guides, marks=api.Marks())))["format"] == 1


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        ([], "marks must be an object"),
        ({"lift": []}, "marks.lift is unknown"),
        ({"lifted": [[0.1, 0.2]]}, "marks.lifted needs 2 numbers"),
        ({"lifted": [[[0.1, 0.2]]]}, r"lifted\[0\] needs from 2"),
        ({"lifted": [[[0.1, 0.2], [0.1, 0.6]]]}, "too narrow"),
        ({"lifted": [[[100, 200], [300, 400]]]}, "shares of the photo"),
        ({"flattened": [[0.5, -0.1]]}, r"flattened\[0\] must be in shares"),
        ({"flattened": [[0.5, 0.5]] * 201}, "at most 200"),
        ({"feet": [[[0.5, 0.5]]]}, "two points for each"),
        ({"feet": [[[0.5, 0.5], [0.5, 90]]]}, "too far outside"),
    ],
)
def test_bad_marks_are_refused_with_their_cause(marks, cause):
    with pytest.raises(api.InputError, match=cause):
        api.guides_from_json(json.dumps(json.loads(STORED.read_text()) | {"marks": marks}))


@pytest.mark.parametrize("marks", [None, api.Marks(flattened=[(np.nan, 0)]), api.Marks(feet=[1])])
def test_bad_marks_from_a_script_are_refused(marks):
    with pytest.raises(api.InputError, match="mark"):
        api.Guides("inner", (64, 48), marks=marks)


def test_marks_hold_at_any_size_and_leave_the_view_open(corridor):
    guides = api.Guides("flat", corridor.program.camera.size, marks=MARKS)
    assert guides and guides.resized(tuple(2 * side for side in guides.size)).marks == MARKS
    assert api.follow_guides(corridor.program, guides) == corridor.program
    solution = api.infer(corridor.photo, view="inner", program=corridor.program, guides=guides)
    assert solution.program.runners_up == corridor.program.runners_up


def test_a_new_mark_replaces_those_that_it_contradicts():
    lifted = marking.with_lifted(MARKS, [[(0.8, 0.2), (1.3, 0.4)]])
    assert lifted.lifted[-1] == ((0.8, 0.2), (1.0, 0.4)) and not lifted.flattened
    moved = marking.with_foot(MARKS, MARKS.lifted[1], (0.64, 0.7), (0.6, 0.9))
    assert moved.feet == (((0.64, 0.7), (0.6, 0.9)),)


def test_each_patch_of_paint_becomes_an_outline_but_a_speck():
    paint = cv2.circle(np.zeros((300, 400), np.uint8), (100, 150), 60, 1, -1)
    paint[50:90, 300:380] = paint[280, 390] = 1
    outlines = marking.painted_outlines(paint > 0)
    rings = [(np.array(outline) * (400, 300)).astype(np.int32) for outline in outlines]
    assert len(outlines) == 2
    assert (cv2.fillPoly(np.zeros_like(paint), rings, 1) != paint).sum() < 0.01 * paint.sum()


def test_marks_follow_the_photo_as_its_distortion_is_taken_out():
    camera = replace(generate("room", 0, 640).program.camera, distortion=-0.1)
    (point,) = marking.as_undistorted(MARKS, camera).flattened
    assert point[0] > MARKS.flattened[0][0] + 0.005
    assert marking.as_photographed([point], camera)[0] == pytest.approx(MARKS.flattened[0])


def test_a_click_takes_the_smallest_thing_before_a_recess():
    recess, sofa, lamp = square(0, 0, 0.3, False), square(0.2, 0.2, 0.5), square(0.5, 0.5, 0.1)
    clicks = (0.1, 0.1), (0.25, 0.25), (0.55, 0.55), (0.705, 0.4), (0.9, 0.9)
    found = [pointed_at([recess, sofa, lamp, Silhouette(())], click) for click in clicks]
    assert found == [recess, sofa, lamp, sofa, None]


def test_a_thing_is_known_again_by_its_place_in_the_photo():
    before = [square(0.1, 0.1, 0.2), square(0.5, 0.5, 0.2), square(0.8, 0.1, 0.1)]
    after = [square(0.51, 0.5, 0.2), square(0.8, 0.1, 0.02), square(0.1, 0.1, 0.21)]
    assert same_things(before, after) == {0: 2, 1: 0}
