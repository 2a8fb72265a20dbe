"""Warnings are logged, and are also kept as data on the result that they concern."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_is_silenced: ContextVar[bool] = ContextVar("is_silenced", default=False)


class Logger(logging.LoggerAdapter[logging.Logger]):
    """One whose warnings are collected, whatever level the user has set for the log."""

    def __init__(self, name: str) -> None:
        super().__init__(logging.getLogger(name))

    def isEnabledFor(self, level: int) -> bool:
        return not _is_silenced.get() and super().isEnabledFor(level)

    def warning(self, msg: object, *args: object, **kwargs: Any) -> None:
        for collected in _collectors.get():
            collected.append(str(msg).removeprefix("Warning: "))
        super().warning(msg, *args, **kwargs)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """The warnings that are given inside."""
    collected: list[str] = []
    token = _collectors.set((*_collectors.get(), collected))
    try:
        yield collected
    finally:
        _collectors.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """For work whose notices would repeat those that the user has had. Other threads are still heard."""
    silence, token = _is_silenced.set(True), _collectors.set(())
    try:
        yield
    finally:
        _is_silenced.reset(silence)
        _collectors.reset(token)


def collected_so_far() -> list[str]:
    """By the outermost `collecting`."""
    return list(dict.fromkeys(next(iter(_collectors.get()), ())))


class HasWarnings:
    """Its `warnings` are those of the call that made it, after those that its plant was read with."""

    warnings: Sequence[str] = ()


def keeps_warnings(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a public function, whose result then has them."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with collecting() as collected:
            result = function(*arguments, **keywords)
        plant = arguments[0] if arguments else keywords.get("plant")
        earlier = getattr(plant, "warnings", ()) if "plant" in function.__annotations__ else ()
        vars(result)["warnings"] = list(dict.fromkeys([*earlier, *collected]))
        return result

    return call
