"""How numba compiles our loops: once, into its cache, and free of the interpreter's lock."""

from numba import njit

compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"nsz", "arcp"})
inlined = njit(inline="always", error_model="numpy")
