"""Which way a plane faces when no lines say: the way in which its pattern repeats best.

Perspective makes a pattern's period drift across the photo. Only the right normal undoes the
drift, so that one shift maps the whole pattern onto itself and its autocorrelation peaks.
"""

import math
from dataclasses import replace
from itertools import product

import cv2
import numpy as np

from ...model.camera import Camera, rotation_from_angles
from ...model.photo import Photo
from ...types import Array, mat3

TEXELS = 128
"""The side of the rectified copy. It resolves some twenty repeats."""

_SOURCE_PX = 256
_ANGLES = np.radians(np.arange(-48, 49, 16))  # A step changes the period by a fifth at most.
_HALVINGS = 4  # Of that step, down to one degree.
_LIGHTING = 6.0  # Texels. What varies more slowly is shading.
_FAINT = 2.0  # Gray levels of contrast that count as noise.
_PEAKS = 4  # Two vectors, their sum and their difference.
_LEAST_FACING = 0.25  # The cosine past which the plane is too oblique to read.
_MOST_ROLL = math.radians(25)  # A row of the pattern this near to level is taken as level.
_PADDED = TEXELS * 3 // 2
_REACH = TEXELS // 3  # The longest shift: three repeats must fit.
_RINGS = tuple(
    (np.abs(np.hypot(*np.ogrid[-r : r + 1, -r : r + 1]) - r) < 0.6).astype(np.uint8)
    for r in (2, 4, 8)  # Texels: half the period of a fine, a middling and a coarse pattern.
)


def most_regular_camera(photo: Photo, camera: Camera) -> tuple[Camera, float]:
    """The camera turned to see a wall along X, and from 0 to 1 how exactly that wall repeats."""
    photo = photo.reduced(_SOURCE_PX)
    usable = np.ones(photo.pixels.shape[:2], bool) if photo.subject is None else photo.subject
    if photo.missing is not None:
        usable = usable & ~photo.missing
    gray = cv2.cvtColor(photo.pixels, cv2.COLOR_RGB2GRAY)
    source = np.dstack([gray * usable, usable]).astype(np.float32)
    y, x = np.nonzero(usable)
    if len(x) < TEXELS or min(np.ptp(x), np.ptp(y)) < len(_RINGS[-1]):
        return replace(camera, rotation=rotation_from_angles()), 0.0
    intrinsics = camera.resized(photo.size).intrinsics
    rays = np.column_stack([x, y, np.ones(len(x))])[:: 1 + len(x) // 500]
    rays = rays @ np.linalg.inv(intrinsics).T
    tried: dict[tuple[float, float], tuple[float, Array]] = {}

    def score(angles: tuple[float, float]) -> float:
        if angles not in tried:
            rotation = np.array(rotation_from_angles(*angles))
            tried[angles] = _repetition(_rectified(source, intrinsics, rotation, rays))
        return tried[angles][0]

    best = max([(0.0, 0.0), *product(_ANGLES, _ANGLES)], key=score)
    step = _ANGLES[1] - _ANGLES[0]
    for _ in range(_HALVINGS):
        step /= 2
        yaws, pitches = ((angle, angle - step, angle + step) for angle in best)
        best = max(product(yaws, pitches), key=score)
    regularity, shifts = tried[best]
    rotation = np.array(rotation_from_angles(*best)) @ _leveling(shifts)
    return replace(camera, rotation=mat3(rotation)), regularity


def _rectified(source: Array, intrinsics: Array, rotation: Array, rays: Array) -> Array:
    """The source on the wall Y = 1, with columns along X and rows along Z."""
    rays = rays @ rotation
    facing = rays[:, 1] > _LEAST_FACING * np.linalg.norm(rays, axis=1)
    if facing.mean() < 0.8:
        return np.zeros((TEXELS, TEXELS, 2), np.float32)
    spots = rays[facing][:, ::2] / rays[facing][:, 1:2]
    low, high = np.percentile(spots, (2, 98), axis=0)
    step = max(math.sqrt(np.prod(high - low)), 1e-3) / TEXELS
    x, z = np.median(spots, axis=0) - step * TEXELS / 2
    to_photo = intrinsics @ rotation @ [[step, 0, x], [0, 0, 1], [0, step, z]]
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(source, to_photo, (TEXELS, TEXELS), flags=flags)


def _repetition(wall: Array) -> tuple[float, Array]:
    """The mean height of the autocorrelation's best peaks, and their shifts (k, 2)."""
    seen = (wall[..., 1] > 0.99).astype(np.float32)

    def local_mean(values: Array) -> Array:
        return cv2.GaussianBlur(values * seen, (0, 0), _LIGHTING) / weight

    weight = cv2.GaussianBlur(seen, (0, 0), _LIGHTING) + 1e-6
    detail = (wall[..., 0] - local_mean(wall[..., 0])) * seen
    detail /= np.sqrt(local_mean(detail**2) + _FAINT**2)
    overlap = _autocorrelation(seen)
    match = _autocorrelation(detail) / np.maximum(overlap, overlap.max() / 3 + 1)
    # A true peak falls away on every side; the ridge that a stripe or an edge makes does not.
    ridge = np.min([cv2.dilate(match, ring) for ring in _RINGS], axis=0)
    height = match - np.maximum(ridge, 0)
    peaks = match == cv2.dilate(match, np.ones((5, 5), np.uint8))
    peaks[:_REACH] = peaks[_REACH, : _REACH + 1] = False
    order = np.argsort(-height[peaks], kind="stable")[:_PEAKS]
    shifts = np.argwhere(peaks)[order, ::-1] - _REACH
    return float(np.clip(height[peaks][order].sum() / _PEAKS, 0, 1)), shifts


def _autocorrelation(values: Array) -> Array:
    """For shifts up to `_REACH` each way, with no shift in the middle."""
    spectrum = cv2.dft(np.pad(values, (0, _PADDED - TEXELS)))
    sums = cv2.idft(cv2.mulSpectrums(spectrum, spectrum, 0, conjB=True), flags=cv2.DFT_SCALE)
    return np.roll(sums, (_REACH, _REACH), (0, 1))[: 2 * _REACH + 1, : 2 * _REACH + 1]


def _leveling(shifts: Array) -> Array:
    """(3, 3): the least turn about Y that lays one of the shifts along X or Z."""
    turns = (np.arctan2(shifts[:, 1], shifts[:, 0]) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    turn = min(turns[np.abs(turns) < _MOST_ROLL], key=abs, default=0.0)
    cos, sin = math.cos(turn), math.sin(turn)
    return np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])
