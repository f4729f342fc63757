"""Telling what the user has done to a box's parts, and setting aside what has no place left."""

import re
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...engine.types import Array
from ..building.collection import BOX_KEY, PART_KEY, collection_under
from ..building.fingerprints import (
    TEXELS_KEY,
    images_of,
    is_made_from_ours,
    is_ours,
    texels_under,
    uvs_of,
)
from ..building.mesh import corner_positions, home_positions, mesh_of
from ..building.thing_objects import CARRIED_KEY, FOOT_KEY
from .origin import mesh_transform

_NUMBER = re.compile(r" \d+(\.\d{3})?$")
_SAME_M = 1e-4  # For each meter from the origin.


class Edits:
    """One look at a box, before a rebuild. Parts share materials, so each is read only once."""

    def __init__(self) -> None:
        self._ours: dict[bpy.types.ID, bool] = {}
        self._pixels: dict[bpy.types.Image, Array] = {}

    def is_modeled(self, part: bpy.types.Object) -> bool:
        """Whether its mesh holds work of the user's, apart from its materials."""
        mesh = mesh_of(part)
        if part.vertex_groups or not self._is_ours(mesh):
            return True
        moved, now = np.array(placement_of(part)), corner_positions(mesh)
        errors = np.abs(home_positions(mesh) @ moved[:3, :3].T + moved[:3, 3] - now)
        return bool(errors.max(initial=0) > _SAME_M * np.abs(now).max(initial=1))

    def shaded(self, part: bpy.types.Object) -> list[bpy.types.Material | None]:
        """The materials that the user has given it, changed, or painted on."""
        return [
            material
            for material in (slot.material for slot in part.material_slots)
            if material is None
            or not self._is_ours(material)
            or any(self._is_painted(image, mesh_of(part)) for image in images_of(material))
        ]

    def has_work(self, part: bpy.types.Object) -> bool:
        """Whether a new mesh would lose anything."""
        return bool(self.shaded(part)) or not part.material_slots or self.is_modeled(part)

    def outlasts(self, surface: bpy.types.Object, fresh: bpy.types.Object) -> bool:
        """Whether all that was done to the box, its ground or its backdrop suits a new mesh too.
        A material of the user's own does, and is given to that mesh."""
        shaded, new = self.shaded(surface), mesh_of(fresh).materials
        fits = len(surface.material_slots) == len(new)
        for index, slot in enumerate(surface.material_slots if fits else ()):
            if slot.material and not is_made_from_ours(slot.material):
                new[index] = slot.material
        lost = [each for each in shaded if each and each not in new[:]]
        return not lost and not self.is_modeled(surface)

    def _is_ours(self, block: bpy.types.ID) -> bool:
        if block not in self._ours:
            self._ours[block] = is_ours(block)
        return self._ours[block]

    def _is_painted(self, image: Any, mesh: bpy.types.Mesh) -> bool:  # noqa: ANN401
        if self._is_ours(image):
            return False
        if mesh.get(TEXELS_KEY) is None or not (mesh.loops and image.size[0]):
            return True
        if image not in self._pixels:
            values = np.empty((image.size[1], image.size[0], 4), np.float32)
            image.pixels.foreach_get(values.ravel())
            self._pixels[image] = (255 * values.clip(0, 1) + 0.5).astype(np.uint8)
        return texels_under(uvs_of(mesh), self._pixels[image]) != mesh[TEXELS_KEY]


def placement_of(part: bpy.types.Object) -> Matrix:
    """From the program's coordinates to its mesh's."""
    foot = Matrix.Translation(part.get(FOOT_KEY, (0, 0, 0)))
    return mesh_transform(mesh_of(part)) or foot.inverted()


def is_attached(part: bpy.types.Object, box: bpy.types.Object) -> bool:
    """Whether anything counts on its transform, or sets it."""
    return bool(part.children or part.animation_data or part.constraints or part.parent != box)


def is_used(part: bpy.types.Object, box: bpy.types.Object) -> bool:
    """Whether the user has made anything of the object itself: named it, moved it, keyed it."""
    own = [key for key in part.keys() if not key.startswith(("bpi", "cycles"))]  # noqa: SIM118
    if own or part.modifiers or is_attached(part, box) or any(_users(part)):
        return True
    if part.get(FOOT_KEY) is None:
        return False
    left = np.array(Matrix.Translation(part.get(CARRIED_KEY, (0, 0, 0))))
    now = np.array(part.matrix_parent_inverse @ part.matrix_basis @ placement_of(part))
    moved = np.abs(now - left).max() > _SAME_M * np.abs(part[FOOT_KEY]).max(initial=1)
    return bool(moved) or stem_of(part.name) != stem_of(part.data.name)


def stem_of(name: str) -> str:
    """A thing's name, less its number."""
    return _NUMBER.sub("", name)


def set_basis(part: bpy.types.Object, basis: Matrix) -> None:
    """Its children stay where they are."""
    back = basis.inverted_safe() @ part.matrix_basis
    for child in part.children:
        child.matrix_parent_inverse = back @ child.matrix_parent_inverse
    part.matrix_basis = basis


def set_aside(part: bpy.types.Object, box: bpy.types.Object) -> str:
    """Make it an ordinary object, in a collection that does not show. Returns a warning."""
    aside = collection_under(box, "Set Aside")
    aside.hide_render = aside.hide_viewport = True
    for collection in part.users_collection:
        collection.objects.unlink(part)
    aside.objects.link(part)
    for key in (PART_KEY, BOX_KEY):
        part.pop(key, None)
    return (
        f'"{part.name}" has your edits, but no place in the new box; '
        f'it is kept in the hidden collection "{aside.name}"'
    )


def _users(part: bpy.types.Object) -> Iterator[bpy.types.ID]:
    """Whatever points at it, as a constraint, a modifier or a driver may."""
    users = bpy.data.user_map(subset=[part])[part]
    return (each for each in users if not isinstance(each, bpy.types.Collection | bpy.types.Scene))
