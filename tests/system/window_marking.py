"""The part of the session in which the user corrects a room's things."""

import bpy
import numpy as np
from window_correcting import drag, guides, hold_and_move, look_away, pointer, program
from window_driver import (
    FOLDER,
    box,
    invoke,
    is_idle,
    job,
    module,
    open_panels,
    press,
    region,
    report,
    screenshot,
    settle,
    stalls_of_job,
    until,
    viewport,
    window,
)

# Shares of the sample room's frame.
PICTURE = (0.528, 0.24), (0.675, 0.455)
CABINET = 0.58, 0.55


def in_viewport():
    return bpy.context.temp_override(window=window(), area=viewport(), region=region("WINDOW"))


def in_window(at):
    return np.rint(np.add(at, (region("WINDOW").x, region("WINDOW").y))).astype(int)


def on_screen(share):
    size = program().camera.size
    with in_viewport():
        origin, scale = module("bpi_addon.editing.viewport").frame_of(bpy.context, size)
    return in_window(origin + scale * size * share)


def thing_at(share):
    """Its index, or None."""
    found = module("bpi_addon.editing.remembering").silhouettes_of(box())
    thing = module("engine.guides.silhouettes").pointed_at(found, tuple(share))
    return found.index(thing) if thing and thing.point else None


def foot_of(index):
    with in_viewport():
        return in_window(module("panels.outlines").placed_feet(bpy.context)[index][0])


def counts():
    return tuple(map(len, vars(guides().marks).values()))


def choose(tool):
    """As its button in the sidebar does."""
    with bpy.context.temp_override(window=window(), area=viewport(), region=region("UI")):
        bpy.ops.bpi.point_at_thing("INVOKE_DEFAULT", True, tool=tool)
    yield from settle()


def mark_things():
    open_panels("Correct", "Relief and Depth")
    invoke(bpy.ops.bpi.import_photo, filepath=str(FOLDER / "room.jpg"))
    yield from until(is_idle)
    invoke(bpy.ops.bpi.show_handles, handles="THINGS")
    yield from look_away()
    screenshot("things-found")
    middle, (start, end) = np.mean(PICTURE, axis=0), map(on_screen, PICTURE)
    assert thing_at(middle) is None and thing_at(CABINET) is not None

    yield from choose("LIFT")
    yield from hold_and_move(start, end - start)
    screenshot("lifting")
    yield from press("ESC")
    pointer("LEFTMOUSE", "RELEASE", end)
    yield from settle()
    assert is_idle() and not guides()

    yield from choose("LIFT")
    yield from drag(start, end - start)
    report["lift"] = yield from stalls_of_job()
    yield from settle()
    assert np.allclose(guides().marks.lifted, [PICTURE], atol=0.005)

    index = thing_at(middle)
    foot = foot_of(index)
    yield from drag(foot, (0, -70))
    assert job() is not None
    yield from until(is_idle)
    yield from settle()
    assert np.abs(foot_of(thing_at(middle)) - foot - (0, -70)).max() <= 1

    yield from choose("FLATTEN")
    yield from press("LEFTMOUSE", at=on_screen(CABINET).tolist())
    yield from until(is_idle)
    assert counts() == (1, 1, 1) and thing_at(CABINET) is None
    yield from look_away()
    screenshot("things")

    for left in ((1, 0, 1), (1, 0, 0), (0, 0, 0)):
        yield from press("Z", ctrl=True)
        assert counts() == left
    assert thing_at(middle) is None and thing_at(CABINET) is not None
    yield from press("Z", ctrl=True, shift=True)
    assert counts() == (1, 0, 0) and thing_at(middle) is not None
    invoke(bpy.ops.bpi.show_handles, handles="NONE")
