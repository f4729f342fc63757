"""Finding what repeats on a plane."""

from .find import find_lattices

__all__ = ["find_lattices"]
