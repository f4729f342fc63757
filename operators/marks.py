"""Correcting the relief: lifting a thing, flattening one, and saying where one stands.

Points are shares of the camera's frame, from its top left corner.
"""

from dataclasses import replace

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatVectorProperty, IntProperty

from ..bpi_addon.editing.boxes import current_box, program_of
from ..bpi_addon.editing.guiding import guides_of, store_guides
from ..bpi_addon.editing.masks import painted, set_canvas
from ..bpi_addon.editing.properties import stored
from ..bpi_addon.editing.remembering import silhouettes_of
from ..bpi_addon.editing.resizing import is_stale
from ..engine.errors import InputError
from ..engine.guides import marking
from ..engine.guides.silhouettes import Silhouette, pointed_at
from ..engine.model.marks import Marks
from ..engine.model.program import Program
from ..engine.solving import Request
from ..engine.types import Vec2, vec2
from .solve import RebuildOperator

MARK_KINDS = (
    ("lifted", "Lifted", "A rectangle or a painted outline"),
    ("flattened", "Flattened", "A point that lies flat"),
    ("feet", "Foot", "Where a thing stands"),
)


def _point(description: str) -> object:
    return FloatVectorProperty(description=description, size=2, options={"HIDDEN", "SKIP_SAVE"})


class MarkOperator(RebuildOperator):
    """Builds the relief anew with other marks, which are stored only once that is done."""

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str:
        box = current_box(context.scene)
        if box is not None and not stored(box).relief:
            return "Turn Relief on first"
        return super().obstacle(context)

    def marks(self, box: bpy.types.Object, before: Marks) -> Marks:
        raise NotImplementedError

    def request(self, context: bpy.types.Context) -> Request:
        box = self.box(context)
        self._guides = replace(guides_of(box), marks=self.marks(box, guides_of(box).marks))
        if is_stale(box):
            return replace(self.request_as_pinned(context), guides=self._guides)
        return replace(self.request_for(context, program_of(box)), guides=self._guides.unpinned())

    def rebuilt(self, box: bpy.types.Object, before: Program) -> None:
        super().rebuilt(box, before)
        store_guides(box, self._guides)


class BPI_OT_lift_thing(MarkOperator):
    """Stand up the thing within a rectangle"""

    bl_idname = "bpi.lift_thing"
    bl_label = "Lift Thing"

    start: _point("One corner of a rectangle around the thing")
    end: _point("The opposite corner")

    def marks(self, box: bpy.types.Object, before: Marks) -> Marks:
        return marking.with_lifted(before, [_on_photo(box, self.start, self.end)])


class BPI_OT_lift_painted(MarkOperator):
    """Stand up each patch that is painted white, as a thing of its own"""

    bl_idname = "bpi.lift_painted"
    bl_label = "Lift Painted"

    def marks(self, box: bpy.types.Object, before: Marks) -> Marks:
        white = painted(box, "lift")
        outlines = [] if white is None else marking.painted_outlines(white)
        if not outlines:
            raise InputError("nothing is painted; choose Paint, and cover the thing in white")
        return marking.with_lifted(before, outlines)

    def rebuilt(self, box: bpy.types.Object, before: Program) -> None:
        super().rebuilt(box, before)
        set_canvas(box, "lift", None)


class BPI_OT_flatten_thing(MarkOperator):
    """Lay the thing or the recess at a point flat on the box"""

    bl_idname = "bpi.flatten_thing"
    bl_label = "Flatten Thing"

    at: _point("A point on the thing or the recess")

    def marks(self, box: bpy.types.Object, before: Marks) -> Marks:
        # The point itself may fall between a chair's legs.
        point = _pointed_at(box, vec2(self.at)).point or self.at
        return marking.with_flattened(before, *_on_photo(box, point))


class BPI_OT_place_thing(MarkOperator):
    """Set a thing's distance, by the point of the floor on which it stands"""

    bl_idname = "bpi.place_thing"
    bl_label = "Place Thing"

    at: _point("A point on the thing")
    foot: _point("The point of the floor")

    def marks(self, box: bpy.types.Object, before: Marks) -> Marks:
        thing = _pointed_at(box, vec2(self.at))
        if thing.point is None:
            raise InputError("that is a recess, which has no foot")
        point, foot = _on_photo(box, thing.point, self.foot)
        return marking.with_foot(before, _on_photo(box, *thing.rings[0]), point, foot)


class BPI_OT_remove_mark(MarkOperator):
    """Take this mark back, and build the relief without it"""

    bl_idname = "bpi.remove_mark"
    bl_label = "Remove Mark"

    kind: EnumProperty(name="Kind", items=MARK_KINDS, options={"HIDDEN"})
    index: IntProperty(description="Its place among those of its kind", min=0, options={"HIDDEN"})

    def marks(self, box: bpy.types.Object, before: Marks) -> Marks:
        marks = getattr(before, self.kind)
        if self.index >= len(marks):
            raise InputError(f"there is no such mark as {self.kind}[{self.index}]")
        return replace(before, **{self.kind: marks[: self.index] + marks[self.index + 1 :]})


class BPI_OT_clear_marks(MarkOperator):
    """Take back all that was lifted, flattened or placed by hand"""

    bl_idname = "bpi.clear_marks"
    bl_label = "Clear Marks"

    def marks(self, box: bpy.types.Object, before: Marks) -> Marks:
        return Marks()


def _pointed_at(box: bpy.types.Object, point: Vec2) -> Silhouette:
    found = pointed_at(silhouettes_of(box), point) if np.abs(point).max() <= 2 else None
    if found is None:
        raise InputError("nothing stands or recedes there; point within an outline")
    return found


def _on_photo(box: bpy.types.Object, *points: object) -> tuple[Vec2, ...]:
    return marking.as_photographed([vec2(point) for point in points], program_of(box).camera)


CLASSES = (
    *(BPI_OT_lift_thing, BPI_OT_lift_painted, BPI_OT_flatten_thing, BPI_OT_place_thing),
    *(BPI_OT_remove_mark, BPI_OT_clear_marks),
)
