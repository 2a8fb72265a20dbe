"""A `Stop` that holds a copy of the loop's state, and works out each attribute only if a policy asks for it."""

import math
import struct
from collections.abc import Callable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.compiling.calls import Call
from omopt.compiling.jit import step
from omopt.plant.seasons import month_at
from omopt.policies.state import OUT, WAITING, Parts, State
from omopt.policies.stop import Stop

# Of the event, in the buffer before the parts.
HISTORY, NUMBER, TIME, DOWN, CLOCK, IN_SHUTDOWN, FREE_TIME, WAIT, UNIT, IN_CAMPAIGN = range(NOTED := 10)


class _Noting(NamedTuple):
    state: State
    noted: Floats


def noting(state: State, buffer: bytearray) -> Call:
    """Completes the buffer, so that one copy of it has all that a `Stop` says."""
    return Call(_note, _Noting(state, np.frombuffer(buffer, count=NOTED)))


@step
def _note(own: _Noting) -> None:
    event, parts, noted = own.state.event, own.state.parts, own.noted
    noted[HISTORY], noted[NUMBER] = event.history, event.number
    noted[TIME], noted[DOWN], noted[CLOCK] = event.time, event.down, event.clock
    noted[IN_SHUTDOWN], noted[FREE_TIME], noted[WAIT] = event.in_shutdown, event.free_time, event.wait
    noted[UNIT], noted[IN_CAMPAIGN] = event.unit, event.in_campaign
    for i in range(len(parts.age)):
        parts.age[i] = event.time - (parts.installed[i] + event.down)


class _Lazy:
    """As `functools.cached_property`, which takes longer than a stop may."""

    def __init__(self, name: str, read: Callable[[Any], Any]) -> None:
        self.name, self.read = name, read

    def __get__(self, stop: Stop, owner: type) -> Any:
        value = stop.__dict__[self.name] = self.read(stop)
        return value


class Snapshot(Stop):
    _copy: bytearray
    _offsets: dict[str, int]  # in it, of each of the parts' arrays

    def _noted(self, place: int) -> float:
        return struct.unpack_from("d", self._copy, 8 * place)[0]

    def _by_name(self, field: str, code: str = "d") -> dict[str, Any]:
        names = self.plant.names
        values = struct.unpack_from(f"{len(names)}{code}", self._copy, self._offsets[field])
        return dict(zip(names, values, strict=True))

    def _times(self, field: str) -> dict[str, float]:
        """As if the plant had never been down."""
        times, down = self._by_name(field), self._down
        return {name: time + down for name, time in times.items()} if down else times

    def _known(self, field: str) -> dict[str, float]:
        return {name: value for name, value in self._by_name(field).items() if not math.isnan(value)}

    def _names(self, field: str) -> frozenset[str]:
        return frozenset(compress(self.plant.names, self._copy[self._offsets[field] :]))

    def _on_duty(self, duty: int) -> dict[str, float]:
        """Each with its `since`."""
        duties = self._by_name("duty", "q")
        return {name: time for name, time in self._by_name("since").items() if duties[name] == duty}

    def _wears(self) -> dict[str, float]:
        clock, unworn = self._noted(CLOCK), self._by_name("unworn")
        return {name: clock - unworn[name] for name in compress(self.plant.names, self.plant.mendable)}


_READERS: dict[str, Callable[[Any], Any]] = {
    "installed": lambda stop: stop._times("installed"),
    "due_times": lambda stop: stop._times("due") if stop._noted(NUMBER) else {},
    "failed": lambda stop: stop._names("failed"),
    "due": lambda stop: stop._names("came_due"),
    "rescheduled": lambda stop: stop._names("rescheduled"),
    "foreseen": lambda stop: {
        name: time for name, time in stop._times("foreseen").items() if time < math.inf
    },
    "shutdown": lambda stop: bool(stop._noted(IN_SHUTDOWN)),
    "shutdown_duration": lambda stop: stop._noted(FREE_TIME),
    "waiting": lambda stop: frozenset(stop._on_duty(WAITING)),
    "out": lambda stop: stop._on_duty(OUT),
    "wear": Snapshot._wears,
    "reading": lambda stop: stop._known("reading"),
    "read_at": lambda stop: stop._known("read_at"),
    "unit": lambda stop: stop.plant.sharing.names[int(stop._noted(UNIT))],
    "month": lambda stop: month_at(stop.plant.sharing.months, stop.time + stop.plant.instant),
    "shelf": lambda stop: {
        name: int(count) for name, count in stop._by_name("shelf").items() if count < math.inf
    },
    "campaign": lambda stop: bool(stop._noted(IN_CAMPAIGN)),
    "rng": lambda stop: stop._host.rng_of(int(stop._noted(HISTORY))),
    "_wait": lambda stop: stop._noted(WAIT),
}
for _name, _read in _READERS.items():
    setattr(Snapshot, _name, _Lazy(_name, _read))
Snapshot.__qualname__ = Stop.__qualname__
_DECISIVE = {"installed", "due_times", "failed", "rescheduled", "foreseen", "shutdown", "shutdown_duration"}


def offsets_in(buffer: bytearray, parts: Parts) -> dict[str, int]:
    first = np.frombuffer(buffer, np.uint8).ctypes.data
    return {field: getattr(parts, field).ctypes.data - first for field in Parts._fields}


def is_unchanged(stop: Stop) -> bool:
    """Whether what has been read from it still says what the loop's state did."""
    known = stop.__dict__
    return _DECISIVE.isdisjoint(known) or all(
        known[name] == _READERS[name](stop) for name in _DECISIVE & known.keys()
    )


def write_back(stop: Stop, state: State) -> None:
    """Make the loop's state that of a stop which a policy has changed, or kept from earlier."""
    event, parts, down = state.event, state.parts, stop._down
    event.time, event.down, event.clock = stop.time, down, stop.time - down
    event.edge, event.wait = event.clock + state.plant.instant, stop._wait
    event.in_shutdown, event.free_time = stop.shutdown, stop.shutdown_duration
    for i, name in enumerate(stop.plant.names):
        has_failed = parts.failed[i] = parts.broken[i] = name in stop.failed
        parts.installed[i], parts.due[i] = (
            stop.installed[name] - down,
            stop.due_times.get(name, math.inf) - down,
        )
        parts.fails[i] = parts.foreseen[i] = stop.foreseen.get(name, math.inf) - down
        parts.rescheduled[i], is_due = name in stop.rescheduled, parts.due[i] <= event.edge
        parts.to_mend[i] = has_failed and stop.plant.mendable[i] and not is_due
        parts.forced[i] = (has_failed or is_due or parts.alarmed[i]) and not parts.to_mend[i]
