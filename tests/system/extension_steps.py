"""Run beside a bare bpy: `python extension_steps.py ZIP PHOTO FOLDER`."""

import importlib.util
import os
import sys
import traceback

import bpy


def correct_by_hand(scene, box, folder):
    """What leans on parts of Blender that change between its versions."""
    bpy.ops.bpi.show_handles(handles="BOX")
    middle = scene.render.resolution_x / 2, scene.render.resolution_y / 2
    bpy.ops.bpi.drag_handle(name="vanishing_point", to=middle)
    bpy.ops.bpi.change_lattice(plane="floor", change="GRID")
    bpy.ops.bpi.paint_mask()
    box.bpi.mask_canvas.pixels[:400] = [1.0] * 400
    sys.modules["bl_ext.user_default.bpi.bpi_addon.masks"].choose_white_brush(scene.tool_settings)
    bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/painted.blend")
    assert not box.bpi.mask_canvas.is_dirty
    bpy.ops.bpi.inpaint()
    bpy.ops.curve.primitive_nurbs_path_add(radius=0.2, location=(0, 1, 1.5))
    box.bpi.path, box.bpi.curve, box.bpi.easing = "curve", bpy.context.object, "in"
    bpy.ops.bpi.set_camera_path()
    bpy.ops.bpi.save_view()
    bpy.ops.bpi.fill_for_path()
    box.bpi.depth = 80
    bpy.ops.bpi.export_glb(filepath=f"{folder}/long.glb")
    assert os.path.getsize(f"{folder}/long.glb") > os.path.getsize(f"{folder}/box.glb")


def steps(archive, photo, folder):
    assert not any(map(importlib.util.find_spec, ("bpi", "cv2", "numba", "PIL")))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.extensions.package_install_files(
        filepath=archive, repo="user_default", enable_on_install=True
    )
    bpy.ops.bpi.import_photo(filepath=photo)
    scene = bpy.context.scene
    settings = scene.camera.parent.bpi
    settings.path, settings.frames = "dolly-zoom", 3
    bpy.ops.bpi.set_camera_path()
    settings.path, settings.focal = "step-back", 24
    bpy.ops.bpi.solve()
    bpy.ops.bpi.render_video(filepath=f"{folder}/fly.mp4")
    bpy.ops.bpi.export_glb(filepath=f"{folder}/box.glb")
    assert scene.render.engine.startswith("BLENDER_EEVEE")
    assert scene.render.image_settings.file_format == "PNG"
    if bpy.app.version[:2] == (4, 5):  # Once: EEVEE takes a minute to start on software OpenGL.
        scene.eevee.taa_render_samples, scene.render.filepath = 1, f"{folder}/eevee.png"
        bpy.ops.render.render(write_still=True)
    correct_by_hand(scene, scene.camera.parent, folder)
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.bpi")
    assert not hasattr(bpy.types.Object, "bpi")


try:
    steps(*sys.argv[1:])
except Exception:
    traceback.print_exc()
    os._exit(1)
os._exit(0)  # Some bpy wheels crash or hang in Python's shutdown.
