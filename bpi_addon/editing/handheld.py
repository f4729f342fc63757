"""The sway of a camera held in the hand, as Noise modifiers that the Graph Editor can change."""

import math
import random
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...engine.types import Array

NAME = "Handheld"

# Blender's noise keeps within about a third of its strength on either side.
_STRENGTHS = {"location": 0.03, "rotation_euler": math.radians(1.2)}  # Meters and radians.
_ROLL_SHARE = 0.5  # A hand rolls less than it pans. Y is the roll of a camera that looks ahead.
_SWAY_S = 1.1  # Of the slowest waver. Two finer octaves are the tremor.
_SETTLE_S = 1.0  # Any quicker, and the zoom that hides the sway is seen as one.


def set_sway(
    scene: bpy.types.Scene, curves: Iterable[bpy.types.FCurve], amount: float, seed: int
) -> None:
    """Replace the sway on a camera's curves. It fades in after the scene's first frame and out by
    the one after its last, so the photo still comes first and a loop still closes."""
    fps = scene.render.fps / scene.render.fps_base
    for curve in curves:
        for old in [each for each in curve.modifiers if each.name == NAME]:
            curve.modifiers.remove(old)
        if not amount:
            continue
        channel = curve.data_path, curve.array_index
        share = _ROLL_SHARE if channel == ("rotation_euler", 1) else 1
        chance = random.Random(f"{seed} {channel}")
        noise: Any = curve.modifiers.new("NOISE")
        noise.name, noise.scale, noise.depth = NAME, _SWAY_S * fps, 2
        noise.strength = amount * share * _STRENGTHS[curve.data_path]
        noise.phase, noise.offset = chance.uniform(0, 250), chance.uniform(0, 250) * fps
        _fade(scene, noise)


def add_margin(scene: bpy.types.Scene, lens: bpy.types.FCurve, millimeters: float) -> None:
    """Lengthen the lens while the sway lasts. `set_sway` takes that off again."""
    margin: Any = lens.modifiers.new("GENERATOR")
    margin.name, margin.use_additive, margin.coefficients = NAME, True, (millimeters, 0.0)
    _fade(scene, margin)


def fades(scene: bpy.types.Scene, frames: list[int]) -> Array:
    """The share of the sway that each of these frames has."""
    at = np.array(frames)
    from_ends = np.minimum(at - scene.frame_start, scene.frame_end + 1 - at)
    return (from_ends / _settling(scene)).clip(0, 1)


def _fade(scene: bpy.types.Scene, modifier: bpy.types.FModifier) -> None:
    modifier.use_restricted_range = True
    modifier.frame_end, modifier.frame_start = scene.frame_end + 1, scene.frame_start
    modifier.blend_in = modifier.blend_out = _settling(scene)


def _settling(scene: bpy.types.Scene) -> float:
    span = scene.frame_end + 1 - scene.frame_start
    return min(_SETTLE_S * scene.render.fps / scene.render.fps_base, span / 2)
