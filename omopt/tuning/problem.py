"""A tuning problem: all that a search depends on."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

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
from omopt.simulation.batch import Batch
from omopt.simulation.engine.accounts import Totals
from omopt.simulation.simulate import check_seed
from omopt.simulation.stop_counts import refuse_endless, span_of
from omopt.simulation.workers import whole_number
from omopt.tuning.budget import Budget, default_budget
from omopt.tuning.space import Search, clipped, component_of, default_ranges, search_space

SAMPLERS = ("auto", "cmaes", "tpe", "grid", "random")
MAX_TRIALS = 1_000_000

_FEW_TRIALS = 60  # a user who allows no more wants a quick answer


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
        usual = default_budget(self.plant, held.plan(held.start), space, self.span, self.caps)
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
    budget = default_budget(plant, first_plan, space, span, caps)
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
