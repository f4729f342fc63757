"""The rectangles to cut out of the box, where the photo saw something behind it."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..model.box import Box, Plane
from ..model.masks import disc, grown
from ..types import Array, vec2
from .align import ERROR
from .shot import BLUR, FLAT, HALO, SURE_SHARE, Shot, anchored

_MOST_WASTE = 0.015  # Of the frame: a rectangle that takes more sound wall with it is split,
_MOST_SPLITS = 3  # up to so many times over.
_JAMB = 0.4  # The share of an opening's side along which a straight edge must run.


@dataclass(frozen=True, eq=False)
class Opened:
    openings: tuple[Plane, ...]
    through: Array
    """bool: the pixel's ray passes through an opening in a plane that the photo faces."""
    backstop: Array
    """The inverse depth of what is left of the box, and of the ground; 0 for neither."""


def open_box(shot: Shot, inverse_depth: Array, lines: Array) -> Opened:
    """For the inverse depth of the first surface at each pixel, and the photo's `line_map`."""
    behind = np.log((shot.on_box + 1e-6) / (inverse_depth + 1e-6)) * ~shot.on_floor
    # A sliver, as of sky along a roof, costs less on the wall than a hole in it does.
    broad = cv2.morphologyEx(
        (behind > 1.5 * ERROR).view(np.uint8), cv2.MORPH_OPEN, disc(shot.px(BLUR))
    )
    wanted = anchored(behind > FLAT / 4, broad.view(bool), SURE_SHARE * behind.size)
    through = np.zeros(shot.shape, bool)
    if not wanted.any():
        return Opened((), through, shot.shell)
    openings: list[Plane] = []
    backstop = shot.ground.copy()
    for face in _faces(shot.box):
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = -face.clearance(shot.camera.position) / (
                shot.rays @ np.array(face.normal, np.float32)
            )
            places = face.to_plane(shot.camera.position + shot.rays * reach[..., None])
            hit = (reach > 0) & face.contains(places)
        if not hit.any():
            continue
        own = hit & grown(wanted & hit & (inverse_depth * reach < 1), shot.px(BLUR / 2))
        count, parts = cv2.connectedComponents(grown(own, shot.px(2 * BLUR)).view(np.uint8))
        cut = np.zeros_like(hit)
        for part in range(1, count):
            for low, high in _cover(places[own & (parts == part)], places[hit], hit.size):
                opening = _snapped(face, low, high, places, hit)
                if not shot.outdoors:
                    opening = _within_jambs(shot, face, opening, places, hit, lines)
                openings.append(opening)
                cut |= hit & opening.contains(places)
        backstop[hit & ~cut] = np.maximum(backstop[hit & ~cut], 1 / reach[hit & ~cut])
        if face.clearance(shot.camera.position) > 0:
            through |= cut
    return Opened(tuple(openings), through, backstop)


def _faces(box: Box) -> list[Plane]:
    """All but the floor. A ray through a building leaves it by a face that the photo never saw."""
    if box.view == "inner":
        return [plane for plane in box.planes if plane.name != "floor"]
    sides = {(0, 0): "left", (1, 0): "right", (0, 1): "other side", (1, 1): "back", (2, 1): "roof"}
    if box.view == "flat":
        sides |= {(0, 0): "side", (1, 0): "front"}
    return [box.face(side, name) for side, name in sides.items()]


def _cover(
    wanted: Array, every: Array, frame_px: int, splits: int = 0
) -> list[tuple[Array, Array]]:
    """Rectangles that hold the `wanted` points (n, 2), and few others of `every` point."""
    low, high = wanted.min(0), wanted.max(0)
    every = every[((every >= low) & (every <= high)).all(1)]
    if splits == _MOST_SPLITS or len(every) - len(wanted) < _MOST_WASTE * frame_px:
        return [(low, high)]
    options = []
    for axis in range(2):
        middle = float(np.median(every[:, axis]))
        sides = wanted[wanted[:, axis] <= middle], wanted[wanted[:, axis] > middle]
        if all(len(side) for side in sides):
            options.append(
                (sum(np.ptp(side, axis=0).prod() for side in sides), axis, middle, sides)
            )
    if not options:
        return [(low, high)]
    _, axis, middle, sides = min(options, key=lambda option: option[0])
    # Each side is drawn out to the line between them, or a sliver of wall would stay.
    seams = [side[[np.abs(side[:, axis] - middle).argmin()]].copy() for side in sides]
    for seam in seams:
        seam[:, axis] = middle
    return [
        each
        for side, seam in zip(sides, seams, strict=True)
        for each in _cover(np.concatenate([side, seam]), every, frame_px, splits + 1)
    ]


def _snapped(face: Plane, low: Array, high: Array, places: Array, hit: Array) -> Plane:
    """Drawn out to each edge of the face that it reaches but for a pixel."""
    rim = hit & grown(~hit, 1)
    near = places[rim & grown(hit & ((places >= low) & (places <= high)).all(-1), 1)]
    slack = 0.03 * np.subtract(face.high, face.low)
    if len(near):
        low = np.where(near.min(0) - face.low < slack, face.low, low)
        high = np.where(face.high - near.max(0) < slack, face.high, high)
    return replace(face, low=vec2(low), high=vec2(high))


def _within_jambs(
    shot: Shot, face: Plane, opening: Plane, places: Array, hit: Array, lines: Array
) -> Plane:
    """Each side drawn in to a straight edge, which then stays on the wall and so stays straight.

    Depth is too blurred to place a door's jamb, and the innermost edge is the safe guess.
    """
    inside, sides = hit & opening.contains(places), np.array([opening.low, opening.high])
    ways, reach = lines[inside], shot.px(HALO)
    for axis in range(2):
        coordinate = np.where(hit, places[..., axis], np.nan)
        slopes = np.dstack(np.gradient(coordinate)[::-1])[inside]
        values, steps = coordinate[inside], np.hypot(*slopes.T)
        along = ways.any(1) & (np.abs((ways * slopes).sum(1)) < 0.05 * steps)
        quarter = (opening.high[axis] - opening.low[axis]) / 4
        for end, limit in enumerate((face.low[axis], face.high[axis])):
            away = np.abs(values - sides[end, axis])
            near = (away < reach * steps) & (away < quarter)
            strips = np.where(near, away / steps // 3, -1).astype(int)
            lengths = np.bincount(strips[near], minlength=1) / 3
            lined = np.bincount(strips[near & along], minlength=len(lengths))
            jambs = np.flatnonzero(lined > _JAMB * lengths.max())
            if len(jambs) and sides[end, axis] != limit:
                edge = along & (strips == jambs[-1])  # Its mixed pixels stay on the wall too.
                sides[end, axis] = np.median((values + (1 - 2 * end) * shot.rim_px * steps)[edge])
    if (sides[0] >= sides[1]).any():
        return opening
    return replace(opening, low=vec2(sides[0]), high=vec2(sides[1]))
