"""The search for a box seen from within."""

import numpy as np

from ...cues import Calibration, Cues
from ..candidate import Candidate
from .chart import LOGS, chart_of
from .evidence import corner_fitness, measure
from .lines import Strokes
from .ranking import climb, draw_boxes, sum_at
from .shape import box_of


def inner_candidates(cues: Cues, calibration: Calibration) -> list[Candidate]:
    """Boxes around the camera, the fittest first."""
    camera = calibration.camera
    fitness = corner_fitness(measure(chart_of(cues.photo, camera), Strokes.of(calibration)))
    best = climb(fitness, draw_boxes(fitness, 128)[0])
    best = best[[sum_at(fitness, best).argmax()]]
    box = box_of(np.exp(LOGS[best[0]].astype(float)), camera)
    return [Candidate(camera, box, float(sum_at(fitness, best)[0]), calibration.support, 1.0)]
