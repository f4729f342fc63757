"""Where the photo shows a box's things."""

import json
from collections.abc import Sequence
from functools import lru_cache

import bpy

from ...engine.guides.silhouettes import Silhouette
from ...engine.types import vec2

SILHOUETTES_KEY = "bpi_silhouettes"
"""The custom property of a box's mesh that holds the silhouettes of its relief, as JSON."""


def remember_silhouettes(box: bpy.types.Object, found: Sequence[Silhouette]) -> None:
    box.data[SILHOUETTES_KEY] = json.dumps([vars(each) for each in found])


def silhouettes_of(box: bpy.types.Object) -> tuple[Silhouette, ...]:
    """A thing's is at its `INDEX_KEY`. A box that was made with no relief has none."""
    return _parsed(str(box.data.get(SILHOUETTES_KEY, "[]")))


@lru_cache(maxsize=8)  # The overlay asks on every redraw.
def _parsed(text: str) -> tuple[Silhouette, ...]:
    """They serve only the interface, so damaged ones count as none."""
    try:
        return tuple(
            Silhouette(
                tuple(tuple(map(vec2, ring)) for ring in each["rings"]),
                *(each[key] and vec2(each[key]) for key in ("point", "foot")),
            )
            for each in json.loads(text)
        )
    except (ValueError, TypeError, KeyError):
        return ()
