"""Each part of a photo's analysis is made once, and its cache can only save time."""

import os
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from bpi import api
from bpi.engine import analysis
from bpi.engine.analysis import Analysis, Cache
from bpi.engine.loading import load_photo
from bpi.engine.perception.segmenter import Segmenter


@pytest.fixture
def made(monkeypatch):
    """Counts the costly calls."""
    counts = Counter()

    def count(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: counts.update([name]) or real(*given))

    for name in ("detect_cues", "encode", "run_network"):
        count(analysis, name)
    count(Segmenter, "of")
    return counts


def test_an_import_makes_each_part_once_and_the_next_none(room, made, tmp_path, monkeypatch):
    monkeypatch.setenv("BPI_CACHE", str(tmp_path))
    first = api.infer(room.photo)
    assert "of" not in made
    api.find_clutter(first)
    assert made == {"detect_cues": 1, "encode": 1, "run_network": 1, "of": 1}
    made.clear()
    again = api.infer(room.photo)
    Analysis(again.photo, Cache.of_user()).segmenter()
    assert again.program == first.program
    assert not made


def test_other_pixels_or_another_hole_are_analyzed_anew(corridor, made):
    photo, cache = load_photo(corridor.photo), Cache()
    hole = np.zeros(photo.pixels.shape[:2], bool)
    hole[:9, :9] = True
    holed = photo.without(hole)
    for each in (photo, replace(photo, name="copy"), holed, replace(holed, missing=None)):
        assert len(Analysis(each, cache).lines(photo.size))
    assert made["detect_cues"] == 3


VALUES = [np.arange(1000.0), np.ones((2, 3), np.float32)]


def same(arrays):
    return len(arrays) == 2 and all(map(np.array_equal, arrays, VALUES))


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:4000] + b"flipped!" + data[4008:],
        lambda data: data[:70] + b"{{{{" + data[74:],
    ],
)
def test_a_damaged_entry_is_made_again(tmp_path, damage):
    Cache(tmp_path).get("key", lambda: VALUES)
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert same(Cache(tmp_path).get("key", lambda: VALUES))
    assert same(Cache(tmp_path).get("key", pytest.fail))


def test_a_folder_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "file").touch()
    cache = Cache(tmp_path / "file" / "within")
    assert same(cache.get("key", lambda: VALUES))
    assert same(cache.get("key", pytest.fail))


def test_the_cap_drops_what_was_used_longest_ago_and_nothing_of_the_users(tmp_path):
    (tmp_path / "notes.txt").write_bytes(bytes(50_000))
    for key in ("a", "b", "a", "c"):
        for path in tmp_path.iterdir():  # A file system's clock may be coarse.
            os.utime(path, (0, path.stat().st_mtime - 10))
        Cache(tmp_path, most_bytes=20_000).get(key, lambda: VALUES)
    assert {path.stem for path in tmp_path.iterdir()} == {"a", "c", "notes"}
