"""The dome on which the sky and the surroundings stand."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..fill.plane import as_view, fill_unseen
from ..fill.shift_map import ShiftMap
from ..fill.smooth import shrunk, spread
from ..model.photo import Photo
from ..model.program import Program
from ..model.rectify import lookup, sample
from ..model.scaling import resized
from ..model.scenery import Surface
from ..types import Array, Vec3, vec3
from .regions import Regions, excluding
from .seamless import looping_band
from .texel_layout import rectangle

ROOM_TO_MOVE = 1.6  # The radius over the camera's distance from the middle: it can step well back.
FAR_OFF = 40.0
TEXELS_AROUND = 2560
OVERLAP_TEXELS = 128  # Filled beyond a full turn, for the two ends to join in.
SEGMENTS_AROUND, SEGMENTS_UP = 64, 16
HEM_RAD = math.radians(1)  # The dome runs on under the ground, leaving no slit.
ZENITH_RAD = math.radians(89.99)
SKY_FADE_RAD = (math.radians(6), math.radians(22))  # Above the photo's top, into plain sky.
HAZE, HAZE_BLUR, HAZE_RAD = 0.3, 4.0, math.radians(18)  # Share of sky, texels, and by how far.
RAIL_RAD = math.radians(3)
SKYLINE_WEIGHT = 30.0  # Stiff, or a sloping roof climbs on all the way round.
PLAIN_SKY = (176.0, 196.0, 222.0)  # For a photo that shows none.


@dataclass(frozen=True)
class Dome:
    center: Vec3
    radius: float
    front: float
    """The azimuth, clockwise from +Y, at the middle of its texture."""

    @classmethod
    def around(cls, program: Program) -> "Dome":
        """About as near as it can be, since the neighbors are painted on it."""
        corners = program.box.corners.reshape(-1, 3)
        center = vec3([*corners.mean(0)[:2], 0.0])
        box_reach = float(np.linalg.norm(corners - center, axis=1).max())
        radius = max(1.15 * box_reach, ROOM_TO_MOVE * math.dist(center, program.camera.position))
        return cls(center, radius, -program.camera.angles[0])

    def far_off(self) -> "Dome":
        """As large as the ground under it, for a sky with nothing else on it."""
        return replace(self, radius=FAR_OFF * self.radius)

    def mesh(self) -> tuple[Array, Array]:
        """Its quads and their UVs."""
        edges = np.linspace(0, 1, SEGMENTS_AROUND + 1), np.linspace(0, 1, SEGMENTS_UP + 1)
        uvs = np.array(
            [
                rectangle((edges[0][i], edges[1][j]), (edges[0][i + 1], edges[1][j + 1]))
                for i in range(SEGMENTS_AROUND)
                for j in range(SEGMENTS_UP)
            ]
        )
        return self.points(uvs[..., 0], uvs[..., 1]), uvs

    def points(self, u: Array, v: Array) -> Array:
        """World points (..., 3) for texture coordinates."""
        azimuth = self.front + (u - 0.5) * 2 * math.pi
        elevation = v * (ZENITH_RAD + HEM_RAD) - HEM_RAD
        level = np.cos(elevation)
        axes = np.broadcast_arrays(
            level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)
        )
        return np.stack(axes, -1) * self.radius + self.center


def backdrop(photo: Photo, program: Program, regions: Regions, seed: int) -> Surface:
    """For a bare box: the sky, with the neighbors painted on it."""
    dome = Dome.around(program)
    texture = _panorama(photo, program, regions, dome, seed)
    return Surface("backdrop", *dome.mesh(), texture, trusted=regions.around)


def _panorama(photo: Photo, program: Program, regions: Regions, dome: Dome, seed: int) -> Array:
    """All around and up to the zenith, with the surroundings continued behind the building."""
    camera, rows = program.camera, TEXELS_AROUND // 4
    u = (np.arange(-OVERLAP_TEXELS, TEXELS_AROUND) + 0.5) / TEXELS_AROUND
    points = dome.points(u[None], (np.arange(rows)[:, None] + 0.5) / rows)
    sights = camera.project(points).astype(np.float32)
    in_frame = camera.contains(sights)
    sights[~in_frame] = 0
    texel_m = 2 * math.pi * dome.radius / TEXELS_AROUND
    footprint = camera.focal_px * texel_m / np.linalg.norm(points - camera.position, axis=-1)
    pixels, intact = sample(excluding(photo, regions.box), sights, footprint * in_frame)
    known = in_frame & intact

    at = sights * np.float32(len(regions.sky) / photo.size[1])
    is_sky = known & (lookup(regions.sky.view(np.uint8), at, cv2.INTER_NEAREST) > 0)
    sky = _plain_sky(pixels, is_sky)
    if not known.any():
        return looping_band(sky, 1, OVERLAP_TEXELS, TEXELS_AROUND)

    # Neighbors that the frame's bottom cuts off run on down, mirrored, and do not float.
    lowest = in_frame.argmax(0)
    at_bottom = sights[lowest, np.arange(len(u)), 1] > 0.98 * photo.size[1]
    below = np.arange(rows)[:, None] < lowest * at_bottom
    mirrored = (
        np.minimum(2 * lowest - np.arange(rows)[:, None], rows - 1)[below],
        np.nonzero(below)[1],
    )
    pixels[below], known[below] = pixels[mirrored], known[mirrored]

    # Past the photo's top, towers would be continued for ever. They give way to the sky.
    texels_a_radian = rows / (ZENITH_RAD + HEM_RAD)
    above = (np.arange(rows) - np.flatnonzero(known.any(1))[-1]) / texels_a_radian
    fade = np.interp(above, SKY_FADE_RAD, (0, 1)).astype(np.float32)
    band = np.s_[: np.count_nonzero(fade < 1)]
    shift_map = ShiftMap(rail=1, rail_weight=SKYLINE_WEIGHT, rail_width=RAIL_RAD * texels_a_radian)
    filled = fill_unseen(as_view(pixels[band], known[band]), shift_map, seed)
    # A sliver of neighborhood cannot fill a horizon without repeating, so far from it the
    # surroundings go out of focus and into haze.
    away = cv2.distanceTransform((~in_frame[band]).view(np.uint8), cv2.DIST_L2, 3) / texels_a_radian
    soft = np.minimum(away / HAZE_RAD, 1)
    filled = cv2.blendLinear(cv2.GaussianBlur(filled, (0, 0), HAZE_BLUR), filled, soft, 1 - soft)
    weight = np.maximum(fade[band, None], HAZE * soft)
    sky[band] = cv2.blendLinear(sky[band], filled, weight, 1 - weight)
    return looping_band(sky, 1, OVERLAP_TEXELS, TEXELS_AROUND)


def _plain_sky(pixels: Array, is_sky: Array) -> Array:
    """The sky's color carried everywhere, and to one color at the zenith."""
    if not is_sky.any():
        return np.full(pixels.shape, PLAIN_SKY, np.uint8)
    smooth = spread(*shrunk(pixels, is_sky, (24, 96)), (2.0, 2.0))
    to_zenith = np.linspace(-2, 1, len(smooth)).clip(0, 1)[:, None, None]
    smooth = smooth * (1 - to_zenith) + smooth[-1].mean(0) * to_zenith
    return cv2.convertScaleAbs(resized(smooth.astype(np.float32), pixels.shape))
