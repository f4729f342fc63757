"""The operators that run the engine: in the background from the interface, else to the end."""

import bpy

from ..bpi_addon.assembly import Assembly
from ..bpi_addon.building.color_config import color_warnings
from ..bpi_addon.jobs import Job
from ..engine.inference.advice import advice
from ..engine.worker import Product, Task
from .base import Operator, Result, show_status

Made = Assembly | bytes
"""What a job's product becomes: a box that is yet to be put in the scene, or a canvas."""

_SLICE_S, _HURRIED_S = 0.01, 0.02  # Of building, and from one slice to the next.


class JobOperator(Operator):
    """The scene changes only in `apply`, once all is ready: one undo step, or nothing."""

    bl_options = {"UNDO"}

    def request(self, context: bpy.types.Context) -> Task:
        raise NotImplementedError

    def apply(self, context: bpy.types.Context, made: Made) -> None:
        raise NotImplementedError

    def run(self, context: bpy.types.Context) -> Result:
        self._job = Job(self.request(context), self.box(context) if self.needs_box else None)
        self._made: Made | None = None
        if self.is_interactive:
            show_status(context, self._job.stage)
            return self.watch(context, self._job.close)
        try:
            return self._finish(context, _made_of(self._job.wait(), for_viewport=False))
        finally:
            self._job.close()

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        if not self._job.is_wanted(context.scene) or (event.type, event.value) == ("ESC", "PRESS"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        result = self._tick(context)
        if result != {"PASS_THROUGH"}:
            self.cancel(context)
        return result

    def _tick(self, context: bpy.types.Context) -> Result:
        job, shown = self._job, (self._job.stage, self._job.done, self._job.preview is None)
        if self._made is None:
            if (product := job.poll()) is not None:
                self._made = _made_of(product, for_viewport=True)
                if isinstance(self._made, Assembly):
                    self._ending.callback(self._made.close)
                job.stage, job.done = "Building the scene", 1.0
                self.tick_every(context, _HURRIED_S)
        # Changing the scene under a drag or an edit would tangle the two in one undo step.
        elif context.mode != "OBJECT" or _is_dragging(context.window):
            job.stage = "Waiting for Object Mode"
        elif isinstance(self._made, bytes) or self._made.advance(_SLICE_S):
            return self._finish(context, self._made)
        if shown != (job.stage, job.done, job.preview is None):
            show_status(context, f"{job.stage} {job.done:.0%}")
        return {"PASS_THROUGH"}

    def _finish(self, context: bpy.types.Context, made: Made) -> Result:
        self.apply(context, made)
        if isinstance(made, Assembly) and made.outcome.request.program is None:
            for line in (*advice(made.outcome.program), *color_warnings()):
                self.report({"WARNING"}, line)
        return {"FINISHED"}


def _made_of(product: Product, for_viewport: bool) -> Made:
    return product if isinstance(product, bytes) else Assembly(product, for_viewport)


def _is_dragging(window: bpy.types.Window) -> bool:
    return any(
        each.bl_idname.startswith(("TRANSFORM_", "PAINT_")) for each in window.modal_operators
    )
