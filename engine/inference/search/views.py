"""Choosing between the views, and saying how far to trust the choice."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.box import Box, View
from ...model.camera import rotation_from_angles
from ...model.plane_map import plane_map
from ...model.program import Lattice, Program
from ...perception import Perception
from ...perception.classes import Face
from ...types import Array
from ..cues import Calibration, Cues
from ..hints import Hints
from .agreement import depth_misfit, face_agreement
from .candidate import Candidate
from .flat import LOOKING_DOWN, flat_candidates, pattern_candidate, whole_plane
from .inner import inner_candidates
from .likeness import inner_likeness, layout, saturating
from .outer.corners import STRIPED, outer_candidates
from .outer.evidence import Evidence, gather_evidence

_Search = Callable[[Cues, Calibration, Evidence], list[Candidate]]

MOST_READINGS = 6

_TWO_AXES = 0.06  # The share of the lines that a second axis needs to fix the camera's rotation.
_ORDERLY = 0.35  # The share of the lines that runs along the axes in most photos of a box.
_SURE_LIKENESS = (0.25, 0.75)  # From what clutter reaches to what a plain box does.
_CLEAR_LEAD = 0.15  # In likeness, over the next view.
_PATTERN = 0.35  # The regularity that no photo without a pattern reaches.
_INDOORS_WITH_SUBJECT = 0.5  # Whoever marks a subject means a building or a plane.
_NEVER_INDOORS = math.radians(90)  # Of tilt, or twice the roll. Indoors, half of it is rare.
_NOT_REPEATING: dict[View, float] = {"inner": 1.0, "outer": 0.7, "flat": 0.45}
"""The confidence left where no plane repeats. Any clutter of upright things has the lines of a
flat view, while a corner is evidence of its own, and bare walls are usual indoors."""
_FACES_AGREE = (0.4, 0.75)  # From where a box is surely not the network's, to where it is.
_DEPTHS_AGREE = (0.3, 0.15)  # Likewise the error of its depth.
_CLUTTERED = 0.15  # The likeness of a room whose lines furniture hides. It earns no confidence.
_DISBELIEVED = 0.25  # The likeness left to a view that the network rules out.
_OTHER_WAY_UP = math.radians(45)  # Of tilt. The network was told that such a wall is the floor.
_ALIKE = 0.93  # The overlap of each plane at which two readings are the same one.
_COMPARED_PX = 96


def rank_readings(cues: Cues, calibration: Calibration, hints: Hints) -> list[Program]:
    """Distinct boxes with their confidence, best first. There is always at least one."""
    missing = cues.photo.reduced(_COMPARED_PX).missing
    if missing is not None and missing.all():
        return [_last_resort(cues, calibration, hints.view)]
    searches: dict[View, _Search] = {
        "inner": _inner,
        "outer": outer_candidates,
        "flat": flat_candidates,
    }
    views = [hints.view] if hints.view else list(searches)
    evidence = gather_evidence(cues, calibration)
    found: list[list[Candidate]] = []
    beliefs, looks_down = cues.perception.views, calibration.camera.angles[1] < LOOKING_DOWN
    for view in sorted(views, key=lambda view: -beliefs[view]):
        best = max((some[0].likeness for some in found), default=0.0)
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
    found.sort(key=lambda candidates: -candidates[0].likeness)

    trust = 1.0 if calibration.given else _trust(calibration)
    likenesses = [candidates[0].likeness for candidates in found]
    ranked = []
    for depth in range(MOST_READINGS):
        for index, candidates in enumerate(found):
            rival = max(likenesses[:index] + likenesses[index + 1 :], default=0.0)
            ranked += [_reading(one, trust, rival) for one in candidates[depth : depth + 1]]

    ranked = [_as_agreed(one, cues) for one in _distinct(ranked)]
    if trust < 0.5 and calibration.shares.max() < STRIPED and "flat" in views:
        pattern = pattern_candidate(cues, calibration)
        if pattern.likeness > _PATTERN:
            confidence = saturating(pattern.likeness, 2 * _PATTERN)
            ranked = _distinct(
                [Program(pattern.camera, pattern.box, confidence=confidence), *ranked]
            )
    return ranked or [_last_resort(cues, calibration, hints.view)]


def with_lattices(program: Program, lattices: tuple[Lattice, ...]) -> Program:
    """The program with these lattices, and with what they say of its confidence."""
    factor = 1.0 if lattices else _NOT_REPEATING[program.view]
    confidence = program.confidence * factor
    others = (
        replace(one, confidence=min(one.confidence, confidence)) for one in program.runners_up
    )
    return replace(program, lattices=lattices, confidence=confidence, runners_up=tuple(others))


def _inner(cues: Cues, calibration: Calibration, evidence: Evidence) -> list[Candidate]:
    """Inner candidates, judged by the same test of their lines as the other views'."""
    candidates = inner_candidates(cues, calibration)
    factor = 1.0 if cues.photo.subject is None else _INDOORS_WITH_SUBJECT
    _, pitch, roll = calibration.camera.angles
    factor *= saturating(_NEVER_INDOORS - math.hypot(pitch, 2 * roll), _NEVER_INDOORS / 2)
    faces = layout(evidence, candidates[0].camera, candidates[0].box)
    likeness = max(inner_likeness(faces), _CLUTTERED * cues.perception.views["inner"])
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


def _as_agreed(reading: Program, cues: Cues) -> Program:
    """Less confident, where the network sees another box. It is not told of a marked subject."""
    if cues.photo.subject is not None:
        return reading
    given = reading.camera, reading.box, cues.perception
    faces = float(np.interp(face_agreement(*given), _FACES_AGREE, (0, 1)))
    depths = float(np.interp(depth_misfit(*given), _DEPTHS_AGREE[::-1], (1, 0)))
    return replace(
        reading, confidence=reading.confidence * float(max(min(faces, depths), _DISBELIEVED))
    )


def _trust(calibration: Calibration) -> float:
    """From 0 to 1: how well the lines fix the camera."""
    shares = np.sort((calibration.oblique or calibration).shares)
    return saturating(shares[1], _TWO_AXES) * saturating(shares.sum(), _ORDERLY)


def _reading(candidate: Candidate, trust: float, rival: float) -> Program:
    low, high = _SURE_LIKENESS
    likeness = saturating(candidate.likeness - low, high - low)
    lead = saturating(candidate.likeness - rival + _CLEAR_LEAD, 2 * _CLEAR_LEAD)
    confidence = trust * likeness * lead * candidate.certainty
    return Program(candidate.camera, candidate.box, confidence=confidence)


def _distinct(readings: list[Program]) -> list[Program]:
    """Without repeats, and without boxes that lie out of frame."""
    kept: list[tuple[Program, Array]] = []
    for reading in readings:
        scale = _COMPARED_PX / max(reading.camera.size)
        width, height = (max(1, round(side * scale)) for side in reading.camera.size)
        labels = plane_map(reading.camera.resized((width, height)), reading.box)
        same = (other.view == reading.view and _alike(labels, seen) for other, seen in kept)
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
