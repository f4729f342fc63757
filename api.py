"""Photo Box from Python. The names in `__all__` are the whole public surface.

Inference loads neither bpy nor numba. The functions that take a scene work in any Blender or
beside the bpy wheel, with or without the add-on, and touch only that scene.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from .engine.editing.extension import Extension
from .engine.errors import InputError, located
from .engine.formats import (
    program_from_json,
    program_from_text,
    program_to_json,
    program_to_text,
    read_program,
)
from .engine.formats.files import Textures, check_file_output
from .engine.guides import Guides, follow_guides, guides_from_json, guides_to_json, read_guides
from .engine.inference.advice import advice
from .engine.inference.hints import Dimension, Hints
from .engine.model.box import View
from .engine.model.marks import Marks
from .engine.model.program import Program
from .engine.motion.presets import PATH_NAMES, Easing
from .engine.motion.support import Framing
from .engine.motion.video_options import Quality, Shape, VideoOptions, check_path
from .engine.perception.models import fetch_models
from .engine.results import write_results
from .engine.solving import Request, Solution, clutter_in, extended, solve, texture
from .engine.types import Array, Progress, StrPath, no_progress

if TYPE_CHECKING:
    from bpy.types import Object, Scene

__all__ = [
    "PATH_NAMES",
    "Guides",
    "InputError",
    "Marks",
    "Program",
    "Solution",
    "add_to_scene",
    "advice",
    "export_box",
    "export_glb",
    "extend",
    "fetch_models",
    "find_clutter",
    "follow_guides",
    "guides_from_json",
    "guides_to_json",
    "infer",
    "inpaint",
    "program_from_json",
    "program_from_text",
    "program_to_json",
    "program_to_text",
    "read_guides",
    "read_program",
    "render_video",
    "set_camera_path",
    "write_results",
]


def infer(
    photo: StrPath,
    *,
    view: View | None = None,
    focal_mm: float | None = None,
    length: tuple[Dimension, float] | None = None,
    mask: StrPath | None = None,
    subject: StrPath | None = None,
    program: Program | None = None,
    guides: Guides | None = None,
    candidate: int = 0,
    seed: int = 0,
    depth_map: StrPath | None = None,
    depth_model: StrPath | None = None,
    relief: bool = True,
    reflections: bool = True,
    progress: Progress = no_progress,
) -> Solution:
    """Read a photo or an fSpy project and find its program, or fit the one given to it."""
    hints = Hints(view=view, focal_mm=focal_mm, length=length)
    request = Request(photo, mask, subject, hints, program, candidate, seed, guides)
    request = replace(request, depth_map=depth_map, depth_model=depth_model)
    request = replace(request, relief=relief, reflections=reflections)
    return solve(request, progress)


def inpaint(solution: Solution, *, progress: Progress = no_progress) -> Array:
    """The photo, (height, width, 3) uint8, with its masked and transparent pixels filled."""
    from .engine.surfaces.inpaint import inpaint_picture

    photo, request = solution.photo, solution.request
    if request.mask is None and photo.picture().missing is None:
        if photo.is_cut_out:
            return photo.pixels.copy()
        raise InputError(f"{request.path}: nothing to fill; give a mask, white on what to remove")
    return inpaint_picture(photo, solution.program, request.seed, progress)


def extend(
    solution: Solution,
    *,
    taller: float = 1.0,
    wider: float = 1.0,
    pad: float = 0.0,
    progress: Progress = no_progress,
) -> Array:
    """The photo with its building larger by these factors, and `pad` of its frame added on each
    side, as (height, width, 3) uint8. The canvas grows to hold the building."""
    how = Extension(taller, wider, pad)
    with located(solution.request.path):
        return extended(solution, how, progress)


def find_clutter(solution: Solution) -> Array:
    """(height, width) bool: things and what breaks a lattice, as a proposal for a mask."""
    return clutter_in(solution)


def add_to_scene(
    scene: Scene, solution: Solution, *, true_colors: bool = True, progress: Progress = no_progress
) -> Object:
    """Texture the box, add it with its camera, and return it.

    The scene takes the photo's camera and frame size, and with `true_colors` the Standard view
    transform.
    """
    from .bpi_addon import importing
    from .bpi_addon.editing import properties

    outcome = texture(solution, progress)
    with properties.available():
        return importing.add_box(scene, outcome, true_colors)


def set_camera_path(
    scene: Scene,
    box: Object,
    path: str | None = None,
    *,
    frames: int | None = None,
    strength: float | None = None,
    easing: Easing | None = None,
    handheld: float | None = None,
    framing: Framing | None = None,
    fps: float | None = None,
) -> list[str]:
    """Key the box's camera along one of `PATH_NAMES`; what is left out stays as it last was.

    A new box has a path that suits its scene, 72 frames, a strength of 1, both ends eased, no
    handheld sway and automatic framing. `fps` is the scene's frame rate. Returns a line that says
    why the move was shortened, if it was, and a warning for each kind of guess that it shows.
    """
    from .bpi_addon.building.render_settings import set_frame_rate
    from .bpi_addon.editing import animation, properties
    from .bpi_addon.overrides import Overrides

    check_path(path, frames, strength, easing, handheld, framing)
    given = {"path": path, "frames": frames, "strength": strength, "easing": easing}
    given |= {"handheld": handheld, "framing": framing}
    with properties.available(), Overrides() as settings:
        settings.set(properties.stored(box), **{k: v for k, v in given.items() if v is not None})
        if fps is not None:
            set_frame_rate(scene, fps, settings.set)
        animation.set_camera_path(scene, box)
        settings.accept()
        return [*animation.path_notes(box), *animation.shot_warnings(scene, box)]


def render_video(
    scene: Scene,
    output: StrPath,
    *,
    quality: Quality = "final",
    shape: Shape = "photo",
    position: float | None = None,
    size: int | None = None,
    fps: float | None = None,
    progress: Progress = no_progress,
) -> list[str]:
    """Render the scene's frames to an .mp4, a .webm or a .mov, or as PNGs into a folder.

    A child process renders a copy, so the scene is not touched. Returns a warning for each thing
    in the scene that makes the video differ from the photo.
    """
    from .bpi_addon.output import video

    options = VideoOptions(quality, shape, size, fps, position)
    return video.render_video(scene, output, options, progress)


def export_box(
    scene: Scene, box: Object, output: StrPath, *, textures: Textures = "png"
) -> list[str]:
    """Write the box, with baked textures and its animated camera, as .glb, .fbx, .obj or .usdz.

    Returns a warning for each thing that is lost.
    """
    from .bpi_addon.editing import properties
    from .bpi_addon.output import exporting

    with properties.available():
        return exporting.export_box(scene, box, output, textures=textures)


def export_glb(
    scene: Scene, box: Object, output: StrPath, *, textures: Textures = "png"
) -> list[str]:
    """`export_box`, for an output that must be a .glb."""
    check_file_output(output, (".glb",))
    return export_box(scene, box, output, textures=textures)
