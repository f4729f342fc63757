"""The box's edges, lattices and handles, drawn over the photo in camera view."""

import math
from dataclasses import dataclass
from typing import Any

import bpy
import gpu
import numpy as np
from mathutils import Matrix

from ..bpi_addon.editing.boxes import program_of
from ..bpi_addon.editing.guiding import Drag, guides_of
from ..bpi_addon.editing.properties import stored
from ..bpi_addon.editing.viewport import frame_of
from ..bpi_addon.jobs import Job
from ..engine.errors import InputError
from ..engine.formats.overlay import EDGE_COLOR, PLANE_COLORS
from ..engine.guides import Guides
from ..engine.guides.handles import Handle, box_handles, lattice_handles, lattice_links
from ..engine.guides.outline import outline
from ..engine.model.box import PLANE_LABELS
from ..engine.model.box_parts import PARTS, VANISHING_POINT
from ..engine.model.program import Program
from ..engine.types import Array
from .drawing import (
    BLACK,
    GRAB_PX,
    HANDLE_PX,
    RIM,
    WHITE,
    box_with_handles,
    draw_discs,
    draw_handle,
    draw_lines,
)

# On the screen, at scale 1.
APART_PX = 15.0  # A handle this near to a more important one waits for the user to zoom in.
LEAST_LINK_PX = 9.0  # A finer lattice would hide the pattern that it marks.

_handlers: list[object] = []


@dataclass(frozen=True, eq=False)
class _Sketch:
    """In the photo's pixels."""

    program: Program
    guides: Guides
    mode: str
    edges: Array
    links: dict[str, tuple[Array, Array]]
    handles: list[Handle]


_latest: list[_Sketch] = []  # Several things ask for it in each redraw.


def _sketch(context: bpy.types.Context) -> _Sketch | None:
    box = box_with_handles(context, "BOX", "LATTICES")
    if box is None:
        return None
    mode, drag = stored(box).handles, Drag.running
    try:
        program, guides = (drag.program, drag.guides) if drag else (program_of(box), guides_of(box))
    except InputError:
        return None  # The panel says why.
    if not any((old.program, old.guides, old.mode) == (program, guides, mode) for old in _latest):
        _latest[:] = [_sketched(program, guides, mode)]
    return _latest[0]


def _sketched(program: Program, guides: Guides, mode: str) -> _Sketch:
    edges = np.array([ends for ends in outline(program).values() if len(ends) == 2])
    if mode == "BOX":
        return _Sketch(program, guides, mode, edges, {}, box_handles(program, guides))
    links, handles = {}, []
    for lattice in program.lattices:
        if own := lattice_handles(program, guides, lattice.plane):
            links[lattice.plane] = lattice_links(program, lattice, own[0].pixel)
            handles += own
    return _Sketch(program, guides, mode, edges, links, handles)


def placed_handles(context: bpy.types.Context) -> list[tuple[Handle, Array]]:
    """The handles that show, each with its place in the region."""
    sketch = _sketch(context)
    if sketch is None or Job.running is not None:
        return []
    origin, scale = frame_of(context, sketch.program.camera.size)
    apart, placed = APART_PX * context.preferences.system.ui_scale, []  # type: ignore[var-annotated]
    for handle in sketch.handles:
        at = origin + scale * handle.pixel
        if handle.pinned or all(np.hypot(*(at - other)) > apart for _, other in placed):
            placed.append((handle, at))
    return placed


def _draw() -> None:
    context = bpy.context
    sketch = _sketch(context)
    if sketch is None:
        return
    origin, scale = frame_of(context, sketch.program.camera.size)
    unit = context.preferences.system.ui_scale
    gpu.state.blend_set("ALPHA")
    for plane, (links, spacing) in sketch.links.items():
        links = origin + scale * links[spacing * scale[0] > LEAST_LINK_PX * unit]
        draw_lines(links, PLANE_COLORS[plane], 1.5 * unit, 0.7)
        draw_discs(links.reshape(-1, 2), PLANE_COLORS[plane], 2.5 * unit)
    if len(sketch.edges):
        width = unit * (2.0 if sketch.mode == "BOX" else 1.0)
        draw_lines(origin + scale * sketch.edges, BLACK, width + 2 * unit, 0.5)
        draw_lines(origin + scale * sketch.edges, EDGE_COLOR, width)
    for handle, at in placed_handles(context):
        ring = EDGE_COLOR if handle.index is None else PLANE_COLORS[handle.name]
        radius = HANDLE_PX * unit * (1.3 if handle.index == 0 else 1.0)
        if handle.name == VANISHING_POINT:
            ring = WHITE
            draw_lines(at + 2.5 * radius * np.stack([np.eye(2), -np.eye(2)], 1), ring, unit)
        draw_handle(at, ring, radius, handle.pinned)
    gpu.state.blend_set("NONE")


class BPI_GT_handle(bpy.types.Gizmo):
    """An unseen button on a handle, which lights up under the pointer and starts the drag."""

    bl_idname = "BPI_GT_handle"

    def draw(self, context: bpy.types.Context) -> None:
        if self.is_highlight and Drag.running is None:
            radius = (HANDLE_PX + 4) * context.preferences.system.ui_scale
            rim = np.array(self.matrix_basis.translation[:2]) + radius * RIM
            gpu.state.blend_set("ALPHA")
            draw_lines(np.stack([rim[:-1], rim[1:]], 1), WHITE, radius / 4)
            gpu.state.blend_set("NONE")

    def test_select(self, context: bpy.types.Context, location: tuple[int, int]) -> int:  # type: ignore[override]
        reach = GRAB_PX * context.preferences.system.ui_scale
        return 0 if math.dist(location, self.matrix_basis.translation[:2]) < reach else -1


class BPI_GGT_handles(bpy.types.GizmoGroup):
    bl_label = "Photo Box Handles"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT", "SCALE"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _sketch(context) is not None

    def setup(self, context: bpy.types.Context) -> None:
        self._keys: list[tuple[str, int | None]] = [
            *{(name, None) for parts in PARTS.values() for name in parts},
            *((plane, index) for plane in PLANE_LABELS for index in range(3)),
        ]
        for name, index in self._keys:
            drag: Any = self.gizmos.new(BPI_GT_handle.bl_idname).target_set_operator(
                "bpi.drag_handle"
            )
            drag.name, drag.index = name, -1 if index is None else index

    def draw_prepare(self, context: bpy.types.Context) -> None:
        places = {(handle.name, handle.index): at for handle, at in placed_handles(context)}
        for key, button in zip(self._keys, self.gizmos, strict=True):
            if button.hide != (key not in places):
                button.hide = key not in places
            if key in places:
                button.matrix_basis = Matrix.Translation((*places[key], 0.0))


def register() -> None:
    bpy.utils.register_class(BPI_GT_handle)
    bpy.utils.register_class(BPI_GGT_handles)
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    bpy.utils.unregister_class(BPI_GGT_handles)
    bpy.utils.unregister_class(BPI_GT_handle)
