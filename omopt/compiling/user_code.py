"""Compiling a function that a user wrote, with the functions that it calls, so that a fault in it is an error."""

import dis
import re
import sys
from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_njit: Any = numba.njit
_LIBRARIES = {
    "numpy",
    "numba",
    "scipy",
    *sys.stdlib_module_names,
}  # numba knows their functions, or no one does
_NOT_A_REASON = ("Failed in ", "During:", "Internal error", "- Resolution failure")
_NOISE = re.compile(
    r"\x1b\[[\d;]*m|_[0-9a-f]{10}\b"
)  # colours, and what tells one block's layout from another's


def compiled_copy(function: Any) -> Any:
    """It checks every index, and may allocate. It is compiled when it is first called."""
    return _copy(function, _njit(boundscheck=True, forceinline=True, no_cpython_wrapper=True), {})


def python_copy(function: Any) -> Any:
    """All in Python, also the functions that its author has given to numba, which may check no index."""
    return _copy(function, lambda copy: copy, {}) if is_users_function(function) else function


def _copy(function: Any, decorate: Callable[[Any], Any], copies: dict[Any, Any]) -> Any:
    function = _plain(function)
    code = function.__code__
    if function not in copies:
        names, cells = dict(function.__globals__), {name: CellType() for name in code.co_freevars}
        copy = FunctionType(code, names, function.__name__, function.__defaults__, tuple(cells.values()))
        copy.__kwdefaults__, copy.__module__ = function.__kwdefaults__, function.__module__
        copies[function] = decorate(copy)
        for name, value in _outside_values(function):
            value = _copy(value, decorate, copies) if is_users_function(value) else value
            if name in cells:
                cells[name].cell_contents = value
            else:
                names[name] = value
    return copies[function]


def as_step(function: Callable[..., None]) -> Any:
    """As `jit.step`, for a function that calls such a copy. It is not cached on disk."""
    return _njit(function, no_cpython_wrapper=True)


def fingerprint(value: Any, names: frozenset[str] = frozenset(), within: tuple[Any, ...] = ()) -> Hashable:
    """Equal for two functions that compile alike. The values that they read from outside are compiled in."""
    if any(value is outer for outer in within):
        return None
    within = (*within, value)
    if is_users_function(value):
        function = _plain(value)
        outside = [*(its for _, its in _outside_values(function)), function.__defaults__]
        return function.__code__, fingerprint(tuple(outside), names_in(function.__code__), within)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return tuple(fingerprint(each, names, within) for each in value)
    if isinstance(value, ModuleType) and not _is_from_library(value.__name__):
        return fingerprint(tuple(vars(value).get(name) for name in sorted(names)), names, within)
    if isinstance(value, np.generic | int | float | complex | str | None):
        return repr(value)
    return getattr(value, "__name__", type(value).__name__)


def names_used(function: Any) -> frozenset[str]:
    """The attributes and outside names that it, or a function that it calls, mentions."""
    return frozenset().union(*(names_in(each.__code__) for each in _with_helpers(function, [])))


def draws_random_numbers(function: Any) -> bool:
    """Whether it, or a function that it calls, turns to those of numpy or of Python."""
    for each in _with_helpers(function, []):
        outside = dict(_outside_values(each))
        for value in outside.values():
            owner = getattr(value, "__self__", value)  # as `numpy.random.rand` is a method of a generator
            home = owner.__name__ if isinstance(owner, ModuleType) else type(owner).__module__
            if home == "random" or home.startswith("numpy.random"):
                return True
        for first, second in pairwise(dis.get_instructions(each)):
            if (
                second.argval == "random"
                and isinstance(first.argval, str)
                and outside.get(first.argval) is np
            ):
                return True
    return False


def _with_helpers(function: Any, found: list[FunctionType]) -> list[FunctionType]:
    function = _plain(getattr(function, "__func__", function))
    if is_users_function(function) and function not in found:
        found.append(function)
        for _, value in _outside_values(function):
            is_own_module = isinstance(value, ModuleType) and not _is_from_library(value.__name__)
            for each in map(vars(value).get, names_in(function.__code__)) if is_own_module else [value]:
                if is_users_function(each):
                    _with_helpers(each, found)
    return found


def why_not_compiled(function: Callable[..., Any], error: Exception) -> str:
    """The place and the reason, out of numba's long message."""
    code, text = _plain(function).__code__, _NOISE.sub("", str(error))
    found = re.search(r'File ".*?", line (\d+)|Raised from .* \((\d+)\)', text)
    lines = [
        line for line in map(str.strip, text.splitlines()) if line and not line.startswith(_NOT_A_REASON)
    ]
    reason = lines[0].partition(" Raised from")[0] if lines else type(error).__name__
    if reason.endswith("for signature:"):
        reason = f"numba does not support {lines[1].removeprefix('>>> ')}"
    line = (found[1] or found[2]) if found else code.co_firstlineno
    return f"{code.co_filename}, line {line}: {reason.rstrip('.: ')}"


def _plain(function: Any) -> Any:
    return getattr(function, "py_func", function)


def is_users_function(value: object) -> bool:
    function = _plain(value) if callable(value) else None
    return isinstance(function, FunctionType) and not _is_from_library(function.__module__)


def _is_from_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


def names_in(code: CodeType) -> frozenset[str]:
    inner = [names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return frozenset(code.co_names).union(*inner)


def _outside_values(function: FunctionType) -> Iterator[tuple[str, Any]]:
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    for name in sorted(names_in(function.__code__) & function.__globals__.keys()):
        if name not in function.__code__.co_freevars:
            yield name, function.__globals__[name]
