"""A corridor with a polished floor and a building in the wet, ray-traced exactly."""

import numpy as np

from bpi.engine.loading.color import from_light
from bpi.engine.model.box import PLANE_LABELS, Box
from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.program import Lattice, Program
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.shell import box_inverse_depth, ground_inverse_depth

PERIOD_M = 3.0
PROGRAM = Program(
    Camera((256, 192), 170.0, (128.0, 96.0), rotation_from_angles(0.03, -0.08)),
    Box("inner", (-1.4, -2.0, 0.0), (1.2, 14.0, 2.7)),
    tuple(
        Lattice(name, (0.0, 0.0), (step,), ((-5, 6),))
        for name, step in (
            ("left", (PERIOD_M, 0.0)),
            ("right", (PERIOD_M, 0.0)),
            ("ceiling", (0.0, PERIOD_M)),
        )
    ),
)


def floor_of(camera, box=PROGRAM.box):
    return plane_map(camera, box) == PLANE_LABELS["floor"]


def photographed(camera=PROGRAM.camera, box=PROGRAM.box, strength=0.8, roughness=0.0, tiles=0.1):
    """uint8 sRGB. `roughness` scatters the mirrored rays up and down, in radians."""
    rays = pixel_rays(camera, camera.size).astype(float)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    points = _hit(np.array(camera.position), rays, box)
    light, floor = _light(points, box, tiles), points[..., 2] < 1e-6
    tilts = np.random.default_rng(0).normal(0, roughness, 24) if roughness else [0.0]
    for tilt in tilts:
        up = rays[floor] * (1, 1, -1)
        share = strength * (0.04 + (1 - up[:, 2:]) ** 3) / len(tilts)
        up[:, 2] = np.maximum(up[:, 2] + tilt, 0.01)
        light[floor] += share * _light(_hit(points[floor], up, box), box)
    return from_light(light.astype(np.float32))


def _hit(start, rays, box):
    reach = (np.where(rays > 0, box.high, box.low) - start) / rays
    return start + rays * reach.min(-1, keepdims=True)


def _light(points, box, contrast=0.0):
    """Pale walls with dark doors, lamps that clip, a window, and a floor of two browns."""
    x, y, z = np.moveaxis(points, -1, 0)
    phase, far = y % PERIOD_M, y > box.high[1] - 1e-6
    light = (0.4 + 0.03 * z + 0.02 * x)[..., None] * np.ones(3)  # One color would be a margin.
    light[~far & (phase < 0.9) & (z < 2.0)] = 0.05, 0.08, 0.15
    light[(z > box.high[2] - 1e-6) & (np.abs(x) < 0.3) & (np.abs(phase - 2) < 0.4)] = 3.0
    light[far & (np.abs(x) < 0.5) & (np.abs(z - 1.5) < 0.6)] = 3.0
    tiles = 1 + contrast * ((x // 0.5 + y // 0.5) % 2)
    return np.where((z < 1e-6)[..., None], tiles[..., None] * (0.14, 0.1, 0.07), light)


BUILDING = Program(
    Camera((320, 240), 230.0, (160.0, 120.0), rotation_from_angles(-0.75, 0.0)),
    Box("outer", (7.0, 8.0, 0.0), (19.0, 20.0, 6.0)),
)


def wet_street(camera=BUILDING.camera, strength=0.8):
    """uint8 sRGB: the building under an even sky, on wet asphalt."""
    rays = pixel_rays(camera, camera.size).astype(float)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    light, ground = _outside(camera.position, rays), ground_of(camera)
    up, (x, y, z) = rays[ground] * (1, 1, -1), camera.position
    light[ground] = 0.07 + strength * (0.04 + (1 - up[:, 2:]) ** 3) * _outside((x, y, -z), up)
    return from_light(light.astype(np.float32))


def ground_of(camera):
    rays = pixel_rays(camera, camera.size)
    return ground_inverse_depth(camera.position, rays) > box_inverse_depth(
        BUILDING.box, camera.position, rays
    )


def _outside(start, rays):
    inverse_depth = box_inverse_depth(BUILDING.box, start, rays)
    x, y, z = np.moveaxis(start + rays / inverse_depth.clip(1e-6)[..., None], -1, 0)
    windows = ((x + y) % 2.5 < 1.1) & (z % 3 > 0.8) & (z % 3 < 2.4)
    walls = np.where(windows[..., None], (0.02, 0.03, 0.05), (0.55, 0.4, 0.3))
    return np.where(inverse_depth[..., None] > 0, walls, (0.35, 0.5, 0.7) + 0.1 * rays[..., 2:])
