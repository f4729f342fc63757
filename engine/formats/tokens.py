"""Cutting program text into tokens."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import InputError

_TOKEN = re.compile(
    r"""(?P<newline>\r\n?|\n)
    | (?P<blank>[^\S\r\n]+ | [\ufeff\u200b] | \#[^\r\n]*)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>[A-Za-z_][A-Za-z_0-9]*)
    | (?P<string>["\u201c\u201d][^"\u201c\u201d\r\n]*["\u201c\u201d] | '[^'\r\n]*')
    | (?P<symbol>[][(){},;=+*\u00d7\u2212-])
    | (?P<other>.)""",
    re.VERBOSE,
)

# The multiplication and minus signs of typeset text, such as the paper's.
_PLAIN_SYMBOLS = {"\u00d7": "*", "\u2212": "-"}

_QUOTED_CHARACTERS = 30


@dataclass(frozen=True)
class Token:
    kind: str
    """`number`, `name`, `string`, `end`, or the symbol itself."""
    text: str
    line: int

    def __str__(self) -> str:
        return "the end of the text" if self.kind == "end" else repr(self.text[:_QUOTED_CHARACTERS])


def tokenize(text: str) -> Iterator[Token]:
    """The tokens, without spaces and comments, and last an `end` on the line of the one before."""
    line = last_line = 1
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match[0]
        if kind == "newline":
            line += 1
        elif kind == "other":
            cause = "a quote is not closed" if word in "\"'" else f"unexpected character {word!r}"
            raise InputError(f"line {line}: {cause}")
        elif kind != "blank":
            last_line = line
            yield Token(_PLAIN_SYMBOLS.get(word, word) if kind == "symbol" else kind, word, line)
    yield Token("end", "", last_line)
