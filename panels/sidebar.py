"""The Photo Box tab of the 3D viewport's sidebar."""

import textwrap

import bpy

from ..bpi_addon.editing.animation import path_notes, shot_warnings
from ..bpi_addon.editing.boxes import boxes_in, current_box, program_of
from ..bpi_addon.editing.properties import stored
from ..bpi_addon.editing.support import has_survey
from ..bpi_addon.jobs import Job
from ..bpi_addon.output.video import VideoRender
from ..engine.errors import InputError
from ..engine.inference.advice import advice
from ..engine.motion.presets import LOOP

_VIEW_NAMES = {"inner": "Inside", "outer": "Building", "flat": "Flat"}
_FOCAL_SOURCES = {"user": "given", "exif": "from EXIF", "lines": "measured", "assumed": "assumed"}
_PATH_OPTIONS = {LOOP: (), "curve": ("easing", "curve", "aim"), "views": ("easing",)}

_CHARACTER_PX = 6.2  # Of the interface's font, on average, at scale 1.
_MARGINS_PX = 60
_MAIN_BUTTON_SCALE = 1.4


class _Tab(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Photo Box"


class BoxPanel(_Tab):
    """A panel about the current box."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return current_box(context.scene) is not None

    def draw(self, context: bpy.types.Context) -> None:
        box, layout = current_box(context.scene), self.layout
        assert box is not None and layout is not None
        layout.use_property_split, layout.use_property_decorate = True, False
        self.draw_box(layout, box)

    def draw_box(self, layout: bpy.types.UILayout, box: bpy.types.Object) -> None:
        raise NotImplementedError


class BPI_PT_photo(_Tab):
    bl_label = "Photo"

    def draw(self, context: bpy.types.Context) -> None:
        layout, job = self.layout, Job.running
        row = layout.row(align=True)
        row.scale_y = _MAIN_BUTTON_SCALE
        if job is None:
            row.operator("bpi.import_photo", text="Import Photo...", icon="IMAGE_DATA")
        else:
            row.progress(text=job.stage, factor=job.done)
            row.operator("bpi.cancel", text="", icon="X")
        current = current_box(context.scene)
        if current is None:
            if job is None:
                paragraph(context, layout, "Or drop a photo on the viewport.")
            return
        column = layout.column(align=True)
        for box in boxes_in(context.scene):
            button = column.operator(
                "bpi.show_box",
                text=box.name,
                translate=False,
                icon="VIEW_CAMERA",
                depress=box == current,
            )
            button.name = box.name
        _draw_summary(context, layout, current)


class BPI_PT_fly_through(BoxPanel):
    bl_label = "Fly-Through"

    def draw_box(self, layout: bpy.types.UILayout, box: bpy.types.Object) -> None:
        settings = stored(box)
        options = _PATH_OPTIONS.get(settings.path, ("framing", "strength", "easing"))
        for name in ("path", "frames", "fps", *options, "handheld"):
            layout.prop(settings, name)
        if settings.path == "views":
            _draw_views(layout.box().column(align=True), box)
        column = layout.column(align=True)
        column.operator("bpi.set_camera_path", icon="ANIM")
        column.operator("bpi.fill_for_path", icon="FULLSCREEN_ENTER")
        # Surveying an older box is too slow for a redraw. It gets a survey with its next path.
        warnings = shot_warnings(bpy.context.scene, box) if has_survey(box) else []
        for line in (*path_notes(box), *warnings):
            paragraph(bpy.context, layout.box(), f"{line}.")
        _draw_render(layout)


class BPI_PT_export(BoxPanel):
    bl_label = "Export"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_box(self, layout: bpy.types.UILayout, box: bpy.types.Object) -> None:
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for kind in ("GLB", "FBX", "OBJ", "USDZ"):
            grid.operator(f"bpi.export_{kind.lower()}", text=f"{kind}...", icon="EXPORT")
        layout.operator("bpi.export_textures", text="Textures...", icon="TEXTURE")


def _draw_render(layout: bpy.types.UILayout) -> None:
    row = layout.row(align=True)
    row.scale_y = _MAIN_BUTTON_SCALE
    if video := VideoRender.running:
        row.progress(text=video.status, factor=video.rendered / video.frames)
        row.operator("bpi.cancel_render", text="", icon="X")
        return
    row.operator("bpi.render_video", text="Render Video...", icon="RENDER_ANIMATION")
    if latest := VideoRender.latest:
        text = f"Play {latest.name}"
        play = layout.operator("wm.path_open", text=text, translate=False, icon="PLAY")
        play.filepath = str(latest)


def _draw_views(layout: bpy.types.UILayout, box: bpy.types.Object) -> None:
    layout.use_property_split = False
    for index, view in enumerate(stored(box).views):
        row = layout.row(align=True)
        row.prop(view, "name", text="")
        row.prop(view, "lens", text="")
        row.operator("bpi.remove_view", text="", icon="X").index = index
    layout.operator("bpi.save_view", icon="ADD")


def _draw_summary(
    context: bpy.types.Context, layout: bpy.types.UILayout, box: bpy.types.Object
) -> None:
    try:
        program = program_of(box)
    except InputError as error:
        paragraph(context, layout.box(), str(error))
        return
    camera, (width, depth, height) = program.camera, program.box.size
    column = layout.column(align=True)
    column.label(text=f"{_VIEW_NAMES[program.view]}, {width:.1f} x {depth:.1f} x {height:.1f} m")
    column.label(text=f"{camera.focal_mm:.0f} mm lens, {_FOCAL_SOURCES[camera.focal_source]}")
    rank = f"{stored(box).candidate + 1} of {len(program.runners_up) + 1}"
    column.label(text=f"Candidate {rank}, confidence {program.confidence:.2f}")
    for line in advice(program):
        paragraph(context, layout.box(), line)


def paragraph(context: bpy.types.Context, layout: bpy.types.UILayout, text: str) -> None:
    """Blender's labels do not wrap."""
    room = context.region.width / context.preferences.system.ui_scale - _MARGINS_PX
    column = layout.column(align=True)
    column.scale_y = 0.8
    for line in textwrap.wrap(text, max(10, int(room / _CHARACTER_PX))):
        column.label(text=line, translate=False)
