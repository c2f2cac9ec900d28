"""Lets kernels work on eight machines at once, as the slots of an LLVM vector of floats or offsets.

LLVM splits a vector where registers are narrower. In the kernels, a parameter `slot` is the column of a row at which a
vector begins. Each operation here is a numba intrinsic: `_name` returns its signature and a generator of its code, and
is bound to the public `name` at the end of the file.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

SLOTS = 8
ALL_SLOTS = 2**SLOTS - 1  # what `equal_slots` returns for equal vectors
_CACHE_LINE_BYTES = 64
Vector = Any  # exists in compiled code only
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_FLOATS, _DOUBLES = ir.VectorType(ir.FloatType(), SLOTS), ir.VectorType(ir.DoubleType(), SLOTS)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        super().__init__(name=f"Vector({element})")
        self.element = element


_NARROW, _WIDE = _VectorType(types.float32), _VectorType(types.float64)
register_model(_VectorType)(
    lambda manager, front: models.PrimitiveModel(
        manager, front, ir.VectorType(manager[front.element].get_value_type(), SLOTS)
    )
)


def aligned_rows(rows: int, width: int, dtype: Any = np.float32) -> NDArray[Any]:
    """Returns rows of zeros, aligned so that no vector straddles two cache lines."""
    memory = np.empty(rows * width + _CACHE_LINE_BYTES // 4, dtype)  # unlike zeros, empty asks for huge pages
    memory[:] = 0
    start = -memory.ctypes.data % _CACHE_LINE_BYTES // memory.itemsize
    return memory[start : start + rows * width].reshape(rows, width)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emits the address of the vector at `array[row, slot]`, which are the first three arguments."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row, slot = (context.cast(builder, arguments[index], signature.args[index], types.intp) for index in (1, 2))
    offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), slot)
    vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), SLOTS)
    return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())


def _broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, SLOTS), ir.Undefined)
    first = builder.insert_element(empty, scalar, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, SLOTS), [0] * SLOTS))


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _fold(builder: Any, vector: Any, combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Emits code that combines all slots of a vector into one number, by halving."""
    for distance in (4, 2, 1):
        order = ir.Constant(ir.VectorType(_INT32, SLOTS), [slot ^ distance for slot in range(SLOTS)])
        vector = combine(builder, vector, builder.shuffle_vector(vector, vector, order))
    return builder.extract_element(vector, _INT32(0))


def _load(typing: Any, array: Any, row: Any, slot: Any) -> Any:
    """Reads the vector that begins at `array[row, slot]`."""
    return _VectorType(array.dtype)(array, row, slot), lambda *call: call[1].load(_address(*call), align=4)


def _item(typing: Any, array: Any, index: Any) -> Any:
    """Reads `array.flat[index]` for an index from 0 up, which saves numba's test for a negative one.

    Integers are widened, so that each routine is compiled for one integer type only.
    """
    result = types.int64 if isinstance(array.dtype, types.Integer) else array.dtype

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return context.cast(builder, builder.load(builder.gep(data, [arguments[1]])), array.dtype, result)

    return result(array, types.int64), generate


def _store(typing: Any, array: Any, row: Any, slot: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(array, row, slot, vector), generate


def _splat(typing: Any, number: Any) -> Any:
    """Makes a vector of float32 with the number in every slot."""
    return _NARROW(types.float32), lambda _, builder, __, arguments: _broadcast(builder, arguments[0])


def _wide(typing: Any, value: Any) -> Any:
    """Makes a vector of float64, from one of float32 or from a number."""
    if value == _NARROW:
        return _WIDE(value), lambda _, builder, __, arguments: builder.fpext(arguments[0], _DOUBLES)
    return _WIDE(types.float64), lambda _, builder, __, arguments: _broadcast(builder, arguments[0])


def _narrow(typing: Any, vector: Any) -> Any:
    """Rounds a vector of float64 to one of float32."""
    return _NARROW(_WIDE), lambda _, builder, __, arguments: builder.fptrunc(arguments[0], _FLOATS)


def _floor(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, "llvm.floor.v8f64"), arguments)

    return _WIDE(_WIDE), generate


def _maximum(typing: Any, left: Any, right: Any) -> Any:
    return left(left, right), lambda _, builder, __, arguments: _larger(builder, *arguments)


def _minimum(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), *arguments)

    return left(left, right), generate


def _any_above(typing: Any, left: Any, right: Any) -> Any:
    """Tells whether `left` is above `right` in any slot."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(SLOTS))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(left, right), generate


def _equal_slots(typing: Any, left: Any, right: Any) -> Any:
    """Returns an integer with a bit set for each slot in which the two vectors are equal."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compare = builder.icmp_signed if left.element == types.int64 else builder.fcmp_ordered
        return builder.zext(builder.bitcast(compare("==", *arguments), ir.IntType(SLOTS)), _INT64)

    return types.int64(left, right), generate


def _where_above(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Takes `then` in the slots where `left` is above `right`, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return then(left, right, then, otherwise), generate


def _largest(typing: Any, vector: Any) -> Any:
    return vector.element(vector), lambda _, builder, __, arguments: _fold(builder, arguments[0], _larger)


def _total(typing: Any, vector: Any) -> Any:
    return vector.element(vector), lambda _, builder, __, arguments: _fold(builder, arguments[0], ir.IRBuilder.fadd)


def _gather(typing: Any, table: Any, start: Any, offsets: Any, others: Any) -> Any:
    """Reads `table.flat[start + offsets + others]`, for a table of float32 and two vectors of int64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = builder.gep(context.make_array(table)(context, builder, arguments[0]).data, [arguments[1]])
        in_bytes = builder.shl(builder.add(*arguments[2:]), ir.VectorType(_INT64, SLOTS)([2] * SLOTS))
        addresses = builder.add(_broadcast(builder, builder.ptrtoint(data, _INT64)), in_bytes)
        pointers = builder.inttoptr(addresses, ir.VectorType(data.type, SLOTS))
        every_slot = ir.Constant(ir.VectorType(ir.IntType(1), SLOTS), [1] * SLOTS)
        shape = ir.FunctionType(_FLOATS, [pointers.type, _INT32, every_slot.type, _FLOATS])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.masked.gather.v8f32.v8p0")
        return builder.call(function, [pointers, _INT32(4), every_slot, ir.Constant(_FLOATS, ir.Undefined)])

    return _NARROW(table, types.int64, offsets, others), generate


def _define(operation: Any, instruction: Callable[..., Any]) -> None:
    """Lets an arithmetic operator work on two vectors of the same float type."""
    type_callable(operation)(lambda _: lambda left, right: left if left == right and left in (_NARROW, _WIDE) else None)
    lower_builtin(operation, _VectorType, _VectorType)(lambda _, builder, __, values: instruction(builder, *values))


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)

load: Callable[[NDArray[Any], int, int], Vector] = intrinsic(_load)
item: Callable[[NDArray[Any], int], Any] = intrinsic(_item)
store: Callable[[NDArray[Any], int, int, Vector], None] = intrinsic(_store)
splat: Callable[[Any], Vector] = intrinsic(_splat)
wide: Callable[[Any], Vector] = intrinsic(_wide)
narrow: Callable[[Vector], Vector] = intrinsic(_narrow)
floor: Callable[[Vector], Vector] = intrinsic(_floor)
equal_slots: Callable[[Vector, Vector], int] = intrinsic(_equal_slots)
maximum: Callable[[Vector, Vector], Vector] = intrinsic(_maximum)
minimum: Callable[[Vector, Vector], Vector] = intrinsic(_minimum)
any_above: Callable[[Vector, Vector], bool] = intrinsic(_any_above)
where_above: Callable[[Vector, Vector, Vector, Vector], Vector] = intrinsic(_where_above)
largest: Callable[[Vector], float] = intrinsic(_largest)
total: Callable[[Vector], float] = intrinsic(_total)
gather: Callable[[Floats, int, Vector, Vector], Vector] = intrinsic(_gather)
