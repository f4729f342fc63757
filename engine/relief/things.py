"""From layers to textured meshes."""

import math
from collections import Counter

import numpy as np

from ..model.atlas import packed
from ..model.masks import grown
from ..model.photo import Photo
from ..model.scaling import resized
from ..model.scenery import Relief, Thing
from ..types import Array, vec3
from .layers import Layers
from .matting import Skin, skins_of
from .meshing import Net, nets_of, refined, with_back
from .rows import with_rows

_MOST_TEXELS = 16_000_000


def relief_of(layers: Layers, photo: Photo, plate: Array, seed: int) -> Relief:
    """`plate` is what the photo's camera sees with no layers, at any size."""
    shot = layers.shot
    texels = sum(layer.extent.support.size for layer in layers.stack)
    pixels = photo.reduced(round(math.sqrt(_MOST_TEXELS / texels) * max(shot.shape))).pixels
    covered = resized(layers.covered.astype(np.float32), pixels.shape)[..., None] > 0
    nets, extents = nets_of(layers)
    skins = skins_of(
        shot, extents, pixels, np.where(covered, resized(plate, pixels.shape), pixels), seed
    )
    atlas, corners = packed([skin.pixels for skin in skins])
    scale = np.divide(pixels.shape[1::-1], shot.shape[::-1])
    counts: Counter[str] = Counter()
    things = []
    for layer, net, skin, corner in zip(layers.stack, nets, skins, corners, strict=True):
        rim = _rim(net, skin)
        places, depths, triangles = net.places, net.inverse_depth, net.triangles
        if layer.solid:
            places, depths, triangles = with_back(shot, net, ~rim)
        rim = np.pad(rim, (0, len(triangles) - len(rim)))
        places, depths, triangles, parents = refined(places, depths, triangles, scale.max())
        places = places + layer.extent.corner
        points = shot.camera.position + shot.rays_at(places) / depths[:, None]
        uvs = (places * scale - (skin.area[1].start, skin.area[0].start) + corner) / atlas.shape[
            1::-1
        ]
        uvs[:, 1] = 1 - uvs[:, 1]
        counts[layer.role] += 1
        name = f"{layer.role} {counts[layer.role]}"
        things.append(Thing(name, layer.role, points, triangles, uvs, rim[parents], _foot(points)))
    return with_rows(Relief(tuple(things), atlas[::-1]), shot.program)


def _rim(net: Net, skin: Skin) -> Array:
    """Which triangles are at or beside a texel that is not opaque."""
    slack = 1 + math.ceil(len(net.hits) / len(skin.pixels))
    clear = grown(
        resized((skin.pixels[..., 3] < 255).astype(np.float32), net.hits.shape) > 0, slack
    )
    rim = np.bincount(net.hits[clear] + 1, minlength=len(net.triangles) + 1)[1:] > 0
    x, y = net.places.astype(int).clip(0, np.subtract(clear.shape[::-1], 1)).T
    return rim | clear[y, x][net.triangles].any(1)


def _foot(points: Array) -> tuple[float, float, float]:
    heights = points[:, 2]
    lowest = points[heights <= heights.min() + 0.1 * np.ptp(heights)]
    return vec3([*lowest[:, :2].mean(0), heights.min()])
