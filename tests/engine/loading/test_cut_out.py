"""Transparency around a subject, and around a whole picture."""

import cv2
import numpy as np
import pytest
from PIL import Image

from bpi import api
from bpi.engine.loading import load_photo
from bpi.engine.loading.cut_out import BACKGROUND

HOUSE = [(60, 180), (50, 80), (140, 20), (260, 70), (250, 170), (150, 195)]
OPAQUE = {
    "house": HOUSE,
    "skyline": [(0, 200), (0, 90), (120, 30), (300, 100), (300, 200)],
    "canvas": [(30, 20), (270, 20), (270, 180), (30, 180)],
    "straightened": [(15, -10), (310, 16), (285, 210), (-10, 184)],
    "erased": [(0, 0), (300, 0), (300, 200), (200, 200), (170, 90), (120, 200), (0, 200)],
}


def saved(path, outline):
    pixels = np.random.default_rng(0).integers(0, 200, (200, 300, 4), np.uint8)
    pixels[..., 3] = cv2.fillPoly(np.zeros((200, 300), np.uint8), [np.array(outline)], (255,))
    pixels[110:120, 80:90, 3] = 0
    Image.fromarray(pixels).save(path)
    return pixels[..., 3] == 0


@pytest.mark.parametrize("name", OPAQUE)
def test_only_what_surrounds_a_cut_out_is_background(name, tmp_path):
    clear = saved(tmp_path / "a.png", OPAQUE[name])
    photo = load_photo(tmp_path / "a.png")
    if name in ("house", "skyline"):
        assert photo.missing.sum() == photo.missing[110:120, 80:90].sum() == 100
        assert (photo.pixels[clear & ~photo.missing] == BACKGROUND).all()
        assert "cut-out" in photo.notes[0]
    else:
        assert photo.missing[clear].all()


def test_inpainting_a_cut_out_gives_it_on_its_background(building, tmp_path):
    alpha = cv2.fillPoly(np.zeros(building.pixels.shape[:2], np.uint8), [np.array(HOUSE) // 2], 255)
    Image.fromarray(np.dstack([building.pixels, alpha])).save(tmp_path / "a.png")
    picture = api.inpaint(api.infer(tmp_path / "a.png", program=building.program))
    assert np.array_equal(picture, np.where(alpha[..., None], building.pixels, BACKGROUND))


@pytest.mark.parametrize("overscan", [8, -8])
def test_an_exrs_frame_is_its_display_window(overscan, tmp_path):
    import OpenEXR

    low, high = np.zeros(2, np.int32), np.array([79, 59], np.int32)
    light = np.zeros((60 + 2 * overscan, 80 + 2 * overscan, 3), np.float32)
    light[20 + overscan, 30 + overscan] = 1
    header = {"displayWindow": (low, high), "dataWindow": (low - overscan, high + overscan)}
    OpenEXR.File(header, {"RGB": light}).write(str(tmp_path / "a.exr"))
    photo = load_photo(tmp_path / "a.exr")
    assert (photo.size, np.argwhere(photo.pixels[..., 0]).tolist()) == ((80, 60), [[20, 30]])
    assert (photo.missing is not None and photo.missing[0, 0]) == (overscan < 0)
