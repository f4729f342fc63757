"""Telling the sky over a street from a ceiling."""

import numpy as np

from ....types import Array
from .chart import LOGS, Chart
from .far_wall import CEILING, LEFT, RIGHT, reaches
from .lines import Strokes

BLUER = 10.0
"""CIELAB units by which a clear sky is bluer than white, and than the walls. A ceiling lit by
daylight is bluish too, but so are its walls."""

OVERCAST_LIGHTNESS = 75.0
BRIGHTER = 15.0
"""CIELAB units by which clouds outshine the walls that they light. A ceiling seldom does."""

MOST_LINES = 6.0
"""Diagonals of lines along the axes, per frame of area. Lamps and tiles make more than clouds."""

_EAVES = 0.15  # The top share of the walls' height, in which roofs and chimneys stand.


def looks_like_sky(outline: Array, chart: Chart, strokes: Strokes) -> bool:
    """Whether the ceiling of this box is bare, and blue or bright."""
    raised = outline * (1 + _EAVES * np.eye(4)[CEILING])
    slopes = np.exp(LOGS)
    wall = (slopes / outline[[LEFT, RIGHT], None])[..., None]
    above = chart.area[:, 1] * (slopes / raised[CEILING] > np.maximum(wall, 1))
    walls = chart.area[:, 1] * (slopes / outline[CEILING] < np.maximum(wall, 1))
    if not above.any() or not walls.any():
        return False
    (light, _, yellow), (wall_light, _, wall_yellow) = (
        np.tensordot(area, chart.colors[:, 1], 3) / area.sum() for area in (above, walls)
    )
    rays, lengths = strokes.points(strokes.affinity.max(1))
    lines = lengths[reaches(raised, rays).argmax(1) == CEILING].sum() / above.sum()
    blue = yellow < min(wall_yellow, 0) - BLUER
    overcast = light > max(OVERCAST_LIGHTNESS, wall_light + BRIGHTER)
    return bool(lines < MOST_LINES and (blue or overcast))
