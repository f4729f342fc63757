"""What a photo's metadata says of its field of view, and whether that can be believed."""

import math
from dataclasses import dataclass

from PIL import ExifTags

from ..model.camera import FULL_FRAME_DIAGONAL_MM
from .metadata import Metadata

FOCAL_RANGE_MM = (5.0, 1200.0)
"""35 mm equivalents that a rectilinear lens can have."""

_TAG = ExifTags.Base
_RELATED_WIDTH, _RELATED_HEIGHT = 0x1001, 0x1002
_MM_PER_UNIT = {2: 25.4, 3: 10.0, 4: 1.0, 5: 0.001}  # The last two are TIFF/EP's.
_APPLE_PANORAMA = 6  # As the value of CustomRendered.

_WIDEST_MM = 9.0  # No camera's rectilinear lens is wider. A phone may give its true length here.
_SENSOR_DIAGONAL_MM = (3.5, 90.0)  # From a phone's smallest to medium format.
_SMALL_SENSOR_MM, _SMALL_PIXEL_MM = 20.0, 0.003  # Under Four Thirds, pixels are finer than this.
_NORMAL_MM = 50.0
_PHONE_LENS_MM, _PHONE_MAIN_MM = 10.0, (22.0, 30.0)  # Its true focal length, and the equivalent.
_PAST_LENS_RANGE = 2.1  # A teleconverter doubles the focal length that a lens is marked with.
_SAME_SHAPE = 0.02

Size = tuple[float, float]


@dataclass(frozen=True)
class Lens:
    focal_mm: float | None = None
    """The 35 mm equivalent, for the picture as it now is."""
    crop: float = 1.0
    """The factor in that which is owed to a crop since the photo was taken."""
    note: str = ""
    """What the user should be told."""


class _ImplausibleError(Exception):
    """Its message says what the EXIF claims."""


def lens_of(metadata: Metadata, frame: Size, picture: Size) -> Lens:
    """`picture` is the size of the frame less any margins."""
    if kind := _curved_kind(metadata):
        return Lens(
            note=f"This is {kind}, in which straight edges are curved, so no box fits it. "
            "Export an ordinary flat view from it, and use that."
        )
    shot = _size_as_shot(metadata, picture)
    try:
        focal = _focal_mm(metadata, shot)
    except _ImplausibleError as claim:
        return Lens(
            note=f"The focal length in the EXIF is implausible and was ignored: it gives {claim}. "
            "Set the focal length if you know it."
        )
    if not focal:
        return Lens()
    crop = 1.0 if _crop_factor(shot, frame) == 1 else _crop_factor(shot, picture)
    return Lens(focal * crop, crop)


def _curved_kind(metadata: Metadata) -> str:
    projection = metadata.xmp_value("ProjectionType").lower()
    if projection == "equirectangular":
        return "a 360-degree photo (an equirectangular panorama)"
    flat = projection in ("", "rectilinear", "perspective")
    if not flat or metadata.number(_TAG.CustomRendered) == _APPLE_PANORAMA:
        return "a panorama"
    model = metadata.text(_TAG.LensModel).lower().replace("-", "")
    return "a fisheye photo" if "fisheye" in model else ""


def _size_as_shot(metadata: Metadata, picture: Size) -> Size:
    """The largest that is stated: a program that resizes a photo rewrites only some of them."""
    pairs = (
        (_TAG.ExifImageWidth, _TAG.ExifImageHeight),
        (_TAG.ImageWidth, _TAG.ImageLength),
        (_RELATED_WIDTH, _RELATED_HEIGHT),
    )
    stated = [(metadata.number(width), metadata.number(height)) for width, height in pairs]
    return max(filter(all, stated), key=math.prod, default=picture)


def _focal_mm(metadata: Metadata, shot: Size) -> float:
    """The 35 mm equivalent as stated, else from the true one and the sensor's size; 0 for none."""
    true, stated = metadata.number(_TAG.FocalLength), metadata.number(_TAG.FocalLengthIn35mmFilm)
    zoom = max(metadata.number(_TAG.DigitalZoomRatio), 1.0)
    shortest, longest = (*metadata.numbers(_TAG.LensSpecification), 0.0, 0.0)[:2]
    if true and longest and not shortest / _PAST_LENS_RANGE < true < longest * _PAST_LENS_RANGE:
        raise _ImplausibleError(f"{true:g} mm on a lens of {shortest:g} to {longest:g} mm")
    try:
        derived = _from_sensor(metadata, true, shot)
    except _ImplausibleError:
        if not stated:
            raise
        derived = 0.0
    if stated and _is_possible(stated, true, zoom):
        focal = stated if _counts_zoom(metadata, stated / zoom, derived) else stated * zoom
    elif stated and not derived:
        lens = f" for a lens of {true:g} mm" if true else ""
        raise _ImplausibleError(f"{stated:g} mm as the 35 mm equivalent{lens}")
    else:
        focal = derived * zoom
    if focal and not _WIDEST_MM <= focal <= FOCAL_RANGE_MM[1]:
        raise _ImplausibleError(f"{focal:.0f} mm as the 35 mm equivalent")
    return focal


def _is_possible(stated: float, true: float, zoom: float) -> bool:
    sensor = FULL_FRAME_DIAGONAL_MM * true / stated
    fits = not true or _SENSOR_DIAGONAL_MM[0] / zoom <= sensor <= _SENSOR_DIAGONAL_MM[1]
    return fits and _WIDEST_MM <= stated <= FOCAL_RANGE_MM[1]


def _from_sensor(metadata: Metadata, true: float, shot: Size) -> float:
    """A resized photo whose pixel size was rewritten, but not its resolution, claims a small
    sensor with a large one's pixels, and so a long lens."""
    unit = _MM_PER_UNIT.get(int(metadata.number(_TAG.FocalPlaneResolutionUnit)) or 2)
    across = metadata.number(_TAG.FocalPlaneXResolution)
    down = metadata.number(_TAG.FocalPlaneYResolution)
    if not (true and unit and (across or down)):
        return 0.0
    pitch = unit / (across or down), unit / (down or across)
    sensor = math.hypot(shot[0] * pitch[0], shot[1] * pitch[1])
    focal = true * FULL_FRAME_DIAGONAL_MM / sensor
    resized = sensor < _SMALL_SENSOR_MM and min(pitch) > _SMALL_PIXEL_MM and focal > _NORMAL_MM
    if resized or not _SENSOR_DIAGONAL_MM[0] <= sensor <= _SENSOR_DIAGONAL_MM[1]:
        raise _ImplausibleError(
            f"{focal:.0f} mm from a sensor of {sensor:.1f} mm, as after the photo was resized"
        )
    return focal


def _counts_zoom(metadata: Metadata, unzoomed: float, derived: float) -> bool:
    """Whether the 35 mm tag has the digital zoom in it already, as many phones' has."""
    if derived:
        zoom = max(metadata.number(_TAG.DigitalZoomRatio), 1.0)
        return unzoomed * math.sqrt(zoom) > derived
    is_phone = 0 < metadata.number(_TAG.FocalLength) < _PHONE_LENS_MM
    is_main = _PHONE_MAIN_MM[0] <= unzoomed <= _PHONE_MAIN_MM[1]
    return metadata.text(_TAG.Make) == "Apple" or (is_phone and is_main)


def _crop_factor(shot: Size, now: Size) -> float:
    """The least by which cutting one shape from the other shortens the diagonal."""
    before, after = (max(size) / min(size) for size in (shot, now))
    if abs(after / before - 1) < _SAME_SHAPE:
        return 1.0
    return math.hypot(before, 1) / (math.hypot(after, 1) * min(before / after, 1))
