"""The user's own depth network: Depth Anything V2, or any with its inputs and outputs."""

import os

import cv2
import numpy as np

from ..errors import InputError
from ..model.photo import Photo
from ..types import Array, StrPath
from .runtime import kept_session, open_session

PAGE = "https://huggingface.co/onnx-community/depth-anything-v2-small"

_SHORT_SIDE_PX = 518
_LONGEST_PX = 1036
_PATCH_PX = 14
_MEAN, _DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # ImageNet's.
_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}


def run_depth_model(path: StrPath, photo: Photo) -> Array:
    """(rows, columns) float32: what the model makes of the photo."""
    if not os.path.isfile(path):
        raise InputError(f"{path}: no such file")
    try:
        session = kept_session(path, lambda: open_session(os.fspath(path), threads=0))
    except InputError:
        raise
    except Exception as error:  # The runtime's errors share no other base.
        raise InputError(
            f"{path}: not an ONNX model that can be loaded ({_cause(error)})"
        ) from None
    given = session.get_inputs()
    shape = given[0].shape if len(given) == 1 else []
    if (
        len(shape) != 4
        or given[0].type not in _TYPES
        or (isinstance(shape[1], int) and shape[1] != 3)
    ):
        raise InputError(
            f"{path}: not a depth model; it must take one RGB image of floats, [1, 3, H, W]"
        )
    scale = min(_SHORT_SIDE_PX / min(photo.size), _LONGEST_PX / max(photo.size))
    width, height = (
        fixed if isinstance(fixed, int) else max(1, round(side * scale / _PATCH_PX)) * _PATCH_PX
        for fixed, side in zip(shape[:1:-1], photo.size, strict=True)
    )
    pixels = cv2.resize(
        photo.reduced(2 * _LONGEST_PX).pixels, (width, height), interpolation=cv2.INTER_AREA
    )
    batch = ((pixels / 255 - _MEAN) / _DEVIATION).transpose(2, 0, 1)[None]
    try:
        result = session.run(None, {given[0].name: batch.astype(_TYPES[given[0].type], order="C")})[
            0
        ]
        depth = np.asarray(result, np.float32).squeeze()
    except Exception as error:
        raise InputError(f"{path}: the model failed on the photo ({_cause(error)})") from None
    if depth.ndim != 2:
        raise InputError(
            f"{path}: not a depth model; it gives {list(result.shape)}, not one value a pixel"
        )
    if not np.isfinite(depth).all() or np.ptp(depth) == 0:
        raise InputError(f"{path}: the model gives a blank or broken map")
    return depth


def _cause(error: Exception) -> str:
    return " ".join(str(error).rpartition(" : ")[2].split())[:160]
