"""Pieces of the real training photos, which give generated scenes the look of real things."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from bpi.engine.model.masks import bounds
from bpi.engine.perception.classes import Kind
from bpi.engine.types import Array

from ..photos import Labeled
from .kernels import NOISE_PX
from .stage import Rng, Stage, either, spread

_TEXTURES = 48
_LEAST_PX = 40


@dataclass(frozen=True, eq=False)
class Cutout:
    pixels: Array
    """(rows, columns, 4) uint8 RGBA."""
    kind: Kind
    outdoors: bool


@dataclass(frozen=True, eq=False)
class Props:
    cutouts: tuple[Cutout, ...] = ()
    textures: tuple[Array, ...] = ()
    """(NOISE_PX, NOISE_PX): logarithms of lightness."""

    @classmethod
    def of(cls, photos: Sequence[Labeled]) -> "Props":
        textures = []
        for photo in photos[:: len(photos) // _TEXTURES + 1]:
            gray = cv2.resize(cv2.cvtColor(photo.pixels, cv2.COLOR_RGB2GRAY), (NOISE_PX,) * 2)
            logs = np.log(gray + np.float32(20))
            textures.append(logs - cv2.GaussianBlur(logs, (0, 0), 24))
        return cls(tuple(cutout for photo in photos for cutout in _cutouts(photo)), tuple(textures))


def _cutouts(photo: Labeled) -> list[Cutout]:
    """The things and plants that stand on the floor and are whole in the frame."""
    kinds, found = photo.kinds, []
    for kind in (Kind.THING, Kind.PLANT):
        count, regions, stats, _ = cv2.connectedComponentsWithStats((kinds == kind).view(np.uint8))
        for index in range(1, count):
            left, top, width, height, area = stats[index]
            if min(left, top, kinds.shape[1] - left - width, len(kinds) - top - height) < 3:
                continue
            stands = (kinds[top + height + 1, left : left + width] == Kind.FLOOR).mean() > 0.5
            if stands and height > _LEAST_PX and area > 0.25 * width * height:
                mask = regions == index
                pixels = np.dstack([photo.pixels, mask * np.uint8(255)])[bounds(mask)].copy()
                found.append(Cutout(pixels, kind, photo.depth is None))
    return found


def stand_cutouts(stage: Stage, props: Props, image: Array, depths: Array, kinds: Array) -> None:
    """Draw some into the linear image and its maps, each upright on the floor, with a shadow."""
    rng, outdoors = stage.rng, stage.box.view != "inner" or stage.box.open_top
    spots = np.argwhere((kinds == Kind.FLOOR) & (depths > 2) & (depths < (70 if outdoors else 25)))
    if not len(spots) or not props.cutouts:
        return
    light = float(np.median(image[::8, ::8])) / 0.2
    scales = stage.camera.focal_px * np.divide(kinds.shape[::-1], stage.camera.size)
    chances = depths[tuple(spots.T)].astype(float) ** 1.5
    count = rng.choice([0, 2, 4, 8, 14] if outdoors else [0, 0, 1, 2, 4])
    feet = spots[rng.choice(len(spots), count, p=chances / chances.sum())]
    for (row, column), depth in zip(feet, depths[tuple(feet.T)], strict=True):
        cutout, meters = _chosen(rng, props, outdoors)
        size = np.divide(cutout.pixels.shape[1::-1], len(cutout.pixels)) * meters * scales / depth
        width, height = size.round().astype(int).tolist()
        if min(width, height) < 3 or width > 0.6 * kinds.shape[1]:
            continue
        shadow = np.zeros(kinds.shape, np.float32)
        cv2.ellipse(
            shadow,
            (column, row - height // 24),
            (width * 5 // 9, 1 + height // 14),
            0,
            0,
            360,
            (1,),
            -1,
        )
        image *= (
            1 - (cv2.blur(shadow, (5, 3)) * (kinds == Kind.FLOOR) * rng.uniform(0, 0.7))[..., None]
        )
        drawn = cv2.resize(
            cutout.pixels[:, :: rng.choice([1, -1])], (width, height), interpolation=cv2.INTER_AREA
        )
        top, left = row + 1 - height, column - width // 2
        area = np.s_[max(top, 0) : row + 1, max(left, 0) : left + width]
        drawn = drawn[max(-top, 0) :, max(-left, 0) : kinds.shape[1] - left] / np.float32(255)
        cover = drawn[..., 3] * ((depths[area] > depth) | (kinds[area] == Kind.FLOOR))
        colors = drawn[..., :3] ** 2.2 * light * spread(rng, 0.6, 1.5)
        image[area] += cover[..., None] * (colors - image[area])
        depths[area][cover > 0.5], kinds[area][cover > 0.5] = depth, cutout.kind


def _chosen(rng: Rng, props: Props, outdoors: bool) -> tuple[Cutout, float]:
    """With its height in meters. Upright things are mostly people, who go anywhere."""
    for _ in range(20):
        cutout = props.cutouts[rng.integers(len(props.cutouts))]
        upright = len(cutout.pixels) > 1.7 * cutout.pixels.shape[1]
        if upright or (cutout.outdoors == outdoors and either(rng, 0.6)):
            break
    if cutout.kind == Kind.PLANT:
        return cutout, spread(rng, 1.5, 10) if outdoors else spread(rng, 0.7, 2)
    return cutout, rng.uniform(1.4, 1.9) if upright or outdoors else rng.uniform(0.5, 1.2)
