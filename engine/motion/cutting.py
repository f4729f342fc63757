"""Where a video of another shape is cut from the camera's frame."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..model.camera import Camera
from ..model.periods import section
from ..model.program import DOUBTFUL_BELOW
from ..types import Array
from .presets import subject_of
from .shots import CORRIDOR_SECTIONS
from .support import Support
from .video_options import VideoOptions

_STEADY_S = 0.5  # The cut ignores what is quicker, so a hand's sway still shows.
_LOST = 0.25  # Of the frame. For a subject so far outside it, the cut is back in the middle.
_LEAST_THINGS = 0.03  # Of the frame. Less makes no subject of a room's furniture.
_GROUP = 0.2  # Of the frame's long side: things so close together count as one subject.
_OFF_CENTER = 0.35  # Of the frame, at which a thing counts for two thirds. Photographers aim.
_HORIZON_M = 1e5


def subject_point(support: Support, endless: bool = False) -> Array:
    """What the photo is of: a building, a corridor's end, or a room's largest group of things."""
    program, camera, box = support.program, support.program.camera.pinhole, support.program.box
    if endless:
        return np.add(camera.position, (0, _HORIZON_M, 0))
    is_sure = program.confidence >= DOUBTFUL_BELOW
    if is_sure and box.view != "inner":
        return subject_of(program)
    end = np.array([(box.low[0] + box.high[0]) / 2, box.high[1], (box.low[2] + box.high[2]) / 2])
    if box.open_top:
        end[2] = camera.position[2]
    shows_end = box.view == "inner" and camera.contains(camera.project(end))
    is_long = box.high[1] - camera.position[1] > CORRIDOR_SECTIONS * section(box)
    if shows_end and is_long:
        return end
    if (things := _main_things(support)) is not None:
        return things
    middle = camera.position + support.depth * camera.rays(np.divide(camera.size, 2))
    return end if shows_end and is_sure else middle


def cut_positions(
    video: VideoOptions, subject: Array, cameras: Sequence[Camera], seconds: float
) -> Array:
    """For cameras evenly spread over so long a shot: 0 is the left or top end, and 1 the other."""
    size = np.array(cameras[0].size, float)
    slack = size - video.crop(cameras[0].size)
    axis = int(slack.argmax())
    if video.position is not None or slack[axis] < 1:
        return np.full(len(cameras), 0.5 if video.position is None else video.position)
    pixels = np.array([camera.project(subject) for camera in cameras])
    outside = np.maximum(np.abs(pixels / size - 0.5).max(1) - 0.5, 0)
    offsets = np.clip((pixels[:, axis] - size[axis] / 2) / slack[axis], -0.5, 0.5)
    offsets = np.nan_to_num(offsets * np.clip(1 - outside / _LOST, 0, 1))
    return 0.5 + _steadied(offsets, _STEADY_S * len(cameras) / seconds).clip(-0.5, 0.5)


def _main_things(support: Support) -> Array | None:
    seen, camera = support.survey.seen, support.program.camera.pinhole
    things = seen.loose & (seen.inverse_depth > 0)
    if things.mean() < _LEAST_THINGS:
        return None
    rows, columns = things.shape
    shares = np.stack(np.meshgrid(*((np.arange(n) + 0.5) / n for n in (columns, rows))), -1)
    weights = things * np.exp(-0.4 * np.square((shares - 0.5) / _OFF_CENTER).sum(-1))
    spread = _GROUP * max(rows, columns)
    mass = cv2.GaussianBlur(weights, (0, 0), spread, borderType=cv2.BORDER_CONSTANT)
    peak = shares.reshape(-1, 2)[mass.argmax()]
    near = np.exp(-0.5 * np.square((shares - peak) * (columns, rows) / spread).sum(-1))
    depth = 1 / np.average(seen.inverse_depth, weights=weights * near)
    return camera.position + depth * camera.rays(peak * camera.size)


def _steadied(values: Array, sigma: float) -> Array:
    """Blurred in time. It starts and ends at rest, as most moves do."""
    return cv2.GaussianBlur(values[None], (0, 1), sigma, borderType=cv2.BORDER_REFLECT)[0]
