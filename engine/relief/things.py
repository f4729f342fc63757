"""From the parts that a photo shows to textured meshes."""

import math
from collections import Counter
from collections.abc import Sequence

import cv2
import numpy as np

from ..fill.parallel import in_parallel
from ..model.atlas import packed
from ..model.photo import Photo
from ..model.rectify import lookup
from ..model.scaling import resized
from ..model.scenery import Relief, Thing
from ..types import Array, vec3
from .completing import Whole
from .meshing import Sheet, meshed
from .sight import Sight

MOST_TRIANGLES = 80_000
_LEAST_SPACING_PX = 6
_MOST_TEXELS = 12_000_000


def textured_things(sight: Sight, photo: Photo, wholes: Sequence[Whole]) -> Relief | None:
    area = sum(np.count_nonzero(whole.mask) for whole in wholes)
    spacing = max(_LEAST_SPACING_PX, math.ceil(math.sqrt(6 * area / MOST_TRIANGLES)))
    while True:
        sheets = [(whole, sheet) for whole in wholes if (sheet := meshed(sight, whole, spacing))]
        if sum(len(sheet.triangles) for _, sheet in sheets) <= MOST_TRIANGLES:
            break
        spacing += spacing // 3
    if not sheets:
        return None
    finest = math.sqrt(_MOST_TEXELS / sum(whole.mask.size for whole, _ in sheets))
    photo = photo.reduced(round(finest * max(sight.photo.size)))
    scale = np.divide(photo.size, sight.photo.size)
    skins = in_parallel(lambda pair: _skin(photo, pair[0], scale), sheets)
    atlas, corners = packed([image for image, _ in skins])
    counts: Counter[str] = Counter()
    things = []
    for (whole, sheet), (_, first), corner in zip(sheets, skins, corners, strict=True):
        role = whole.part.role
        counts[role] += 1
        uvs = ((sheet.pixels + whole.corner) * scale - first + corner) / atlas.shape[1::-1]
        uvs[:, 1] = 1 - uvs[:, 1]
        name = f"{role} {counts[role]}"
        things.append(
            Thing(
                name,
                role,
                sheet.points,
                sheet.triangles,
                uvs,
                np.zeros(len(sheet.triangles), bool),
                _foot(sheet),
                whole.part.behind,
            )
        )
    return Relief(tuple(things), cv2.cvtColor(atlas[::-1], cv2.COLOR_RGB2RGBA))


def _skin(photo: Photo, whole: Whole, scale: Array) -> tuple[Array, Array]:
    """Its colors, on the photo's own pixels; and the column and row of the first."""
    first = np.floor(whole.corner * scale)
    size = (np.ceil(np.add(whole.corner, whole.mask.shape[::-1]) * scale) - first).astype(int)
    columns, rows = (
        np.arange(n, dtype=np.float32) + np.float32(k) for n, k in zip(size, first, strict=True)
    )
    offsets = resized(whole.sources, (int(size[1]), int(size[0]))) if scale[0] > 1.5 else None
    if offsets is None:
        offsets = cv2.resize(whole.sources, size.tolist(), interpolation=cv2.INTER_NEAREST_EXACT)
    at = (offsets * scale.astype(np.float32)).round() + np.dstack(np.meshgrid(columns, rows))
    return lookup(photo.pixels, at, cv2.INTER_NEAREST), first


def _foot(sheet: Sheet) -> tuple[float, float, float]:
    heights = sheet.points[:, 2]
    lowest = sheet.points[heights <= heights.min() + 0.1 * np.ptp(heights)]
    return vec3([*lowest[:, :2].mean(0), heights.min()])
