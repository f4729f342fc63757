"""Which pixels are off the box, and how each such part stands."""

from dataclasses import replace

import cv2
import numpy as np

from ..model.marks import Marks
from ..model.masks import bounds, disc
from ..model.shell import ground_nearness, plane_nearness, wall_nearness
from ..perception.classes import Kind
from ..types import Array
from .crossing import without_false_parts
from .instances import instances
from .matte import cut_out, snapped
from .part import Part, Role
from .placing import feet_of, on_its_feet, shape_of, upright
from .sight import CELL_PX, Sight

# The groups into which pixels are sorted. The first three are not relief.
BOX, FLOOR, SKY, THING, PLANT, BUILT = range(6)

_IN_FRONT = (1.06, 1.3)  # Times the box's nearness: where a wall leaves it, and is surely off it.
_IN_FRONT_GIVEN = (1.04, 1.1)  # The same by a user's map, which is better than ours.
_IN_FRONT_OF_SURE = (1.06, 1.7)  # And before a box that is better than our depth.
_SURE_SHARE = 0.004  # Of the frame.
_FLAT_M = 0.13  # What stands out no more than this is a picture, a rug or a lamp.
_FLAT = 1.05  # Likewise in nearness, which is the network's error beside a wall.
_SLENDER = 1.5  # Height over width, from which a thing is taken to be upright.
_SMALL = 0.03  # Of the frame. The network places a larger thing better than its lower edge does.
_JUMP = 0.1  # The change in the logarithm of depth, a cell, that makes an outline in a user's map.
_OUTLINES_OUTDOORS = 0.7  # Foliage and railings are all outline, and would fall to pieces.
_SET_BACK = 1.45  # Times a facade's distance. What is further off over it is another building.
_ADJOINS = 1.2  # A neighbour that is no further than this behind the box's edge touches it.
_AFLOAT_PX = 1500
_UPPER = 0.85  # Of the box's height. What stands beside it lower down does not rise with the roof.
_HIGHEST_ROOF = 1.45  # Times the box's height.
_EAVES_CELLS = 5  # How far a cornice may stand out beside a facade.
_BEFORE_WALL = 1.04  # A thing in the street is at least this much nearer than a facade behind it.


def sort_pixels(sight: Sight, nearness: Array, everything: bool) -> Array:
    """The group of each fine pixel. With `everything`, all but the sky is relief."""
    off: Array = _in_front(sight, nearness)
    if everything:
        off[:] = 1
    size = sight.perception.outlines.shape[::-1]
    off = cv2.resize(off, size)
    floor, wall, ceiling, sky, plant, thing = np.moveaxis(sight.perception.kinds, -1, 0)
    wall = wall + ceiling
    if not sight.outdoors:  # A view through a window is on the wall.
        rest = (
            (wall + sky) * (1 - off),
            floor * (1 - off),
            thing + plant + (wall + sky + floor) * off,
        )
        return np.array([BOX, FLOOR, THING], np.uint8)[snapped(sight.photo.pixels, list(rest))]
    level = off if everything else 0 * off
    chances = [wall * (1 - off), floor * (1 - level), sky, thing + floor * level, plant, wall * off]
    groups = snapped(sight.photo.pixels, chances)
    beside = sight.fine(sight.on_box > 0) < 0.5
    groups[beside & (groups == BOX)] = BUILT
    groups[beside & (groups == FLOOR) & (sight.fine(sight.ground) <= 0)] = PLANT  # A hill.
    return groups


def _in_front(sight: Sight, nearness: Array) -> Array:
    """1 where depth alone puts a surface before the box, out to where the two nearly meet.

    The box knows its floor better than the network does.
    """
    given = sight.perception.given is not None
    leaves, surely = _IN_FRONT_GIVEN if given else _IN_FRONT_OF_SURE if sight.sure else _IN_FRONT
    ratio = nearness / np.maximum(sight.shell, 1e-9) * (sight.shell > 0)
    ratio[~sight.gauged] = 1
    ratio[(sight.chance(Kind.FLOOR) > 0.5) & (ratio < surely**2)] = 1
    bare = sight.chance(Kind.FLOOR, Kind.WALL, Kind.CEILING) > 0.5
    count, regions = cv2.connectedComponents(((ratio > leaves) & bare).view(np.uint8))
    sure = np.bincount(regions[ratio > surely], minlength=count) > _SURE_SHARE * ratio.size
    sure[0] = False
    return np.maximum(sure[regions], np.interp(ratio, (surely, 1.1 * surely), (0, 1))).astype(
        np.float32
    )


def find_parts(
    sight: Sight, nearness: Array, groups: Array, segments: Array, marks: Marks, free: bool
) -> list[Part]:
    """With `free`, the box is not to be trusted, and depth alone places them."""
    size = np.array(sight.photo.size)
    lifted = [cut_out(sight.photo.pixels, np.array(outline) * size) for outline in marks.lifted]
    groups = np.where(np.any([np.zeros(groups.shape, bool), *lifted], 0), BOX, groups).astype(
        np.uint8
    )
    floor, off = groups == FLOOR, groups * (groups > SKY)
    if sight.outdoors and not free:
        over = cv2.dilate(_over_box(sight).view(np.uint8), disc(_EAVES_CELLS))
        off[(off == BUILT) & (sight.fine(over) > 0.5) & (sight.fine(sight.on_box > 0) < 0.5)] += 1
    parts: list[Part | None] = []
    for mask in instances(sight.photo.pixels, off, sight.fine(_outlines(sight, nearness))):
        shape, group = shape_of(sight, nearness, mask), int(off[mask][0])
        if free:
            parts.append(Part("scenery", mask, shape))
        elif sight.outdoors:
            parts.append(_outdoors(sight, shape, mask, groups, group))
        else:
            parts.append(_indoors(sight, shape, mask, floor))
    found = [part for part in parts if part]
    found = found if free else without_false_parts(sight, found, segments)
    for mask in lifted[::-1]:
        if mask.any():
            rows, columns = np.nonzero(mask)
            lowest = np.array([columns[rows == rows.max()].mean() + 0.5, rows.max() + 1])
            found.insert(0, _stood_at(sight, Part("thing", mask, nearness), lowest))
    for point, foot in marks.feet:
        found = [
            _stood_at(sight, p, size * foot, keep_shape=True) if covers(p.mask, point) else p
            for p in found
        ]
    return [
        part for part in found if not any(covers(part.mask, point) for point in marks.flattened)
    ]


def covers(mask: Array, point: tuple[float, float]) -> bool:
    """For a point in shares of the frame."""
    x, y = np.clip(np.multiply(point, mask.shape[::-1]), 0, np.subtract(mask.shape[::-1], 1))
    return bool(mask[int(y), int(x)])


def _outlines(sight: Sight, nearness: Array) -> Array:
    if sight.perception.given is None:
        return sight.outlines * (_OUTLINES_OUTDOORS if sight.outdoors else 1)
    steps = np.hypot(*np.gradient(np.log(nearness)))
    usual = cv2.medianBlur(cv2.convertScaleAbs(steps, alpha=1000), 15) / 1000
    return np.clip((steps - usual) / _JUMP * 2 + sight.outlines / 2, 0, 1)


def _indoors(sight: Sight, shape: Array, mask: Array, floor: Array) -> Part | None:
    cells = sight.coarse(mask) > 0.3
    if not cells.any():
        return None
    feet, (rows, columns) = feet_of(sight, mask, floor), bounds(cells)
    slender = rows.stop - rows.start > _SLENDER * (columns.stop - columns.start)
    if sight.perception.given is None:
        if slender and len(feet[0]) > 1:
            shape = np.sqrt(shape * upright(sight, shape, mask, (feet[0][:0], feet[1][:0]), False))
        if slender or cells.mean() < _SMALL:
            shape = on_its_feet(sight, shape, feet)
    # How far it stands out from the plane that it hides.
    planes, origin = sight.box.planes, sight.camera.position
    hidden = np.argmax([plane_nearness(plane, origin, sight.rays[cells]) for plane in planes], 0)
    ratio = shape[cells] / sight.shell[cells]
    out = np.array([plane.clearance(origin) for plane in planes])[hidden] * (1 - 1 / ratio)
    if np.quantile(out, 0.75) < _FLAT_M * sight.metre or np.quantile(ratio, 0.75) < _FLAT:
        return None
    heights = origin[2] + sight.rays[cells][:, 2] / shape[cells]
    column = slender and np.ptp(heights) > 0.7 * sight.box.size[2]
    plant = sight.chance(Kind.PLANT)[cells].mean() > 0.5
    return Part("column" if column else "plant" if plant else "thing", mask, shape)


def _outdoors(sight: Sight, shape: Array, mask: Array, groups: Array, group: int) -> Part | None:
    cells, floor = sight.coarse(mask) > 0, groups == FLOOR
    area = bounds(mask, 3)
    around = groups[area][(cv2.dilate(mask[area].view(np.uint8), disc(2)) > 0) & ~mask[area]]
    if mask.sum() < _AFLOAT_PX and len(around) and (around == SKY).mean() > 0.95:
        return None  # A lamp on a wire, or a twig.
    origin = sight.camera.position
    if group > BUILT:
        walls = wall_nearness(sight.box, origin, sight.rays).clip(1e-4)
        heights = origin[2] + sight.rays[cells][:, 2] / walls[cells]
        low = 0 < np.median(heights) < _HIGHEST_ROOF * sight.box.high[2]
        if low and np.median(walls[cells] / shape[cells]) < _SET_BACK:
            return Part("roofline", mask, walls * 0.999, behind=True)
    feet, built = feet_of(sight, mask, floor), group >= BUILT
    if sight.perception.given is None:
        shape = upright(sight, shape, mask, feet, built)
        shape = on_its_feet(sight, shape, feet) if built else shape
    role: Role = "neighbor" if built else "plant" if group == PLANT else "thing"
    on_wall = cells & (sight.on_box > np.maximum(sight.ground, 0))
    if on_wall.sum() < 0.15 * cells.sum():
        beside = (cv2.dilate(cells.view(np.uint8), disc(2)) > 0) & (sight.on_box > 0)
        if built and beside.any():
            ratio = float(np.median(shape[beside] / sight.on_box[beside]))
            shape = shape / ratio * 0.995 if _ADJOINS > ratio > 1 / _ADJOINS else shape
        return Part(role, mask, shape, behind=built or not on_wall.any())
    ratio = float(np.median(shape[on_wall] / sight.on_box[on_wall]))
    if (
        ratio < _BEFORE_WALL
        and group != PLANT
        and on_wall.sum() > 0.9 * cells.sum()
        and not len(feet[0])
    ):
        return None  # A sign, or a shop's window.
    return Part(role, mask, shape * max(1.0, _BEFORE_WALL / ratio))


def _over_box(sight: Sight) -> Array:
    """The cells whose bearing meets the box, from near its top upward."""
    origin, box = sight.camera.position, sight.box
    nearness = wall_nearness(box, origin, sight.rays)
    places = origin + sight.rays / nearness.clip(1e-6)[..., None]
    low, high = box.corners.min((0, 1, 2))[:2] - 0.01, box.corners.max((0, 1, 2))[:2] + 0.01
    high_up = places[..., 2] > _UPPER * box.high[2]
    return (nearness > 0) & high_up & ((places[..., :2] > low) & (places[..., :2] < high)).all(-1)


def _stood_at(sight: Sight, part: Part, foot: Array, keep_shape: bool = False) -> Part:
    """Upright over the floor that a fine pixel shows; or just before the wall that it shows."""
    ray = sight.rays_at(foot)
    column, row = np.clip(foot // CELL_PX, 0, np.subtract(sight.size, 1)).astype(int)
    on_floor = float(ground_nearness(sight.camera.position, ray))
    wall = float(sight.on_box[row, column])
    nearness = on_floor if on_floor >= 0.98 * wall else 1.1 * wall
    if nearness <= 0:
        nearness = float(part.nearness[row, column])
    card = (sight.rays[..., :2] @ ray[:2] / (ray[:2] @ ray[:2]) * nearness).clip(1e-4)
    if keep_shape:
        cells = sight.coarse(part.mask) > 0
        rows = bounds(cells)[0]
        cells[: rows.stop - 1 - (rows.stop - rows.start) // 5] = False  # Its lowest fifth.
        card = part.nearness * np.median(card[cells] / part.nearness[cells])
    return replace(part, nearness=card.astype(np.float32), behind=False)
