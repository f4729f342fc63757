"""Setting a 3D viewport up to show a box."""

import bpy

from .overrides import assign


def look_through_camera(screen: bpy.types.Screen) -> None:
    """Put the screen's largest 3D viewport in camera view, with textures showing unshaded."""
    viewports = [area for area in screen.areas if area.type == "VIEW_3D"]
    if viewports:
        space = max(viewports, key=lambda area: area.width * area.height).spaces[0]
        assert isinstance(space, bpy.types.SpaceView3D)
        assign(space.region_3d, view_perspective="CAMERA")
        if space.shading.type == "SOLID":
            assign(space.shading, light="FLAT", color_type="TEXTURE", show_backface_culling=True)
