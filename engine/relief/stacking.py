"""The order of the layers, and how far each runs on under those before it."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.masks import Area, bounds, grown
from ..types import Array
from .align import ERROR
from .cuts import borders, gaps
from .openings import Opened
from .shot import FIRST_LAYER, FLAT, SHELL, SKY, Shot, carried, inward, nearest

_MOVE = 0.25  # Of the median depth: the longest move for which what is hidden is provided.
_FARTHEST = 0.15  # Of the frame: how far a layer may run on behind the box.


@dataclass(frozen=True, eq=False)
class Extent:
    """Where one layer lies: bool masks over an area of the shot."""

    label: int
    area: Area
    own: Array
    """The photo shows it here."""
    body: Array
    """And where it runs on, hidden."""
    support: Array
    """And its rim, in which it fades out over what is behind."""
    under: Array
    """The part of its body that the box hides."""

    @property
    def corner(self) -> tuple[int, int]:
        """The area's first column and row."""
        return self.area[1].start, self.area[0].start

    def cropped(self) -> "Extent":
        crop = bounds(self.support, 4)
        rows, columns = (
            slice(whole.start + part.start, whole.start + part.start + size)
            for whole, part, size in zip(self.area, crop, self.support[crop].shape, strict=True)
        )
        masks = (each[crop].copy() for each in (self.own, self.body, self.support, self.under))
        return Extent(self.label, (rows, columns), *masks)


def stacked(
    shot: Shot, labels: Array, depth: Array, opened: Opened, loose: set[int]
) -> list[Extent]:
    """From the nearest to the farthest. Each is peeled off in turn, and what it hid is shared out
    among its neighbors."""
    if labels.max() < FIRST_LAYER:
        return []
    left, extents, rim_px = labels.copy(), [], shot.rim_px
    # Pixels by which two surfaces part in the longest move, for each unit of inverse depth.
    parallax = shot.focal_px * _MOVE / float(np.median(depth[labels != SKY]))
    hulls = {label: _hull(labels == label) for label in loose}
    depth, walls = depth.copy(), opened.backstop * (opened.backstop > shot.ground)
    past = (walls == 0) & (opened.through | shot.outdoors)
    for label in _nearest_first(labels, depth, loose):
        whole = left == label
        behind_box = bool((whole & past).any())
        area = bounds(whole, shot.px(_FARTHEST) if behind_box else 4 * rim_px)
        body, here, own = whole[area], left[area], labels[area] == label
        field, under = carried(depth[area], own, 4), np.zeros_like(body)
        if behind_box:
            gap = walls[area] - field
            near = inward(~(body & past[area])) < 2 * rim_px + parallax * np.abs(gap)
            # A roof that meets its wall tucks in behind it too, or sky would show in the crack.
            least = FLAT if label in loose else -1.5 * ERROR
            under = (here == SHELL) & (gap > least * field) & near
        support = grown(body, rim_px) | (grown(body, 3 * rim_px) & (here == SKY)) | under
        extents.append(Extent(label, area, own, body | under, support, under).cropped())
        if body.all():
            here[:] = SHELL
            continue
        sources, distance = nearest(~body)
        # The box has nothing to offer past its own edge, where a strip of sky would show.
        bare = body & (here.ravel()[sources] == SHELL) & (opened.backstop[area] == 0)
        if bare.any() and (others := ~body & (here != SHELL)).any():
            sources[bare], distance[bare] = (each[bare] for each in nearest(others))
        heirs, their_depth = here.ravel()[sources], depth[area].ravel()[sources]
        far = distance > 2 * rim_px + parallax * np.abs(field - their_depth)
        # A thing grows no further than it must, or than its outline suggests.
        for heir in hulls.keys() & np.unique(heirs[body & far]).tolist():
            heirs[(heirs == heir) & far & ~hulls[heir][area]] = SHELL
        void = body & opened.through[area] & (heirs == SHELL)
        if void.any() and (others := ~body & (here != SHELL) & ~np.isin(here, list(loose))).any():
            heirs[void] = here.ravel()[nearest(others)[0][void]]
        here[body], depth[area][body] = heirs[body], their_depth[body]
    return extents


def _hull(mask: Array) -> Array:
    hull = np.zeros(mask.shape, np.uint8)
    outlines = cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    cv2.fillConvexPoly(hull, cv2.convexHull(np.concatenate(outlines)), (1,))
    return hull.view(bool)


def _nearest_first(labels: Array, depth: Array, loose: set[int]) -> list[int]:
    """The order that goes least against the jumps along their borders.

    Where two meet with no jump, a thing goes before the place, and the smaller before the larger.
    """
    one, other = borders(labels)
    own, beside = labels.ravel()[one], labels.ravel()[other]
    areas = np.bincount(labels.ravel(), minlength=256)
    rank = np.log(areas + 1) - 100 * np.isin(np.arange(256), list(loose))
    votes = gaps(depth, one, other).clip(-0.3, 0.3) + FLAT / 2 * np.sign(rank[beside] - rank[own])
    before = np.zeros((256, 256))
    np.add.at(before, (own, beside), votes)
    pending = (np.flatnonzero(areas[FIRST_LAYER:]) + FIRST_LAYER).tolist()
    order = []
    while pending:
        hidden = before[np.ix_(pending, pending)].clip(0).sum(0)
        order.append(pending.pop(int(hidden.argmin())))
    return order
