"""Putting the engine's outcome into a scene, as a new box or in place of an old one."""

from contextlib import closing, suppress
from dataclasses import replace

import bpy
import numpy as np
from mathutils import Matrix

from ..engine.errors import InputError
from ..engine.model.program import Program
from ..engine.motion.presets import LOOP
from ..engine.motion.shots import default_path
from ..engine.solving import Outcome
from ..engine.types import Array
from .assembly import Assembly, remove
from .building.camera import lens_of, pad_of, set_pad
from .building.collection import adopt, camera_of, floor_of, parts_of
from .building.fingerprints import is_made_from_ours
from .building.reflection import set_strength, strength_of
from .building.render_settings import see_through_rims, set_true_colors
from .building.thing_objects import ROLE_KEY
from .editing.animation import has_our_path, has_path, set_camera_path
from .editing.boxes import program_of, required_camera, show_box, textured_program
from .editing.guiding import show_handles
from .editing.origin import settle
from .editing.properties import stored
from .editing.relief import remove_repeats
from .editing.resizing import arrange_relief, relight, restore_size, size_to_keep
from .editing.succession import Succession
from .editing.support import support_of
from .overrides import Overrides
from .requests import remember_request

_SAME_CAMERA_TOLERANCE = 1e-4  # Ten times the rounding of a program's text.


def add_box(
    scene: bpy.types.Scene, source: Outcome | Assembly, true_colors: bool
) -> bpy.types.Object:
    """Add a box, and make its camera and frame size the scene's. A failure leaves nothing."""
    with _assembly_of(source) as assembly, Overrides() as settings:
        box, outcome = assembly.finish(), assembly.outcome
        scene.collection.children.link(box.users_collection[0])
        box.matrix_basis = placement_in(scene, outcome.placement)
        _match_clipping(box, required_camera(box))
        remember_request(scene, box, outcome.request)
        stored(box).path = default_path(support_of(box))
        if true_colors:
            set_true_colors(scene, settings.set)
        see_through_rims(scene, settings.set)
        show_box(scene, box)
        settings.accept()
        assembly.keep()
    return box


def rebuild_box(
    scene: bpy.types.Scene, box: bpy.types.Object, source: Outcome | Assembly, revive: bool = False
) -> list[str]:
    """Give a box a new program, mesh and textures. Returns a warning for each edit of the user's
    that had to be set aside, or no longer fits.

    The box and its parts stay the same objects, so whatever refers to them still does. If the
    photo's camera has moved, a path of ours is planned afresh. A resized box keeps its size. With
    `revive`, the parts that were deleted come back.
    """
    with _assembly_of(source) as assembly:
        settle(box)
        outcome, before, textured = assembly.outcome, program_of(box), textured_program(box)
        camera, size = camera_of(box), size_to_keep(box, textured, outcome.program)
        moved = not all(_same_camera(each, outcome.program) for each in (before, textured))
        fresh = assembly.finish()
        if moved and outcome.placement is not None:
            box.matrix_basis = placement_in(scene, outcome.placement)
        after = outcome.program if moved else replace(outcome.program, camera=textured.camera)
        warnings = _take_over(Succession(box, fresh, textured, after, revive), moved)
        assembly.keep()
    see_through_rims(scene)
    arrange_relief(box)
    if stored(box).relit:
        relight(box, True)
    restore_size(box, size)
    if camera is None:
        show_handles(box, "NONE")
    if has_our_path(box) and (moved or stored(box).path == LOOP):
        end = scene.frame_end
        with suppress(InputError):  # Its curve has gone, say. The keys that it has are kept.
            set_camera_path(scene, box)
        scene.frame_end = end
    elif moved and has_path(box):
        warnings.append(
            f'"{camera.name}" keeps your keys, but the photo\'s viewpoint has moved; '
            "Set Camera Path starts from there again"
        )
    if camera is None or before.camera.size != outcome.program.camera.size:
        show_box(scene, box)
    return warnings


def placement_in(scene: bpy.types.Scene, placement: Array | None) -> Matrix:
    """A new box's transform. It is scaled for its meters to read true in the scene's own units."""
    scale = Matrix.Scale(1 / scene.unit_settings.scale_length, 4)
    return scale if placement is None else scale @ Matrix(placement.tolist())


def _take_over(succession: Succession, moved: bool) -> list[str]:
    """Give the box the mesh and parts of the fresh one, and remove what is left of the two."""
    box, fresh = succession.box, succession.fresh
    camera, model, scratch = camera_of(box), camera_of(fresh), fresh.users_collection[0]
    discarded = [*_used_by(box), *_used_by(fresh), fresh, scratch, *scratch.children]
    if (strength := strength_of(floor_of(box))) is not None:
        set_strength(floor_of(fresh), strength)
    remove_repeats(box)
    remove_repeats(fresh)
    succession.run()
    if camera is None:
        adopt(box, model)
    else:
        _match_camera(box, model, moved)
        discarded += [model, model.data]
    stored(box).program = stored(fresh).program
    remove([*discarded, *succession.needless])
    return succession.warnings


def _assembly_of(source: Outcome | Assembly) -> closing[Assembly]:
    return closing(source if isinstance(source, Assembly) else Assembly(source))


def _same_camera(first: Program, second: Program) -> bool:
    one, other = (
        [*program.camera.position, *program.camera.angles, program.camera.focal_mm]
        for program in (first, second)
    )
    return np.allclose(one, other, rtol=0, atol=_SAME_CAMERA_TOLERANCE)


def _match_camera(box: bpy.types.Object, model: bpy.types.Object, moved: bool) -> None:
    camera = required_camera(box)
    lens, new = lens_of(camera), lens_of(model)
    if moved:
        camera.matrix_basis, lens.lens = model.matrix_basis, new.lens
    set_pad(new, pad_of(lens))
    lens.shift_x, lens.shift_y = new.shift_x, new.shift_y
    _match_clipping(box, model)
    if lens.background_images:
        lens.background_images[0].image = new.background_images[0].image


def _match_clipping(box: bpy.types.Object, model: bpy.types.Object) -> None:
    """Clipping distances do not scale with the camera's parent."""
    camera, scale = required_camera(box), box.matrix_basis.median_scale
    camera.data.clip_start = model.data.clip_start * scale
    camera.data.clip_end = model.data.clip_end * scale


def _used_by(box: bpy.types.Object) -> list[bpy.types.ID]:
    """The meshes of a box and its surroundings, with our materials, node groups and images."""
    meshes = [part.data for part in parts_of(box)]
    meshes += [mesh for mesh in bpy.data.meshes if not mesh.users and mesh.get(ROLE_KEY)]
    materials = [material for mesh in meshes for material in mesh.materials if material]
    materials = [material for material in set(materials) if is_made_from_ours(material)]
    nodes = [node for each in materials if each.node_tree for node in each.node_tree.nodes]
    linked = (getattr(node, name, None) for node in nodes for name in ("node_tree", "image"))
    camera = camera_of(box)
    photos = [each.image for each in lens_of(camera).background_images[:1]] if camera else []
    return [*meshes, *materials, *filter(None, (*linked, *photos))]
