"""Parts that lie in a plane of the box: straight edges run on across their outline, or there is
no outline to be seen."""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from ..model.masks import disc, grown
from ..model.shell import plane_inverse_depth, wall_inverse_depth
from ..perception.classes import Kind
from ..types import Array
from .matte import snapped
from .part import Part
from .sight import Sight

_ALONG = np.linspace(0, 1, 24)[:, None]
_LEAST_PX = 12  # Of an edge, on each side, and
_CLEAR_PX = 3  # this far from the outline: an edge that runs along it says nothing.
_OF_SIZE = 1.0  # The length of such edges, over the root of its area, that flattens a sure thing.
_WALL_LIKE = 0.25  # The share of that which flattens what may as well be wall.
_LOOSE = (0.5, 0.95)  # The chance of a thing, at which a part is the one or the other.
_OFF = 1.3  # Times the box's nearness, beyond any error of the network's.
_LEAST_CORE_PX = 500


def without_false_parts(
    sight: Sight, parts: list[Part], segments: Array, place: Callable[[Array], Part | None]
) -> list[Part]:
    """A false part goes back on the box. A false neighbour is more of the building's own walls.

    A true thing may have taken in some of the box around it. So what is surest of a false part
    is `place`d and tried again.
    """
    kept: list[Part] = []
    cores: list[Part] = []
    for part, is_false in zip(parts, _are_false(sight, parts, segments), strict=True):
        if not is_false:
            kept.append(part)
        elif part.role != "neighbor":
            cores += filter(None, map(place, _cores(sight, part)))
        elif sight.box.view != "inner" and (walls := _as_walls(sight, part)):
            kept.append(walls)
    again = _are_false(sight, cores + kept, segments) if cores else []
    return kept + [core for core, is_false in zip(cores, again, strict=False) if not is_false]


def _are_false(sight: Sight, parts: list[Part], segments: Array) -> list[bool]:
    if not parts:
        return []
    points = segments[:, :1] + _ALONG * (segments[:, 1:] - segments[:, :1])
    x, y = points.astype(int).clip(0, np.subtract(sight.photo.size, 1)).T
    steps = np.hypot(*(segments[:, 1] - segments[:, 0]).T) / len(_ALONG)
    bare = ~np.any([part.mask for part in parts], 0) & (sight.fine(sight.shell > 0) > 0.5)
    on_box = cv2.erode(bare.view(np.uint8), disc(_CLEAR_PX))[y, x].sum(0) * steps

    def is_crossed(part: Part) -> bool:
        on_part = cv2.erode(part.mask.view(np.uint8), disc(_CLEAR_PX))[y, x].sum(0) * steps
        crossing = np.minimum(on_part, on_box) > _LEAST_PX
        needed = np.interp(sight.loose[part.mask].mean(), _LOOSE, (_WALL_LIKE, _OF_SIZE))
        length = (on_part + on_box)[crossing].sum()
        return bool(crossing.sum() > 1 and length >= needed * np.sqrt(part.mask.sum()))

    def has_no_outline(part: Part) -> bool:
        rim = grown(part.mask, 1) & bare
        if rim.sum() < np.sqrt(part.mask.sum()) or sight.loose[part.mask].mean() > _LOOSE[1]:
            return False
        return bool(sight.edged[rim].mean() < 0.5)

    return [p.role != "roofline" and (is_crossed(p) or has_no_outline(p)) for p in parts]


def _cores(sight: Sight, part: Part) -> list[Array]:
    """Masks of what is surely a thing, or a wall well off the box. Depth is blurred across an
    outline, which so lies at half the height of the step."""
    off, cells = np.log(part.nearness / sight.shell.clip(1e-4)), sight.coarse(part.mask) > 0
    step = float(np.quantile(off[cells], 0.9))
    sure = np.interp(sight.chance(Kind.THING, Kind.PLANT), _LOOSE, (0, 1)) * cells
    if step > np.log(_OFF) and not sight.outdoors:
        wall = _to_floor_and_ceiling(sight, (off > step / 2) & cells)
        sure = np.maximum(sure, wall * sight.chance(Kind.WALL, Kind.THING))
    sure = sure.astype(np.float32)
    core = snapped(sight.photo.pixels, [1 - sure, sure]) > 0
    _, regions = cv2.connectedComponents(
        cv2.morphologyEx(core.view(np.uint8), cv2.MORPH_OPEN, disc(2))
    )
    large = np.flatnonzero(np.bincount(regions.ravel())[1:] > _LEAST_CORE_PX) + 1
    return [regions == index for index in large]


def _to_floor_and_ceiling(sight: Sight, cells: Array) -> Array:
    """A pier runs on up and down, over what looks like wall where the box has none."""
    origin = sight.camera.position
    level = [
        plane_inverse_depth(p, origin, sight.rays) for p in sight.box.planes if not p.v_axis[2]
    ]
    astray = (np.max(level, 0) >= 0.999 * sight.shell) & (sight.chance(Kind.WALL) > 0.5)
    runs = np.cumsum(~(cells | astray), 0) * cells.shape[1] + np.arange(cells.shape[1])
    return np.isin(runs, runs[cells]) & (cells | astray)


def _as_walls(sight: Sight, part: Part) -> Part | None:
    """What of a neighbour lies beside the box, in the planes of its facades."""
    beside = part.mask & (sight.fine(sight.on_box > 0) < 0.5) & (sight.fine(sight.ground) < 0)
    walls = wall_inverse_depth(sight.box, sight.camera.position, sight.rays)
    if not beside.any():
        return None
    if sight.fine(walls)[beside].min() > 0.2 * walls.max():
        return replace(part, mask=beside, nearness=walls.clip(1e-4) * 0.999, behind=True)
    return part
