"""Make the README's pictures from the samples: `python -m tools.doc_pictures`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
HEIGHT_PX = 300
GAP_PX = 6


def _bpi(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "bpi.cli", *map(str, arguments)], check=True)


def _row(photo: Path, path: str, folder: Path) -> list[Path]:
    """The photo, its box, and the end of a camera path."""
    _bpi("infer", photo, "-o", folder)
    given = photo, "--program", folder / photo.stem / "program.json"
    _bpi("render", *given, "--path", path, "--frames", 2, "--size", 720, "-o", folder / path)
    return [photo, folder / photo.stem / "overlay.png", folder / path / "frame_0002.png"]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            [Image.open(path) for path in _row(ROOT / "samples" / name, path, Path(scratch))]
            for name, path in (("corridor.jpg", "back-pan-tilt"), ("building.jpg", "orbit"))
        ]
        size = round(HEIGHT_PX * rows[0][0].width / rows[0][0].height), HEIGHT_PX
        across, down = (side + GAP_PX for side in size)
        sheet = Image.new("RGB", (3 * across - GAP_PX, 2 * down - GAP_PX), "white")
        for y, row in enumerate(rows):
            for x, picture in enumerate(row):
                sheet.paste(picture.resize(size, Image.Resampling.LANCZOS), (x * across, y * down))
    sheet.save(ROOT / "docs" / "images" / "overview.jpg", quality=88)


if __name__ == "__main__":
    main()
