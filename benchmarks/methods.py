"""The ways to make a scene of a photo. Each saves a .blend, so that one metric can score them all.

`ours`, `bare` and `release` are the `bpi scene` command itself, run as a user runs it.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image

from bpi.engine.analysis import Analysis
from bpi.engine.errors import InputError
from bpi.engine.inference.hints import Hints
from bpi.engine.model.camera import Camera, focal_px_from_mm
from bpi.engine.model.rectify import lookup
from bpi.engine.model.scenery import Relief, Scenery, Surface, Thing
from bpi.engine.model.undistorting import undistorted
from bpi.engine.perception.classes import Kind
from bpi.engine.solving import Outcome, Request, solve
from bpi.engine.types import Array

from . import Figures
from .labels import SCRATCH, Sample
from .stage import SavedScene, save_scene

SHEET_CELLS = 256  # Along the photo's long side: finer than the network's map.
SHEET_BEYOND = 0.5  # Of the frame, on each side. There the photo's edge pixels run on.
SKY_DEPTHS = 20  # The sky's distance, in median depths.

_ROOT = Path(__file__).resolve().parent.parent
# From a small process of its own, since a child's peak memory starts at its parent's.
_TIMED = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status)
"""

_warm: set[Path] = set()  # The checkouts that have run, and so have compiled their kernels.


def scene_of(
    sample: Sample, method: str | None = None, long_side: int | None = None, focal: bool = False
) -> SavedScene:
    """Made once, and opened. With `focal`, the true focal length is given if the label has it."""
    file = _made(sample, method or sample.setup.method, long_side, focal)
    return SavedScene(file)


def cost_of(sample: Sample, method: str) -> Figures:
    """The CPU seconds and peak gigabytes of one of the commands."""
    record = (file := _made(sample, method, None, False)).with_suffix(".json")
    if not record.exists():
        file.unlink()
        _made(sample, method, None, False)
    return json.loads(record.read_text()) if record.exists() else {}


def _made(sample: Sample, method: str, long_side: int | None, focal: bool) -> Path:
    path, size = sample.label.path, sample.photo.size
    focal_px = sample.label.fields.get("focal_px") if focal else None
    side = min(long_side or max(size), max(size))
    folder = sample.setup.scenes / path.parent.name
    file = folder / f"{path.stem}-{side}{'-focal' * bool(focal_px)}-{method}.blend"
    if not file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        if side < max(size):
            path, exif = folder / f"{path.stem}.png", Image.Exif()
            if mm := sample.photo.focal_mm:
                exif[ExifTags.IFD.Exif] = {ExifTags.Base.FocalLengthIn35mmFilm: round(mm)}
            Image.fromarray(sample.photo.reduced(side).pixels).save(path, exif=exif)
        hints = Hints(focal_mm=focal_px / focal_px_from_mm(1, size) if focal_px else None)
        METHODS[method](sample, Request(path, hints=hints), file)
    return file


def _command(checkout: Path, options: Sequence[str], request: Request, file: Path) -> None:
    """Its cost goes beside the file, unless this first run may have had to compile."""
    if checkout.name != "bpi":  # A package is found by its folder's name.
        link = SCRATCH / f"checkout-{checkout.name}" / "bpi"
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(checkout)
        checkout = link
    if request.hints.focal_mm:
        options = [*options, "--focal", str(request.hints.focal_mm)]
    command = [sys.executable, "-m", "bpi.cli", "scene", str(request.path), "-o", str(file)]
    done = subprocess.run(
        [sys.executable, "-c", _TIMED, *command, *options],
        env=os.environ | {"PYTHONPATH": str(checkout.parent)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise InputError(f"{request.path}: `bpi scene` of {checkout} failed ({cause})")
    seconds, peak = map(float, done.stdout.split())
    if checkout in _warm:
        file.with_suffix(".json").write_text(json.dumps({"s": seconds, "GB": peak / 1e9}))
    _warm.add(checkout)


def _release(sample: Sample, request: Request, file: Path) -> None:
    checkout = sample.setup.release
    if checkout is None or not (checkout / "cli" / "scene.py").is_file():
        raise InputError("--release must name a checkout of the release to compare with")
    _command(checkout.resolve(), (), request, file)


def _sheet(flat: bool, _: Sample, request: Request, file: Path) -> None:
    """The photo on one uncut mesh: at the network's depths, or flat at their median."""
    solution = solve(request)
    photo, program = undistorted(solution.photo, solution.program)
    camera, perception = program.camera, Analysis(photo).perception(program.camera)
    sky, median = perception.chance(Kind.SKY), np.median(perception.depth)
    inverse = (1 - sky) / perception.depth + sky / (SKY_DEPTHS * median)
    if flat:
        inverse = np.full_like(inverse, 1 / median)
    cells = np.ceil(np.divide(photo.size, max(photo.size)) * SHEET_CELLS).astype(int)
    steps = ([-SHEET_BEYOND, *np.linspace(0, 1, n + 1), 1 + SHEET_BEYOND] for n in cells)
    shares = np.dstack(np.meshgrid(*steps))
    depths = 1 / lookup(inverse, (shares * inverse.shape[::-1] - 0.5).astype(np.float32))
    at = np.arange(depths.size).reshape(depths.shape)
    a, b, c, d = (each.ravel() for each in (at[:-1, :-1], at[1:, :-1], at[1:, 1:], at[:-1, 1:]))
    triangles = np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
    points, uvs = _placed(camera, shares.reshape(-1, 2), depths.reshape(-1, 1))
    sheet = Thing("sheet", "thing", points, triangles, uvs, triangles[:, 0] < 0, camera.position)
    # Scenery needs a box. This one is a card behind it all.
    far = _placed(camera, shares[[0, -1, -1, 0], [0, 0, -1, -1]], 2 * depths.max())
    texture = photo.pixels[::-1]
    scenery = Scenery(
        photo.pixels,
        (Surface("far", far[0][None], far[1][None], texture, projected=False),),
        relief=Relief((sheet,), np.insert(texture, 3, 255, -1)),
    )
    save_scene(Outcome(request, solution.program, None, scenery, np.empty((0, 2, 2))), file)


def _placed(camera: Camera, shares: Array, depths: Array) -> tuple[Array, Array]:
    """The world points and the UVs of places in the frame."""
    return camera.position + camera.rays(shares * camera.size) * depths, shares * (1, -1) + (0, 1)


METHODS: dict[str, Callable[[Sample, Request, Path], None]] = {
    "ours": lambda _, *job: _command(_ROOT, (), *job),
    "release": _release,
    "bare": lambda _, *job: _command(_ROOT, ("--relief", "off"), *job),
    "sheet": partial(_sheet, False),
    "card": partial(_sheet, True),
}
