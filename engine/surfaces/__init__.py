"""From a photo and its program to textured surfaces, and the relief among them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..analysis import Analysis
from ..fill.parallel import in_parallel, together
from ..model.masks import grown
from ..model.photo import Photo
from ..model.program import Program
from ..model.scenery import Scenery, Surface
from ..model.seen import Seen
from ..motion.support import made_up_shares
from ..reflection import Mirroring, Standing, find_mirroring, with_reflection, without_reflection
from ..relief import Layers, stand_up
from ..types import Array, Progress, no_progress
from .backdrop import backdrop
from .exterior import facade, whole_building
from .ground import ground
from .hollows import hollow
from .inpaint import inpaint
from .interior import interior_surfaces
from .polish import standing_of
from .regions import Regions, excluding, find_regions, regions_of, trust_outside
from .sky import sky

__all__ = ["inpaint", "synthesize"]

SOURCE_SIDE_PX = 3072
"""Textures are made from a copy this large, which is finer than their texels. The scene still
shows the full photo wherever that saw a surface."""

_AROUND_PX = 4  # Of a thing's mask: its outline may be out by this much, so no source is nearer.


def synthesize(
    photo: Photo,
    program: Program,
    analysis: Analysis,
    layers: Layers | None,
    seed: int = 0,
    progress: Progress = no_progress,
    tiled: bool = True,
    reflections: bool = False,
) -> Scenery:
    """Texture every surface that a camera can see. `solving.make_scenery` prepares the arguments.

    `photo` is a copy of the analysis's own, with no holes, and the camera is a pinhole of its size.
    Only a box that may be resized needs to be `tiled`. With no `layers` it is bare, and all that
    stands before it is painted on it. With `reflections`, a polished floor's move with the camera.
    """
    whole, job = analysis.photo, _Job(photo, program, analysis, seed, progress, tiled, reflections)
    if layers is None:
        return replace(job.bare(), photo=whole.pixels)
    things, samples = stand_up(layers, photo, program)
    return replace(
        job.behind(layers),
        photo=whole.pixels,
        relief=things,
        seen=_seen(layers),
        made_up=made_up_shares(photo, program, samples),
    )


def _seen(layers: Layers) -> Seen:
    sight = layers.sight
    inverse_depth, loose = sight.shell.clip(0), np.zeros(sight.shell.shape, bool)
    inverse_depth[sight.coarse(layers.sky) > 0.5] = 0
    for part in layers.parts:
        cells = sight.coarse(part.mask) > 0.5
        inverse_depth[cells], loose[cells] = part.nearness[cells], True
    return Seen(inverse_depth.astype(np.float32), loose)


@dataclass(frozen=True, eq=False)
class _Job:
    photo: Photo
    program: Program
    analysis: Analysis
    seed: int
    progress: Progress
    tiled: bool
    reflections: bool

    def bare(self) -> Scenery:
        photo, program = self.photo, self.program

        def regions() -> Regions:
            return find_regions(photo, program, self.analysis.perception(program.camera))

        if program.view != "inner":
            found = regions()
            mirroring = self._mirroring(Standing(found.box))
            return self._building(found, partial(backdrop, photo, program, found), mirroring)
        room, _ = self._room(self._mirroring(None))
        around = (backdrop(photo, program, regions(), self.seed),) if program.box.open_top else ()
        return replace(room, surroundings=around)

    def behind(self, layers: Layers) -> Scenery:
        """The box and its surroundings, with the things taken out of them."""
        photo, program, seed = self.photo, self.program, self.seed
        covered = layers.sight.loose > 0.5 if layers.free else layers.covered(behind=False)
        covered = grown(covered, _AROUND_PX)
        overhead = partial(sky, photo, program, layers.sky)
        if program.view != "inner":
            regions = regions_of(layers, photo, covered)
            mirroring = None if layers.free else self._mirroring(standing_of(layers, regions.box))
            return self._building(regions, overhead, mirroring)
        if program.box.open_top:
            covered |= regions_of(layers, photo, covered).astray
        mirroring = None if layers.free else self._mirroring(standing_of(layers, covered))
        room, clean = self._room(mirroring, covered, layers.recessed())
        jobs: list[Callable[[], Surface]] = [partial(overhead, seed)] * program.box.open_top
        for number, recess in enumerate(layers.recesses, 1):
            jobs.append(partial(hollow, clean, program, recess, f"recess {number}", covered, seed))
        openings = tuple(recess.opening for recess in layers.recesses)
        return replace(room, surroundings=tuple(together(*jobs)), openings=openings)

    def _mirroring(self, standing: Standing | None) -> Mirroring | None:
        return find_mirroring(self.photo, self.program, standing) if self.reflections else None

    def _room(
        self,
        mirroring: Mirroring | None,
        covered: Array | None = None,
        recessed: Array | None = None,
    ) -> tuple[Scenery, Photo]:
        """An inner box alone, and its photo with neither the reflection nor what is `covered`."""
        clean = without_reflection(self.photo, mirroring) if mirroring else self.photo
        if covered is not None:
            clean = inpaint(excluding(clean, covered), self.program, self.seed, self.progress)
        walls = clean
        if recessed is not None:  # What shows through a wall is no source for it.
            walls = inpaint(excluding(clean, recessed), self.program, self.seed, self.progress)
        box, run = interior_surfaces(walls, self.program, self.seed, self.progress, self.tiled)
        if covered is not None:
            trusted = trust_outside(covered)
            box = tuple(replace(surface, trusted=trusted) for surface in box)
        box = with_reflection(box, run, mirroring) if mirroring else box
        return Scenery(self.photo.pixels, box, (), run=run), clean

    def _building(
        self, regions: Regions, around: Callable[[int], Surface], mirroring: Mirroring | None
    ) -> Scenery:
        photo, program = self.photo, self.program
        matt = without_reflection(photo, mirroring) if mirroring else photo
        jobs: list[Callable[[int], Surface]] = [partial(ground, matt, program, regions), around]
        jobs += [partial(facade, photo, program, regions, plane) for plane in program.box.planes]
        filling = partial(self.progress, "Filling textures")
        done = in_parallel(lambda job: job(self.seed), jobs, filling)
        box, cuts = whole_building(program, done[2:], self.seed, self.tiled)
        floor = with_reflection([done[0], *done[2:]], None, mirroring)[0] if mirroring else done[0]
        return Scenery(photo.pixels, box, (floor, done[1]), cuts)
