"""A thing as a closed mesh: the side that the photo saw, and a rounded back."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.masks import disc
from ..model.rectify import lookup
from ..types import Array
from .completing import Whole
from .sight import Sight

_THICKNESS = 1.2  # Times the greatest radius within the outline, so a person is nearly round.
_THICKEST_M = 0.6
_THICKEST_OF_DEPTH = 0.12  # Outdoors, where a tree or a house is far more than that.
_HIDDEN_PX = 3  # A face this far from all that the photo saw of the thing is not in the photo.


@dataclass(frozen=True, eq=False)
class Sheet:
    points: Array
    """(n, 3): world."""
    pixels: Array
    """(n, 2): where each lies on the whole's crop."""
    triangles: Array
    shown: Array
    """bool, of each triangle: the photo may show on it."""


def meshed(sight: Sight, whole: Whole, spacing: int) -> Sheet | None:
    """`spacing` is the fine pixels between inner vertices."""
    mask = whole.mask.view(np.uint8)
    depth = cv2.distanceTransform(mask, cv2.DIST_L2, 3)
    rim = _rim(mask, spacing)
    # The middle of a thin limb has vertices too, which give it a back.
    rows, columns = np.indices(mask.shape, sparse=True)
    ridge = (depth >= cv2.dilate(depth, disc(1))) & (depth > 1.5) & (depth <= spacing / 2)
    ridge &= (rows % spacing == 0) | (columns % spacing == 0)
    grid = (rows % spacing == 0) & (columns % spacing == 0) & (depth > spacing / 2)
    inner = np.argwhere(grid | ridge)[:, ::-1]
    inner = inner[np.unique(inner // (spacing // 2) @ (1, 1 << 16), return_index=True)[1]]
    places = np.concatenate([rim, inner + 0.5])
    triangles = _triangles(places, mask)
    if not len(triangles):
        return None

    def at(values: Array) -> Array:
        centers = (places - 0.5).astype(np.float32)
        grid = np.resize(centers, (-(-len(centers) // 1024), 1024, 2))
        return lookup(values, grid).ravel()[: len(places)]

    rays, front = sight.rays_at(places + whole.corner), 1 / at(whole.nearness)
    inside = at(depth)[len(rim) :]
    radius = at(cv2.dilate(depth, np.ones((4 * spacing + 1,) * 2, np.uint8)))[len(rim) :]
    focal = sight.camera.focal_px * sight.photo.size[0] / sight.camera.size[0]
    near = front[len(rim) :]
    bulge = _THICKNESS * np.sqrt(inside * (2 * radius - inside).clip(0)) / focal * near
    most = _THICKEST_OF_DEPTH * near if sight.outdoors else _THICKEST_M * sight.metre
    back = np.minimum(near + np.minimum(bulge, most), 1 / at(whole.limit)[len(rim) :].clip(1e-9))
    back = np.maximum(back, near * 1.002)

    twins = np.r_[np.arange(len(rim)), len(places) + np.arange(len(inner))]
    backs = twins[triangles[(triangles >= len(rim)).any(1)]][:, ::-1]
    apart = at(cv2.distanceTransform((~whole.seen).view(np.uint8), cv2.DIST_L2, 3))
    apart = np.r_[apart, apart[len(rim) :]]
    faces = np.concatenate([triangles, backs])
    offsets = np.concatenate([rays * front[:, None], rays[len(rim) :] * back[:, None]])
    used, faces = np.unique(faces, return_inverse=True)
    faces = faces.reshape(-1, 3)
    pixels = np.concatenate([places, places[len(rim) :]])
    return Sheet(
        sight.camera.position + offsets[used],
        pixels[used],
        faces,
        apart[used][faces].min(1) < _HIDDEN_PX + spacing / 2,
    )


def _rim(mask: Array, spacing: int) -> Array:
    """(n, 2): points along the outline, closer together where it turns."""
    soft = cv2.resize(cv2.GaussianBlur(mask * np.uint8(255), (0, 0), 0.8), None, fx=2, fy=2)
    outlines = cv2.findContours((soft > 100).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[
        0
    ]
    points = [np.empty((0, 2))]
    for outline in outlines:
        corners = (cv2.approxPolyDP(outline, 1.2, True)[:, 0] + 0.5) / 2
        if len(corners) > 2:
            sides = np.roll(corners, -1, 0) - corners
            counts = np.ceil(np.hypot(*sides.T) / (0.7 * spacing)).astype(int)
            owner = np.repeat(np.arange(len(corners)), counts)
            shares = (np.arange(len(owner)) - (counts.cumsum() - counts)[owner]) / counts[owner]
            points.append(corners[owner] + shares[:, None] * sides[owner])
    return np.concatenate(points).astype(np.float32).astype(float)


def _triangles(places: Array, mask: Array) -> Array:
    """(m, 3): those of the Delaunay triangulation that lie on the mask, facing the camera."""
    if len(places) < 3:
        return np.empty((0, 3), int)
    plane = cv2.Subdiv2D((-1, -1, mask.shape[1] + 2, len(mask) + 2))
    plane.insert(places.tolist())
    corners = np.array(plane.getTriangleList(), np.float32).reshape(-1, 3, 2)
    keys = places.astype(np.float32).view(np.int64).ravel()
    order = np.argsort(keys, kind="stable")
    found = order[
        np.searchsorted(keys[order], corners.view(np.int64)[..., 0]).clip(0, len(keys) - 1)
    ]
    probes = (np.eye(3) + 1) / 4 @ corners
    x, y = np.moveaxis(probes.astype(int).clip(0, np.subtract(mask.shape[::-1], 1)), -1, 0)
    found = found[mask[y, x].sum(1) >= 2]
    a, b = places[found[:, 1]] - places[found[:, 0]], places[found[:, 2]] - places[found[:, 0]]
    clockwise = a[:, 0] * b[:, 1] > a[:, 1] * b[:, 0]  # Rows run down.
    return np.where(clockwise[:, None], found[:, ::-1], found)
