"""From a photo to its box program."""

from .cues import calibrate, detect_cues
from .hints import Hints
from .paths import with_room_for_paths
from .photo import Photo
from .program import Program
from .search.inner import inner_candidates
from .types import Progress, no_progress


def induce(photo: Photo, hints: Hints = Hints(), progress: Progress = no_progress) -> Program:
    """The likeliest camera, box and lattices. The camera has the size of the full photo."""
    progress("Finding lines", 0.0)
    cues = detect_cues(photo)
    calibration = calibrate(cues, hints)
    best = max(inner_candidates(cues, calibration), key=lambda candidate: candidate.fitness)
    program = Program(best.camera.resized(photo.size), best.box, (), best.likeness * best.certainty)
    return with_room_for_paths(program)
