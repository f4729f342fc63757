"""Reading a program file, whichever form it holds and whichever editor saved it."""

import codecs
import re
from collections.abc import Callable
from typing import TypeVar

from ..errors import InputError, located
from ..model.program import Program
from ..types import StrPath
from .json_form import program_from_json
from .text_reader import program_from_text

MAX_FILE_BYTES = 64 << 20
"""Well above a program.json that lists every point of five lattices of tiles."""

_COMMENT = re.compile(rb"#[^\r\n]*")

_Value = TypeVar("_Value")


def read_program(path: StrPath) -> Program:
    """Open a program.json or a program.txt. The content tells which, not the name."""

    def either_form(text: str) -> Program:
        is_json = text.lstrip().startswith(("{", "["))
        return program_from_json(text) if is_json else program_from_text(text)

    return read_text_file(path, either_form)


def read_text_file(path: StrPath, parse: Callable[[str], _Value]) -> _Value:
    """Parse a file that a user may have edited. Every error starts with the file's name."""
    try:
        with located(path), open(path, "rb") as file:
            return parse(decode_text(file.read(MAX_FILE_BYTES + 1)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decode_text(data: bytes) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark. A comment may be in any code page."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than {MAX_FILE_BYTES >> 20} MB")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:  # Both forms start with an ASCII character.
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
        data = _COMMENT.sub(lambda comment: comment[0].decode(errors="ignore").encode(), data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not UTF-8 or UTF-16 text") from None
    if not text.strip():
        raise InputError("the file is empty")
    return text
