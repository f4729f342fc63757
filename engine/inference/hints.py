"""What the user knows about a photo."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from ..errors import InputError
from ..loading import FOCAL_RANGE_MM
from ..model.box import View
from ..model.camera import Camera
from ..model.program import Program

Dimension = Literal["eye", "width", "depth", "height"]

LENGTH_RANGE_M = (0.001, 10_000.0)
"""From a model to a landscape. Beyond it, Blender's single precision cannot hold the scene."""


@dataclass(frozen=True)
class Hints:
    """Each is kept as given. None leaves it to inference. A bad value raises `InputError`."""

    view: View | None = None
    focal_mm: float | None = None
    """35 mm equivalent."""
    length: tuple[Dimension, float] | None = None
    """One known length in meters. `eye` is the camera's height over the floor. `width` is a
    corridor's, or that of the right or only facade. `depth` runs from the camera to the far wall,
    or along the left facade. `height` is the box's."""
    camera: Camera | None = None
    """A camera matched elsewhere, with Z up. Its lens is kept, and so is its rotation up to
    quarter turns about Z. Its position is not used."""

    def __post_init__(self) -> None:
        if self.view is not None:
            _check_choice("view", self.view, get_args(View))
        if self.focal_mm is not None:
            _check_range("focal length", self.focal_mm, FOCAL_RANGE_MM, "mm")
            if self.camera is not None:
                raise InputError("give a focal length or a matched camera, not both")
        if self.length is not None:
            if not isinstance(self.length, tuple | list) or len(self.length) != 2:
                raise InputError(f"the length must be a name and meters, not {self.length!r}")
            _check_choice("length's name", self.length[0], get_args(Dimension))
            _check_range(self.length[0], self.length[1], LENGTH_RANGE_M, "m")


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"the {name} must be one of {', '.join(choices)}, not {value!r}")


def _check_range(name: str, value: float, bounds: tuple[float, float], unit: str) -> None:
    try:
        if bounds[0] <= value <= bounds[1]:
            return
    except TypeError:
        pass
    raise InputError(
        f"the {name} must be from {bounds[0]:g} to {bounds[1]:g} {unit}, not {value!r}"
    )


def measure(program: Program, dimension: Dimension) -> float:
    """The length in meters that `Hints.length` means by this name."""
    box, position = program.box, program.camera.position
    if dimension == "eye":
        return position[2] - box.low[2]
    if dimension == "depth" and box.view == "inner":
        return box.high[1] - position[1]
    if dimension == "depth" and box.view == "outer":
        facade = box.plane("left")
        return facade.high[0] - facade.low[0]
    return box.size[("width", "depth", "height").index(dimension)]


def with_length(program: Program, length: tuple[Dimension, float]) -> Program:
    """The program scaled to one known length. Each runner-up gets that length too."""
    dimension, meters = length
    length_now = measure(program, dimension)
    if length_now <= 0:
        raise InputError("the eye height cannot be set, since the camera is not above the floor")
    scaled = replace(program, runners_up=()).scaled(meters / length_now)
    return replace(
        scaled, runners_up=tuple(with_length(other, length) for other in program.runners_up)
    )
