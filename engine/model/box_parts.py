"""The names of a box's edges and corners."""

from .box import View

VANISHING_POINT = "vanishing_point"

Part = tuple[int, ...]
"""Corners of the box, as three bits for the high end of X, Y and Z. Two make an edge, one is
itself, and none stands for the direction of a corridor."""

PARTS: dict[View, dict[str, Part]] = {
    "inner": {
        VANISHING_POINT: (),
        "top_left": (0b001, 0b011),
        "top_right": (0b101, 0b111),
        "bottom_left": (0b000, 0b010),
        "bottom_right": (0b100, 0b110),
        "far_bottom": (0b010, 0b110),
        "far_top": (0b011, 0b111),
        "far_left": (0b010, 0b011),
        "far_right": (0b110, 0b111),
        "far_top_left": (0b011,),
        "far_top_right": (0b111,),
        "far_bottom_left": (0b010,),
        "far_bottom_right": (0b110,),
    },
    "outer": {
        "corner": (0b000, 0b001),
        "left_end": (0b010, 0b011),
        "right_end": (0b100, 0b101),
        "left_roof": (0b001, 0b011),
        "right_roof": (0b001, 0b101),
        "left_ground": (0b000, 0b010),
        "right_ground": (0b000, 0b100),
        "corner_top": (0b001,),
        "corner_base": (0b000,),
        "left_top": (0b011,),
        "left_base": (0b010,),
        "right_top": (0b101,),
        "right_base": (0b100,),
    },
    "flat": {
        "left_end": (0b000, 0b001),
        "right_end": (0b100, 0b101),
        "roof": (0b001, 0b101),
        "ground": (0b000, 0b100),
        "left_top": (0b001,),
        "left_base": (0b000,),
        "right_top": (0b101,),
        "right_base": (0b100,),
    },
}
