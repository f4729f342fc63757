"""The user's own depth network: Depth Anything, MiDaS, MoGe, or any that is fed as they are."""

import mmap
import os
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..errors import InputError, located
from ..model.photo import Photo
from ..types import Array, StrPath
from .runtime import IMAGENET_DEVIATION, IMAGENET_MEAN, Session, kept_session, open_session

PAGE = "https://huggingface.co/onnx-community/depth-anything-v2-small"

_SHORT_SIDE_PX = 518
_LONGEST_PX = 1036
_STRIDES_PX = (14, 32)  # A transformer's patch, and what a convolutional network halves down to.
_TOKENS = 1800  # MoGe takes 1200 to 3600, and finds more detail with more.
_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}
_COUNTS = {"tensor(int64)": np.int64, "tensor(int32)": np.int32}


def run_depth_model(path: StrPath, photo: Photo) -> Array:
    """(rows, columns) float32: what the model makes of the photo. NaN where it says nothing."""
    if not os.path.isfile(path):
        raise InputError(f"{path}: no such file")
    with located(path):
        session = kept_session(path, lambda: _open(Path(path)))
        image, counts = _inputs(session)
        pixels = photo.reduced(2 * _LONGEST_PX).pixels
        normalizes = bool(counts) or _holds_imagenets_numbers(Path(path))
        failures = []
        for stride in _STRIDES_PX:
            try:
                results = session.run(
                    None, {image.name: _batch(pixels, image, stride, normalizes)} | counts
                )
                break
            except Exception as error:  # The runtime's errors share no other base.
                failures.append(_cause(error))
        else:
            raise InputError(f"the model failed on the photo ({failures[0]})")
        names = [each.name.lower() for each in session.get_outputs()]
        return _depth(dict(zip(names, results, strict=True)))


def _open(path: Path) -> Session:
    """The runtime refuses weights behind a link, as Hugging Face's cache has them."""
    try:
        linked = [each for each in path.parent.iterdir() if each != path and each.is_symlink()]
        if linked := [each for each in linked if each.name.startswith(path.name)]:
            files = {each.name: each.read_bytes() for each in linked}
            return open_session(path.read_bytes(), files, threads=0)
        return open_session(os.fspath(path), threads=0)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not an ONNX model that can be loaded ({_cause(error)})") from None


def _inputs(session: Session) -> tuple[Any, dict[str, Array]]:
    """The one that takes the image, and a value for any that takes a number of tokens."""
    counts = {
        each.name: np.full([1] * len(each.shape), _TOKENS, _COUNTS[each.type])
        for each in session.get_inputs()
        if each.type in _COUNTS and "token" in each.name
    }
    others = [each for each in session.get_inputs() if each.name not in counts]
    if len(others) != 1 or not _takes_an_image(others[0]):
        raise InputError("not a depth model; it must take one RGB image of floats, [1, 3, H, W]")
    return others[0], counts


def _takes_an_image(given: Any) -> bool:  # noqa: ANN401
    if given.type not in _TYPES or len(given.shape) not in (4, 5):
        return False
    return _has_channels_last(given) or given.shape[-3] == 3 or not isinstance(given.shape[-3], int)


def _has_channels_last(image: Any) -> bool:  # noqa: ANN401
    return image.shape[-1] == 3


def _holds_imagenets_numbers(path: Path) -> bool:
    """Whether it normalizes the image by itself, as MiDaS does. Only its constants say so."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as graph:
        halves = [np.array(each, "<f2").tobytes() for each in (IMAGENET_MEAN, IMAGENET_DEVIATION)]
        singles = [np.array(each, "<f4").tobytes() for each in IMAGENET_MEAN]
        return any(all(graph.find(each) >= 0 for each in all_of) for all_of in (singles, halves))


def _batch(pixels: Array, image: Any, stride: int, normalizes: bool) -> Array:  # noqa: ANN401
    """A further axis is for several views of one scene."""
    sides = pixels.shape[:2]
    scale = min(_SHORT_SIDE_PX / min(sides), _LONGEST_PX / max(sides))
    wanted = image.shape[-3:-1] if _has_channels_last(image) else image.shape[-2:]
    height, width = (
        fixed if isinstance(fixed, int) else max(1, round(side * scale / stride)) * stride
        for fixed, side in zip(wanted, sides, strict=True)
    )
    batch = cv2.resize(pixels, (width, height), interpolation=cv2.INTER_AREA) / 255
    batch = batch if normalizes else (batch - IMAGENET_MEAN) / IMAGENET_DEVIATION
    batch = batch if _has_channels_last(image) else batch.transpose(2, 0, 1)
    return batch[(None,) * (len(image.shape) - 3)].astype(_TYPES[image.type], order="C")


def _depth(results: dict[str, Array]) -> Array:
    named = (name for name in results if "depth" in name and "conf" not in name)
    name = next(named, "points" if "points" in results else next(iter(results)))
    depth = np.asarray(results[name], np.float32).squeeze()
    if name == "points" and depth.shape[2:] == (3,):
        depth = depth[..., 2]
    if depth.ndim != 2:
        shape = list(np.shape(results[name]))
        raise InputError(f"not a depth model; it gives {shape}, not one value a pixel")
    valid = np.asarray(results.get("mask", 1), np.float32).squeeze()
    known = np.broadcast_to(valid > 0.5 if valid.shape == depth.shape else True, depth.shape)
    if not known.any() or not np.isfinite(depth[known]).all() or np.ptp(depth[known]) == 0:
        raise InputError("the model gives a blank or broken map")
    return np.where(known, depth, np.float32("nan"))


def _cause(error: Exception) -> str:
    return " ".join(str(error).rpartition(" : ")[2].split())[:160]
