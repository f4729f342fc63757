"""A photo as layers: for each pixel its piece and depth, and how the pieces lie over each other."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from ..model.box import Plane
from ..model.marks import Marks
from ..model.masks import grown
from ..model.photo import Photo
from ..model.program import Program
from ..model.scaling import resized
from ..model.seen import SEEN_PX, Seen
from ..perception import Perception
from ..perception.classes import Kind
from ..perception.drawings import perception_of
from ..perception.segmenter import Segmenter
from ..types import Array
from .align import align
from .openings import Opened, open_box
from .roles import Role, role_of
from .shaping import line_map, lowest_of, place_shape, stood_at, thing_shape
from .shot import BLUR, FIRST_LAYER, LEAST_SHARE, SHEET, SHELL, SKY, Shot, carried, clear_of
from .sorting import Sorted, cell_at, sort_pixels
from .stacking import Extent, stacked

_SIDES_PX = (512, 1024)  # Of the grid for outlines. Their alpha is at the photo's own size.
_COARSE_PX = 256
_FARTHEST_M = 300.0  # Well within the sky's dome.


@dataclass(frozen=True, eq=False)
class Layer:
    role: Role
    extent: Extent
    inverse_depth: Array
    """Over the extent's area."""
    solid: bool
    """It is a thing, with a back, and not a part of the place."""


@dataclass(frozen=True, eq=False)
class Layers:
    """The maps have the shot's shape."""

    shot: Shot
    stack: tuple[Layer, ...]
    """From the nearest to the farthest."""
    labels: Array
    opened: Opened

    @property
    def openings(self) -> tuple[Plane, ...]:
        return self.opened.openings

    @property
    def covered(self) -> Array:
        """Where a layer or its rim lies before the box, the ground or the sky."""
        covered = np.zeros(self.shot.shape, bool)
        for layer in self.stack:
            covered[layer.extent.area] |= layer.extent.support & ~layer.extent.under
        return covered

    @property
    def inverse_depth(self) -> Array:
        """Of the first surface on each ray."""
        depth = self.opened.backstop.copy()
        for layer in self.stack:
            area, own = layer.extent.area, layer.extent.own
            depth[area][own] = np.maximum(layer.inverse_depth, depth[area])[own]
        return depth

    @property
    def seen(self) -> Seen:
        size = Shot.of(self.shot.program, self.shot.perception, SEEN_PX).shape[::-1]
        depth, labels = (
            cv2.resize(each, size, interpolation=cv2.INTER_NEAREST_EXACT)
            for each in (self.inverse_depth, self.labels)
        )
        return Seen(depth, labels >= FIRST_LAYER)


def find_layers(
    photo: Photo,
    program: Program,
    perception: Perception,
    segmenter: Callable[[], Segmenter],
    lines: Array,
    marks: Marks,
) -> Layers:
    """The camera is a pinhole of the photo's size, and `lines` (n, 2, 2) are its straight edges.

    The `segmenter` is asked for only if something stands off the box.
    """
    if perception.drawn and perception.given is None:
        perception = perception_of(program.camera, program.box, _SIDES_PX[0])
    shot = Shot.of(program, perception, int(np.clip(max(photo.size), *_SIDES_PX)))
    aligned = resized(align(Shot.of(program, perception, _COARSE_PX)), shot.shape)
    pixels = resized(photo.pixels, shot.shape)
    found = sort_pixels(shot, pixels, aligned, cache(segmenter), marks)
    ways = line_map(shot, lines)
    opened = open_box(shot, found.inverse_depth, ways)
    labels = _with_sheets(shot, found, opened)
    depth = np.where(labels == SKY, 0, np.maximum(found.inverse_depth, opened.backstop))
    loose = {label for label, segment in found.segments.items() if segment.loose}
    extents = stacked(shot, labels, depth, opened, loose)

    stack = []
    behind = np.where(labels == SHELL, depth, 0)
    things = np.isin(labels, list(loose))
    floor, trust = (shot.chance(Kind.FLOOR) > 0.2) & shot.on_floor & ~things, clear_of(shot, things)
    for extent in extents[::-1]:
        area, segment = extent.area, found.segments.get(extent.label)
        if segment is None or not segment.loose:
            shape = place_shape(shot, extent, depth, behind, trust, ways, opened.backstop)
            if segment is None:  # What has not left the shell lies exactly on it.
                off = np.where(extent.own, found.off[area], carried(found.off[area], extent.own))
                off[shot.shell[area] == 0] = 1
                shape = shot.shell[area] + off * (shape - shot.shell[area])
        elif segment.marked:
            shape = stood_at(shot, extent, lowest_of(extent))
        else:
            shape = thing_shape(shot, extent, depth, behind, floor, ways, opened.backstop)
        for point, foot in marks.feet:
            if labels[cell_at(shot.shape, point)] == extent.label:
                shape = stood_at(shot, extent, np.multiply(foot, shot.shape[::-1]), shape)
        shape = np.maximum(shape, np.float32(1 / (_FARTHEST_M * shot.meter)))
        behind[area][extent.own] = shape[extent.own]
        solid = extent.label in loose
        stack.append(Layer(role_of(shot, extent, shape, solid, opened), extent, shape, solid))
    return Layers(shot, tuple(stack[::-1]), labels, opened)


def _with_sheets(shot: Shot, found: Sorted, opened: Opened) -> Array:
    """The labels, with one for each part of the sheet. That takes over the wall in an opening."""
    labels = found.labels.copy()
    if opened.openings:
        labels[opened.through & (labels == SHELL) & (shot.shell > 0)] = SHEET
        # What seems to lie behind the wall beside an opening is blur, and the wall keeps it.
        blur = ~opened.through & (found.inverse_depth < opened.backstop)
        labels[(labels == SHEET) & blur] = SHELL
    # Where the box stays shut, the sky is painted on it.
    labels[(labels == SKY) & (opened.backstop > 0)] = SHELL
    sheet = labels == SHEET
    parts = cv2.connectedComponents(grown(sheet, shot.px(2 * BLUR)).view(np.uint8))[1]
    specks = (np.bincount(parts[sheet], minlength=1) < LEAST_SHARE * sheet.size)[parts[sheet]]
    specks &= ~grown(opened.through, shot.rim_px)[sheet]
    first = max(int(labels.max()) + 1, FIRST_LAYER, *(label + 1 for label in found.segments))
    bare = np.where(opened.backstop[sheet] > 0, SHELL, SKY)
    labels[sheet] = np.where(specks, bare, np.minimum(first - 1 + parts[sheet], 255))
    return labels
