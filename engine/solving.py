"""From the files and options that a user gives to a photo and its program.

The command line and the add-on both go through here, so that an option means one thing.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .analysis import Analysis, Cache
from .editing.extension import Extension
from .editing.painting import Painted, with_painted
from .errors import InputError, located
from .formats.checks import check_program
from .formats.files import scratch_folder
from .formats.fspy import is_fspy, read_fspy
from .guides import Guides
from .guides.following import with_pinned_box, with_pinned_lattices
from .guides.marking import as_undistorted
from .guides.silhouettes import Silhouette, silhouettes
from .inference.advice import with_notes
from .inference.cues import calibrate
from .inference.framing import within_margins
from .inference.hints import Hints, with_length
from .inference.induce import induce
from .inference.lattice import find_lattices
from .loading import load_photo
from .loading.depth import depth_readings
from .model.camera import Camera
from .model.marks import Marks
from .model.photo import Photo
from .model.program import Lattice, Program
from .model.resizing import size_by_factors
from .model.scenery import Scenery
from .model.undistorting import undistorted
from .perception import Perception
from .perception.depth_check import checked_depth
from .perception.depth_model import run_depth_model
from .types import Array, Progress, StrPath, no_progress

if TYPE_CHECKING:
    from .relief import Layers

MAX_SEED = 2**31 - 1
"""The largest whole number that a .blend stores."""

_NO_MARKS = Marks()


@dataclass(frozen=True)
class Request:
    path: StrPath
    """A photo or an fSpy project."""
    mask: StrPath | None = None
    subject: StrPath | None = None
    hints: Hints = field(default_factory=Hints)
    program: Program | None = None
    """Taken in place of inference. Of the hints, only the known length applies to it."""
    candidate: int = 0
    """0 for the best reading, 1 for the first runner-up, and so on."""
    seed: int = 0
    guides: Guides | None = None
    """The program is made to obey these, be it inferred or given."""
    painted: Painted = field(default_factory=Painted)
    """Adds to `mask` and `subject`."""
    depth_map: StrPath | None = None
    depth_model: StrPath | None = None
    """An ONNX network that makes the depth map."""
    relief: bool = True
    """False leaves the box bare."""
    reflections: bool = True
    """False leaves a polished floor's reflections painted on."""

    def __post_init__(self) -> None:
        if not 0 <= self.seed <= MAX_SEED:
            raise InputError(f"the seed must be from 0 to {MAX_SEED}, not {self.seed}")
        if self.depth_map is not None and self.depth_model is not None:
            raise InputError("give a depth map or a depth model, not both")
        if not isinstance(self.program, Program | None):
            raise InputError("program must be a Program; read_program opens a file of one")
        if not isinstance(self.guides, Guides | None):
            raise InputError("guides must be Guides; read_guides opens a file of them")
        for name in ("relief", "reflections"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name} must be True or False, not {value!r}")

    @property
    def files(self) -> tuple[StrPath | None, ...]:
        """All that is read, and that no output may therefore replace."""
        return self.path, self.mask, self.subject, self.depth_map, self.depth_model


@dataclass(frozen=True, eq=False)
class Solution:
    request: Request
    photo: Photo
    program: Program
    placement: Array | None
    """(4, 4): takes the program's world to the fSpy project's. None for a plain photo."""
    _cache: Cache = field(default_factory=Cache.of_user, repr=False)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solution with its textures: all that a scene is built from."""

    request: Request
    program: Program
    placement: Array | None
    scenery: Scenery
    lines: Array
    """(n, 2, 2): the photo's straight edges, for handles to snap to."""
    silhouettes: tuple[Silhouette, ...] = ()


def solve(request: Request, progress: Progress = no_progress) -> Solution:
    progress("Reading the photo", 0.0)
    photo, matched = load(request)
    cache = Cache.of_user()
    photo = _with_depth(request, photo, cache, progress)
    analysis = Analysis(photo, cache, progress)
    with located(request.path):
        guides = request.guides.resized(photo.size) if request.guides else None
        guides = guides if guides and guides.holds_box else None
        hints = _with_camera(request.hints, matched) if request.program is None else request.hints
        if request.program is None:
            program = within_margins(
                partial(induce, progress=progress, cache=cache), photo, _with_view(hints, guides)
            )
        else:
            program = fitted(request.program, photo)
            if hints.length is not None:
                program = with_length(program, hints.length)
        if guides:
            alike = tuple(other for other in program.runners_up if other.view == guides.view)
            program = replace(program, runners_up=alike)
        program = with_candidate(analysis, program, request.candidate)
        if guides:
            program = _guided(analysis, program, guides, hints)
        if hints.length is not None:
            with located(f"the scene cannot have that {hints.length[0]}"):
                check_program(program)
    placement = None if matched is None else _placement(program.camera, matched)
    return Solution(request, photo, with_notes(program, photo), placement, cache)


def load(request: Request) -> tuple[Photo, Camera | None]:
    """The photo with its masks, and an fSpy project's camera."""
    if is_fspy(request.path):
        photo, matched = _load_fspy(request)
    else:
        photo, matched = load_photo(request.path, request.mask, request.subject), None
    return with_painted(photo, request.painted), matched


def _with_depth(request: Request, photo: Photo, cache: Cache, progress: Progress) -> Photo:
    """With the user's model's or map, else with any that lies within the photo's file."""
    if request.depth_model is not None:
        progress("Running the depth model", 0.0)
        return replace(photo, depth=run_depth_model(request.depth_model, photo))
    given = request.depth_map
    if not (readings := depth_readings(photo, request.path, given)):
        return photo
    analysis = Analysis(photo.picture(), cache, progress)
    perception = analysis.perception(calibrate(analysis.cues, Hints()).camera)
    try:
        depth = checked_depth(readings, perception, photo)
    except InputError as error:
        if given is not None:
            raise InputError(f"{given}: {error}") from None
        return replace(
            photo, notes=(*photo.notes, "The depth map in the photo does not fit, and is ignored.")
        )
    used = () if given is not None else ("The depth map in the photo is used.",)
    return replace(photo, depth=depth, notes=(*photo.notes, *used))


def _marks(solution: Solution) -> Marks | None:
    guides = solution.request.guides
    if not solution.request.relief:
        return None
    return as_undistorted(guides.marks, solution.program.camera) if guides else Marks()


def make_scenery(
    photo: Photo,
    program: Program,
    seed: int = 0,
    progress: Progress = no_progress,
    tiled: bool = True,
    relief: Marks | None = _NO_MARKS,
    reflections: bool = False,
    perception: Perception | None = None,
    cache: Cache | None = None,
) -> Scenery:
    """The stages that follow the program, in order. The same seed gives the same result.

    With no `relief` the box is bare. A `perception` is taken in place of the network's.
    """
    from .surfaces import SOURCE_SIDE_PX, inpaint, synthesize  # numba takes half a second to load.

    photo, program = undistorted(photo, program)
    whole = inpaint(photo, program, seed, progress)
    analysis = Analysis(whole, cache or Cache(), progress, perception)
    photo = whole.reduced(SOURCE_SIDE_PX)
    program = replace(program, camera=program.camera.resized(photo.size))
    layers = None if relief is None else _layers(photo, program, analysis, relief)
    return synthesize(photo, program, analysis, layers, seed, progress, tiled, reflections)


def _layers(photo: Photo, program: Program, analysis: Analysis, marks: Marks) -> "Layers":
    """`photo` is a copy of the analysis's own, and the program's camera has its size."""
    from .relief import find_layers

    analysis.progress("Finding things", 0.0)
    perception, lines = analysis.perception(program.camera), analysis.lines(photo.size)
    return find_layers(photo, program, perception, analysis.segmenter, lines, marks)


def _scenery(solution: Solution, progress: Progress, tiled: bool, reflections: bool) -> Scenery:
    photo, program, seed = solution.photo, solution.program, solution.request.seed
    return make_scenery(
        photo, program, seed, progress, tiled, _marks(solution), reflections, cache=solution._cache
    )


def texture(solution: Solution, progress: Progress = no_progress) -> Outcome:
    request, photo, program = solution.request, solution.photo, solution.program
    scenery = _scenery(solution, progress, True, request.reflections)
    picture = Analysis(photo.picture(), solution._cache)
    corner = [side.start for side in photo.margins.picture[::-1]] if photo.margins else 0
    lines = program.camera.undistort(picture.lines(picture.photo.size) + corner)
    found = silhouettes(scenery, program.camera)
    return Outcome(request, program, solution.placement, scenery, lines, found)


def extended(solution: Solution, how: Extension, progress: Progress = no_progress) -> Array:
    """(height, width, 3) uint8: the photo with a larger building, or in a wider frame."""
    from .editing.extend import extend

    program = solution.program
    if program.view == "inner":
        size_by_factors((), how.taller, how.wider)  # Refuses before the long work.
    grows = (how.taller, how.wider) != (1, 1)
    return extend(_scenery(solution, progress, grows, False), program, how, progress)


def clutter_in(solution: Solution) -> Array:
    """(height, width) bool: a proposal for what to remove."""
    from .editing.clutter import WORK_SIDE_PX
    from .relief.proposal import find_clutter

    photo, program, guides = solution.photo, solution.program, solution.request.guides
    small = photo.reduced(WORK_SIDE_PX)
    there = replace(program, camera=program.camera.resized(small.size))
    analysis = Analysis(photo, solution._cache)
    layers = _layers(small, there, analysis, guides.marks if guides else _NO_MARKS)
    return find_clutter(photo, program, layers)


def fitted(program: Program, photo: Photo) -> Program:
    """The program for this photo, which may be a scaled copy of the one it was made for."""
    made_for = program.camera.size
    if made_for == photo.size:
        return program
    larger, smaller = sorted((made_for, photo.size), key=max, reverse=True)
    if np.abs(np.multiply(larger, max(smaller) / max(larger)) - smaller).max() > 1:
        raise InputError(
            "the photo is {}x{} pixels, but the program is for {}x{}, another shape".format(
                *photo.size, *made_for
            )
        )
    return replace(
        program,
        camera=program.camera.resized(photo.size),
        runners_up=tuple(fitted(other, photo) for other in program.runners_up),
    )


def with_candidate(analysis: Analysis, program: Program, candidate: int) -> Program:
    """A runner-up as the program. The rest follow it in a ring, so that stepping visits each."""
    if not 0 <= candidate <= len(program.runners_up):
        raise InputError(
            f"there is no candidate {candidate}; they run from 0 to {len(program.runners_up)}"
        )
    if candidate == 0:
        return program
    ring = (replace(program, lattices=(), runners_up=()), *program.runners_up)
    chosen = ring[candidate]
    return replace(
        chosen,
        lattices=_lattices(analysis, chosen),
        runners_up=ring[candidate + 1 :] + ring[:candidate],
    )


def _lattices(analysis: Analysis, program: Program) -> tuple[Lattice, ...]:
    small, camera = analysis.cues.photo, program.camera
    perception = analysis.perception(camera)
    return find_lattices(small, camera.resized(small.size), program.box, perception)


def _with_view(hints: Hints, guides: Guides | None) -> Hints:
    if guides and hints.view not in (None, guides.view):
        raise InputError(f"the guides are for the {guides.view} view, not {hints.view}")
    return replace(hints, view=guides.view) if guides else hints


def _guided(analysis: Analysis, program: Program, guides: Guides, hints: Hints) -> Program:
    """Planes that the pins have moved are searched for lattices afresh."""
    program = with_pinned_box(program, guides)
    if hints.length is not None:
        program = with_length(program, hints.length)
    if guides.pins:
        program = replace(program, lattices=_lattices(analysis, program))
    return with_pinned_lattices(program, guides)


def _load_fspy(request: Request) -> tuple[Photo, Camera]:
    project = read_fspy(request.path)
    with scratch_folder() as folder:
        image = Path(folder, Path(request.path).name)
        image.write_bytes(project.image)
        try:
            photo = load_photo(image, request.mask, request.subject)
        except InputError as error:
            raise InputError(str(error).replace(str(image), str(request.path))) from None
    if photo.size != project.camera.size:
        raise InputError(
            "{}: the camera was matched to {}x{} pixels, but the upright photo is {}x{}".format(
                request.path, *project.camera.size, *photo.size
            )
        )
    return photo, project.camera


def _with_camera(hints: Hints, matched: Camera | None) -> Hints:
    """A typed focal length overrules the match. Its origin, if below the eye, is on the floor."""
    if matched is None or hints.focal_mm is not None:
        return hints
    if hints.length is None and matched.position[2] > 0:
        hints = replace(hints, length=("eye", matched.position[2]))
    return replace(hints, camera=matched)


def _placement(camera: Camera, matched: Camera) -> Array:
    """The turn about Z and the shift that put the camera where the matched one stands."""
    turn = np.array(matched.rotation).T @ camera.rotation
    angle = np.arctan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])
    matrix = np.eye(4)
    matrix[:2, :2] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    matrix[:3, 3] = matched.position - matrix[:3, :3] @ camera.position
    return matrix
