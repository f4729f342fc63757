"""What the network's beliefs say for each cell of the chart as a corner of the far wall."""

import numpy as np

from ....model.rectify import lookup
from ....types import Array
from ...cues.beliefs import CEILING, FAR, FLOOR, LEFT, RIGHT, SKY, Beliefs
from .chart import CELLS, Chart, along_junction, over_faces, over_far

FACES = 120.0
"""The logarithm of the odds for a box whose faces are believed throughout, over one whose faces
are nowhere. It lets the network choose among the lines, and not overrule a plain one."""

EDGES = 20.0
"""Likewise for each diagonal's length of a junction that runs along a believed edge."""

_SLIVER = 0.01  # Of the frame. A room whose ceiling is out of sight has a trace of either.


def believed_odds(chart: Chart, beliefs: Beliefs) -> Array:
    """Logarithms of odds on the chart."""
    places = chart.pixels * (len(beliefs.edges) / np.array(chart.camera.size, np.float32)) - 0.5

    def on_chart(values: Array, at: Array) -> Array:
        found = lookup(np.ascontiguousarray(values), at.reshape(-1, CELLS, 2))
        return found.reshape(at.shape[:-1])

    classes = np.moveaxis(beliefs.classes, -1, 0)
    above = classes[CEILING] + classes[SKY] * beliefs.views["inner"]
    wall = np.stack([on_chart(classes[LEFT], places[0]), on_chart(classes[RIGHT], places[1])])
    level = np.stack([on_chart(classes[FLOOR], places[:, 0]), on_chart(above, places[:, 1])], 1)
    area = chart.area * chart.emphasis**2
    area /= area.sum() + 1e-9
    # Each cell shows one of three faces, so two of them are measured against the third.
    faces = over_faces((wall - level) * area)[0]
    faces += over_far((on_chart(classes[FAR], places) - level) * area)
    edges = along_junction(on_chart(beliefs.edges, places) * chart.lengths[1] * chart.emphasis)
    return FACES * faces + EDGES * edges


def believed_outdoors(beliefs: Beliefs) -> bool:
    """Whether the network sees a street, with more sky over it than ceiling."""
    sky, ceiling = (beliefs.classes[..., kind].mean() for kind in (SKY, CEILING))
    return bool(beliefs.views["inner"] > 0.5 and sky > ceiling + _SLIVER)
