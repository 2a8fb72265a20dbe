"""How `lookahead` decides in the loop."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Places
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import Call, call_now, in_order
from omopt.compiling.jit import inlined, step
from omopt.plant.cost_graph.graph import Prices
from omopt.plant.durations import Timing, job_time, jobs_by_set
from omopt.plant.plant import Plant
from omopt.policies.by_ages import Decider
from omopt.policies.lookahead.ages import usual_ages
from omopt.policies.lookahead.best_set import Room, choose_by_pricer, choose_by_table
from omopt.policies.lookahead.best_set_by_pieces import choose_by_pieces
from omopt.policies.lookahead.gains import Gains, gain_after_inspection, gain_at, own_stop_time
from omopt.policies.rules import Rules
from omopt.policies.state import Hooks, State, expiry, listed, new_installed


class _Weighing(NamedTuple):
    state: State
    gains: Gains
    gain: Floats  # by component


class _Choosing(NamedTuple):
    weighing: _Weighing
    timing: Timing | None  # None where stops take no time, which compiles to a leaner search
    prices: Any  # the table, the pieces or the pricer
    jobs_by_set: Floats
    job: Floats  # the rest is working space
    promise: Floats
    members: Places


@dataclass(frozen=True, eq=False)
class ByGains(Decider):
    gains: Gains

    has_fixed_ages = False

    def hooks(self, state: State, plant: Plant, prices: Prices) -> Hooks:
        gain, job, promise = np.zeros((3, len(plant.names)))
        weighing = as_block(_Weighing(state, self.gains, gain))
        is_timed = plant.stops_take_time or state.rules.t_round < math.inf
        own = _Choosing(
            weighing,
            timing=state.timing if is_timed else None,
            prices=prices.table or prices.pieces or prices.pricer,
            jobs_by_set=_jobs_by_set(plant) if is_timed and prices.table else np.zeros((0, 2)),
            job=job,
            promise=promise,
            members=np.zeros(len(gain) + 1, np.uint32),
        )
        choose = _by_table if prices.table else _by_pieces if prices.pieces else _by_pricer
        return Hooks(choose=in_order(Call(choose, own)), set_due=in_order(Call(_set_due, weighing)))

    def gains_at(self, state: State) -> Floats:
        """What renewing each component at this stop would gain."""
        weighing = _Weighing(state, self.gains, np.zeros(len(state.wanted)))
        call_now(in_order(Call(_weigh_all, weighing)))
        return weighing.gain

    def earliest_ages(self, plant: Plant, rules: Rules) -> Floats:
        return np.array(list(plant.intervals().values())) / 2

    def usual_ages(self, plant: Plant) -> dict[str, float]:
        return usual_ages(plant, self.gains)


@lru_cache(maxsize=4)
def _jobs_by_set(plant: Plant) -> Floats:
    return jobs_by_set(plant.timing)


@step
def _set_due(own: _Weighing) -> None:
    state = own.state
    for i in listed(state.renewed):
        state.new_due[i] = own_stop_time(own.gains, i, new_installed(state, i), state.event.down)


@step
def _weigh_all(own: _Weighing) -> None:
    for i in range(len(own.gain)):
        own.gain[i] = _gain(own, i)


@inlined
def _gain(own: _Weighing, i: int) -> float:
    plant, parts, event = own.state.plant, own.state.parts, own.state.event
    installed, reach, is_foreseen = (
        parts.installed[i],
        event.clock + plant.reach[i],
        parts.foreseen[i] < math.inf,
    )
    if plant.reach[i] > 0 and (is_foreseen or plant.never_misses[i]):
        ends = is_foreseen or expiry(own.state, i) <= reach
        return gain_after_inspection(
            own.gains, i, event.time, event.down, installed, reach, parts.due[i], ends
        )
    return gain_at(own.gains, i, event.time, event.down, installed)


@inlined
def _weigh(own: _Choosing, timing: Timing | None) -> Room:
    """What must go is wanted, and gains nothing more."""
    state, gain = own.weighing.state, own.weighing.gain
    for i in range(len(gain)):
        state.wanted[i] = state.parts.forced[i]
        gain[i] = 0.0 if state.parts.forced[i] else _gain(own.weighing, i)
        if timing is not None:
            own.job[i] = job_time(timing, i, state.parts.failed[i])
    return Room(own.job, own.jobs_by_set, state.event.in_shutdown, state.event.free_time)


@step
def _by_table(own: _Choosing) -> None:
    room, weighed = _weigh(own, own.timing), own.weighing
    choose_by_table(weighed.gains, own.timing, room, own.prices, weighed.gain, weighed.state.wanted)


@step
def _by_pieces(own: _Choosing) -> None:
    room, weighed = _weigh(own, own.timing), own.weighing
    choose_by_pieces(
        weighed.gains, own.timing, room, own.prices, weighed.gain, weighed.state.wanted, own.promise
    )


@step
def _by_pricer(own: _Choosing) -> None:
    room, weighed = _weigh(own, own.timing), own.weighing
    choose_by_pricer(
        weighed.gains, own.timing, room, own.prices, weighed.gain, weighed.state.wanted, own.members
    )
