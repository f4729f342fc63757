"""The benchmark command, and its plane IoU."""

import json
import re
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from benchmarks import headline
from benchmarks.__main__ import main
from benchmarks.damage import percent_damaged
from benchmarks.furnished import NOT_JUDGED, view_of
from benchmarks.labels import Label, Sample, part_of, read_labels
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


def test_a_view_looks_at_the_farthest_corner_and_knows_its_planes():
    bearings = np.linspace(-180, 180, 720, endpoint=False) + 0.25
    panorama = np.tile((np.abs(bearings - 45) < 1) * np.uint8(255), (360, 1))
    panorama[:, np.abs(bearings - 75) < 1] = 100
    room = {"floor_plan": [[-1, -1], [-1, 3], [3, 3], [3, -1]], "ceiling": 2.2}
    view, truth = view_of(panorama, room)
    assert view.shape == truth.shape == (400, 600)
    assert (view[200, 300], view[200, 300 + round(300 * np.tan(np.radians(30)))]) == (255, 100)
    floor_from = 200 + round(300 / np.hypot(3, 3))
    left, right, floor = truth[floor_from - 2, 299], truth[200, 300], truth[floor_from + 1, 299]
    assert {left, right, floor} == {1, 2, 3}
    assert truth[0, 300] == NOT_JUDGED  # A sliver of ceiling.


def test_every_third_photo_by_name_is_set_aside():
    labels = [Label(Path(f"{name}.jpg"), None, None, {}) for name in "fbdaec"]
    parts = {part: [each.path.stem for each in part_of(labels, part)] for part in ("aside", "rest")}
    assert parts == {"aside": list("fc"), "rest": list("bdae")}
    assert part_of(labels, "all") == labels


def test_a_warp_is_no_damage_but_a_patch_of_another_color_is():
    noise = np.random.default_rng(0).integers(40, 160, (30, 40, 3), np.uint8)
    photo = cv2.resize(noise, (400, 300), interpolation=cv2.INTER_CUBIC)
    frame = np.roll(photo, 6, 1)
    assert percent_damaged(frame, photo) < 0.01
    frame[100:120, 100:130, 2] = 255
    assert percent_damaged(frame, photo) == pytest.approx(100 * 600 / (276 * 368), rel=0.2)


def test_baselines_and_our_own_scene_are_scored_alike(room, tmp_path, capsys):
    (tmp_path / "room.png").write_bytes(room.photo.read_bytes())
    (tmp_path / "room.depth.png").write_bytes(room.depth_map.read_bytes())
    figures = {}
    for method in ("card", "sheet", "bare"):
        options = f"--only depth --only damage --match room.png --method {method}".split()
        assert main([str(tmp_path), *options]) == 0
        printed = capsys.readouterr().out
        figures[method] = {
            name: float(value) for name, value in re.findall(r"[:,] ([\w %]+) ([\d.]+)", printed)
        }
    assert figures["card"]["AbsRel"] == pytest.approx(figures["card"]["flat card"], abs=0.002)
    assert figures["sheet"]["AbsRel"] < figures["card"]["AbsRel"]
    assert figures["bare"]["AbsRel"] < figures["card"]["AbsRel"]
    assert figures["sheet"]["GLB %"] < 0.01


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


def test_the_headline_marks_what_got_worse_and_records_a_release(folder, capsys):
    same = headline.Row("Same", folder.name, 1, "planes", "IoU", "higher", 0.01, 1.005)
    rows = [same, replace(same, name="Better", release=0.5)]
    rows.append(replace(same, name="Lost", better="lower", release=0.5))
    headline.write_table(table := folder / "table.json", "old", rows)
    options = [str(folder.parent), "--table", str(table)]
    assert headline.main(options) == 1
    assert [line.split() for line in capsys.readouterr().out.splitlines()[1:]] == [
        ["Same", "1.000", "1.005", "higher"],
        ["Better", "1.000", "0.500", "higher"],
        ["Lost", "1.000", "0.500", "lower", "WORSE"],
    ]
    assert headline.main([*options, "--row", "better"]) == 0
    assert "Same" not in capsys.readouterr().out
    assert headline.main([*options, "--record", "new"]) == 0
    stored = json.loads(table.read_text())
    assert (stored["release"], {row["release"] for row in stored["rows"]}) == ("new", {1})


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
