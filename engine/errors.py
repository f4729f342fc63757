"""The one error that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager

REDISTRIBUTABLE = "install Microsoft's latest Visual C++ Redistributable (x64)"
"""The remedy on a Windows that has only Blender's copy, which in 4.x is too old for onnxruntime."""


class InputError(ValueError):
    """Unusable input. The message is one line that names the file or value, and the cause."""


class SetupError(InputError):
    """Something is missing from the installation, whatever the input."""


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put a file, or a place in one, before the message of an `InputError`."""
    try:
        yield
    except SetupError:
        raise
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
