"""Keeping the picture through ordinary edits of our objects.

A mesh holds where the photo places each corner, so Set Origin and Apply Transform leave its look
alone, with or without the add-on. They do part the object's coordinates from the program's.
"""

from contextlib import suppress

import bpy
import numpy as np
from mathutils import Matrix

from ...engine.errors import InputError
from ...engine.types import Array
from ..building.collection import PART_KEY, parts_of
from ..building.fingerprints import our_change
from ..building.mesh import REST_ATTRIBUTE, corner_positions, home_positions, mesh_of, project_anew
from ..building.node_groups import PROJECTION_KEY
from ..building.nodes import Nodes, Socket

MOVED_KEY = "bpi_moved"
"""The custom property of a mesh that has been transformed as a whole: that matrix's 16 numbers."""

_TURN_KEY, _GROWTH_KEY = "bpi_turn", "bpi_growth"  # Its rotation, and its scale less 1.

_SAME = 1e-5  # Of the mesh's size, or of its distance from the origin: single precision.

_modeled: set[int] = set()


def mesh_transform(mesh: bpy.types.Mesh) -> Matrix | None:
    """What took the whole mesh from the program's coordinates to its own; None if nothing did."""
    if REST_ATTRIBUTE not in mesh.attributes or mesh.is_editmode or not mesh.loops:
        return None
    home, now = home_positions(mesh).astype(float), corner_positions(mesh).astype(float)
    if _unmoved(home, now).all():
        return None
    fit, _, rank, _ = np.linalg.lstsq(np.c_[home, np.ones(len(home))], now, rcond=_SAME)
    if rank == 4 and _unmoved(home @ fit[:3] + fit[3], now).all() and np.linalg.det(fit[:3]):
        return Matrix([*fit.T.tolist(), (0, 0, 0, 1)])
    known = mesh.get(MOVED_KEY)  # It has been modeled on since.
    return None if known is None else Matrix(np.reshape(known, (4, 4)).tolist())


def settle(box: bpy.types.Object) -> None:
    """Give the box and its parts the program's coordinates again. Nothing moves in the world."""
    for part in filter(_is_followed, parts_of(box)):
        moved = mesh_transform(mesh_of(part))
        if moved is None:
            continue
        if _is_keyed(part):
            raise InputError(f"{part.name}: its origin was moved and it is animated; undo either")
        if part.data.users > 1:
            part.data = part.data.copy()
        part.data.transform(moved.inverted())
        _forget(mesh_of(part))
        part.data.update()
        part.matrix_basis = part.matrix_basis @ moved
        for child in part.children:
            child.matrix_parent_inverse = moved.inverted() @ child.matrix_parent_inverse
    _carry_parts(box, Matrix.Identity(4))


def _carry_parts(box: bpy.types.Object, moved: Matrix) -> None:
    """Blender keeps children in place by rewriting their location, which a key then overwrites.
    With the mesh's transform as their parent inverse, they stay in the program's coordinates."""
    for child in box.children:
        if child.get(PART_KEY) and not _alike(child.matrix_parent_inverse, moved):
            if not _is_keyed(child):
                local = child.matrix_parent_inverse @ child.matrix_basis
                child.matrix_basis = moved.inverted() @ local
            child.matrix_parent_inverse = moved
            child.update_tag(refresh={"OBJECT", "TIME"})


def _remember(mesh: bpy.types.Mesh, moved: Matrix) -> None:
    """Materials compare the line of sight with the photo's, so they must turn it back. The nodes
    for that are added only now, since each slows every render. Other meshes give them zeros."""
    _, turn, scale = moved.decompose()
    mesh[MOVED_KEY] = np.array(moved).ravel().tolist()
    mesh[_TURN_KEY], mesh[_GROWTH_KEY] = turn.to_euler()[:], (np.array(scale) - 1).tolist()
    mesh.update_tag()
    if _alike(moved.to_3x3(), np.eye(3)):
        return
    trees = [each.node_tree for each in mesh.materials if each and each.node_tree]
    groups = {getattr(node, "node_tree", None) for tree in trees for node in tree.nodes}
    for tree in (*trees, *(each for each in groups if each and PROJECTION_KEY in each)):
        for node in [each for each in tree.nodes if each.type == "VECT_TRANSFORM"]:
            if node.convert_to == "OBJECT" and not (tree.library or node.get(_TURN_KEY)):
                _turn_back(Nodes(tree), node.outputs[0])
                node[_TURN_KEY] = True


def _turn_back(nodes: Nodes, sight: Socket) -> None:
    users = [link.to_socket for link in sight.links]
    turn, growth = (
        nodes.add("ShaderNodeAttribute", attribute_type="OBJECT", attribute_name=key).outputs[1]
        for key in (_TURN_KEY, _GROWTH_KEY)
    )
    scale = nodes.vector("ADD", growth, (1, 1, 1))
    turned = nodes.add("ShaderNodeMapping", sight, None, turn, scale, vector_type="TEXTURE")
    for socket in users:
        nodes.feed(socket, turned.outputs[0])


def _forget(mesh: bpy.types.Mesh) -> None:
    for key in (MOVED_KEY, _TURN_KEY, _GROWTH_KEY):
        mesh.pop(key, None)


def _is_followed(part: bpy.types.Object) -> bool:
    """A thing's origin is at its foot from the start, and no edit changes its look."""
    if part.type != "MESH" or part.get(PART_KEY) in ("thing", "repeat"):
        return False
    return not (part.library or part.data.library) and REST_ATTRIBUTE in mesh_of(part).attributes


def _is_keyed(holder: bpy.types.Object) -> bool:
    return bool(holder.animation_data and holder.animation_data.action)


def _alike(first: object, second: object) -> bool:
    return np.allclose(np.array(first).ravel(), np.array(second).ravel(), atol=_SAME)


def _unmoved(home: Array, now: Array) -> Array:
    return np.abs(now - home).max(1) <= _SAME * np.abs(now).max()


def _follow(part: bpy.types.Object, was_placed: bool) -> None:
    """`was_placed`: its transform changed along with its mesh, as Set Origin changes both."""
    mesh = mesh_of(part)
    moved, known = mesh_transform(mesh), mesh.get(MOVED_KEY)
    unmoved = _unmoved(home_positions(mesh), corner_positions(mesh))
    if unmoved.all():
        _forget(mesh)
        if known is not None and was_placed:
            _carry_parts(part, Matrix.Identity(4))
    elif unmoved.any() and known is None and not was_placed:
        project_anew(mesh)  # A wall that is moved by hand gets the photo where it now stands.
    elif moved is not None and (known is None or not _alike(known, moved)):
        with our_change(mesh.materials):
            _remember(mesh, moved)
        if was_placed:
            _carry_parts(part, moved)


@bpy.app.handlers.persistent
def _after_update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    for update in depsgraph.updates:
        if update.is_updated_geometry and isinstance(update.id, bpy.types.Object):
            part = update.id.original
            if part.mode in ("EDIT", "SCULPT"):
                _modeled.add(part.session_uid)
            elif _is_followed(part) and part.data.loops:
                # Leaving Edit Mode counts as a change of transform too.
                was_placed = update.is_updated_transform and part.session_uid not in _modeled
                _modeled.discard(part.session_uid)
                with suppress(ValueError):  # Scaled to nothing, so that it has no inverse.
                    _follow(part, was_placed)


def register() -> None:
    bpy.app.handlers.depsgraph_update_post.append(_after_update)


def unregister() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(_after_update)
