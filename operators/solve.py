"""Correcting a box: solving again, and stepping through the other readings of its photo."""

from dataclasses import replace

import bpy

from ..bpi_addon import jobs
from ..bpi_addon.assembly import Assembly
from ..bpi_addon.editing.boxes import current_box, program_of, textured_program
from ..bpi_addon.editing.guiding import guides_of
from ..bpi_addon.editing.program_text import follow_program
from ..bpi_addon.editing.properties import stored
from ..bpi_addon.importing import rebuild_box
from ..bpi_addon.requests import request_of
from ..engine.errors import InputError
from ..engine.inference.hints import Hints
from ..engine.model.program import Program
from ..engine.solving import Request
from .base import Result
from .job import JobOperator, Made


class RebuildOperator(JobOperator):
    """Gives the current box a new program."""

    revives = False
    """Whether the things that the user has deleted come back."""

    def request(self, context: bpy.types.Context) -> Request:
        return request_of(context.scene, self.box(context))

    def request_for(self, context: bpy.types.Context, program: Program) -> Request:
        """Texture this program as it is, whatever the box's options and pins say."""
        request = RebuildOperator.request(self, context)
        marked = guides_of(self.box(context)).unpinned()
        return replace(request, hints=Hints(), program=program, guides=marked)

    def request_as_pinned(self, context: bpy.types.Context) -> Request:
        request = RebuildOperator.request(self, context)
        program = textured_program(self.box(context))
        return replace(request, hints=Hints(length=request.hints.length), program=program)

    def apply(self, context: bpy.types.Context, made: Made) -> None:
        box = self._job.box(context.scene)
        assert box is not None and isinstance(made, Assembly)
        before = program_of(box)
        for warning in rebuild_box(context.scene, box, made, self.revives):
            self.report({"WARNING"}, warning)
        self.rebuilt(box, before)

    def rebuilt(self, box: bpy.types.Object, before: Program) -> None:
        follow_program(box, before)


class BPI_OT_solve(RebuildOperator):
    """Fit the box to its photo again, keeping its pins, marks, masks and options"""

    bl_idname = "bpi.solve"
    bl_label = "Solve Again"
    revives = True

    def request(self, context: bpy.types.Context) -> Request:
        request = super().request(context)
        guides = guides_of(self.box(context))
        if guides.holds_box and request.hints.view not in (None, guides.view):
            raise InputError("the pins are for another view; choose Unpin All first")
        return request

    def rebuilt(self, box: bpy.types.Object, before: Program) -> None:
        super().rebuilt(box, before)
        stored(box).candidate = 0


class BPI_OT_next_candidate(RebuildOperator):
    """Try the next most likely box for this photo"""

    bl_idname = "bpi.next_candidate"
    bl_label = "Next Candidate"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str:
        box = current_box(context.scene)
        try:
            if box is not None and not program_of(box).runners_up:
                return "No other box was found for this photo"
        except InputError as error:
            return str(error)
        return super().obstacle(context)

    def request(self, context: bpy.types.Context) -> Request:
        program = program_of(self.box(context))
        return replace(super().request(context), hints=Hints(), program=program, candidate=1)

    def rebuilt(self, box: bpy.types.Object, before: Program) -> None:
        super().rebuilt(box, before)
        stored(box).candidate = (stored(box).candidate + 1) % (len(program_of(box).runners_up) + 1)


class BPI_OT_cancel(bpy.types.Operator):
    """Stop solving, and leave the scene as it is"""

    bl_idname = "bpi.cancel"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def execute(self, context: bpy.types.Context) -> Result:
        jobs.cancel()
        return {"FINISHED"}


CLASSES = (BPI_OT_solve, BPI_OT_next_candidate, BPI_OT_cancel)
