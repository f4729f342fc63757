"""The part of the session in which the user corrects a box by hand and lays out a path."""

import statistics
import time
from contextlib import suppress

import bpy
import numpy as np
from window_driver import (
    FOLDER,
    box,
    busy_ms,
    invoke,
    is_idle,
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

EDITORS = ("IMAGE_EDITOR", "TEXT_EDITOR")


def guides():
    return module("bpi_addon.editing.guiding").guides_of(box())


def program():
    return module("bpi_addon.editing.boxes").program_of(box())


def vertices():
    return np.array([vertex.co for vertex in box().data.vertices])


def handle_at(name, index=None):
    """In the window's pixels."""
    main = region("WINDOW")
    with bpy.context.temp_override(window=window(), area=viewport(), region=main):
        placed = module("panels.handles").placed_handles(bpy.context)
    (at,) = [at for handle, at in placed if (handle.name, handle.index) == (name, index)]
    return np.rint(np.add(at, (main.x, main.y))).astype(int)


def pointer(kind, value, at, **modifiers):
    window().event_simulate(kind, value, x=int(at[0]), y=int(at[1]), **modifiers)


def hold_and_move(start, by, steps=6, **modifiers):
    """Leaves the button down. Returns the interface thread's time for each step."""
    for nudge in (1, 0):
        pointer("MOUSEMOVE", "NOTHING", np.add(start, nudge))
        yield from settle(3)
    pointer("LEFTMOUSE", "PRESS", start)
    yield from settle(3)
    times = []
    for step in range(1, steps + 1):
        pointer("MOUSEMOVE", "NOTHING", start + np.multiply(by, step / steps), **modifiers)
        times.append((yield from busy_ms()))
    yield from settle(2)
    return times


def drag(start, by, **modifiers):
    yield from hold_and_move(start, by, **modifiers)
    pointer("LEFTMOUSE", "RELEASE", np.add(start, by))
    yield from settle(5)


def look_away():
    """So that no tooltip covers a screenshot."""
    pointer("MOUSEMOVE", "NOTHING", (70, 100))
    yield from settle()


def timed(owner, name, times):
    """Record the thread's time in each call of one of the add-on's functions."""
    function = getattr(owner, name)

    def wrapper(*arguments):
        start = time.thread_time()
        result = function(*arguments)
        times.append(1000 * (time.thread_time() - start))
        return result

    setattr(owner, name, wrapper)


def drag_handles():
    open_panels("Correct")
    invoke(bpy.ops.bpi.show_handles, handles="BOX")
    yield from settle()
    solved, start, fits = vertices(), handle_at("bottom_left"), []
    timed(module("bpi_addon.editing.guiding").Drag, "move", fits)
    times = yield from hold_and_move(start, (0, 40), steps=20, ctrl=True)
    assert len(fits) >= 15
    report["drag"] = {
        "redraw_median_ms": statistics.median(times),
        "redraw_longest_ms": max(times),
        "of_which_fitting_ms": round(statistics.median(fits), 1),
    }
    assert not np.allclose(vertices(), solved), "the box follows before the button is let go"
    screenshot("drag")
    pointer("LEFTMOUSE", "RELEASE", np.add(start, (0, 40)))
    yield from settle()
    assert np.abs(handle_at("bottom_left") - start - (0, 40)).max() <= 1
    pinned = vertices()
    yield from press("Z", ctrl=True)
    assert not guides() and np.array_equal(vertices(), solved)
    yield from press("Z", ctrl=True, shift=True)
    assert list(guides().pins) == ["bottom_left"] and np.array_equal(vertices(), pinned)

    yield from hold_and_move(handle_at("vanishing_point"), (30, 20))
    yield from press("ESC")
    pointer("LEFTMOUSE", "RELEASE", start)
    yield from until(is_idle)
    assert list(guides().pins) == ["bottom_left"] and np.array_equal(vertices(), pinned)

    yield from press("LEFTMOUSE", at=handle_at("bottom_left").tolist())
    assert not guides() and np.allclose(vertices(), solved, atol=1e-4)

    start = handle_at("top_left")
    yield from drag(start, (0, 30), shift=True)
    assert np.abs(handle_at("top_left") - start - (0, 3)).max() <= 1
    yield from drag(handle_at("top_left"), (0, -3))
    yield from press("LEFTMOUSE", at=handle_at("vanishing_point").tolist())
    assert set(guides().pins) == {"top_left", "vanishing_point"}
    yield from look_away()
    screenshot("edges")


def change_lattices():
    invoke(bpy.ops.bpi.show_handles, handles="LATTICES")
    yield from look_away()
    screenshot("repeats")
    yield from drag(handle_at("floor", 0), (8, 0))
    assert list(guides().lattices) == ["floor"]
    yield from press("Z", ctrl=True)
    assert not guides().lattices


def refill():
    pins = guides().pins
    invoke(bpy.ops.bpi.refill)
    report["refill"] = yield from stalls_of_job()
    assert guides().pins == pins and box().bpi.handles == "NONE"
    assert not module("bpi_addon.editing.resizing").is_stale(box())


def image_editor():
    return next(area for area in window().screen.areas if area.type == "IMAGE_EDITOR")


def close_editors():
    for area in [each for each in window().screen.areas if each.type in EDITORS]:
        with bpy.context.temp_override(window=window(), area=area):
            bpy.ops.screen.area_close()
    yield from settle()


def provide_a_brush():
    """Debian's Blender 4.3 comes without the brushes that Blender's own builds have."""
    settings = bpy.context.scene.tool_settings
    if settings.image_paint.brush is None:
        bpy.data.brushes.new("Plain", mode="TEXTURE_PAINT").asset_mark()
    for _ in range(20):  # Until Blender has listed it.
        if settings.image_paint.brush is not None:
            break
        yield from settle(10)
        with (
            bpy.context.temp_override(window=window(), area=image_editor()),
            suppress(RuntimeError),
        ):
            bpy.ops.brush.asset_activate(
                asset_library_type="LOCAL", relative_asset_identifier="Brush/Plain"
            )
    settings.unified_paint_settings.size = 22


def paint_a_mask():
    open_panels("Correct", "Masks")
    invoke(bpy.ops.bpi.paint_mask, mask="REMOVE")
    yield from until(is_idle)
    yield from settle(40)
    yield from provide_a_brush()
    area = image_editor()
    middle = np.array([area.x + area.width // 2, area.y + area.height // 2])
    yield from drag(np.add(middle, (-122, 62)), (0, -45))
    screenshot("painting")
    marked = module("bpi_addon.editing.masks").painted_on(box()).mask
    assert marked is not None and marked.mean() < 0.2
    invoke(bpy.ops.bpi.inpaint)
    report["remove_and_fill"] = yield from stalls_of_job()
    invoke(bpy.ops.bpi.clear_mask, mask="REMOVE")
    yield from close_editors()


def fly_through_views():
    open_panels("Fly-Through", "Size and Shading")
    box().bpi.path = "views"
    view = viewport().spaces.active.region_3d
    view.view_perspective, view.view_distance = "PERSP", 0.0
    view.view_rotation = bpy.context.scene.camera.matrix_world.to_quaternion()
    for view.view_location in ((0.3, 2.0, 1.2), (-0.3, -7.0, 2.0)):
        viewport().tag_redraw()
        yield from settle(5)
        invoke(bpy.ops.bpi.save_view)
    invoke(bpy.ops.bpi.set_camera_path)
    bpy.context.scene.frame_set(72)
    assert np.allclose(bpy.context.scene.camera.location, (-0.3, -7.0, 2.0), atol=1e-3)
    invoke(bpy.ops.bpi.fill_for_path)
    report["fill_for_path"] = yield from stalls_of_job()
    assert vertices()[:, 1].min() < -7
    yield from settle()
    screenshot("views")
    open_panels("Photo", "Fly-Through", "Export")


def correct_a_building():
    yield from close_editors()
    open_panels("Correct", "Lens and Scale")
    invoke(bpy.ops.bpi.import_photo, filepath=str(FOLDER / "building.jpg"))
    yield from until(is_idle)
    invoke(bpy.ops.bpi.show_handles, handles="BOX")
    yield from settle()
    height = program().box.size[2]
    yield from drag(handle_at("right_roof"), (0, 25), ctrl=True)
    assert program().box.size[2] > 1.03 * height
    yield from press("Z", ctrl=True)
    yield from press("LEFTMOUSE", at=handle_at("corner").tolist())
    yield from look_away()
    screenshot("building")
    invoke(bpy.ops.bpi.show_handles, handles="LATTICES")
    yield from settle()
    screenshot("building-repeats")
