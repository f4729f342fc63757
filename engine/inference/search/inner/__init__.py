"""The search for a box seen from within: a corridor, a street, or a room toward a corner."""

from dataclasses import replace

import numpy as np

from ....types import Array
from ...cues import Calibration, Cues
from ..candidate import Candidate
from .chart import LOGS, STEP, chart_of
from .evidence import measure, weighed
from .far_wall import agreement, box_of, faces_seen
from .lines import Strokes
from .perceived import is_outdoors
from .proportions import INDOORS, LOWEST_EAVES_M, OUTDOORS
from .ranking import Fitness
from .snapping import EdgePoints, snap

MOST_CANDIDATES = 4

ALIKE = 0.88
"""The agreement above which two boxes are one reading of the photo."""

_ABOVE_LEAST = 1.04
_DRAWS = 48
_AVERAGED = 512
_SURER = 2.0  # The fit shrinks its weights, and so leaves the odds flatter than they are.
_DOUBTS = (1, 0.3, 0.1)  # Draws by odds raised to these powers stray to find the runners-up.


def inner_candidates(cues: Cues, calibration: Calibration) -> list[Candidate]:
    """Distinct boxes around the camera, the fittest first. They claim no likeness.

    The far wall lies along the calibration's +Y, the axis nearest the direction of view. In a
    room seen toward a corner, the other axis would only give the same two walls other names.
    """
    camera = calibration.camera
    chart, strokes = chart_of(cues.photo, camera), Strokes.of(calibration)
    evidence = weighed(measure(chart, strokes, cues.perception), cues.perception.drawn)
    outdoors = is_outdoors(cues.perception)
    if outdoors:
        first = _mean(fitness := OUTDOORS.plus(evidence))
        # Walls that reach no higher than they must are a room's, under a blue ceiling.
        outdoors = box_of(_outlines(first), camera).high[2] > _ABOVE_LEAST * LOWEST_EAVES_M
    if not outdoors:
        first = _mean(fitness := INDOORS.plus(evidence))
    peaks = fitness.climb(np.concatenate([fitness.times(k).draw(_DRAWS)[0] for k in _DOUBTS]))
    boxes, scores = np.vstack([first, peaks]), fitness.of(peaks[[0, *range(len(peaks))]])
    seen = faces_seen(_outlines(boxes), camera)
    points = EdgePoints.of(strokes, camera.focal_px)
    candidates: list[Candidate] = []
    while len(boxes) and len(candidates) < MOST_CANDIDATES:
        box = box_of(snap(_outlines(boxes[0]), points), camera)
        box = replace(box, open_top=outdoors and box.high[2] > LOWEST_EAVES_M)
        candidates.append(Candidate(camera, box, float(scores[0]), 0.0))
        distinct = agreement(seen[:1], seen)[0] < ALIKE
        boxes, seen, scores = boxes[distinct], seen[distinct], scores[distinct]
    return candidates


def _mean(fitness: Fitness) -> Array:
    """(4,): where the boxes lie on average, by their odds, between the chart's cells.

    Down a long corridor several door frames make equally good far walls, and behind a sofa the
    floor may end anywhere. Noise picks the best of those; their mean hardly moves.
    """
    return fitness.times(_SURER).draw(_AVERAGED)[0].mean(0)


def _outlines(boxes: Array) -> Array:
    return np.exp(float(LOGS[0]) + STEP * boxes)
