"""Names for the plain values that the engine passes around."""

import os
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
StrPath = str | os.PathLike[str]
Vec2 = tuple[float, float]
Vec3 = tuple[float, float, float]
Mat3 = tuple[Vec3, Vec3, Vec3]

Progress = Callable[[str, float], None]
"""Called with the name of a stage and the share of that stage that is done, from 0 to 1."""


def no_progress(stage: str, done: float) -> None:
    """The `Progress` of a caller who does not watch."""


def vec2(values: Any) -> Vec2:  # noqa: ANN401
    x, y = values
    return float(x), float(y)


def vec3(values: Any) -> Vec3:  # noqa: ANN401
    x, y, z = values
    return float(x), float(y), float(z)


def mat3(rows: Any) -> Mat3:  # noqa: ANN401
    x, y, z = rows
    return vec3(x), vec3(y), vec3(z)
