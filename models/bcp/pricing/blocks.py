"""Tests on a block of neighbouring numbers at once, by the processor's vector instructions.

A search for a label that dominates or completes another rejects nearly all that it meets, for their
cost, load or customers. So those fields are also kept in arrays of their own, and tested here.

Each test returns a word whose bit k says whether ``values[first + k]`` passes. The array must be
contiguous, and hold the whole block. Numba leaves a loop that does this unvectorised.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

BLOCK = 32


def _test_of_block(passes: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (values, first, operand), word = arguments, ir.IntType(64)
        vector, zeros = ir.VectorType(word, BLOCK), ir.VectorType(ir.IntType(32), BLOCK)(None)
        data = context.make_array(signature.args[0])(context, builder, values).data
        block = builder.load(
            builder.bitcast(builder.gep(data, [first]), vector.as_pointer()), align=8
        )
        operands = builder.insert_element(vector(None), operand, word(0))
        passing = passes(builder, block, builder.shuffle_vector(operands, operands, zeros))
        return builder.zext(builder.bitcast(passing, ir.IntType(BLOCK)), word)

    @intrinsic
    def test(_context: Any, _values: Any, _first: Any, _operand: Any) -> Any:
        return types.int64(types.int64[::1], types.int64, types.int64), generate

    return test


at_most = _test_of_block(lambda builder, block, limit: builder.icmp_signed("<=", block, limit))
"""``at_most(values, first, limit)`` tests ``value <= limit``."""
disjoint = _test_of_block(
    lambda builder, block, bits: builder.icmp_signed(
        "==", builder.and_(block, bits), bits.type(None)
    )
)
"""``disjoint(values, first, bits)`` tests ``value & bits == 0``."""
covers = _test_of_block(
    lambda builder, block, bits: builder.icmp_signed("==", builder.and_(block, bits), bits)
)
"""``covers(values, first, bits)`` tests ``value & bits == bits``."""
