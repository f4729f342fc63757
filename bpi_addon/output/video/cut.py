"""A video's shape, as the sensor and the lens shift of each camera in the copy."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ....engine.errors import InputError
from ....engine.motion.video_options import VideoOptions
from ...editing import properties
from ...editing.animation import cut_for
from ...editing.boxes import current_box
from ...editing.custom_paths import spread_frames
from ...editing.keys import curves_of
from ..view_layers import rendered_layer
from .contents import Contents

_SIZES = ("sensor_width", "sensor_height", "ortho_scale")
_MOST_KEYS = 500


def plan_cuts(scene: bpy.types.Scene, options: VideoOptions) -> dict[str, list[float]]:
    """By the name of each camera that follows the subject: the cut's positions through the shot."""
    cuts: dict[str, list[float]] = {}
    if options.shape == "photo":
        return cuts
    frames = spread_frames(scene, _MOST_KEYS)
    with properties.available(), suppress(InputError):  # A newer or a damaged box still renders.
        if box := current_box(scene):
            for camera in Contents(scene, rendered_layer(scene)).cameras:
                cuts[camera.data.name_full] = cut_for(scene, box, camera, frames, options).tolist()
    return cuts


def set_cuts(
    scene: bpy.types.Scene,
    options: VideoOptions,
    frame: tuple[float, float],
    cuts: dict[str, list[float]],
) -> None:
    """`frame` is the size that the cameras were made for."""
    crop, frames = options.crop(frame), spread_frames(scene, _MOST_KEYS)
    still = 0.5 if options.position is None else options.position
    for lens in bpy.data.cameras:  # Markers and strips may bring any in.
        # The sensor spans one side of the frame, and lens shift is measured in that side.
        axis = {"HORIZONTAL": 0, "VERTICAL": 1}.get(lens.sensor_fit)
        whole, cut = (max(frame), max(crop)) if axis is None else (frame[axis], crop[axis])
        offsets = np.array(cuts.get(lens.name_full, [still])) - 0.5
        for name in _SIZES:
            _change(lens, name, frames, cut / whole, 0.0)
        _change(lens, "shift_x", frames, whole / cut, offsets * (frame[0] - crop[0]) / cut)
        _change(lens, "shift_y", frames, whole / cut, offsets * (crop[1] - frame[1]) / cut)


def _change(lens: Any, name: str, frames: list[int], factor: float, added: Any) -> None:  # noqa: ANN401
    """Scale a property and add to it in each frame, whether or not the artist has keyed it."""
    values = np.full(len(frames), getattr(lens, name))
    for holder, curve in list(curves_of(lens, (name,))):
        values = values if curve.mute else np.array([curve.evaluate(each) for each in frames])
        holder.remove(curve)
    values = values * factor + added
    setattr(lens, name, values[0])
    for at, value in zip(frames, values, strict=True) if np.ptp(values) > 1e-6 else ():
        setattr(lens, name, value)
        lens.keyframe_insert(name, frame=at)
