"""Setting a 3D viewport up to show a box."""

import math
from typing import Literal

import bpy
import numpy as np
from bpy.types import Area
from bpy_extras.view3d_utils import location_3d_to_region_2d

from ...engine.types import Array
from ..overrides import assign

_FILLED = 0.94  # Leaves room to grab a handle at the photo's edge.


def look_through_camera(screen: bpy.types.Screen) -> None:
    """Put the screen's largest 3D viewport in camera view, with textures showing unshaded."""
    if area := _largest_viewport(screen):
        space = area.spaces[0]
        assert isinstance(space, bpy.types.SpaceView3D)
        assign(space.region_3d, view_perspective="CAMERA")
        space.overlay.show_relationship_lines = False  # One would run from the box to each thing.
        if space.shading.type == "SOLID":
            assign(space.shading, light="FLAT", color_type="TEXTURE", show_backface_culling=True)


def fill_with_frame(screen: bpy.types.Screen, size: tuple[int, int]) -> None:
    """Zoom that viewport for a camera frame of this shape to fill the room between its bars."""
    area = _largest_viewport(screen)
    if area is None:
        return
    space, regions = area.spaces[0], {region.type: region for region in area.regions}
    assert isinstance(space, bpy.types.SpaceView3D)
    space.show_gizmo = space.overlay.show_overlays = True  # They draw the handles and the photo.
    whole = np.array([regions["WINDOW"].width, regions["WINDOW"].height])
    overlap = bpy.context.preferences.system.use_region_overlap
    left, right = (regions[kind].width * overlap for kind in ("TOOLS", "UI"))
    top = sum(regions[kind].height * overlap for kind in ("HEADER", "TOOL_HEADER"))
    # Blender's zoom is the share of the region's long side that the frame's long side takes.
    share = _FILLED * ((whole - (left + right, top)) / size).min() * max(size) / whole.max()
    if share > 0:
        space.region_3d.view_camera_zoom = 50 * (2 * math.sqrt(share) - math.sqrt(2))
        space.region_3d.view_camera_offset = (right - left, top) / whole / (4 * share)


def frame_of(context: bpy.types.Context, size: tuple[int, int]) -> tuple[Array, Array]:
    """In camera view, a photo's pixel is at `origin + scale * pixel` in the region."""
    camera = context.scene.camera
    corners = np.array(
        [
            location_3d_to_region_2d(context.region, context.region_data, point, default=(0, 0))
            for corner in camera.data.view_frame(scene=context.scene)
            for point in [camera.matrix_world.normalized() @ corner]
        ]
    )
    (left, bottom), (right, top) = np.min(corners, 0), np.max(corners, 0)
    return np.array([left, top]), np.array([right - left, bottom - top]) / size


def editor_beside(context: bpy.types.Context, kind: Literal["TEXT_EDITOR", "IMAGE_EDITOR"]) -> Area:
    """The screen's editor of this kind, split off the viewport if there is none."""
    areas = context.screen.areas
    editor = next((area for area in areas if area.type == kind), None)
    if editor is None:
        with context.temp_override(area=_largest_viewport(context.screen) or context.area):
            bpy.ops.screen.area_split(direction="VERTICAL", factor=0.49)
        editor = areas[-1]
        editor.type = kind
    return editor


def _largest_viewport(screen: bpy.types.Screen) -> Area | None:
    viewports = [area for area in screen.areas if area.type == "VIEW_3D"]
    return max(viewports, key=lambda area: area.width * area.height, default=None)
