"""What a box stores so that it can be resized later."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from drawing import CORRIDOR
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FIXTURES

from bpi.engine.errors import InputError
from bpi.engine.formats.shape import Shape, shape_from_json, shape_to_json
from bpi.engine.model.resizing import MOST_REPEATS, POSITION, Size
from bpi.engine.model.scenery import CUT_AXES, Cut, Run

STORED = (FIXTURES / "shape-1.json").read_text()
OPENED = (FIXTURES / "shape-2.json").read_text()
WALL = np.hstack([CORRIDOR.plane("left").corners, np.zeros((4, 8))])
LONG = Shape([(0, WALL)], (), Run(4.0, 2.0, (2.0,)), Size(far=20.0))

numbers, lengths, counts = st.floats(-1e4, 1e4), st.floats(1e-3, 1e3), st.integers(0, 200)
vectors, names = st.tuples(numbers, numbers, numbers), st.sampled_from(list(CUT_AXES))


def corners(shape):
    return np.array([quad[:, POSITION] for _, quad in shape.resized()])


@given(
    st.lists(st.builds(Cut, names, vectors, vectors, lengths, numbers, numbers, counts, counts)),
    st.none() | st.builds(Run, numbers, lengths, st.tuples(lengths, lengths)),
    st.builds(Size, st.none() | numbers, st.booleans(), st.dictionaries(names, st.integers(-9, 9))),
    numbers,
)
def test_the_round_trip_is_exact(cuts, run, size, factor):
    read = shape_from_json(shape_to_json(Shape([(1, WALL * factor)], tuple(cuts), run, size)))
    assert (read.cuts, read.run, read.size) == (tuple(cuts), run, size)
    assert [(index, quad.tolist()) for index, quad in read.quads] == [(1, (WALL * factor).tolist())]


def test_a_stored_shape_of_format_1_still_resizes():
    assert corners(shape_from_json(STORED)).max((0, 1)).tolist() == [8, 9, 12 + 2 * 3]


def test_a_stored_shape_of_format_2_keeps_its_doorway_while_its_wall_is_there():
    def area(shape):
        return np.ptp(corners(shape)[..., 1:], axis=1).prod(1).sum()

    shape = shape_from_json(OPENED)
    assert shape_to_json(shape) == OPENED.strip().replace('"format": 2', '"format": 3')
    assert area(shape) == pytest.approx(10 * 3 - 1 * 2)
    assert area(replace(shape, size=Size(far=20.0))) == pytest.approx(20 * 3 - 1 * 2)
    assert area(replace(shape, size=Size(far=5.0))) == pytest.approx(5 * 3)


def test_a_stored_shape_of_format_3_keeps_the_notch_in_its_roofline_as_it_grows():
    stored = (FIXTURES / "shape-3.json").read_text()
    shape = shape_from_json(stored)
    assert shape_to_json(shape) == stored.strip()
    quads = corners(shape)
    assert np.ptp(quads[..., ::2], axis=1).prod(1).sum() == pytest.approx(8 * (12 + 2 * 3) - 2 * 2)
    assert quads[quads[..., 0].min(1) >= 6][..., 2].max() == pytest.approx(10 + 2 * 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 4}', "in format 4; update Photo Box"),
        ("", "damaged (line 1: not valid JSON"),
        (STORED.replace('"period": 3.0', '"period": 0'), "cuts[0].period must be above zero"),
        (STORED.replace('"storeys": 2', '"storeys": 1e9'), "size.added.storeys must be a whole"),
        (shape_to_json(replace(LONG, quads=[(5, WALL)])), "run needs a length for each surface"),
        (OPENED.replace('"left"', '"floor"'), "openings[0].name must be one of"),
    ],
    ids=["newer", "absent", "period", "storeys", "surface", "opening"],
)
def test_a_newer_or_damaged_shape_is_refused(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        shape_from_json(text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "shape",
    [
        replace(LONG, quads=[(0, WALL[[0, 1, 1, 1]])]),
        replace(LONG, run=Run(99.0, 2.0, (2.0,)), size=Size(endless=True)),
    ],
    ids=["collapsed", "nothing to tile"],
)
def test_sound_numbers_that_make_no_box_are_refused(shape):
    with pytest.raises(InputError, match=r"damaged .* Solve Again"):
        shape_from_json(shape_to_json(shape)).resized()


def test_a_corridor_of_countless_loops_takes_few_quads():
    endless = replace(LONG, run=Run(4.0, 1e-3, (1e-3,)), size=Size(far=1e9))
    assert len(corners(endless)) < 2 * MOST_REPEATS


@settings(max_examples=200)
@given(st.data())
def test_a_shape_of_the_wrong_form_never_gets_past_the_reader(data):
    text = data.draw(st.sampled_from([STORED, OPENED, shape_to_json(LONG)]))
    pieces = re.findall(r"[\w.]+|\S", text)
    spare = st.sampled_from(["", "[]", "{}", "null", "true", '"x"', "NaN", "1e999"])
    pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(spare)
    with suppress(InputError):
        assert np.isfinite(corners(shape_from_json("".join(pieces)))).all()
