"""The search for a box seen from within: a corridor, a street, or a room toward a corner."""

from dataclasses import replace

import numpy as np

from ....types import Array
from ...cues import Calibration, Cues
from ..candidate import Candidate
from .chart import CELLS, LOGS, chart_of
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

AGREEMENT_RANGE = (0.6, 0.92)
"""How well a box agrees with those drawn by their odds: when it is a guess, and when it is sure."""

_CAUTION = 0.6  # The power of the odds that suits real photos, which the terms fit less well.
_FAR_LEEWAY = 1.5  # Cells, at 3% of the distance each.
_AS_GOOD = 2.0  # The logarithm of the odds within which two far walls are equally good.
_ABOVE_LEAST = 1.04
_DRAWS = 96
_SURER = 3.0  # The fit shrinks its weights, and so leaves the odds flatter than they are.
_DOUBT = 0.3  # Draws by odds raised to this power stray far enough to find the runners-up.


def inner_candidates(cues: Cues, calibration: Calibration) -> list[Candidate]:
    """Distinct boxes around the camera, the fittest first. They claim no likeness.

    The far wall lies along the calibration's +Y, the axis nearest the direction of view. In a
    room seen toward a corner, the other axis would only give the same two walls other names.
    """
    camera = calibration.camera
    chart, strokes = chart_of(cues.photo, camera), Strokes.of(calibration)
    evidence = weighed(measure(chart, strokes, cues.perception))
    outdoors = is_outdoors(cues.perception)
    if outdoors:
        boxes, drawn = _peaks(fitness := OUTDOORS.plus(evidence))
        # Walls that reach no higher than they must are a room's, under a blue ceiling.
        outdoors = box_of(_outlines(boxes[0]), camera).high[2] > _ABOVE_LEAST * LOWEST_EAVES_M
    if not outdoors:
        boxes, drawn = _peaks(fitness := INDOORS.plus(evidence))
    boxes = np.concatenate([_steady(fitness, boxes), boxes])
    seen, likely = faces_seen(_outlines(boxes), camera), faces_seen(_outlines(drawn), camera)
    points = EdgePoints.of(strokes, camera.focal_px)
    candidates: list[Candidate] = []
    while len(boxes) and len(candidates) < MOST_CANDIDATES:
        box = box_of(snap(_outlines(boxes[0]), points), camera)
        box = replace(box, open_top=outdoors and box.high[2] > LOWEST_EAVES_M)
        certainty = float(np.interp(agreement(seen[:1], likely).mean(), AGREEMENT_RANGE, (0, 1)))
        candidates.append(Candidate(camera, box, float(fitness.of(boxes)[0]), 0.0, certainty))
        distinct = agreement(seen[:1], seen)[0] < ALIKE
        boxes, seen = boxes[distinct], seen[distinct]
    return candidates


def _peaks(fitness: Fitness) -> tuple[Array, Array]:
    """The boxes that no move of one face improves, the fittest first; and boxes drawn by odds."""
    drawn, strays = (
        fitness.times(_SURER).draw(_DRAWS)[0],
        fitness.times(_DOUBT).draw(_DRAWS // 2)[0],
    )
    return fitness.climb(np.concatenate([drawn, strays])), drawn


def _steady(fitness: Fitness, peaks: Array) -> Array:
    """(1, 4): the fittest box whose far wall is about where all of them put it, on average.

    Down a long corridor, several door frames make equally good far walls, and noise picks the
    best. Their mean hardly moves.
    """
    away = (np.arange(CELLS) - fitness.times(_CAUTION).mean_floor()) / _FAR_LEEWAY
    held = replace(fitness, heights=fitness.heights - np.minimum(away[:, None] ** 2, _AS_GOOD))
    return held.climb(np.concatenate([peaks[:8], held.draw(16)[0]]))[:1]


def _outlines(boxes: Array) -> Array:
    return np.exp(LOGS[boxes].astype(float))
