"""Pins: their file, the box that follows them, snapping, and the command line."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FIXTURES, run_bpi

from bpi import api
from bpi.engine.guides.handles import box_handles, dragged, lattice_handles
from bpi.engine.guides.lattices import lattice_pixels, with_periods
from bpi.engine.guides.outline import outline
from bpi.engine.guides.snapping import snap_to_crossing, snap_to_edge
from bpi.engine.model.box_parts import PARTS
from bpi.engine.model.camera import rotation_from_angles
from bpi.engine.model.plane_map import plane_map
from tools.scenes import generate

NO_LINES = np.empty((0, 2, 2))
EDGES = ("top_left", "top_right", "bottom_left", "bottom_right")


@cache
def truth(kind, seed=4):
    return generate(kind, seed, 320).program


def none(program):
    return api.Guides(program.view, program.camera.size)


def pins_of(program, names=None):
    places = {name: tuple(at.mean(0)) for name, at in outline(program).items()}
    return replace(none(program), pins={name: places[name] for name in names or places})


def spoilt(program, seed):
    """With a camera some degrees off, and a box a fifth off."""
    random, camera, box = np.random.default_rng(seed), program.camera, program.box
    rotation = rotation_from_angles(*(camera.angles + random.uniform(-0.05, 0.05, 3)))
    low = np.multiply(box.low, random.uniform(0.8, 1.2, 3))
    high = np.multiply(box.high, random.uniform(0.9, 1.2, 3))
    high = high if box.view == "inner" else low + box.size * random.uniform(0.8, 1.2, 3)
    box = replace(box, low=tuple(low), high=tuple(high))
    return replace(program, camera=replace(camera, rotation=rotation), box=box)


@pytest.mark.parametrize("kind", ["corridor", "room", "building", "facade"])
@pytest.mark.parametrize("seed", range(4))
def test_true_pins_bring_a_wrong_box_and_camera_back(kind, seed):
    true = truth(kind, seed)
    wrong = spoilt(true, seed)
    wanted = plane_map(true.camera, true.box)
    fixed = api.follow_guides(wrong, pins_of(true))
    assert (plane_map(wrong.camera, wrong.box) == wanted).mean() < 0.98
    assert (plane_map(fixed.camera, fixed.box) == wanted).mean() > 0.993


def test_one_edge_moves_the_box_and_leaves_the_camera_alone():
    program = truth("corridor")
    pixel = outline(program)["bottom_left"].mean(0) - (0, 12)
    moved = api.follow_guides(program, none(program).with_pin("bottom_left", tuple(pixel)))
    assert moved.camera == program.camera
    x, _, z = moved.camera.rays(pixel)
    assert moved.box.low[0] == pytest.approx(-x / z * moved.camera.position[2], rel=2e-3)
    assert [each.plane for each in moved.lattices] == [each.plane for each in program.lattices]


def test_four_edges_roll_the_camera_but_keep_a_typed_focal_length():
    true = truth("corridor")
    yaw, pitch, roll = true.camera.angles
    rolled = rotation_from_angles(yaw, pitch, roll + 0.1)
    wrong = replace(true, camera=replace(true.camera, rotation=rolled, focal_source="user"))
    fixed = api.follow_guides(wrong, pins_of(true, ("vanishing_point", *EDGES)))
    assert fixed.camera.angles[2] == pytest.approx(roll, abs=0.01)
    assert fixed.camera.focal_px == true.camera.focal_px


def test_pins_hold_through_a_distorting_lens_and_on_a_scaled_copy():
    program = truth("corridor")
    program = replace(program, camera=replace(program.camera, distortion=-0.08))
    pixel = np.add(program.camera.project(np.array(program.box.high)), (9, -7))
    doubled = tuple(2 * side for side in program.camera.size)
    moved = api.follow_guides(
        program, api.Guides("inner", doubled, {"far_top_right": tuple(2 * pixel)})
    )
    assert moved.camera.project(np.array(moved.box.high)) == pytest.approx(pixel, abs=0.3)


@settings(max_examples=40)
@given(st.sampled_from(["corridor", "building", "facade"]), st.data())
def test_any_pins_give_a_valid_program_or_a_refusal(kind, data):
    program, number = truth(kind), st.floats(-500, 800)
    names = st.sampled_from(sorted(PARTS[program.view]))
    pins = data.draw(st.dictionaries(names, st.tuples(number, number), min_size=1, max_size=5))
    try:
        moved = api.follow_guides(program, replace(none(program), pins=pins))
    except api.InputError as error:
        assert "no box fits the pins" in str(error)
    else:
        assert api.program_from_json(api.program_to_json(moved)) == moved


def test_a_lattice_can_be_doubled_dragged_and_removed():
    program = truth("building")
    lattice = program.lattices[0]
    pixels = lattice_pixels(program, with_periods(lattice, (2, 1)))
    doubled = api.follow_guides(program, none(program).with_lattice(lattice.plane, pixels))
    assert doubled.lattices[0].vectors == pytest.approx(np.multiply(lattice.vectors, [[2], [1]]))

    handle = lattice_handles(program, none(program), lattice.plane)[0]
    to = tuple(np.add(handle.pixel, (3, 2)))
    shifted = api.follow_guides(program, dragged(program, none(program), handle, to, NO_LINES, 0))
    assert shifted.lattices[0].vectors == pytest.approx(np.array(lattice.vectors))
    assert np.linalg.norm(shifted.draw(lattice.plane) - to, axis=1).min() < 1e-6

    bare = api.follow_guides(program, none(program).with_lattice(lattice.plane, ()))
    assert bare.lattices == program.lattices[1:]


def test_an_edge_out_of_frame_still_has_a_handle_in_it():
    program = truth("facade")
    box = replace(program.box, high=tuple(np.add(program.box.high, (0, 0, 30))))
    handles = box_handles(replace(program, box=box), none(program))
    (roof,) = [handle for handle in handles if handle.name == "roof"]
    assert program.camera.contains(np.array(roof.pixel))


def test_snapping_takes_only_lines_that_are_near_and_run_the_right_way():
    lines = np.array([[[0, 50], [100, 50]], [[52, 0], [52, 100]]], float)
    level = np.array([1.0, 0.0])
    assert snap_to_edge(lines, np.array([51.0, 54.0]), level, 8) == pytest.approx((51, 50))
    assert snap_to_edge(lines, np.array([51.0, 60.0]), level, 8) == pytest.approx((51, 60))
    assert snap_to_crossing(lines, np.array([49.0, 54.0]), 8, False) == pytest.approx((52, 50))
    assert snap_to_crossing(lines, np.array([20.0, 54.0]), 8, False) == pytest.approx((20, 54))


def test_the_first_format_is_still_read_and_written():
    guides = api.read_guides(FIXTURES / "guides-1.json")
    assert guides.pins["vanishing_point"] == (642.0, 430.5)
    assert (guides.lattices["left"], len(guides.lattices["floor"])) == ((), 3)
    assert api.guides_to_json(guides) == (FIXTURES / "guides-1.json").read_text()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 3}, "newer"),
        ({"pins": {"top_lift": [1, 2]}}, "pins.top_lift is unknown"),
        ({"pins": {"top_left": [1]}}, "needs 2 numbers"),
        ({"pins": [1]}, "must be an object"),
        ({"lattices": {"floor": [[1, 2]]}}, "two or three points"),
        ({"size": [0, 5]}, "size"),
        ({"view": "outer"}, "unknown"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(change, cause):
    data = json.loads((FIXTURES / "guides-1.json").read_text()) | change
    with pytest.raises(api.InputError, match=cause):
        api.guides_from_json(json.dumps(data))


def test_the_command_line_obeys_guides_and_refuses_another_view(corridor, tmp_path):
    guides = pins_of(corridor.program, ("vanishing_point", *EDGES, "far_bottom"))
    file = tmp_path / "guides.json"
    file.write_text(api.guides_to_json(replace(guides, lattices={"floor": ()}, open_top=True)))
    done = run_bpi("infer", corridor.photo, "--guides", file, "--length", "width=3", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    found = api.read_program(tmp_path / "corridor" / "program.json")
    for name in ("vanishing_point", "far_bottom"):
        assert outline(found)[name].mean(0)[1] == pytest.approx(guides.pins[name][1], abs=0.5)
    assert (found.box.open_top, found.lattice("floor")) == (True, None)
    assert found.box.size[0] == pytest.approx(3)

    done = run_bpi("infer", corridor.photo, "--guides", file, "--view", "flat", "-o", tmp_path)
    assert done.returncode == 2 and "guides are for the inner view" in done.stderr
