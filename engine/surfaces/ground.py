"""The ground around a building: a fine patch at the photographer's feet, in a coarse field."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ..fill.plane import fill_unseen
from ..fill.shift_map import ShiftMap
from ..model.box import Box, Plane
from ..model.masks import grown
from ..model.photo import Photo
from ..model.program import Program
from ..model.rectify import Grid, Rectified, pixel_rays, rectify
from ..model.scaling import resized
from ..model.scenery import Grain, Surface
from ..types import Array, vec2
from .backdrop import FAR_OFF, Dome
from .inpaint import inpaint_on_plane
from .regions import Regions, excluding
from .seamless import seamless_tile
from .texel_layout import WHOLE_TEXTURE, Detail, rectangle, texel_grid

RAIL_WEIGHT, RAIL_M = 4.0, 0.6  # See `ShiftMap`.
JOIN_M = 1.5
FIELD_TEXELS = 600  # A side.
SKIRT = 1.05 * FAR_OFF  # Times the field's side.
PATCH_TEXELS = 500_000
PATCH_REACH = 3.0  # Times the distance to the nearest ground in frame.
CLEAR_REACH = 10.0
"""Eye heights. Farther ground is seen at under 6 degrees, where all that stands on it is a streak.
It is no source for the texture."""
FILLED_REACH = 20.0  # Eye heights, up to which the ground behind a thing is filled from the photo.
WELL_SEEN = 0.05  # Of the frame. A thinner strip of ground is mostly cars and hedges.
PLAIN_GROUND = (112, 110, 106)  # Worn asphalt, for a photo that shows none.
GRAIN_TEXELS = 256
GRAIN_M = 2.5
GRAIN_CONTRAST = 0.05  # Of the brightness, where the photo gives no measure.


def cleared(photo: Photo, program: Program, regions: Regions, seed: int) -> tuple[Photo, Regions]:
    """With the ground filled in behind the things that stand on it, as finely as the photo is."""
    camera, plane = program.camera, _plane(program)
    rays = pixel_rays(camera, regions.hidden.shape[::-1])
    near = -rays[..., 2] * FILLED_REACH > np.hypot(rays[..., 0], rays[..., 1])
    hole = regions.hidden & near & ~grown(regions.building, 1)
    sources = excluding(photo, regions.box)
    wanted = excluding(photo, hole).missing
    if wanted is None or (near & ~regions.box).mean() < WELL_SEEN / 2:
        return photo, regions
    filled = inpaint_on_plane(sources, program, plane, wanted, seed)
    done = wanted if filled.missing is None else wanted & ~filled.missing
    hole &= resized(done.astype(np.float32), hole.shape) > 0.5
    return (
        replace(photo, pixels=np.where(done[..., None], filled.pixels, photo.pixels)),
        replace(regions, box=regions.box & ~hole, hidden=regions.hidden & ~hole),
    )


def _plane(program: Program) -> Plane:
    dome = Dome.around(program)
    low, high = (vec2(np.add(dome.center[:2], way * dome.radius)) for way in (-1, 1))
    return Plane("ground", (0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), low, high)


def ground(photo: Photo, program: Program, regions: Regions, seed: int) -> Surface:
    camera, dome = program.camera, Dome.around(program)
    plane, feet = _plane(program), np.array(camera.position[:2])
    low, high = plane.low, plane.high
    photo = excluding(photo, regions.box)

    nearest = _nearest_in_frame(program, plane)
    clear = max(CLEAR_REACH * camera.position[2], 2 * nearest)

    def look(grid: Grid) -> Rectified:
        view = rectify(photo, camera, plane, grid)
        u, v = grid.centers()
        return replace(view, seen=view.seen & (np.hypot(u - feet[0], v - feet[1]) < clear))

    field = look(Grid(low, high, (FIELD_TEXELS, FIELD_TEXELS)))
    if _share_of_frame(field, photo) < WELL_SEEN:
        colors = np.concatenate([[PLAIN_GROUND], field.pixels[field.seen]])
        plain = np.full((8, 8, 3), (np.median(colors, axis=0) + PLAIN_GROUND) / 2, np.uint8)
        return Surface(
            "ground",
            *_with_skirt(plane, plane.corners[None], WHOLE_TEXTURE[None]),
            plain,
            trusted=regions.around,
            grain=made_up_grain(seed),
        )

    # The patch's sides lie on the field's texel edges, and inside the field.
    reach = min(PATCH_REACH * nearest, clear)
    ahead = np.array([np.sin(dome.front), np.cos(dome.front)])
    corners = (feet + (0.3 * ahead + [[-0.7], [0.7]]) * reach - low) / field.grid.step
    (left, bottom), (right_edge, top) = np.clip(
        [np.floor(corners[0]), np.ceil(corners[1])],
        [[1], [2]],
        [[FIELD_TEXELS - 2], [FIELD_TEXELS - 1]],
    ).astype(int)
    area = np.s_[bottom:top, left:right_edge]
    bounds = low + np.array([[left, bottom], [right_edge, top]]) * field.grid.step
    part = replace(plane, low=vec2(bounds[0]), high=vec2(bounds[1]))
    near = look(texel_grid(photo, camera, part, Detail(PATCH_TEXELS)))
    if near.seen.any():
        patch = _along_streets(near, program.box, seed)
        field.pixels[area] = resized(patch, field.seen[area].shape)
        field.seen[area] = True
        field.resolution[area] = 1 / field.grid.step[0]
    texture = _along_streets(field, program.box, seed)
    if not near.seen.any():
        patch = texture[area]

    quads, uvs, atlas = _framed(plane, part, texture, patch)
    return Surface(
        "ground",
        *_with_skirt(plane, quads, uvs),
        atlas,
        trusted=regions.around,
        grain=_grain_of(near, field.grid.step[0]) or made_up_grain(seed),
    )


def _along_streets(view: Rectified, box: Box, seed: int) -> Array:
    """Filled so that curbs and markings run on beside each facade. Two streets meet on the line
    that halves the corner."""

    def beside(rail: int) -> Array:
        return fill_unseen(
            view, ShiftMap((), rail, RAIL_WEIGHT, RAIL_M / view.grid.step[rail]), seed
        )

    if box.view == "flat":
        return beside(1)
    x, y = view.grid.centers()
    share = (((x - box.low[0]) - (y - box.low[1])) / JOIN_M + 0.5).clip(0, 1).astype(np.float32)
    return cv2.blendLinear(beside(1), beside(0), share, 1 - share)


def _share_of_frame(view: Rectified, photo: Photo) -> float:
    return float(np.square(view.grid.footprint(view.resolution))[view.seen].sum()) / math.prod(
        photo.size
    )


def _nearest_in_frame(program: Program, plane: Plane) -> float:
    """Meters from the camera's feet to the nearest ground in frame, or across the whole field."""
    camera, across = program.camera, plane.high[0] - plane.low[0]
    rays = camera.rays(np.array([[0, 1], [0.5, 1], [1, 1]]) * camera.size)
    slope = float((-rays[:, 2] / np.hypot(rays[:, 0], rays[:, 1])).max())
    height = camera.position[2]
    return float(np.clip(height / max(slope, 1e-6), height, across))


def _framed(plane: Plane, part: Plane, field: Array, patch: Array) -> tuple[Array, Array, Array]:
    """Four quads around the patch and one for it, with their UVs in one image of both."""
    gutter = 2  # Texels, so that neither bleeds into the other.
    size = np.array(
        [field.shape[1] + patch.shape[1] + 3 * gutter, max(len(field), len(patch)) + 2 * gutter]
    )
    inner = rectangle(part.low, part.high)
    ring = _ring(rectangle(plane.low, plane.high), inner)
    ring_texels = (ring - plane.low) / np.subtract(plane.high, plane.low) * field.shape[1::-1]
    patch_texels = rectangle((0, 0), vec2(patch.shape[1::-1])) + np.array(
        [field.shape[1] + 2 * gutter, 0]
    )
    uvs = (np.concatenate([ring_texels, patch_texels[None]]) + np.array([0, gutter])) / size
    columns = [
        cv2.copyMakeBorder(
            image, gutter, size[1] - len(image) - gutter, before, gutter, cv2.BORDER_REPLICATE
        )
        for image, before in ((field, 0), (patch, gutter))
    ]
    return plane.to_world(np.concatenate([ring, inner[None]])), uvs, np.concatenate(columns, 1)


def _with_skirt(plane: Plane, quads: Array, uvs: Array) -> tuple[Array, Array]:
    """With plain ground all around, on which an enlarged building and backdrop can stand."""
    middle = plane.corners.mean(0)
    skirt = _ring(middle + (plane.corners - middle) * SKIRT, plane.corners)
    plain = np.broadcast_to(uvs[0].mean(0), (4, 4, 2))
    return np.concatenate([quads, skirt]), np.concatenate([uvs, plain])


def _ring(outer: Array, inner: Array) -> Array:
    return np.array([[outer[k - 1], outer[k], inner[k], inner[k - 1]] for k in range(4)])


def _grain_of(view: Rectified, texel_m: float) -> Grain | None:
    """The detail too fine for texels of `texel_m`, from the nearest square that is wholly seen."""
    depth = cv2.distanceTransform(np.pad(view.seen, 1).view(np.uint8), cv2.DIST_C, 3)[1:-1, 1:-1]
    half = min(int(depth.max()) - 1, GRAIN_TEXELS // 2)
    if half < 16:
        return None
    row, column = np.argwhere(depth > half)[0]
    square = view.pixels[row - half : row + half, column - half : column + half]
    gray = cv2.cvtColor(square, cv2.COLOR_RGB2GRAY).astype(np.float32) + 10
    sigma = np.maximum(texel_m / np.array(view.grid.step), 2.0)
    ratio = gray / cv2.GaussianBlur(gray, (0, 0), sigma[0], sigmaY=sigma[1]) - 1
    # A curb or a painted line would give the repeat away.
    limit = min(3 * float(np.median(np.abs(ratio))), 2 * GRAIN_CONTRAST)
    tile = seamless_tile(np.dstack([_as_grain(ratio.clip(-limit, limit))] * 3))[..., 0]
    return Grain(tile, vec2(np.multiply(tile.shape[::-1], view.grid.step)))


def made_up_grain(seed: int) -> Grain:
    """Noise with as much contrast at each scale as at the next, like asphalt or roofing felt."""
    white = np.random.default_rng(seed % 2**64).normal(size=(GRAIN_TEXELS, GRAIN_TEXELS))
    frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(GRAIN_TEXELS)] * 2))
    noise = np.fft.ifft2(np.fft.fft2(white) / np.maximum(frequency, 0.03)).real
    return Grain(
        _as_grain((noise - noise.mean()) / noise.std() * GRAIN_CONTRAST), (GRAIN_M, GRAIN_M)
    )


def _as_grain(ratio: Array) -> Array:
    """A relative change of sRGB value as `Grain.pixels`, which scale linear light."""
    return np.clip(128 * (1 + 2.2 * ratio), 0, 255).round().astype(np.uint8)
