"""A corridor's plane, run on past the frame. Rows run toward the camera; row 0 is the floor."""

import cv2
import numpy as np
import pytest
from walls import COLUMNS, ROWS, error, left_half, noisy, windows

from bpi.engine.fill.border import without_border
from bpi.engine.fill.lengthwise import Rows, fill_both_ways, fill_lengthwise
from bpi.engine.model.photo import Photo

Y, X = np.indices((ROWS, COLUMNS))
SLANTED = 190 - np.abs(Y - 60) > X


def filled(truth, seen, period=None, is_wall=True, seed=0):
    result = fill_lengthwise(Rows(truth * seen[..., None], seen, ROWS, period, is_wall), seed)
    assert np.array_equal(result[seen], truth[seen])
    return result


def test_a_skirting_board_and_a_rail_run_on_past_a_slanting_rim():
    truth = noisy(np.where((Y < 10) | (abs(Y - 50) < 3), 60.0, 190.0))
    assert error(filled(truth, SLANTED), truth, ~SLANTED) < 4


@pytest.mark.parametrize("period", [24, 70])
def test_a_lattice_runs_on_in_phase(period):
    truth = noisy(windows(period))
    assert error(filled(truth, SLANTED, period), truth, ~SLANTED) < 5
    assert error(filled(truth, SLANTED), truth, ~SLANTED) > 5


def test_a_far_wall_runs_on_in_phase_to_both_sides():
    truth, seen = noisy(windows(50)), abs(X - 180) < 80 - Y // 6
    result = fill_both_ways(Rows(truth * seen[..., None], seen, ROWS, 50.0, True), 0)
    assert np.array_equal(result[seen], truth[seen])
    assert max(error(result, truth, ~seen & side) for side in (X < 180, X > 180)) < 5


def test_the_light_meets_the_rim_and_leaves_no_bands():
    profile = filled(noisy(90.0 + 0.3 * X), left_half())[:, COLUMNS // 2 - 5 :].mean((0, 2))
    assert np.abs(np.diff(profile)).max() < 3
    assert profile.min() > 110


def test_a_carpet_keeps_the_pile_that_it_has_at_the_rim():
    truth = noisy(np.full((ROWS, COLUMNS), 128.0), 6)
    truth[:, :110] = cv2.blur(truth, (8, 8))[:, :110]
    along = np.diff(filled(truth, left_half(), is_wall=False)[:, 180:].astype(float), axis=1)
    assert 0.8 < along.std() / np.diff(truth[:, 180:].astype(float), axis=1).std() < 1.6


def test_joints_too_faint_for_a_lattice_keep_their_spacing():
    truth = noisy(np.where((X + Y) % 31 < 3, 140.0, 150.0), 0)
    ahead = np.s_[:, 185:, 0]
    result = filled(truth, left_half(), is_wall=False)
    assert np.corrcoef(result[ahead].ravel(), truth[ahead].ravel())[0, 1] > 0.7


def test_a_door_that_the_frames_bottom_cuts_off_runs_on_to_the_floor():
    door = (abs(X - 160) < 12) & (Y < 85)
    result = filled(noisy(np.where(door, 60.0, 190.0)), X < 125 + Y)
    assert result[:20, 152:168].max() < 90
    assert result[95:, 152:168].min() > 160
    assert result[:, 270:].mean() > 175


def test_a_thing_that_the_frames_side_cuts_off_ends_on_a_straight_line():
    thing = (X > 166 - Y // 12) & (abs(Y - 60) < 15)
    result = filled(noisy(np.where(thing, 60.0, 190.0)), left_half())
    ends = (result[50:70, 180:, 0] < 125).sum(1)
    assert 15 < ends.min() <= ends.max() <= ends.min() + 2 < 120


def test_one_seed_gives_one_result_on_any_number_of_cores(monkeypatch):
    def on(threads, seed):
        monkeypatch.setenv("BPI_THREADS", str(threads))
        return filled(noisy(windows(), 5), SLANTED, seed=seed)

    assert np.array_equal(on(1, 5), on(4, 5))
    assert not np.array_equal(on(1, 5), on(1, 6))


def test_the_shadow_at_a_floors_last_seen_corner_is_not_spread_over_the_rest():
    seen = X < 2 * (Y - 40)
    result = filled(noisy(np.where(X < 4, 40.0, 150.0)), seen, is_wall=False)
    assert result[:35, 20:].mean() > 135


def test_a_dark_line_along_the_photos_edge_is_left_out_but_a_gradient_is_not():
    gradient = 2.0 * Y
    assert without_border(Photo(noisy(gradient))).missing is None
    line = X >= COLUMNS - 2
    assert np.array_equal(without_border(Photo(noisy(gradient * ~line))).missing, line)


def test_a_mat_that_fills_most_of_its_rows_does_not_come_back():
    mat = (X < 150) & (abs(Y - 60) < 30)
    result = filled(noisy(np.where(mat, 50.0, 170.0)), left_half(), is_wall=False)
    assert result[:, 180:].min() > 130


@pytest.mark.parametrize("seen", [X < 1, (X < 3) & (Y == 7), (X > 350) & (Y < 40), Y < 60, X >= 0])
@pytest.mark.parametrize("period", [None, 0.7, 500.0])
def test_whatever_is_seen_gives_its_color_to_the_rest(seen, period):
    assert np.abs(filled(noisy(np.full(X.shape, 100.0), 0), seen, period) - 100.0).max() < 3
