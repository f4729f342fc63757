"""What a file says of its lens and its colors, truly or not."""

import struct

import numpy as np
import pytest
from drawing import CORRIDOR, camera_of, draw
from pictures import levels, light, png_chunk, save, save_exr
from PIL import ExifTags, Image
from support import psnr

from bpi import api
from bpi.engine.loading import load_photo

TAGS = ExifTags.Base
BLANK = np.zeros((40, 60, 3), np.uint8)
COLORS = np.random.default_rng(0).integers(30, 226, (40, 60, 3), np.uint8)


def sensor(pixels, mm, **tags):
    """A 3:2 sensor of this width."""
    size = {"ExifImageWidth": pixels, "ExifImageHeight": pixels * 2 // 3}
    return {"FocalPlaneXResolution": pixels / mm * 25.4, **size, **tags}


def resized_to(pixels):
    return sensor(6000, 22.3, FocalLength=22.5) | {
        "ExifImageWidth": pixels,
        "ExifImageHeight": pixels * 2 // 3,
    }


BELIEVED = {
    "APS-C": (sensor(6000, 22.3, FocalLength=22.5), 36.3),
    "a compact's small picture": (sensor(640, 6.17, FocalLength=5.0), 29.2),
    "a compact zoomed in": (sensor(4600, 6.17, FocalLength=30.0), 175),
    "micrometers": (
        sensor(6000, 36, FocalLength=28.0)
        | {"FocalPlaneXResolution": 1 / 6, "FocalPlaneResolutionUnit": 5},
        28,
    ),
    "oblong pixels": (
        sensor(3000, 36, FocalLength=28.0)
        | {"ExifImageHeight": 2000, "FocalPlaneYResolution": 2000 / 48 * 25.4},
        20.2,
    ),
    "zoom on a sensor": (sensor(6000, 36, FocalLength=20.0, DigitalZoomRatio=2.0), 40),
    "zoom beside the tag": ({"FocalLengthIn35mmFilm": 26, "DigitalZoomRatio": 2.0}, 52),
    "zoom within a phone's tag": (
        {"FocalLengthIn35mmFilm": 52, "FocalLength": 5.1, "DigitalZoomRatio": 2.0},
        52,
    ),
    "zoom within a camera's tag": (
        sensor(6000, 36, FocalLength=20.0, DigitalZoomRatio=2.0, FocalLengthIn35mmFilm=40),
        40,
    ),
    "no zoom": ({"FocalLengthIn35mmFilm": 26, "DigitalZoomRatio": 0.0}, 26),
    "resized, with the tag": (resized_to(640) | {"FocalLengthIn35mmFilm": 36}, 36),
    "resized, with the size as shot": (
        resized_to(640) | {"ImageWidth": 6000, "ImageLength": 4000},
        36.3,
    ),
    "cut from a square": (
        {"FocalLengthIn35mmFilm": 30, "ExifImageWidth": 60, "ExifImageHeight": 60},
        30 * np.hypot(60, 60) / np.hypot(60, 40),
    ),
}
DISTRUSTED = {
    **{f"resized to {pixels}": resized_to(pixels) for pixels in (640, 1600, 3000)},
    "a phone's true length as the tag": {"FocalLengthIn35mmFilm": 6, "FocalLength": 6.0},
    "a tag for no sensor": {"FocalLengthIn35mmFilm": 600, "FocalLength": 4.2},
    "a length that the lens has not": {
        "FocalLengthIn35mmFilm": 200,
        "FocalLength": 200.0,
        "LensSpecification": (16.0, 35.0, 4.0, 4.0),
    },
}


@pytest.mark.parametrize("name", BELIEVED)
def test_each_tag_that_bears_on_the_field_of_view_is_read(tmp_path, name):
    tags, focal = BELIEVED[name]
    photo = load_photo(save(tmp_path / "a.jpg", BLANK, lens=tags))
    assert (photo.focal_mm, photo.notes) == (pytest.approx(focal, rel=0.005), ())


@pytest.mark.parametrize("name", DISTRUSTED)
def test_an_implausible_focal_length_is_ignored_and_named(tmp_path, name):
    photo = load_photo(save(tmp_path / "a.jpg", BLANK, lens=DISTRUSTED[name]))
    assert photo.focal_mm is None
    assert "EXIF is implausible" in photo.notes[0]


def test_a_resized_corridor_keeps_its_depth_and_the_warning_is_stored(tmp_path):
    pixels = draw(camera_of(mm=36, size=(384, 256)), CORRIDOR).pixels
    program = api.infer(save(tmp_path / "a.png", pixels, lens=resized_to(384))).program
    assert program.box.high[1] == pytest.approx(CORRIDOR.high[1], rel=0.15)
    assert "EXIF" in api.advice(api.program_from_json(api.program_to_json(program)))[0]


def test_exif_that_the_lines_contradict_is_named(tmp_path):
    pixels = draw(camera_of(yaw=25, pitch=-8, mm=24, size=(384, 288)), CORRIDOR).pixels
    path = save(tmp_path / "a.png", pixels, lens={"FocalLengthIn35mmFilm": 85})
    assert "85 mm, was ignored" in api.advice(api.infer(path).program)[0]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"xmp": b'<a GPano:ProjectionType="equirectangular"/>'}, "360-degree"),
        ({"xmp": b"<GPano:ProjectionType>equirectangular</GPano:ProjectionType>"}, "360-degree"),
        ({"xmp": b"<a GPano:ProjectionType='cylindrical'/>"}, "a panorama"),
        ({"lens": {"CustomRendered": 6, "FocalLengthIn35mmFilm": 26}}, "a panorama"),
        ({"lens": {"LensModel": "EF8-15mm f/4L FISHEYE USM"}}, "fisheye"),
    ],
)
@pytest.mark.parametrize("suffix", ["jpg", "webp"])
def test_a_projection_that_bends_lines_is_named(tmp_path, suffix, options, named):
    photo = load_photo(save(tmp_path / f"a.{suffix}", BLANK, **options))
    assert named in photo.notes[0]
    assert photo.focal_mm is None


# Published matrices from linear sRGB.
ADOBE = [[0.71513, 0.28487, 0], [0, 1, 0], [0, 0.04116, 0.95884]]
PROPHOTO = [[0.5293, 0.3301, 0.1406], [0.0984, 0.8735, 0.0282], [0.0169, 0.1177, 0.8655]]
LINEAR_SPACES = {
    "lin_ap1_scene": [[0.6131, 0.3395, 0.0474], [0.0702, 0.9164, 0.0135], [0.0206, 0.1096, 0.8698]],
    "lin_ap0_scene": [[0.4397, 0.383, 0.1773], [0.0898, 0.8134, 0.0968], [0.0175, 0.1115, 0.8707]],
    "lin_rec2020_scene": [
        [0.6274, 0.3293, 0.0433],
        [0.0691, 0.9195, 0.0114],
        [0.0164, 0.088, 0.8956],
    ],
    "lin_ciexyzd65_scene": [
        [0.4124, 0.3576, 0.1805],
        [0.2126, 0.7152, 0.0722],
        [0.0193, 0.1192, 0.9505],
    ],
    "lin_adobergb_scene": ADOBE,
    "lin_rec709_scene": np.eye(3),
}
ADOBE_XY = (0.64, 0.33, 0.21, 0.71, 0.15, 0.06)


def encoded(matrix, gamma):
    return (255 * (light(COLORS) @ np.transpose(matrix)) ** (1 / gamma)).round().astype(np.uint8)


def with_index(path, pixels, index, color_space):
    exif = Image.Exif()
    exif[ExifTags.IFD.Exif] = {TAGS.ColorSpace: color_space, ExifTags.IFD.Interop: {1: index}}
    return save(path, pixels, exif=exif.tobytes(), quality=100, subsampling=0)


def with_chunks(path, pixels, **chunks):
    data = save(path, pixels).read_bytes()
    packed = (
        png_chunk(kind.encode(), struct.pack(f">{len(values)}I", *(round(v * 1e5) for v in values)))
        for kind, values in chunks.items()
    )
    path.write_bytes(data[:33] + b"".join(packed) + data[33:])
    return path


NAMED = {
    "R03.jpg": lambda path: with_index(path, encoded(ADOBE, 2.2), "R03", 0xFFFF),
    "converted since.jpg": lambda path: with_index(path, COLORS, "R03", 1),
    "described.png": lambda path: save(
        path,
        encoded(ADOBE, 2.2),
        lens={"ColorSpace": 0xFFFF, "PrimaryChromaticities": ADOBE_XY, "Gamma": 2.2},
    ),
    "xmp.webp": lambda path: save(
        path, encoded(PROPHOTO, 1.8), lossless=True, xmp=b'<a photoshop:ICCProfile="ProPhoto RGB"/>'
    ),
    "chunks.png": lambda path: with_chunks(
        path, encoded(ADOBE, 2.2), gAMA=[1 / 2.2], cHRM=[0.3127, 0.329, *ADOBE_XY]
    ),
    "old mac.png": lambda path: with_chunks(path, encoded(np.eye(3), 1.8), gAMA=[1 / 1.8]),
    "means srgb.png": lambda path: with_chunks(path, COLORS, gAMA=[0.45455]),
    "no triangle.png": lambda path: with_chunks(path, COLORS, cHRM=[0] * 8),
}


@pytest.mark.parametrize("name", NAMED)
def test_a_space_named_without_a_profile_gives_the_twins_colors(tmp_path, name):
    assert psnr(encoded(ADOBE, 2.2), COLORS) < 30
    assert psnr(load_photo(NAMED[name](tmp_path / name)).pixels, COLORS) > 42


def exr(path, values, interop_id):
    return save_exr(
        path, dict(zip("RGB", values.transpose(2, 0, 1), strict=True)), None, None, interop_id
    )


@pytest.mark.parametrize("name", LINEAR_SPACES)
def test_an_exr_is_read_in_the_space_of_its_interop_id(tmp_path, name):
    path = exr(tmp_path / "a.exr", light(COLORS) @ np.transpose(LINEAR_SPACES[name]), name)
    assert psnr(load_photo(path).pixels, COLORS) > 50


def test_an_exr_may_hold_encoded_values(tmp_path):
    path = exr(tmp_path / "a.exr", COLORS / 255, "srgb_rec709_display")
    assert np.array_equal(load_photo(path).pixels, COLORS)


def test_an_unknown_space_is_named(tmp_path):
    photo = load_photo(exr(tmp_path / "a.exr", light(COLORS), "ocio:acescct_ap1_scene"))
    assert "acescct_ap1_scene" in photo.notes[0]
    assert np.array_equal(photo.pixels, levels(light(COLORS)))
