"""What the writer and the reader of the paper's language agree on."""

import math

from ..model.box import Side
from ..model.camera import rotation_from_angles
from ..types import Mat3, Vec3

FORMAT = 1

BOUNDS: dict[Side, str] = {
    (axis, end): f"{word}_{letter}"
    for axis, letter in enumerate("xyz")
    for end, word in enumerate(("min", "max"))
}
"""The argument of SetBounds for each side of the box."""


def rotation_toward(direction: Vec3, roll_degrees: float = 0.0) -> Mat3:
    """World to camera, for one that looks along a direction."""
    x, y, z = direction
    yaw, pitch = math.atan2(-x, y), math.atan2(z, math.hypot(x, y))
    return rotation_from_angles(yaw, pitch, math.radians(roll_degrees))
