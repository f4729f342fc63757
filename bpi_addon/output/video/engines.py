"""Which engine renders the copy, on what device, and with how many samples."""

from collections.abc import Callable
from typing import Any

import bpy

from ....engine.motion.video_options import Quality
from ...building.render_settings import POINT_FILTER_PX, set_unlit_cycles
from ...overrides import assign
from .contents import Contents
from .order import Order
from .raster import can_rasterize, set_workbench
from .tile_filtering import filter_tiles

_RANDOM_SAMPLES: dict[Quality, int] = {"draft": 2, "final": 4}
BLUR_SAMPLES: dict[Quality, int] = {"draft": 8, "final": 32}
"""What is blurred is an average of many rays, and with fewer it is grainy."""
_FILTER_PX = 1.2  # Blender's 1.5 visibly softens a photo; under 1, fine lines crawl.

# With this seed, the third and fourth of Cycles' samples lie a quarter of a pixel to either side
# of its center, on a diagonal. Two that are the same in every pixel flicker less than four that
# are scattered, since they add no noise to what is smooth.
_DIAGONAL_SEED, _DIAGONAL_FIRST = 233, 2


def choose_engine(
    scene: bpy.types.Scene, order: Order, contents: Contents, before_gpu: Callable[[], None]
) -> bpy.types.Scene:
    """Returns the scene to render. `before_gpu` is called if a driver could end that."""
    quality = order.options.quality
    if quality == "draft" and order.use_gpu and can_rasterize(contents):
        before_gpu()
        return set_workbench(contents)
    if quality != "scene":
        samples = BLUR_SAMPLES if contents.blurs else _RANDOM_SAMPLES
        set_unlit_cycles(scene, samples[quality], _FILTER_PX)
        _take_samples_from(scene, 0)
        if contents.is_noiseless:
            _sample_diagonally(scene)
        filter_tiles(contents)
    elif contents.blurs and has_point_samples(scene):
        set_unlit_cycles(scene, BLUR_SAMPLES["final"], _FILTER_PX)
    if scene.render.engine == "CYCLES":
        wanted = order.device_type != "NONE" and (
            quality != "scene" or scene.cycles.device == "GPU"
        )
        scene.cycles.device = "GPU" if wanted and order.use_gpu else "CPU"
        if scene.cycles.device == "GPU":
            before_gpu()
            _tick_devices(order)
    return scene


def has_point_samples(scene: Any) -> bool:  # noqa: ANN401
    """Whether it is still as `bpi scene` saved it, which no blur can be rendered with."""
    if scene.render.engine != "CYCLES":
        return False
    return scene.cycles.samples == 1 and scene.cycles.filter_width < 2 * POINT_FILTER_PX


def _sample_diagonally(scene: bpy.types.Scene) -> None:
    assign(
        scene.cycles,  # type: ignore[attr-defined]
        samples=2,
        pixel_filter_type="BOX",
        sampling_pattern="TABULATED_SOBOL",
        auto_scrambling_distance=False,
        scrambling_distance=0.0,
        seed=_DIAGONAL_SEED,
    )
    _take_samples_from(scene, _DIAGONAL_FIRST)


def _take_samples_from(scene: bpy.types.Scene, first: int) -> None:
    cycles: Any = scene.cycles  # type: ignore[attr-defined]
    cycles.sample_offset = first
    if hasattr(cycles, "use_sample_subset"):  # From 4.4 on, those skipped count among `samples`.
        assign(cycles, use_sample_subset=bool(first), sample_subset_length=cycles.samples)
        cycles.samples += first


def _tick_devices(order: Order) -> None:
    chosen: Any = bpy.context.preferences.addons["cycles"].preferences
    chosen.compute_device_type = order.device_type
    chosen.refresh_devices()
    for device in chosen.devices:
        device.use = device.id in order.devices
