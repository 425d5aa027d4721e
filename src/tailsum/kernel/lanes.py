"""Explicit SIMD for numba: values that hold LANES doubles, or LANES 64-bit words, at once.

LLVM splits each operation over the processor's registers. Several registers per value keep
independent work in flight, which the auto-vectoriser fails to do for long polynomial chains.
Arithmetic and comparison operators apply lane by lane, and a scalar operand is repeated.
Words are unsigned. Everything here can be called from compiled code only.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# Four registers a value: with eight, AVX2 runs out of them. No result depends on this number.
LANES = 32 if "+avx512f" in _FEATURES else 16

Lanes: TypeAlias = Any
Emit = Callable[..., Any]


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, scalar: Any, element: Any) -> None:
        self.scalar, self.vector = scalar, ir.VectorType(element, LANES)
        super().__init__(name=f"lanes({scalar})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector)


_FLOATS = _LanesType(types.float64, ir.DoubleType())
_WORDS = _LanesType(types.uint64, ir.IntType(64))
_FLAGS = _LanesType(types.boolean, ir.IntType(1))
_INDEX = ir.IntType(32)
_STEPS = ir.Constant(_WORDS.vector, list(range(LANES)))


def _repeat(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    first = builder.insert_element(empty, scalar, _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, LANES), None))


def _lanewise(emit: Emit, kind: _LanesType, result: _LanesType, *operands: Any) -> Any:
    """The signature and code of `emit`, with scalar operands repeated into lanes of `kind`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = [
            value
            if isinstance(given, _LanesType)
            else _repeat(builder, context.cast(builder, value, given, kind.scalar))
            for value, given in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return result(*operands), generate


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _define_operator(symbol: Any, kind: _LanesType, result: _LanesType, emit: Emit) -> None:
    apply = intrinsic(lambda _, a, b: _lanewise(emit, kind, result, a, b))
    overload(symbol, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: apply(a, b)) if kind in (a, b) else None
    )


def _compare(sign: str) -> Emit:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _symbol, _kind, _result, _emit in (
    (operator.add, _FLOATS, _FLOATS, ir.IRBuilder.fadd),
    (operator.sub, _FLOATS, _FLOATS, ir.IRBuilder.fsub),
    (operator.mul, _FLOATS, _FLOATS, ir.IRBuilder.fmul),
    (operator.truediv, _FLOATS, _FLOATS, ir.IRBuilder.fdiv),
    (operator.lt, _FLOATS, _FLAGS, _compare("<")),
    (operator.gt, _FLOATS, _FLAGS, _compare(">")),
    (operator.add, _WORDS, _WORDS, ir.IRBuilder.add),
    (operator.sub, _WORDS, _WORDS, ir.IRBuilder.sub),
    (operator.mul, _WORDS, _WORDS, ir.IRBuilder.mul),
    (operator.and_, _WORDS, _WORDS, ir.IRBuilder.and_),
    (operator.or_, _WORDS, _WORDS, ir.IRBuilder.or_),
    (operator.xor, _WORDS, _WORDS, ir.IRBuilder.xor),
    (operator.lshift, _WORDS, _WORDS, ir.IRBuilder.shl),
    (operator.rshift, _WORDS, _WORDS, ir.IRBuilder.lshr),
):
    _define_operator(_symbol, _kind, _result, _emit)


def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(builder: Any, *values: Any) -> Any:
        return _call(builder, f"llvm.fma.v{LANES}f64", _FLOATS.vector, *values)

    return _lanewise(emit, _FLOATS, _FLOATS, a, b, c)


def _sqrt(_: Any, a: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return _call(builder, f"llvm.sqrt.v{LANES}f64", _FLOATS.vector, value)

    return _lanewise(emit, _FLOATS, _FLOATS, a)


def _reverse_bits(_: Any, bits: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return _call(builder, f"llvm.bitreverse.v{LANES}i64", _WORDS.vector, value)

    return _lanewise(emit, _WORDS, _WORDS, bits)


def _where(_: Any, flags: Any, a: Any, b: Any) -> Any:
    return _lanewise(ir.IRBuilder.select, _FLOATS, _FLOATS, flags, a, b)


def _repeated(_: Any, value: Any) -> Any:
    return _lanewise(lambda _, lanes: lanes, _FLOATS, _FLOATS, value)


def _counting_from(_: Any, first: Any) -> Any:
    return _lanewise(lambda builder, lanes: builder.add(lanes, _STEPS), _WORDS, _WORDS, first)


def _bits_of(_: Any, value: Any) -> Any:
    return _lanewise(lambda builder, v: builder.bitcast(v, _WORDS.vector), _FLOATS, _WORDS, value)


def _from_bits(_: Any, bits: Any) -> Any:
    return _lanewise(lambda builder, v: builder.bitcast(v, _FLOATS.vector), _WORDS, _FLOATS, bits)


def _locate(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any, Any]:
    """The address of row[at], whether all lanes lie inside the row, and which of them do."""
    row = context.make_array(signature.args[0])(context, builder, values[0])
    left = builder.sub(row.nitems, values[1])
    address = builder.bitcast(builder.gep(row.data, [values[1]]), _FLOATS.vector.as_pointer())
    inside = builder.icmp_signed("<", _STEPS, _repeat(builder, left))
    return address, builder.icmp_signed(">=", left, left.type(LANES)), inside


def _is_row(row: Any) -> bool:
    return bool((row.dtype, row.ndim, row.layout) == (types.float64, 1, "C"))


def _load(_: Any, row: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, whole, inside = _locate(context, builder, signature, values)
        result = cgutils.alloca_once(builder, _FLOATS.vector)
        with builder.if_else(whole, likely=True) as (then, otherwise):
            with then:
                builder.store(builder.load(address, align=8), result)
            with otherwise:
                name, zeros = f"llvm.masked.load.v{LANES}f64.p0", _FLOATS.vector(None)
                part = _call(builder, name, _FLOATS.vector, address, _INDEX(8), inside, zeros)
                builder.store(part, result)
        return builder.load(result)

    return (_FLOATS(row, types.int64), generate) if _is_row(row) else None


def _store(_: Any, row: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address, whole, inside = _locate(context, builder, signature, values)
        with builder.if_else(whole, likely=True) as (then, otherwise):
            with then:
                builder.store(values[2], address, align=8)
            with otherwise:
                name = f"llvm.masked.store.v{LANES}f64.p0"
                _call(builder, name, ir.VoidType(), values[2], address, _INDEX(8), inside)

    return (types.void(row, types.int64, _FLOATS), generate) if _is_row(row) else None


def _gather(_: Any, row: Any, places: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        lanes = _FLOATS.vector(ir.Undefined)
        for lane in map(_INDEX, range(LANES)):
            address = builder.gep(data, [builder.extract_element(values[1], lane)])
            lanes = builder.insert_element(lanes, builder.load(address), lane)
        return lanes

    return (_FLOATS(row, _WORDS), generate) if _is_row(row) else None


def _load_whole(_: Any, row: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_locate(context, builder, signature, values)[0], align=8)

    return (_FLOATS(row, types.int64), generate) if _is_row(row) else None


def _store_whole(_: Any, row: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _locate(context, builder, signature, values)[0], align=8)

    return (types.void(row, types.int64, _FLOATS), generate) if _is_row(row) else None


# a·b + c, rounded once. Asked for by name, so that every processor gets the same bits.
fma: Callable[[Lanes, Lanes, Lanes], Lanes] = intrinsic(_fma)
sqrt: Callable[[Lanes], Lanes] = intrinsic(_sqrt)
reverse_bits: Callable[[Lanes], Lanes] = intrinsic(_reverse_bits)
where: Callable[[Lanes, Lanes, Lanes], Lanes] = intrinsic(_where)
repeated: Callable[[float], Lanes] = intrinsic(_repeated)
counting_from: Callable[[int], Lanes] = intrinsic(_counting_from)
bits_of: Callable[[Lanes], Lanes] = intrinsic(_bits_of)
from_bits: Callable[[Lanes], Lanes] = intrinsic(_from_bits)
# row[at : at + LANES] of a contiguous row. Lanes past its end read as 0, and are not written.
load: Callable[[Any, int], Lanes] = intrinsic(_load)
store: Callable[[Any, int, Lanes], None] = intrinsic(_store)
# row[places], lane by lane. The caller keeps the places inside the row.
gather: Callable[[Any, Lanes], Lanes] = intrinsic(_gather)
# The same without the check, for a row whose length is a multiple of LANES.
load_whole: Callable[[Any, int], Lanes] = intrinsic(_load_whole)
store_whole: Callable[[Any, int, Lanes], None] = intrinsic(_store_whole)
