"""The operators that run the engine: in the background from the interface, else to the end."""

import bpy

from ..bpi_addon.building.color_config import color_warnings
from ..bpi_addon.jobs import Job
from ..engine.inference.advice import advice
from ..engine.solving import Outcome
from ..engine.worker import Product, Task
from .base import EXPECTED_ERRORS, Operator, Result, show_status


class JobOperator(Operator):
    """The scene changes only in `apply`, once all is ready: one undo step, or nothing."""

    bl_options = {"UNDO"}

    def request(self, context: bpy.types.Context) -> Task:
        raise NotImplementedError

    def apply(self, context: bpy.types.Context, outcome: Product) -> None:
        raise NotImplementedError

    def run(self, context: bpy.types.Context) -> Result:
        self._job = Job(self.request(context), self.box(context) if self.needs_box else None)
        self._outcome: Product | None = None
        if self.is_interactive:
            return self.watch(context, self._job.close)
        try:
            return self._finish(context, self._job.wait())
        finally:
            self._job.close()

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        if not self._job.is_wanted(context.scene) or (event.type, event.value) == ("ESC", "PRESS"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        result: Result = {"CANCELLED"}
        try:
            result = self._tick(context)
        except EXPECTED_ERRORS as error:
            self.fail(error)
        finally:
            if result != {"PASS_THROUGH"}:
                self.cancel(context)
        return result

    def _tick(self, context: bpy.types.Context) -> Result:
        job = self._job
        if self._outcome is None:
            self._outcome = job.poll()  # Reading it and applying it each get a tick of their own.
        else:
            # Changing the scene under a drag or an edit would tangle the two in one undo step.
            dragging = any(
                running.bl_idname.startswith(("TRANSFORM_", "PAINT_"))
                for running in context.window.modal_operators
            )
            if context.mode == "OBJECT" and not dragging:
                return self._finish(context, self._outcome)
            job.stage, job.done = "Waiting for Object Mode", 1.0
        show_status(context, f"{job.stage} {job.done:.0%}")
        return {"PASS_THROUGH"}

    def _finish(self, context: bpy.types.Context, outcome: Product) -> Result:
        self.apply(context, outcome)
        if isinstance(outcome, Outcome) and outcome.request.program is None:
            for line in (*advice(outcome.program), *color_warnings()):
                self.report({"WARNING"}, line)
        return {"FINISHED"}
