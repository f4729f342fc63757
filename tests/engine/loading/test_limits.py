"""What is no usable photo is refused at once, in one line, in little memory."""

import os
import struct
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pictures import save, save_black_png, save_exr
from PIL import ExifTags
from support import ROOT, run_bpi

from bpi.engine import loading
from bpi.engine.errors import InputError
from bpi.engine.loading import load_photo, size
from bpi.engine.loading.decoding import decode

NOISE = np.random.default_rng(0).integers(0, 256, (48, 64, 3), np.uint8)
SUFFIXES = ("jpg", "png", "heic", "avif", "webp", "tif", "lzw.tif", "bmp", "gif", "exr")
MEMORY_CAP_BYTES = 4 << 30


def sound(path):
    if path.suffix == ".exr":
        return save_exr(path, dict.fromkeys("RGB", NOISE[..., 0] / 255))
    if path.name.endswith("lzw.tif"):
        return save(path, NOISE, compression="tiff_lzw")
    return save(path, NOISE, 6, {"FocalLengthIn35mmFilm": 26})


def cut_off(path):
    os.truncate(sound(path), path.stat().st_size * 2 // 3)


def scrambled(path):
    """Its decoder, libtiff, prints an account of its own."""
    data = sound(path).read_bytes()
    path.write_bytes(data[:100] + b"\xff" * 400 + data[500:])


def holding(content, length=None):
    def write(path):
        path.write_bytes(content)
        os.truncate(path, length or len(content))

    return write


def jpeg_claiming(width, height):
    def write(path):
        data = bytearray(save(path, NOISE).read_bytes())
        struct.pack_into(">2H", data, data.index(b"\xff\xc0") + 5, height, width)
        path.write_bytes(data[:-2])

    return write


def raw_file(path):
    save(path, NOISE, format="TIFF", tiffinfo={ExifTags.Base.NewSubfileType: 1})


UNUSABLE = {
    "empty.jpg": (holding(b""), "the file is empty"),
    "page.jpg": (holding(b"<!doctype html><title>404</title>"), "not an image file"),
    # Windows would really write its zeros.
    "zeros.jpg": (holding(b"", 8 << 30 if os.name == "posix" else 99), "not an image file"),
    "script.jpg": (holding(b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 99 99\n"), "is not read"),
    "folder.jpg": (os.mkdir, "the folder holds no photo"),
    **({"pipe.jpg": (os.mkfifo, "not a plain file")} if os.name == "posix" else {}),
    "absent.jpg": (lambda path: None, "No such file"),
    "camera.nef": (raw_file, "a camera's raw file"),
    "tiny.png": (lambda path: save(path, NOISE[:31]), "64x31 pixels; each side needs at least 32"),
    "clear.png": (lambda path: save(path, np.zeros((40, 40, 4), np.uint8)), "transparent"),
    "over.png": (
        lambda path: save_black_png(path, 16_000, 16_000),
        "16000x16000 pixels; the limit",
    ),
    "long.png": (lambda path: save_black_png(path, 40_000, 50), "32,000 pixels a side"),
    "bomb.png": (lambda path: save_black_png(path, 10**6, 10**6, rows=1), "250 megapixels"),
    "bomb.jpg": (jpeg_claiming(65_000, 65_000), "250 megapixels"),
    "hollow.jpg": (jpeg_claiming(15_000, 15_000), "cut off"),
    "bomb.exr": (
        lambda path: save_exr(path, {"Y": NOISE[..., 0]}, claimed_size=(30_000, 30_000)),
        "250 megapixels",
    ),
    "scrambled.lzw.tif": (scrambled, "damaged"),
    "layers.exr": (lambda path: save_exr(path, {"View.Combined.R": NOISE[..., 0]}), "single-layer"),
    **{f"cut.{suffix}": (cut_off, "damaged") for suffix in SUFFIXES},
}


def test_each_unusable_photo_gets_one_line_under_a_memory_cap(tmp_path):
    def cap_memory():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))

    for name, (make, _) in UNUSABLE.items():
        make(tmp_path / name)
    cap = cap_memory if sys.platform == "linux" else None
    result = run_bpi("infer", *UNUSABLE, "-o", "out", cwd=tmp_path, preexec_fn=cap, timeout=300)
    lines = result.stderr.splitlines()
    assert len(lines) == len(UNUSABLE), result.stderr
    for line, (name, (_, cause)) in zip(lines, UNUSABLE.items(), strict=True):
        assert line.startswith(f"bpi: error: {name}: ")
        assert cause in line
    assert result.returncode == 2
    assert not (tmp_path / "out").exists()


def test_a_200_megapixel_image_is_decoded(tmp_path):
    assert decode(save_black_png(tmp_path / "a.png", 16_384, 12_288)).size == (16_384, 12_288)


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    return folder, [sound(folder / f"a.{suffix}").read_bytes() for suffix in SUFFIXES]


@settings(max_examples=200)
@given(
    st.integers(0, len(SUFFIXES) - 1),
    st.dictionaries(st.integers(-200, 400), st.integers(0, 255), min_size=1, max_size=3),
)
def test_a_damaged_image_is_refused_or_is_still_a_photo(sound_files, kind, damage):
    folder, contents = sound_files
    data = bytearray(contents[kind])
    for at, value in damage.items():
        data[at] = value
    (folder / "damaged").write_bytes(data)
    try:
        photo = load_photo(folder / "damaged")
    except InputError as error:
        assert str(error).startswith(f"{folder / 'damaged'}: ")
        assert "\n" not in str(error)
    else:
        assert (photo.pixels.dtype, photo.pixels.shape[2]) == (np.uint8, 3)


def test_the_docs_state_the_limits_that_the_code_has():
    page = (ROOT / "docs" / "limits.md").read_text("utf-8")
    assert f"{size.MAX_PIXELS // 10**6} megapixels" in page
    assert f"{loading.MIN_SIDE_PX} to {size.MAX_SIDE_PX:,} pixels" in page
