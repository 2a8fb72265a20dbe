"""An `ArrayPolicy` in the loop: what it is shown, and its two functions, compiled or else called back."""

import math
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.errors import InputError
from omopt.common.warnings import Logger
from omopt.compiling.blocks import Kept, as_block
from omopt.compiling.calls import Call, in_order
from omopt.compiling.jit import COMPILES, inlined, step
from omopt.compiling.user_code import (
    as_step,
    compiled_copy,
    draws_random_numbers,
    fingerprint,
    is_users_function,
    names_used,
    python_copy,
    why_not_compiled,
)
from omopt.plant.seasons import month_at
from omopt.policies.array_policy import ArrayStop, ByArrays
from omopt.policies.state import WAITING, Hooks, State, make_due
from omopt.simulation.streams import Channel, uniform_at

logger = Logger("omopt.plans")

_SELDOM_READ = {"foreseen", "waiting", "wear", "time_to_due", "time_to_failure", "unit", "month", "campaign"}
_FLAGS = {"failed", "due", "foreseen", "rescheduled", "waiting"}
_steps: dict[Hashable, Any] = {}  # by a function's fingerprint: its compiled step, or None if it has none
_tried: set[Hashable] = set()  # those that have also been run in Python
_compiling = threading.Lock()


@dataclass
class _Showing:
    state: State
    stop: ArrayStop  # as the policy has it, and in `shown` with arrays that can be written to
    shown: ArrayStop
    keys: Any  # by component, of its random numbers
    first_history: int
    reads_more: bool  # whether the policy mentions what is seldom read
    due_in: Floats
    history: Kept[int] = -1
    asked: Kept[int] = 0  # so often in this history


class _Question(NamedTuple):
    """All that the user's function is compiled with. It depends on no plant."""

    stop: ArrayStop
    values: Any
    event: Any
    answer: Any


def array_hooks(decider: ByArrays, state: State, channel: Channel, in_python: bool) -> Hooks:
    """`channel` has the histories' random numbers."""
    parts, size = state.parts, len(state.wanted)
    shown = _new_stop(size, decider.memory_size)
    shown.age, shown.failed, shown.due, shown.rescheduled = (
        parts.age,
        parts.failed,
        parts.came_due,
        parts.rescheduled,
    )
    shown.reading, shown.read_at, shown.shelf = parts.reading, parts.read_at, parts.shelf
    stop, functions = as_block(_read_only(shown)), list(filter(None, (decider.replace, decider.due_in)))
    names = (
        {*_SELDOM_READ, "uniform"} if in_python or not COMPILES else set().union(*map(names_used, functions))
    )
    keys = channel.keys() if "uniform" in names else np.zeros(0, np.uint64)
    reads_more = bool(names & _SELDOM_READ)
    showing = as_block(_Showing(state, stop, shown, keys, channel.first_history, reads_more, np.zeros(size)))

    def asking(name: str, answer: Any) -> Call:
        if in_python or not COMPILES:
            question = _Question(stop, decider.values, state.event, answer)
            return Call(partial(_ask_in_python, decider, name, question))
        return Call(_step_of(decider, name), _Question(stop, decider.values, state.event, answer))

    hooks = Hooks()
    if decider.replace:
        hooks = hooks._replace(choose=in_order(Call(_show_stop, showing), asking("replace", state.wanted)))
    if decider.due_in:
        calls = Call(_show_restart, showing), asking("due_in", showing.due_in), Call(_set_due_times, showing)
        hooks = hooks._replace(replan=in_order(*calls))
    return hooks


def _new_stop(components: int, memory_size: int) -> ArrayStop:
    arrays: list[Any] = [
        np.zeros(components, bool if each.name in _FLAGS else float) for each in fields(ArrayStop)[6:-1]
    ]
    return ArrayStop(0.0, False, 0.0, 0, 0, False, *arrays, np.zeros(memory_size))  # type: ignore[call-arg]


def _read_only(stop: ArrayStop) -> ArrayStop:
    """But for its memory."""
    values = dict(vars(stop))
    for name, value in values.items():
        if isinstance(value, np.ndarray) and name != "memory":
            values[name] = value.view()
            values[name].flags.writeable = False
    return ArrayStop(**values)


@step
def _show_stop(own: _Showing) -> None:
    """Ages count to the end of the instant, so that rounding decides no tie."""
    _show(own, own.state.event.time, own.state.event.edge)


@step
def _show_restart(own: _Showing) -> None:
    event = own.state.event
    if event.is_news:
        _show(own, event.clock + event.down_after, event.clock)


@inlined
def _show(own: _Showing, time: float, clock: float) -> None:
    event, parts, shown = own.state.event, own.state.parts, own.shown
    if own.history != event.history:
        own.history, own.asked = event.history, 0
        for place in range(len(shown.memory)):
            shown.memory[place] = 0.0
    own.stop.time, own.stop.shutdown, own.stop.shutdown_duration = time, event.in_shutdown, event.free_time
    for i in range(len(shown.age)):
        shown.age[i] = clock - parts.installed[i]
    if own.reads_more:
        plant = own.state.plant
        own.stop.unit, own.stop.campaign = event.unit, event.in_campaign
        own.stop.month = month_at(plant.months, time + plant.instant)
    for i in range(len(shown.age) if own.reads_more else 0):
        shown.foreseen[i], shown.waiting[i] = parts.foreseen[i] < math.inf, parts.duty[i] == WAITING
        shown.wear[i] = clock - parts.unworn[i]
        shown.time_to_due[i], shown.time_to_failure[i] = parts.due[i] - clock, parts.foreseen[i] - clock
    for i in range(len(own.keys)):
        shown.uniform[i] = uniform_at(own.keys[i], own.first_history + event.history, own.asked)
    own.asked += 1


@step
def _set_due_times(own: _Showing) -> None:
    state = own.state
    for i in range(len(own.due_in) if state.event.is_news else 0):
        if math.isnan(own.due_in[i]):
            raise ValueError("due_in is not a number")
        if not state.parts.rescheduled[i]:
            make_due(state, i, state.event.clock + own.due_in[i])


def _ask_in_python(decider: ByArrays, name: str, question: _Question) -> None:
    if name == "due_in" and not question.event.is_news:
        return
    given = getattr(decider, name)(question.stop, question.values)
    answer, size = np.asarray(given), len(question.answer)
    if name == "replace" and (answer.dtype != np.bool_ or answer.shape != (size,)):
        raise InputError(
            f"{decider.name}.replace: expected true or false for each of the {size} components, got {given!r}."
        )
    if name == "due_in" and (
        answer.dtype.kind not in "fiu" or answer.shape not in ((), (size,)) or np.isnan(answer).any()
    ):
        raise InputError(
            f"{decider.name}.due_in: expected a time or inf for each of the {size} components, got {given!r}."
        )
    question.answer[:] = answer


def is_compiled(decider: ByArrays) -> bool:
    """The first call compiles it, or says why it cannot."""
    return all(_step_of(decider, name) for name in ("replace", "due_in") if getattr(decider, name))


def as_python(decider: ByArrays) -> ByArrays:
    return replace(decider, replace=python_copy(decider.replace), due_in=python_copy(decider.due_in))


def is_new(decider: ByArrays) -> bool:
    """Whether it has yet to get through a history in Python."""
    return not _tried.issuperset(_keys(decider))


def note_tried(decider: ByArrays) -> None:
    _tried.update(_keys(decider))


def give_up(decider: ByArrays, error: Exception) -> None:
    """The compiled code has raised an error where Python does not, as in a division by 0. Python's way stands."""
    with _compiling:
        keys = _keys(decider)
        if any(_steps.get(key) for key in keys):
            _announce(
                decider.name,
                f"compiled, it raises {type(error).__name__}: {error}, and in Python it does not",
            )
        _steps.update(dict.fromkeys(keys))


def _keys(decider: ByArrays) -> list[Hashable]:
    return [_key(decider, name) for name in ("replace", "due_in") if getattr(decider, name)]


def _key(decider: ByArrays, name: str) -> Hashable:
    function = getattr(decider, name)
    shapes = tuple((key, np.ndim(value)) for key, value in decider.by_name.items())
    return name, fingerprint(getattr(function, "__func__", function)), shapes


def _step_of(decider: ByArrays, name: str) -> Any:
    key = _key(decider, name)
    with _compiling:
        if key not in _steps:
            _steps[key] = _compile(decider, name)
        return _steps[key]


def _compile(decider: ByArrays, name: str) -> Any:
    function, title = getattr(decider, name), f"{decider.name}.{name}"
    if draws_random_numbers(function):
        raise InputError(
            f"{title}: its own random numbers would differ from run to run, and from plan to plan. Use stop.uniform."
        )
    if not is_users_function(function):
        return _announce(title, "it is not a plain function of `stop` and `values`. Make it a @staticmethod")
    if "flat" in names_used(function):
        return _announce(title, "numba checks no index of `flat`. Use `ravel()`")
    if not COMPILES:
        return function
    copy = compiled_copy(function)
    try:
        arguments: Any = as_block(_read_only(_new_stop(1, 1))), as_block(decider.values)
        copy.compile(tuple(each._numba_type_ for each in arguments))
    except Exception as error:  # numba raises many kinds
        return _announce(title, why_not_compiled(function, error))
    returned = copy.nopython_signatures[0].return_type
    entry, is_one = str(getattr(returned, "dtype", returned)), not hasattr(returned, "dtype")
    is_usable = entry == "bool" and not is_one if name == "replace" else entry.startswith(("float", "int"))
    if not is_usable or getattr(returned, "ndim", 1) != 1:
        return _announce(title, f"it returns {returned}")
    return _asking(copy, is_planning=name == "due_in", is_one=is_one)


def _asking(function: Callable[..., Any], is_planning: bool, is_one: bool) -> Any:
    def ask(question: _Question) -> None:
        if is_planning and not question.event.is_news:
            return
        given = function(question.stop, question.values)
        for i in range(len(question.answer)):
            if is_one:
                question.answer[i] = given
            else:
                if len(given) != len(question.answer):
                    raise ValueError("the answer has the wrong length")
                question.answer[i] = given[i]

    ask.__module__ = function.__module__  # it is no part of the simulator, whose compilation is announced
    return as_step(ask)


def _announce(title: str, reason: str) -> None:
    logger.warning(f"{title} cannot be compiled, so it runs in Python, many times slower. {reason}.")
