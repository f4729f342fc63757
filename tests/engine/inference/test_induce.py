"""Whole inference: outer and flat views, the choice of view, confidence and hints."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from drawing import BUILDING, CORRIDOR, FACADE, camera_of, dots, draw

from benchmarks import means
from benchmarks.crop import METRICS as CROP_METRICS
from benchmarks.crop import middle_of
from benchmarks.labels import Sample, read_labels
from benchmarks.planes import plane_iou
from bpi.cli import blender
from bpi.engine.errors import InputError
from bpi.engine.formats import program_from_json, program_to_json
from bpi.engine.inference.advice import advice
from bpi.engine.inference.hints import Hints, measure, with_length
from bpi.engine.inference.induce import induce
from bpi.engine.inference.search.outer.meters import with_usual_storeys
from bpi.engine.loading import load_photo
from bpi.engine.model.box import Box
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import label_planes, plane_map
from bpi.engine.model.program import DOUBTFUL_BELOW, Lattice, Program
from tools.scenes import generate, render

STREET = camera_of(yaw=-40, pitch=10, roll=1)


def iou(program, camera, box):
    return plane_iou(plane_map(program.camera, program.box), plane_map(camera, box))


def assert_well_formed(program):
    """The reader refuses an empty box, a camera behind a plane, and any number out of range."""
    assert program_from_json(program_to_json(program)).view == program.view
    assert all(reading.camera.position[2] > 0 for reading in (program, *program.runners_up))


@pytest.fixture(scope="module")
def street():
    photo = draw(STREET, BUILDING)
    return photo, induce(photo)


def test_a_building_gets_its_corner_extent_and_size(street):
    _, program = street
    assert program.view == "outer"
    assert program.confidence > DOUBTFUL_BELOW
    assert iou(program, STREET, BUILDING) > 0.93
    assert program.box.size == pytest.approx(BUILDING.size, rel=0.25)
    assert advice(program) == []


def test_the_same_photo_gives_the_same_program(street):
    assert induce(street[0]) == street[1]


def test_runners_up_are_other_boxes_and_include_the_other_views(street):
    program = street[1]
    assert {"inner", "flat"} <= {other.view for other in program.runners_up}
    for other in program.runners_up:
        assert other.confidence <= program.confidence
        assert iou(other, program.camera, program.box) < 0.95
    assert_well_formed(program)


def test_a_hole_across_the_corner_changes_little(street):
    hole = np.zeros((480, 640), bool)
    hole[170:270, 280:380] = True
    assert iou(induce(street[0].without(hole)), STREET, BUILDING) > 0.92


def test_the_camera_has_the_size_of_the_full_photo(street):
    program = induce(Photo(cv2.resize(street[0].pixels, (1920, 1440))))
    assert {one.camera.size for one in (program, *program.runners_up)} == {(1920, 1440)}
    assert iou(program, STREET.resized((1920, 1440)), BUILDING) > 0.93


def test_a_lower_neighbor_is_left_out():
    neighbor = Box("outer", (36.0, 18.0, 0.0), (60.0, 30.0, 7.0))
    assert iou(induce(draw(STREET, neighbor, BUILDING)), STREET, BUILDING) > 0.9


def test_the_subject_picks_the_building_and_gives_its_outline():
    small = Box("outer", (50.0, 18.0, 0.0), (62.0, 26.0, 12.0))
    camera = camera_of(yaw=-50, pitch=8, mm=24)
    truth = plane_map(camera, small)
    truth[:, np.flatnonzero(truth.any(0))[-4:]] = 0
    photo = replace(draw(camera, small, BUILDING), subject=truth > 0)
    labels = label_planes(photo, induce(photo))
    assert np.array_equal(labels > 0, photo.subject)
    assert plane_iou(labels, truth) > 0.9


def test_a_tower_with_base_and_roof_out_of_frame_gets_a_finite_box():
    camera, tower = camera_of(yaw=-42, pitch=40, mm=40), replace(BUILDING, high=(34, 33, 200))
    program = induce(draw(camera, tower))
    assert program.view == "outer"
    assert iou(program, camera, tower) > 0.93
    assert 30 < program.box.size[2] < 160
    assert_well_formed(program)


@pytest.mark.parametrize("angle", [70, 110])
def test_a_corner_that_is_not_square_is_measured(angle):
    camera, box = camera_of(yaw=-42, pitch=18, mm=24), replace(BUILDING, corner_angle=angle)
    program = induce(draw(camera, box))
    assert program.box.corner_angle == pytest.approx(angle, abs=3)
    assert iou(program, camera, box) > 0.9


@pytest.mark.parametrize("yaw", [0, 15])
def test_one_facade_is_a_flat_view(yaw):
    camera = camera_of(yaw=yaw, pitch=12)
    program = induce(draw(camera, FACADE))
    assert program.view == "flat"
    assert iou(program, camera, FACADE) > 0.93


@pytest.mark.parametrize(("yaw", "pitch"), [(25, 10), (-12, 28), (0, 0)])
def test_a_plane_without_lines_is_turned_to_its_best_lattice(yaw, pitch):
    wall = Box("flat", (-80.0, 14.0, -40.0), (80.0, 20.0, 80.0))
    photo = draw(camera_of(yaw=yaw, pitch=pitch, mm=35), wall, pattern=dots)
    program = induce(photo, Hints(focal_mm=35))
    assert program.view == "flat"
    normal = np.array(program.camera.rotation)[:, 1]
    assert normal @ np.array(camera_of(yaw, pitch).rotation)[:, 1] > np.cos(np.radians(3))
    assert len(program.lattice("front").vectors) == 2
    assert program.confidence > DOUBTFUL_BELOW
    assert_well_formed(program)


@pytest.mark.parametrize("size", [(400, 600), (500, 500), (640, 480), (704, 396)])
def test_the_far_corners_of_a_corridor_reproject_within_a_pixel(size):
    camera = camera_of(yaw=8, pitch=-4, roll=1, size=size)
    program = induce(draw(camera, CORRIDOR))
    assert program.view == "inner"
    found = program.camera.project(program.box.plane("far").corners)
    assert found == pytest.approx(camera.project(CORRIDOR.plane("far").corners), abs=1)


def test_a_small_gray_photo_works():
    camera = camera_of(yaw=8, pitch=-4, roll=1, size=(249, 324))
    gray = cv2.cvtColor(draw(camera, CORRIDOR).pixels, cv2.COLOR_RGB2GRAY)
    program = induce(Photo(np.dstack([gray] * 3)))
    found = program.camera.project(program.box.plane("far").corners)
    assert found == pytest.approx(camera.project(CORRIDOR.plane("far").corners), abs=1)


def test_a_cropped_corridor_still_fits():
    whole = camera_of(yaw=4, pitch=-4, size=(800, 500))
    cropped = replace(whole, size=(560, 500), principal_point=(160.0, 250.0))
    assert iou(induce(draw(cropped, CORRIDOR)), cropped, CORRIDOR) > 0.93


@pytest.mark.parametrize("start", [0, 192], ids=["right", "left"])
def test_a_cropped_building_still_fits(start):
    cropped = replace(STREET, size=(448, 480), principal_point=(320.0 - start, 240.0))
    assert iou(induce(draw(cropped, BUILDING)), cropped, BUILDING) > 0.93


def test_the_middle_of_a_bare_corridor_is_no_tower_seen_from_below():
    scene = generate("corridor", 2)
    with blender.session():
        whole = Photo(render(scene))
    assert induce(Photo(whole.pixels[middle_of(whole)].copy())).view == "inner"


def test_real_corridors_still_fit_when_cropped(shared):
    (sides, middle), labels = CROP_METRICS, read_labels(shared / "photos" / "inner")[::6]
    figures = means([{**sides.measure(one), **middle.measure(one)} for one in map(Sample, labels)])
    assert min(figures["left IoU"], figures["right IoU"], figures["IoU"]) > 0.8
    assert figures["shift found"] > 0.7
    assert figures["shifted uncropped"] == figures["shifted"] == 0


def clouds(shape, blur):
    noise = cv2.GaussianBlur(np.random.default_rng(1).normal(size=(*shape, 3)), None, blur)
    return Photo((128 + 50 * noise / noise.std()).clip(0, 255).astype(np.uint8))


def one_pixel_left():
    missing = np.ones((600, 600), bool)
    missing[50, 50] = False
    return clouds((600, 600), 3).without(missing)


NO_BOX = {
    "black": lambda: Photo(np.zeros((240, 320, 3), np.uint8)),
    "white": lambda: Photo(np.full((240, 320, 3), 255, np.uint8)),
    "clouds": lambda: clouds((240, 320), 5),
    "tiny": lambda: clouds((32, 32), 1),
    "strip": lambda: clouds((32, 6000), 2),
    "horizon": lambda: draw(camera_of(size=(320, 240))),
    "all but masked": one_pixel_left,
}


@pytest.mark.parametrize("view", [None, "inner", "outer", "flat"])
@pytest.mark.parametrize("name", NO_BOX)
def test_a_photo_of_no_box_gets_a_doubtful_program_and_advice(name, view):
    program = induce(NO_BOX[name](), Hints(view=view))
    assert program.view == (view or program.view)
    assert program.confidence < DOUBTFUL_BELOW
    assert "Low confidence" in advice(program)[0] and "guides" in advice(program)[0]
    assert_well_formed(program)


@pytest.mark.parametrize("name", ["black", "street"])
def test_every_reading_keeps_a_matched_camera(name, street):
    photo = street[0] if name == "street" else NO_BOX[name]()
    given = camera_of(yaw=-40, pitch=-20, roll=3, size=photo.size)
    program = induce(photo, Hints(camera=given))
    for reading in (program, *program.runners_up):
        assert reading.camera.focal_px == pytest.approx(given.focal_px)
        assert reading.camera.angles[1:] == pytest.approx(given.angles[1:])


def test_a_view_that_the_photo_contradicts_is_kept_but_doubted(street):
    program = induce(street[0], Hints(view="inner"))
    assert {one.view for one in (program, *program.runners_up)} == {"inner"}
    assert program.confidence < DOUBTFUL_BELOW


def test_a_known_length_scales_the_scene_and_leaves_the_picture(street):
    photo, plain = street
    program = induce(photo, Hints(length=("height", 30.0)))
    for reading in (program, *program.runners_up):
        assert reading.box.size[2] == pytest.approx(30)
    assert iou(program, plain.camera, plain.box) > 0.999


@pytest.mark.parametrize(
    ("box", "dimension", "meters"),
    [
        (CORRIDOR, "eye", 1.6),
        (CORRIDOR, "width", 2.4),
        (CORRIDOR, "depth", 9.0),
        (BUILDING, "width", 18.0),
        (replace(BUILDING, corner_angle=30.0), "depth", 30.0),
        (FACADE, "height", 15.0),
    ],
)
def test_each_length_means_what_its_name_says(box, dimension, meters):
    program = Program(STREET, box)
    assert measure(program, dimension) == pytest.approx(meters)
    doubled = with_length(program, (dimension, 2 * meters))
    assert doubled.box.size == pytest.approx(np.multiply(box.size, 2))


def test_the_eye_height_counts_from_the_floor():
    sunken = replace(CORRIDOR, low=(-1.1, -2.0, -2.0))
    program = Program(replace(STREET, position=(0.0, 0.0, 0.0)), sunken)
    assert with_length(program, ("eye", 1.0)).box.low[2] == pytest.approx(-1)
    with pytest.raises(InputError, match="not above the floor"):
        with_length(replace(program, box=BUILDING), ("eye", 1.0))


def test_storeys_too_tall_to_be_true_shrink_the_building_in_place():
    lattice = Lattice("right", (40.0, 10.0), ((6.0, 0.0), (0.0, 7.2)), ((0, 3), (0, 3)))
    giant = Program(STREET, BUILDING.scaled(2), (lattice,))
    program = with_usual_storeys(giant)
    assert program.lattices[0].vectors[1][1] == pytest.approx(3.6)
    assert program.camera == giant.camera
    assert program.draw("right") == pytest.approx(giant.draw("right"))


@pytest.mark.parametrize(
    ("hint", "named"),
    [
        ({"view": "side"}, "view"),
        ({"focal_mm": 0}, "focal length"),
        ({"focal_mm": float("nan")}, "focal length"),
        ({"focal_mm": "wide"}, "focal length"),
        ({"focal_mm": 30, "camera": STREET}, "not both"),
        ({"length": ("width", -2)}, "width"),
        ({"length": ("girth", 2)}, "girth"),
        ({"length": 2}, "length"),
    ],
)
def test_a_bad_hint_is_refused_by_name(hint, named):
    with pytest.raises(InputError, match=named):
        Hints(**hint)


def test_advice_names_an_assumed_focal_length_and_distortion():
    camera = replace(STREET, focal_source="assumed", distortion=-0.1)
    focal, distortion = advice(Program(camera, BUILDING))
    assert "assumed to be 28 mm" in focal
    assert distortion.startswith("Barrel distortion")


def test_saving_a_corridor_again_leaves_its_box_where_it_was(shared):
    pixels = load_photo(shared / "photos/inner/inner_06.jpg").reduced(640).pixels[..., ::-1]
    saved = (cv2.imencode(".jpg", pixels, (cv2.IMWRITE_JPEG_QUALITY, q)) for q in (95, 90, 85, 80))
    found = [induce(Photo(cv2.imdecode(data, cv2.IMREAD_COLOR_RGB))) for _, data in saved]
    far = [each.box.high[1] for each in found]
    assert max(far) < 1.15 * min(far)
    first, *others = (plane_map(each.camera, each.box) for each in found)
    assert min((first == other).mean() for other in others) > 0.97
