"""Make the README's pictures from the samples: `python -m tools.doc_pictures`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs" / "images"
HEIGHT_PX = 300
GAP_PX = 6
LOOP_PX, LOOP_FRAMES, LOOP_MS = 640, 20, 70


def _bpi(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "bpi.cli", *map(str, arguments)], check=True)


def _row(photo: Path, path: str, folder: Path) -> list[Path]:
    """The photo, its box, and the end of a camera path."""
    _bpi("infer", photo, "-o", folder)
    given = photo, "--program", folder / photo.stem / "program.json"
    _bpi("render", *given, "--path", path, "--frames", 2, "--size", 720, "-o", folder / path)
    return [photo, folder / photo.stem / "overlay.png", folder / path / "frame_0002.png"]


def _save_sheet(rows: list[list[Path]], name: str) -> None:
    first = Image.open(rows[0][0])
    size = round(HEIGHT_PX * first.width / first.height), HEIGHT_PX
    across, down = (side + GAP_PX for side in size)
    whole = len(rows[0]) * across - GAP_PX, len(rows) * down - GAP_PX
    sheet = Image.new("RGB", whole, "white")
    for y, row in enumerate(rows):
        for x, path in enumerate(row):
            picture = Image.open(path).resize(size, Image.Resampling.LANCZOS)
            sheet.paste(picture, (x * across, y * down))
    sheet.save(IMAGES / name, quality=88)


def _room(folder: Path) -> None:
    """The photo, and the end of a slide without relief and with; then the slide, to and fro."""
    photo, move = ROOT / "samples" / "room.jpg", ("--path", "slide", "--size", LOOP_PX)
    _bpi("render", photo, *move, "--relief", "off", "--frames", 2, "-o", folder / "bare")
    _bpi("render", photo, *move, "--frames", LOOP_FRAMES, "-o", folder / "slide")
    files = sorted((folder / "slide").iterdir())
    _save_sheet([[photo, folder / "bare" / "frame_0002.png", files[-1]]], "relief.jpg")
    first, *rest = (Image.open(file).convert("RGB") for file in files + files[-2:0:-1])
    loop = {"save_all": True, "append_images": rest, "duration": LOOP_MS, "loop": 0}
    first.save(IMAGES / "room.webp", quality=75, method=6, **loop)  # type: ignore[arg-type]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        shots = ("corridor.jpg", "back-pan-tilt"), ("building.jpg", "orbit")
        rows = [_row(ROOT / "samples" / name, path, Path(scratch)) for name, path in shots]
        _save_sheet(rows, "overview.jpg")
        _room(Path(scratch))


if __name__ == "__main__":
    main()
