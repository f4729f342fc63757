"""From a photo and its program to textured surfaces."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..fill.parallel import in_parallel
from ..model.photo import Photo
from ..model.program import Program
from ..model.scenery import Scenery, Surface
from ..types import Progress, no_progress
from .backdrop import backdrop
from .exterior import facade, whole_building
from .ground import ground
from .inpaint import inpaint
from .interior import interior_surfaces
from .regions import find_regions
from .straighten import straightened

__all__ = ["inpaint", "synthesize"]

SOURCE_SIDE_PX = 3072
"""Textures are made from a copy this large, which is finer than their texels. The scene still
shows the full photo wherever that saw a surface."""


def synthesize(
    photo: Photo,
    program: Program,
    seed: int = 0,
    progress: Progress = no_progress,
    tiled: bool = True,
) -> Scenery:
    """Texture every surface that a camera can see. The same seed gives the same result.

    Only a box that may be resized needs to be `tiled`.
    """
    photo, program = straightened(photo, program)
    whole = inpaint(photo, program, seed, progress)
    photo = whole.reduced(SOURCE_SIDE_PX)
    program = replace(program, camera=program.camera.resized(photo.size))
    if program.view == "inner":
        box, run = interior_surfaces(photo, program, seed, progress, tiled)
        if not program.box.open_top:
            return Scenery(whole.pixels, box, run=run)
        sky = backdrop(photo, program, find_regions(photo, program), seed)
        return Scenery(whole.pixels, box, (sky,), run=run)

    given = photo, program, find_regions(photo, program)
    jobs: list[Callable[[int], Surface]] = [partial(ground, *given), partial(backdrop, *given)]
    jobs += [partial(facade, *given, plane) for plane in program.box.planes]
    done = in_parallel(lambda job: job(seed), jobs, partial(progress, "Filling textures"))
    box, cuts = whole_building(program, done[2:], seed, tiled)
    return Scenery(whole.pixels, box, tuple(done[:2]), cuts)
