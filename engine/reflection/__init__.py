"""Polished floors: finding the reflection in a photo, taking it out, and letting it move."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..loading.color import from_light, light_of
from ..model.box import PLANE_LABELS, Box
from ..model.camera import Camera
from ..model.masks import bounds
from ..model.photo import Photo
from ..model.plane_map import plane_map
from ..model.program import Program
from ..model.rectify import lookup, pixel_rays
from ..model.reflection import Reflection, Repeat, mirrored_eye, sheen
from ..model.scaling import resized
from ..model.scenery import Run, Surface
from ..model.shell import ground_inverse_depth, wall_inverse_depth
from ..types import Array, vec3
from .chart import Chart
from .evidence import Evidence, Standing, gather
from .fitting import Gloss, fit_gloss
from .split import Split, split
from .surroundings import REACHES, tile_pictures, unblurred

__all__ = ["Mirroring", "Standing", "find_mirroring", "with_reflection", "without_reflection"]

_FLOORS = ("floor", "ground")
_FIT_PX = 768  # Widths of the panorama: for the fit,
_SATIN_PX, _MIRROR_PX = 1024, 1536  # for the scene,
_UNSEEN_PX = 512  # and for what the photo's floor does not mirror.
_MIRROR_BELOW = 0.03  # Roughness.
_FEATHER = 1 / 128  # Of the panorama's width.
_LAYER_PX = 1024  # The most samples of the reflection along a side of a photo or a texture.


@dataclass(frozen=True, eq=False)
class Mirroring:
    """The reflection in a photo."""

    gloss: Gloss
    chart: Chart
    parts: Split
    sky: Array
    """The light that is mirrored where the box has no surface."""


def find_mirroring(
    photo: Photo, program: Program, standing: Standing | None, rough: bool = False
) -> Mirroring | None:
    """None for a floor that is matte, or in doubt. The camera is a pinhole.

    A `rough` one is quicker, and too soft to be put in a scene.
    """
    camera, box = program.camera, program.box
    if not all(p.clearance(camera.position) > 0 for p in box.planes):
        return None
    evidence = gather(photo, camera, box, standing, _FIT_PX)
    if evidence is None:
        return None
    if standing and _rugs_shine(evidence):
        standing, evidence = replace(standing, carpet=None), replace(evidence, rugs=None)
    gloss = fit_gloss(evidence)
    if gloss is None or not gloss.is_plain_to_see(looks_hard=evidence.rugs is not None):
        return None
    if not rough:
        width = _MIRROR_PX if gloss.roughness < _MIRROR_BELOW else _SATIN_PX
        evidence = gather(photo, camera, box, standing, width)
    assert evidence is not None
    if (parts := split(evidence, gloss)) is None:
        return None
    above, mirrored = evidence.chart.skyward, parts.mirrored
    sky = np.median(mirrored[above] if above.any() else mirrored.reshape(-1, 3), 0)
    return Mirroring(replace(gloss, glare=parts.glare), evidence.chart, parts, sky)


def _rugs_shine(evidence: Evidence) -> bool:
    """Then they are none. Any plain floor may look like carpet."""
    if evidence.rugs is None:
        return False
    gloss = fit_gloss(replace(evidence, rugs=1 - evidence.rugs))
    return gloss is not None and gloss.is_plain_to_see(looks_hard=False)


def without_reflection(photo: Photo, found: Mirroring) -> Photo:
    """The photo with only the floor's own pattern.

    Its light is scaled down. Seams mirror less than tiles, so subtracting would blacken them.
    """
    chart = found.chart
    on_floor = _floor_of(chart.camera, chart.box)
    area, pixels = bounds(on_floor), photo.pixels.copy()
    y, x = (
        part.start + _centers(side) * side
        for part, side in zip(area, on_floor[area].shape, strict=True)
    )
    rays = chart.camera.rays(np.dstack(np.meshgrid(x, y)))
    own = resized(_along(rays, found.parts.own, chart), on_floor[area].shape)
    matte = from_light(light_of(pixels[area]) * own)
    np.copyto(pixels[area], matte, where=on_floor[area][..., None])
    return replace(photo, pixels=pixels)


def _floor_of(camera: Camera, box: Box) -> Array:
    if box.view == "inner":
        return plane_map(camera, box) == PLANE_LABELS["floor"]
    rays = pixel_rays(camera, tuple(-(-side // 8) for side in camera.size))
    walls = wall_inverse_depth(box, camera.position, rays).clip(0)
    return resized(ground_inverse_depth(camera.position, rays) - walls, camera.size[::-1]) > 0


def with_reflection(
    surfaces: Sequence[Surface], run: Run | None, found: Mirroring
) -> tuple[Surface, ...]:
    """The surfaces, which were made `without_reflection`, with a floor or a ground that reflects.

    Its texture gets the reflection as the photo's camera sees it, for whatever has no shaders.
    """
    gloss, camera, box = found.gloss, found.chart.camera, found.chart.box
    whole = Chart.whole(camera, box, found.chart.width)
    light, polish = _panorama(surfaces, found)
    tiles = tile_pictures(box, surfaces, run, gloss, found.sky) if run else None
    peak = max(float(each.max()) for each in (light, np.ones(1), *(tiles[0] if tiles else ())))
    repeat = None
    if tiles and run:
        pictures = tuple(from_light(each / peak) for each in tiles[0])
        reaches = tuple(box.size[2] * each for each in REACHES)
        repeat = Repeat(pictures, reaches, vec3(tiles[1]), run.end)
    own, seen = np.ones_like(light), np.zeros_like(polish)
    own[found.chart.area], seen[found.chart.area] = found.parts.own, found.parts.seen
    own += (1 - seen[..., None]) * (1 - own)
    reflection = Reflection(
        mirrored_eye(camera),
        box,
        gloss.rise,
        from_light(light / peak),
        peak,
        from_light(own),
        cv2.convertScaleAbs(np.dstack([polish, polish * seen, np.zeros_like(seen)]), alpha=255),
        repeat,
        whole.yaw,
    )

    def polished(floor: Surface) -> Surface:
        rays = _points_of(floor) - camera.position
        share = sheen(whole.eye[2] / -np.linalg.norm(rays, axis=-1), gloss.rise).astype(np.float32)
        layer = _along(rays, light * (polish * (1 - seen))[..., None], whole) * share[..., None]
        layer, kept = (
            resized(each, floor.texture.shape) for each in (layer, _along(rays, own, whole))
        )
        texture = from_light((light_of(floor.texture) + layer) / kept)
        return replace(floor, texture=texture, reflection=reflection)

    return tuple(polished(each) if each.name in _FLOORS else each for each in surfaces)


def _points_of(floor: Surface) -> Array:
    """(rows, columns, 3): where samples of its texture lie in the world."""
    v, u = (_centers(side) for side in floor.texture.shape[:2])
    points = np.zeros((len(v), len(u), 3))
    for quad, uvs in zip(floor.quads, floor.uvs, strict=True):
        low, high = uvs.min(0), uvs.max(0)
        if (high > low).all():
            matrix = np.linalg.lstsq(np.column_stack([uvs, np.ones(4)]), quad, rcond=None)[0]
            columns, rows = (
                slice(max(np.searchsorted(at, low[k]) - 1, 0), np.searchsorted(at, high[k]) + 1)
                for k, at in enumerate((u, v))
            )
            points[rows, columns] = u[columns, None] * matrix[0] + v[rows, None, None] * matrix[1]
            points[rows, columns] += matrix[2]
    return points


def _panorama(surfaces: Sequence[Surface], found: Mirroring) -> tuple[Array, Array]:
    """What the photo's floor mirrors, within what the textures would; and the polish."""
    chart, gloss = found.chart, found.gloss
    walls = [each for each in surfaces if each.name not in _FLOORS]
    coarse, shape = (
        Chart.whole(chart.camera, chart.box, _UNSEEN_PX),
        (chart.width // 4, chart.width),
    )
    light = coarse.blurred(unblurred(coarse, walls, gloss, found.sky), gloss.roughness)
    light = resized(light, shape)
    inside = np.pad(np.ones(found.parts.polish.shape, np.uint8), ((0, 1), (1, 1)))
    weight = cv2.distanceTransform(inside, cv2.DIST_L1, 3)[:-1, 1:-1] / (_FEATHER * chart.width)
    light[chart.area] += (found.parts.mirrored - light[chart.area]) * np.minimum(weight, 1)[
        ..., None
    ]
    # Brighter than white, it could not be taken out of the texture again.
    room = 1 - found.parts.usual
    most = room / sheen(resized(coarse.sine, shape), gloss.rise)[..., None]
    most[chart.area] += found.parts.seen[..., None] * found.parts.mirrored
    light = np.minimum(light, most)
    polish = np.ones(shape, np.float32)
    polish[chart.area] = found.parts.polish
    return light, polish


def _centers(pixels: int) -> Array:
    """Of the samples along a side of so many pixels, as shares of it."""
    count = min(pixels, _LAYER_PX)
    return (np.arange(count) + 0.5) / count


def _along(rays: Array, values: Array, chart: Chart) -> Array:
    """A map on the chart, for the floor along these rays from the photo's camera."""
    return lookup(values, chart.places(rays.astype(np.float32)))
