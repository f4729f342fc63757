"""The dome shows the photo's sky as it is, and carries it on where that shows none."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from mirrors import BUILDING

from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.resizing import quads_of
from bpi.engine.raster import draw, quad_meshes
from bpi.engine.surfaces.horizon import ragged_noise
from bpi.engine.surfaces.sky import sky

CAMERA = BUILDING.camera
WIDER = replace(CAMERA, size=(520, 340), principal_point=(260.0, 220.0))
FRAME = np.s_[100:, 100:420]


def heights(camera):
    rays = pixel_rays(camera, camera.size)
    return rays[..., 2] / np.linalg.norm(rays, axis=-1)


def sunset(camera):
    stops = np.array([(250, 170, 90), (200, 190, 190), (90, 140, 220)])
    return np.dstack([np.interp(heights(camera), (0, 0.25, 0.5), each) for each in stops.T])


def domed(pixels, skyline=0.0):
    """The photo, its sky, and the dome's plain texture through a wider lens."""
    is_sky = (heights(CAMERA) > skyline) & (plane_map(CAMERA, BUILDING.box) == 0)
    pixels = np.where(is_sky[..., None], pixels, (30, 60, 30)).clip(0, 255).astype(np.uint8)
    dome = sky(Photo(pixels), BUILDING, is_sky, 0)
    assert np.array_equal(dome.trusted == 255, is_sky)
    plain = [replace(dome, projected=False)]
    view = draw(WIDER, quad_meshes(quads_of(plain), plain), pixels, CAMERA)[0]
    return pixels, is_sky, view.astype(int)


def test_a_sunset_runs_on_with_no_silhouette_and_a_treeline_under_it():
    pixels, is_sky, view = domed(sunset(CAMERA), skyline=0.06)
    assert np.abs(view[FRAME] - pixels)[is_sky].mean() < 1
    up = heights(WIDER)
    assert np.quantile(np.abs(view - sunset(WIDER))[(up > 0.09) & (up < 0.45)], 0.99) < 8
    assert view[(up > 0) & (up < 0.015)].mean() < 90


def test_clouds_run_on_past_the_frame_with_no_edge():
    clouds = cv2.GaussianBlur(ragged_noise(np.random.default_rng(1), (240, 320), 60), (0, 0), 2)
    pixels, is_sky, view = domed((150, 160, 180) + 25 * clouds[..., None])
    gray, inside = view.mean(-1), pixels.mean(-1)[is_sky]
    assert gray[100:180, 20:90].std() > 0.5 * inside.std()
    steps = np.abs(np.diff(gray[100:180], axis=1)).mean(0)
    assert steps[97:102].max() < 2 * steps[105:125].mean()


@pytest.mark.parametrize("count", [0, 1, 9, 400])
def test_any_little_sky_is_enough(count):
    is_sky, pixels = np.zeros((240, 320), bool), np.full((240, 320, 3), 200, np.uint8)
    is_sky[10 : 10 + round(count**0.5), 10 : 10 + round(count**0.5)] = True
    texture = sky(Photo(pixels), BUILDING, is_sky, 0).texture
    assert texture.min() > 150 and (count < 9 or (texture == 200).all())
