"""The focal length in a photo's EXIF, which is all of the EXIF that is kept."""

import math
from collections.abc import Mapping

from PIL import ExifTags

from ..model.camera import FULL_FRAME_DIAGONAL_MM

FOCAL_RANGE_MM = (5.0, 1200.0)
"""35 mm equivalents that a rectilinear lens can have."""

_MM_PER_EXIF_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}


def focal_mm(exif: Mapping[int, object], size: tuple[int, int]) -> float | None:
    """The 35 mm equivalent: as EXIF states it, else from the true one and the sensor's size."""

    def number(tag: int) -> float:
        try:
            value = float(exif.get(tag))  # type: ignore[arg-type]
        except (TypeError, ValueError, ZeroDivisionError):
            return 0.0
        return value if math.isfinite(value) else 0.0

    tags = ExifTags.Base
    focal = number(tags.FocalLengthIn35mmFilm)
    unit_mm = _MM_PER_EXIF_UNIT.get(int(number(tags.FocalPlaneResolutionUnit)) or 2)
    if not focal and unit_mm and number(tags.FocalPlaneXResolution):
        shot = math.hypot(number(tags.ExifImageWidth), number(tags.ExifImageHeight))
        sensor_mm = (shot or math.hypot(*size)) / number(tags.FocalPlaneXResolution) * unit_mm
        focal = number(tags.FocalLength) * FULL_FRAME_DIAGONAL_MM / sensor_mm
    return focal if FOCAL_RANGE_MM[0] <= focal <= FOCAL_RANGE_MM[1] else None
