"""Photo Box from Python. The names in `__all__` are the whole public surface.

Inference loads neither bpy nor numba. The functions that take a scene work in any Blender or
beside the bpy wheel, with or without the add-on, and touch only that scene.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from PIL import Image

from .engine.advice import advice
from .engine.box import View
from .engine.errors import InputError
from .engine.files import check_folder_output, staged_folder
from .engine.formats import (
    program_from_json,
    program_from_text,
    program_to_json,
    program_to_text,
    read_program,
)
from .engine.hints import Dimension, Hints
from .engine.induce import label_planes
from .engine.loading import StrPath
from .engine.options import Quality, Shape, VideoOptions, check_path
from .engine.overlay import draw_overlay
from .engine.paths import PATH_NAMES
from .engine.program import Program
from .engine.solving import Request, Solution, solve, texture
from .engine.types import Progress, no_progress

if TYPE_CHECKING:
    from bpy.types import Object, Scene

__all__ = [
    "PATH_NAMES",
    "InputError",
    "Program",
    "Solution",
    "add_to_scene",
    "advice",
    "export_glb",
    "infer",
    "program_from_json",
    "program_from_text",
    "program_to_json",
    "program_to_text",
    "read_program",
    "render_video",
    "set_camera_path",
    "write_results",
]

RESULT_FILES = ("program.json", "program.txt", "overlay.png", "planes.png")

_PNG_EFFORT = 1  # Of 9. Pillow's 6 takes longer than inference does, and saves a tenth.


def infer(
    photo: StrPath,
    *,
    view: View | None = None,
    focal_mm: float | None = None,
    length: tuple[Dimension, float] | None = None,
    mask: StrPath | None = None,
    subject: StrPath | None = None,
    program: Program | None = None,
    candidate: int = 0,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Solution:
    """Read a photo or an fSpy project and find its program, or fit the one given to it."""
    hints = Hints(view=view, focal_mm=focal_mm, length=length)
    return solve(Request(photo, mask, subject, hints, program, candidate, seed), progress)


def write_results(solution: Solution, folder: StrPath) -> None:
    """Write program.json, program.txt, overlay.png and planes.png: all four, or none."""
    photo, program = solution.photo, solution.program
    check_folder_output(folder)
    with staged_folder(folder) as scratch:
        exact, text, overlay, planes = (scratch / name for name in RESULT_FILES)
        exact.write_text(program_to_json(program), "utf-8")
        text.write_text(program_to_text(program), "utf-8")
        Image.fromarray(draw_overlay(photo, program)).save(overlay, compress_level=_PNG_EFFORT)
        Image.fromarray(label_planes(photo, program)).save(planes, compress_level=_PNG_EFFORT)


def add_to_scene(
    scene: Scene, solution: Solution, *, true_colors: bool = True, progress: Progress = no_progress
) -> Object:
    """Texture the box, add it with its camera, and return it.

    The scene takes the photo's camera and frame size, and with `true_colors` the Standard view
    transform.
    """
    from .bpi_addon import importing, properties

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
) -> None:
    """Key the box's camera along one of `PATH_NAMES`; what is left out stays as it last was.

    A new box has a path that suits its view, 72 frames and a strength of 1.
    """
    from .bpi_addon import animation, properties

    check_path(path, frames, strength)
    with properties.available():
        for name, value in {"path": path, "frames": frames, "strength": strength}.items():
            if value is not None:
                setattr(properties.stored(box), name, value)
        animation.set_camera_path(scene, box)


def render_video(
    scene: Scene,
    output: StrPath,
    *,
    quality: Quality = "final",
    shape: Shape = "photo",
    size: int | None = None,
    progress: Progress = no_progress,
) -> None:
    """Render the scene's frames to an .mp4, or as PNGs into a folder. Its settings come back."""
    from .bpi_addon import video

    video.render_video(scene, output, VideoOptions(quality, shape, size), progress)


def export_glb(scene: Scene, box: Object, output: StrPath) -> list[str]:
    """Write the box and its animated camera. Returns a warning for each thing that is lost."""
    from .bpi_addon import exporting, properties

    with properties.available():
        return exporting.export_glb(scene, box, output)
