"""Small operations that numba lacks, each with a twin for when nothing is compiled."""

import ctypes
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

from omopt.compiling.jit import COMPILES

LINE_NUMBERS = 8  # floats in a cache line


def _plain_trailing_zeros(bits: int) -> int:
    """The place of the lowest bit that is set. `bits` must not be 0."""
    lowest_bit = int(bits) & -int(bits)
    return lowest_bit.bit_length() - 1


trailing_zeros: Callable[[int], int] = _plain_trailing_zeros
if COMPILES:
    trailing_zeros = numbers.trailing_zeros  # type: ignore[assignment]


def check_index(context: Any, builder: Any, index: Any, length: Any) -> None:
    """For intrinsics, which `NUMBA_BOUNDSCHECK=1` does not reach by itself."""
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, length)


def _stretch(typing: Any, whole: Any, start: Any, stop: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, first, end = arguments
        model, length = context.data_model_manager[whole], builder.sub(end, first)
        size = builder.extract_value(array, model.get_field_position("nitems"))
        check_index(context, builder, end, builder.add(size, size.type(1)))
        data = builder.gep(builder.extract_value(array, model.get_field_position("data")), [first])
        array = builder.insert_value(array, data, model.get_field_position("data"))
        array = builder.insert_value(array, length, model.get_field_position("nitems"))
        return builder.insert_value(array, length, [model.get_field_position("shape"), 0])

    return whole(whole, numba.int64, numba.int64), generate


def _plain_stretch(whole: Any, start: int, stop: int) -> Any:
    """`whole[start:stop]`, for ends that lie within the array. Compiled, a slice would test them each time."""
    assert 0 <= start <= stop <= len(whole)
    return whole[start:stop].tolist()


stretch: Any = intrinsic(_stretch) if COMPILES else _plain_stretch


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        hints = [ir.IntType(32)(number) for number in (0, 2, 1)]  # for reading, into the second cache, data
        form = ir.FunctionType(ir.VoidType(), [address.type, *(hint.type for hint in hints)])
        builder.call(
            cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0"), [address, *hints]
        )

    return numba.void(array, numba.int64), generate


def _plain_prefetch(array: Any, index: int) -> None:
    """A hint that `array.flat[index]` will be read soon. The index may be out of bounds."""


prefetch: Any = intrinsic(_prefetch) if COMPILES else _plain_prefetch


def _copy_bytes(typing: Any, target: Any, source: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        to, of = (builder.inttoptr(address, cgutils.voidptr_t) for address in arguments[:2])
        cgutils.raw_memcpy(builder, to, of, arguments[2], 1)

    return numba.void(numba.int64, numba.int64, numba.int64), generate


def _plain_copy_bytes(target: int, source: int, count: int) -> None:
    """From one address to another."""
    ctypes.memmove(int(target), int(source), int(count))


copy_bytes: Any = intrinsic(_copy_bytes) if COMPILES else _plain_copy_bytes
