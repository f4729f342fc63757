"""A photo in any form loads as its clean twin does."""

import os
import shutil

import cv2
import numpy as np
import pytest
from drawing import CORRIDOR, camera_of, draw
from pictures import (
    P3_FROM_SRGB,
    ink_profile,
    levels,
    light,
    p3_profile,
    png_chunk,
    save,
    save_exr,
    srgb_profile,
)
from PIL import Image, PngImagePlugin
from support import psnr

from bpi import api
from bpi.cli.main import main
from bpi.engine.errors import InputError
from bpi.engine.loading import load_photo
from bpi.engine.model.plane_map import label_planes
from bpi.engine.results import RESULT_FILES

TWIN = draw(camera_of(yaw=6, pitch=-3, size=(320, 240)), CORRIDOR).pixels
GRAY = cv2.cvtColor(TWIN, cv2.COLOR_RGB2GRAY)
P3 = levels(light(TWIN) @ P3_FROM_SRGB.T)
HOLE = np.zeros(GRAY.shape, bool)
HOLE[30:70, 20:90] = True
WHITE_ON_HOLE = HOLE * np.uint8(255)


def rgb(values):
    return dict(zip("RGB", np.moveaxis(values, -1, 0), strict=True))


def deep(path):
    assert cv2.imwrite(str(path), TWIN[..., ::-1] * np.uint16(257))
    return path


def with_p3_chunk(path):
    data = save(path, P3).read_bytes()
    path.write_bytes(data[:33] + png_chunk(b"cICP", bytes([12, 13, 0, 1])) + data[33:])
    return path


def with_long_history(path):
    info = PngImagePlugin.PngInfo()
    info.add_text("XML:com.adobe.xmp", "<rdf:li/>" * 300_000, zip=True)
    return save(path, TWIN, pnginfo=info)


def in_mode(mode, **options):
    return lambda path: save(path, Image.fromarray(TWIN).convert(mode), **options)


EXACT = {
    "plain.bmp": in_mode("RGB"),
    "plain.jp2": in_mode("RGB"),
    "plain.ppm": in_mode("RGB"),
    "plain.tga": in_mode("RGB"),
    "lossless.webp": in_mode("RGB", lossless=True),
    "lzw.tif": in_mode("RGB", compression="tiff_lzw"),
    "opaque.png": in_mode("RGBA"),
    "cmyk.tif": in_mode("CMYK"),
    "deep.png": deep,
    "deep.tif": deep,
    "linear.exr": lambda path: save_exr(path, rgb(light(TWIN))),
    "UPPER.PNG": in_mode("RGB"),
    "png.jpg": in_mode("RGB", format="PNG"),
    "exr.png": lambda path: save_exr(path, rgb(light(TWIN))),
    "no extension": in_mode("RGB", format="TIFF"),
    "srgb.png": in_mode("RGB", icc_profile=srgb_profile()),
    "broken profile.png": in_mode("RGB", icc_profile=b"not a profile"),
    "long history.png": with_long_history,
    "broken exif.png": in_mode("RGB", exif=b"Exif\0\0II*\0\xff\xff"),
}
P3_XY = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329)
P3_CODES = {"color_primaries": 12, "transfer_characteristics": 13, "matrix_coefficients": 6}
CLOSE = {
    "progressive.jpg": in_mode("RGB", quality=95, subsampling=0, progressive=True),
    "phone.heic": in_mode("RGB", quality=90, chroma=444),
    "web.avif": in_mode("RGB", quality=95, subsampling="4:4:4", speed=10),
    "cmyk.jpg": in_mode("CMYK", quality=95),
    "lab.tif": in_mode("LAB"),
    "palette.png": lambda path: save(path, Image.fromarray(TWIN).quantize(256)),
    "palette.gif": lambda path: save(path, Image.fromarray(TWIN).quantize(256)),
    "p3.png": lambda path: save(path, P3, icc_profile=p3_profile()),
    "p3.heic": lambda path: save(path, P3, icc_profile=p3_profile(), quality=90, chroma=444),
    "p3 by number.heic": lambda path: save(path, P3, quality=90, chroma=444, **P3_CODES),
    "p3 by number.png": with_p3_chunk,
    "p3.exr": lambda path: save_exr(path, rgb(light(TWIN) @ P3_FROM_SRGB.T), P3_XY),
}
GRAYS = {
    "gray.png": lambda path: save(path, GRAY),
    "gray and alpha.png": lambda path: save(path, Image.fromarray(GRAY).convert("LA")),
    "deep gray.png": lambda path: save(path, GRAY * np.uint16(257)),
    "big-endian.tif": lambda path: save(path, (GRAY * np.uint16(257)).astype(">u2")),
    "float.tif": lambda path: save(path, light(GRAY).astype(np.float32)),
    "luminance.exr": lambda path: save_exr(path, {"Y": light(GRAY)}),
}


@pytest.fixture
def twin(tmp_path):
    return save(tmp_path / "twin.png", TWIN)


@pytest.mark.parametrize("name", EXACT)
def test_a_lossless_form_gives_the_twins_very_pixels(tmp_path, name):
    photo = load_photo(EXACT[name](tmp_path / name))
    assert np.array_equal(photo.pixels, TWIN)
    assert photo.missing is None


@pytest.mark.parametrize("name", CLOSE)
def test_another_codec_or_color_space_gives_the_twins_colors(tmp_path, name):
    assert psnr(P3, TWIN) < 38  # So a profile that was ignored would show.
    assert psnr(load_photo(CLOSE[name](tmp_path / name)).pixels, TWIN) > 41


@pytest.mark.parametrize("name", GRAYS)
def test_gray_of_any_depth_keeps_its_levels(tmp_path, name):
    assert np.array_equal(load_photo(GRAYS[name](tmp_path / name)).pixels, np.dstack([GRAY] * 3))


def test_cmyk_is_read_through_the_profile_of_its_press(tmp_path):
    cyan = Image.new("CMYK", (40, 40), (255, 0, 0, 0))
    photo = load_photo(save(tmp_path / "a.jpg", cyan, icc_profile=ink_profile(20)))
    assert photo.pixels.min() > 250


def test_an_exr_is_clipped_to_the_screens_range(tmp_path):
    values = np.resize([np.nan, -1, np.inf, 50, 0.2158], (40, 40))
    pixels = load_photo(save_exr(tmp_path / "a.exr", dict.fromkeys("RGB", values))).pixels
    assert pixels[0, :5, 1].tolist() == [0, 0, 255, 255, 128]


def as_pq(nits):
    power = (nits / 10_000) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375


def as_hlg(nits):
    shown = nits / 1000
    scene = shown * (shown @ [0.2627, 0.678, 0.0593])[..., None] ** (1 / 1.2 - 1)
    upper = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), upper)


@pytest.mark.parametrize(("curve", "encode"), [(16, as_pq), (18, as_hlg)], ids=["PQ", "HLG"])
@pytest.mark.parametrize("suffix", ["heic", "avif", "png"])
def test_an_hdr_photo_keeps_its_midtones_and_tells_highlights_apart(
    tmp_path, suffix, curve, encode
):
    colors = np.array([[118, 118, 118], [170, 110, 70], [40, 90, 150]])
    wide = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.088, 0.8956]]
    nits = 203 * np.vstack([light(colors) @ np.transpose(wide), np.outer([1, 2, 4], np.ones(3))])
    signal = (255 * encode(nits)).round().astype(np.uint8)[None].repeat(32, 0).repeat(16, 1)
    codes = {"color_primaries": 9, "transfer_characteristics": curve, "matrix_coefficients": 9}
    path = save(tmp_path / f"a.{suffix}", signal, quality=100, speed=10, **codes)
    data = path.read_bytes()
    if suffix == "png":
        path.write_bytes(data[:33] + png_chunk(b"cICP", bytes([9, curve, 0, 1])) + data[33:])
    elif suffix == "avif":  # Pillow writes only sRGB's numbers.
        path.write_bytes(data.replace(b"nclx\0\1\0\x0d", b"nclx" + bytes([0, 9, 0, curve])))
    patches = load_photo(path).pixels[16, 8::16].astype(int)
    assert patches[:3] == pytest.approx(colors, abs=8)
    assert 220 < patches[3, 1] < patches[4, 1] < patches[5, 1] < 255


def test_an_exr_that_blender_saved_is_read(scene, twin, tmp_path):
    import bpy

    scene.view_settings.view_transform = "Standard"
    settings = scene.render.image_settings
    settings.file_format, settings.color_depth, settings.exr_codec = "OPEN_EXR", "16", "DWAA"
    bpy.data.images.load(str(twin)).save_render(str(tmp_path / "a.exr"), scene=scene)
    assert psnr(load_photo(tmp_path / "a.exr").pixels, TWIN) > 41


@pytest.mark.parametrize("name", ["phone.heic", "cmyk.jpg", "p3.png", "deep gray.png"])
def test_another_form_gives_the_twins_planes(tmp_path, twin, name):
    first, second = (api.infer(path) for path in (twin, (CLOSE | GRAYS)[name](tmp_path / name)))
    planes = [label_planes(each.photo, each.program) for each in (first, second)]
    assert np.equal(*planes).mean() > 0.97


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "avif", "heic"])
def test_any_orientation_loads_upright_and_its_mask_follows(tmp_path, suffix, orientation):
    small, hole = TWIN[::4, ::4], HOLE[::4, ::4]
    path = save(tmp_path / f"a.{suffix}", small, orientation, quality=90, speed=10)
    photo = load_photo(path, mask=save(tmp_path / "mask.png", hole))
    assert np.array_equal(photo.missing, hole)
    assert psnr(photo.pixels, small * ~hole[..., None]) > 27


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photo_of_many_bands_and_a_turned_mask_are_exact(tmp_path, orientation):
    pixels = np.random.default_rng(0).integers(0, 256, (701, 803, 3), np.uint8)
    marked = pixels[..., 0] > 127
    path = save(tmp_path / "a.png", pixels, orientation, compress_level=0)
    photo = load_photo(path, subject=save(tmp_path / "mask.png", marked, 9 - orientation))
    assert np.array_equal(photo.pixels, pixels)
    assert np.array_equal(photo.subject, marked)


def test_a_turned_photo_gives_the_same_camera_and_box(tmp_path):
    lens = {"FocalLengthIn35mmFilm": 28}
    upright, turned = (api.infer(save(tmp_path / "a.png", TWIN, k, lens)).program for k in (1, 6))
    assert upright == turned


@pytest.mark.parametrize("suffix", ["jpg", "tif", "heic", "avif", "webp"])
def test_the_focal_length_is_read_from_any_container(tmp_path, suffix):
    path = save(tmp_path / f"a.{suffix}", TWIN[:64, :48], 6, {"FocalLengthIn35mmFilm": 26})
    assert load_photo(path).focal_mm == 26


@pytest.mark.parametrize(
    ("lens", "focal"),
    [
        ({"FocalLength": 16.0, "FocalPlaneXResolution": 400 / 21.633 * 25.4}, 32),
        ({"FocalLength": 16.0}, None),
        ({"FocalLengthIn35mmFilm": 0}, None),
        ({"FocalLengthIn35mmFilm": 65535}, None),
    ],
)
def test_a_true_focal_length_needs_the_sensors_size(tmp_path, lens, focal):
    photo = load_photo(save(tmp_path / "a.jpg", TWIN, lens=lens))
    assert photo.focal_mm == pytest.approx(focal, abs=0.01)


def keyed_palette(path):
    image = Image.fromarray(TWIN).quantize(255)
    image.putpalette(image.getpalette() + [0] * (768 - len(image.getpalette())))
    image.paste(255, mask=Image.fromarray(HOLE))
    return save(path, image, transparency=255)


def premultiplied(path):
    alpha = np.where(HOLE, 0, 0.75)
    return save_exr(path, rgb(light(TWIN) * alpha[..., None]) | {"A": alpha})


TRANSPARENT = {
    "a.png": lambda path: save(path, np.dstack([TWIN, ~WHITE_ON_HOLE])),
    "a.webp": lambda path: save(path, np.dstack([TWIN, ~WHITE_ON_HOLE]), lossless=True),
    "a.tif": lambda path: save(path, np.dstack([TWIN, ~WHITE_ON_HOLE])),
    "a.exr": premultiplied,
    "palette.png": keyed_palette,
    "key.png": lambda path: save(path, TWIN * ~HOLE[..., None], transparency=(0, 0, 0)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TRANSPARENT)
def test_transparent_pixels_are_missing(tmp_path, name):
    photo = load_photo(TRANSPARENT[name](tmp_path / name))
    assert np.array_equal(photo.missing, HOLE)
    assert psnr(photo.pixels, TWIN * ~HOLE[..., None]) > 45


def test_deep_gray_with_a_transparent_level_has_it_missing(tmp_path):
    path = save(tmp_path / "a.png", np.where(HOLE, 7, GRAY * 257).astype(np.uint16), transparency=7)
    assert np.array_equal(load_photo(path).missing, HOLE)


def framed(mask):
    """Black and white, with a transparent margin on the right."""
    alpha = np.full_like(mask, 255)
    alpha[:, -9:] = 0
    return np.dstack([mask | ~alpha, alpha])


MASKS = {
    "gray.png": WHITE_ON_HOLE,
    "gray.jpg": WHITE_ON_HOLE,
    "one bit.png": HOLE,
    "labels.png": HOLE.astype(np.uint8),
    "deep.png": HOLE * np.uint16(65535),
    "rgb.png": np.dstack([WHITE_ON_HOLE] * 3),
    "red.png": HOLE[..., None] * np.uint8([255, 0, 0]),
    "opaque.png": np.dstack([WHITE_ON_HOLE, np.full_like(GRAY, 255)]),
    "black strokes.png": HOLE[..., None] * np.uint8([0, 0, 0, 255]),
    "white strokes.png": np.dstack([np.full_like(TWIN, 255), WHITE_ON_HOLE]),
    "cut-out.png": np.dstack([TWIN, WHITE_ON_HOLE]),
    "framed.png": framed(WHITE_ON_HOLE),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MASKS)
def test_a_mask_may_be_gray_color_or_alpha(tmp_path, twin, name):
    mask = save(tmp_path / name, MASKS[name])
    assert np.array_equal(load_photo(twin, mask=mask).missing, HOLE)
    assert np.array_equal(load_photo(twin, subject=mask).subject, HOLE)


def test_a_mask_adds_to_the_photos_own_transparency(tmp_path):
    photo = load_photo(premultiplied(tmp_path / "a.exr"), save(tmp_path / "mask.png", HOLE[::-1]))
    assert np.array_equal(photo.missing, HOLE | HOLE[::-1])


@pytest.mark.parametrize(
    ("role", "mask", "cause"),
    [
        ("mask", HOLE.T, "the mask is 240x320 pixels, but the upright photo is 320x240"),
        ("mask", HOLE | True, "every pixel of the photo is masked"),
        ("subject", HOLE & False, "the subject mask has no white pixel"),
    ],
)
def test_an_unusable_mask_is_named(tmp_path, twin, role, mask, cause):
    with pytest.raises(InputError, match=f"mask.png: {cause}"):
        load_photo(twin, **{role: save(tmp_path / "mask.png", mask)})


def test_what_lies_under_a_mask_changes_no_output(tmp_path):
    mask, results = save(tmp_path / "mask.png", HOLE), []
    for under in (TWIN, np.random.default_rng(0).integers(0, 256, TWIN.shape, np.uint8)):
        photo = save(tmp_path / "a.png", np.where(HOLE[..., None], under, TWIN))
        solution = api.infer(photo, mask=mask)
        api.write_results(solution, tmp_path / "out")
        files = [(tmp_path / "out" / name).read_bytes() for name in RESULT_FILES]
        results.append([*files, api.inpaint(solution).tobytes()])
    assert results[0] == results[1]


def test_transparent_pixels_are_filled(tmp_path):
    filled = api.inpaint(api.infer(TRANSPARENT["a.png"](tmp_path / "a.png")))
    assert np.array_equal(filled[~HOLE], TWIN[~HOLE])
    assert filled[HOLE].mean(0) == pytest.approx(TWIN[HOLE].mean(0), abs=20)


@pytest.mark.parametrize("suffix", ["heic", "exr"])
def test_any_path_works_for_input_and_output(tmp_path, suffix):
    stem, folder = 'l\'été "走廊" $(x); 100%s', tmp_path / "a b 走廊"
    stem = stem.replace('"', "") if os.name == "nt" else stem
    folder.mkdir()
    source = save_exr(tmp_path / "a.exr", rgb(light(TWIN)))
    source = source if suffix == "exr" else save(tmp_path / "a.heic", TWIN)
    photo = shutil.move(source, folder / f"{stem}.{suffix}")
    mask = save(folder / f"{stem} é.png", HOLE)
    assert main(["infer", str(photo), "--mask", str(mask), "-o", str(folder / stem)]) == 0
    assert sorted(os.listdir(folder / stem / stem)) == sorted(RESULT_FILES)


@pytest.mark.parametrize("name", ["turned.heic", "linear.exr"])
def test_blender_imports_what_it_cannot_read_or_turn_itself(addon, scene, tmp_path, name):
    import bpy

    path = tmp_path / name
    EXACT[name](path) if name in EXACT else save(path, P3, 6, icc_profile=p3_profile(), quality=95)
    assert bpy.ops.bpi.import_photo(filepath=str(path)) == {"FINISHED"}
    packed = np.frombuffer(bpy.data.images[path.stem].packed_file.data, np.uint8)
    assert np.array_equal(cv2.imdecode(packed, cv2.IMREAD_COLOR_RGB), load_photo(path).pixels)
    assert (scene.render.resolution_x, scene.render.resolution_y) == (320, 240)
