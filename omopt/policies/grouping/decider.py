"""How `grouping` decides in the loop."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import Call, in_order
from omopt.compiling.jit import inlined, step
from omopt.plant.cost_graph.graph import Prices
from omopt.plant.plant import Plant
from omopt.policies.by_ages import Decider
from omopt.policies.grouping.penalties import (
    Jobs,
    Penalties,
    add_job,
    count_brought_forward,
    group_jobs,
    new_jobs,
)
from omopt.policies.ranges import keys_for
from omopt.policies.rules import Rules
from omopt.policies.state import RUNNING, Hooks, State, is_due


class _Planning(NamedTuple):
    state: State
    penalties: Penalties
    mendable: Flags
    jobs: Jobs


@dataclass(frozen=True, eq=False)
class ByPenalties(Decider):
    penalties: Penalties
    tentative_ages: Floats  # at which it replaces the parts that it does not move

    has_fixed_ages = False
    slowdown = 20

    def hooks(self, state: State, plant: Plant, prices: Prices) -> Hooks:
        own = as_block(_Planning(state, self.penalties, plant.mendable, new_jobs(len(plant.names))))
        return Hooks(choose=in_order(Call(_bring_forward, own)), replan=in_order(Call(_plan_next_group, own)))

    def intervals(self, rules: Rules) -> Floats:
        return np.minimum(rules.interval, self.penalties.interval)

    def earliest_ages(self, plant: Plant, rules: Rules) -> Floats:
        return self.penalties.interval / 2

    def usual_ages(self, plant: Plant) -> dict[str, float]:
        return dict(zip(keys_for("interval", plant), self.tentative_ages.tolist(), strict=True))


@step
def _plan_next_group(own: _Planning) -> None:
    """Make the parts of the first group due at its time, and no others. Only running parts come nearer their dates."""
    state, jobs = own.state, own.jobs
    parts, now, count = state.parts, state.event.clock, 0
    for i in range(len(parts.due)):
        # A job that waits for a spare or a bay has no date. As one for now, it would drag in new parts without end.
        if own.penalties.interval[i] == math.inf or parts.overruled[i] or parts.overdue[i]:
            continue
        if not parts.rescheduled[i]:
            parts.due[i] = max(parts.installed[i] + state.rules.interval[i], now)
        if parts.duty[i] == RUNNING:
            count = _add(own, count, i, state.event.down_after)
    group_jobs(own.penalties, jobs, count, now)
    for i in jobs.component[: jobs.size[0] if count else 0]:
        if not parts.rescheduled[i]:
            parts.due[i] = min(jobs.time[0], parts.due[i])


@step
def _bring_forward(own: _Planning) -> None:
    """Take the jobs that are best done in this stop."""
    state, parts, count = own.state, own.state.parts, 0
    for i in range(len(parts.due)):
        if not ((parts.failed[i] and not own.mendable[i]) or is_due(parts, i, state.event.edge)):
            count = _add(own, count, i, state.event.down)
    for i in own.jobs.component[: count_brought_forward(own.penalties, own.jobs, count, state.event.clock)]:
        state.wanted[i] = True


@inlined
def _add(own: _Planning, count: int, i: int, down: float) -> int:
    parts = own.state.parts
    deadline = parts.due[i] if parts.rescheduled[i] else math.inf
    return add_job(own.penalties, own.jobs, count, i, parts.installed[i], deadline, own.penalties.end - down)
