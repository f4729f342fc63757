"""The pins, and the part of the box that each holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..formats.checks import check_size
from ..formats.fields import MAX_MAGNITUDE
from ..model.box import PLANE_SIDES, View
from ..model.box_parts import PARTS
from ..model.marks import Marks
from ..types import Vec2, vec2
from .marking import checked


@dataclass(frozen=True)
class Guides:
    """All on the upright photo, so that they hold whatever camera a solve finds.

    A bad value raises `InputError`.
    """

    view: View
    size: tuple[int, int]
    """Of the photo, or of the scaled copy on which the pins were placed."""
    pins: Mapping[str, Vec2] = field(default_factory=dict)
    """By its name in `PARTS`: where a point lies, or any one point of an edge."""
    lattices: Mapping[str, tuple[Vec2, ...]] = field(default_factory=dict)
    """By plane: one element, then its neighbor in one or two directions. Empty for no lattice."""
    open_top: bool | None = None
    """Whether an inner view has sky for a ceiling. None leaves it to inference."""
    marks: Marks = field(default_factory=Marks)
    """Unlike the rest, these are in shares of the frame, not pixels, and hold for any view."""

    def __post_init__(self) -> None:
        if self.view not in PARTS:
            raise InputError(f"the view must be one of {', '.join(PARTS)}, not {self.view!r}")
        check_size(self.size)
        if self.open_top and self.view != "inner":
            raise InputError("only an inner view can have an open top")
        for name, pixel in self.pins.items():
            _check(name, "pin", PARTS[self.view], (pixel,))
        for name, pixels in self.lattices.items():
            _check(name, "plane", PLANE_SIDES[self.view], pixels)
            if len(pixels) not in (0, 2, 3):
                raise InputError(f"the {name} lattice needs two or three points, or none")
        object.__setattr__(self, "marks", checked(self.marks))

    def __bool__(self) -> bool:
        return self.holds_box or bool(self.marks)

    @property
    def holds_box(self) -> bool:
        """Whether anything is said of the box itself. Only then do the guides set the view."""
        return bool(self.pins or self.lattices) or self.open_top is not None

    def with_pin(self, name: str, pixel: Vec2) -> "Guides":
        return replace(self, pins={**self.pins, name: pixel})

    def with_lattice(self, plane: str, pixels: tuple[Vec2, ...]) -> "Guides":
        return replace(self, lattices={**self.lattices, plane: pixels})

    def without(self, name: str) -> "Guides":
        """Less the pin, or the plane's lattice, of this name."""
        return replace(
            self,
            pins={key: pixel for key, pixel in self.pins.items() if key != name},
            lattices={key: pixels for key, pixels in self.lattices.items() if key != name},
        )

    def unpinned(self) -> "Guides":
        """The marks alone."""
        return Guides(self.view, self.size, marks=self.marks)

    def resized(self, size: tuple[int, int]) -> "Guides":
        """The same guides for a scaled copy of the photo."""
        larger, smaller = sorted((self.size, size), key=max, reverse=True)
        if np.abs(np.multiply(larger, max(smaller) / max(larger)) - smaller).max() > 1:
            raise InputError(
                "the photo is {}x{} pixels, but the guides are for {}x{}, another shape".format(
                    *size, *self.size
                )
            )
        gain = np.divide(size, self.size)
        return replace(
            self,
            size=size,
            pins={name: vec2(gain * pixel) for name, pixel in self.pins.items()},
            lattices={
                plane: tuple(vec2(gain * pixel) for pixel in pixels)
                for plane, pixels in self.lattices.items()
            },
        )


def _check(name: str, kind: str, known: Mapping[str, object], pixels: tuple[Vec2, ...]) -> None:
    if name not in known:
        raise InputError(f"this view has no {kind} {name!r}; choose from {', '.join(known)}")
    try:
        if all(abs(value) <= MAX_MAGNITUDE for pixel in pixels for value in vec2(pixel)):
            return
    except (TypeError, ValueError):
        pass
    raise InputError(f"each point of {name} needs two finite numbers")
