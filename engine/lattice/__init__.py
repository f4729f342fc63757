"""Finding what repeats on a plane."""

from .find import find_lattices, regularity

__all__ = ["find_lattices", "regularity"]
