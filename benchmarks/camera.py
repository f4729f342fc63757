"""How near the inferred camera comes to the true one."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from bpi.engine.inference.cues import Calibration, calibrate, detect_cues
from bpi.engine.inference.hints import Hints

from . import Figures, Metric, means
from .crop import is_shifted
from .labels import Sample

CLOSE_DEGREES = 2.0


def _calibration(sample: Sample) -> Calibration:
    """With no intrinsics given, not even EXIF's, and with the camera at the photo's size."""
    cues = detect_cues(replace(sample.photo, focal_mm=None))
    found = calibrate(cues, Hints())
    zoom = np.divide(sample.photo.size, cues.photo.size)
    return Calibration(found.camera.resized(sample.photo.size), found.segments * zoom)


def _camera(sample: Sample) -> Figures:
    fields = sample.label.fields
    if "directions" not in fields:
        return {}
    calibration = _calibration(sample)
    camera = calibration.camera
    true = replace(camera, focal_px=fields["focal_px"], principal_point=fields["principal_point"])
    found = calibration.vanishing_points @ np.linalg.inv(true.intrinsics).T
    found /= np.linalg.norm(found, axis=1, keepdims=True)
    cosines = np.abs(np.array(fields["directions"]) @ found.T).max(1)
    return {
        "within 2 degrees": float(np.mean(cosines > np.cos(np.radians(CLOSE_DEGREES)))),
        "focal error": abs(camera.focal_px / true.focal_px - 1),
        "shifted": float(is_shifted(camera)),
        "distorted": float(camera.distortion != 0),
    }


def _with_median_focal(rows: Sequence[Figures]) -> Figures:
    return {**means(rows), "focal error": median(row["focal error"] for row in rows)}


def _vanishing_point(sample: Sample) -> Figures:
    if not sample.label.fields.get("vp"):
        return {}
    points = _calibration(sample).vanishing_points[:2]
    points = points[np.abs(points[:, 2]) > 1e-9]
    misses = np.linalg.norm(points[:, :2] / points[:, 2:] - sample.label.fields["vp"], axis=1)
    return {"miss px": float(misses.min()) * min(1.0, 1024 / max(sample.photo.size))}


def _median_and_worst(rows: Sequence[Figures]) -> Figures:
    misses = [row["miss px"] for row in rows]
    return {"miss px": median(misses), "worst": max(misses)}


METRICS = (
    Metric("camera", "Directions, and the median focal error", _camera, _with_median_focal),
    Metric(
        "vp",
        "Median miss of the labeled vanishing point, at 1024 px or less",
        _vanishing_point,
        _median_and_worst,
    ),
)
