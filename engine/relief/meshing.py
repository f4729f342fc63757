"""Layers as meshes, which keep their order along every ray of the photo."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..model.masks import grown, thinned
from ..model.rectify import lookup
from ..raster import nearest_triangles
from ..types import Array
from .layers import Layer, Layers
from .shot import BLUR, Shot, inward
from .stacking import Extent

_APART = 1.003  # The least ratio of depths between two layers, which any renderer can tell.
_BACK_SLOPE = 1.2  # How fast a back leaves the outline. It shows from 40 degrees aside.
_ASTRAY_PX = 0.12  # By how far UVs, which know nothing of perspective, may misplace a pixel.
_MOST_QUARTERINGS = 3
_NUDGE = 1.06  # The most by which a layer is moved to keep its place in the order.
_THICKEST = 0.12  # Of the distance.


@dataclass(frozen=True, eq=False)
class Net:
    """Triangles over a layer's area."""

    places: Array
    """(n, 2): pixels of that area."""
    triangles: Array
    """(m, 3), facing the camera."""
    hits: Array
    """Each pixel's triangle, or -1."""
    inverse_depth: Array
    """(n,)"""

    def drawn(self) -> Array:
        """Its inverse depth at each pixel; 0 where it is not."""
        corners = np.dstack([self.places[self.triangles], np.ones(self.triangles.shape)])
        planes = np.linalg.solve(corners, self.inverse_depth[self.triangles][..., None])[..., 0]
        a, b, c = np.append(planes, [[0, 0, 0]], 0).T
        rows, columns = np.indices(self.hits.shape, sparse=True)
        return a[self.hits] * (columns + 0.5) + b[self.hits] * (rows + 0.5) + c[self.hits]

    def keep(self, bound: Array, where: Array, before: bool, most: float = np.inf) -> None:
        """Move each triangle as little as puts it before the bound, or behind it.

        Pixels that are on the wrong side by more than the factor `most` have no say.
        """
        where = where & (self.hits >= 0) & (bound > 0)
        ratios = bound[where] / self.drawn()[where]
        needs = (ratios if before else 1 / ratios) * _APART
        needs[needs > most] = 1
        of_triangles, of_corners = np.ones(len(self.triangles)), np.ones(len(self.places))
        np.maximum.at(of_triangles, self.hits[where][needs > 1], needs[needs > 1])
        np.maximum.at(of_corners, self.triangles, of_triangles[:, None])
        self.inverse_depth[:] *= of_corners if before else 1 / of_corners


def nets_of(layers: Layers) -> tuple[list[Net], list[tuple[Extent, Array]]]:
    """One for each layer, and as the meshes have them, its extent and where it is hidden.

    Layers that nearly touch are nudged into their order. Those that interlock, as a table and its
    chairs do, would bend: there the one that turns out to be in front does not run on.
    """
    shot, backstop = layers.shot, layers.opened.backstop
    nets, extents = (
        [_net(shot, layer) for layer in layers.stack],
        [each.extent for each in layers.stack],
    )
    # A rim is sampled more finely than these pixels, so each rule holds a pixel further.
    spans = [grown(extent.support, 1) & ~extent.under for extent in extents]
    front = np.zeros(shot.shape)
    for extent, net, span in zip(extents, nets, spans, strict=True):
        area = extent.area
        net.keep(backstop[area], extent.own, before=True)
        net.keep(backstop[area], extent.under, before=False)
        net.keep(front[area], span, before=False, most=_NUDGE)
        np.copyto(front[area], net.drawn(), where=span)
    rear = np.zeros(shot.shape)
    for extent, net, span in zip(extents[::-1], nets[::-1], spans[::-1], strict=True):
        area = extent.area
        shows = (grown(extent.own, 1) | ~extent.body) & ~grown(extent.under, 1)
        net.keep(backstop[area], span & shows, before=True)
        net.keep(rear[area], span, before=True, most=_NUDGE)
        np.copyto(rear[area], net.drawn(), where=span)

    settled, front = [], np.zeros(shot.shape)
    for extent, net in zip(extents, nets, strict=True):
        area, drawn = extent.area, net.drawn()
        under, ahead = extent.body & (drawn < backstop[area]), drawn > front[area]
        stray = grown(ahead & (front[area] > 0), 1) & ~extent.own & (front[area] > 0)
        settled.append(
            (
                replace(extent, body=extent.body & ~stray, under=under & ~stray),
                ~ahead | stray | thinned(under, 1),
            )
        )
        laid = extent.support & ~under & ~stray
        front[area][laid] = np.maximum(front[area], drawn)[laid]
    return nets, settled


def with_back(shot: Shot, net: Net, opaque: Array) -> tuple[Array, Array, Array]:
    """The places, inverse depths and triangles of a net with a back behind its opaque triangles."""
    core = net.triangles[opaque]
    within = np.append(opaque, False)[net.hits]
    inside = _at(inward(np.pad(within, 1))[1:-1, 1:-1], net.places)
    # A corner of the opaque part's own outline is shared by front and back.
    edges = np.sort(core[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    pairs, counts = np.unique(edges, axis=0, return_counts=True)
    inner = np.setdiff1d(core, pairs[counts == 1])
    twins = np.arange(len(net.places))
    twins[inner] = len(net.places) + np.arange(len(inner))
    bulge = np.minimum(_BACK_SLOPE * inside[inner] / shot.focal_px, _THICKEST) + _APART - 1
    backs = twins[core[np.isin(core, inner).any(1)]][:, ::-1]
    return (
        np.concatenate([net.places, net.places[inner]]),
        np.concatenate([net.inverse_depth, net.inverse_depth[inner] / (1 + bulge)]),
        np.concatenate([net.triangles, backs]),
    )


def refined(
    places: Array, inverse_depth: Array, triangles: Array, scale: float
) -> tuple[Array, Array, Array, Array]:
    """The same surface, with triangles quartered until their UVs place each pixel truly; and which
    triangle each came from. `scale` is the photo's pixels to one of `places`."""
    corners, parents = np.column_stack([places, inverse_depth]), np.arange(len(triangles))
    for _ in range(_MOST_QUARTERINGS):
        start, end = corners[triangles], corners[np.roll(triangles, -1, 1)]
        slant = np.abs(end - start)[..., 2] / (end + start)[..., 2]
        steep = (
            np.linalg.norm((end - start)[..., :2], axis=-1) * slant / 2 * scale > _ASTRAY_PX
        ).any(1)
        middles = len(corners) + np.arange(3 * steep.sum()).reshape(-1, 3)
        corners = np.concatenate([corners, (start + end)[steep].reshape(-1, 3) / 2])
        quarters = np.hstack([triangles[steep], middles])[
            :, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
        ]
        triangles = np.concatenate([triangles[~steep], quarters.reshape(-1, 3)])
        parents = np.concatenate([parents[~steep], parents[steep].repeat(4)])
    return corners[:, :2], corners[:, 2], triangles, parents


def _net(shot: Shot, layer: Layer) -> Net:
    """Corners lie along both sides of its rim, so that few triangles need be transparent."""
    extent, spacing = layer.extent, shot.px(1.2 * BLUR)
    wanted = grown(extent.support, 1)
    solid = thinned(extent.body, 2 * shot.rim_px + 1)
    lattice = np.zeros_like(solid)
    lattice[::spacing, ::spacing] = True
    grid = np.argwhere(lattice & (inward(np.pad(solid, 1))[1:-1, 1:-1] > spacing / 2))[:, ::-1]
    rings = [_along(grown(wanted, 1), spacing), _along(solid, spacing)]
    places = np.unique(np.concatenate([*rings, grid]).round(), axis=0) + 0.5
    # The mesh reaches the very edge of its area, which may be the frame's.
    size = np.array(wanted.shape[::-1])
    places = np.where(places < 1, -0.5, np.where(places > size - 1, size + 0.5, places))
    triangles = _triangles(places, wanted.shape)
    corners = np.dstack([places[triangles], np.ones(triangles.shape)])
    hits = nearest_triangles(corners, (wanted.shape[1], len(wanted)))[0]
    used = np.bincount(hits[wanted] + 1, minlength=len(triangles) + 1)[1:] > 0
    # A sliver between two pixels here may hold one of the full photo's.
    x, y = places[triangles].mean(1).astype(int).clip(0, size - 1).T
    used |= wanted[y, x]
    hits = np.append(np.where(used, used.cumsum() - 1, -1), -1)[hits]
    kept, triangles = np.unique(triangles[used], return_inverse=True)
    depths = _at(layer.inverse_depth, places[kept]).astype(float)
    return Net(places[kept], triangles.reshape(-1, 3), hits, depths)


def _at(values: Array, places: Array) -> Array:
    grid = np.resize((places - 0.5).astype(np.float32), (-(-len(places) // 1024), 1024, 2))
    return lookup(values.astype(np.float32), grid).ravel()[: len(places)]


def _along(mask: Array, spacing: int) -> Array:
    """(n, 2): pixels along the outline, closer together where it turns."""
    outlines: Sequence[Array] = cv2.findContours(
        mask.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE
    )[0]
    points = [np.empty((0, 2))]
    for outline in outlines:
        corners = cv2.approxPolyDP(outline, 1.0, True)[:, 0].astype(float)
        sides = np.roll(corners, -1, 0) - corners
        counts = np.ceil(np.hypot(*sides.T) / (0.7 * spacing)).astype(int).clip(1)
        owner = np.repeat(np.arange(len(corners)), counts)
        shares = (np.arange(len(owner)) - (counts.cumsum() - counts)[owner]) / counts[owner]
        points.append(corners[owner] + shares[:, None] * sides[owner])
    return np.concatenate(points)


def _triangles(places: Array, shape: tuple[int, ...]) -> Array:
    """(m, 3): the Delaunay triangulation, facing the camera."""
    far = 50 * max(shape)  # Or OpenCV's own outer corners take slivers off the hull.
    plane = cv2.Subdiv2D((-far, -far, 2 * far, 2 * far))
    plane.insert(places.tolist())
    corners = np.array(plane.getTriangleList(), np.float32).reshape(-1, 3, 2)
    keys = places.astype(np.float32).view(np.int64).ravel()
    order = np.argsort(keys, kind="stable")
    at = np.searchsorted(keys[order], corners.view(np.int64)[..., 0]).clip(0, len(keys) - 1)
    found = order[at]
    a, b = places[found[:, 1]] - places[found[:, 0]], places[found[:, 2]] - places[found[:, 0]]
    turn = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]  # Rows run down, so this is clockwise.
    return np.where(turn[:, None] > 0, found[:, ::-1], found)[turn != 0]
