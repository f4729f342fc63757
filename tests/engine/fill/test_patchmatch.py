"""The fill's kernels, on patterns whose right continuation is known."""

import os
import subprocess
import sys

import cv2
import numpy as np
import pytest
from numba import njit
from walls import COLUMNS, ROWS, error, left_half, noisy, windows

from bpi.engine.fill.blend import copy_seamlessly
from bpi.engine.fill.distance import masked_distance, patch_distance
from bpi.engine.fill.plane import as_view, fill_hole, fill_unseen, outlook
from bpi.engine.fill.shift_map import ShiftMap
from bpi.engine.model.rectify import Grid, Rectified
from bpi.engine.model.scaling import resized
from bpi.engine.surfaces.far_detail import with_far_detail
from bpi.engine.surfaces.seamless import looping_band

WALL = ShiftMap(rail=1, rail_weight=2.0, rail_width=7.0)


def view_of(pixels, seen):
    grid = Grid((0, 0), seen.shape[::-1], seen.shape)
    return Rectified(grid, pixels * seen[..., None], seen, np.ones((*seen.shape, 2), np.float32))


def test_the_vector_distance_is_the_sum_of_squares():
    @njit
    def both(image, first, second, stride, mask):
        return (
            patch_distance(image, first, second, stride),
            masked_distance(image, first, second, stride, mask),
        )

    rng = np.random.default_rng(0)
    image = rng.choice(np.uint8([0, 3, 128, 255]), (20, 24, 4))
    mask = rng.integers(2, size=(20, 24, 1), dtype=np.uint8).repeat(4, -1)
    squares = (image[1:8, 2:9].astype(int) - image[11:18, 15:22]) ** 2
    flat, flat_mask = (each.view(np.uint32).ravel() for each in (image, mask))
    assert both(flat, 24 + 2, 11 * 24 + 15, 24, flat_mask) == (
        squares.sum(),
        (squares * mask[1:8, 2:9]).sum(),
    )


def test_the_distance_is_the_same_on_a_cpu_without_wide_vectors():
    script = (
        "import numpy as np, numba\n"
        "from bpi.engine.fill.distance import patch_distance\n"
        "image = np.random.default_rng(0).integers(256, size=(20, 24, 4), dtype=np.uint8)\n"
        "f = numba.njit(lambda a: patch_distance(a, 0, 250, 24))\n"
        "squares = (image[:7, :7].astype(int) - image[10:17, 10:17]) ** 2\n"
        "assert f(image.view(np.uint32).ravel()) == squares.sum()\n"
        "assert 'ymm' not in f.inspect_asm(f.signatures[0])\n"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    subprocess.run([sys.executable, "-c", script], env=os.environ | plain, check=True)


def test_the_lattice_term_continues_windows_in_phase():
    truth, seen = noisy(windows(90)), left_half()
    lattice = ShiftMap(((90.0, 0.0),), 1, 2.0, 7.0)
    assert error(fill_unseen(view_of(truth, seen), lattice, 0), truth, ~seen) < 5
    assert error(fill_unseen(view_of(truth, seen), WALL, 0), truth, ~seen) > 5


def test_a_skirting_board_runs_on_straight_without_a_lattice():
    y, x = np.indices((ROWS, COLUMNS))
    truth = noisy(np.where((y < 10) | (abs(y - 50) < 3), 60.0, 190.0))
    seen = x > 170 + abs(y - 60)
    assert error(fill_unseen(view_of(truth, seen), WALL, 0), truth, ~seen) < 4


def test_uneven_light_leaves_no_bands():
    x = np.indices((ROWS, COLUMNS))[1]
    filled = fill_unseen(view_of(noisy(90.0 + 0.5 * x), left_half()), WALL, 0)
    profile = filled[:, COLUMNS // 2 - 5 :].mean((0, 2))
    assert np.abs(profile[8:] - profile[:-8]).max() < 6
    assert profile.min() > 160


def test_a_fill_is_as_rough_as_its_source():
    truth, seen = noisy(np.full((ROWS, COLUMNS), 128.0), 12), left_half()
    assert fill_unseen(view_of(truth, seen), WALL, 0)[~seen].std() > 0.85 * truth.std()


def test_a_blurry_source_is_not_copied_when_a_sharp_one_will_do():
    truth = noisy(np.full((ROWS, COLUMNS), 128.0), 12)
    x = np.indices((ROWS, COLUMNS))[1]
    truth[:, :150] = cv2.blur(truth, (8, 8))[:, :150]
    view = view_of(truth, x < 220)
    view.resolution[:, :150] = 1 / 8
    assert fill_unseen(view, WALL, 0)[:, 220:].std((0, 2)).min() > 9


def test_one_seed_gives_one_result_on_any_number_of_cores(monkeypatch):
    view = view_of(noisy(np.tile(windows(), (3, 1)), 10), np.tile(left_half(), (3, 1)))

    def filled(threads, seed):
        monkeypatch.setenv("BPI_THREADS", str(threads))
        return fill_unseen(view, WALL, seed)

    assert np.array_equal(filled(1, 5), filled(4, 5))
    assert not np.array_equal(filled(1, 5), filled(1, 6))


@pytest.mark.parametrize("slope", [0.0, 0.4])
def test_a_line_runs_straight_through_a_hole(slope):
    y, x = np.indices((ROWS, COLUMNS))
    truth = noisy(np.where(abs(y - 60 - slope * (x - 180)) < 5, 40.0, 200.0))
    hole = (abs(x - 180) < 35) & (abs(y - 60) < 35)
    filled, _ = fill_hole(view_of(truth, ~hole), hole, ShiftMap(), 0)
    assert error(filled, truth, hole) < 7
    assert np.array_equal(filled[~hole], truth[~hole])


def test_a_seam_takes_no_detail_and_shows_no_step():
    y, x = np.indices((60, 120))
    values = np.dstack([100 + 0.3 * x + 20 * (y % 2)] * 3).astype(np.float32)
    hole = x >= 80
    offsets = np.dstack([-60 * hole, 0 * x]).astype(np.int32)
    copied = copy_seamlessly(values, hole, offsets, 40)[..., 0]
    assert np.abs(np.diff(copied, axis=1)).max() < 1.5
    assert np.abs(np.diff(copied[:, 80:], axis=0)) == pytest.approx(20, abs=0.5)


def test_a_band_joins_itself_and_the_texture_at_its_cut():
    x = np.indices((ROWS, COLUMNS))[1]
    texture = noisy(60.0 + 0.4 * x, 0)
    band = looping_band(texture, 1, 100, 120)
    row = np.hstack([texture[:, :100], band, band, texture[:, 100:]])[ROWS // 2, :, 0]
    assert np.abs(np.diff(row.astype(int))).max() <= 2


def test_a_far_end_gets_near_detail_but_keeps_its_light_and_its_sign():
    near = noisy(windows(), 0)
    truth = (near * 0.7).astype(np.uint8)
    far = cv2.resize(
        cv2.resize(truth, (COLUMNS // 8, ROWS), interpolation=cv2.INTER_AREA), (COLUMNS, ROWS)
    )
    sign = np.s_[95:110, 200:224]
    far[sign] = truth[sign] = (220, 20, 20)
    rebuilt = with_far_detail(near, far, np.tile([8.0, 1.0], (COLUMNS, 1)), 40.0)
    everywhere = np.ones((ROWS, COLUMNS), bool)
    assert error(rebuilt, truth, everywhere) < 0.6 * error(far, truth, everywhere)
    assert np.abs(rebuilt[sign].astype(int) - truth[sign]).mean() < 10


def test_an_outlook_runs_lines_on_to_their_vanishing_point_and_mends_a_planes_fill():
    y, x = np.indices((160, 160)) + 0.5
    wedges = np.digitize(np.arctan2(y - 20, x - 30), (0.55, 0.62, 0.8, 0.93, 1.0)) % 2
    truth = np.dstack([60 + 140 * wedges] * 3).astype(np.uint8)
    hole = (np.abs(x - 90) < 25) & (np.abs(y - 80) < 25)
    view = as_view(truth * ~hole[..., None], ~hole, high=(160, 160))

    def error(pixels):
        return np.abs(pixels[..., :3] - truth.astype(int))[hole].mean()

    right, level = (outlook(view, hole, np.array([each])) for each in ((30, 20, 1.0), (1.0, 0, 0)))
    assert error(resized(right, hole.shape)) < 0.7 * error(resized(level, hole.shape))
    helped, alone = (fill_hole(view, hole, ShiftMap(), 0, each)[0] for each in (right, None))
    assert error(helped) < error(alone)
