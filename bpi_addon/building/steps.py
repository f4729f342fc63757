"""Work that can pause, so that the interface gets a turn."""

from collections.abc import Generator
from typing import TypeVar

_Result = TypeVar("_Result")

Steps = Generator[None, None, _Result]
"""While it pauses it holds only whole data-blocks, since an undo may move what is within one."""
