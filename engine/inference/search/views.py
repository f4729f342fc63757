"""Choosing between the views."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ...model.box import Box, View
from ...model.camera import rotation_from_angles
from ...model.plane_map import plane_map
from ...model.program import Program
from ...perception import Perception
from ...perception.classes import Face
from ...types import Array
from ..cues import Calibration, Cues
from ..hints import Hints
from .agreement import face_agreement
from .candidate import Candidate
from .confidence import confidence, fixedness
from .flat import LOOKING_DOWN, flat_candidates, pattern_candidate, whole_plane
from .inner import inner_candidates
from .likeness import inner_likeness, layout, saturating
from .outer.corners import STRIPED, outer_candidates
from .outer.evidence import Evidence, gather_evidence

_Search = Callable[[Cues, Calibration, Evidence], list[Candidate]]

MOST_READINGS = 6

_ORDERLY = 0.35  # The share of the lines that runs along the axes in most photos of a box.
_CLEAR_LEAD = 0.15  # In likeness, over the next view.
_PATTERN = 0.35  # The regularity that no photo without a pattern reaches.
_INDOORS_WITH_SUBJECT = 0.5  # Whoever marks a subject means a building or a plane.
_NEVER_INDOORS = math.radians(90)  # Of tilt, or twice the roll. Indoors, half of it is rare.
_PERCEIVED = 0.3  # The likeness that the network adds: trees and furniture hide the lines.
_DISBELIEVED = 0.25  # The likeness left to a view that the network rules out.
_OTHER_WAY_UP = math.radians(45)  # Of tilt. The network was told that such a wall is the floor.
_ALIKE = 0.93  # The overlap of each plane at which two readings are the same one.
_COMPARED_PX = 96


def rank_readings(cues: Cues, calibration: Calibration, hints: Hints) -> list[Program]:
    """Distinct boxes with their confidence, best first. There is always at least one."""
    missing = cues.photo.reduced(_COMPARED_PX).missing
    if missing is not None and missing.all():
        return [_last_resort(cues, calibration, hints.view)]
    ranked = [
        Program(one.camera, one.box, confidence=confidence(one, cues, calibration))
        for one in rank_candidates(cues, calibration, hints)
    ]
    ranked = [replace(one, confidence=min(one.confidence, ranked[0].confidence)) for one in ranked]
    if _lacks_lines(calibration) and hints.view in (None, "flat"):
        pattern = pattern_candidate(cues, calibration)
        if pattern.likeness > _PATTERN:
            sure = saturating(pattern.likeness, 2 * _PATTERN)
            ranked = [Program(pattern.camera, pattern.box, confidence=sure), *ranked]
    return ranked[:MOST_READINGS] or [_last_resort(cues, calibration, hints.view)]


def rank_candidates(cues: Cues, calibration: Calibration, hints: Hints) -> list[Candidate]:
    """Distinct ones: the best of each view, the likeliest view first, then their runners-up."""
    searches: dict[View, _Search] = {
        "inner": _inner,
        "outer": outer_candidates,
        "flat": flat_candidates,
    }
    views = [hints.view] if hints.view else list(searches)
    evidence = gather_evidence(cues, calibration)
    found: list[list[Candidate]] = []
    beliefs, looks_down = cues.perception.views, calibration.camera.angles[1] < LOOKING_DOWN

    def standing(one: Candidate) -> float:
        seen = face_agreement(one.camera, one.box, cues.perception)
        return one.likeness + _PERCEIVED * beliefs[one.box.view] * seen

    for view in sorted(views, key=lambda view: -beliefs[view]):
        best = max((standing(some[0]) for some in found), default=0.0)
        at_most = _DISBELIEVED + beliefs[view] / max(beliefs.values()) + _CLEAR_LEAD
        if (
            at_most < best
            and found[0][0].box.view == "inner"
            and not (view == "flat" and looks_down)
        ):
            continue  # Indoors, it could be no rival and no likely runner-up.
        if some := searches[view](cues, calibration, evidence):
            found.append(
                some
                if hints.view
                else [_as_believed(one, cues.perception, calibration) for one in some]
            )
    found.sort(key=lambda candidates: -standing(candidates[0]))
    return _distinct([one for row in zip_longest(*found) for one in row if one])


def _inner(cues: Cues, calibration: Calibration, evidence: Evidence) -> list[Candidate]:
    """Inner candidates, judged by the same test of their lines as the other views'."""
    candidates = inner_candidates(cues, calibration)
    factor = 1.0 if cues.photo.subject is None else _INDOORS_WITH_SUBJECT
    _, pitch, roll = calibration.camera.angles
    factor *= saturating(_NEVER_INDOORS - math.hypot(pitch, 2 * roll), _NEVER_INDOORS / 2)
    faces = layout(evidence, candidates[0].camera, candidates[0].box)
    likeness = inner_likeness(faces)
    return [replace(one, likeness=factor * likeness) for one in candidates]


def _as_believed(
    candidate: Candidate, perception: Perception, calibration: Calibration
) -> Candidate:
    """The network only lowers a likeness, since it has never seen a photo of no box."""
    if abs(candidate.camera.angles[1] - calibration.camera.angles[1]) > _OTHER_WAY_UP:
        # A floor that is less in sight than the walls beside it is a corridor's, and no facade.
        floor, left, right = perception.faces[..., [Face.FLOOR, Face.LEFT, Face.RIGHT]].mean((0, 1))
        belief = saturating(floor, left + right + 1e-6)
    else:
        belief = perception.views[candidate.box.view] / max(perception.views.values())
    return replace(candidate, likeness=candidate.likeness * (belief + _DISBELIEVED * (1 - belief)))


def _lacks_lines(calibration: Calibration) -> bool:
    """Whether they say too little of the camera, so that a pattern must."""
    order = saturating((calibration.oblique or calibration).shares.sum(), _ORDERLY)
    weak = fixedness(calibration) * order < 0.5 and calibration.shares.max() < STRIPED
    return weak and not calibration.given


def _distinct(readings: list[Candidate]) -> list[Candidate]:
    """Without repeats, and without boxes that lie out of frame."""
    kept: list[tuple[Candidate, Array]] = []
    for reading in readings:
        scale = _COMPARED_PX / max(reading.camera.size)
        width, height = (max(1, round(side * scale)) for side in reading.camera.size)
        labels = plane_map(reading.camera.resized((width, height)), reading.box)
        same = (one.box.view == reading.box.view and _alike(labels, seen) for one, seen in kept)
        if labels.any() and not any(same) and len(kept) < MOST_READINGS:
            kept.append((reading, labels))
    return [reading for reading, _ in kept]


def _alike(first: Array, second: Array) -> bool:
    overlaps = [
        ((first == label) & (second == label)).sum() / ((first == label) | (second == label)).sum()
        for label in np.union1d(first, second)
        if label
    ]
    return bool(np.mean(overlaps) > _ALIKE)


def _last_resort(cues: Cues, calibration: Calibration, view: View | None) -> Program:
    """A plain box of the view, for a photo in which no search finds one."""
    if not calibration.given:
        level = rotation_from_angles(yaw=-np.pi / 4 if view == "outer" else 0.0)
        calibration = replace(calibration, camera=replace(calibration.camera, rotation=level))
    camera = calibration.camera
    if view == "outer":
        camera = calibration.turned(-1 if camera.angles[0] > 0 else 0).camera
        return Program(camera, Box("outer", (10.0, 10.0, 0.0), (25.0, 25.0, 10.0)), confidence=0.0)
    if view == "inner":
        return Program(camera, Box("inner", (-1.5, -1.0, 0.0), (1.5, 8.0, 3.0)), confidence=0.0)
    plane = whole_plane(cues, camera)
    return Program(plane.camera, plane.box, confidence=0.0)
