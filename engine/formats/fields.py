"""Typed access to named values that came from a file."""

from collections.abc import Mapping, Sequence
from typing import NoReturn, TypeVar

from ..errors import InputError
from ..types import Vec2, Vec3, vec2, vec3

MAX_MAGNITUDE = 1e9
"""No length, count or pixel position comes near this, and products of such stay finite."""

_Choice = TypeVar("_Choice", bound=str)


class Fields:
    """A JSON object or a statement's arguments. Each reader returns its type or says what is wrong.

    A reader given no default demands its value.
    """

    def __init__(self, values: object, where: str = "") -> None:
        """`where` stands before a value's name in a message: "camera." or "line 3: "."""
        if not isinstance(values, Mapping):
            raise InputError(f"{where.rstrip('.') or 'the file'} must be an object in braces")
        self._values = values
        self._where = where

    def __contains__(self, name: str) -> bool:
        return self._values.get(name) is not None

    def refuse(self, name: str, cause: str) -> NoReturn:
        raise InputError(f"{self._where}{name} {cause}")

    def number(self, name: str, default: float | None = None) -> float:
        return self._number(name, self._get(name, default))

    def vec2(self, name: str, default: Vec2 | None = None) -> Vec2:
        return vec2(self._numbers(name, self._get(name, default), 2))

    def vec3(self, name: str) -> Vec3:
        return vec3(self._numbers(name, self._get(name), 3))

    def rows(self, name: str, width: int) -> list[list[float]]:
        return [self._numbers(name, row, width) for row in self._list(name)]

    def tables(self, name: str, width: int) -> list[list[list[float]]]:
        """A list of lists of rows."""
        return [Fields({name: each}, self._where).rows(name, width) for each in self._list(name)]

    def numbers(self, name: str) -> tuple[float, ...]:
        return tuple(self._number(name, item) for item in self._list(name))

    def text(self, name: str) -> str:
        value = self._get(name)
        if not isinstance(value, str):
            self.refuse(name, "must be a string")
        return value

    def texts(self, name: str) -> tuple[str, ...]:
        """Each on one line. There are none if the name is absent."""
        items = self._list(name) if name in self else []
        if not all(isinstance(item, str) for item in items):
            self.refuse(name, "must be a list of strings")
        return tuple(" ".join(str(item).split()) for item in items)

    def whole(self, name: str, least: int, most: int) -> int:
        value = self.number(name)
        if not (value.is_integer() and least <= value <= most):
            self.refuse(name, f"must be a whole number from {least} to {most}")
        return int(value)

    def whole_pair(self, name: str) -> tuple[int, int]:
        return self._whole(name, self.vec2(name))

    def whole_pairs(self, name: str) -> tuple[tuple[int, int], ...]:
        return tuple(self._whole(name, row) for row in self.rows(name, 2))

    def flag(self, name: str) -> bool:
        value = self._get(name, False)
        if not isinstance(value, bool):
            self.refuse(name, "must be true or false")
        return value

    def choice(
        self, name: str, options: Sequence[_Choice], default: _Choice | None = None
    ) -> _Choice:
        value = self._get(name, default)
        for option in options:
            if isinstance(value, str) and value.strip().casefold() == option.casefold():
                return option
        self.refuse(name, f"must be one of {', '.join(options)}")

    def names(self, known: Sequence[str]) -> list[str]:
        """The names that have a value, each of which must be a known one."""
        for name in self._values:
            if name not in known:
                self.refuse(name, f"is unknown; choose from {', '.join(known)}")
        return [name for name in self._values if name in self]

    def child(self, name: str) -> "Fields":
        return Fields(self._get(name), f"{self._where}{name}.")

    def children(self, name: str) -> list["Fields"]:
        return [
            Fields(item, f"{self._where}{name}[{index}].")
            for index, item in enumerate(self._list(name))
        ]

    def check_version(self, name: str, newest: int) -> None:
        version = self.number(name)
        if version < 1 or not version.is_integer():
            self.refuse(name, "must be a whole number from 1 up")
        if version > newest:
            self.refuse(
                name, f"{version:.0f} is newer than this Photo Box reads ({newest}); update it"
            )

    def _get(self, name: str, default: object = None) -> object:
        if name in self:
            return self._values[name]
        if default is None:
            self.refuse(name, "is missing")
        return default

    def _list(self, name: str) -> list[object]:
        value = self._get(name)
        if not isinstance(value, list):
            self.refuse(name, "must be a list")
        return value

    def _number(self, name: str, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            self.refuse(name, "must be a number")
        if not abs(value) <= MAX_MAGNITUDE:
            self.refuse(name, f"must be finite, and within {MAX_MAGNITUDE:,.0f} of zero")
        return float(value)

    def _numbers(self, name: str, value: object, count: int) -> list[float]:
        if not isinstance(value, list | tuple) or len(value) != count:
            self.refuse(name, f"needs {count} numbers")
        return [self._number(name, item) for item in value]

    def _whole(self, name: str, pair: Sequence[float]) -> tuple[int, int]:
        if not all(value.is_integer() for value in pair):
            self.refuse(name, "needs whole numbers")
        return int(pair[0]), int(pair[1])
