"""From a photo to its box program."""

from dataclasses import replace

from ..analysis import Analysis, Cache
from ..model.photo import Photo
from ..model.program import Program
from ..motion.presets import with_room_for_paths
from ..perception import Perception
from ..types import Progress, no_progress
from .cues import calibrate
from .hints import Hints, with_length
from .lattice import find_lattices
from .search.outer.meters import with_foot_on_ground, with_usual_storeys
from .search.views import rank_readings

_STAGE = "Finding the box"
_NO_HINTS = Hints()


def induce(
    photo: Photo,
    hints: Hints = _NO_HINTS,
    progress: Progress = no_progress,
    perception: Perception | None = None,
    cache: Cache | None = None,
) -> Program:
    """The likeliest camera, box and lattices. The camera has the size of the full photo.

    Every photo gets a program; its confidence is the chance that the box is right.
    A `perception` is taken in place of the network's.
    """
    progress(_STAGE, 0.0)
    analysis = Analysis(photo, cache or Cache(), progress, perception)
    cues = analysis.cues
    progress(_STAGE, 0.15)
    calibration = calibrate(cues, hints)
    cues = replace(cues, perception=analysis.perception(calibration.camera))
    progress(_STAGE, 0.3)
    best, *others = map(with_room_for_paths, rank_readings(cues, calibration, hints))
    best = with_foot_on_ground(best, cues.perception)
    progress(_STAGE, 0.7)
    lattices = find_lattices(cues.photo, best.camera, best.box, cues.perception)
    program = replace(best, lattices=lattices, runners_up=tuple(others))
    program = _at_size(with_usual_storeys(program), photo.size)
    progress(_STAGE, 1.0)
    return with_length(program, hints.length) if hints.length else program


def _at_size(program: Program, size: tuple[int, int]) -> Program:
    return replace(
        program,
        camera=program.camera.resized(size),
        runners_up=tuple(_at_size(other, size) for other in program.runners_up),
    )
