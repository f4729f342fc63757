"""The parts into which what is off the box falls, and how each stands."""

import cv2
import numpy as np

from ..model.marks import Marks
from ..model.masks import bounds, disc, grown, thinned
from ..model.shell import plane_inverse_depth, wall_inverse_depth
from ..perception.classes import Kind
from ..types import Array
from .false_parts import without_false_parts
from .instances import instances
from .matte import cut_out
from .part import Part, Role
from .placing import feet_of, lowest_of, on_its_feet, shape_of, stood_at, upright
from .poles import find_poles
from .sight import BLUR_PX, Sight
from .sorting import BOX, BUILT, FLOOR, PLANT, SKY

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


def find_parts(
    sight: Sight, nearness: Array, groups: Array, segments: Array, marks: Marks, free: bool
) -> list[Part]:
    """With `free`, the box is not to be trusted, and depth alone places them."""
    size = np.array(sight.photo.size)
    lifted = [cut_out(sight.photo.pixels, np.array(outline) * size) for outline in marks.lifted]
    marked = np.any([np.zeros(groups.shape, bool), *lifted], 0)
    groups = np.where(marked, BOX, groups).astype(np.uint8)
    floor, off = groups == FLOOR, groups * (groups > SKY)
    poles = [] if free else find_poles(sight, nearness, groups)
    poles = [pole for pole in poles if not marked[pole.mask].any()]
    for pole in poles:  # With the blur of its outline, which would stand by itself.
        broad = grown(thinned((off > 0) & ~pole.mask, 3), 3)
        off[pole.mask | (grown(pole.mask, BLUR_PX) & ~broad)] = 0
    if sight.outdoors and not free:
        over = cv2.dilate(_over_box(sight).view(np.uint8), disc(_EAVES_CELLS))
        off[(off == BUILT) & (sight.fine(over) > 0.5) & (sight.fine(sight.on_box > 0) < 0.5)] += 1

    def place(mask: Array) -> Part | None:
        shape = shape_of(sight, nearness, mask)
        if free:
            return Part("scenery", mask, shape)
        if sight.outdoors:
            return _outdoors(sight, shape, mask, groups, int(off[mask][0]))
        return _indoors(sight, shape, mask, floor)

    masks = instances(sight.photo.pixels, off, sight.fine(_outlines(sight, nearness)))
    found = list(filter(None, map(place, masks)))
    found = found if free else without_false_parts(sight, found, segments, place) + poles
    for mask in lifted[::-1]:
        if mask.any():
            found.insert(0, stood_at(sight, Part("thing", mask, nearness), lowest_of(mask)))
    for point, foot in marks.feet:
        found = [
            stood_at(sight, p, size * foot, keep_shape=True) if covers(p.mask, point) else p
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
    hidden = np.argmax(
        [plane_inverse_depth(plane, origin, sight.rays[cells]) for plane in planes], 0
    )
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
    around = groups[area][grown(mask[area], 2) & ~mask[area]]
    if mask.sum() < _AFLOAT_PX and len(around) and (around == SKY).mean() > 0.95:
        return None  # A lamp on a wire, or a twig.
    origin = sight.camera.position
    if group > BUILT:
        walls = wall_inverse_depth(sight.box, origin, sight.rays).clip(1e-4)
        heights = origin[2] + sight.rays[cells][:, 2] / walls[cells]
        low = 0 < np.median(heights) < _HIGHEST_ROOF * sight.box.high[2]
        if low and np.median(walls[cells] / shape[cells]) < _SET_BACK:
            return Part("roofline", mask, walls * 0.999, behind=True)
    feet, built = feet_of(sight, mask, floor), group >= BUILT
    if built and not thinned(mask, BLUR_PX // 2).any():
        return None  # A strip of the building that its box just misses.
    if sight.perception.given is None:
        shape = upright(sight, shape, mask, feet, built)
        shape = on_its_feet(sight, shape, feet) if built else shape
    role: Role = "neighbor" if built else "plant" if group == PLANT else "thing"
    on_wall = cells & (sight.on_box > np.maximum(sight.ground, 0))
    if on_wall.sum() < 0.15 * cells.sum():
        beside = grown(cells, 2) & (sight.on_box > 0)
        if built and beside.any():
            ratio = float(np.median(shape[beside] / sight.on_box[beside]))
            # Were it nearer than the box, it would hardly end just where the box does.
            shape = shape / ratio * 0.995 if ratio > 1 / _ADJOINS else shape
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
    nearness = wall_inverse_depth(box, origin, sight.rays)
    places = origin + sight.rays / nearness.clip(1e-6)[..., None]
    low, high = box.corners.min((0, 1, 2))[:2] - 0.01, box.corners.max((0, 1, 2))[:2] + 0.01
    high_up = places[..., 2] > _UPPER * box.high[2]
    return (nearness > 0) & high_up & ((places[..., :2] > low) & (places[..., :2] < high)).all(-1)
