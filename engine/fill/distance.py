"""The distance between two patches, as one vector operation a row.

It is written in LLVM's generic vector types, not in any processor's instructions. LLVM lowers
them to what the CPU has (AVX-512, AVX2, SSE2, NEON), and the result is the same integer on all.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

RADIUS = 3
SIDE = 2 * RADIUS + 1
ROW_TEXELS = 8
"""Texels read from each row. The one past the patch is ignored, but it must exist."""

_LANES = 4 * ROW_TEXELS
_BYTE, _SHORT, _INT = ir.IntType(8), ir.IntType(16), ir.IntType(32)


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:  # noqa: ANN401
    """Code for (image, first, second, stride) or, masked, (image, first, second, stride, mask)."""
    first, second, stride = arguments[1:4]

    def row(argument: int, start: Any, down: int) -> Any:  # noqa: ANN401
        array = context.make_array(signature.args[argument])(context, builder, arguments[argument])
        index = builder.add(start, builder.mul(stride, stride.type(down)))
        pointer = builder.gep(array.data, [index])
        vector = ir.VectorType(_BYTE, _LANES)
        loaded = builder.load(builder.bitcast(pointer, vector.as_pointer()), align=1)
        return builder.zext(loaded, ir.VectorType(_SHORT, _LANES))

    def lanes(vector: Any, picks: range) -> Any:  # noqa: ANN401
        order = ir.Constant(ir.VectorType(_INT, len(picks)), list(picks))
        return builder.shuffle_vector(vector, vector, order)

    total = None
    for down in range(SIDE):
        difference = builder.sub(row(0, first, down), row(0, second, down))
        if len(arguments) == 5:
            difference = builder.mul(difference, row(4, first, down))
        wide = builder.sext(difference, ir.VectorType(_INT, _LANES))
        squares = builder.mul(wide, wide)
        # Adding neighboring lanes is the pattern that becomes one multiply-add instruction.
        pairs = builder.add(*(lanes(squares, range(start, _LANES, 2)) for start in (0, 1)))
        total = pairs if total is None else builder.add(total, pairs)
    width = _LANES // 2
    keep = [-1] * (2 * SIDE) + [0] * (width - 2 * SIDE)
    total = builder.and_(total, ir.Constant(ir.VectorType(_INT, width), keep))
    while width > 1:
        width //= 2
        total = builder.add(lanes(total, range(width)), lanes(total, range(width, 2 * width)))
    return builder.extract_element(total, _INT(0))


@intrinsic
def patch_distance(_: Any, image: Any, first: Any, second: Any, stride: Any) -> Any:  # noqa: ANN401
    """The sum of squared byte differences between two patches of a flat uint32 image, given by
    the indices of their top-left texels."""
    return types.int32(image, types.int64, types.int64, types.int64), _emit


@intrinsic
def masked_distance(_: Any, image: Any, first: Any, second: Any, stride: Any, mask: Any) -> Any:  # noqa: ANN401
    """`patch_distance` over the bytes that are 1, not 0, in `mask` at the first patch."""
    return types.int32(image, types.int64, types.int64, types.int64, mask), _emit
