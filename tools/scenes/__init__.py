"""Seeded scenes whose camera, box and lattices are known, rendered by Cycles.

scene = generate("corridor", seed=3)     # scene.program is the truth
pixels = render(scene)                   # or render(scene, another_camera)
"""

from .folder import write_folder
from .kinds import KINDS, generate
from .model import Scene
from .render import render

__all__ = ["KINDS", "Scene", "generate", "render", "write_folder"]
