"""How time and peak memory grow with a photo's size. Run `python -m benchmarks.growth`.

Each figure is of a process of its own, from its start to its exit, on an enlarged JPEG. The peer
is a process that loads the same modules and only decodes that JPEG with Pillow.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

SAMPLE = Path(__file__).resolve().parent.parent / "samples" / "corridor.jpg"
GRAIN_LEVELS = 6
"""An enlarged photo is smooth, and would decode and compress faster than a real one."""

_GRAIN_ROWS = 251
_BLOCK_PX = 8  # A camera's frame is whole JPEG blocks.
_DECODE = "import sys, bpi.api, PIL.Image; PIL.Image.open(sys.argv[1]).load()"
_RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    """Summed over threads: unlike the clock, it hardly depends on other programs."""
    peak_mb: float


def cost(*arguments: str | Path) -> Cost:
    """Of running Python with these arguments. Needs Linux or macOS."""
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen([sys.executable, *arguments], stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"exit status {process.returncode}: {log.read()}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _RSS_UNIT_BYTES / 1e6)


def enlarge(photo: Path, megapixels: float, output: Path) -> None:
    """In another process, since a child's peak memory is counted from its parent's."""
    with ProcessPoolExecutor(1) as pool:
        pool.submit(_enlarge, photo, megapixels, output).result()


def _enlarge(photo: Path, megapixels: float, output: Path) -> None:
    pixels = cv2.imread(str(photo))
    scale = math.sqrt(megapixels * 1e6 / math.prod(pixels.shape[:2]))
    height, width = (_BLOCK_PX * round(side * scale / _BLOCK_PX) for side in pixels.shape[:2])
    pixels = cv2.resize(pixels, (width, height))
    grain = np.random.default_rng(0).integers(0, GRAIN_LEVELS, pixels[:_GRAIN_ROWS].shape, np.uint8)
    for top in range(0, len(pixels), _GRAIN_ROWS):
        band = pixels[top : top + _GRAIN_ROWS]
        cv2.add(band, grain[: len(band)], band)
    cv2.imwrite(str(output), pixels)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.growth", description=__doc__)
    parser.add_argument("photo", nargs="?", type=Path, default=SAMPLE, help="default: a sample")
    for command, sizes in (("infer", [1, 12, 120]), ("scene", [48])):
        parser.add_argument(
            f"--{command}",
            nargs="*",
            type=float,
            default=sizes,
            metavar="MP",
            help=f"the sizes at which to run bpi {command} (default: {sizes})",
        )
    options = parser.parse_args()
    print("command   MP   CPU s  peak MB  decoding s  decoding MB  past decoding s  ratio")
    with tempfile.TemporaryDirectory() as folder:
        photo = Path(folder, "photo.jpg")
        for command, output in (("infer", folder), ("scene", Path(folder, "scene.blend"))):
            for megapixels in getattr(options, command):
                enlarge(options.photo, megapixels, photo)
                peer = cost("-c", _DECODE, photo)
                ours = cost("-m", "bpi.cli", command, photo, "-o", output)
                print(
                    f"{command:7}{megapixels:5g}{ours.cpu_s:8.1f}{ours.peak_mb:9.0f}"
                    f"{peer.cpu_s:12.1f}{peer.peak_mb:13.0f}"
                    f"{ours.cpu_s - peer.cpu_s:17.1f}{ours.cpu_s / peer.cpu_s:7.1f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
