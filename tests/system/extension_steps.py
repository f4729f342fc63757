"""Run beside a bare bpy: `python extension_steps.py ZIP FOLDER`. See `extension_checks`."""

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
    sys.modules["bl_ext.user_default.bpi.bpi_addon.editing.masks"].choose_white_brush(
        scene.tool_settings
    )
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


def read_every_kind(folder):
    """In this process, as the import does in the solver's."""
    loading = importlib.import_module("bl_ext.user_default.bpi.engine.loading")
    photos = [loading.load_photo(f"{folder}/photo.{kind}") for kind in ("exr", "heic", "avif")]
    for photo in photos[1:]:
        assert abs(photo.pixels.astype(int) - photos[0].pixels).mean() < 4


def steps(archive, folder):
    os.environ["TMPDIR"] = f"{folder}/temp"
    for name in ("BPI_CACHE", "BPI_MODELS"):  # It has folders of its own.
        os.environ.pop(name, None)
    assert not any(map(importlib.util.find_spec, ("bpi", "cv2", "numba", "PIL", "onnxruntime")))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.extensions.package_install_files(
        filepath=archive, repo="user_default", enable_on_install=True
    )
    assert not any(map(importlib.util.find_spec, ("torch", "huggingface_hub")))
    read_every_kind(folder)
    bpy.ops.bpi.import_photo(filepath=f"{folder}/photo.exr")
    scene = bpy.context.scene
    settings = scene.camera.parent.bpi
    settings.path, settings.frames = "dolly-zoom", 3
    bpy.ops.bpi.set_camera_path()
    settings.path, settings.focal = "step-back", 24
    bpy.ops.bpi.solve()
    bpy.ops.bpi.render_video(filepath=f"{folder}/fly.mp4")
    for kind in ("glb", "fbx", "obj", "usdz"):
        getattr(bpy.ops.bpi, f"export_{kind}")(filepath=f"{folder}/box.{kind}")
    assert scene.render.engine.startswith("BLENDER_EEVEE")
    assert scene.render.image_settings.file_format == "PNG"
    # Once: EEVEE takes a minute to start on software OpenGL.
    if bpy.app.version[:2] == (4, 5) and sys.platform == "linux":
        scene.eevee.taa_render_samples, scene.render.filepath = 1, f"{folder}/eevee.png"
        bpy.ops.render.render(write_still=True)
    correct_by_hand(scene, scene.camera.parent, folder)
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.bpi")
    assert not hasattr(bpy.types.Object, "bpi")


try:
    steps(*sys.argv[1:])
except Exception:
    traceback.print_exc()
    sys.stderr.flush()
    os._exit(1)
os._exit(0)  # Some bpy wheels crash or hang in Python's shutdown.
