"""Running ONNX networks. OpenCV could, but another add-on may bring a version that cannot."""

from typing import Any

from ..errors import InputError

Session = Any
"""An `onnxruntime.InferenceSession`."""

_ERRORS_ONLY = 4


def open_session(
    model: bytes | str, files: dict[str, bytes] | None = None, threads: int = 1
) -> Session:
    """`files` holds what the model keeps outside itself. With 0 `threads`, it uses every core."""
    try:
        import onnxruntime
    except (ImportError, OSError) as error:
        raise InputError(f"onnxruntime does not load ({error}); install Photo Box again") from None
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = threads, _ERRORS_ONLY
    if files:
        options.add_external_initializers_from_files_in_memory(
            list(files), list(files.values()), [len(data) for data in files.values()]
        )
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
