"""Telling a drawing in flat colors from a photo."""

import numpy as np
import pytest
from drawing import BUILDING, CORRIDOR, camera_of, draw
from support import ROOT

from bpi.engine.loading import load_photo
from bpi.engine.perception.drawings import is_drawing


@pytest.mark.parametrize("box", [CORRIDOR, BUILDING])
def test_flat_colors_are_a_drawing(box):
    assert is_drawing(draw(camera_of(), box).pixels)


@pytest.mark.parametrize("name", ["corridor", "building", "room"])
def test_a_shaded_scene_is_none_even_on_a_plain_background(name):
    pixels = load_photo(ROOT / "samples" / f"{name}.jpg").reduced(448).pixels
    assert not is_drawing(pixels)
    assert not is_drawing(np.pad(pixels, ((150, 150), (150, 150), (0, 0)), constant_values=240))
