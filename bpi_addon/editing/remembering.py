"""A box's things: where the photo shows them, and keeping them through a new solve."""

import json
from collections.abc import Sequence
from functools import lru_cache
from itertools import count

import bpy
from mathutils import Matrix

from ...engine.guides.silhouettes import Silhouette, same_things
from ...engine.types import vec2
from ..building.collection import things_of
from ..building.mesh import mesh_of
from ..building.thing_objects import FOOT_KEY, INDEX_KEY, ROLE_KEY, ROW_KEY
from .origin import mesh_transform

SILHOUETTES_KEY = "bpi_silhouettes"
"""The custom property of a box's mesh that holds the silhouettes of its relief, as JSON."""


def remember_silhouettes(box: bpy.types.Object, found: Sequence[Silhouette]) -> None:
    box.data[SILHOUETTES_KEY] = json.dumps([vars(each) for each in found])


def silhouettes_of(box: bpy.types.Object) -> tuple[Silhouette, ...]:
    """A thing's is at its `INDEX_KEY`. A box that was made with no relief has none."""
    return _parsed(str(box.data.get(SILHOUETTES_KEY, "[]")))


def keep_things(
    box: bpy.types.Object, fresh: bpy.types.Object, revive: bool
) -> tuple[list[bpy.types.Object], list[bpy.types.Object]]:
    """Give each of the box's things that `fresh` has too its new mesh, and leave it where and how
    the user has put it. One that they have deleted stays so, unless they ask to `revive` it.

    Returns the box's things that are kept, and those of `fresh` that are now needless.
    """
    same = same_things(silhouettes_of(box), silhouettes_of(fresh))
    new = {thing[INDEX_KEY]: thing for thing in things_of(fresh)}
    kept = [thing for thing in things_of(box) if thing.get(INDEX_KEY) in same]
    for thing in kept:
        _become(thing, new[same[thing[INDEX_KEY]]])
    taken = {thing[INDEX_KEY] for thing in kept} if revive else set(same.values())
    names = {thing.name for thing in kept}
    for index in sorted(new.keys() - taken):
        stem = new[index].name.rpartition(" ")[0]
        new[index].name = name = next(f"{stem} {n}" for n in count(1) if f"{stem} {n}" not in names)
        names.add(name)
    return kept, [new[index] for index in taken]


def _become(thing: bpy.types.Object, model: bpy.types.Object) -> None:
    old, new = (Matrix.Translation(each[FOOT_KEY]) for each in (thing, model))
    # Its mesh had its origin at its foot too, unless the user has set another.
    about_foot = (mesh_transform(mesh_of(thing)) or old.inverted()) @ old
    thing.matrix_basis = new @ old.inverted() @ thing.matrix_basis @ about_foot
    thing.data = model.data
    thing.pop(ROW_KEY, None)
    for key in (INDEX_KEY, ROLE_KEY, FOOT_KEY, ROW_KEY):
        if model.get(key) is not None:
            thing[key] = model[key]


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
