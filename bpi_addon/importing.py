"""Putting the engine's outcome into a scene, as a new box or in place of an old one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from ..engine.errors import InputError
from ..engine.formats import program_to_json
from ..engine.model.program import Program
from ..engine.motion.presets import LOOP
from ..engine.motion.video_options import DEFAULT_PATHS
from ..engine.solving import Outcome
from ..engine.types import Array
from .building.camera import lens_of, pad_of, set_pad
from .building.collection import build_scene, camera_of, floor_of, parts_of
from .building.reflection import set_strength, strength_of
from .building.render_settings import set_true_colors
from .building.things import ROLE_KEY
from .editing.animation import has_path, set_camera_path
from .editing.boxes import program_of, required_camera, show_box, textured_program
from .editing.guiding import LINES_KEY, remember_marks, show_handles
from .editing.origin import settle
from .editing.properties import VERSION, stored
from .editing.relief import remove_repeats
from .editing.resizing import arrange_relief, relight, remember_shape, restore_size, size_to_keep
from .editing.things import keep_things, remember_silhouettes
from .overrides import Overrides
from .requests import remember_request

# What `build_scene` makes, each kind before those that it uses.
_KINDS = ("collections", "objects", "meshes", "cameras", "materials", "node_groups", "images")

_SAME_CAMERA_TOLERANCE = 1e-4  # Ten times the rounding of a program's text.
_NUMBERED_NAME = re.compile(r"\.\d{3}$")
_NAME_BYTES = 36  # Of the 63 that Blender 4 keeps. The rest say which part a thing is.


def add_box(scene: bpy.types.Scene, outcome: Outcome, true_colors: bool) -> bpy.types.Object:
    """Add a box, and make its camera and frame size the scene's."""
    with _all_or_nothing(), Overrides() as settings:
        box = _build(scene, outcome)
        box.matrix_basis = placement_in(scene, outcome.placement)
        _match_clipping(required_camera(box), required_camera(box))
        remember_request(scene, box, outcome.request)
        stored(box).path = DEFAULT_PATHS[outcome.program.view]
        if true_colors:
            set_true_colors(scene, settings.set)
        show_box(scene, box)
        settings.accept()
    return box


def rebuild_box(
    scene: bpy.types.Scene, box: bpy.types.Object, outcome: Outcome, revive: bool = False
) -> None:
    """Give a box a new program, mesh and textures.

    The box and its camera stay the same objects, so whatever refers to them still does. If the
    photo's camera has moved, an animated one gets its path afresh. A resized box keeps its size.
    So do the things that are found again; with `revive`, those that were deleted come back.
    """
    settle(box)
    before, textured, camera = program_of(box), textured_program(box), camera_of(box)
    size = size_to_keep(box, textured, outcome.program)
    with _all_or_nothing() as made:
        fresh = _build(scene, outcome)
    moved = not all(_same_camera(each, outcome.program) for each in (before, textured))
    if moved and outcome.placement is not None:
        box.matrix_basis = placement_in(scene, outcome.placement)
    scratch = fresh.users_collection[0]
    discarded = [*_used_by(box), *_used_by(fresh), fresh, scratch]
    remove_repeats(fresh)
    kept, needless = keep_things(box, fresh, revive)
    discarded += [*needless, *(part for part in parts_of(box)[1:] if part not in kept)]
    for child in fresh.children:
        if child.type == "CAMERA" and camera is not None:
            _match_camera(camera, child, moved)
            discarded += [child, child.data]
        elif child not in needless:
            child.parent = box
            box.users_collection[0].objects.link(child)
    if (strength := strength_of(floor_of(box))) is not None:
        set_strength(floor_of(fresh), strength)
    box.data = fresh.data
    stored(box).program = stored(fresh).program
    _remove(discarded)
    _take_free_names(made)
    arrange_relief(box)
    if stored(box).relit:
        relight(box, True)
    restore_size(box, size)
    if camera is None:
        show_handles(box, "NONE")
    if has_path(box) and (moved or stored(box).path == LOOP):
        with suppress(InputError):  # Its curve has gone, say. The keys that it has are kept.
            set_camera_path(scene, box)
    if camera is None or before.camera.size != outcome.program.camera.size:
        show_box(scene, box)


def placement_in(scene: bpy.types.Scene, placement: Array | None) -> Matrix:
    """A new box's transform. It is scaled for its metres to read true in the scene's own units."""
    scale = Matrix.Scale(1 / scene.unit_settings.scale_length, 4)
    return scale if placement is None else scale @ Matrix(placement.tolist())


def _build(scene: bpy.types.Scene, outcome: Outcome) -> bpy.types.Object:
    # A file's name need not be valid Unicode, but a name in Blender must.
    name = Path(outcome.request.path).stem.encode(errors="replace")[:_NAME_BYTES]
    box = build_scene(scene, outcome.program, outcome.scenery, name.decode(errors="ignore"))
    remember_shape(box, outcome.scenery)
    arrange_relief(box)
    box.data[LINES_KEY] = outcome.lines.ravel().tolist()
    remember_silhouettes(box, outcome.silhouettes)
    remember_marks(box, outcome.request.guides)
    stored(box).version = VERSION
    stored(box).program = program_to_json(outcome.program)
    return box


def _same_camera(first: Program, second: Program) -> bool:
    one, other = (
        [*program.camera.position, *program.camera.angles, program.camera.focal_mm]
        for program in (first, second)
    )
    return np.allclose(one, other, rtol=0, atol=_SAME_CAMERA_TOLERANCE)


def _match_camera(camera: bpy.types.Object, model: bpy.types.Object, moved: bool) -> None:
    lens, new = lens_of(camera), lens_of(model)
    if moved:
        camera.matrix_basis, lens.lens = model.matrix_basis, new.lens
    set_pad(new, pad_of(lens))
    lens.shift_x, lens.shift_y = new.shift_x, new.shift_y
    _match_clipping(camera, model)
    if lens.background_images:
        lens.background_images[0].image = new.background_images[0].image


def _match_clipping(camera: bpy.types.Object, model: bpy.types.Object) -> None:
    """Clipping distances do not scale with the camera's parent."""
    scale = camera.parent.matrix_basis.median_scale
    camera.data.clip_start = model.data.clip_start * scale
    camera.data.clip_end = model.data.clip_end * scale


def _used_by(box: bpy.types.Object) -> list[bpy.types.ID]:
    """The meshes of a box and its surroundings, with their materials, node groups and images."""
    meshes = [part.data for part in parts_of(box)]
    meshes += [mesh for mesh in bpy.data.meshes if not mesh.users and mesh.get(ROLE_KEY)]
    materials = [material for mesh in meshes for material in mesh.materials if material]
    nodes = [node for each in materials if each.node_tree for node in each.node_tree.nodes]
    linked = (getattr(node, name, None) for node in nodes for name in ("node_tree", "image"))
    return [*meshes, *materials, *filter(None, linked)]


def _remove(blocks: list[bpy.types.ID]) -> None:
    """Objects and collections go outright; their data only where nothing else uses it."""
    identities = {block.session_uid for block in blocks}
    for kind in _KINDS:
        data = getattr(bpy.data, kind)
        for block in [block for block in data if block.session_uid in identities]:
            if kind in ("collections", "objects") or not block.users:
                data.remove(block)


def _take_free_names(identities: set[int]) -> None:
    """Drop the ".001" that new data got while the old still held its name."""
    for kind in _KINDS:
        data = getattr(bpy.data, kind)
        for block in [block for block in data if block.session_uid in identities]:
            name = _NUMBERED_NAME.sub("", block.name)
            if name not in data:
                block.name = name


@contextmanager
def _all_or_nothing() -> Iterator[set[int]]:
    """Remove what the block made if it fails. Otherwise the set then holds its `session_uid`s."""
    before = {block.session_uid for block in _all_blocks()}
    made: set[int] = set()
    try:
        yield made
    except BaseException:
        _remove([block for block in _all_blocks() if block.session_uid not in before])
        raise
    made.update({block.session_uid for block in _all_blocks()} - before)


def _all_blocks() -> list[bpy.types.ID]:
    return [block for kind in _KINDS for block in getattr(bpy.data, kind)]
