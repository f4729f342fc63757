"""program.json and the paper's language."""

import json
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FIXTURES

from bpi.engine.errors import InputError
from bpi.engine.formats import (
    program_from_json,
    program_from_text,
    program_to_json,
    program_to_text,
    read_program,
)
from bpi.engine.guides import Guides, guides_from_json, guides_to_json, read_guides
from bpi.engine.model.box import PLANE_SIDES, Box
from bpi.engine.model.box_parts import PARTS
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.program import Lattice, Program

TEXT = (FIXTURES / "program-1.txt").read_text()
JSON = (FIXTURES / "program-1.json").read_text()

CAMERA = Camera((640, 480), 500.0, (320.0, 240.0), rotation_from_angles(), focal_source="exif")
CORRIDOR = Program(
    CAMERA,
    Box("inner", (-1.2, -5.0, 0.0), (1.3, 12.0, 2.8)),
    (
        Lattice("left", (4.0, 1.0), ((2.5, 0.0),), ((0, 3),)),
        Lattice("floor", (0.1, 0.2), ((0.6, 0.0), (-0.05, 0.6)), ((-2, 2), (6, 19))),
    ),
    confidence=0.9,
)
RUNNER_UP = Program(CAMERA, Box("outer", (3.0, 9.0, 0.0), (8.0, 15.0, 20.0), 80.0), confidence=0.25)


@st.composite
def programs(draw, runners_up=True):
    def number(low, high):
        return draw(st.floats(low, high))

    size = draw(st.integers(32, 9000)), draw(st.integers(32, 9000))
    camera = Camera(
        size,
        number(0.3, 8) * max(size),
        (number(0, size[0]), number(0, size[1])),
        rotation_from_angles(number(-3, 3), number(-np.pi / 2, np.pi / 2), number(-3, 3)),
        (number(-0.4, 0.4), number(-0.4, 0.4), number(0.1, 1.9)),
        draw(st.sampled_from(["user", "exif", "lines", "assumed"])),
        number(-0.2, 0.2),
    )
    view = draw(st.sampled_from(["inner", "outer", "flat"]))
    low = (-number(1, 9), -number(1, 9)) if view == "inner" else (number(5, 30), number(1, 3))
    box = Box(
        view,
        (*low, 0.0),
        (low[0] + number(10, 40), low[1] + number(10, 40), number(2, 90)),
        corner_angle=number(50, 130) if view == "outer" else 90.0,
        open_top=view == "inner" and draw(st.booleans()),
    )
    lattices = []
    for plane in box.planes:
        vectors = ((number(0.2, 4), number(-0.1, 0.1)), (number(-0.1, 0.1), -number(0.2, 4)))
        if count := draw(st.integers(0, 2)):
            ranges = [(draw(st.integers(-9, 0)), draw(st.integers(1, 9))) for _ in range(count)]
            origin = number(-9, 9), number(-9, 9)
            lattices.append(Lattice(plane.name, origin, vectors[:count], tuple(ranges)))
    others = draw(st.lists(programs(runners_up=False), max_size=2)) if runners_up else []
    others = tuple(replace(other, lattices=()) for other in others)
    return Program(camera, box, tuple(lattices), number(0, 1), others)


def assert_close(first, second):
    """The same to a millimeter, which the text's rounding keeps well within."""

    def words(program):
        camera, box = program.camera, program.box
        loops = [(lattice.plane, lattice.ranges) for lattice in program.lattices]
        return box.view, box.open_top, camera.size, camera.focal_source, loops

    def numbers(program):
        camera = program.camera
        parts = [program.confidence, camera.focal_mm, camera.principal_point, camera.distortion]
        parts += [camera.position, np.multiply(camera.rotation, 100), program.box.corners]
        parts += [lattice.positions() for lattice in program.lattices]
        return np.concatenate([np.ravel(part) for part in parts])

    assert words(first) == words(second)
    assert numbers(first) == pytest.approx(numbers(second), abs=1e-3)


@given(programs())
def test_json_round_trip_is_exact(program):
    assert program_from_json(program_to_json(program)) == program


@given(programs(runners_up=False))
def test_text_round_trip_keeps_the_program(program):
    assert_close(program_from_text(program_to_text(program)), program)


@given(st.data())
def test_guides_round_trip_is_exact(data):
    view = data.draw(st.sampled_from(list(PARTS)))
    pixels = st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6))
    cells = st.just(()) | st.lists(pixels, min_size=2, max_size=3).map(tuple)
    guides = Guides(
        view,
        data.draw(st.tuples(st.integers(1, 9000), st.integers(1, 9000))),
        data.draw(st.dictionaries(st.sampled_from(list(PARTS[view])), pixels)),
        data.draw(st.dictionaries(st.sampled_from(list(PLANE_SIDES[view])), cells)),
        data.draw(st.sampled_from([None, False, view == "inner"])),
    )
    assert guides_from_json(guides_to_json(guides)) == guides


def test_stored_files_of_format_1_still_open():
    assert read_program(FIXTURES / "program-1.json") == replace(CORRIDOR, runners_up=(RUNNER_UP,))
    assert_close(read_program(FIXTURES / "program-1.txt"), CORRIDOR)


def test_text_is_written_as_the_stored_example():
    assert program_to_text(CORRIDOR) == TEXT


def test_json_lists_the_draw_positions_inside_the_photo():
    planes = {plane["name"]: plane["lattice"] for plane in json.loads(JSON)["planes"]}
    assert json.loads(program_to_json(CORRIDOR))["planes"][0]["lattice"] == planes["left"]
    assert planes["right"] is None
    assert planes["left"]["points"][0] == [320 - 500 * 1.2 / 4, 240 + 500 * 0.6 / 4]


def test_editing_a_plane_moves_that_wall_and_its_pattern_only():
    edited = program_from_text(TEXT.replace("pos=(-1.2, 4, 1)", "pos=(-2, 4.5, 1)"))
    assert edited.box == replace(CORRIDOR.box, low=(-2.0, -5.0, 0.0))
    assert [lattice.origin for lattice in edited.lattices] == [(4.5, 1.0), (0.1, 0.2)]


def test_the_papers_punctuation_and_a_constant_term_are_read():
    typed = TEXT.replace("}", "};").replace("x=2.5 * i", "x=1 + i \u00d7 2.5")
    assert program_from_text(typed).lattices[0] == replace(CORRIDOR.lattices[0], origin=(5.0, 1.0))


@pytest.mark.parametrize("name", ["program-1.txt", "program-1.json", "guides-1.json"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_any_editors_encoding_reads_the_same(tmp_path, name, encoding):
    read, source = read_guides if "guides" in name else read_program, (FIXTURES / name).read_text()
    (tmp_path / "edited").write_bytes(source.replace("\n", " \t\r\n").encode(encoding))
    assert read(tmp_path / "edited") == read(FIXTURES / name)


@pytest.mark.parametrize("source", [TEXT, JSON], ids=["text", "json"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" ", "\u00a0"),
        (",", ",\u200b"),
        ("\n", "\r"),
        ('"inner"', '" Inner "'),
        ('"inner"', "\u201cinner\u201d"),
        ('"confidence"', '"confidence "'),
    ],
)
def test_stray_spaces_and_typeset_quotes_change_nothing(tmp_path, source, old, new):
    (tmp_path / "plain").write_text(source)
    (tmp_path / "edited").write_bytes(source.replace(old, new).encode())
    assert read_program(tmp_path / "edited") == read_program(tmp_path / "plain")


@pytest.mark.parametrize(("comment", "encoding"), [("côté", "cp1252"), ("走廊", "gbk")])
def test_a_comment_may_be_in_a_legacy_code_page(tmp_path, comment, encoding):
    (tmp_path / "edited").write_bytes(TEXT.replace("# left", f"# {comment}").encode(encoding))
    assert read_program(tmp_path / "edited") == program_from_text(TEXT)


@pytest.mark.parametrize(
    ("old", "new"),
    [("(-1.2, 4, 1)", "(-0.000022, 4, 1)"), ("x=2.5 * i, y=0", "x=7.2e-5 * i, y=7.2e-5")],
)
def test_a_program_right_at_a_limit_is_written_so_that_it_reads_again(old, new):
    program = program_from_text(TEXT.replace(old, new))
    assert_close(program_from_text(program_to_text(program)), program)


def test_the_strongest_distortion_survives_the_texts_rounding():
    program = program_from_text(TEXT.replace("distortion=0", "distortion=0.99999999"))
    assert program_from_text(program_to_text(program)).camera.distortion == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format=1,", "format=2, later=1,", "line 2: format 2 is newer"),
        ('"inner"', '"inside"', "line 2: view must be one of"),
        ('"inner"', '"inner', "line 2: a quote is not closed"),
        ("point_to=(0, 10, 1.6)", "point_to=(0, 0, 1.6)", "line 4: point_to must differ"),
        ("focal=27.04163", "focal=-3", "line 4: the focal length"),
        ("roll=0", "roll=1e999", "line 4: roll must be finite"),
        ("roll=0", "roll=nan", "line 4: roll must be a number"),
        ("roll=0", "rol=0", "line 4: SetCamera has no rol"),
        ("roll=0", "roll=0, roll=1", "line 4: 'roll' is given twice"),
        ("roll=0", "roll=__import__('os').getpid()", "line 4: expected ',' or"),
        ("(-1.2, 4, 1)", "(0.5, 4, 1)", "line 9: the camera is behind the left plane"),
        ("(-1.2, 4, 1)", "(-1e-9, 4, 1)", "line 9: the camera is on the left plane"),
        ("(-1.2, 4, 1)", "(3, 4, 1)", "line 9 and line 15: the box has no size along X"),
        ("(-1.2, 4, 1)", "(-1.2, 4)", "line 9: pos needs 3 numbers"),
        ("normal=(1, 0, 0)", "normal=(1, 1, 0)", "line 9: normal fits no plane"),
        ("normal=(-1, 0, 0)", "normal=(1, 0, 0)", "line 15: the left plane is already set"),
        ("range(0, 3)", "range(0, 2.5)", "line 10: range needs whole numbers"),
        ("range(0, 3)", "range(3, 3)", "line 10: a range must stop after"),
        ("range(6, 19)", "range(6, 999999)", "line 19: the loops draw more than"),
        ("x=2.5 * i", "x=2.5 * k", "line 11: x uses k"),
        ("x=2.5 * i", "x=i * i", "line 11: counters cannot be multiplied"),
        ("x=2.5 * i", "x=0", "line 10: each loop must move"),
        ("Draw(x=0.6", "For (k in range(2)) { Draw(x=0.6", "line 21: loops nest at most 2"),
        ("y=0 * i)\n}", "y=0 * i)\n", "line 15: expected the '}' that closes the loop of line 10"),
        ("SetPlane(pos=(0, 12", "SetWall(pos=(0, 12", "line 29: SetWall is not one of"),
        ("SetPlane(pos=(0, 12", "# (pos=(0, 12", "needs a SetPlane for its far plane"),
        ("min_y=-5", "min_y=-5, max_y=9", "line 32: max_y is already given by the far plane"),
    ],
)
def test_a_text_error_names_its_line_and_cause(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        program_from_text(TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "format 2 is newer"),
        ('"confidence": 0.9,', '"confidence": 0.9', "line 5: not valid JSON"),
        ('"confidence": 0.9', '"confidence": 9', "confidence must be from 0 to 1"),
        ('"focal_px": 500.0', '"focal_px": NaN', "camera.focal_px must be finite"),
        ('"focal_px": 500.0', '"focal_px": "500"', "camera.focal_px must be a number"),
        ('"focal_px"', '"focal_px": 9, "focal_px"', "'focal_px' is given twice"),
        ('"focal_px"', '"focal"', "camera.focal_px is missing"),
        ("[1.0, 0.0, 0.0]", "[-1.0, 0.0, 0.0]", "not a rotation matrix"),
        ("[0.0, 0.0, 1.6]", "[0.0, 0.0, 3.0]", "behind the ceiling plane"),
        ("[640, 480]", "[640, 0]", "each side of size"),
        ("[6, 19]", "[6, 999999999]", "the loops draw more than"),
        ('"name": "right"', '"name": "left"', "planes[1].name repeats the left plane"),
        ('"corner_angle": 80.0', '"corner_angle": 0', "runners_up[0].box: the facades must meet"),
    ],
)
def test_a_json_error_names_its_place_and_cause(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        program_from_json(JSON.replace(old, new))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"\x89PNG\xff", "not UTF-8"), (b"[" * 100_000, "nested too deeply")],
    ids=["empty", "binary", "deep"],
)
def test_an_unreadable_file_is_named(tmp_path, content, cause):
    (tmp_path / "odd.txt").write_bytes(content)
    with pytest.raises(InputError, match=rf"odd\.txt: .*{cause}"):
        read_program(tmp_path / "odd.txt")


@settings(max_examples=300)
@given(st.data())
def test_a_damaged_program_is_refused_or_is_still_sound(data):
    source, read = data.draw(
        st.sampled_from([(TEXT, program_from_text), (JSON, program_from_json)])
    )
    pieces = re.findall(r"[\w.]+|\s+|.", source)
    spare = st.sampled_from([*sorted(set(pieces)), "", "0", "-1", "1e9", "1e-320", "[]", "null"])
    for _ in range(data.draw(st.integers(1, 2))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(spare)
    with suppress(InputError):
        program = read("".join(pieces))
        assert json.loads(program_to_json(program))["view"] == program.view
