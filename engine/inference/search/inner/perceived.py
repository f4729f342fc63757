"""What the network says for each cell of the chart as a corner of the far wall."""

from typing import Any, NamedTuple

import numpy as np

from ....model.rectify import lookup, pixel_rays
from ....model.scaling import resized
from ....perception.classes import Face, Kind
from ....perception.maps import Perception
from ....types import Array
from .chart import CELLS, LOGS, Chart, along_junction, over_faces, over_far

_SPREAD = 0.12  # Of a logarithm of distance: about the network's error.
_GIVEN = 12  # How much more a user's map counts, which the faces do not already tell of.
_SEEN = 0.01  # Of the frame: a face that shows this much is half believed.
_FAR_SEEN = 0.0005  # The far wall of a long corridor is a speck.
_SMALL = 0.03  # Of the frame: a smaller face counts for less in the overlap.
_SLIVER = 0.004  # Of the frame. A room whose ceiling is out of sight has a trace of sky too.


class Perceived(NamedTuple):
    faces: Array
    """The share of the box's faces that the network takes for those faces."""
    overlap: Array
    """Likewise, but each face counts the same however large it is, as in a mean of IoUs."""
    kinds: Array
    """Likewise for plain floor, wall and ceiling. Things say nothing."""
    edges: Array
    """The length of the junction that runs along a perceived edge."""
    far_edges: Array
    """Likewise of the far wall's two edges."""
    junction_by_depth: Array
    """The wall and the floor or ceiling are as far off, one against the other, as depth says."""
    far_by_depth: Array
    """Likewise the far wall against them."""


def on_chart(chart: Chart, values: Array, quadrants: Any = ...) -> Array:  # noqa: ANN401
    """A map over the frame, at each cell of these quadrants."""
    scale = np.divide(values.shape[::-1], chart.camera.size).astype(np.float32)
    at = chart.pixels[quadrants] * scale - 0.5
    return lookup(np.ascontiguousarray(values), at.reshape(-1, CELLS, 2)).reshape(at.shape[:-1])


def perceived(chart: Chart, perception: Perception) -> Perceived:
    faces = perception.faces
    kinds = resized(perception.kinds, perception.edges.shape)
    area = chart.area * chart.emphasis**2
    area /= area.sum() + 1e-9

    def agreement(area: Array, *maps: Array) -> Array:
        """The maps are in the order of an outline's faces, and then the far wall."""
        wall = np.stack([on_chart(chart, maps[k], k) for k in (0, 1)])
        level = np.stack([on_chart(chart, maps[2 + k], np.s_[:, k]) for k in (0, 1)], 1)
        # Each cell shows one of three faces, so two of them are measured against the third.
        far = on_chart(chart, maps[4])
        return over_faces((wall - level) * area)[0] + over_far((far - level) * area)

    left, right, floor, ceiling, far = np.moveaxis(faces[..., Face.LEFT : Face.FAR + 1], -1, 0)
    ground, wall, top, sky = np.moveaxis(kinds[..., : Kind.SKY + 1], -1, 0)
    own = left, right, floor, ceiling + faces[..., Face.SKY] * perception.views["inner"], far
    edges = on_chart(chart, perception.edges) * chart.lengths * chart.emphasis
    return Perceived(
        agreement(area, *own),
        agreement(chart.area, *((2 * one - 1) / (one.mean() + _SMALL) for one in own)),
        agreement(area, wall, wall, ground, top + sky, wall),
        along_junction(edges[1]),
        edges[0].cumsum(2) + edges[2].cumsum(3),
        *_by_depth(
            chart,
            perception,
            [left * wall, right * wall, floor * ground, ceiling * top, far * wall],
        ),
    )


def _by_depth(chart: Chart, perception: Perception, shown: list[Array]) -> tuple[Array, Array]:
    """`shown` is how plainly each pixel shows each face, in the order of an outline's."""
    size = perception.edges.shape[::-1]
    points = pixel_rays(chart.camera, size) * resized(perception.depth, size[::-1])[..., None]
    logs = np.log(np.abs(points) + 1e-3)
    distances, trust = np.zeros((2, 5), np.float32)
    for face, (axis, chances) in enumerate(zip((0, 0, 2, 2, 1), shown, strict=True)):
        if (sure := chances > 0.5 * chances.max()).any():
            distances[face] = np.median(logs[sure, axis])
            share = float((chances**2).mean())
            trust[face] = share / (share + (_FAR_SEEN if axis == 1 else _SEEN))
    walls, levels = np.s_[:2, None, None, None], np.s_[None, 2:4, None, None]
    rows, columns = LOGS[:, None] - distances[walls], LOGS - distances[levels]

    def closeness(miss: Array) -> Array:
        return -np.log1p((miss / _SPREAD) ** 2) * (1 if perception.given is None else _GIVEN)

    far = (
        closeness(rows + distances[4]) * trust[walls]
        + closeness(columns + distances[4]) * trust[levels]
    )
    return closeness(rows - columns) * trust[walls] * trust[levels], far * trust[4]


def is_outdoors(perception: Perception) -> bool:
    """Whether there is more sky than ceiling, as over a street or a courtyard."""
    sky, ceiling = ((perception.chance(kind) > 0.5).mean() for kind in (Kind.SKY, Kind.CEILING))
    # Sky in a window has the room's wall above it.
    overhead = perception.faces[..., Face.SKY].mean()
    return bool(min(sky, overhead) > ceiling * (not perception.drawn) + _SLIVER)
