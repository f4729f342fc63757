"""A new user's first session, run inside a Blender window by test_window.py."""

import os
import signal
import sys
from pathlib import Path

import bpy

sys.path.append(str(Path(__file__).parent))
import window_correcting as correcting
import window_marking as marking
from window_driver import (
    FOLDER,
    PACKAGE,
    box,
    busy_ms,
    invoke,
    is_idle,
    job,
    module,
    open_panels,
    press,
    region,
    report,
    run,
    screenshot,
    settle,
    stalls_of_job,
    until,
    video,
    viewport,
    window,
)

PHOTO = str(FOLDER / "corridor.jpg")


def names():
    return sorted([*bpy.data.objects.keys(), *bpy.data.images.keys(), *bpy.data.materials.keys()])


def assert_cleared_up(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        assert not [*Path("/tmp").glob("*bpi-*"), *FOLDER.glob(".bpi-*")]
    else:
        raise AssertionError("the child still runs")


def install():
    yield from press("ESC")  # The splash screen.
    bpy.ops.extensions.package_install_files(
        filepath=str(FOLDER / "extension.zip"), repo="user_default", enable_on_install=True
    )
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    bpy.ops.ed.undo_push(message="Start")
    viewport().spaces.active.show_region_ui = True
    yield from settle(40)
    region("UI").active_panel_category = "Photo Box"
    viewport().tag_redraw()
    yield from settle()
    screenshot("1-empty")


def click_about_then_escape():
    before = names()
    invoke(bpy.ops.bpi.import_photo, filepath=PHOTO)
    pid = job().pid
    yield from until(lambda: job().preview)
    yield from settle()
    screenshot("2-solving")
    yield from press("A")
    assert len(bpy.context.view_layer.objects.selected) == 2
    assert job() is not None
    yield from press("ESC")
    yield from until(is_idle)
    assert names() == before
    assert_cleared_up(pid)


def kill_the_child():
    before = names()
    invoke(bpy.ops.bpi.import_photo, filepath=PHOTO)
    os.kill(job().pid, signal.SIGKILL)
    yield from until(is_idle)
    yield from settle()
    screenshot("3-child-died")
    yield from press("ESC")
    assert names() == before


def drop_undo_redo():
    before = names()
    invoke(bpy.ops.wm.drop_import_file, directory=f"{FOLDER}/", files=[{"name": "corridor.jpg"}])
    yield from settle()
    screenshot("4-dropped")
    yield from press("I")  # Blender asks which handler is meant: "Import Photo as Box".
    report["import"] = yield from stalls_of_job()
    yield from settle(40)
    screenshot("5-imported")
    after = names()
    assert box().name == "corridor Box"
    yield from press("Z", ctrl=True)
    assert names() == before
    yield from press("Z", ctrl=True, shift=True)
    assert names() == after
    assert min(bpy.data.images["corridor"].size) > 100


def stop_a_render(stop, quality="DRAFT"):
    """The path is so long that the render cannot end by itself."""
    scene, earlier = bpy.context.scene, FOLDER / "earlier.mp4"
    earlier.write_text("earlier")
    scene.frame_end, engine = 100_000, scene.render.engine
    invoke(bpy.ops.bpi.render_video, filepath=str(earlier), quality=quality, size=160)
    yield from until(lambda: video().rendered > 1)
    pid = video().pid
    assert scene.render.engine == engine and video().seconds_left > 1
    yield from stop()
    yield from until(is_idle)
    assert video() is None and earlier.read_text() == "earlier"
    assert_cleared_up(pid)


def escape_from_a_render():
    """Straight after an import, so that the viewport is still loading the textures."""
    invoke(bpy.ops.bpi.set_camera_path)
    yield from stop_a_render(lambda: press("ESC"), "FINAL")


def kill_a_render():
    def kill():
        os.kill(video().pid, signal.SIGKILL)
        yield from until(is_idle)
        yield from settle()
        screenshot("render-died")
        yield from press("ESC")

    yield from stop_a_render(kill)


def work_during_a_render():
    box().bpi.path, box().bpi.handheld = "back-pan-tilt", 1
    invoke(bpy.ops.bpi.set_camera_path)
    bpy.context.scene.frame_set(72)
    yield from settle()
    screenshot("6-path")

    def work_then_cancel():
        before = names()
        invoke(bpy.ops.mesh.primitive_monkey_add)
        assert names() != before
        yield from press("Z", ctrl=True)
        assert names() == before and bpy.ops.bpi.set_camera_path.poll()
        done = video().rendered
        yield from until(lambda: video().rendered > done)
        screenshot("7-rendering")
        invoke(bpy.ops.bpi.cancel_render)

    yield from stop_a_render(work_then_cancel)


def render_to_the_end():
    bpy.context.scene.frame_end = 3
    invoke(bpy.ops.bpi.render_video, quality="DRAFT")
    yield from settle(60)
    screenshot("8-render-options")
    in_file_browser(bpy.ops.file.execute)
    stalls = [(yield from busy_ms())]
    while not is_idle():
        stalls.append((yield from busy_ms()))
    report["render"] = {"first_tick_ms": stalls[0], "longest_stall_ms": max(stalls[1:])}
    assert module("bpi_addon.output.video").VideoRender.latest == FOLDER / "corridor.mp4"
    assert bpy.data.is_dirty and not bpy.data.filepath, "the copy does not count as a save"
    yield from settle()
    screenshot("rendered")


def confirm_file_browser(name):
    yield from settle(60)
    screenshot(name)
    in_file_browser(bpy.ops.file.execute)
    yield from settle(3)


def in_file_browser(operator):
    with bpy.context.temp_override(window=window(-1), area=window(-1).screen.areas[0]):
        operator()


def edit_the_program():
    bpy.context.scene.frame_set(1)
    open_panels("Correct", "Lens and Scale")
    invoke(bpy.ops.bpi.edit_program)
    yield from settle(30)
    screenshot("9-program")
    text = box().bpi.text
    assert any(getattr(area.spaces[0], "text", None) == text for area in window().screen.areas)
    text.from_string(text.as_string().replace("min_y=", "min_y=-9 + 0 * "))
    invoke(bpy.ops.bpi.apply_program)
    yield from until(is_idle)
    assert min(vertex.co.y for vertex in box().data.vertices) == -9


def interrupt_jobs():
    invoke(bpy.ops.bpi.solve)
    pid = job().pid
    bpy.data.objects.remove(box())
    yield from until(is_idle)
    assert_cleared_up(pid)

    invoke(bpy.ops.bpi.import_photo, filepath=PHOTO)
    pid = job().pid
    bpy.ops.wm.read_homefile(use_empty=True)
    yield from until(is_idle)
    assert_cleared_up(pid)
    assert names() == []


def import_from_the_browser_in_chinese():
    view = bpy.context.preferences.view
    view.language, view.use_translate_new_dataname = "zh_HANS", True
    assert bpy.app.translations.pgettext_data("Emission") != "Emission"
    yield from settle()
    invoke(bpy.ops.bpi.import_photo)
    yield from settle(30)
    in_file_browser(bpy.ops.file.cancel)
    yield from settle()
    invoke(bpy.ops.bpi.import_photo)
    yield from settle(30)
    chosen = window(-1).screen.areas[0].spaces[0].params
    chosen.directory, chosen.filename = bytes(FOLDER), "corridor.jpg"
    yield from confirm_file_browser("10-import-options")
    assert job() is not None
    yield from until(is_idle)
    assert len(box().data.materials) >= 5
    assert all(material.node_tree.links for material in box().data.materials)


def disable_during_a_job():
    invoke(bpy.ops.bpi.solve)
    pid = job().pid
    bpy.ops.preferences.addon_disable(module=PACKAGE)
    yield from settle()
    assert_cleared_up(pid)


PARTS = (
    install,
    click_about_then_escape,
    kill_the_child,
    drop_undo_redo,
    correcting.drag_handles,
    correcting.change_lattices,
    correcting.refill,
    correcting.paint_a_mask,
    correcting.fly_through_views,
    work_during_a_render,
    kill_a_render,
    render_to_the_end,
    edit_the_program,
    correcting.correct_a_building,
    marking.mark_things,
    interrupt_jobs,
    import_from_the_browser_in_chinese,
    escape_from_a_render,
    disable_during_a_job,
)

if __name__ == "__main__":
    run(PARTS)
