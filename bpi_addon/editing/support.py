"""How far a box's ready-made path goes, by what its photo can support."""

import bpy

from ...engine.model.program import Program
from ...engine.motion.presets import clear_amount
from ...engine.motion.support import MOSTLY_MADE_UP, share_at, supported_amount
from ..building.collection import MADE_UP_KEY
from .properties import stored
from .relief import obstacles


def path_amount(box: bpy.types.Object, program: Program) -> float:
    """The multiple of its usual move that the box's path makes, at its strength."""
    path = stored(box).path
    amount = stored(box).strength * supported_amount(program, path, _shares(box))
    return clear_amount(program, path, amount, obstacles(box))


def is_mostly_made_up(box: bpy.types.Object, program: Program) -> bool:
    shares = _shares(box)
    if not shares:
        return False
    amount = stored(box).strength * supported_amount(program, stored(box).path, shares)
    return share_at(shares, amount) > MOSTLY_MADE_UP


def _shares(box: bpy.types.Object) -> list[float]:
    return list(box.data.get(MADE_UP_KEY, {}).get(stored(box).path, ()))
