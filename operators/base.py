"""What the operators share: preconditions, and turning an error into a report."""

import re
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Literal

import bpy

from ..bpi_addon.editing.boxes import current_box
from ..bpi_addon.editing.origin import settle
from ..bpi_addon.jobs import Job
from ..engine.errors import InputError
from ..engine.loading.libraries import with_clashes
from ..engine.worker import WorkerError

Result = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]

EXPECTED_ERRORS = (InputError, WorkerError, OSError)

TIMER_S = 0.1

# What ends each running operator. It is kept out here because Blender drops a running operator
# without a word when the add-on is disabled.
_endings: set[ExitStack] = set()


class Operator(bpy.types.Operator):
    """Runs `run` in Object Mode, on a scene with a box, while nothing else of ours is running."""

    needs_box = changes_box = True

    def __init_subclass__(cls, **options: Any) -> None:  # noqa: ANN401
        super().__init_subclass__(**options)
        for name in vars(cls).keys() & {"invoke", "modal"}:
            setattr(cls, name, _guarded(vars(cls)[name], starts=name == "invoke"))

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
        box = current_box(context.scene) if cls.needs_box else None
        if cls.needs_box and box is None:
            return "Import a photo first"
        if cls.changes_box and box and box.data.library:
            return "The box is linked; change it in its own file"
        return ""

    def execute(self, context: bpy.types.Context) -> Result:
        try:
            self._settle(context)
            return self.run(context)
        except Exception as error:
            return self.fail(error)

    def _settle(self, context: bpy.types.Context) -> None:
        if self.needs_box and self.changes_box:
            settle(self.box(context))

    def run(self, context: bpy.types.Context) -> Result:
        raise NotImplementedError

    def box(self, context: bpy.types.Context) -> bpy.types.Object:
        box = current_box(context.scene)
        assert box is not None
        return box

    def fail(self, error: Exception) -> Result:
        """An error that nobody foresaw is one line too. `blender --debug-python` prints it all."""
        message = str(error)
        if not isinstance(error, EXPECTED_ERRORS):
            if bpy.app.debug_python:
                traceback.print_exception(error)
            # Blender's own operators fail with a whole traceback as their message.
            lines = re.findall(r"^\w+Error: .*", message, re.MULTILINE)
            cause = lines[-1] if lines else f"{type(error).__name__}: {' '.join(message.split())}"
            message = with_clashes(f"{self.bl_label} failed ({cause})")
        self.report({"ERROR"}, message)
        return {"CANCELLED"}

    @property
    def is_interactive(self) -> bool:
        """A script's call runs to the end. So does any call where there is no window to tick."""
        return self.options.is_invoke and not bpy.app.background

    def watch(self, context: bpy.types.Context, close: Callable[[], None]) -> Result:
        """Have `modal` called on a timer until `cancel`, which also calls `close`."""
        self.hold(context, close)
        self._ticking = self._ending.enter_context(ExitStack())
        self.tick_every(context, TIMER_S)
        return {"RUNNING_MODAL"}

    def tick_every(self, context: bpy.types.Context, seconds: float) -> None:
        """In place of the timer so far: two might fire with no redraw between them."""
        manager = context.window_manager
        self._ticking.close()
        timer = manager.event_timer_add(seconds, window=context.window)
        self._ticking.callback(manager.event_timer_remove, timer)

    def hold(self, context: bpy.types.Context, close: Callable[[], None]) -> None:
        """Have `modal` called for each event until `cancel`, which also calls `close`."""
        self._ending = ending = ExitStack()
        _endings.add(ending)
        ending.callback(_endings.discard, ending)
        ending.callback(lambda: show_status(bpy.context, None))
        ending.callback(close)
        context.window_manager.modal_handler_add(self)

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender calls this too: before it loads a file, and when a file browser is dismissed."""
        if hasattr(self, "_ending"):
            self._ending.close()


def _guarded(method: Callable[..., Result], starts: bool) -> Callable[..., Result]:
    """Blender counts a method's arguments, so they are spelled out."""

    def guarded(self: Operator, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        try:
            if starts:
                self._settle(context)
            return method(self, context, event)
        except Exception as error:
            self.cancel(context)
            return self.fail(error)

    return guarded


def stop_watching() -> None:
    for ending in list(_endings):
        ending.close()


def show_status(context: bpy.types.Context, text: str | None) -> None:
    """Say in the status bar what is going on, and redraw the panels. None clears it."""
    if context.workspace is not None:
        context.workspace.status_text_set(text and f"Photo Box: {text} (Esc to cancel)")
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()
