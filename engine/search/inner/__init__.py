"""The search for a box seen from within: a corridor, a street, or a room toward a corner."""

from dataclasses import replace

import numpy as np

from ...cues import Calibration, Cues
from ..candidate import Candidate
from .chart import LOGS, chart_of
from .evidence import fitness_of, measure
from .lines import Strokes
from .shape import agreement, box_of, faces_seen
from .sky import is_open
from .snapping import EdgePoints, snap

MOST_CANDIDATES = 4

ALIKE = 0.88
"""The agreement above which two boxes are one reading of the photo."""

AGREEMENT_RANGE = (0.6, 0.92)
"""How well a box agrees with those drawn by their odds: when it is a guess, and when it is sure."""

_DRAWS = 128


def inner_candidates(cues: Cues, calibration: Calibration) -> list[Candidate]:
    """Distinct boxes around the camera, the fittest first. They claim no likeness."""
    camera = calibration.camera
    chart, strokes = chart_of(cues.photo, camera), Strokes.of(calibration)
    fitness = fitness_of(measure(chart, strokes))
    drawn, _ = fitness.draw(_DRAWS)
    likely = faces_seen(np.exp(LOGS[drawn]), camera)
    boxes = fitness.climb(drawn)
    seen = faces_seen(np.exp(LOGS[boxes]), camera)
    points = EdgePoints.of(strokes, camera.focal_px)
    candidates: list[Candidate] = []
    while len(boxes) and len(candidates) < MOST_CANDIDATES:
        outline = snap(np.exp(LOGS[boxes[0]].astype(float)), points)
        box = replace(box_of(outline, camera), open_top=is_open(outline, chart, strokes))
        certainty = float(np.interp(agreement(seen[:1], likely).mean(), AGREEMENT_RANGE, (0, 1)))
        candidates.append(Candidate(camera, box, float(fitness.of(boxes)[0]), 0.0, certainty))
        distinct = agreement(seen[:1], seen)[0] < ALIKE
        boxes, seen = boxes[distinct], seen[distinct]
    return candidates
