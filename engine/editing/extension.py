"""How a picture is to be extended, known without numba so that it can be checked first."""

from dataclasses import dataclass

from ..errors import InputError

FACTOR_RANGE = (1.0, 10.0)
MAX_PAD = 2.0


@dataclass(frozen=True)
class Extension:
    taller: float = 1.0
    wider: float = 1.0
    pad: float = 0.0
    """The share of the photo's width or height to add on each side."""

    def __post_init__(self) -> None:
        least, most = FACTOR_RANGE
        for name, factor in (("taller", self.taller), ("wider", self.wider)):
            if not least <= factor <= most:
                raise InputError(f"{name} must be from {least:g} to {most:g}, not {factor}")
        if not 0 <= self.pad <= MAX_PAD:
            raise InputError(f"pad must be from 0 to {MAX_PAD:g}, not {self.pad}")
