"""Machine operations that numba does not expose. They can be called from compiled code only."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic


def _fused_multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


def _bits_of(_typing: Any, value: Any) -> Any:
    return types.int64(types.float64), _reinterpret


def _from_bits(_typing: Any, bits: Any) -> Any:
    return types.float64(types.int64), _reinterpret


# Asked for by name, so that every processor rounds a·b + c once and gets the same bits.
fma: Callable[[float, float, float], float] = intrinsic(_fused_multiply_add)
bits_of: Callable[[float], int] = intrinsic(_bits_of)
from_bits: Callable[[Any], float] = intrinsic(_from_bits)
