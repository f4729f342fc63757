"""Single planes."""

import math
from dataclasses import replace

import numpy as np

from ...model.camera import Camera
from ...types import mat3
from ..cues import Calibration, Cues
from .candidate import Candidate
from .flat_normal import most_regular_camera
from .likeness import flat_likeness, layout
from .outer.evidence import Evidence, gather_evidence
from .outer.extent import GRAZING, Extent, Panorama, fit_extent, with_colors_of
from .outer.meters import build_box, covering_box

_SPREAD = np.hanning(41)  # Over columns: a fifth of the photo, in which a wall's middle is sought.
_COARSE_PX = 96  # The copy on which a subject's bounds are read.
_FEW_UPRIGHTS = 0.1  # A share of the lines that leaves in doubt which way is up.
_TILTED = math.radians(5)
_WIDER = (0.8, 0.6)  # Of the assumed focal length: 28 and 21 mm.
_TIPPED = 0.85  # Of the likeness: tipped up, the floor of any corridor makes a fair wall.
LOOKING_DOWN = math.radians(-8)  # Tipped up from any higher, the camera would face the zenith.


def flat_candidates(cues: Cues, calibration: Calibration, evidence: Evidence) -> list[Candidate]:
    """The best plane for each direction that the lines let one face, the fittest first."""
    candidates = _walls(cues, calibration, evidence)
    if calibration.camera.focal_source == "assumed" and calibration.camera.angles[1] > _TILTED:
        # The horizon then hangs on the assumption, and too long a lens sinks it below the base.
        for factor in _WIDER:
            wider = _walls(cues, _zoomed(calibration, factor))
            if wider and _floats(wider[0], calibration.camera):
                candidates = wider
                break
    may_tip = not calibration.given and calibration.camera.angles[1] < LOOKING_DOWN
    if may_tip and calibration.shares[2] < _FEW_UPRIGHTS:
        tipped = _walls(cues, _tipped(calibration))
        candidates += [replace(one, likeness=_TIPPED * one.likeness) for one in tipped]
    return sorted(candidates, key=lambda candidate: -candidate.fitness)


def pattern_candidate(cues: Cues, calibration: Calibration) -> Candidate:
    """The plane on which the photo, or its subject, repeats best. It needs no straight line."""
    camera, regularity = most_regular_camera(cues.photo, calibration.camera)
    return replace(whole_plane(cues, camera), fitness=regularity, likeness=regularity)


def whole_plane(cues: Cues, camera: Camera) -> Candidate:
    """A wall along X that covers the subject, or the frame. It claims no likeness."""
    photo = cues.photo.reduced(_COARSE_PX)
    x, y = np.meshgrid(np.arange(photo.size[0] + 1), np.arange(photo.size[1] + 1))
    corners = np.dstack([x, y]) * np.divide(camera.size, photo.size)
    if photo.subject is not None and photo.subject.any():
        corners = corners[np.pad(photo.subject, (0, 1)) | np.pad(photo.subject, (1, 0))]
    return Candidate(*covering_box(camera, corners.reshape(-1, 2)), 0.0, 0.0)


def _tipped(calibration: Calibration) -> Calibration:
    """Looking down at a floor and looking steeply up at a wall draw the same lines."""
    x, y, z = np.array(calibration.camera.rotation).T
    camera = replace(calibration.camera, rotation=mat3(np.column_stack([x, -z, y])))
    return Calibration(camera, calibration.segments)


def _zoomed(calibration: Calibration, factor: float) -> Calibration:
    """Another focal length, with upright and X lines meeting where they did."""
    camera = calibration.camera
    x, _, z = np.array(camera.rotation).T * (1, 1, factor)
    z /= np.linalg.norm(z)
    y = np.cross(z, x)
    y /= np.linalg.norm(y)
    rotation = mat3(np.column_stack([np.cross(y, z), y, z]))
    zoomed = replace(camera, focal_px=camera.focal_px * factor, rotation=rotation)
    return Calibration(zoomed, calibration.segments)


def _floats(wall: Candidate, other: Camera) -> bool:
    """Whether the wall's base shows in the photo, above the other camera's horizon."""
    base = wall.camera.project(wall.box.plane("front").corners[:2].mean(0))
    return bool(other.contains(base) and other.rays(base)[2] > 0)


def _walls(
    cues: Cues, calibration: Calibration, evidence: Evidence | None = None
) -> list[Candidate]:
    evidence = evidence or gather_evidence(cues, calibration)
    found = [wall for quarters in (0, -1, 1) if (wall := _wall(evidence, calibration, quarters))]
    found.sort(key=lambda wall: -wall[1].score)
    candidates = []
    for rank, (panorama, extent) in enumerate(found[:2]):
        refined = None
        if rank == 0:
            refined = fit_extent(with_colors_of(panorama, extent), (0, 0), extent.bearings[1])
        camera, box = build_box(panorama, refined or extent)
        likeness = flat_likeness(layout(evidence, camera, box))
        candidates.append(Candidate(camera, box, extent.score, likeness))
    return candidates


def _wall(
    evidence: Evidence, calibration: Calibration, quarters: int
) -> tuple[Panorama, Extent] | None:
    """The wall along X in one turn of the world, grown from where it shows most plainly."""
    panorama = Panorama.of(evidence, calibration, quarters)
    ahead = np.cos(panorama.centers) > math.sin(2 * GRAZING)
    gains = panorama.per_column(np.maximum(evidence.gains[panorama.x] + evidence.believed[2], 0))
    gains = np.convolve(gains * ahead, _SPREAD, "same") * ahead
    if not gains.any():
        return None
    extent = fit_extent(panorama, (0, 0), float(panorama.centers[np.argmax(gains)]))
    return (panorama, extent) if extent and extent.score > 0 else None
