"""The sway of a camera held in the hand, as Noise modifiers that the Graph Editor can change."""

import math
import random
from collections.abc import Iterable
from typing import Any

import bpy

NAME = "Handheld"

# Blender's noise keeps within about a third of its strength on either side.
_STRENGTHS = {"location": 0.03, "rotation_euler": math.radians(1.2)}  # Meters and radians.
_ROLL_SHARE = 0.5  # A hand rolls less than it pans. Y is the roll of a camera that looks ahead.
_SWAY_S = 1.1  # Of the slowest waver. Two finer octaves are the tremor.
_SETTLE_S = 0.5


def set_sway(
    scene: bpy.types.Scene, curves: Iterable[bpy.types.FCurve], amount: float, seed: int
) -> None:
    """Replace the sway on a camera's curves. It fades in after the scene's first frame and out by
    the one after its last, so the photo still comes first and a loop still closes."""
    fps, span = scene.render.fps / scene.render.fps_base, scene.frame_end + 1 - scene.frame_start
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
        noise.use_restricted_range = True
        noise.frame_end, noise.frame_start = scene.frame_end + 1, scene.frame_start
        noise.blend_in = noise.blend_out = min(_SETTLE_S * fps, span / 2)
