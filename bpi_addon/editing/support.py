"""What a box's photo can support, from the survey that its mesh keeps."""

from dataclasses import replace
from functools import lru_cache

import bpy

from ...engine.errors import located
from ...engine.formats.survey import survey_from_json, survey_to_json
from ...engine.model.camera import Camera
from ...engine.model.program import Program
from ...engine.model.seen import Seen, Survey
from ...engine.motion.support import Framing, Support
from .boxes import program_of
from .properties import stored
from .relief import obstacles
from .resizing import as_resized, is_endless

SURVEY_KEY = "bpi_survey"
"""The custom property of a box's mesh that holds its `Survey`."""


def remember_survey(box: bpy.types.Object, survey: Survey) -> None:
    box.data[SURVEY_KEY] = survey_to_json(survey)


def has_survey(box: bpy.types.Object) -> bool:
    return box.data.get(SURVEY_KEY) is not None


def survey_from_things(box: bpy.types.Object) -> Survey:
    """For a box of an earlier release. Its planes count as plain."""
    program = program_of(box)
    return Survey(Seen.of_points(program, obstacles(box)))


def support_of(box: bpy.types.Object) -> Support:
    """At the size that the box now has."""
    program = program_of(box)
    resized = as_resized(box, program)
    if is_endless(box):
        return _endless(resized)
    if not has_survey(box):
        return Support(program, survey_from_things(box)).resized(resized)
    with located(box.name):
        return _support(str(box.data[SURVEY_KEY]), program, resized)


def warnings_for(box: bpy.types.Object, cameras: dict[Camera, int]) -> list[str]:
    """Of the guesses that these cameras show. Each has the number of its frame."""
    return list(_warnings(support_of(box), tuple(cameras.items()), stored(box).framing))


@lru_cache(maxsize=4)  # Panels ask on every redraw.
def _support(text: str, program: Program, resized: Program) -> Support:
    return Support(program, survey_from_json(text)).resized(resized)


@lru_cache(maxsize=4)
def _endless(program: Program) -> Support:
    """It is tiles all the way, and its things are put away."""
    return Support(replace(program, confidence=1.0), Survey(Seen.of_box(program)))


@lru_cache(maxsize=4)
def _warnings(
    support: Support, cameras: tuple[tuple[Camera, int], ...], framing: Framing
) -> list[str]:
    return support.warnings(dict(cameras), framing)
