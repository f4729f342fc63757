"""What the artist says of the things in a photo."""

from dataclasses import dataclass

from ..types import Vec2


@dataclass(frozen=True)
class Marks:
    """Points are shares of the upright photo's width and height, from its top left corner."""

    lifted: tuple[tuple[Vec2, ...], ...] = ()
    """Each is a thing. Two points are opposite corners of a rectangle around it, within which its
    edges are sought; more are its painted outline."""
    flattened: tuple[Vec2, ...] = ()
    """Whatever stands or recedes at one of these lies flat on the box."""
    feet: tuple[tuple[Vec2, Vec2], ...] = ()
    """A point on a thing, and the point of the floor on which it stands."""

    def __bool__(self) -> bool:
        return bool(self.lifted or self.flattened or self.feet)
