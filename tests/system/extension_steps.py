"""Run beside a bare bpy: `python extension_steps.py ZIP PHOTO FOLDER`."""

import importlib.util
import os
import sys
import traceback

import bpy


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
    bpy.ops.bpi.camera_path()
    settings.path, settings.focal = "step-back", 24
    bpy.ops.bpi.solve()
    bpy.ops.bpi.render_video(filepath=f"{folder}/fly.mp4")
    bpy.ops.bpi.export_glb(filepath=f"{folder}/box.glb")
    assert scene.render.engine.startswith("BLENDER_EEVEE")
    assert scene.render.image_settings.file_format == "PNG"
    if bpy.app.version[:2] == (4, 5):  # Once: EEVEE takes a minute to start on software OpenGL.
        scene.eevee.taa_render_samples, scene.render.filepath = 1, f"{folder}/eevee.png"
        bpy.ops.render.render(write_still=True)
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.bpi")
    assert not hasattr(bpy.types.Object, "bpi")


try:
    steps(*sys.argv[1:])
except Exception:
    traceback.print_exc()
    os._exit(1)
os._exit(0)  # Some bpy wheels crash or hang in Python's shutdown.
