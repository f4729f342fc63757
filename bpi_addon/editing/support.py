"""How far a box's ready-made path goes, by what its photo can support."""

import bpy

from ...engine.model.program import Program
from ...engine.motion.presets import clear_amount
from ...engine.motion.support import MOSTLY_MADE_UP, share_at, supported_amount
from ..building.collection import MADE_UP_KEY
from .boxes import program_of
from .properties import stored
from .relief import obstacles
from .resizing import as_resized

MADE_UP_WARNING = "Much of this shot is made up. Lower the strength, or choose another path."


def path_amount(box: bpy.types.Object, program: Program) -> float:
    """The multiple of its usual move that the box's path makes, at its strength."""
    path = stored(box).path
    amount = stored(box).strength * supported_amount(program, path, _shares(box))
    return clear_amount(program, path, amount, obstacles(box))


def is_mostly_made_up(box: bpy.types.Object) -> bool:
    """Whether the last frame of the path that the box's properties name would be."""
    shares = _shares(box)
    # A panel asks on every redraw, and finding what is in the way takes a while.
    if not shares or share_at(shares, stored(box).strength) <= MOSTLY_MADE_UP:
        return False
    return share_at(shares, path_amount(box, as_resized(box, program_of(box)))) > MOSTLY_MADE_UP


def _shares(box: bpy.types.Object) -> list[float]:
    return list(box.data.get(MADE_UP_KEY, {}).get(stored(box).path, ()))
