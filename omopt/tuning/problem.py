"""A tuning problem, with the budget that suits its size."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from omopt.comparison.cap import NO_CAPS, Caps
from omopt.errors import InputError, suggest
from omopt.plant.plant import Plant
from omopt.plant.span import TAPER_EFFICIENCY, settling_time
from omopt.policies.lookahead.policy import PREMIUM_RANGE, Lookahead
from omopt.policies.opportunistic import Opportunistic
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy, all_parameters, runs_in_python
from omopt.policies.ranges import Range, stem_of
from omopt.schema import show
from omopt.simulation.effort import effort
from omopt.simulation.simulate import check_seed
from omopt.simulation.stop_counts import refuse_endless, span_of
from omopt.simulation.workers import whole_number
from omopt.tuning.space import Search, clipped, search_space

SAMPLERS = ("auto", "cmaes", "tpe", "grid", "random")
MAX_TRIALS = 1_000_000

# The work of a trial, in the units of `effort`, sets its histories. With too few, a search fits their noise;
# with more, it only takes longer. The numbers of a budget are such compromises, and not derived.
# Changing one changes the trials, so an interrupted run could no longer be replayed.
_TRIAL_WORK = 2**19.4  # some thousands of histories of the compressor
_TRIAL_WORK_LARGE_PLANT = 2**19
_TRIAL_WORK_LOOKAHEAD = 2**19.5  # it has few trials, so each can have a little more
_TRIAL_WORK_SMALL_LOOKAHEAD = 2**19
_TRIAL_WORK_PYTHON = 2**22  # a history is so slow that less would leave only a handful
_HISTORIES_STEP = 16  # histories run in step, so a trial has a multiple of this
_MOST_HISTORIES = 2**16

_TRIALS_A_PARAMETER = 60
_MANY_PARAMETERS = 4  # from here on, a search has stages that cost trials of their own
_TRIALS_FOR_STAGES = 300
_TRIALS_A_PARAMETER_IN_STAGES = 50
_TRIALS_A_PARAMETER_PYTHON = 30

# The slower a trial is, the fewer there are at most.
_MOST_TRIALS = 3200
_MOST_TRIALS_LARGE_PLANT = 1800
_MOST_TRIALS_VERY_LARGE_PLANT = 600
_MOST_TRIALS_LOOKAHEAD = 130  # each one solves every component alone before it simulates
_MOST_TRIALS_SMALL_LOOKAHEAD = 400
_MOST_TRIALS_PYTHON = 400
_SMALL_PLANT = 4  # components, at most
_LARGE_PLANT = 40  # components, at most; with more it is very large

# The choice judges only a few finalists, so each gets this many times the histories of a trial.
_CHOICE_FACTOR = 4
_CHOICE_FACTOR_PYTHON = 2

_EAGER_P = 0.6  # a `p` that replaces many parts in each stop


class Budget(NamedTuple):
    """How many plans a search tries, and on how many histories."""

    trials: int
    histories: int  # behind each trial
    choice_histories: int  # behind each finalist


@dataclass(frozen=True)
class Problem:
    """All that a search depends on. `pose` makes one."""

    plant: Plant
    policy: Policy
    space: dict[str, Range]
    budget: Budget
    sampler: str
    seed: int
    caps: Caps
    span: float  # of its histories, which is the same for every trial

    @property
    def exposure(self) -> float:
        """How many of the periods that figures are for, such as years, one history is worth."""
        plant = self.plant
        if plant.horizon:
            return 1.0
        return TAPER_EFFICIENCY * (self.span - settling_time(plant.shutdowns)) / plant.reporting_period

    @property
    def start(self) -> dict[str, float]:
        """The policy's own values, moved into the ranges."""
        return clipped(self.space, all_parameters(self.policy, self.plant))

    def holding(self, values: Mapping[str, float]) -> "Problem":
        """The same problem with some parameters fixed."""
        space = {key: bounds for key, bounds in self.space.items() if key not in values}
        return replace(self, policy=self.policy.with_parameters(values), space=space)


def pose(
    plant: Plant,
    policy: Policy,
    *,
    search: Search = "all",
    trials: int | None = None,
    sampler: str = "auto",
    seed: int,
    caps: Caps = NO_CAPS,
) -> Problem:
    """Check everything that can be checked before the first trial, and set the budget.

    Args:
        plant: The plant to tune for.
        policy: The policy. What is set on it stays, unless `search` names it.
        search: `"all"`, or ranges by parameter, as `search_space` takes them.
        trials: How many plans to try. By default, a number that suits the problem's size.
        sampler: One of `SAMPLERS`.
        seed: The seed of the lifetimes and of the samplers.
        caps: What a plan must keep to.

    Raises:
        InputError: If an argument is not valid, or the first plan would make a history endless.
    """
    if sampler not in SAMPLERS:
        raise InputError(f"unknown sampler {show(sampler)}. {suggest(str(sampler), SAMPLERS)}")
    caps.check(plant)
    space = search_space(plant, policy, search)
    buys_availability = caps.min_availability is not None and isinstance(policy, Lookahead)
    if buys_availability and space and "downtime_premium" not in policy.parameters:
        space.setdefault("downtime_premium", PREMIUM_RANGE)
    start = clipped(space, all_parameters(policy, plant))
    first_plan = make_plan(policy.with_parameters(start), plant)
    refuse_endless(plant, first_plan)
    span = _span_of_search(plant, first_plan)
    budget = _default_budget(plant, first_plan, space, span)
    if trials is not None:
        budget = budget._replace(trials=whole_number("trials", trials, 1, MAX_TRIALS))
    return Problem(plant, policy, space, budget, sampler, check_seed(seed), caps, span)


def _span_of_search(plant: Plant, first_plan: Plan) -> float:
    """A search compares plans, and can bear some more bias than a report. Short histories keep them in pairs."""
    if plant.horizon:
        return plant.horizon
    return (span_of(plant, first_plan) + settling_time(plant.shutdowns)) / 2


def _default_budget(plant: Plant, first_plan: Plan, space: dict[str, Range], span: float) -> Budget:
    """From the problem's size alone, never from the clock, so that a search repeats on any machine."""
    trials, trial_work = _trials_and_their_work(plant, first_plan, len(space))
    affordable = trial_work / _work_of_a_history(plant, first_plan, space, span)
    steps = max(round(affordable / _HISTORIES_STEP), 1)
    histories = min(steps * _HISTORIES_STEP, _MOST_HISTORIES)
    choice_factor = _CHOICE_FACTOR_PYTHON if runs_in_python(first_plan.policy) else _CHOICE_FACTOR
    return Budget(max(trials, 1), histories, choice_factor * histories)


def _trials_and_their_work(plant: Plant, plan: Plan, parameters: int) -> tuple[int, float]:
    """The number of trials for so many searched parameters, and the work that each may take."""
    components = len(plant.names)
    trials = _TRIALS_A_PARAMETER * parameters
    if plan.gains is not None:  # lookahead
        if components <= _SMALL_PLANT:
            return min(trials, _MOST_TRIALS_SMALL_LOOKAHEAD), _TRIAL_WORK_SMALL_LOOKAHEAD
        return min(trials, _MOST_TRIALS_LOOKAHEAD), _TRIAL_WORK_LOOKAHEAD
    if runs_in_python(plan.policy):
        return min(_TRIALS_A_PARAMETER_PYTHON * parameters, _MOST_TRIALS_PYTHON), _TRIAL_WORK_PYTHON
    if plant.graph.table is None:  # too large to price every set ahead
        if components <= _LARGE_PLANT:
            return min(trials, _MOST_TRIALS_LARGE_PLANT), _TRIAL_WORK_LARGE_PLANT
        return min(trials, _MOST_TRIALS_VERY_LARGE_PLANT), _TRIAL_WORK_LARGE_PLANT
    if parameters >= _MANY_PARAMETERS:
        trials = _TRIALS_FOR_STAGES + _TRIALS_A_PARAMETER_IN_STAGES * parameters
    return min(trials, _MOST_TRIALS), _TRIAL_WORK


def _work_of_a_history(plant: Plant, first_plan: Plan, space: dict[str, Range], span: float) -> float:
    work = effort(plant, first_plan, span)
    searches_opportunities = any(stem_of(key) in ("p", "opportunity") for key in space)
    if plant.graph.table is None and searches_opportunities:
        # The search moves on to plans that replace many parts at once, and large sets are slow to price.
        eager_plan = make_plan(Opportunistic(p=_EAGER_P), plant)
        work = max(work, effort(plant, eager_plan, span))
    return work
