"""Whether a photo's lines lie where a box of some view would put them."""

import math
from dataclasses import dataclass

import numpy as np

from ...model.box import PLANE_LABELS, Box
from ...model.camera import Camera
from ...model.plane_map import plane_map
from .outer.evidence import Evidence

UNLIKELY = 0.3
"""A view with less likeness is not worth the time of refining."""

_LABELS = max(PLANE_LABELS.values()) + 1
_A_WALL = 0.03  # The net share of the horizontal lines that shows a wall to be there.
_FINS = 0.2  # What upright lines count for against level ones in showing that.
_A_DECK = 0.06  # The share of the photo that shows a floor or a ceiling to be there.
_OUTDOORS = 0.2  # The share of the photo that is surely sky, and no white wall.
_GAPS = 0.1  # Walls that are this much sky span a gap between buildings.
_UNPROVEN = 0.55  # The likeness left to a view whose defining faces show nothing.
_CORNER_LENIENCE = 0.7  # An exponent: a building seen whole shares the frame with its street.


@dataclass(frozen=True)
class FaceLayout:
    """What the photo shows on one face. All but `area` are shares of the whole photo's."""

    area: float
    """The share of the photo's pixels."""
    level: float
    """Of the horizontal lines: those that can lie in this face."""
    crossing: float
    """Of the horizontal lines: those that cannot."""
    upright: float
    """Of the upright lines."""
    sky: float
    """Of the photo's pixels."""

    @property
    def net(self) -> float:
        return self.level - self.crossing


def layout(evidence: Evidence, camera: Camera, box: Box) -> dict[str, FaceLayout]:
    """By the name of each of the box's planes."""
    labels = plane_map(camera.resized(evidence.camera.size), box)[evidence.intact]
    to_evidence = np.array(evidence.camera.rotation).T @ camera.rotation
    lines = evidence.lines
    if evidence.marked is not None:
        lines = lines * evidence.marked
    totals = [np.bincount(labels, values, _LABELS) for values in (None, *lines, evidence.sky)]
    area, along_x, along_y, upright, sky = totals
    level_total = along_x.sum() + along_y.sum() + 0.005 * len(labels)
    faces = {}
    for plane in box.planes:
        label = PLANE_LABELS[plane.name]
        normal = int(np.argmax(np.abs(to_evidence @ plane.normal)))
        crossing = (along_x[label], along_y[label], 0.0)[normal]
        faces[plane.name] = FaceLayout(
            area[label] / len(labels),
            (along_x[label] + along_y[label] - crossing) / level_total,
            crossing / level_total,
            upright[label] / (upright.sum() + 0.005 * len(labels)),
            sky[label] / len(labels),
        )
    return faces


def saturating(value: float, full: float) -> float:
    """From 0 at no value to 1 at the full one."""
    return min(max(float(value) / full, 0.0), 1.0)


def flat_likeness(faces: dict[str, FaceLayout]) -> float:
    """From 0 to 1: one face holds the photo's lines, and they fit it."""
    return _explained(list(faces.values()))


def outer_likeness(faces: dict[str, FaceLayout]) -> float:
    """From 0 to 1: two facades hold the photo's lines, and each has some of its own."""
    # Fins can hide a facade's level lines; then its upright ones speak, if no others contradict.
    own = min(face.net + max(_FINS * face.upright - face.crossing, 0) for face in faces.values())
    second = saturating(own, _A_WALL)
    return _explained(list(faces.values())) ** _CORNER_LENIENCE * _partly(second)


def inner_likeness(faces: dict[str, FaceLayout]) -> float:
    """From 0 to 1: the faces hold the photo's lines, and they enclose the camera.

    An inner box can mimic one facade with a wall, so it must show more: a second wall, or both a
    floor and a ceiling. Under the sky it must show a wall on either hand, as a street does.
    """
    walls = [faces[name] for name in ("left", "right", "far")]
    decks = [faces[name] for name in ("floor", "ceiling") if name in faces]
    ceiling = faces["ceiling"].area - faces["ceiling"].sky if "ceiling" in faces else 0.0
    indoors = max(
        saturating(sorted(wall.net for wall in walls)[1], _A_WALL),
        saturating(min(faces["floor"].area, ceiling), _A_DECK),
    )
    street = saturating(min(faces["left"].net, faces["right"].net), 2 * _A_WALL)
    sky = 1 - sum(face.area - face.sky for face in faces.values())
    enclosed = max(street, indoors * (1 - saturating(sky, _OUTDOORS)))
    level = sum(wall.net for wall in walls) + sum(deck.level for deck in decks)
    # Bare walls have no upright lines, so only those that lie elsewhere count, against the box.
    upright = 1 - sum(face.upright for face in decks)
    return math.sqrt(max(level, 0.0) * max(upright, 0.0)) * _partly(enclosed)


def _explained(walls: list[FaceLayout]) -> float:
    level = sum(wall.net for wall in walls)
    sky = sum(wall.sky for wall in walls) / max(sum(wall.area for wall in walls), 1e-6)
    solid = _partly(1 - saturating(sky, _GAPS))
    return math.sqrt(max(level, 0.0) * sum(wall.upright for wall in walls)) * solid


def _partly(evidence: float) -> float:
    return _UNPROVEN + (1 - _UNPROVEN) * evidence
