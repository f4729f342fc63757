"""A box's parts through a rebuild. Nothing that the user has made is overwritten or deleted.

| The part | Found again | Not found again |
|---|---|---|
| As we built it | It gets the new mesh | It goes |
| Named, moved, keyed, parented or pointed at | It gets the new mesh | It is set aside |
| A thing that is modeled, shaded or painted | It stays as it is | It is set aside |
| Deleted | It stays so, unless revived | |
"""

from dataclasses import dataclass, field
from itertools import count

import bpy
import numpy as np
from mathutils import Matrix

from ...engine.guides.silhouettes import lying_within, same_things
from ...engine.model.camera import Camera
from ...engine.model.program import Program
from ..building.collection import (
    BOX_KEY,
    EYE_KEY,
    OPENING_KEY,
    PART_KEY,
    PARTS_KEY,
    adopt,
    name_of,
    parts_of,
    things_of,
    to_box,
)
from ..building.fingerprints import BUILT_KEY
from ..building.mesh import home_positions, mesh_of
from ..building.thing_objects import FOOT_KEY, INDEX_KEY, ROLE_KEY, ROW_KEY
from .edits import Edits, is_attached, is_used, placement_of, set_aside, set_basis, stem_of
from .remembering import silhouettes_of

_JOINED_KEY = "bpi_joined"  # The indices of the other things that its mesh holds.
_SLACK = 0.01  # Of the frame, by which a silhouette may be out.


@dataclass
class Succession:
    """Hands the parts of `fresh` over to `box`, which was textured for the program `before`."""

    box: bpy.types.Object
    fresh: bpy.types.Object
    before: Program
    after: Program
    revive: bool
    """Whether the parts that the user has deleted come back."""
    needless: list[bpy.types.Object] = field(default_factory=list)
    """Of either box. They are for the caller to remove."""
    warnings: list[str] = field(default_factory=list)
    _edits: Edits = field(default_factory=Edits)

    def run(self) -> None:
        for part in parts_of(self.box)[1:]:
            part[BOX_KEY] = self.box
        self._surroundings()
        self._things()
        if not self._edits.outlasts(self.box, self.fresh):
            copy = bpy.data.objects.new(f"{self.box.name} Edited", self.box.data)
            copy.parent = self.box
            self.warnings.append(set_aside(copy, self.box))
        for part in parts_of(self.fresh)[1:]:
            if part not in self.needless:
                adopt(self.box, part)
        self.box.data = self.fresh.data

    def _retire(self, part: bpy.types.Object, has_work: bool) -> None:
        if has_work or is_used(part, self.box):
            self.warnings.append(set_aside(part, self.box))
        else:
            self.needless.append(part)

    def _surroundings(self) -> None:
        old, new = (
            [part for part in parts_of(each)[1:] if part[PART_KEY] != "thing"]
            for each in (self.box, self.fresh)
        )
        models = {name_of(part): part for part in new}
        taken = set() if self.revive else set(self._built()) - set(map(name_of, old))
        for part in old:
            model = models.get(name_of(part))
            if model is None or not self._edits.outlasts(part, model):
                self._retire(part, self._edits.has_work(part))
                continue
            eye = part.get(EYE_KEY)
            if eye and np.allclose(part.location[:], np.multiply(eye, 1 - part.scale.x), atol=1e-3):
                set_basis(part, Matrix.LocRotScale(None, part.matrix_basis.to_quaternion(), None))
            part.data = model.data
            _copy_keys(model, part, EYE_KEY, OPENING_KEY)
            taken.add(name_of(part))
        self.needless += [part for name, part in models.items() if name in taken]

    def _built(self) -> list[str]:
        """The surroundings that the box came with. An older file has no note of them."""
        outside, sky = self.before.view != "inner", self.before.box.open_top
        usual = ["ground"] * outside + ["backdrop"] * (outside or sky)
        return self.box.data.get(PARTS_KEY, ",".join(usual)).split(",")

    def _things(self) -> None:
        old, new = silhouettes_of(self.box), silhouettes_of(self.fresh)
        same, things = same_things(old, new), things_of(self.box)
        models = {thing[INDEX_KEY]: thing for thing in things_of(self.fresh)}
        indices = [thing.get(INDEX_KEY) for thing in things]
        absent = set(range(len(old))) - set(indices)
        taken = set() if self.revive else {same[index] for index in absent & same.keys()}
        # Judged before any is changed, since two objects may share a mesh.
        joined = {thing: self._joined(thing, absent) for thing in things}
        worked = [each for each in things if self._is_worked(each, bool(joined[each]))]
        for thing, index in zip(things, indices, strict=True):
            if index not in same or same[index] not in models:
                self._retire(thing, thing in worked)
                continue
            model = models[same[index]]
            taken.add(same[index])
            if thing in worked:
                others = [same[each] for each in joined[thing] if each in same]
                within = lying_within(new, [old[each] for each in (index, *joined[thing])])
                thing[_JOINED_KEY] = others + sorted(set(within) - set(same.values()))
                taken.update(thing[_JOINED_KEY])
                self._hold(thing, model)
            else:
                self._renew(thing, model, indices.count(index) > 1)
            _copy_keys(model, thing, INDEX_KEY, ROLE_KEY, FOOT_KEY, ROW_KEY)
        self.needless += [model for index, model in models.items() if index in taken]
        self._name([model for index, model in sorted(models.items()) if index not in taken])

    def _joined(self, thing: bpy.types.Object, absent: set[int]) -> list[int]:
        """Those of the things that are gone which its mesh now covers in the photo."""
        known, mesh = list(thing.get(_JOINED_KEY, ())), mesh_of(thing)
        if not absent or (mesh.get(BUILT_KEY) and not self._edits.is_modeled(thing)):
            return known
        found, (low, high) = silhouettes_of(self.box), self._bounds(thing)
        rings = {
            index: np.concatenate(found[index].rings) for index in absent if found[index].point
        }
        covered = (index for index, at in rings.items() if ((at > low) & (at < high)).all())
        return sorted({*known, *covered})

    def _is_worked(self, thing: bpy.types.Object, joined: bool) -> bool:
        if joined or self._edits.has_work(thing):
            return True
        found, index = silhouettes_of(self.box), thing.get(INDEX_KEY, -1)
        if thing.data.get(BUILT_KEY) or not 0 <= index < len(found) or not found[index].point:
            return False
        # With no fingerprint, a mesh that was separated or cut shows by falling short.
        at, (low, high) = np.concatenate(found[index].rings), self._bounds(thing)
        return not ((at > low) & (at < high)).all()

    def _bounds(self, thing: bpy.types.Object) -> tuple[np.ndarray, np.ndarray]:
        camera = self.before.camera.pinhole
        at = np.nan_to_num(camera.project(home_positions(mesh_of(thing))) / camera.size)
        return at.min(0, initial=np.inf) - _SLACK, at.max(0, initial=-np.inf) + _SLACK

    def _hold(self, thing: bpy.types.Object, model: bpy.types.Object) -> None:
        """Its data stays untouched. The object follows the photo's camera, to stay on its rays."""
        if not thing.data.library:
            thing.data[BUILT_KEY] = ""
        if self.before.camera == self.after.camera:
            return
        if thing.animation_data or thing.constraints:
            self.warnings.append(f'"{thing.name}" is edited and animated, so it has not moved')
            return
        frame = to_box(thing, self.box) @ thing.matrix_basis.inverted_safe()
        step = _along_rays(self.before.camera, self.after.camera, thing[FOOT_KEY], model[FOOT_KEY])
        set_basis(thing, frame.inverted_safe() @ step @ frame @ thing.matrix_basis)

    def _renew(self, thing: bpy.types.Object, model: bpy.types.Object, has_twin: bool) -> None:
        """It gets the new mesh, and stays where and how the user has put it."""
        old, new = (Matrix.Translation(each[FOOT_KEY]) for each in (thing, model))
        placement = placement_of(thing)
        mesh = mesh_of(model).copy() if has_twin else mesh_of(model)
        if is_attached(thing, self.box):
            mesh.transform(placement @ new)
        else:
            thing.matrix_basis = new @ old.inverted() @ thing.matrix_basis @ placement @ old
        thing.data = mesh

    def _name(self, models: list[bpy.types.Object]) -> None:
        """With the first numbers that are free."""
        names = {each.name for each in bpy.data.objects if each not in (*self.needless, *models)}
        for model in models:
            stem = stem_of(model.name)
            model.name = name = next(f"{stem} {n}" for n in count(1) if f"{stem} {n}" not in names)
            names.add(name)


def _along_rays(before: Camera, after: Camera, foot: object, new_foot: object) -> Matrix:
    """The turn, scale and shift that take a thing from one camera's world to another's."""
    old, new = np.array(foot), np.array(new_foot)
    depths = [(at - each.position) @ each.rotation[2] for at, each in ((old, before), (new, after))]
    lenses = [each.focal_px / each.size[0] for each in (before, after)]
    matrix = np.eye(4)
    matrix[:3, :3] = np.array(after.rotation).T @ before.rotation
    if min(depths) > 0:
        matrix[:3, :3] *= depths[1] / depths[0] * lenses[0] / lenses[1]
        pixel = before.pinhole.project(old) / before.size * after.size
        new = after.position + after.pinhole.rays(pixel) * depths[1]
    matrix[:3, 3] = new - matrix[:3, :3] @ old
    return Matrix(matrix.tolist())


def _copy_keys(model: bpy.types.Object, part: bpy.types.Object, *keys: str) -> None:
    for key in keys:
        part.pop(key, None)
        if model.get(key) is not None:
            part[key] = model[key]
