"""A box's program as a text in Blender's Text Editor."""

import re
from dataclasses import replace

import bpy

from ...engine.errors import InputError
from ...engine.formats import program_from_text, program_to_text
from ...engine.model.program import Program
from .boxes import boxes_in, program_of
from .properties import stored

_LINE = re.compile(r"line (\d+)")


def text_of(box: bpy.types.Object) -> bpy.types.Text:
    """The box's text, written afresh if it has none."""
    if stored(box).text is None:
        source = program_to_text(program_of(box))
        stored(box).text = bpy.data.texts.new(f"{box.name} Program.txt")
        stored(box).text.from_string(source)
        stored(box).text.cursor_set(0)
    return stored(box).text


def box_with(scene: bpy.types.Scene, text: bpy.types.Text | None) -> bpy.types.Object | None:
    return next((box for box in boxes_in(scene) if text and stored(box).text == text), None)


def edited_program(box: bpy.types.Object) -> Program:
    """What the box's text says now. An error puts the cursor on the line at fault."""
    text = stored(box).text
    try:
        program = program_from_text(text.as_string())
    except InputError as error:
        if line := _LINE.match(str(error)):
            text.cursor_set(int(line[1]) - 1)
        raise InputError(f"{text.name}: {error}") from None
    return replace(program, runners_up=program_of(box).runners_up)


def follow_program(box: bpy.types.Object, before: Program) -> None:
    """Bring the box's text up to date after a solve.

    A text that the user has changed is theirs: it stays in the file, and the box lets go of it.
    """
    text = stored(box).text
    if text is not None and text.as_string() == program_to_text(before):
        text.from_string(program_to_text(program_of(box)))
        text.cursor_set(0)
    else:
        stored(box).text = None
