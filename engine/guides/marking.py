"""Making and checking marks. Points are shares of the photo's frame, from its top left corner."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..errors import InputError
from ..model.camera import Camera
from ..model.marks import Marks
from ..types import Array, Vec2, vec2

MOST_MARKS = 200  # Of each kind. Each lifted thing is cut out of the photo on its own.
MOST_CORNERS = 2000
LEAST_SIDE = 0.004  # Of the frame. Anything narrower is a slip of the hand.
FOOT_BEYOND = 2.0  # Frames. The foot of a thing that the frame cuts lies outside it.

_DECIMALS = 5
_ROUGH = 0.001  # Of the canvas's long side: how far an outline may stray from the paint.


def checked(marks: object) -> Marks:
    """The marks as tuples of floats, whatever sequences they were given as."""
    if not isinstance(marks, Marks):
        raise InputError("marks must be Marks")
    try:
        lifted = tuple(tuple(map(vec2, outline)) for outline in marks.lifted)
        flattened = tuple(map(vec2, marks.flattened))
        feet = tuple((vec2(point), vec2(foot)) for point, foot in marks.feet)
    except (TypeError, ValueError):
        raise InputError("each point of a mark needs two numbers, and a foot two points") from None
    if max(map(len, (lifted, flattened, feet))) > MOST_MARKS:
        raise InputError(f"there can be at most {MOST_MARKS} marks of a kind")
    for index, outline in enumerate(lifted):
        name = f"marks.lifted[{index}]"
        if not 2 <= len(outline) <= MOST_CORNERS:
            raise InputError(f"{name} needs from 2 to {MOST_CORNERS} points")
        _check_within(name, outline)
        if _is_slip(outline):
            raise InputError(f"{name} is too narrow to hold a thing")
    for index, point in enumerate(flattened):
        _check_within(f"marks.flattened[{index}]", [point])
    for index, (point, foot) in enumerate(feet):
        _check_within(f"marks.feet[{index}]", [point])
        if not all(-FOOT_BEYOND <= share <= 1 + FOOT_BEYOND for share in foot):
            raise InputError(f"marks.feet[{index}] has its foot too far outside the photo")
    return Marks(lifted, flattened, feet)


def with_lifted(marks: Marks, outlines: Sequence[Sequence[Vec2]]) -> Marks:
    """What lies outside the frame is cut off, and whatever was flattened there is so no more."""
    added = tuple(_rounded(np.clip(outline, 0, 1)) for outline in outlines)
    if any(map(_is_slip, added)):
        raise InputError("that holds too little of the photo; go around the whole thing")
    flattened = (p for p in marks.flattened if not any(encloses(each, p) for each in added))
    return replace(marks, lifted=marks.lifted + added, flattened=tuple(flattened))


def with_flattened(marks: Marks, point: Vec2) -> Marks:
    return replace(marks, flattened=marks.flattened + _rounded([point]))


def with_foot(marks: Marks, outline: Sequence[Vec2], point: Vec2, foot: Vec2) -> Marks:
    """`point` is on the thing that has this outline, whose earlier foot goes."""
    others = tuple(each for each in marks.feet if not encloses(outline, each[0]))
    point, foot = _rounded([point, foot])
    return replace(marks, feet=(*others, (point, foot)))


def painted_outlines(painted: Array) -> list[tuple[Vec2, ...]]:
    """One for each patch of a (rows, columns) bool image, less the specks."""
    rings = cv2.findContours(painted.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    simple = (cv2.approxPolyDP(ring, _ROUGH * max(painted.shape), True)[:, 0] for ring in rings[0])
    outlines = (_rounded((ring + 0.5) / painted.shape[::-1]) for ring in simple)
    return [outline for outline in outlines if len(outline) > 2 and not _is_slip(outline)]


def ring_of(outline: Sequence[Vec2]) -> Array:
    """(n, 2): its corners, of which a rectangle gives only two."""
    if len(outline) > 2:
        return np.array(outline)
    (left, top), (right, bottom) = outline
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)])


def encloses(outline: Sequence[Vec2], point: Vec2) -> bool:
    return cv2.pointPolygonTest(ring_of(outline).astype(np.float32), point, False) >= 0


def as_undistorted(marks: Marks, camera: Camera) -> Marks:
    """The marks on the photo as a scene shows it, with the lens's distortion taken out."""

    def moved(points: Sequence[Vec2]) -> tuple[Vec2, ...]:
        return _warped(points, camera, camera.undistort)

    feet = ((point, foot) for point, foot in map(moved, marks.feet))
    return Marks(tuple(map(moved, marks.lifted)), moved(marks.flattened), tuple(feet))


def as_photographed(points: Sequence[Vec2], camera: Camera) -> tuple[Vec2, ...]:
    """Points of that straightened photo, on the photo itself."""
    return _warped(points, camera, camera.distort)


def _warped(
    points: Sequence[Vec2], camera: Camera, warp: Callable[[Array], Array]
) -> tuple[Vec2, ...]:
    """A point so far out that the lens's model fails stays where it is."""
    if not camera.distortion or not points:
        return tuple(points)
    moved = warp(np.multiply(points, camera.size)) / camera.size
    return tuple(map(vec2, np.where(np.isfinite(moved), moved, points)))


def _rounded(points: Array | Sequence[Vec2]) -> tuple[Vec2, ...]:
    return tuple(map(vec2, np.round(points, _DECIMALS)))


def _is_slip(outline: Sequence[Vec2]) -> bool:
    return bool(np.ptp(outline, axis=0).min() < LEAST_SIDE)


def _check_within(name: str, points: Sequence[Vec2]) -> None:
    if not all(0 <= share <= 1 for point in points for share in point):
        raise InputError(f"{name} must be in shares of the photo's width and height, from 0 to 1")
