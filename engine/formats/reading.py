"""Reading a program file, whichever form it holds and whichever editor saved it."""

import codecs

from ..errors import InputError
from ..loading import StrPath
from ..program import Program
from .json_form import program_from_json
from .text_reader import program_from_text

MAX_FILE_BYTES = 64 << 20
"""Well above a program.json that lists every point of five lattices of tiles."""


def read_program(path: StrPath) -> Program:
    """Open a program.json or a program.txt. The content tells which, not the name."""
    try:
        with open(path, "rb") as file:
            text = decode_text(file.read(MAX_FILE_BYTES + 1))
        read = program_from_json if text.lstrip().startswith(("{", "[")) else program_from_text
        return read(text)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode_text(data: bytes) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than {MAX_FILE_BYTES >> 20} MB")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:  # Both forms start with an ASCII character.
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not UTF-8 or UTF-16 text") from None
    if not text.strip():
        raise InputError("the file is empty")
    return text
