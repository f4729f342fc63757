"""Driving a Blender window from a generator, which yields whenever Blender should run."""

import contextlib
import importlib
import json
import os
import struct
import sys
import time
import traceback
from pathlib import Path

import bpy
import numpy as np

FOLDER = Path(__file__).parent
PACKAGE = "bl_ext.user_default.bpi"
TICK_S = 0.02
PATIENCE_S = 600

report = {"finished": False}


def run(parts):
    """Each part's name is written down first, so that it is known even after a crash."""

    def session():
        for part in parts:
            (FOLDER / "step.txt").write_text(part.__name__)
            yield from part()

    steps = session()

    def tick():
        try:
            next(steps)
            return TICK_S
        except StopIteration:
            report["finished"] = True
        except Exception:
            traceback.print_exc()
            with contextlib.suppress(ImportError):  # The extension never got installed.
                screenshot("failure")
        (FOLDER / "report.json").write_text(json.dumps(report, indent=2))
        sys.stdout.flush()
        os._exit(0 if report["finished"] else 1)

    bpy.app.timers.register(tick, first_interval=1.0, persistent=True)


def module(name):
    return importlib.import_module(f"{PACKAGE}.{name}")


def job():
    return module("bpi_addon.jobs").Job.running


def video():
    return module("bpi_addon.output.video").VideoRender.running


def box():
    return bpy.context.scene.camera.parent


def is_idle():
    return job() is None and not window().modal_operators


def window(index=0):
    return bpy.context.window_manager.windows[index]


def viewport():
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind):
    return next(each for each in viewport().regions if each.type == kind)


def invoke(operator, **properties):
    """Call an operator as its button in the viewport does."""
    with bpy.context.temp_override(window=window(), area=viewport(), region=region("WINDOW")):
        return operator("INVOKE_DEFAULT", True, **properties)


def settle(ticks=15):
    for _ in range(ticks):
        yield


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        yield


def busy_ms():
    """Let Blender run once. Returns the interface thread's own time, drawing included."""
    start = time.thread_time()
    yield
    return round(1000 * (time.thread_time() - start), 1)


def stalls_of_job():
    """Wait for the job. Its last tick puts the result in the scene, and the next ones draw it."""
    stalls, draws = [], []
    while job() is not None:
        stalls.append((yield from busy_ms()))
    for _ in range(5):
        draws.append((yield from busy_ms()))
    return {
        "longest_stall_ms": max(stalls[:-1]),
        "last_tick_ms": stalls[-1],
        "first_draw_ms": max(draws),
    }


def open_panels(*opened):
    """Blender has no way to fold a panel from a script, but a new one starts as it is told to."""
    classes = module("panels").CLASSES
    for panel in reversed(classes):
        bpy.utils.unregister_class(panel)
    open_panels.count = getattr(open_panels, "count", 0) + 1
    for panel in classes:
        panel.bl_idname = f"{panel.__name__}{open_panels.count}"
        if getattr(panel, "bl_parent_id", ""):
            panel.bl_parent_id = f"BPI_PT_correct{open_panels.count}"
        panel.bl_options = set() if panel.bl_label in opened else {"DEFAULT_CLOSED"}
        bpy.utils.register_class(panel)
    viewport().tag_redraw()


def press(key, at=(300, 400), **modifiers):
    """A key or a mouse button, at pixels from the window's bottom left."""
    x, y = at
    window().event_simulate("MOUSEMOVE", "NOTHING", x=x, y=y)
    yield from settle(3)
    window().event_simulate(key, "PRESS", x=x, y=y, **modifiers)
    window().event_simulate(key, "RELEASE", x=x, y=y, **modifiers)
    yield from settle(5)


def screenshot(name):
    """Blender's own screenshot is black on a virtual screen, so read the screen's file."""
    from PIL import Image  # It comes with the extension.

    data = (FOLDER / "screen" / "Xvfb_screen0").read_bytes()
    header = struct.unpack_from(">25I", data)
    width, height, row_bytes = header[4], header[5], header[12]
    rows = np.frombuffer(data, np.uint8, height * row_bytes, header[0] + 12 * header[19])
    pixels = rows.reshape(height, -1, 4)[:, :width, 2::-1]
    Image.fromarray(np.ascontiguousarray(pixels)).save(FOLDER / f"{name}.png")
