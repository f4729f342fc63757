"""From a photo and its program to textured surfaces, and the relief among them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..analysis import Analysis
from ..editing.extend import meshes_of
from ..fill.parallel import in_parallel
from ..model.photo import Photo
from ..model.program import Program
from ..model.resizing import Size
from ..model.scaling import resized
from ..model.scenery import Scenery, Surface
from ..raster import draw
from ..reflection import Mirroring, Standing, find_mirroring, with_reflection, without_reflection
from ..relief import Layers, relief_of
from ..types import Progress, no_progress
from .backdrop import backdrop
from .backing import backings
from .exterior import facade, whole_building
from .ground import cleared, ground
from .inpaint import inpaint
from .interior import interior_surfaces
from .polish import standing_of
from .regions import Regions, excluding, find_regions, regions_of, trust_outside
from .seen_ground import with_seen_part
from .sky import sky

__all__ = ["inpaint", "synthesize"]

SOURCE_SIDE_PX = 3072
"""Textures are made from a copy this large, which is finer than their texels. The scene still
shows the full photo wherever that saw a surface."""

_PLATE_SIDE_PX = 1600  # What is made up behind the layers has no finer detail.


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
    scenery = job.behind(layers)
    if layers.stack:
        progress("Standing things up", 0.0)
        view = program.camera.resized(photo.reduced(_PLATE_SIDE_PX).size)
        plate = draw(view, meshes_of(scenery, Size()), scenery.photo, program.camera)[0]
        scenery = replace(scenery, relief=relief_of(layers, photo, plate, seed))
    if scenery.photo is photo.pixels:
        return replace(scenery, photo=whole.pixels, seen=layers.seen)
    changed = (
        resized((scenery.photo != photo.pixels).any(-1).astype(np.float32), whole.pixels.shape) > 0
    )
    clean = np.where(changed[..., None], resized(scenery.photo, whole.pixels.shape), whole.pixels)
    return replace(scenery, photo=clean, original=whole.pixels, seen=layers.seen)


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
        room = self._room(self._mirroring(Standing()))
        around = (backdrop(photo, program, regions(), self.seed),) if program.box.open_top else ()
        return replace(room, surroundings=around)

    def behind(self, layers: Layers) -> Scenery:
        """The box and its surroundings, with the things taken out of them."""
        photo, program, seed = self.photo, self.program, self.seed
        regions = regions_of(layers, photo)
        overhead = partial(sky, photo, program, regions.sky)
        if program.view != "inner":
            mirroring = self._mirroring(standing_of(layers, regions.box))
            clean, regions = cleared(photo, program, regions, seed)
            scenery = replace(self, photo=clean)._building(regions, overhead, mirroring)
        else:
            mirroring = self._mirroring(standing_of(layers, regions.hidden))
            around = [overhead(seed)] if program.box.open_top else backings(layers, photo)
            scenery = replace(self._room(mirroring, regions), surroundings=tuple(around))
        return replace(scenery, openings=layers.openings)

    def _mirroring(self, standing: Standing) -> Mirroring | None:
        if not self.reflections:
            return None
        carpet = self.analysis.perception(self.program.camera).carpet
        return find_mirroring(self.photo, self.program, replace(standing, carpet=carpet))

    def _room(self, mirroring: Mirroring | None, regions: Regions | None = None) -> Scenery:
        """An inner box alone, filled where its `regions` hide it."""
        clean = without_reflection(self.photo, mirroring) if mirroring else self.photo
        if regions:
            clean = self._without_things(clean, regions)
        box, run = interior_surfaces(clean, self.program, self.seed, self.progress, self.tiled)
        if regions:
            trusted = trust_outside(regions.hidden)
            box = tuple(replace(surface, trusted=trusted) for surface in box)
        box = with_reflection(box, run, mirroring) if mirroring else box
        return Scenery(self.photo.pixels, box, (), run=run)

    def _without_things(self, photo: Photo, regions: Regions) -> Photo:
        if (hole := excluding(photo, regions.hidden).missing) is None:
            return photo
        filled = inpaint(excluding(photo, regions.astray), self.program, self.seed, self.progress)
        return replace(photo, pixels=np.where(hole[..., None], filled.pixels, photo.pixels))

    def _building(
        self, regions: Regions, around: Callable[[int], Surface], mirroring: Mirroring | None
    ) -> Scenery:
        photo, program = self.photo, self.program
        matte = without_reflection(photo, mirroring) if mirroring else photo
        jobs: list[Callable[[int], Surface]] = [partial(ground, matte, program, regions), around]
        jobs += [partial(facade, photo, program, regions, plane) for plane in program.box.planes]
        filling = partial(self.progress, "Filling textures")
        done = in_parallel(lambda job: job(self.seed), jobs, filling)
        box, cuts = whole_building(program, done[2:], self.seed, self.tiled)
        floor = with_reflection([done[0], *done[2:]], None, mirroring)[0] if mirroring else done[0]
        return Scenery(
            photo.pixels, box, (with_seen_part(floor, photo, program.camera), done[1]), cuts
        )
