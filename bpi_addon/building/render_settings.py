"""Scene settings under which unlit textures render as they are, and fast."""

from collections.abc import Callable
from contextlib import suppress

import bpy

from ...engine.errors import InputError
from ...engine.motion.video_options import frame_rate
from ..overrides import assign
from .color_config import true_colors

Setter = Callable[..., None]
"""`assign` to set for good, or `Overrides.set` for a while."""

POINT_FILTER_PX = 0.01
"""Cycles' narrowest: each pixel is read at its center, so the photo comes back exactly."""

RIMS_ALONG_A_RAY = 64  # One of each thing, at the worst. A ray pays only for those that it meets.


def set_true_colors(scene: bpy.types.Scene, put: Setter = assign) -> None:
    """Blender's default view transform, AgX, would shift a photo's colors by up to half.

    A color configuration that has no plain view keeps the one that is set.
    """
    if view := true_colors().view:
        with suppress(TypeError):  # Blender was told to leave that view out of its menus.
            put(scene.display_settings, display_device=view[0])
            put(scene.view_settings, view_transform=view[1])
    put(scene.view_settings, look="None", exposure=0.0, gamma=1.0, use_curve_mapping=False)
    if bpy.app.version >= (4, 3):
        put(scene.view_settings, use_white_balance=False)
    put(scene.render, dither_intensity=0.0)


def set_unlit_cycles(
    scene: bpy.types.Scene, samples: int = 1, filter_px: float = POINT_FILTER_PX
) -> None:
    """An emission shader has no noise, so samples serve only to anti-alias."""
    if not hasattr(scene, "cycles"):
        raise InputError("Cycles is switched off; enable it under Preferences > Add-ons")
    assign(scene.render, engine="CYCLES")
    assign(
        scene.cycles,
        samples=samples,
        pixel_filter_type="BLACKMAN_HARRIS",
        filter_width=filter_px,
        use_adaptive_sampling=False,
        use_denoising=False,
        use_animated_seed=False,
        film_exposure=1.0,
    )
    see_through_rims(scene)


def see_through_rims(scene: bpy.types.Scene, put: Setter = assign) -> None:
    """Left alone, Cycles ends a ray in black at the ninth soft outline, and at random before."""
    if cycles := getattr(scene, "cycles", None):
        for name in ("transparent_max_bounces", "min_transparent_bounces"):
            put(cycles, **{name: max(getattr(cycles, name), RIMS_ALONG_A_RAY)})


def set_frame_size(scene: bpy.types.Scene, size: tuple[int, int]) -> None:
    assign(
        scene.render,
        resolution_x=size[0],
        resolution_y=size[1],
        resolution_percentage=100,
        pixel_aspect_x=1.0,
        pixel_aspect_y=1.0,
    )


def set_frame_rate(scene: bpy.types.Scene, fps: float, put: Setter = assign) -> None:
    frames, seconds = frame_rate(fps)
    put(scene.render, fps=frames, fps_base=seconds)
