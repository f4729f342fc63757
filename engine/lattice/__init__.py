"""Finding what repeats on a plane."""

from .find import find_lattices
from .placing import covering

__all__ = ["covering", "find_lattices"]
