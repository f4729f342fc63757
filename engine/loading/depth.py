"""A depth map's values, as depth tools write them. What they mean is found later."""

import cv2
import numpy as np

from ..errors import InputError
from ..types import Array, StrPath
from .decoding import decode
from .exr import EXR_MAGIC, read_exr_values
from .size import check_size

_NPY_MAGIC = b"\x93NUMPY"
_LEAST_SIDE_PX = 8
_KEPT_SIDE_PX = 1024
_TINT = 0.02  # Of the range: what compression leaves of color in a gray picture.
_BACKGROUND = 1e9  # Renderers write 1e10, or infinity, where a ray hits nothing.
_GAP = 0.05  # Of the range. Zeros this far under every other value are a sensor's holes.


def load_depth_map(path: StrPath) -> Array:
    """(rows, columns) float32, upright. NaN where it is unknown."""
    values = np.atleast_3d(_read(path)).astype(np.float32)
    if min(values.shape[:2]) < _LEAST_SIDE_PX:
        raise InputError(f"{path}: the depth map needs at least {_LEAST_SIDE_PX} pixels a side")
    step = -(-max(values.shape) // (2 * _KEPT_SIDE_PX))
    values = values[step // 2 :: step, step // 2 :: step, : 3 if values.shape[2] > 2 else 1]
    known = (np.abs(values) < _BACKGROUND).all(-1)
    if not known.any() or np.ptp(values[known], axis=0).max() == 0:
        raise InputError(f"{path}: the depth map is blank")
    values = values[..., np.ptp(values[known], axis=0) > 0]  # Depth may be in red alone.
    if np.ptp(values[known], axis=1).mean() > _TINT * np.ptp(values[known]):
        raise InputError(
            f"{path}: this is a colored picture; save the depth map in grayscale, or raw"
        )
    depth = np.where(known, values[..., 0], np.nan)
    rest = depth[depth > 0]
    if len(rest) and rest.min() > _GAP * rest.max() and _is_speckled(depth == 0):
        depth[depth == 0] = np.nan
    return depth


def _is_speckled(zeros: Array) -> bool:
    """An inverse map's sky is zero too, but that hangs from the top."""
    rows = cv2.reduce(zeros.astype(np.float32), 1, cv2.REDUCE_AVG).ravel()
    return bool(rows[len(rows) * 3 // 4 :].any())


def _read(path: StrPath) -> Array:
    try:
        with open(path, "rb") as file:
            head = file.read(len(_NPY_MAGIC))
            if head.startswith(EXR_MAGIC):
                return read_exr_values(file)
        if head == _NPY_MAGIC:
            return _array(np.load(path, mmap_mode="r", allow_pickle=False).squeeze())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, EOFError, RuntimeError, IndexError) as error:
        raise InputError(f"{path}: the depth map cannot be read ({error})") from None
    image = decode(path)
    plain = image.image.mode in ("L", "F") or image.image.mode.startswith("I")
    return image.upright(lambda band: np.asarray(band if plain else band.convert("RGB")))


def _array(values: Array) -> Array:
    if values.dtype.kind not in "iuf" or not (values.ndim == 2 or values.shape[2:] in ((3,), (4,))):
        raise InputError(f"it holds {values.dtype} of shape {values.shape}, not one number a pixel")
    check_size(values.shape[1], values.shape[0])
    return values
