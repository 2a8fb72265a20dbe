"""A tuning problem, with the budget that suits its size."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.comparison.cap import NO_CAPS, Caps
from omopt.plant.likeness import like_components
from omopt.plant.plant import Plant
from omopt.plant.span import WINDOW_EFFICIENCY, settling_time
from omopt.policies.common import common_defaults
from omopt.policies.lookahead.policy import PREMIUM_RANGE, Lookahead
from omopt.policies.opportunistic import Opportunistic
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy, all_parameters, is_built_in
from omopt.policies.ranges import Range, stem_of
from omopt.policies.risk import Risk
from omopt.policies.thresholds import Thresholds
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.batch import Batch, multiples_to_choose_by
from omopt.simulation.effort import effort
from omopt.simulation.engine.accounts import Totals
from omopt.simulation.simulate import check_seed
from omopt.simulation.stop_counts import refuse_endless, span_of
from omopt.simulation.workers import whole_number
from omopt.tuning.space import Search, clipped, component_of, default_ranges, search_space

SAMPLERS = ("auto", "cmaes", "tpe", "grid", "random")
MAX_TRIALS = 1_000_000

# The work of a trial, in the units of `effort`, sets its histories. With too few, a search fits their noise;
# with more, it only takes longer. The numbers of a budget are such compromises, and not derived.
# Changing one changes the trials, so an interrupted run could no longer be replayed.
_TRIAL_WORK = 2**17.5  # some thousands of histories of the compressor
_TRIAL_WORK_FEW_PARAMETERS = 2**17  # where all components follow a few numbers, there is little noise to fit
_TRIAL_WORK_LOOKAHEAD = 2**16
_TRIAL_WORK_PYTHON = 2**22  # a history is so slow that less would leave only a handful
_FOR_NOISE = 5  # times the work, where taking off the control variate leaves much of the noise
_FEW_PARAMETERS = 4
_FEW_TRIALS = 60  # a user who allows no more wants a quick answer
_HISTORIES_STEP = 16  # histories run in step, so a trial has a multiple of this
_MOST_HISTORIES = 2**12

# A search that has settled ends before its budget does, unless the user has set that.
_TRIALS_A_PARAMETER = 30
_TRIALS_BY_COMPONENT = 480  # for a search of each component's ages
_TRIALS_UNDER_CAPS = 1200  # the cost has a corner at a cap, which only CMA-ES gets round
_MOST_TRIALS_LOOKAHEAD = 200  # each one solves every component alone before it simulates
_MOST_TRIALS_PYTHON = 400

# The choice judges only a few finalists, so each gets this many times the histories of a trial.
_CHOICE_FACTOR = 3
_CHOICE_FACTOR_PYTHON = 2

_USUAL_ROUND = 4  # times the shortest that is searched
_EAGER_P = 0.6  # a `p` that replaces many parts in each stop


class Budget(NamedTuple):
    """How many plans a search tries, and on how many histories."""

    trials: int
    histories: int  # behind each trial
    choice_histories: int  # behind each finalist
    may_settle: bool = True  # whether the search ends when it makes no more headway
    is_noisy: bool = False  # whether much noise is left in a trial when the control variate is taken off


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
    own_ranges: frozenset[str] = frozenset()  # the parameters whose range is not the default

    @property
    def exposure(self) -> float:
        """How many of the periods that figures are for, such as years, one history is worth."""
        plant = self.plant
        if plant.horizon:
            return 1.0
        return WINDOW_EFFICIENCY * (self.span - settling_time(plant.shutdowns)) / plant.reporting_period

    @property
    def may_drop_inspections(self) -> bool:
        return "t_insp" in self.space and self.space["t_insp"].low == 0

    @property
    def start(self) -> dict[str, float]:
        """The policy's own values, moved into the ranges."""
        return clipped(self.space, all_parameters(self.policy, self.plant))

    @cached_property
    def runs_in_python(self) -> bool:
        return runs_in_python(self.plan(self.start))

    @cached_property
    def followers(self) -> dict[str, str]:
        """Each parameter that takes its value from that of a like component, with the key of that one."""
        if not is_built_in(self.policy):
            return {}  # only its author knows what a parameter means
        leaders = {name: names[0] for names in like_components(self.plant) for name in names}
        followers, first_keys = {}, dict[tuple[str, str, Range], str]()
        for key, bounds in self.space.items():
            if component_of(key) in leaders:
                # Ranges differ a little with a part's present age, and more if the user has set one.
                kind = (
                    stem_of(key),
                    leaders[component_of(key)],
                    bounds if key in self.own_ranges else Range(0, 0),
                )
                if first_keys.setdefault(kind, key) != key:
                    followers[key] = first_keys[kind]
        return followers

    def plan(self, values: Mapping[str, float]) -> Plan:
        """The plan with these values, which like components share."""
        shared = {key: values[leader] for key, leader in self.followers.items()}
        return make_plan(self.policy.with_parameters({**values, **shared}), self.plant)

    def scored(self, batch: Batch, plan: Plan) -> Totals:
        """One plan's histories, on equal terms with those of any other that is searched."""
        return batch.scored(plan, rivals_inspect="t_insp" in self.space)

    def holding(self, values: Mapping[str, float]) -> "Problem":
        """The same problem with some parameters fixed."""
        space = {key: bounds for key, bounds in self.space.items() if key not in values}
        held = replace(self, policy=self.policy.with_parameters(values), space=space)
        if not values or not space:
            return held
        usual = _default_budget(self.plant, held.plan(held.start), space, self.span, self.caps)
        budget = usual._replace(trials=self.budget.trials, may_settle=self.budget.may_settle)
        return replace(held, budget=budget)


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
    budget = _default_budget(plant, first_plan, space, span, caps)
    if trials is not None:
        budget = budget._replace(trials=whole_number("trials", trials, 1, MAX_TRIALS), may_settle=False)
    usual = space if search == "all" else default_ranges(plant, policy)
    own_ranges = frozenset(key for key in space if space[key] != usual.get(key))
    return Problem(plant, policy, space, budget, sampler, check_seed(seed), caps, span, own_ranges)


def contained_problems(problem: Problem) -> list[Problem]:
    """For `thresholds`: the searches of `opportunistic` and `risk` as they would be posed by themselves, and its own
    without inspections, if those have a price.
    """
    policy = problem.policy
    searches_opportunities = any(stem_of(key) == "opportunity" for key in problem.space)
    if (
        type(policy) is not Thresholds
        or not is_built_in(policy)
        or problem.sampler != "auto"
        or not searches_opportunities
    ):
        return []
    common = common_defaults(problem.plant)
    searches: list[tuple[Policy, dict[str, Any]]] = []
    for kind in (Opportunistic, Risk):
        simpler = kind(intervals=policy.intervals)
        shared = {*common, *simpler.defaults(problem.plant)}
        simpler = simpler.with_parameters(
            {key: value for key, value in policy.parameters.items() if key in shared}
        )
        search: dict[str, Any] = dict.fromkeys(simpler.ranges(problem.plant), "default")
        search |= {key: problem.space[key][:2] for key in common if key in problem.space}
        searches.append((simpler, search))
    if problem.may_drop_inspections and problem.plant.inspection.price:
        rest = {key: bounds[:2] for key, bounds in problem.space.items() if key not in ("t_insp", "t_round")}
        searches.append((policy.with_parameters({"t_insp": 0.0}), rest))

    problems = []
    for contained, ranges in searches:
        with suppress(InputError):  # its defaults may be endless where the settings of this plan are not
            posed = pose(problem.plant, contained, search=ranges, seed=problem.seed, caps=problem.caps)
            if not problem.budget.may_settle and problem.budget.trials < _FEW_TRIALS:
                posed = replace(
                    posed, budget=posed.budget._replace(trials=problem.budget.trials, may_settle=False)
                )
            problems.append(posed)
    return problems


def _span_of_search(plant: Plant, first_plan: Plan) -> float:
    """A search compares plans, and can bear some more bias than a report. Short histories keep them in pairs."""
    if plant.horizon:
        return plant.horizon
    return (span_of(plant, first_plan) + settling_time(plant.shutdowns)) / 2


def _default_budget(
    plant: Plant, first_plan: Plan, space: dict[str, Range], span: float, caps: Caps
) -> Budget:
    """From the problem's size alone, never from the clock, so that a search repeats on any machine."""
    trials, trial_work = _trials_and_their_work(first_plan, space, caps)
    most, in_python = _MOST_HISTORIES, runs_in_python(first_plan)
    is_noisy = bool(caps) or _stays_noisy(plant, first_plan, space)
    if is_noisy and not in_python:
        trial_work, most = _FOR_NOISE * trial_work, _FOR_NOISE * most
    affordable = trial_work / _work_of_a_history(plant, first_plan, space, span)
    steps = max(round(affordable / _HISTORIES_STEP), 1)
    histories = min(steps * _HISTORIES_STEP, most)
    choice_factor = _CHOICE_FACTOR_PYTHON if in_python else _CHOICE_FACTOR
    return Budget(
        max(trials, 1), histories, choice_factor * histories, may_settle=not caps, is_noisy=is_noisy
    )


def _stays_noisy(plant: Plant, first_plan: Plan, space: dict[str, Range]) -> bool:
    """Whether much of the chance lies in the lengths of stops, in groups, or in failures that are not scored."""
    if plant.has_durations or plant.groups or "t_insp" in space:
        return True
    is_unscored = (multiples_to_choose_by(plant, first_plan) == 0) & (plant.surpluses > 0)
    return bool(is_unscored.any())


def _trials_and_their_work(plan: Plan, space: dict[str, Range], caps: Caps) -> tuple[int, float]:
    """The most trials, and the work that each may take."""
    trials = _TRIALS_A_PARAMETER * len(space)
    if runs_in_python(plan):
        return min(trials, _MOST_TRIALS_PYTHON), _TRIAL_WORK_PYTHON
    if isinstance(plan.policy, Lookahead):
        return min(trials, _MOST_TRIALS_LOOKAHEAD), _TRIAL_WORK_LOOKAHEAD
    if not any(map(component_of, space)) and len(space) <= _FEW_PARAMETERS:
        return trials, _TRIAL_WORK_FEW_PARAMETERS / max(len(space), 1)
    return max(min(trials, _TRIALS_UNDER_CAPS) if caps else 0, _TRIALS_BY_COMPONENT), _TRIAL_WORK


def _work_of_a_history(plant: Plant, first_plan: Plan, space: dict[str, Range], span: float) -> float:
    work = effort(plant, first_plan, span)
    if "t_round" in space:  # the first plan has no rounds, and a good one has many
        with_rounds = first_plan.rules._replace(t_round=_USUAL_ROUND * space["t_round"].low)
        work = effort(plant, replace(first_plan, rules=with_rounds), span)
    searches_opportunities = any(stem_of(key) in ("p", "opportunity") for key in space)
    if not plant.graph.is_tabulated and searches_opportunities:
        # The search moves on to plans that replace many parts at once, and large sets are slow to price.
        eager_plan = make_plan(Opportunistic(p=_EAGER_P), plant)
        work = max(work, effort(plant, eager_plan, span))
    return work
