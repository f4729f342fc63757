"""Where the scene ends: the points that a camera must keep out of its frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.camera import Camera
from ..model.program import DOUBTFUL_BELOW, Program
from ..model.rectify import pixel_rays
from ..model.seen import Seen, Survey
from ..model.shell import box_inverse_depth, shell_inverse_depth
from ..types import Array
from .evidence import surface_names, surfaces_met

SIDES = ("left", "right", "top", "bottom")

IRREGULAR = 0.6  # A plain wall with doors in it has less. A shop front has more.
FURNISHED = 0.12  # Of the frame, that things take in a room. It goes on as furnished as it is.
STANDS_OFF = 1.08  # Times as near as the box, or as far. Any less, and a thing's cut does not show.
SLIGHT = 0.1  # Of a side. So little of a thing, such as the tip of a lamp, is not missed.
SKYLINE = 0.2  # Radians. Up to here, a town or a wood that the photo did not see is missed.
HORIZON = 0.025  # Radians. Ground this far off, 40 eye heights, is part of that skyline.

_STRETCHES = 32  # Along each side.
_RIM_PX = 2  # Of the maps.
_DEPTH_SLACK = 1.03  # The maps are coarser than the meshes.
_SKY = 1e-4  # Its inverse depth, over that of the box's farthest corner.
_PAST = np.linspace(0, 1, 21)  # Shares of the frame, at which a wall is looked for past it.
_OUTWARD = np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])


@dataclass(frozen=True, eq=False)
class Border:
    points: Array
    """(n, 3): in the world."""
    sides: Array
    """(n,): for each, the side of the photo that it lies on or beyond, as an index of `SIDES`."""

    def intrusion(self, positions: Array, edges: Array) -> Array:
        """(m, n): the radians by which each point is within the frames of m cameras; negative for
        one that is out. `edges` (m, 4, 3) are their `frame_edges`.

        A camera that has turned so far as to lose a point over the opposite side looks past it.
        """
        ways = self.points.T - positions[..., None]
        within = edges @ ways + self._opposite
        return within.min(1) / np.sqrt(np.einsum("mxn,mxn->mn", ways, ways))

    @cached_property
    def _opposite(self) -> Array:
        return np.where(np.arange(len(SIDES))[:, None] == self.sides ^ 1, np.inf, 0.0)


def frame_edges(camera: Camera, rotations: Array, focal_px: Array) -> Array:
    """(m, 4, 3): the unit normals, pointing in, of the planes through the `SIDES` of a camera's
    frame, for m rotations and focal lengths."""
    (width, height), (x, y) = camera.size, camera.principal_point
    reaches = np.array([x, width - x, y, height - y]) / focal_px[:, None]
    normals = np.dstack([np.broadcast_to(-_OUTWARD, (*reaches.shape, 2)), reaches])
    return normals / np.linalg.norm(normals, axis=-1, keepdims=True) @ rotations


def photo_border(program: Program, survey: Survey) -> Border:
    """All around the photo's frame: the first surface, and the box behind or before it."""
    rim = _Rim.of(program, survey)
    far = np.minimum(rim.far, rim.shell)
    return _border(program, rim.pixels, rim.near, far, np.ones(far.shape, bool))


def guess_border(program: Program, survey: Survey) -> Border:
    """Where guesswork begins. That is at the frame, but for what runs on by good evidence."""
    rim, camera, box = _Rim.of(program, survey), program.camera.pinhole, program.box
    rays = camera.rays(rim.pixels)
    met, names = surfaces_met(program, rays), surface_names(program)
    met[rim.sky] = names.index("sky")
    guess = ~np.array([_runs_on(program, survey, name) for name in names])[met]
    if program.confidence < DOUBTFUL_BELOW or is_furnished(program, survey.seen):
        guess |= met < len(box.planes)
    rise = rays[..., 2] / np.linalg.norm(rays[..., :2], axis=-1).clip(1e-9)
    guess |= (met >= len(box.planes)) & (rise > -HORIZON) & (rise < SKYLINE)
    guess |= rim.cut & (rim.cut.mean(1, keepdims=True) > SLIGHT)
    # Behind a thing, a wall may show past the frame. The distance behind a tree hardly can.
    far = np.where(met < len(box.planes), np.minimum(rim.far, rim.shell), rim.far)

    # A wall that runs on still ends where the box does, and the photo did not see that end.
    past = rim.pixels + _PAST[:, None, None, None] * (_OUTWARD * camera.size)[:, None]
    on_wall = box_inverse_depth(box, camera.position, camera.rays(past))
    last = np.cumprod(on_wall > 0, 0).sum(0) - 1
    ends = ~guess & (met < len(box.planes)) & (last < len(_PAST) - 1)
    ends[SIDES.index("bottom")] = False  # There it meets the ground.
    ends[SIDES.index("top")] &= not _shows_roof(program)
    at = last, *np.indices(last.shape)
    near, far = (np.where(ends, on_wall[at], each) for each in (rim.near, far))
    return _border(
        program, np.where(ends[..., None], past[at], rim.pixels), near, far, guess | ends
    )


def is_furnished(program: Program, seen: Seen) -> bool:
    """Whether it is a room in which much stands before the walls."""
    if program.view != "inner" or program.box.open_top:
        return False
    rays = pixel_rays(program.camera.pinhole, seen.loose.shape[::-1])
    shell = box_inverse_depth(program.box, program.camera.position, rays)
    return bool((seen.loose & (seen.inverse_depth > STANDS_OFF * shell)).mean() > FURNISHED)


def _shows_roof(program: Program) -> bool:
    """Whether the photo shows the top of a wall, which then runs on as any rail does."""
    tops = np.array([plane.corners[2:] for plane in program.box.planes if plane.v_axis[2]])
    points = np.linspace(tops[:, 0], tops[:, 1], _STRETCHES)
    return bool(program.camera.contains(program.camera.project(points)).any())


def _runs_on(program: Program, survey: Survey, name: str) -> bool:
    """Whether what is made up of this surface past the frame rests on good evidence."""
    return program.lattice(name) is not None or survey.irregular.get(name, 0.0) < IRREGULAR


@dataclass(frozen=True, eq=False)
class _Rim:
    """The frame's `SIDES`, as (4, n) places from corner to corner."""

    pixels: Array
    near: Array
    """The greatest inverse depth about each, also of the wall around an opening."""
    far: Array
    """The least."""
    shell: Array
    cut: Array
    """bool: the frame cuts a thing there."""
    sky: Array

    @classmethod
    def of(cls, program: Program, survey: Survey) -> "_Rim":
        camera, seen = program.camera.pinhole, survey.seen
        along = np.linspace(0, 1, _STRETCHES + 1)
        ends = [np.column_stack([np.full(len(along), end), along]) for end in (0, 1)]
        pixels = np.array([*ends, *(each[:, ::-1] for each in ends)]) * camera.size
        shell = shell_inverse_depth(program.box, camera.position, camera.rays(pixels)).clip(0)

        def about(values: Array) -> list[list[Array]]:
            rims = (
                values[:, :_RIM_PX],
                values[:, -_RIM_PX:],
                values[:_RIM_PX].T,
                values[-_RIM_PX:].T,
            )
            spans = (along[:, None] + np.array([-0.5, 0.5]) / _STRETCHES).clip(0, 1)
            cells = [(spans * (len(rim) - 1)).round().astype(int) for rim in rims]
            return [[rim[a : b + 1] for a, b in own] for rim, own in zip(rims, cells, strict=True)]

        depths = about(seen.inverse_depth)
        near, far, usual = (
            np.array([[pick(each) for each in side] for side in depths])
            for pick in (np.max, np.min, np.mean)
        )
        loose = np.array([[each.mean() > 0.5 for each in side] for side in about(seen.loose)])
        off = (usual > STANDS_OFF * shell) | (STANDS_OFF * usual < shell)
        nearest = np.maximum(near, shell)
        if not seen.loose.any():  # Around a bare box, all else is painted on a near backdrop.
            nearest = np.maximum(nearest, 1 / _reach(program))
        return cls(pixels, nearest, far, shell, loose & off, near <= 0)


def _reach(program: Program) -> float:
    return float(np.linalg.norm(program.box.corners - program.camera.position, axis=-1).max())


def _border(program: Program, pixels: Array, near: Array, far: Array, kept: Array) -> Border:
    """Each ray counts at both its depths and between them, since that line may cross a corner."""
    camera, least = program.camera.pinhole, _SKY / _reach(program)
    near, far = (
        np.maximum(each[kept], least) for each in (near * _DEPTH_SLACK, far / _DEPTH_SLACK)
    )
    points = camera.rays(pixels[kept]) / np.array([near, (near + far) / 2, far])[..., None]
    return Border(camera.position + points.reshape(-1, 3), np.tile(np.nonzero(kept)[0], 3))
