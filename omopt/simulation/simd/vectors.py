"""A vector of `LANES` numbers as a value in compiled code, with numpy's operators.

LLVM turns each operation into whatever the processor has, from AVX-512 down to plain loops, so no
instruction set is assumed. Loops left to the compiler's own vectoriser run at half the speed, since
it must keep checking whether arrays overlap. Numbers are broadcast. The functions exist
in compiled code only.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from omopt.compiling.primitives import check_index
from omopt.simulation.draws import LANES as LANES

Vector = Any  # as far as Python's type checker can tell

intrinsic: Callable[[Any], Any] = extending.intrinsic  # callers leave out the first argument
_INDEX = ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self, name: str, scalar: Any, element: ir.Type) -> None:
        self.scalar, self.llvm = scalar, ir.VectorType(element, LANES)
        super().__init__(f"{name}x{LANES}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


_FLOATS = _VectorType("float", types.float64, ir.DoubleType())
_INTS = _VectorType("int", types.int64, ir.IntType(64))
_FLAGS = _VectorType("flag", types.boolean, ir.IntType(1))


def _common(*kinds: Any) -> _VectorType:
    scalars = [kind.scalar if isinstance(kind, _VectorType) else kind for kind in kinds]
    if any(isinstance(scalar, types.Float) for scalar in scalars):
        return _FLOATS
    return _FLAGS if all(isinstance(scalar, types.Boolean) for scalar in scalars) else _INTS


def _spread(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    first = builder.insert_element(blank, value, _INDEX(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_INDEX, LANES), None))


def _cast(context: Any, builder: Any, value: Any, kind: Any, target: _VectorType) -> Any:
    if not isinstance(kind, _VectorType):
        return _spread(builder, context.cast(builder, value, kind, target.scalar))
    if kind == target:
        return value
    return (builder.uitofp if target == _FLOATS else builder.zext)(value, target.llvm)


def _call(builder: Any, name: str, result: ir.Type, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _compare(builder: Any, symbol: str, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if left.type == _FLOATS.llvm else builder.icmp_signed)(symbol, left, right)


def _define(function: Any, emit: Callable[[Any, Any, Any], Any], result: _VectorType | None = None) -> None:
    """Make a function of two values work when either is a vector."""

    def result_type(left: Any, right: Any) -> _VectorType | None:
        return (result or _common(left, right)) if _VectorType in (type(left), type(right)) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_cast(context, builder, *pair, _common(*signature.args)) for pair in pairs))

    type_callable(function)(lambda context: result_type)
    for pair in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
        lower_builtin(function, *pair)(lower)


def _define_arithmetic(name: str, on_floats: str, on_integers: str) -> None:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, on_floats if left.type == _FLOATS.llvm else on_integers)(left, right)

    _define(getattr(operator, f"__{name}__"), emit)
    _define(getattr(operator, f"__i{name}__"), emit)


def _define_comparison(function: Any, symbol: str) -> None:
    _define(function, lambda builder, left, right: _compare(builder, symbol, left, right), _FLAGS)


def minimum(left: Vector, right: Vector) -> Vector:
    """The smaller value in each lane."""


def maximum(left: Vector, right: Vector) -> Vector:
    """The larger value in each lane."""


for _operation in (
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", ""),
):
    _define_arithmetic(*_operation)
for _name in ("and", "or"):
    _define_arithmetic(_name, "", f"{_name}_")
for _function, _symbol in ((operator.lt, "<"), (operator.le, "<="), (operator.gt, ">"), (operator.ne, "!=")):
    _define_comparison(_function, _symbol)
_define(
    minimum, lambda builder, left, right: builder.select(_compare(builder, "<", left, right), left, right)
)
_define(
    maximum, lambda builder, left, right: builder.select(_compare(builder, ">", left, right), left, right)
)


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, count: int = 1) -> Any:
    """Of the first of so many entries that will be read or written."""
    array = context.make_array(kind)(context, builder, array)
    for last in {0, count - 1}:
        check_index(context, builder, builder.add(offset, offset.type(last)), array.nitems)
    return builder.gep(array.data, [offset])


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = context.cast(builder, values[1], signature.args[1], types.int64)
    first = _address(context, builder, signature.args[0], values[0], builder.mul(row, row.type(LANES)), LANES)
    return builder.bitcast(first, _common(signature.args[0].dtype).llvm.as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous array whose rows have `LANES` 64-bit entries."""
    return _common(array.dtype)(array, row), lambda *call: call[1].load(_row(*call), align=8)


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        value = _cast(context, builder, values[2], vector, _common(array.dtype))
        builder.store(value, _row(context, builder, signature, values), align=8)

    return types.void(array, row, vector), emit


def _gather(context: Any, builder: Any, kind: Any, array: Any, index_in: Callable[[Any], Any]) -> Any:
    """By one load a lane: processors' gather instructions are often slower."""
    vector = ir.Constant(_common(kind.dtype).llvm, None)
    for lane in map(_INDEX, range(LANES)):
        address = _address(context, builder, kind, array, index_in(lane))
        vector = builder.insert_element(vector, builder.load(address), lane)
    return vector


@intrinsic
def gather(typing: Any, array: Any, indices: Any) -> Any:
    """`array.flat[indices]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _gather(context, builder, array, values[0], partial(builder.extract_element, values[1]))

    return _common(array.dtype)(array, indices), emit


@intrinsic
def gather_by_row(typing: Any, array: Any, indices: Any, row: Any) -> Any:
    """`array.flat[indices[row]]`. Reading an index from memory is quicker than taking it out of a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(
            context, builder, indices, values[1], builder.mul(values[2], values[2].type(LANES)), LANES
        )

        def index_in(lane: Any) -> Any:
            # Atomic only so that LLVM does not merge the loads into a vector again.
            return builder.load_atomic(builder.gep(first, [lane]), "monotonic", 8)

        return _gather(context, builder, array, values[0], index_in)

    return _common(array.dtype)(array, indices, types.int64), emit


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    result = _common(number)
    return result(number), lambda context, builder, _, values: _cast(
        context, builder, values[0], number, result
    )


@intrinsic
def where(typing: Any, flags: Any, if_set: Any, otherwise: Any) -> Any:
    result = _common(if_set, otherwise)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        options = zip(values[1:], (if_set, otherwise), strict=True)
        return builder.select(values[0], *(_cast(context, builder, *option, result) for option in options))

    return result(flags, if_set, otherwise), emit


@intrinsic
def floor(typing: Any, vector: Any) -> Any:
    name = f"llvm.floor.v{LANES}f64"
    return _FLOATS(vector), lambda _, builder, __, values: _call(builder, name, _FLOATS.llvm, *values)


@intrinsic
def in_any_lane(typing: Any, flags: Any) -> Any:
    name = f"llvm.vector.reduce.or.v{LANES}i1"
    return types.boolean(flags), lambda _, builder, __, values: _call(builder, name, ir.IntType(1), *values)


@intrinsic
def in_lane(typing: Any, vector: Any, lane: Any) -> Any:
    return vector.scalar(vector, types.int64), lambda _, builder, __, values: builder.extract_element(*values)
