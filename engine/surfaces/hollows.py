"""The surfaces of a recess."""

import cv2
import numpy as np

from ..fill.plane import fill_unseen, plane_shift_map, rail_of
from ..model.atlas import packed
from ..model.photo import Photo
from ..model.program import Program
from ..model.rectify import pixel_rays, rectify
from ..model.scenery import Recess, Surface
from ..types import Array, vec2
from .regions import excluding, trust_outside
from .texel_layout import Detail, rectangle, texel_grid

_DETAIL = Detail(60_000)


def hollow(
    photo: Photo, program: Program, recess: Recess, name: str, covered: Array, seed: int
) -> Surface:
    """`photo` has its things taken out, and `covered` marks where they were."""
    camera, planes = program.camera, recess.planes
    outside = (
        recess.inverse_depth(camera.position, pixel_rays(camera, (covered.shape[1], len(covered))))
        <= 0
    )
    within = excluding(photo, outside)
    textures = {}
    for plane in planes:
        grid = texel_grid(within, camera, plane, _DETAIL)
        view = rectify(within, camera, plane, grid)
        if view.seen.any():
            textures[plane.name] = fill_unseen(
                view, plane_shift_map(grid, None, rail_of(plane, "outer")), seed
            )
    walls = [textures[side] for side in ("back", "left", "right") if side in textures]
    model = (walls or [*textures.values(), photo.pixels])[0]
    # A side that the photo did not see has the other's colors by height, and none of its doors.
    plain = cv2.resize(np.median(model, 1, keepdims=True).astype(np.uint8), (4, len(model)))
    ends = {"floor": plain[:2], "top": plain[-2:]}
    images = [textures.get(plane.name, ends.get(plane.name, plain)) for plane in planes]
    atlas, corners = packed(images)
    uvs = [
        rectangle(vec2(at), vec2(at + image.shape[1::-1]))
        for at, image in zip(corners, images, strict=True)
    ]
    quads = np.array([plane.corners for plane in planes])
    return Surface(
        name,
        quads,
        np.array(uvs) / atlas.shape[1::-1],
        atlas,
        trusted=trust_outside(outside | covered),
    )
