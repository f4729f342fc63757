"""The grammar of the paper's language. It knows statements and loops, but not what they mean.

program   = { statement }
statement = ( call | loop ) { ";" }
call      = NAME "(" [ NAME "=" value { "," NAME "=" value } [ "," ] ] ")"
loop      = "For" "(" NAME "in" "range" "(" sum [ "," sum ] ")" ")" "{" statement "}"
value     = STRING | "(" sum { "," sum } ")" | "[" sum { "," sum } "]" | sum
sum       = term { ( "+" | "-" ) term }
term      = factor { "*" factor }
factor    = { "+" | "-" } ( NUMBER | NAME )
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

from ..errors import InputError
from .tokens import Token, tokenize

MAX_TEXT_CHARACTERS = 200_000
"""A program is under 2,000; the rest is room for comments."""

MAX_NESTING = 2
"""A plane has two dimensions."""

Sum = Mapping[str, float]
"""A linear expression: each counter's factor, and the constant under the empty name."""

Value = str | float | Sum | list[float | Sum]


@dataclass(frozen=True)
class Call:
    name: str
    arguments: Mapping[str, Value]
    line: int


@dataclass(frozen=True)
class Loop:
    counter: str
    bounds: list[float | Sum]
    """Start and stop."""
    body: "Call | Loop"
    line: int


def parse(text: str) -> list[Call | Loop]:
    if len(text) > MAX_TEXT_CHARACTERS:
        raise InputError(f"the text is longer than {MAX_TEXT_CHARACTERS:,} characters")
    return _Parser(text).program()


class _Parser:
    """Recursive descent, one method a rule."""

    def __init__(self, text: str) -> None:
        self._tokens = tokenize(text)
        self._next = next(self._tokens)

    def program(self) -> list[Call | Loop]:
        statements = []
        while self._next.kind != "end":
            statements.append(self._statement(depth=0))
        return statements

    def _statement(self, depth: int) -> Call | Loop:
        name = self._expect("name", "a statement")
        self._expect("(", f"'(' after {name}")
        statement = self._loop(name, depth) if name.text in ("For", "for") else self._call(name)
        while self._accept(";"):
            pass
        return statement

    def _call(self, name: Token) -> Call:
        arguments: dict[str, Value] = {}
        while not self._accept(")"):
            key = self._expect("name", "an argument's name or ')'")
            if key.text in arguments:
                raise InputError(f"line {key.line}: {key} is given twice")
            self._expect("=", f"'=' after {key}")
            arguments[key.text] = self._value()
            if not self._accept(",") and self._next.kind != ")":
                self._refuse(f"',' or the ')' that closes {name} of line {name.line}")
        return Call(name.text, arguments, name.line)

    def _loop(self, start: Token, depth: int) -> Loop:
        if depth == MAX_NESTING:
            raise InputError(f"line {start.line}: loops nest at most {MAX_NESTING} deep")
        counter = self._expect("name", "a counter's name")
        for word in ("in", "range"):
            if self._next.text != word:
                self._refuse(f"'{word}'")
            self._accept("name")
        self._expect("(")
        bounds = self._sums(")")
        self._expect(")")
        self._expect("{")
        body = self._statement(depth + 1)
        self._expect("}", f"the '}}' that closes the loop of line {start.line}")
        return Loop(counter.text, [0.0, *bounds] if len(bounds) == 1 else bounds, body, start.line)

    def _value(self) -> Value:
        if string := self._accept("string"):
            return string.text[1:-1]
        for opening, closing in ("()", "[]"):
            if self._accept(opening):
                return self._sums(closing)
        return self._sum()

    def _sums(self, closing: str) -> list[float | Sum]:
        sums = [self._sum()]
        while self._accept(","):
            sums.append(self._sum())
        self._expect(closing, f"',' or '{closing}'")
        return sums

    def _sum(self) -> float | Sum:
        """A plain number where no counter appears."""
        terms = {"": 0.0}
        while True:
            counter, factor = self._term()
            terms[counter] = terms.get(counter, 0.0) + factor
            if self._next.kind not in ("+", "-"):
                return terms if len(terms) > 1 else terms[""]

    def _term(self) -> tuple[str, float]:
        counter, factor = "", 1.0
        while True:
            while sign := self._accept("-") or self._accept("+"):
                factor = -factor if sign.kind == "-" else factor
            if name := self._accept("name"):
                if counter:
                    raise InputError(f"line {name.line}: counters cannot be multiplied together")
                counter = name.text
            else:
                factor *= float(self._expect("number", "a number").text)
            if not self._accept("*"):
                return counter, factor

    def _accept(self, kind: str) -> Token | None:
        token = self._next
        if token.kind != kind:
            return None
        self._next = next(self._tokens)
        return token

    def _expect(self, kind: str, wanted: str = "") -> Token:
        return self._accept(kind) or self._refuse(wanted or f"'{kind}'")

    def _refuse(self, wanted: str) -> NoReturn:
        raise InputError(f"line {self._next.line}: expected {wanted}, but found {self._next}")
