"""The benchmark command, and its plane IoU."""

import json

import numpy as np
import pytest
from PIL import Image

from benchmarks.__main__ import main
from benchmarks.labels import Sample, read_labels
from benchmarks.planes import plane_iou
from bpi.engine.model.plane_map import label_planes


def iou(found, truth):
    return plane_iou(np.array([found], np.uint8), np.array([truth], np.uint8))


def test_planes_are_matched_whatever_their_names():
    assert iou([2, 2, 5, 5], [1, 1, 2, 2]) == 1


def test_one_found_plane_matches_only_one_true_plane():
    assert iou([1, 1, 1, 1], [1, 1, 1, 2]) == pytest.approx((3 / 4 + 0) / 2)


def test_pixels_not_judged_count_neither_way():
    assert iou([1, 1, 1, 2], [1, 255, 255, 2]) == 1


def test_no_plane_is_never_a_match_but_counts_against_one():
    assert iou([0, 0, 0], [1, 1, 1]) == 0
    assert iou([1, 1, 1, 1], [1, 0, 0, 0]) == 1 / 4


@pytest.fixture
def folder(tmp_path):
    """One photo whose true planes are those that inference finds."""
    pixels = np.full((120, 160, 3), 200, np.uint8)
    pixels[30:90, 40:120] = 60
    Image.fromarray(pixels).save(tmp_path / "a.png")
    sample = Sample(read_labels(tmp_path)[0])
    (tmp_path / "truth").mkdir()
    Image.fromarray(label_planes(sample.photo, sample.program)).save(tmp_path / "truth" / "a.png")
    entry = {"file": "a.png", "view": sample.program.view, "hole": [10, 20, 30, 5]}
    (tmp_path / "labels.json").write_text(json.dumps([entry]))
    return tmp_path


def test_the_hole_is_x_y_width_height(folder):
    rows, columns = np.nonzero(Sample(read_labels(folder)[0]).hole)
    assert (columns.min(), rows.min(), columns.max(), rows.max()) == (10, 20, 39, 24)


def test_only_the_named_metrics_are_printed_and_a_sheet_is_written(folder, capsys):
    sheet = folder / "sheet.png"
    assert main([str(folder), "--only", "planes", "--only", "view", "--sheet", str(sheet)]) == 0
    printed = capsys.readouterr().out
    assert "a.png  1.000" in printed
    assert "planes (1 photos): IoU 1.000" in printed
    assert "view (1 photos): right 1.000" in printed
    assert "hole" not in printed
    assert np.asarray(Image.open(sheet)).any()


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ("{", "not a list"),
        ('[{"view": 1}]', "not a list"),
        ("[]", "no photos"),
        ('[{"file": "b"}]', "b:"),
    ],
)
def test_bad_labels_end_in_one_line(tmp_path, capsys, labels, cause):
    (tmp_path / "labels.json").write_text(labels)
    assert main([str(tmp_path), "--only", "view"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
