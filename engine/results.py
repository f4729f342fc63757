"""The four files that say what was found in a photo."""

from collections.abc import Sequence
from pathlib import Path

from .formats import program_to_json, program_to_text
from .formats.files import check_file_output, staged_folder
from .formats.overlay import draw_overlay
from .model.plane_map import label_planes
from .model.png import png_of
from .solving import Solution
from .types import StrPath

RESULT_FILES = ("program.json", "program.txt", "overlay.png", "planes.png")


def check_results(folder: StrPath, inputs: Sequence[StrPath | None]) -> None:
    for name in RESULT_FILES:
        check_file_output(Path(folder, name), (Path(name).suffix,), inputs)


def write_results(solution: Solution, folder: StrPath) -> None:
    """Write program.json, program.txt, overlay.png and planes.png: all four, or none."""
    photo, program, request = solution.photo, solution.program, solution.request
    check_results(folder, request.files)
    with staged_folder(folder) as scratch:
        exact, text, overlay, planes = (scratch / name for name in RESULT_FILES)
        exact.write_text(program_to_json(program), "utf-8")
        text.write_text(program_to_text(program), "utf-8")
        overlay.write_bytes(png_of(draw_overlay(photo, program)))
        planes.write_bytes(png_of(label_planes(photo, program)))
