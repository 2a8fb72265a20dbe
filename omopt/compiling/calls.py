"""Calls through function pointers, so that compiled code can run what it was not compiled with.

A *call* is a function with its one argument, a block. Each function is compiled by itself, when it is first needed,
and its errors reach Python as they would from any other.
"""

from array import array
from functools import cache
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from omopt.compiling.blocks import as_block
from omopt.compiling.jit import COMPILES, compiled, holding_gil, step

_WORD = ir.IntType(64)


class Call(NamedTuple):
    function: Any  # a `step`, or without an argument any Python function
    argument: Any = None


class Calls(NamedTuple):
    address: int  # of pairs of addresses, a function's and its argument's, which end in 0. It is 0 if there are none


class _PythonFunction(NamedTuple):
    address: int


_BY_ADDRESS = WeakValueDictionary[int, Calls]()  # for plain Python, which cannot follow a pointer


def in_order(*calls: Call | None) -> Calls:
    """The calls that are not None, ready for `call_each`."""
    rows = [_row(call) for call in calls if call is not None]
    if not rows:
        return NO_CALLS
    addresses: list[int] = []
    for function, block in rows if COMPILES else ():
        addresses += _address_of(function, block._numba_type_), block._address
    table = array("q", [*addresses, 0])
    made = as_block(Calls(table.buffer_info()[0]))
    vars(made).update(rows_of_calls=rows, kept_alive=(calls, table))
    if not COMPILES:
        _BY_ADDRESS[made.address] = made
    return made


def _row(call: Call) -> tuple[Any, Any]:
    if call.argument is not None:
        return call.function, as_block(call.argument)
    if COMPILES:
        return _call_python, as_block(_PythonFunction(id(call.function)))
    return lambda _: call.function(), None


@cache
def _address_of(function: Any, argument_type: Any) -> int:
    with global_compiler_lock:
        function.compile((argument_type,))
        result = function.overloads[argument_type,]
        assert result.signature.return_type is types.none, function
        return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


def _call_each(typing: Any, calls: Any) -> Any:
    """It takes the block, or the address in it."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        convention, takes, words = context.call_conv, [types.voidptr], _WORD.as_pointer()
        [address] = arguments
        if calls is not types.int64:
            address = context.get_getattr(calls, "address")(context, builder, calls, address, "address")
        with builder.if_then(cgutils.is_not_null(builder, address)):
            row = cgutils.alloca_once_value(builder, builder.inttoptr(address, words))
            again, done = builder.append_basic_block(), builder.append_basic_block()
            builder.branch(again)
            builder.position_at_end(again)
            function, block, following = (
                builder.gep(builder.load(row), [_WORD(place)]) for place in range(3)
            )
            form = convention.get_function_type(types.none, takes).as_pointer()
            callee, argument = builder.inttoptr(builder.load(function), form), builder.load(block)
            status, _ = convention.call_function(
                builder, callee, types.none, takes, [builder.inttoptr(argument, cgutils.voidptr_t)]
            )
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            builder.store(following, row)
            builder.cbranch(cgutils.is_not_null(builder, builder.load(following)), again, done)
            builder.position_at_end(done)
        return context.get_dummy_value()

    return types.none(calls), generate


def _plain_call_each(calls: Calls | int) -> None:
    found = calls if hasattr(calls, "address") else _BY_ADDRESS[int(calls)]
    for function, block in vars(found).get("rows_of_calls", ()):
        function(block)


def _call_object_at(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, addresses: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        result = python.call_function_objargs(builder.inttoptr(addresses[0], python.pyobj), [])
        python.decref(result)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)  # Python's own error stands, with its traceback
        return context.get_dummy_value()

    return types.none(types.int64), generate


call_each: Any = intrinsic(_call_each) if COMPILES else _plain_call_each  # for compiled code
_call_object: Any = intrinsic(_call_object_at)
NO_CALLS = as_block(Calls(0))


@step
def _call_python(function: _PythonFunction) -> None:
    _call_object(function.address)


@compiled
def call_in_parallel(calls: Calls) -> None:
    """From Python, while other threads go on."""
    call_each(calls)


@holding_gil
def _call_holding_gil(address: int) -> None:
    call_each(address)


def call_now(calls: Calls) -> None:
    """From Python, for what is brief or calls Python. To win the GIL back from another thread can take 5 ms."""
    if COMPILES:
        _call_holding_gil(calls.address)  # numba takes several times as long to recognise a block
    else:
        call_each(calls)
