"""A user's `choose` and `due_time`, called back from the compiled loop."""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import compress
from typing import Any, Self

import numpy as np

from omopt.common.errors import InputError
from omopt.common.schema import as_number
from omopt.compiling.calls import Call, Calls, call_now, in_order
from omopt.compiling.user_code import names_in
from omopt.plant.cost_graph.graph import Prices
from omopt.plant.plant import Plant
from omopt.policies.array_parameters import gathered
from omopt.policies.by_ages import Decider
from omopt.policies.plan import Plan
from omopt.policies.policy import Policy
from omopt.policies.rules import Rules
from omopt.policies.snapshot import (
    CLOCK,
    DOWN,
    HISTORY,
    NOTED,
    NUMBER,
    TIME,
    Snapshot,
    is_unchanged,
    noting,
    offsets_in,
    write_back,
)
from omopt.policies.state import Hooks, State
from omopt.policies.stop import Stop


class Callbacks:
    """For one run of the loop. `buffer` holds its parts, and `new_rng` gets the number of a history."""

    def __init__(
        self,
        plan: Plan,
        plant: Plant,
        prices: Prices,
        state: State,
        buffer: bytearray,
        new_rng: Callable[[int], np.random.Generator],
    ) -> None:
        self.decider = plan.decider
        self.planned: dict[str, float] = {}
        self._plan, self._state, self._buffer = plan, state, buffer
        # The units of a fleet take turns, each with a history of its own.
        self.rng_of = lru_cache(maxsize=plant.sharing.units)(new_rng)
        self._memory_of: Callable[[float], dict[str, Any]] = lru_cache(maxsize=plant.sharing.units)(
            lambda _: {}
        )
        self._event: Any = state.event
        self._built_in = plan.decider.hooks(state, plant, prices)
        self._by_ages = cache(lambda: Decider().hooks(state, plant, prices).choose)
        self._names, self._positions = plant.names, plant.positions
        self._wanted, self._none = state.wanted.data.cast("B"), bytes(len(plant.names))
        self._renewed, self._overruled = state.renewed.entries.data, state.parts.overruled.data.cast("B")
        self._new_due: Any = state.new_due.data
        self._has_dates = bool(plan.rules.period.min() < math.inf)
        self._noted, self._ages = np.frombuffer(buffer, count=NOTED).data, state.parts.age.data
        functions = [getattr(plan.policy, name) for name in plan.callbacks]
        self._reads_ages = any(
            hasattr(each, "__code__") and "age" in names_in(each.__code__) for each in functions
        )
        self._history: float = -1
        self._stop: Stop | None = None  # from `choose` until its parts are put in
        self._choosing: Stop | None = None  # while `choose` is under way
        self._policy, self._listing = plan.policy, state.renewed
        # Python reads a list several times faster than an array.
        rules = Rules._make(each.tolist() if isinstance(each, np.ndarray) else each for each in plan.rules)
        arrays = [
            key for key, value in plan.policy.defaults(plan.plant).items() if isinstance(value, np.ndarray)
        ]
        whole = gathered(plan.parameters, plant.names) if arrays else {}
        self._common: dict[str, Any] = {
            "plant": plan.plant,
            "parameters": plan.parameters | {key: whole[key] for key in arrays if key in whole},
            "_rules": rules,
            "_host": self,
            "_offsets": offsets_in(buffer, state.parts),
        }

    @property
    def hooks(self) -> Hooks:
        hooks, note = self._built_in, noting(self._state, self._buffer)
        if "choose" in self._plan.callbacks:
            hooks = hooks._replace(choose=in_order(note, Call(self._choose)))
        if "due_time" in self._plan.callbacks:
            hooks = hooks._replace(set_due=in_order(note, Call(self._set_due)))
        return hooks

    def __deepcopy__(self, memo: object) -> Self:
        return self  # a policy may copy a `Stop`, but not the loop with it

    def _see(self) -> Stop:
        """This and the two callbacks run at every stop, so each statement shows in the time of a simulation."""
        noted, known = self._noted, self._common
        if noted[HISTORY] != self._history:
            self._history, known["memory"] = noted[HISTORY], self._memory_of(noted[HISTORY])
        stop = _new(Snapshot)
        stop.__dict__ = known = known.copy()
        known["time"] = noted[TIME]
        known["_down"] = noted[DOWN]
        known["_copy"] = self._buffer.copy()
        if self._reads_ages:  # quicker than the method, which a policy may call for every part
            known["age"] = dict(zip(self._names, self._ages)).__getitem__  # noqa: B905
        return stop

    def _choose(self) -> None:
        stop = self._stop = self._choosing = self._see()
        chosen = self._policy.choose(stop)
        if type(chosen) is not list:
            chosen = self._as_names(chosen)
        self._choosing = None
        wanted, positions = self._wanted, self._positions
        for name in chosen:
            wanted[positions[name] if name in positions else self._plan.plant.index_of(name)] = 1

    def _as_names(self, chosen: Any) -> list[str]:
        if isinstance(chosen, np.ndarray):
            if chosen.dtype == np.bool_ and chosen.shape == (len(self._names),):
                return list(compress(self._names, chosen.tolist()))
            if chosen.ndim == 1 and (chosen.dtype.kind in "UO" or not len(chosen)):
                return chosen.tolist()
        elif hasattr(chosen, "__iter__"):
            return list(chosen)
        elif not chosen:
            return []
        raise InputError(
            f"{self._plan.policy.name}.choose: expected the names of components, or an array with true or false for "
            f"each of the {len(self._names)}, got {chosen!r}."
        )

    def _set_due(self) -> None:
        policy, names, new_due, overruled = self._policy, self._names, self._new_due, self._overruled
        stop, self._stop = self._stop or self._see(), None
        down, at_start = stop._down, None if self._noted[NUMBER] else self._state.parts.installed.tolist()
        now = self._noted[CLOCK] + down
        renewed = self._renewed[: self._listing.count]
        for i in sorted(renewed) if self._event.is_stop else renewed:
            name, installed = names[i], at_start[i] + down if at_start else now
            answer: Any = policy.due_time(name, installed, stop)
            wanted = answer if type(answer) is float else _as_time(answer)
            if wanted != wanted:
                raise InputError(f"{policy.name}.due_time: expected a time or math.inf, got {answer!r}.")
            if self._has_dates:  # one that is kept stays on the calendar, however long the plant is down
                self.planned[name] = Policy.due_time(policy, name, installed, stop)
            if self.planned and self.planned.pop(name, None) == wanted:
                overruled[i], new_due[i] = 0, math.inf
            else:
                overruled[i], new_due[i] = 1, wanted - down

    def built_in_choice(self, stop: Stop, by_ages: bool = False) -> list[str]:
        """What the plan's own compiled `choose` says of this stop, or that of fixed ages."""
        choose = self._by_ages() if by_ages and type(self.decider) is not Decider else self._built_in.choose
        if stop is self._choosing and stop.time == self._noted[TIME] and is_unchanged(stop):
            return self._chosen_by(choose)
        event = memoryview(self._event).cast("B")
        saved = bytes(event), bytes(self._buffer)
        try:
            write_back(stop, self._state)
            self._wanted[:] = self._none
            return self._chosen_by(choose)
        finally:
            event[:], self._buffer[:] = saved

    def _chosen_by(self, choose: Calls) -> list[str]:
        call_now(choose)
        chosen = list(compress(self._names, self._wanted))
        self._wanted[:] = self._none
        return chosen


_new = object.__new__


def _as_time(answer: object) -> float:
    return as_number(answer.item() if isinstance(answer, np.ndarray) and answer.size == 1 else answer)
