"""Bars, borders and the soft rims of masks are no part of the scene."""

import cv2
import numpy as np
import pytest
from drawing import BUILDING, CORRIDOR, FACADE, camera_of, draw
from pictures import save

from bpi import api
from bpi.cli.main import main
from bpi.engine.fill.rim import without_rims
from bpi.engine.loading import load_photo
from bpi.engine.solving import make_scenery

MAGENTA = (255, 0, 255)


def framed(pixels, sides, color):
    """`sides` are above, below, left and right."""
    return cv2.copyMakeBorder(pixels, *sides, cv2.BORDER_CONSTANT, value=color)


def captioned(pixels):
    pixels = framed(pixels, (9, 40, 9, 9), (250, 246, 235))
    return cv2.putText(pixels, "Hall, 1998", (30, len(pixels) - 12), 0, 0.6, (20, 20, 60), 2)


def scanned(pixels):
    pixels = framed(pixels, (14,) * 4, (235, 230, 220))
    grain = np.random.default_rng(0).normal(0, 2, (*pixels.shape[:2], 1))
    return (pixels + grain).clip(0, 255).astype(np.uint8)


FRAMES = {
    "letterbox": (lambda p: framed(p, (25, 25, 0, 0), (0, 0, 0)), (25, 25, 0, 0)),
    "pillars": (lambda p: framed(p, (0, 0, 43, 43), (255, 255, 255)), (0, 0, 43, 43)),
    "one side": (lambda p: framed(p, (0, 0, 0, 21), (20, 60, 200)), (0, 0, 0, 21)),
    "caption": (captioned, (9, 40, 9, 9)),
    "scan": (scanned, (14,) * 4),
    "mat and key line": (
        lambda p: framed(framed(p, (6,) * 4, (0, 0, 0)), (20,) * 4, (255, 255, 255)),
        (26,) * 4,
    ),
}


@pytest.mark.parametrize("suffix", ["png", "jpg"])
@pytest.mark.parametrize("name", FRAMES)
def test_margins_of_any_color_on_any_side_are_missing(corridor, tmp_path, name, suffix):
    frame, sides = FRAMES[name]
    photo = load_photo(save(tmp_path / f"a.{suffix}", frame(corridor.pixels), quality=85))
    (rows, columns), (width, height) = photo.margins.picture, photo.size
    found = rows.start, height - rows.stop, columns.start, width - columns.stop
    assert all(0 <= spare <= 3 for spare in np.subtract(found, sides))
    assert np.array_equal(photo.missing, photo.margins.mask)
    assert "Bars or a border" in photo.notes[0]


@pytest.mark.parametrize(("box", "yaw"), [(CORRIDOR, 0), (BUILDING, -42), (FACADE, 0)])
def test_a_plain_sky_or_floor_is_no_margin(tmp_path, box, yaw):
    pixels = draw(camera_of(yaw=yaw, size=(320, 240)), box).pixels
    assert load_photo(save(tmp_path / "a.png", pixels)).margins is None


def test_margins_change_nothing_that_is_found_and_color_no_texture(corridor, tmp_path):
    lens, pixels = {"FocalLengthIn35mmFilm": 28}, framed(corridor.pixels, (40, 0, 0, 30), MAGENTA)
    plain = api.infer(save(tmp_path / "plain.png", corridor.pixels, lens=lens)).program
    solution = api.infer(save(tmp_path / "a.png", pixels, lens=lens))
    assert (solution.program.box, solution.program.lattices) == (plain.box, plain.lattices)
    point = np.array(plain.box.high)
    assert solution.program.camera.project(point) - plain.camera.project(point) == pytest.approx(
        (0, 40)
    )
    scenery = make_scenery(solution.photo, solution.program, tiled=False)
    for image in (scenery.photo, *(surface.texture for surface in scenery.box)):
        assert (image[..., [0, 2]].min(-1).astype(int) - image[..., 1]).max() < 60


def test_inpainting_keeps_the_margins_takes_nothing_from_them_and_says_so(
    corridor, tmp_path, capfd
):
    pixels = framed(corridor.pixels, (30, 30, 0, 0), MAGENTA)
    hole = np.zeros(pixels.shape[:2], bool)
    hole[20:60, 40:90] = True
    photo, mask = save(tmp_path / "a.png", pixels), save(tmp_path / "mask.png", hole)
    assert main(["inpaint", str(photo), "--mask", str(mask), "-o", str(tmp_path / "b.png")]) == 0
    assert "30 px above, 30 px below" in capfd.readouterr().err
    filled = cv2.imread(str(tmp_path / "b.png"), cv2.IMREAD_COLOR_RGB)
    assert np.array_equal(filled[~hole], pixels[~hole])
    assert (filled[:30] == MAGENTA).all()
    assert filled[30:60, 40:90].mean((0, 1)) == pytest.approx(
        pixels[30:60, 40:90].mean((0, 1)), abs=12
    )


@pytest.mark.parametrize("softness", [0, 0.6, 2.0])
def test_the_soft_rim_of_a_masked_thing_does_not_color_the_fill(corridor, tmp_path, softness):
    oval = cv2.ellipse(np.zeros(corridor.pixels.shape[:2]), (60, 80), (18, 26), 0, 0, 360, 1, -1)
    hole, mask = oval > 0, save(tmp_path / "mask.png", oval > 0)
    cover = (cv2.GaussianBlur(oval, (0, 0), softness) if softness else oval)[..., None]
    pixels = (corridor.pixels * (1 - cover) + cover * (0, 255, 0)).round().astype(np.uint8)
    solution = api.infer(save(tmp_path / "a.png", pixels), mask=mask, program=corridor.program)
    filled = api.inpaint(solution)
    assert np.array_equal(filled[~hole], pixels[~hole])
    red, green, blue = filled[hole].mean(0) - corridor.pixels[hole].mean(0)
    assert abs(green - (red + blue) / 2) < 4
    assert (without_rims(solution.photo).missing.sum() > hole.sum()) == bool(softness)
