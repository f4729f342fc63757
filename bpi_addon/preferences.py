"""What holds for every file: the user's own depth model."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ..engine.perception.depth_model import PAGE

_PACKAGE = __name__.removesuffix(".bpi_addon.preferences")


class Preferences(bpy.types.AddonPreferences):
    bl_idname = _PACKAGE

    depth_model: StringProperty(
        name="Depth Model",
        description="Take depth from this ONNX network, such as Depth Anything V2, in place of the "
        "built-in one. It serves each photo that is given no depth map or model of its own",
        subtype="FILE_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.prop(self, "depth_model")
        layout.label(text="Optional. Download onnx/model.onnx from its page, and choose it above.")
        layout.operator("wm.url_open", text="Depth Anything V2 Small...", icon="URL").url = PAGE


def preferred_depth_model() -> str:
    """Empty if there is none, as when the package is used without being enabled as an add-on."""
    addon: Any = bpy.context.preferences.addons.get(_PACKAGE)
    return getattr(addon and addon.preferences, "depth_model", "")


def register() -> None:
    bpy.utils.register_class(Preferences)


def unregister() -> None:
    bpy.utils.unregister_class(Preferences)
