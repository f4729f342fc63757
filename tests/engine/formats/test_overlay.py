"""The program drawn over its photo."""

from dataclasses import replace

import numpy as np
import pytest
from support import FIXTURES

from bpi.engine.formats import read_program
from bpi.engine.formats.overlay import EDGE_COLOR, PLANE_COLORS, draw_overlay
from bpi.engine.model.photo import Photo

PROGRAM = read_program(FIXTURES / "program-1.json")
GRAY = Photo(np.full((480, 640, 3), 128, np.uint8))


def color_at(image, pixel):
    return tuple(image[int(pixel[1]), int(pixel[0])].tolist())


@pytest.mark.parametrize("distortion", [0.0, -0.1])
def test_an_edge_that_runs_behind_the_camera_is_drawn_where_it_projects(distortion):
    camera = replace(PROGRAM.camera, distortion=distortion)
    image = draw_overlay(GRAY, replace(PROGRAM, camera=camera, lattices=()))
    for depth in (3.5, 6, 11):
        pixel = camera.project(np.array([1.3, depth, 0.0]))
        assert color_at(image, pixel) == pytest.approx(EDGE_COLOR, abs=30)


def test_draw_positions_are_marked_and_a_bare_wall_is_not():
    image = draw_overlay(GRAY, PROGRAM)
    assert {color_at(image, pixel) for pixel in PROGRAM.draw("left")} == {PLANE_COLORS["left"]}
    assert (image[200:280, 420:] == 128).all()
    assert (GRAY.pixels == 128).all()


def test_a_large_photos_overlay_is_reduced_and_still_fits():
    image = draw_overlay(Photo(np.zeros((2400, 3200, 3), np.uint8)), replace(PROGRAM, lattices=()))
    assert image.shape == (1536, 2048, 3)
    assert color_at(image, 3.2 * PROGRAM.camera.project(np.array([1.3, 6, 0.0]))) == EDGE_COLOR
