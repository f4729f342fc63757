"""The photo's floor beside what it would mirror, on one chart."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from ..loading.color import light_of
from ..model.box import Box
from ..model.camera import Camera
from ..model.masks import bounds, disc, thinned
from ..model.photo import Photo
from ..model.scaling import resized
from ..types import Array
from .chart import Chart, framed, read
from .rugs import find_rugs
from .spreading import spread

_SURVEY_PX = 128  # The width of the panorama on which the floor in frame is found.
_PHOTO_PX = 0.8  # The photo's long side over the panorama's width, at which their pixels match.
_CLIPPED = (0.72, 0.97)  # Light in the brightest two channels, over which a sensor gives out.
_PARALLAX = 0.03  # Radians, on a step as long as the eye is high: less does not show.
_JUNCTION = 0.03  # Of the floor's width: the box may be out by this, and walls cast shade there.


@dataclass(frozen=True, eq=False)
class Standing:
    """What stands before the box."""

    covered: Array = field(default_factory=lambda: np.zeros((1, 1), bool))
    """bool over the photo's frame, at any size."""
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    """(n, 3): samples of it, in the world."""
    carpet: Array | None = None
    """The chance that the floor is carpet, over the frame at any size."""


@dataclass(frozen=True, eq=False)
class Evidence:
    chart: Chart
    floor: Array
    """(rows, columns, 3) linear light."""
    source: Array
    """Likewise, of what each point would mirror."""
    clipped: Array
    """(rows, columns): 1 where that was too bright for the photo."""
    known: Array
    """bool: the photo shows the source."""
    seen: Array
    """bool: the photo shows the floor."""
    blocked: Array
    """bool: the floor mirrors a thing here, and not the box."""
    rugs: Array | None
    """From 0 for a hard floor to 1. None if that is not known."""

    @property
    def usable(self) -> Array:
        chart = self.chart
        if chart.box.view == "inner":
            x = chart.eye[0] + chart.rays[..., 0] * chart.to_floor
            inside = np.minimum(x - chart.box.low[0], chart.box.high[0] - x) / chart.box.size[0]
        else:
            inside = 1 - chart.to_floor / chart.to_source
        bare = self.seen if self.rugs is None else self.seen & (self.rugs < 0.5)
        return thinned(bare & self.known & ~self.blocked & (inside > _JUNCTION), 1)


def gather(
    photo: Photo, camera: Camera, box: Box, standing: Standing | None, width: int
) -> Evidence | None:
    """On a panorama so wide, a multiple of 128. None if the photo shows no floor."""
    survey = Chart.whole(camera, box, _SURVEY_PX)
    shown = survey.on_floor & framed(survey.floor_at)
    if not shown.any():
        return None
    scale, (rows, columns) = width // _SURVEY_PX, bounds(shown, 4)
    area = (
        slice(0, min(rows.stop * scale, width // 4)),
        slice(columns.start * scale, min(columns.stop * scale, width)),
    )
    chart = Chart(camera, box, width, area)
    # Averaged as light, or a small lamp would lose most of its own.
    light = light_of(photo.reduced(max(round(2 * _PHOTO_PX * width), 1024)).pixels)
    shape = np.ceil(np.multiply(light.shape[:2], min(1, _PHOTO_PX * width / max(light.shape))))
    light, clipped = (resized(each, shape.astype(int)) for each in (light, clipping(light)))
    known = framed(chart.source_at)
    seen = chart.on_floor & framed(chart.floor_at)
    source = np.dstack([read(light, chart.source_at), read(clipped, chart.source_at)])
    if not known.any():
        return None
    if not known.all():
        source = np.where(known[..., None], source, spread(source, known.astype(np.float32)))
    blocked = np.zeros_like(seen)
    if standing is not None:
        seen &= read(standing.covered * np.uint8(255), chart.floor_at) == 0
        blocked = _blocked(chart, standing.points)
    floor = read(light, chart.floor_at)
    rugs = None
    if standing is not None and standing.carpet is not None and _is_indoors(box):
        rugs = find_rugs(floor, read(standing.carpet, chart.floor_at), seen, width)
    return Evidence(chart, floor, source[..., :3], source[..., 3], known, seen, blocked, rugs)


def _is_indoors(box: Box) -> bool:
    return box.view == "inner" and not box.open_top


def clipping(light: Array) -> Array:
    """(rows, columns): 0 for light that the photo holds truly, up to 1 for a lamp or a window."""
    red, green, blue = cv2.split(light)
    middle = np.maximum(np.minimum(red, green), np.minimum(np.maximum(red, green), blue))
    return ((middle - _CLIPPED[0]) / (_CLIPPED[1] - _CLIPPED[0])).clip(0, 1) ** 2


def _blocked(chart: Chart, points: Array) -> Array:
    """The things as the mirrored eye sees them, wherever their reflections move more as the floor
    does than as the box behind them."""
    cell = chart.width // _SURVEY_PX // 2  # Coarse, so that the samples leave no gaps.
    rows, columns = chart.sine.shape
    at = chart.places(points - chart.eye)
    within = ((at >= 0) & (at < (columns, rows))).all(1)
    at, closeness = at[within].astype(int), 1 / np.linalg.norm(points[within] - chart.eye, axis=1)
    floor, source = (1 / each[at[:, 1], at[:, 0]] for each in (chart.to_floor, chart.to_source))
    at = at[closeness - source > np.maximum(floor - closeness, _PARALLAX / -chart.eye[2])] // cell
    hit: Array = np.zeros((-(-rows // cell), -(-columns // cell)), np.uint8)
    hit[at[:, 1], at[:, 0]] = 255
    hit = cv2.morphologyEx(hit, cv2.MORPH_CLOSE, disc(1))
    return cv2.resize(hit, None, fx=cell, fy=cell)[:rows, :columns] > 127
