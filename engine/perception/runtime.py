"""Running ONNX networks. OpenCV could, but another add-on may bring a version that cannot."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import REDISTRIBUTABLE, SetupError
from ..types import Array

Session = Any
"""An `onnxruntime.InferenceSession`."""

_ERRORS_ONLY = 4
IMAGENET_MEAN, IMAGENET_DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
_MEAN, _DEVIATION = np.array([IMAGENET_MEAN, IMAGENET_DEVIATION], np.float32) * 255

_kept: list[dict[object, Session]] = []


def open_session(
    model: bytes | str, files: dict[str, bytes] | None = None, threads: int = 1
) -> Session:
    """`files` holds what the model keeps outside itself. With 0 `threads`, it uses every core."""
    # Unless this is set at import, it stores an ID for the machine and tries to upload reports.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        import onnxruntime
    except (ImportError, OSError) as error:
        remedy = REDISTRIBUTABLE if "DLL" in str(error) else "install Photo Box again"
        raise SetupError(f"onnxruntime does not load ({error}); {remedy}") from None
    onnxruntime.disable_telemetry_events()  # Windows has events of its own.
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = threads, _ERRORS_ONLY
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.enable_mem_pattern = False  # It takes a second set of buffers on the second run.
    options.enable_cpu_mem_arena = not (_kept and threads == 0)  # It would hold on to a gigabyte.
    if files:
        options.add_external_initializers_from_files_in_memory(
            list(files), list(files.values()), [len(data) for data in files.values()]
        )
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


@contextmanager
def sessions_kept(wanted: bool = True) -> Iterator[None]:
    """Within the block, the large models stay loaded from one photo to the next."""
    if not wanted:
        yield
        return
    _kept.append({})
    try:
        yield
    finally:
        _kept.pop()


def kept_session(name: object, load: Callable[[], Session]) -> Session:
    """Outside `sessions_kept` it is loaded anew, so that its memory comes back after use."""
    kept = _kept[-1] if _kept else {}
    if name not in kept:
        kept[name] = load()
    return kept[name]


def as_for_imagenet(pixels: Array) -> Array:
    """(height, width, 3) uint8 to (1, 3, height, width) float32, normalized as ImageNet is."""
    return np.ascontiguousarray(((pixels - _MEAN) / _DEVIATION).transpose(2, 0, 1)[None])
