"""Showing an sRGB picture as it is, under whatever OpenColorIO configuration Blender was given."""

import importlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import bpy
import numpy as np

# What configurations call an sRGB texture, and then the inverse of their own sRGB view.
_SPACE_NAMES = (
    *(
        "srgb_rec709_scene",
        "srgb_tx",
        "srgb_texture",
        "sRGB - Texture",
        "sRGB Encoded Rec.709 (sRGB)",
    ),
    *("Utility - sRGB - Texture"),
    *("sRGB", "default_byte", "color_picking", "Output - sRGB"),
)
_PROBES = np.array(list(product((0.1, 0.45, 0.8), repeat=3)), np.float32)
_EXACT, _CLOSE = 0.5 / 255, 6 / 255  # The inverse of a tone-mapping view is only close.


@dataclass(frozen=True)
class TrueColors:
    """A color space for images, and the display and view that give its pixels back."""

    space: str | None = "sRGB"
    view: tuple[str, str] | None = ("sRGB", "Standard")
    """None if the configuration has no such view."""


@cache
def true_colors() -> TrueColors:
    """Names differ from one configuration to the next, so each pair is tried on some colors."""
    offered: Any = bpy.types.ColorManagedInputColorspaceSettings.bl_rna.properties["name"]
    path = os.environ.get("BLENDER_OCIO") or os.environ.get("OCIO")
    # Blender 5 sets the variable itself, to its own configuration.
    stock = bpy.utils.system_resource("DATAFILES")  # type: ignore[attr-defined]
    if (not path or Path(path).is_relative_to(stock)) and "sRGB" in offered.enum_items:
        return TrueColors()
    try:
        if hasattr(bpy.utils, "expose_bundled_modules"):  # Only the bpy wheel needs it.
            bpy.utils.expose_bundled_modules()
        ocio = importlib.import_module("PyOpenColorIO")
        config = ocio.Config.CreateFromFile(path) if path else ocio.GetCurrentConfig()
    except Exception:  # Blender too falls back on its own, and some builds lack the module.
        return _by_name(offered.enum_items.keys())
    found = (space.getName() for space in map(config.getColorSpace, _SPACE_NAMES) if space)
    spaces = [name for name in dict.fromkeys(found) if name in offered.enum_items]
    for tolerance, space in product((_EXACT, _CLOSE), spaces):
        for view in _views(config):
            if _error(ocio, config, space, view) < tolerance:
                return TrueColors(space, view)
    return TrueColors(next(iter(spaces), None), None)


def read_as_srgb(image: bpy.types.Image) -> None:
    settings: Any = image.colorspace_settings
    if (space := true_colors().space) and settings.name != space:
        settings.name = space


def color_warnings() -> list[str]:
    if true_colors().view:
        return []
    return [
        "The color configuration has no view that shows an sRGB image as it is, so the photo's "
        "colors will shift. Start Blender without the OCIO variable for true colors"
    ]


def _by_name(spaces: list[str]) -> TrueColors:
    """Knows only Blender's own configuration, and those for ACES that come with OpenColorIO."""
    space = next((name for name in _SPACE_NAMES if name in spaces), None)
    if space == "sRGB":
        return TrueColors()
    display = "sRGB - Display"
    return TrueColors(space, (display, "Un-tone-mapped") if display in spaces else None)


def _views(config: Any) -> Iterator[tuple[str, str]]:  # noqa: ANN401
    for display in sorted(config.getDisplays(), key=lambda name: "srgb" not in name.lower()):
        yield from ((display, view) for view in config.getViews(display))


def _error(ocio: Any, config: Any, space: str, view: tuple[str, str]) -> float:  # noqa: ANN401
    shown = _PROBES.copy()
    try:
        # In two steps, as Blender goes: in one, a view of data would pass any space unchanged.
        for step in (
            ocio.ColorSpaceTransform(space, "scene_linear"),
            ocio.DisplayViewTransform("scene_linear", *view),
        ):
            config.getProcessor(step).getDefaultCPUProcessor().applyRGB(shown)
    except (ocio.Exception, ocio.ExceptionMissingFile):
        return np.inf
    return float(np.abs(shown - _PROBES).max())
