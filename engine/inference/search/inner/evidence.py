"""What speaks for each cell of the chart as a corner of the far wall.

Three edges meet at such a corner. The junction, where a wall meets the floor or the ceiling, runs
toward the camera; the other two bound the far wall. Every term is a share or a saturating
contrast, so none grows with the photo's size, and none is won by a blank region.
"""

from typing import Generic, NamedTuple, TypeVar

import cv2
import numpy as np

from ....perception import Perception
from ....perception.classes import Kind
from ....types import Array
from .chart import (
    LENGTHWISE,
    VERTICAL,
    Chart,
    along_junction,
    filtered,
    mean_over,
    over_faces,
    over_far,
    scatter,
)
from .colors import color_information
from .lines import Lines, Strokes, lines_along
from .perceived import Perceived, on_chart, perceived

T = TypeVar("T")


class Terms(NamedTuple, Generic[T]):
    junction_length: T
    """The junction's contrast, summed: a long edge says more than a short one."""
    meets_crosswise: T
    """The junction and the far wall's crosswise edge are both there."""
    meets_vertical: T
    crosswise_length: T
    """Segments along the far wall's crosswise edge."""
    line_ends: T
    """Door frames and tile joints stop at the junction."""
    outer_rival: T
    """A rail has the true junction below it, and a row of windows has it above."""
    junction_runs_on: T
    """A junction that goes on past the corner shows that the far wall is farther still."""
    vertical_on_floor: T
    """Less telling than on the ceiling, since floors mirror the walls and carry furniture."""
    vertical_on_ceiling: T
    lengthwise_on_far: T
    colors: T
    faces: T
    """This and the rest are those of `Perceived`."""
    overlap: T
    kinds: T
    edges: T
    far_edges: T
    junction_by_depth: T
    far_by_depth: T


WEIGHTS = Terms(
    junction_length=2.9,
    meets_crosswise=1.7,
    meets_vertical=1.5,
    crosswise_length=3.4,
    line_ends=1.3,
    outer_rival=-0.21,
    junction_runs_on=-1.4,
    vertical_on_floor=-1.4,
    vertical_on_ceiling=-1.8,
    lengthwise_on_far=-75,
    colors=4,
    faces=7,
    overlap=0.91,
    kinds=8.4,
    edges=29,
    far_edges=25,
    junction_by_depth=0.2,
    far_by_depth=0.11,
)
"""Logarithms of odds for a unit of each term, as `python -m training.inner_weights` fits them
to NYU's rooms and to generated corridors, rooms and streets."""

_DRAWN = 3.0  # Times as much do lines and colors count in a drawing.

# A mean along an edge counts this much blank length too, so a stub cannot score as a whole edge.
_JUNCTION_STUB = 0.1  # Diagonals, as are the next two.
_FAR_EDGE_STUB = 0.03
_FEW_LINES = 0.3
_SPECK = 0.01  # The same for a mean over the far wall, as a share of the frame.

_TRIM = 4  # Cells: about 15 cm, as tall as a skirting board or a cornice.
_PAST_JUNCTION = range(-24, -3)  # Cells: up to twice as deep.
_BELOW = np.array([1, 0], np.float32)[:, None, None]
_ABOVE = 1 - _BELOW


def measure(chart: Chart, strokes: Strokes, perception: Perception) -> Terms[Array]:
    things = cv2.erode(perception.chance(Kind.THING, Kind.PLANT), np.ones((3, 3), np.uint8))
    bare = 1 - on_chart(chart, things)  # A bed's edge runs along an axis too.
    x, y, z = (lines_along(axis, chart, strokes).within(bare) for axis in range(3))
    x_length, y_length, z_length = chart.lengths * chart.emphasis
    area = chart.area * chart.emphasis**2
    area /= area.sum() + 1e-9

    junction = along_junction(y.strength * y_length) / (along_junction(y_length) + _JUNCTION_STUB)
    crosswise = (x.strength * x_length).cumsum(2) / (x_length.cumsum(2) + _FAR_EDGE_STUB)
    vertical = (z.strength * z_length).cumsum(3) / (z_length.cumsum(3) + _FAR_EDGE_STUB)
    best_beyond = np.maximum.accumulate(junction[..., ::-1], 3)[..., ::-1]
    vertical_on_level = _shares(z, chart)[1]
    return Terms(
        junction_length=along_junction(y.contrast * y_length),
        meets_crosswise=np.sqrt(np.abs(junction * crosswise)),
        meets_vertical=np.sqrt(np.abs(junction * vertical)),
        crosswise_length=(x.covered * x_length).cumsum(2),
        line_ends=_line_ends(strokes, 0) + _line_ends(strokes, 2),
        outer_rival=mean_over(best_beyond, VERTICAL, range(_TRIM, _TRIM + 1)),
        junction_runs_on=mean_over(y.strength, LENGTHWISE, _PAST_JUNCTION),
        vertical_on_floor=vertical_on_level * _BELOW,
        vertical_on_ceiling=vertical_on_level * _ABOVE,
        lengthwise_on_far=over_far(y.covered * area) / (over_far(area) + _SPECK),
        colors=color_information(chart, area),
        **perceived(chart, perception)._asdict(),
    )


def weighed(terms: Terms[Array], drawn: bool = False) -> Array:
    total = np.zeros_like(terms.faces)
    for name, weight, term in zip(Terms._fields, WEIGHTS, terms, strict=True):
        total += weight * (_DRAWN if drawn and name not in Perceived._fields else 1) * term
    return total


def _shares(lines: Lines, chart: Chart) -> tuple[Array, Array, Array]:
    """The share of the lines on each face. A busy quadrant does not drown a quiet one."""
    length = lines.sole * chart.emphasis
    return over_faces(length / (length.sum((2, 3), keepdims=True) + length.sum() / 4 + _FEW_LINES))


def _line_ends(strokes: Strokes, axis: int) -> Array:
    """For each corner, how many segments along the axis have their outer end on the junction."""
    ends = strokes.ends
    outer = np.abs(ends[..., axis] / ends[..., 1].clip(1e-6)).argmax(1)
    weights = strokes.sole_affinity[:, axis] * np.sqrt(strokes.lengths)
    found = scatter(ends[np.arange(len(ends)), outer], weights)
    blurred = filtered(found, np.outer([1, 2, 1], [1, 2, 1]) / 16)
    return np.sqrt(along_junction(blurred) + 0.01)  # The offset keeps a stray end from counting.
