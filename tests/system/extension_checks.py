"""The folder that `extension_steps.py` works in, before and after."""

import zipfile
from pathlib import Path

from pictures import light, save, save_exr
from support import psnr, read_video

from tools.notice import NOTICE_FILE

STEPS = Path(__file__).with_name("extension_steps.py")


def prepare(parent, pixels):
    """Blender's profile and the temporary files go in it too, as under an accented user name."""
    folder = parent / "José 走廊"
    for name in ("profile", "temp"):
        (folder / name).mkdir(parents=True)
    save_exr(folder / "photo.exr", dict(zip("RGB", light(pixels).transpose(2, 0, 1), strict=True)))
    for kind in ("heic", "avif"):
        save(folder / f"photo.{kind}", pixels, quality=90)
    return folder


def check(folder, pixels):
    first, _, last = read_video(folder / "fly.mp4")
    assert psnr(first, pixels) > 27 > psnr(last, pixels)
    assert (folder / "painted.blend").stat().st_size > pixels.size
    for kind in ("glb", "fbx"):
        assert (folder / f"box.{kind}").read_bytes().count(b"\x89PNG") >= 5
    with zipfile.ZipFile(folder / "box.usdz") as package:
        assert sum(name.endswith(".png") for name in package.namelist()) >= 5
    lines = (folder / "box.mtl").read_text("utf-8").splitlines()
    images = [folder / line.split(maxsplit=1)[1] for line in lines if line.startswith("map_Kd")]
    assert len(images) >= 5
    assert all(image.is_file() for image in images)
    extensions = folder / "profile" / "extensions"
    assert list(extensions.glob(".user/user_default/bpi/kernels/**/*.nbi"))
    assert list(extensions.glob(".user/user_default/bpi/analyses/*"))
    assert "FFmpeg" in (extensions / "user_default" / "bpi" / NOTICE_FILE).read_text("utf-8")
