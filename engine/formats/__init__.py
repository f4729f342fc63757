"""The stored forms of a program: JSON, which is exact, and the paper's language, for editing."""

from .json_form import program_from_json, program_to_json
from .reading import read_program
from .text_reader import program_from_text
from .text_writer import program_to_text

__all__ = [
    "program_from_json",
    "program_from_text",
    "program_to_json",
    "program_to_text",
    "read_program",
]
