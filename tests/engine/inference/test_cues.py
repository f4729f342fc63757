"""Line segments, and the camera that is fitted to them."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from drawing import BUILDING, CORRIDOR, camera_of, draw

from bpi.engine.inference.cues import calibrate, detect_cues
from bpi.engine.inference.cues.cropping import is_cropped
from bpi.engine.inference.cues.distortion import find_distortion
from bpi.engine.inference.hints import Hints
from bpi.engine.loading import load_photo
from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map


def calibrated(photo, **hints):
    return calibrate(detect_cues(photo), Hints(**hints))


def degrees_apart(first, second):
    turn = np.array(first.rotation) @ np.array(second.rotation).T
    return np.degrees(np.linalg.norm(cv2.Rodrigues(turn)[0]))


@pytest.fixture(scope="module")
def oblique_corridor():
    camera = camera_of(yaw=14, pitch=-6, roll=2, mm=24)
    return camera, draw(camera, CORRIDOR)


def test_a_segment_lies_on_its_edge():
    pixels = np.full((300, 400, 3), 60, np.uint8)
    pixels[:, 150:] = 200
    (segment,) = detect_cues(Photo(pixels)).segments
    assert segment[:, 0] == pytest.approx(150, abs=0.2)


def test_a_faint_blurred_edge_is_found_in_noise():
    gray = cv2.GaussianBlur(np.where(np.arange(800) < 300, 30.0, 38.0) * np.ones((600, 1)), None, 4)
    gray += np.random.default_rng(0).normal(0, 1.5, gray.shape)
    cues = detect_cues(Photo(np.dstack([gray.round().astype(np.uint8)] * 3)))
    assert np.ptp(cues.segments[0, :, 1]) > 200
    assert cues.segments[0, :, 0] == pytest.approx(300, abs=3)


def test_the_border_of_missing_pixels_is_no_line():
    hole = np.zeros((600, 800), bool)
    hole[200:400, 100:500] = True
    photo = Photo(np.full((600, 800, 3), 180, np.uint8)).without(hole)
    assert len(detect_cues(photo).segments) == 0
    assert len(detect_cues(replace(photo, missing=None)).segments) >= 4


def test_the_lines_give_rotation_and_focal_length(oblique_corridor):
    truth, photo = oblique_corridor
    camera = calibrated(photo).camera
    assert camera.focal_source == "lines"
    assert camera.focal_mm == pytest.approx(24, rel=0.03)
    assert degrees_apart(camera, truth) < 0.5


def test_an_ordinary_photo_gets_no_shift_or_distortion():
    slightly_off = camera_of(yaw=-38, pitch=12, shift=(0.02, -0.02), distortion=-0.02)
    camera = calibrated(draw(slightly_off, BUILDING)).camera
    assert camera.principal_point == (320, 240)
    assert camera.distortion == 0


def test_a_head_on_corridor_has_its_focal_length_assumed():
    calibration = calibrated(draw(camera_of(mm=24), CORRIDOR))
    assert calibration.camera.focal_source == "assumed"
    assert calibration.camera.focal_mm == pytest.approx(35)
    x, y, w = calibration.vanishing_points[1]
    assert (x / w, y / w) == pytest.approx((320, 240), abs=1)


def test_the_users_focal_length_is_kept_against_lines_and_exif(oblique_corridor):
    camera = calibrated(replace(oblique_corridor[1], focal_mm=24.0), focal_mm=31.5).camera
    assert (camera.focal_mm, camera.focal_source) == (pytest.approx(31.5, abs=1e-9), "user")


def test_exif_is_kept_where_the_lines_agree(oblique_corridor):
    camera = calibrated(replace(oblique_corridor[1], focal_mm=24.3)).camera
    assert (camera.focal_mm, camera.focal_source) == (pytest.approx(24.3), "exif")


def test_exif_is_overruled_where_the_lines_contradict_it(oblique_corridor):
    camera = calibrated(replace(oblique_corridor[1], focal_mm=50.0)).camera
    assert (camera.focal_mm, camera.focal_source) == (pytest.approx(24, rel=0.03), "lines")


def test_a_matched_camera_is_kept_up_to_quarter_turns(oblique_corridor):
    given = camera_of(yaw=105, pitch=-5, mm=26, shift=(0.01, 0))
    camera = calibrated(oblique_corridor[1], camera=given).camera
    assert (camera.focal_px, camera.principal_point) == (given.focal_px, given.principal_point)
    assert np.degrees(camera.angles) == pytest.approx((15, -5, 0), abs=1e-6)


@pytest.mark.parametrize("yaw", [0, 10])
def test_a_side_cut_off_moves_the_principal_point(yaw):
    whole = draw(camera_of(yaw=yaw, pitch=-yaw, size=(800, 500)), CORRIDOR)
    camera = calibrated(Photo(whole.pixels[:, 240:].copy())).camera
    assert camera.principal_point == pytest.approx((160, 250), abs=12)


@pytest.mark.parametrize("start", [0, 192], ids=["right", "left"])
@pytest.mark.parametrize(
    ("box", "yaw", "pitch"), [(CORRIDOR, 0, 0), (CORRIDOR, 6, -3), (BUILDING, -40, 8)]
)
def test_a_frame_that_no_camera_makes_needs_little_evidence_for_a_shift(box, yaw, pitch, start):
    whole = camera_of(yaw, pitch, mm=35)
    camera = calibrated(Photo(draw(whole, box).pixels[:, start : start + 448].copy())).camera
    assert camera.principal_point == pytest.approx((320 - start, 240), abs=15)
    assert degrees_apart(camera, whole) < 1.5


def test_a_centered_crop_gets_no_shift(oblique_corridor):
    camera = calibrated(Photo(oblique_corridor[1].pixels[:, 96:-96].copy())).camera
    assert camera.principal_point == (224, 240)


def test_a_shift_that_the_lines_cannot_show_is_not_made_up():
    level = draw(camera_of(yaw=-40), BUILDING)
    assert calibrated(Photo(level.pixels[:, 192:].copy())).camera.principal_point == (224, 240)


@pytest.mark.parametrize(
    ("size", "cropped"),
    [
        *[(size, False) for size in ((4032, 3024), (2848, 4288), (1280, 1024), (1366, 768))],
        *[(size, True) for size in ((2822, 3024), (1344, 1080), (756, 1920), (4200, 4000))],
    ],
)
def test_a_crop_is_told_by_the_shape_of_the_frame(size, cropped):
    assert is_cropped(size) == cropped


def test_exifs_focal_length_is_that_of_the_frame_before_the_crop():
    whole = camera_of(mm=24)
    camera = calibrated(Photo(draw(whole, CORRIDOR).pixels[:, 192:].copy(), focal_mm=24.0)).camera
    assert camera.focal_source == "exif"
    assert camera.focal_px == pytest.approx(whole.focal_px, rel=0.02)


def test_a_shift_lens_moves_the_principal_point():
    camera = calibrated(draw(camera_of(yaw=-40, shift=(0, 0.35)), BUILDING)).camera
    assert camera.principal_point == pytest.approx((320, 408), abs=12)
    assert camera.focal_mm == pytest.approx(28, rel=0.03)


@pytest.mark.parametrize("distortion", [-0.22, -0.1, 0.1])
def test_distortion_is_measured_in_a_head_on_corridor(distortion):
    camera = calibrated(draw(camera_of(distortion=distortion), CORRIDOR)).camera
    assert camera.distortion == pytest.approx(distortion, abs=0.02)


def test_barrel_distortion_is_found_in_nearly_every_real_corridor_that_has_it(shared):
    found = []
    for path in sorted(shared.glob("photos/inner/inner_*"))[::2]:
        photo = load_photo(path).reduced(640)
        lens = camera_of(size=photo.size, distortion=-0.13)
        centers = np.dstack(np.meshgrid(*map(np.arange, photo.size))) + 0.5
        offsets = lens.undistort(centers) - lens.principal_point
        at = offsets * (lens.principal_point[0] / -offsets[0, 0, 0]) + lens.principal_point
        bent = Photo(cv2.remap(photo.pixels, np.float32(at - 0.5), None, cv2.INTER_CUBIC))
        assert find_distortion(detect_cues(photo), lens.principal_point) == 0
        found.append(find_distortion(detect_cues(bent), lens.principal_point))
    assert np.isclose(found, -0.13, atol=0.035).sum() >= len(found) - 1


def test_plain_barrel_distortion_is_measured():
    camera = calibrated(draw(camera_of(yaw=12, pitch=-5, distortion=-0.12), CORRIDOR)).camera
    assert camera.distortion == pytest.approx(-0.12, abs=0.015)


@pytest.mark.parametrize("cut", [0, 192])
def test_tiles_laid_askew_do_not_turn_the_camera(cut):
    truth = camera_of(yaw=3, pitch=-12)
    photo = draw(truth, CORRIDOR, pattern=lambda u, v: (np.abs(u % 3 - 1) < 0.4) & (v < 2))
    floor = draw(truth, CORRIDOR, pattern=lambda u, v: ((u + v) // 0.5 + (u - v) // 0.5) % 2 == 0)
    on_floor = plane_map(truth, CORRIDOR) == PLANE_LABELS["floor"]
    photo.pixels[on_floor] = floor.pixels[on_floor]
    assert degrees_apart(calibrated(Photo(photo.pixels[:, cut:].copy())).camera, truth) < 1.5


def test_a_steep_look_up_is_not_taken_for_a_look_down():
    truth = camera_of(yaw=-40, pitch=50, roll=4)
    camera = calibrated(draw(truth, replace(BUILDING, high=(34.0, 33.0, 90.0)))).camera
    assert degrees_apart(camera, truth) < 2
