"""Doorways, alcoves and side passages: where a wall gives way to more room behind it."""

import cv2
import numpy as np

from ..model.box import Plane
from ..model.marks import Marks
from ..model.scenery import Recess
from ..model.shell import plane_inverse_depth
from ..perception.classes import Kind
from ..types import Array, vec2
from .finding import covers
from .sight import Sight

_SURELY = 1.3  # Times the wall's depth: a recess has some of this,
_PERHAPS = 1.1  # and all of it this.
_GIVEN = 0.5  # The power of both for a user's map, which is better than ours.
_LEAST_SHARE = 0.003  # Of the frame.
_LEAST_M = (0.5, 1.0)  # Wide and high.
_REACHES_M = 0.5  # An opening this near the floor or the ceiling runs on to it.
_SNAP = 0.02  # Of the frame: how far a jamb may move to meet an upright edge.
_DEPTHS_M = np.geomspace(0.3, 8, 12)
_PAST_FRAME_M = 1.2
_TIE = 1e-3
_MOST = 4


def find_recesses(sight: Sight, nearness: Array, segments: Array, marks: Marks) -> list[Recess]:
    """`segments` (n, 2, 2) are the photo's straight edges, in fine pixels."""
    if sight.outdoors:
        return []
    power = 1.0 if sight.perception.given is None else _GIVEN
    further = sight.shell / nearness * (sight.chance(Kind.SKY) < 0.3) * sight.gauged
    found: list[tuple[int, Recess]] = []
    for plane in sight.box.planes:
        if not plane.v_axis[2]:
            continue
        own = plane_inverse_depth(plane, sight.camera.position, sight.rays) >= 0.999 * sight.shell
        perhaps = cv2.morphologyEx(
            (own & (further > _PERHAPS**power)).view(np.uint8),
            cv2.MORPH_OPEN,
            np.ones((5, 3), np.uint8),
        )
        count, regions = cv2.connectedComponents(perhaps)
        sure = np.bincount(regions[further > _SURELY**power], minlength=count)
        for index in np.argsort(-sure[1:], kind="stable") + 1:
            if sure[index] < _LEAST_SHARE * further.size:
                break
            recess = _fitted(sight, plane, regions == index, nearness, segments, power)
            if recess and not any(recess.overlaps(other) for _, other in found):
                found.append((sure[index], recess))
    found.sort(key=lambda pair: -pair[0])
    return [
        recess
        for _, recess in found[:_MOST]
        if not any(
            covers(recess.inverse_depth(sight.camera.position, sight.rays) > 0, point)
            for point in marks.flattened
        )
    ]


def _fitted(
    sight: Sight, plane: Plane, cells: Array, nearness: Array, segments: Array, power: float
) -> Recess | None:
    origin, metre = sight.camera.position, sight.metre

    def places(rays: Array) -> Array:
        return plane.to_plane(
            origin + rays / plane_inverse_depth(plane, origin, rays).clip(1e-6)[..., None]
        )

    low, high = np.quantile(places(sight.rays[cells]), (0.01, 0.99), axis=0)
    # A jamb that faces the camera begins in the wall, so the cells start only some way into it.
    eye, short = plane.to_plane(np.array(origin))[0], _PERHAPS**power - 1
    low[0], high[0] = low[0] - short * max(eye - low[0], 0), high[0] + short * max(high[0] - eye, 0)
    ends = places(sight.rays_at(segments))
    rises = ends[..., 1].clip(low[1], high[1])
    lengths = np.ptp(rises, axis=1) * (
        np.ptp(ends[..., 0], axis=1) < 0.1 * np.ptp(ends[..., 1], axis=1)
    )
    across = ends[..., 0].mean(1)

    def columns(u: Array) -> Array:
        points = plane.to_world(np.column_stack([u, np.full_like(u, origin[2])]))
        return np.nan_to_num(sight.camera.project(points)[:, 0] / max(sight.camera.size), nan=9)

    for side in (low, high):
        votes = lengths * np.exp(-(((columns(across) - columns(side[:1])) / _SNAP) ** 2))
        if votes.max(initial=0) > 0.2 * (high[1] - low[1]):
            side[0] = across[votes.argmax()]
    if low[1] < 2 * _REACHES_M * metre:
        low[1] = plane.low[1]
    if high[1] > plane.high[1] - _REACHES_M * metre / 2:
        high[1] = plane.high[1]
    lintel = (ends[..., 1].min(1) < high[1] - _REACHES_M * metre) & (
        ends[..., 1].max(1) > high[1] + 0.1 * metre
    )
    if (
        lintel
        & (lengths > 0)
        & (np.abs(across - (low[0] + high[0]) / 2) < 0.4 * (high[0] - low[0]))
    ).any():
        return None  # A post runs on across its top, so this is glass.
    cut = [edge for edge in (0, -1) if cells[:, edge].any()]
    for edge in cut:  # The frame shows only its beginning.
        side, way = (low, -1) if edge == 0 else (high, 1)
        side[0] += way * _PAST_FRAME_M * metre
    low, high = np.maximum(low, plane.low), np.minimum(high, plane.high)
    if (high - low < np.multiply(_LEAST_M, metre)).any():
        return None
    opening = Plane(plane.name, plane.origin, plane.u_axis, plane.v_axis, vec2(low), vec2(high))
    options = [Recess(opening, float(depth)) for depth in _DEPTHS_M * metre]

    def error(recess: Recess) -> float:
        found = recess.inverse_depth(origin, sight.rays[cells])
        found = np.where(found > 0, found, sight.shell[cells])
        # Where no back shows, a doorway is shallow, and what the frame cuts is a side passage.
        prior = (-_TIE if cut else _TIE) * recess.depth / metre
        return float(np.abs(np.log(found / nearness[cells])).mean()) + prior

    best = min(options, key=error)
    return best if error(best) < 0.8 * np.log(sight.shell[cells] / nearness[cells]).mean() else None
