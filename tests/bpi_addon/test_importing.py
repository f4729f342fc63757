"""Importing a photo in Blender, and the add-on's own life cycle."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from PIL import Image
from support import FIXTURES, inventory, project, psnr, read_video, render_still

from bpi import api
from bpi.bpi_addon import importing
from bpi.bpi_addon.editing.boxes import program_of


def test_importing_into_a_default_scene_then_f12_shows_the_photo(addon, corridor, tmp_path):
    scene = bpy.context.scene
    assert scene.view_settings.view_transform == "AgX"
    assert bpy.ops.bpi.import_photo(filepath=str(corridor.photo)) == {"FINISHED"}
    assert psnr(render_still(scene, tmp_path / "f12.png"), corridor.pixels) > 35
    assert program_of(scene.camera.parent).view == "inner"


def test_the_view_transform_changes_only_by_its_option(addon, scene, corridor):
    assert not bpy.ops.bpi.import_photo.get_rna_type().properties["true_colors"].is_hidden
    bpy.ops.bpi.import_photo(filepath=str(corridor.photo), true_colors=False, relief=False)
    assert scene.view_settings.view_transform == "AgX"


def test_an_import_does_not_inherit_the_last_ones_lens_or_view(addon):
    for name in ("view", "focal", "known_length"):
        assert bpy.ops.bpi.import_photo.get_rna_type().properties[name].is_skip_save


def test_a_long_or_chinese_name_still_tells_the_textures_apart(addon, scene, corridor):
    for stem in ("走廊" * 30, "大厅" * 30):
        request = replace(corridor.outcome.request, path=f"{stem}.jpg")
        box = importing.add_box(scene, replace(corridor.outcome, request=request), True)
    assert box.name.endswith("大厅 Box")
    assert len({image.filepath for image in bpy.data.images}) == len(bpy.data.images)


def test_with_cycles_switched_off_a_box_is_built_and_a_video_is_rendered_all_the_same(
    addon, scene, corridor, tmp_path
):
    bpy.ops.preferences.addon_disable(module="cycles")
    try:
        importing.add_box(scene, corridor.outcome, True)
        scene.frame_end = scene.frame_start
        api.render_video(scene, tmp_path / "a.mp4", size=64)
        assert read_video(tmp_path / "a.mp4")[0].std() > 10
    finally:
        bpy.ops.preferences.addon_enable(module="cycles")


def test_the_users_objects_and_units_are_untouched(addon, scene, corridor):
    bpy.ops.mesh.primitive_cube_add(location=(50, 0, 0))
    cube = bpy.context.object
    scene.unit_settings.system, scene.unit_settings.scale_length = "IMPERIAL", 0.01
    bpy.ops.bpi.import_photo(
        filepath=str(corridor.photo), known_length="HEIGHT", length=300, relief=False
    )
    bpy.context.view_layer.update()

    assert (tuple(cube.location), cube.hide_render, cube.select_get()) == ((50, 0, 0), False, True)
    assert scene.unit_settings.system == "IMPERIAL"
    assert scene.unit_settings.scale_length == pytest.approx(0.01)
    box = scene.camera.parent
    assert (program_of(box).box.size[2], box.dimensions.z) == pytest.approx((3, 300), rel=1e-4)
    assert scene.camera.data.clip_end > box.dimensions.y


def test_import_is_disabled_in_edit_mode_with_a_reason(addon, corridor):
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(RuntimeError, match="Switch to Object Mode"):
        bpy.ops.bpi.import_photo(filepath=str(corridor.photo))


def test_an_unusable_photo_is_reported_and_changes_nothing(addon, tmp_path):
    (tmp_path / "notes.jpg").write_text("no picture")
    before = inventory()
    with pytest.raises(RuntimeError, match=r"notes\.jpg: not an image file"):
        bpy.ops.bpi.import_photo(filepath=str(tmp_path / "notes.jpg"))
    assert inventory() == before


def test_a_build_that_fails_half_way_leaves_nothing(addon, scene, corridor):
    scenery = corridor.outcome.scenery
    broken = replace(scenery, box=(*scenery.box[:-1], replace(scenery.box[-1], texture=None)))
    before = inventory()
    with pytest.raises(TypeError):
        importing.add_box(scene, replace(corridor.outcome, scenery=broken), true_colors=True)
    assert inventory() == before


def test_each_box_keeps_its_frame_and_can_restore_it(box, scene, corridor, tmp_path):
    size = corridor.program.camera.size
    assert size[0] > size[1]
    Image.open(corridor.photo).resize(size[::-1]).save(tmp_path / "turned.png")
    bpy.ops.bpi.import_photo(filepath=str(tmp_path / "turned.png"), relief=False)
    assert (scene.render.resolution_x, scene.render.resolution_y) == size[::-1]

    bpy.ops.bpi.show_box(name=box.name)
    assert psnr(render_still(scene, tmp_path / "f12.png"), corridor.pixels) > 35


def test_an_import_is_one_undo_step_each_way(addon, corridor, tmp_path):
    bpy.ops.ed.undo_push(message="Start")
    before = inventory()
    bpy.ops.bpi.import_photo("EXEC_DEFAULT", True, filepath=str(corridor.photo))
    after = inventory()
    bpy.ops.ed.undo()
    assert inventory() == before
    assert bpy.context.scene.view_settings.view_transform == "AgX"
    bpy.ops.ed.redo()
    assert inventory() == after
    assert psnr(render_still(bpy.context.scene, tmp_path / "f12.png"), corridor.pixels) > 35


def test_disabling_leaves_no_class_handler_or_property(scene):
    import bpi

    def traces():
        handlers = [getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)]
        menus = (bpy.types.TOPBAR_MT_file_import, bpy.types.TEXT_MT_editor_menus)
        return (
            [name for name in dir(bpy.types) if name.startswith("BPI_")],
            hasattr(bpy.types.Object, "bpi"),
            sum(len(each) for each in handlers if isinstance(each, list)),
            [len(menu._dyn_ui_initialize()) for menu in menus],
        )

    before = traces()
    for _ in range(2):
        bpi.register()
        assert traces() != before
        bpi.unregister()
        assert traces() == before


def test_photos_and_fspy_files_can_be_dropped_on_the_viewport_only(addon):
    handler = bpy.types.BPI_FH_photo
    assert {".jpg", ".heic", ".fspy"} <= set(handler.bl_file_extensions.split(";"))
    for area in bpy.context.screen.areas:
        with bpy.context.temp_override(area=area):
            assert handler.poll_drop(bpy.context) == (area.type == "VIEW_3D")


def test_a_box_saved_with_version_1_still_works(addon):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "box-1.blend"))
    scene = bpy.context.scene
    settings = scene.camera.parent.bpi
    assert (settings.view, settings.known_length, settings.path) == ("INNER", "HEIGHT", "crane")
    assert (settings.focal, settings.length) == pytest.approx((27, 2.8))
    assert program_of(scene.camera.parent).box.high == pytest.approx((1.3, 12, 2.8))
    assert api.guides_from_json(settings.guides).pins == {"vanishing_point": (32, 24)}
    assert tuple(settings.views[0].location) == pytest.approx((0, 2, 1.6))
    assert settings.depth == 20
    settings.depth = 30
    assert max(vertex.co.y for vertex in settings.id_data.data.vertices) == pytest.approx(30)
    assert bpy.ops.bpi.set_camera_path() == {"FINISHED"}


def test_a_box_from_a_newer_version_is_refused(box):
    box.bpi.version += 1
    with pytest.raises(RuntimeError, match="newer Photo Box"):
        bpy.ops.bpi.set_camera_path()


def test_the_api_builds_a_scene_without_the_addon(scene, corridor):
    box = api.add_to_scene(scene, api.infer(corridor.photo, program=corridor.program, relief=False))
    api.set_camera_path(scene, box, "orbit", frames=9)
    corner = np.array(corridor.program.box.high)
    assert project(scene, corner) == pytest.approx(corridor.program.camera.project(corner), abs=0.1)
    assert scene.frame_end == 9
    assert not hasattr(bpy.types.Object, "bpi")


@pytest.mark.parametrize("name", ["program", "guides"])
def test_the_api_says_how_to_open_a_file_that_is_given_by_name(corridor, name):
    with pytest.raises(api.InputError, match=f"read_{name} opens"):
        api.infer(corridor.photo, **{name: "file.json"})


def test_a_linked_box_can_be_looked_through_but_not_changed(addon, scene):
    with bpy.data.libraries.load(str(FIXTURES / "box-1.blend"), link=True) as (offered, taken):
        taken.collections = offered.collections
    scene.collection.children.link(taken.collections[0])
    assert bpy.ops.bpi.show_box() == {"FINISHED"}
    with pytest.raises(RuntimeError, match="is linked"):
        bpy.ops.bpi.refill()
