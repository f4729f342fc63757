"""Whatever is not on the box: furniture, people, cars, columns, recesses and neighbours."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..fill.parallel import in_parallel
from ..model.marks import Marks
from ..model.masks import disc, grown, thinned
from ..model.photo import Photo
from ..model.program import DOUBTFUL_BELOW, Program
from ..model.scenery import Recess, Relief
from ..model.shell import box_inverse_depth
from ..motion.support import Samples
from ..perception import Perception
from ..perception.classes import Kind
from ..perception.segmenter import Segmenter
from ..types import Array
from .align import Aligned, align, past_the_sky
from .completing import Whole, completed
from .finding import find_parts
from .part import Part
from .recesses import find_recesses
from .rows import with_rows
from .sight import Sight
from .sorting import FLOOR, SKY, sort_pixels
from .straight import straightened
from .things import textured_things

_WRONG_BOX = 0.18  # The misfit of depth to the box, as a logarithm, beyond which depth is trusted.
_WRONG_CLOSE_UP = 0.3
_HIDES = 0.04  # Likewise how far, on average, a doubtful box stands before that depth.
_BUILT = 0.6  # The share of a doubtful building that must be perceived as one.
_CLOSE_UP = 0.9  # Likewise of the whole frame.
_SAMPLE_PX = 8
_FLUSH = 1.05  # Times the box's distance, up to which a part lies just behind it.
_IN_FRONT = 0.97  # The share of such a photo that is put before its box.


@dataclass(frozen=True, eq=False)
class Layers:
    """What a photo shows, sorted. The masks are bool, over its frame, at a size of their own."""

    sight: Sight
    parts: tuple[Part, ...]
    recesses: tuple[Recess, ...]
    sky: Array
    floor: Array
    free: bool
    """The box explains too little. The parts are the whole photo, and it is only their backdrop."""

    def covered(self, behind: bool = True) -> Array:
        """By any part, or by those before the box alone."""
        masks = [part.mask for part in self.parts if behind or not part.behind]
        return np.any([np.zeros_like(self.sky), *masks], 0)

    def recessed(self) -> Array | None:
        """Where the photo looks into a recess, if it has any."""
        origin, rays = self.sight.camera.position, self.sight.rays
        within = [recess.inverse_depth(origin, rays) > 0 for recess in self.recesses]
        return grown(np.any(within, 0), 2) if within else None


def find_layers(
    photo: Photo,
    program: Program,
    perception: Perception,
    segmenter: Callable[[], Segmenter],
    lines: Array,
    marks: Marks,
) -> Layers:
    """The camera is a pinhole of the photo's size, and `lines` (n, 2, 2) are its straight edges."""
    sight = Sight.of(photo, program, perception)
    aligned = align(sight)
    nearness = aligned.nearness
    free = _explains_too_little(sight, aligned, program)
    if free:
        nearness = 1 / cv2.resize(perception.depth, sight.size)
        nearness *= np.quantile(sight.shell / nearness, _IN_FRONT) * 1.02 or 1.0
    nearness = past_the_sky(sight, nearness)
    segments = lines * np.divide(sight.photo.size, photo.size)
    groups = sort_pixels(sight, nearness, free)
    parts = find_parts(sight, nearness, groups, segments, marks, free)
    parts = [
        part
        if part.role == "roofline"
        else replace(part, nearness=straightened(sight, part.nearness, part.mask, segments))
        for part in parts
    ]
    recesses = [] if free else find_recesses(sight, nearness, segments, marks)
    return Layers(sight, tuple(parts), tuple(recesses), groups == SKY, groups == FLOOR, free)


def _explains_too_little(sight: Sight, aligned: Aligned, program: Program) -> bool:
    """Whether depth is to be trusted over the box. A box that is beyond doubt always stays."""
    guessed = sight.outdoors and sight.perception.given is None
    # With no ground or sky in frame, the network has nothing to judge a wall's slant by.
    close_up = guessed and sight.chance(Kind.WALL).mean() > _CLOSE_UP
    if not sight.sure and aligned.misfit > (_WRONG_CLOSE_UP if close_up else _WRONG_BOX):
        return True
    if program.confidence >= DOUBTFUL_BELOW:
        return False
    if program.view != "inner" and sight.perception.views["inner"] > 0.9:
        return True  # A room that was read as a facade has no box around it.
    if guessed:
        walls = sight.chance(Kind.WALL, Kind.THING)[sight.on_box > 0]
        return not len(walls) or bool(walls.mean() < _BUILT)
    return float(np.log(np.maximum(sight.shell / aligned.nearness, 1)).mean()) > _HIDES


def stand_up(layers: Layers, photo: Photo, program: Program) -> tuple[Relief | None, Samples]:
    """The things as meshes in the photo's colors, and samples of them."""
    wholes = _completed(layers)
    relief = textured_things(layers.sight, photo, wholes) if wholes else None
    samples = _samples(layers, wholes)
    return relief if relief is None or layers.free else with_rows(relief, program), samples


def _completed(layers: Layers) -> list[Whole]:
    sight = layers.sight
    behind = sight.shell.copy()
    for recess in layers.recesses:
        within = recess.inverse_depth(sight.camera.position, sight.rays)
        inner = thinned(within > 0, 2)
        behind[inner] = within[inner]
    walls: Array = sight.on_box * (sight.on_box > sight.ground)
    front = sight.fine(cv2.dilate(walls, disc(1)) * sight.outdoors)
    front[(sight.fine(walls > 0) < 0.5) | layers.sky] = 0
    for part in layers.parts:
        front[part.mask] = sight.fine(part.nearness)[part.mask]
    front = cv2.morphologyEx(front, cv2.MORPH_CLOSE, disc(1))
    wholes = in_parallel(lambda part: completed(sight, part, front, behind), layers.parts)
    return [whole for whole in wholes if whole]


def _samples(layers: Layers, wholes: list[Whole]) -> Samples:
    sight, points, filler = layers.sight, [np.empty((0, 3))], [np.empty(0, bool)]
    for whole in wholes:
        cells = tuple(
            _SAMPLE_PX * each for each in np.nonzero(whole.mask[::_SAMPLE_PX, ::_SAMPLE_PX])
        )
        rays = sight.rays_at(np.column_stack(cells[::-1]) + whole.corner)
        nearness, made_up = whole.nearness[cells], ~whole.seen[cells]
        # What runs on just behind a facade stays hidden from every side.
        gap = box_inverse_depth(sight.box, sight.camera.position, rays) / nearness
        shows = ~(made_up & (gap > 1) & (gap < _FLUSH))
        points.append((sight.camera.position + rays / nearness[:, None])[shows])
        filler.append(made_up[shows])
    return Samples(
        np.concatenate(points), np.concatenate(filler), layers.covered(behind=False), layers.free
    )
