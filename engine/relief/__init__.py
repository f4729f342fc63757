"""Whatever is not on the box, as layers before and behind it.

The rule: along each of the photo's rays, the first surface met carries that pixel. Whatever is made
up lies behind that surface.
"""

from .layers import Layers, find_layers
from .things import relief_of

__all__ = ["Layers", "find_layers", "relief_of"]
