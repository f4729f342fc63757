"""What the operators share: preconditions, and turning an error into a report."""

from typing import Any, Literal

import bpy

from ..bpi_addon.boxes import current_box
from ..bpi_addon.jobs import Job
from ..engine.errors import InputError
from ..engine.worker import WorkerError

Result = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]

EXPECTED_ERRORS = (InputError, WorkerError, OSError)

TIMER_S = 0.1


class Operator(bpy.types.Operator):
    """Runs `run` in Object Mode, on a scene with a box, while nothing else of ours is running."""

    needs_box = True

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        obstacle = cls.obstacle(context)
        if obstacle:
            cls.poll_message_set(obstacle)
        return not obstacle

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str:
        """Why the operator cannot run now; empty if it can."""
        if Job.running is not None:
            return "Wait for the photo to be solved, or press Esc"
        if bpy.app.is_job_running("RENDER"):
            return "Wait for the render to end"
        if context.mode != "OBJECT":
            return "Switch to Object Mode first"
        if cls.needs_box and current_box(context.scene) is None:
            return "Import a photo first"
        return ""

    def execute(self, context: bpy.types.Context) -> Result:
        try:
            return self.run(context)
        except EXPECTED_ERRORS as error:
            return self.fail(error)

    def run(self, context: bpy.types.Context) -> Result:
        raise NotImplementedError

    def box(self, context: bpy.types.Context) -> bpy.types.Object:
        box = current_box(context.scene)
        assert box is not None
        return box

    def fail(self, error: Exception) -> Result:
        self.report({"ERROR"}, str(error))
        return {"CANCELLED"}

    @property
    def is_interactive(self) -> bool:
        """A script's call runs to the end. So does any call where there is no window to tick."""
        return self.options.is_invoke and not bpy.app.background

    def start_timer(self, context: bpy.types.Context) -> Result:
        self._timer: Any = context.window_manager.event_timer_add(TIMER_S, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def stop_timer(self, context: bpy.types.Context) -> None:
        context.window_manager.event_timer_remove(self._timer)
        redraw(context)


def redraw(context: bpy.types.Context) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()
