"""How far a ready-made path can go before too much of its frame is made up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.camera import Camera
from ..model.photo import Photo
from ..model.program import DOUBTFUL_BELOW, Program
from ..model.rectify import pixel_rays
from ..model.shell import ground_inverse_depth, plane_inverse_depth, shell_inverse_depth
from ..types import Array
from .presets import LOOP, PATH_NAMES, least_amount, pose_at
from .rails import unforetold_shares

AMOUNTS = (0.0, 0.03, 0.06, 0.12, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0)
"""The multiples of a path's usual move at which its frame is judged. A .blend relies on them."""

TOLERATED = 0.1
"""The share of the frame that may be filler at strength 1."""

MOSTLY_MADE_UP = 0.33

_CELLS = 40  # Along the frame's long side.
_ENLARGED = (2.0, 4.0)  # Gains in apparent area, over which ground or a thing turns to filler.
_TURNED = (0.12, 0.5)  # Radians from the photo's view, over which a thing does.
_SKYLINE = 0.2  # Radians. Up to here, a town that the photo did not see is missed.
_UNRULY = (0.25, 0.75)  # Unforetold shares: of a plain wall with a door in it, and of a shop front.
_BEHIND = 0.4  # What a plane counts for where a thing hid it: the program vouches for some of it.


@dataclass(frozen=True, eq=False)
class Samples:
    """Points spread evenly over the relief as the photo's camera sees it, several to a cell."""

    points: Array
    filler: Array
    """(n,) bool: made up."""
    covered: Array
    """bool over the photo's frame, at any size: where a thing hides the box."""
    free: bool = False
    """The box is only a backdrop, and vouches for nothing."""


def made_up_shares(photo: Photo, program: Program, samples: Samples) -> dict[str, list[float]]:
    """For each path but the loop, the share of filler in its frame at each of `AMOUNTS`."""
    unvouched = np.zeros(len(program.box.planes))
    if program.view == "inner":
        unvouched = np.interp(unforetold_shares(photo, program, samples.covered), _UNRULY, (0, 1))
        # A room goes on as furnished as it is, and its planes do not.
        unvouched = np.maximum(unvouched, samples.covered.mean())

    def share(name: str, amount: float) -> float:
        pose = pose_at(program, name, amount)
        moved = replace(
            program.camera, position=pose.position, rotation=pose.rotation, focal_px=pose.focal_px
        )
        return round(_made_up(program, samples, unvouched, moved), 3) if amount else 0.0

    return {
        name: [share(name, amount) for amount in AMOUNTS] for name in PATH_NAMES if name != LOOP
    }


def supported_amount(program: Program, name: str, shares: Sequence[float] | None) -> float:
    """The multiple of its usual move that the path makes at strength 1."""
    if not shares:
        return 1.0
    rising = np.maximum.accumulate(shares) + 1e-6 * np.arange(len(shares))
    least = least_amount(program, name)
    if program.confidence < DOUBTFUL_BELOW:  # Its box is no measure of a real move.
        least = min(least, float(np.interp(2 * TOLERATED, rising, AMOUNTS)))
    return float(np.clip(np.interp(TOLERATED, rising, AMOUNTS), least, 1))


def share_at(shares: Sequence[float], amount: float) -> float:
    return float(np.interp(amount, AMOUNTS, np.maximum.accumulate(shares)))


def _made_up(program: Program, samples: Samples, unvouched: Array, camera: Camera) -> float:
    """`unvouched` is what each plane counts for out of frame."""
    width, height = (max(1, round(_CELLS * side / max(camera.size))) for side in camera.size)
    rays = pixel_rays(camera, (width, height)).reshape(-1, 3)
    inverse_depth = shell_inverse_depth(program.box, camera.position, rays)
    in_photo = program.camera.project(camera.position + rays / inverse_depth.clip(1e-5)[:, None])
    seen = program.camera.contains(in_photo)
    x, y = (
        (in_photo[seen] / program.camera.size * (np.array(samples.covered.shape[::-1]) - 1))
        .astype(int)
        .T
    )
    filler = ((inverse_depth <= 0) & ~seen & (rays[:, 2] < _SKYLINE)).astype(float)
    planes = np.argmax(
        [plane_inverse_depth(p, camera.position, rays) for p in program.box.planes], 0
    )
    filler = np.where(inverse_depth > 0, unvouched[planes], filler)
    filler[seen] = _BEHIND * samples.covered[y, x] * (inverse_depth[seen] > 0)

    if samples.free:
        filler[inverse_depth > 0] = 1

    # Ground that the photo saw edge-on holds streaks, not detail.
    offsets = camera.position + rays / inverse_depth.clip(1e-5)[:, None] - program.camera.position
    nearer = np.linalg.norm(offsets, axis=1) * inverse_depth / np.linalg.norm(rays, axis=1)
    enlarged = camera.position[2] / program.camera.position[2] * nearer**3
    on_ground = (inverse_depth > 0) & (ground_inverse_depth(camera.position, rays) >= inverse_depth)
    if program.view != "inner" or program.box.open_top:
        filler = np.maximum(filler, np.interp(enlarged, _ENLARGED, (0, 1)) * on_ground)
    ways = [samples.points - each.position for each in (camera, program.camera)]
    now, before = (np.linalg.norm(each, axis=1) for each in ways)
    turned = np.linalg.norm(ways[0] / now[:, None] - ways[1] / before[:, None], axis=1)
    turned = np.maximum(
        np.interp(turned, _TURNED, (0, 1)), np.interp((before / now) ** 2, _ENLARGED, (0, 1))
    )

    pixels = camera.project(samples.points)
    near = 1 / ((samples.points - camera.position) @ camera.rotation[2]).clip(1e-9)
    order = np.flatnonzero(camera.contains(pixels))
    order = order[np.argsort(near[order])]  # So the nearest is written last.
    x, y = (
        (pixels[order] / camera.size * (width, height))
        .astype(int)
        .clip(0, (width - 1, height - 1))
        .T
    )
    before = near[order] > 0.98 * inverse_depth[y * width + x]
    filler[(y * width + x)[before]] = np.maximum(samples.filler, turned)[order[before]]
    return float(filler.mean())
