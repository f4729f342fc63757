"""Patch comparisons a CPU second, beside a plain compiled loop: `python -m benchmarks.kernel`."""

import time
from collections.abc import Callable

import numpy as np

from bpi.engine.types import Array

SIDE_PX = 1024
PAIRS = 4_000_000


def main() -> None:
    from numba import njit

    from bpi.engine.fill.distance import ROW_TEXELS, SIDE, patch_distance

    @njit
    def vector(image: Array, firsts: Array, seconds: Array) -> int:
        total = 0
        for k in range(len(firsts)):
            total += patch_distance(image, firsts[k], seconds[k], SIDE_PX)
        return total

    @njit
    def plain(image: Array, firsts: Array, seconds: Array) -> int:
        values, total = image.view(np.uint8), 0
        for k in range(len(firsts)):
            for row in range(SIDE):
                one, other = 4 * (firsts[k] + row * SIDE_PX), 4 * (seconds[k] + row * SIDE_PX)
                for byte in range(4 * SIDE):
                    first, second = values[np.uint64(one + byte)], values[np.uint64(other + byte)]
                    total += (np.int32(first) - np.int32(second)) ** 2  # type: ignore[assignment]
        return total

    rng = np.random.default_rng(0)
    image = rng.integers(2**32, size=SIDE_PX**2, dtype=np.uint32)
    last = SIDE_PX * (SIDE_PX - SIDE) - ROW_TEXELS
    # As in a search: the target moves along a row, and the source is anywhere.
    pairs = np.arange(PAIRS) // 8 % last, rng.integers(last, size=PAIRS)

    def rate(kernel: Callable[..., int]) -> tuple[float, int]:
        kernel(image, pairs[0][:1], pairs[1][:1])
        start = time.process_time()
        total = kernel(image, *pairs)
        return PAIRS / (time.process_time() - start) / 1e6, total

    (ours, total), (peer, expected) = rate(vector), rate(plain)
    if total != expected:
        raise SystemExit(f"the two disagree: {total} and {expected}")
    print(f"vector {ours:.1f} M/s, plain loop {peer:.1f} M/s, ratio {ours / peer:.1f}")


if __name__ == "__main__":
    main()
