"""Where the relief lies in its photo: what the artist points at, and how a thing is known again.

Points are shares of the straightened photo's frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat

import cv2
import numpy as np

from ..model.box import Plane
from ..model.camera import Camera
from ..model.scenery import Scenery, Thing
from ..types import Array, Vec2, vec2
from .marking import FOOT_BEYOND, encloses

_SIDE_PX = 480
_NEAR = 0.01  # Of the frame: a click this close to a thin thing is meant for it.
_MATCH_PX = 160
_SAME = 0.5  # The IoU from which two solves have found the same thing.
_WITHIN = 0.8


@dataclass(frozen=True)
class Silhouette:
    """Of a thing, or of a recess's opening."""

    rings: tuple[tuple[Vec2, ...], ...]
    """The outline of each piece that shows, the largest first. A thing that is hidden has none."""
    point: Vec2 | None = None
    """Well within a thing."""
    foot: Vec2 | None = None
    """The floor under it."""


def silhouettes(scenery: Scenery, camera: Camera) -> tuple[Silhouette, ...]:
    """One for each thing, in their order, and then one for each recess."""
    camera, things = camera.pinhole, scenery.relief.things if scenery.relief else ()
    nearest = _nearest(things, camera)
    return (
        *(_of_thing(thing, nearest == index, camera) for index, thing in enumerate(things)),
        *(_of_opening(opening, camera) for opening in scenery.openings),
    )


def pointed_at(among: Sequence[Silhouette], point: Vec2) -> Silhouette | None:
    """The smallest thing around the point; else the recess there; else a thing that is close."""

    def area(each: Silhouette) -> float:
        return cv2.contourArea(np.array(each.rings[0], np.float32))

    def gap(each: Silhouette) -> float:
        return -max(cv2.pointPolygonTest(np.array(r, np.float32), point, True) for r in each.rings)

    around = [each for each in among if any(encloses(ring, point) for ring in each.rings)]
    if around:
        return min(around, key=lambda each: (each.point is None, area(each)))
    return min((each for each in among if each.point and gap(each) < _NEAR), key=gap, default=None)


def same_things(before: Sequence[Silhouette], after: Sequence[Silhouette]) -> dict[int, int]:
    """For each thing that a new solve has found again, its new index by its old one.

    Those that nothing shows of are paired in their order.
    """
    old, new = _masks(before), _masks(after)
    shared = old @ new.T
    overlaps = shared / np.maximum(old.sum(1)[:, None] + new.sum(1) - shared, 1)
    hidden = ([i for i, each in enumerate(found) if not each.rings] for found in (before, after))
    same = dict(zip(*hidden, strict=False))
    for _, i, j in sorted(
        (-overlaps[i, j], i, j) for i, j in np.argwhere(overlaps >= _SAME).tolist()
    ):
        if i not in same and j not in same.values():
            same[i] = j
    return same


def lying_within(among: Sequence[Silhouette], others: Sequence[Silhouette]) -> list[int]:
    """The indices of the things that lie mostly within those others."""
    masks = _masks(among)
    return np.flatnonzero(masks @ _masks(others).max(0) > _WITHIN * masks.sum(1)).tolist()


def _masks(found: Sequence[Silhouette]) -> Array:
    """(n, cells) float32: 1 within a thing. A recess has none."""
    masks = np.zeros((len(found), _MATCH_PX, _MATCH_PX), np.uint8)
    for mask, each in zip(masks, found, strict=True):
        for ring in each.rings if each.point else ():
            cv2.fillPoly(mask, [np.multiply(ring, _MATCH_PX).astype(np.int32)], (1,))
    return masks.reshape(len(found), _MATCH_PX**2).astype(np.float32)


def _nearest(things: Sequence[Thing], camera: Camera) -> Array:
    """Over the frame: the index of the thing that shows, or -1."""
    size = np.maximum(1, np.multiply(camera.size, _SIDE_PX / max(camera.size)).round()).astype(int)
    drawn: Array = np.full(size[::-1], -1, np.int32)
    faces: list[tuple[float, int, Array]] = []
    for index, thing in enumerate(things):
        triangles = thing.triangles
        ends = np.nan_to_num(camera.project(thing.points) / camera.size * size)[triangles]
        a, b = ends[:, 1] - ends[:, 0], ends[:, 2] - ends[:, 0]
        front = a[:, 0] * b[:, 1] < a[:, 1] * b[:, 0]
        depths = (thing.points @ camera.rotation[2])[triangles[front]].mean(1)
        faces += zip(depths.tolist(), repeat(index), np.floor(ends[front]).astype(np.int32))
    for _, index, corners in sorted(faces, key=lambda face: -face[0]):
        cv2.fillConvexPoly(drawn, corners, (index,))
    return drawn


def _of_thing(thing: Thing, shows: Array, camera: Camera) -> Silhouette:
    drawn, size = shows.view(np.uint8), shows.shape[::-1]
    found = cv2.findContours(drawn, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    found = [cv2.approxPolyDP(each, 0.8, True) for each in sorted(found, key=cv2.contourArea)]
    rings = tuple(_points((ring[:, 0] + 0.5) / size) for ring in found[::-1] if len(ring) > 2)
    if not rings:
        return Silhouette(())
    depth = cv2.distanceTransform(np.pad(drawn, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    point = (np.array(np.unravel_index(depth.argmax(), depth.shape)[::-1]) + 0.5) / size
    foot = camera.project(np.array([*thing.foot[:2], 0.0])) / camera.size
    foot = np.where(np.isfinite(foot), foot, (point[0], 1)).clip(-FOOT_BEYOND, 1 + FOOT_BEYOND)
    return Silhouette(rings, *_points(np.array([point, foot])))


def _of_opening(opening: Plane, camera: Camera) -> Silhouette:
    corners = camera.project(opening.corners) / camera.size
    return Silhouette((_points(corners),) if np.isfinite(corners).all() else ())


def _points(shares: Array) -> tuple[Vec2, ...]:
    return tuple(map(vec2, shares.round(4)))
