"""A depth map's values, as depth tools write them. What they mean is found later."""

import zipfile
from contextlib import suppress

import cv2
import numpy as np
from PIL import Image

from ..errors import InputError, located
from ..model.photo import Photo
from ..model.scaling import resized
from ..types import Array, StrPath
from .decoding import Decoded, decode, orientation_of, turned
from .embedded_depth import embedded_depth
from .exr import EXR_MAGIC, read_exr_values
from .size import check_size

_NPY_MAGIC, _NPZ_MAGIC = b"\x93NUMPY", b"PK\x03\x04"
_LEAST_SIDE_PX = 8
_KEPT_SIDE_PX = 1024
_TINT = 0.02  # Of the range: what compression leaves of color in a gray picture.
_BACKGROUND = 1e9  # Renderers write 1e10, or infinity, where a ray hits nothing.
_GAP = 0.05  # Of the range. An extreme value this far from its neighbors marks a sensor's holes.
_SPECKS = 5  # So many patches of one value are no surface.
_SAME_PICTURE = 0.9  # The correlation of a pane with the photo that it shows.
_PANE_PX = 48


def depth_readings(photo: Photo, photo_path: StrPath, map_path: StrPath | None) -> list[Array]:
    """Each way in which a photo's map may lie. With no map, those of any within the photo."""
    values = []
    if (within := embedded_depth(map_path or photo_path)) is not None:
        with suppress(InputError):  # Phones differ in whether they turn it with the photo.
            stored = depth_of(_values_of(Decoded(within)))
            values = [np.rot90(stored, turns).copy() for turns in range(4)]
    if map_path is not None and not values:
        values = [load_depth_map(map_path, photo)]
    if values and (tag := orientation_of(photo_path)) != 1:  # Many depth tools ignore it.
        values.append(turned(values[0], tag))
    return values


def load_depth_map(path: StrPath, photo: Photo | None = None) -> Array:
    """(rows, columns) float32, upright. NaN where it is unknown.

    A file that shows the `photo` beside its map gives the map.
    """
    values = _read(path)
    with located(path):
        return depth_of(values, photo)


def _values_of(image: Decoded) -> Array:
    """Upright. What is transparent is NaN."""

    def numbers(band: Image.Image) -> Array:
        if band.mode in ("L", "F") or band.mode.startswith("I"):
            return np.asarray(band)
        return np.asarray(band.convert("RGBA" if image.image.has_transparency_data else "RGB"))

    values = image.upright(numbers)
    if values.shape[2:] == (4,):
        return np.where(values[..., 3:] > 0, values[..., :3], np.float32("nan"))
    return values


def depth_of(values: Array, photo: Photo | None = None) -> Array:
    """One number a pixel, of a map that may have several channels and marks for its holes."""
    if min(values.shape[:2]) < _LEAST_SIDE_PX:
        raise InputError(f"the depth map needs at least {_LEAST_SIDE_PX} pixels a side")
    values, step = np.atleast_3d(values), -(-max(values.shape) // (2 * _KEPT_SIDE_PX))
    values = values[step // 2 :: step, step // 2 :: step, : 3 if values.shape[2] > 2 else 1]
    values = values.astype(np.float32)
    pane = None if photo is None else _pane_beside(photo, values)
    values = values if pane is None else pane
    known = (np.abs(values) < _BACKGROUND).all(-1)
    if not known.any() or np.ptp(values[known], axis=0).max() == 0:
        raise InputError("the depth map is blank")
    values = values[..., np.ptp(values[known], axis=0) > 0]  # Depth may be in red alone.
    if np.ptp(values[known], axis=1).mean() > _TINT * np.ptp(values[known]):
        what = "a colored picture" if pane is None else "the photo and a colored map side by side"
        raise InputError(f"this is {what}; save the depth map in grayscale, or raw")
    depth = np.where(known, values[..., 0], np.nan)
    for extreme in (np.nanmin, np.nanmax, np.nanmin):  # -1 may lie under a 0 that is a mark too.
        if _are_holes(marked := depth == extreme(depth), depth):
            depth[marked] = np.nan
    return depth


def _pane_beside(photo: Photo, values: Array) -> Array | None:
    """Of two panes, side by side or stacked and perhaps parted by a bar, the one that is not it."""
    shape = _PANE_PX, _PANE_PX
    light = resized(photo.reduced(8 * _PANE_PX).pixels, shape).mean(-1).ravel()
    for axis, aspect in ((1, photo.size[0] / photo.size[1]), (0, photo.size[1] / photo.size[0])):
        half = values.shape[axis] // 2
        for length in (min(half, max(1, round(values.shape[1 - axis] * aspect))), half):
            panes = [values.take(range(at, at + length), axis) for at in (0, -length)]
            grays = [resized(np.nan_to_num(each).clip(-1e6, 1e6).mean(-1), shape) for each in panes]
            with np.errstate(invalid="ignore", divide="ignore"):  # A pane may be blank.
                alike = np.nan_to_num([np.corrcoef(each.ravel(), light)[0, 1] for each in grays])
            if alike.max() > _SAME_PICTURE > alike.min():
                return panes[alike.argmin()]
    return None


def _are_holes(marked: Array, depth: Array) -> bool:
    """Whether the pixels of the lowest or highest value stand for the unknown: 0, -1 or 65535."""
    rest, mark = depth[~marked & np.isfinite(depth)], depth[marked][0]
    if not len(rest) or not np.ptp(rest):
        return False
    if mark <= -1 and mark == round(mark) and rest.min() >= 0:
        return True
    if not marked[len(marked) * 3 // 4 :].any():  # A sky has one value too, but hangs from the top.
        return False
    gap, mask = _GAP * max(np.ptp(rest), np.abs(rest).max() * (mark == 0)), marked.view(np.uint8)
    if np.abs(rest - mark).min() > (gap if mark == 0 else np.ptp(rest)):
        return True
    around = depth[(cv2.dilate(mask, np.ones((3, 3), np.uint8)) > mask) & np.isfinite(depth)]
    is_speckled = cv2.connectedComponents(mask)[0] > _SPECKS
    return bool(is_speckled and len(around) and np.median(np.abs(around - mark)) > 2 * gap)


def _read(path: StrPath) -> Array:
    try:
        with open(path, "rb") as file:
            head = file.read(len(_NPY_MAGIC))
            if head.startswith(EXR_MAGIC):
                return read_exr_values(file)
        if head == _NPY_MAGIC:
            return _array(np.load(path, mmap_mode="r", allow_pickle=False))
        if head.startswith(_NPZ_MAGIC):
            with np.load(path, allow_pickle=False) as arrays:
                return _array(arrays[max(arrays.files, key=lambda name: "depth" in name.lower())])
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, EOFError, RuntimeError, IndexError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: the depth map cannot be read ({error})") from None
    return _values_of(decode(path))


def _array(stored: object) -> Array:
    values = np.asarray(stored).squeeze()
    if values.dtype.kind not in "iuf" or not (values.ndim == 2 or values.shape[2:] in ((3,), (4,))):
        raise InputError(f"it holds {values.dtype} of shape {values.shape}, not one number a pixel")
    check_size(values.shape[1], values.shape[0])
    return values
