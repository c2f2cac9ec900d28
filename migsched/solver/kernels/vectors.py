"""Eight machines at once, as an LLVM vector of float32. LLVM splits it where the CPU's registers are narrower."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 8
Vector = Any  # exists in compiled code only
Floats = NDArray[np.float32]

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Vector")


_VECTOR = _VectorType()
register_model(_VectorType)(lambda manager, front_type: models.PrimitiveModel(manager, front_type, _FLOATS))


def lane_rows(rows: int, width: int) -> Floats:
    """Zeros, aligned so that no vector straddles two cache lines."""
    memory = np.empty(rows * width + 16, np.float32)  # unlike zeros, empty asks for huge pages
    memory[:] = 0
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + rows * width].reshape(rows, width)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any = _FLOATS) -> Any:
    """Of array[row, lane], the first three arguments."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row, lane = (context.cast(builder, arguments[index], signature.args[index], types.intp) for index in (1, 2))
    offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), lane)
    return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())


def _broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    first = builder.insert_element(empty, scalar, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, LANES), [0] * LANES))


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _fold(builder: Any, vector: Any, combine: Callable[[Any, Any, Any], Any]) -> Any:
    for distance in (4, 2, 1):
        order = ir.Constant(ir.VectorType(_INT32, LANES), [lane ^ distance for lane in range(LANES)])
        vector = combine(builder, vector, builder.shuffle_vector(vector, vector, order))
    return builder.extract_element(vector, _INT32(0))


def _load(typing: Any, array: Any, row: Any, lane: Any) -> Any:
    return _VECTOR(array, row, lane), lambda *call: call[1].load(_address(*call), align=4)


def _store(typing: Any, array: Any, row: Any, lane: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(array, row, lane, vector), generate


def _splat(typing: Any, number: Any) -> Any:
    return _VECTOR(types.float32), lambda _, builder, __, arguments: _broadcast(builder, arguments[0])


def _maximum(typing: Any, left: Any, right: Any) -> Any:
    return _VECTOR(left, right), lambda _, builder, __, arguments: _larger(builder, *arguments)


def _where_above(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return _VECTOR(left, right, then, otherwise), generate


def _largest(typing: Any, vector: Any) -> Any:
    return types.float32(vector), lambda _, builder, __, arguments: _fold(builder, arguments[0], _larger)


def _total(typing: Any, vector: Any) -> Any:
    return types.float32(vector), lambda _, builder, __, arguments: _fold(builder, arguments[0], ir.IRBuilder.fadd)


def _gather(typing: Any, offsets: Any, row: Any, lane: Any, others: Any, other_row: Any, table: Any) -> Any:
    """table.flat[offsets[row, lane:] + others[other_row, lane:]], for offsets of 64 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.VectorType(_INT64, LANES)
        second = types.none(others, other_row, lane), [arguments[3], arguments[4], arguments[2]]
        cells = builder.add(
            builder.load(_address(context, builder, signature, arguments, wide), align=8),
            builder.load(_address(context, builder, *second, wide), align=8),
        )
        data = context.make_array(table)(context, builder, arguments[5]).data
        addresses = builder.add(
            _broadcast(builder, builder.ptrtoint(data, _INT64)), builder.shl(cells, wide([2] * LANES))
        )
        pointers = builder.inttoptr(addresses, ir.VectorType(data.type, LANES))
        every_lane = ir.Constant(ir.VectorType(ir.IntType(1), LANES), [1] * LANES)
        shape = ir.FunctionType(_FLOATS, [pointers.type, _INT32, every_lane.type, _FLOATS])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.masked.gather.v8f32.v8p0")
        return builder.call(function, [pointers, _INT32(4), every_lane, ir.Constant(_FLOATS, ir.Undefined)])

    return _VECTOR(offsets, row, lane, others, other_row, table), generate


def _define(operation: Any, instruction: Callable[..., Any]) -> None:
    type_callable(operation)(lambda _: lambda left, right: _VECTOR if left == right == _VECTOR else None)
    lower_builtin(operation, _VectorType, _VectorType)(lambda _, builder, __, values: instruction(builder, *values))


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)

load: Callable[[Floats, int, int], Vector] = intrinsic(_load)
store: Callable[[Floats, int, int, Vector], None] = intrinsic(_store)
splat: Callable[[Any], Vector] = intrinsic(_splat)
maximum: Callable[[Vector, Vector], Vector] = intrinsic(_maximum)
where_above: Callable[[Vector, Vector, Vector, Vector], Vector] = intrinsic(_where_above)
largest: Callable[[Vector], float] = intrinsic(_largest)
total: Callable[[Vector], float] = intrinsic(_total)
gather: Callable[..., Vector] = intrinsic(_gather)
