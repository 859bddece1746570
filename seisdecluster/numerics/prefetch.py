"""A hint to the processor, for loops that jump about in large arrays."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_INT32, _ADDRESS = ir.IntType(32), ir.IntType(8).as_pointer()
_READ, _KEEP_CLOSE, _DATA = _INT32(0), _INT32(3), _INT32(1)
_CACHE_LINE = 64
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic  # Callers omit the typing context.


@_intrinsic
def prefetch(_typing_context: Any, array: Any, index: Any) -> Any:
    """Begin to load an element of a contiguous array. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        position = context.cast(builder, arguments[1], index, types.intp)
        first = builder.bitcast(builder.gep(data, [position]), _ADDRESS)
        size = context.get_abi_sizeof(context.get_data_type(array.dtype))
        kind = ir.FunctionType(ir.VoidType(), [_ADDRESS, _INT32, _INT32, _INT32])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [_ADDRESS], kind)
        for offset in sorted({*range(0, size, _CACHE_LINE), size - 1}):
            builder.call(hint, [builder.gep(first, [_INT32(offset)]), _READ, _KEEP_CLOSE, _DATA])
        return context.get_dummy_value()

    return types.none(array, index), generate
