"""Changing the user's settings for a while."""

from collections.abc import Iterable
from types import TracebackType
from typing import Self


class Overrides:
    """Sets attributes and remembers their values. Leaving the block puts them all back."""

    def __init__(self) -> None:
        self._saved: list[list[tuple[object, str, object]]] = []

    def set(self, owner: object, **values: object) -> None:
        """Values are set, and later restored, in the order given. So name first any setting that
        limits or resets the others, as a file format does its color depth."""
        self.keep(owner, values)
        assign(owner, **values)

    def keep(self, owner: object, names: Iterable[str]) -> None:
        """Restore these too, for when Blender itself is about to change them."""
        self._saved.append([(owner, name, getattr(owner, name)) for name in names])

    def accept(self) -> None:
        """Leave what has been set as it now is."""
        self._saved.clear()

    def restore(self) -> None:
        while self._saved:
            for owner, name, value in self._saved.pop():
                assign(owner, **{name: value})

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.restore()


def assign(owner: object, **values: object) -> None:
    """Set attributes for good. One that has its value already is left alone, since setting some
    of Blender's resets others."""
    for name, value in values.items():
        if getattr(owner, name) != value:
            setattr(owner, name, value)
