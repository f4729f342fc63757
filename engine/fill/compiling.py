"""How numba compiles our loops: once, into its cache, and free of the interpreter's lock."""

import ast
import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit

inlined = njit(inline="always", error_model="numpy")

_cached = njit(cache=True, nogil=True, error_model="numpy", fastmath={"nsz", "arcp"})


def compiled(function: Callable[..., Any]) -> Any:  # noqa: ANN401
    """numba renews its cache only when the function's own file changes, though what it takes from
    other files is compiled in. It names the cache after the function, so the name tells of all."""
    source, name = Path(function.__code__.co_filename), function.__qualname__
    function.__qualname__ = f"{name}__{_digest(source)}"
    kernel = _cached(function)
    with suppress(AttributeError, OSError):  # There is no cache under NUMBA_DISABLE_JIT.
        for file in Path(kernel.stats.cache_path).glob(f"{source.stem}.{name}__*"):
            if function.__qualname__ not in file.name:
                file.unlink()
    return kernel


@cache
def _digest(source: Path) -> str:
    """Of the file and all of ours that it imports, at any remove."""
    found = [source]
    for file in found:
        found += sorted(_imports(file) - set(found))
    return hashlib.sha256(b"".join(file.read_bytes() for file in found)).hexdigest()[:12]


@cache
def _imports(source: Path) -> set[Path]:
    modules = []
    for node in ast.parse(source.read_bytes()).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            module = source.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            modules += [module, *(module / alias.name for alias in node.names)]
    files = (file for each in modules for file in (each.with_suffix(".py"), each / "__init__.py"))
    return set(filter(Path.is_file, files))
