"""Records that compiled code and Python share, and that a compiled function receives as one pointer.

numba passes a named tuple as all the words of all its arrays. With a hundred arrays, that takes longer to compile
than the simulator itself, and longer to call than a stop takes. A *block* holds those words in memory instead.
"""

import ctypes
import hashlib
import struct
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from omopt.common.arrays import Place

Record = TypeVar("Record")
# Marks a field whose value lasts from one event of a history to the next: see `kept_memory`.
Kept = Annotated[Record, "kept"]
_SCALARS: dict[Any, Any] = {
    float: (ctypes.c_double, types.float64),
    int: (ctypes.c_int64, types.int64),
    Place: (ctypes.c_uint32, types.uint32),
    bool: (ctypes.c_bool, types.boolean),
}
_WORD = ir.IntType(64)
_WORD_BYTES = 8
# Loops over a few components gain nothing from wide vectors, and a function that has any must clear them to return.
_NARROW_VECTORS = '"prefer-vector-width"="128"'
# numpy's binary interface fixes where an array has the address of its data. `ctypes.data` takes ten times as long.
_DATA_OF_AN_ARRAY, _word_at = object.__basicsize__, ctypes.c_int64.from_address


class Block(ctypes.Structure):
    _address: int

    def __setattr__(self, name: str, value: Any) -> None:
        if not hasattr(self, name) or vars(self).get(name, value) is not value:
            raise AttributeError(
                f"{name} cannot be set. To change an array, write to its entries: {name}[:] = ..."
            )
        super().__setattr__(name, value)


def as_block(record: Record) -> Record:
    """A named tuple or a dataclass with the same attributes, in a form that compiled code reads in place.

    Fields are numbers annotated as `float`, `int`, `Place` or `bool`, contiguous arrays, other records, or None.
    The numbers of a dataclass can be set from either side. Arrays are shared, and cannot be exchanged later.
    """
    if isinstance(record, Block):
        return record
    kind: Any = type(record)
    numbers, others = _fields_of(kind)
    words, forms, objects = [getattr(record, name) for name, _ in numbers], list[Any](), dict[str, Any]()
    for name in others:
        value = getattr(record, name)
        if isinstance(value, np.ndarray):
            flags = value.flags
            assert flags.c_contiguous, name
            words.append(_word_at(id(value) + _DATA_OF_AN_ARRAY).value)
            words += value.shape
            forms.append((value.dtype, value.ndim, flags.writeable))
        elif value is None:
            forms.append(None)
        else:
            value = value if isinstance(value, Block) else as_block(value)
            # A copy of what cannot change saves following a pointer.
            words.append(bytes(value) if value._numba_type_.is_constant else value._address)
            forms.append(type(value))
        objects[name] = value
    made = _block_class(kind, tuple(forms))
    block = made.from_buffer_copy(made._packing.pack(*words))
    vars(block).update(objects, _address=ctypes.addressof(block))
    return block


@cache
def _fields_of(kind: Any) -> tuple[list[tuple[str, Any]], list[str]]:
    """The numbers with their types, and the names of the rest."""
    fields = [(name, its.__origin__ if _is_kept(its) else its) for name, its in kind.__annotations__.items()]
    return [(name, its) for name, its in fields if its in _SCALARS], [
        name for name, its in fields if its not in _SCALARS
    ]


def _is_kept(annotation: Any) -> bool:
    return getattr(annotation, "__metadata__", ()) == ("kept",)


def kept_memory(*blocks: Any) -> list[tuple[int, int]]:
    """The address and the length of each stretch of memory that is `Kept`, in these blocks and all that they reach.

    A record that is kept is so with all its fields.
    """
    found: list[tuple[int, int]] = []
    seen, waiting = set[int](), [(block, False) for block in blocks]
    while waiting:
        block, is_all_kept = waiting.pop()
        if block is None or (id(block) in seen and not is_all_kept):
            continue
        seen.add(id(block))
        values, kind = vars(block), type(block)
        waiting += [(argument, False) for _, argument in values.get("rows_of_calls", ())]
        if is_all_kept and not kind._numba_type_.is_constant:
            found.append((block._address, ctypes.sizeof(block)))  # with the gaps between its numbers
        for name, is_kept in kind._kept.items():
            value, is_kept = values.get(name), is_kept or is_all_kept
            if isinstance(value, Block):
                waiting.append((value, is_kept))
            elif is_kept and isinstance(value, np.ndarray):
                found.append((value.ctypes.data, value.nbytes))
            elif is_kept and name not in values:
                found.append((block._address + getattr(kind, name).offset, getattr(kind, name).size))
    return _joined(found)


def _joined(stretches: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Those that touch or overlap are one."""
    joined: list[tuple[int, int]] = []
    for start, length in sorted(stretches):
        if joined and start <= sum(joined[-1]):
            joined[-1] = joined[-1][0], max(joined[-1][1], start + length - joined[-1][0])
        elif length:
            joined.append((start, length))
    return joined


@cache
def _block_class(kind: Any, forms_of_others: tuple[Any, ...]) -> Any:
    numbers, others = _fields_of(kind)
    title, is_constant, forms = (
        kind.__name__,
        issubclass(kind, tuple),
        [*numbers, *zip(others, forms_of_others, strict=True)],
    )
    words = {name: list(_words_of(name, form)) for name, form in forms}
    made: Any = type(title, (Block,), {"_fields_": [word for own in words.values() for word in own]})
    made._kept = {name: _is_kept(annotation) for name, annotation in kind.__annotations__.items()}
    made._packing = struct.Struct("".join(_code_of(word) for _, word in made._fields_) + "0q")
    fields = []
    for name, form in forms:
        offset = getattr(made, words[name][0][0]).offset if words[name] else 0
        fields.append((name, _numba_type(form), offset))
    made._numba_type_ = _BlockType(title, is_constant, tuple(fields))
    return made


def _words_of(name: str, form: Any) -> Iterator[tuple[str, Any]]:
    """An array is its address and its shape. An inner block is all its words, or its address if it can change."""
    if form in _SCALARS:
        yield name, _SCALARS[form][0]
    elif isinstance(form, tuple):
        for number in range(1 + form[1]):
            yield f"{name} {number}", ctypes.c_int64
    elif form is not None:
        is_copied = form._numba_type_.is_constant
        yield (
            f"{name} 0",
            ctypes.c_int64 * (form._packing.size // _WORD_BYTES) if is_copied else ctypes.c_int64,
        )


def _code_of(word: Any) -> str:
    """For `struct`."""
    if issubclass(word, ctypes.Array):
        return f"0q{ctypes.sizeof(word)}s"
    return "q" if word is ctypes.c_int64 else word._type_


def _numba_type(form: Any) -> Any:
    if form in _SCALARS:
        return _SCALARS[form][1]
    if isinstance(form, tuple):
        dtype, dimensions, is_writeable = form
        return types.Array(numba.from_dtype(dtype), dimensions, "C", readonly=not is_writeable)
    return types.none if form is None else form._numba_type_


class _BlockType(types.Type):
    def __init__(self, title: str, is_constant: bool, fields: tuple[tuple[str, Any, int], ...]) -> None:
        self.is_constant = is_constant
        self.fields = {name: (kind, offset) for name, kind, offset in fields}
        # numba tells types apart by name, also in its cache.
        layout = hashlib.sha256(repr((is_constant, fields)).encode()).hexdigest()[:10]
        super().__init__(f"{title}_{layout}")


@typeof_impl.register(Block)
def _type_of(block: Block, context: Any) -> _BlockType:
    return block._numba_type_


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _BlockType) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@infer_getattr
class _BlockAttributes(AttributeTemplate):
    key = _BlockType

    def generic_resolve(self, kind: _BlockType, name: str) -> Any:  # type: ignore[override]
        return kind.fields[name][0] if name in kind.fields else None


@unbox(_BlockType)
def _unbox(kind: _BlockType, block: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(block, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


@lower_getattr_generic(_BlockType)
def _get(context: Any, builder: Any, kind: _BlockType, block: Any, name: str) -> Any:
    field, offset = kind.fields[name]
    set.add(builder.function.attributes, _NARROW_VECTORS)  # llvmlite's own `add` knows only some attributes

    def load(form: Any, word: int = 0, is_constant: bool = True) -> Any:
        value = builder.load(_place(builder, block, offset + word * _WORD_BYTES, form))
        if is_constant:  # no store can change it, so it may be kept in a register
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if field is types.none:
        return context.get_dummy_value()
    if isinstance(field, _BlockType):
        return _place(builder, block, offset, ir.IntType(8)) if field.is_constant else load(cgutils.voidptr_t)
    if not isinstance(field, types.Array):
        model = context.data_model_manager[field]
        return model.from_data(builder, load(model.get_data_type(), is_constant=kind.is_constant))
    # As `populate_array`, in a quarter of the instructions, which shows in the time to compile.
    model, itemsize = (
        context.data_model_manager[field],
        context.get_abi_sizeof(context.get_data_type(field.dtype)),
    )
    shape, strides = [load(_WORD, 1 + axis) for axis in range(field.ndim)], [_WORD(itemsize)]
    size = shape[0]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
        size = builder.mul(size, length)
    array = ir.Constant(model.get_value_type(), None)
    data = load(context.get_data_type(field.dtype).as_pointer())
    for member, value in (("nitems", size), ("itemsize", _WORD(itemsize)), ("data", data)):
        array = builder.insert_value(array, value, model.get_field_position(member))
    for member, values in (("shape", shape), ("strides", strides)):
        for axis, value in enumerate(values):
            array = builder.insert_value(array, value, [model.get_field_position(member), axis])
    return array


@lower_setattr_generic(_BlockType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    kind, given = signature.args
    field, offset = kind.fields[name]
    if isinstance(field, types.Array) and given == field:  # `block.array += 1` sets it to itself
        data = context.make_array(field)(context, builder, arguments[1]).data
        own = builder.load(_place(builder, arguments[0], offset, data.type))
        with cgutils.if_unlikely(builder, builder.icmp_unsigned("!=", data, own)):
            context.call_conv.return_user_exc(builder, AttributeError, (f"{name} cannot be set",))
        return
    if kind.is_constant or not isinstance(field, types.Number | types.Boolean):
        raise numba.TypingError(f"{name} cannot be set")
    model = context.data_model_manager[field]
    value = model.as_data(builder, context.cast(builder, arguments[1], given, field))
    builder.store(value, _place(builder, arguments[0], offset, value.type))


def _place(builder: Any, block: Any, offset: int, form: Any) -> Any:
    return builder.bitcast(builder.gep(block, [_WORD(offset)], inbounds=True), form.as_pointer())
