"""Lattices against the truth of generated scenes, and against the labels of real photos."""

from collections.abc import Sequence

import numpy as np

from bpi.engine.inference.lattice import find_lattices
from bpi.engine.model.box import Box, Plane
from bpi.engine.model.camera import Camera
from bpi.engine.model.program import Lattice, Program
from bpi.engine.model.rectify import on_plane
from bpi.engine.types import Array

from . import Figures, Metric
from .labels import Sample

TOLERANCE = 0.05
"""Of each vector's length."""

_LEAST_REPEATS = 3  # A plane that shows fewer is not judged.


def same_lattice(found: Array, true: Array) -> bool:
    """Whether two sets of vectors (n, 2) make the same points. A doubled period does not."""
    if len(found) != len(true):
        return False
    steps = np.rint(found @ np.linalg.pinv(true))
    errors, lengths = (np.linalg.norm(x, axis=1) for x in (found - steps @ true, steps @ true))
    return round(abs(np.linalg.det(steps))) == 1 and bool((errors < TOLERANCE * lengths).all())


def _truth(sample: Sample) -> Program | None:
    fields = sample.label.fields
    if "lattices" not in fields:
        return None
    lattices = tuple(Lattice(**lattice) for lattice in fields["lattices"])
    return Program(Camera(**fields["camera"]), Box(**fields["box"]), lattices)


def _vectors_on(plane: Plane, truth: Program, found: Program) -> Array:
    """The found vectors as the photo shows them on the true plane, whatever scale was inferred.

    They are measured at the middle of the true repeats.
    """
    lattice = found.lattice(plane.name)
    if lattice is None:
        return np.empty((0, 2))
    face = found.box.plane(plane.name)
    middle = on_plane(found.camera, face, truth.draw(plane.name).mean(0))
    ends = middle + np.multiply.outer((-0.5, 0.5), lattice.vectors)
    start, end = on_plane(truth.camera, plane, found.camera.project(face.to_world(ends)))
    return end - start


def _counts(truth: Program, found: Program) -> Figures:
    counts = dict.fromkeys(("repeating", "right", "missed", "plain", "invented"), 0)
    for plane in truth.box.planes:
        true, claimed = truth.lattice(plane.name), found.lattice(plane.name) is not None
        if true is None:
            counts["plain"] += 1
            counts["invented"] += claimed
        elif len(truth.draw(plane.name)) >= _LEAST_REPEATS:
            vectors = _vectors_on(plane, truth, found)
            counts["repeating"] += 1
            counts["right"] += bool(np.isfinite(vectors).all()) and same_lattice(
                vectors, np.array(true.vectors)
            )
            counts["missed"] += not claimed
    walls = [name for name in ("left", "right", "far") if truth.lattice(name) is None]
    return counts | {"on walls": sum(found.lattice(name) is not None for name in walls)}


def _given_the_box(sample: Sample) -> Figures:
    truth = _truth(sample)
    if truth is None:
        return {}
    lattices = find_lattices(sample.photo, truth.camera, truth.box)
    return _counts(truth, Program(truth.camera, truth.box, lattices))


def _end_to_end(sample: Sample) -> Figures:
    truth = _truth(sample)
    return {} if truth is None else _counts(truth, sample.program)


def _presence(sample: Sample) -> Figures:
    """A real photo's label says which planes repeat, but not by how much."""
    labeled = sample.label.fields.get("repeats")
    if labeled is None or "lattices" in sample.label.fields:
        return {}
    found = {lattice.plane for lattice in sample.program.lattices}
    right = len(found.intersection(labeled))
    return {"repeating": len(labeled), "right": right, "others": len(found) - right}


def _totals(rows: Sequence[Figures]) -> Figures:
    totals = {column: sum(row[column] for row in rows) for column in rows[0]}
    return totals | {"share right": totals["right"] / max(1, totals["repeating"])}


METRICS = (
    Metric(
        "lattice",
        "Given the true box: planes whose every vector is within 5%; lattices on plain planes",
        _given_the_box,
        _totals,
    ),
    Metric("lattice-induced", "The same with the inferred camera and box", _end_to_end, _totals),
    Metric("repeats", "Planes labeled as repeating that get a lattice", _presence, _totals),
)
