"""What a move bares within the photo's frame: gaps behind things, and detail that is not there."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..model.camera import Camera
from ..model.program import Program
from ..model.rectify import pixel_rays
from ..model.seen import Seen
from ..types import Array
from .evidence import surface_names, surfaces_met

_JUMP = 1.12  # Of inverse depth, between a pixel and the next but one: an outline.
_THICKEST = (
    0.25  # Of the frame. No gap is wider than the thing that hid it, which is sought so far.
)
_NOTICED = (
    0.08  # Of the frame's long side: the length of outline along which a gap catches the eye.
)
_ON_A_LATTICE = 0.6  # What a gap's width counts for where a plane that repeats fills it.
_STRAINED_SHARE = 0.08  # Of the frame. Less than this may be as soft as a near thing out of focus.
_GRID = 6  # Pixels of the maps between the points at which enlargement is judged.


@dataclass(frozen=True, eq=False)
class Outlines:
    """Each pixel of a thing's outline, with what lies behind it. Sky is not among those: it is
    carried on as well behind a thing as past the frame."""

    points: Array
    """(4, n, 3): on the outline, a pixel further out at that depth, behind it, and where the
    thing ends on its other side."""
    weights: Array
    length: float
    """Of the outline that each stands for, as a share of the frame's long side."""

    @classmethod
    def of(cls, program: Program, seen: Seen) -> "Outlines":
        camera, near = program.camera.pinhole, seen.inverse_depth
        size, cross = np.array(near.shape[::-1]), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
        slopes = np.dstack(np.gradient(cv2.GaussianBlur(near, (0, 0), 1.5))[::-1])
        rows, columns = np.nonzero(near > _JUMP * cv2.erode(near, cross))
        places, inward = np.column_stack([columns, rows]) + 0.5, slopes[rows, columns]
        inward /= np.linalg.norm(inward, axis=1, keepdims=True).clip(1e-12)

        def at(values: Array, steps: Array | float) -> Array:
            cells = (places + np.multiply.outer(steps, inward)).astype(int).clip(0, size - 1)
            return values[cells[..., 1], cells[..., 0]]

        front, back = np.maximum(at(near, 0), at(near, 1)), at(near, -2)
        hides = at(near, np.arange(1, _THICKEST * size.max())) > (front + back) / 2
        thickness = 1 + np.cumprod(hides, 0).sum(0)
        # A plane that is seen edge-on falls away as steeply, but goes on doing so.
        kept = (back > 0) & (front - back > 3 * np.abs(back - at(near, -4)))
        kept &= front > _JUMP * back
        pixels = (
            places
            + np.array([0 * thickness, 0 * thickness - 1, 0 * thickness, thickness])[..., None]
            * inward
        )
        rays = camera.rays(pixels * camera.size / size)[:, kept]
        points = camera.position + rays / np.array([front, front, back, front])[:, kept, None]
        repeats = np.array([program.lattice(name) is not None for name in surface_names(program)])
        on_lattice = repeats[surfaces_met(program, rays[0])] & ~at(seen.loose, -2)[kept]
        return cls(points, np.where(on_lattice, _ON_A_LATTICE, 1.0), 1 / size.max())

    def widest_gap(self, camera: Camera) -> float:
        """That shows to this camera, as a share of its frame's long side."""
        edge, out, behind, other_edge = camera.project(self.points)
        way = (out - edge) / np.linalg.norm(out - edge, axis=1, keepdims=True).clip(1e-9)
        width = np.minimum(((behind - edge) * way).sum(1), ((edge - other_edge) * way).sum(1))
        shown = camera.contains(edge + way * width[:, None] / 2)
        widths, count = np.sort((width * self.weights)[shown]), round(_NOTICED / self.length)
        return max(0.0, float(widths[-count])) / max(camera.size) if len(widths) > count else 0.0


@dataclass(frozen=True, eq=False)
class Detail:
    """Points all over the photo, of which those on things and on open ground have no more detail
    than the photo gave them. The box's planes take theirs from nearer stretches."""

    points: Array
    depths: Array
    rough: Array
    """bool: its shape is only roughly right. So is a facade's, with all that stands before it."""
    powers: Array
    """Of the gain in nearness, that gives the enlargement. Ground is also seen more steeply."""
    photo: Camera

    @classmethod
    def of(cls, program: Program, seen: Seen) -> "Detail":
        camera, cells = program.camera.pinhole, np.s_[::_GRID, ::_GRID]
        rays = pixel_rays(camera, seen.loose.shape[::-1])[cells]
        on_ground = surfaces_met(program, rays) == surface_names(program).index("ground")
        powers = np.where(seen.loose[cells], 1.0, 1.5 * on_ground).ravel()
        depths = 1 / seen.inverse_depth[cells].ravel().clip(1e-6)
        points = camera.position + rays.reshape(-1, 3) * depths[:, None]
        is_built = (program.view != "inner") & ~on_ground & (seen.inverse_depth[cells] > 0)
        return cls(points, depths, (seen.loose[cells] | is_built).ravel(), powers, camera)

    def enlargement(self, camera: Camera) -> float:
        """How many times larger than the photo this camera shows a good part of its frame."""
        zoom = camera.focal_px / max(camera.size) * max(self.photo.size) / self.photo.focal_px
        return zoom * self._in_good_part(camera, self._gains(camera) ** self.powers)

    def turn(self, camera: Camera) -> float:
        """Likewise from how many radians aside it shows things."""
        ways = self.points - np.array([[self.photo.position], [camera.position]])
        before, after = ways / np.linalg.norm(ways, axis=-1, keepdims=True)
        return self._in_good_part(camera, np.linalg.norm(after - before, axis=1) * self.rough)

    def _gains(self, camera: Camera) -> Array:
        return self.depths / ((self.points - camera.position) @ camera.rotation[2]).clip(1e-9)

    def _in_good_part(self, camera: Camera, values: Array) -> float:
        """The value that so much of the camera's frame reaches."""
        order = np.argsort(-values)
        order = order[camera.contains(camera.project(self.points[order]))]
        if not len(order):
            return 0.0
        areas = np.cumsum(self._gains(camera)[order] ** 2)
        return float(values[order[np.searchsorted(areas, _STRAINED_SHARE * areas[-1])]])
