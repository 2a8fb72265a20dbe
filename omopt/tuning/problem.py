"""A tuning problem: all that a search depends on."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

from omopt.common.errors import InputError
from omopt.comparison.aims import Mean
from omopt.comparison.cap import NO_CAPS, Caps
from omopt.plant.entries import usable_life
from omopt.plant.likeness import like_components
from omopt.plant.plant import Plant
from omopt.plant.span import settling_time
from omopt.policies.common import common_defaults
from omopt.policies.condition import condition_domain
from omopt.policies.fleet import fleet_domain, never_calls_a_campaign
from omopt.policies.fleet_ranges import fleet_ranges, followable
from omopt.policies.lookahead.policy import PREMIUM_RANGE, Lookahead
from omopt.policies.opportunistic import Opportunistic
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy, all_parameters, is_built_in
from omopt.policies.ranges import Range, is_searched_through_noise, stem_of, with_none
from omopt.policies.risk import Risk
from omopt.policies.thresholds import Thresholds
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.batch import Batch, with_boosts
from omopt.simulation.engine.accounts import Totals
from omopt.simulation.rare_failures import multiples_for_rare_failures
from omopt.simulation.scoring import sampled_groups
from omopt.simulation.settling import span_of
from omopt.simulation.simulate import check_seed
from omopt.simulation.stop_counts import estimated_span, refuse_endless
from omopt.simulation.unseen import exposure
from omopt.tables.table import listed
from omopt.tuning.budget import Budget, budget_of
from omopt.tuning.first_guess import first_guess
from omopt.tuning.methods import SamplerChoice
from omopt.tuning.request import Tuning
from omopt.tuning.space import clipped, component_of, default_ranges, search_space

_FEW_TRIALS = 60  # a user who allows no more wants a quick answer
_LARGE_FLEET, _SHORTER_IF_LARGE = (
    400,
    4,
)  # units, and times: one history is then more than a trial can pay for
_CONTAINED_SHARE = 0.05  # of a budget of histories, for each simpler policy that is tuned first


@dataclass(frozen=True)
class Problem:
    """All that a search depends on. `pose` makes one."""

    plant: Plant
    policy: Policy
    space: dict[str, Range]
    budget: Budget
    tuning: Tuning
    seed: int
    caps: Caps
    span: float  # of its histories, which is the same for every trial
    own_ranges: frozenset[str] = frozenset()  # the parameters whose range is not the default

    @property
    def exposure(self) -> float:
        return exposure(self.plant, self.span)

    @property
    def may_drop_inspections(self) -> bool:
        return "t_insp" in self.space and self.space["t_insp"].low == 0

    @property
    def is_for_least_cost(self) -> bool:
        """Whether the mean cost is all that counts."""
        return self.tuning.is_for_mean_cost and not self.caps

    @property
    def start(self) -> dict[str, float]:
        """The policy's own values, moved into the ranges."""
        return clipped(self.space, all_parameters(self.policy, self.plant))

    @property
    def sampler(self) -> SamplerChoice:
        """The user's, or for `auto` the one that does best on such a problem."""
        if self.tuning.sampler != "auto":
            return self.tuning.sampler
        # As `experiments/samplers.py` finds. Calendars and set lives make steps in the cost, which TPE can miss.
        is_one_number = list(self.free) in (["p"], ["t_insp"])
        lives_are_set = any(usable_life(component) < math.inf for component in self.plant.components)
        is_smooth = not (self.plant.shutdowns or lives_are_set)
        return "tpe" if is_one_number and is_smooth and self.is_for_least_cost else "staged"

    @cached_property
    def runs_in_python(self) -> bool:
        return runs_in_python(self.plan(self.start))

    @cached_property
    def followers(self) -> dict[str, str]:
        """Each parameter that takes its value from that of a like component, with the key of that one."""
        if not (is_built_in(self.policy) or is_searched_through_noise(self.plant)):
            return {}
        leaders = {name: names[0] for names in like_components(self.plant) for name in names}
        followers, first_keys = {}, dict[tuple[str, str, Range], str]()
        for key, bounds in self.space.items():
            # Only its author knows what a parameter of a user's means. First tests are there to differ.
            is_known = (
                is_built_in(self.policy) or condition_domain(key, self.plant) or fleet_domain(key, self.plant)
            )
            is_apart = stem_of(key) == "first_test" or _is_of_a_shared_shelf(key, self.plant)
            if component_of(key) in leaders and is_known and not is_apart:
                # Ranges differ a little with a part's present age, and more if the user has set one.
                kind = (
                    stem_of(key),
                    leaders[component_of(key)],
                    bounds if key in self.own_ranges else Range(0, 0),
                )
                if first_keys.setdefault(kind, key) != key:
                    followers[key] = first_keys[kind]
        return followers

    @cached_property
    def free(self) -> dict[str, Range]:
        """The parameters that a trial has: all that are searched, but for the followers."""
        return {key: bounds for key, bounds in self.space.items() if key not in self.followers}

    def plan(self, values: Mapping[str, float]) -> Plan:
        """The plan with these values, which like components share."""
        values = with_none(self.space, values)
        shared = {key: values[leader] for key, leader in self.followers.items()}
        return plan_with(self.plant, self.policy, self.space, {**values, **shared})

    def scored(self, batch: Batch, plan: Plan) -> Totals:
        """One plan's histories, on equal terms with those of any other that is searched."""
        return batch.scored(plan, rivals_inspect="t_insp" in self.space)

    def holding(self, values: Mapping[str, float]) -> "Problem":
        """The same problem with some parameters fixed."""
        space = {key: bounds for key, bounds in self.space.items() if key not in values}
        policy = self.policy.with_parameters(values)
        if values:  # a stock's usual range depends on its batch
            usual = fleet_ranges(self.plant, policy.parameters)
            space |= {key: usual[key] for key in usual if key in space and key not in self.own_ranges}
        held = replace(self, policy=policy, space=space)
        if not values or not space:
            return held
        budget = budget_of(
            self.plant,
            _usual_plan(held.plan(held.start), held.policy, space),
            space,
            self.span,
            self.caps,
            self.tuning,
        )
        return replace(held, budget=budget if budget.in_all else budget._replace(trials=self.budget.trials))


def plan_with(plant: Plant, policy: Policy, space: Mapping[str, Range], values: Mapping[str, float]) -> Plan:
    """A range cannot say that a batch must suit its stock, so searched values that do not are moved until they do."""
    policy = policy.with_parameters(values)
    changes = followable(plant, space, policy.parameters)
    return make_plan(policy.with_parameters(changes) if changes else policy, plant)


def _is_of_a_shared_shelf(key: str, plant: Plant) -> bool:
    is_of_a_shelf = stem_of(key) in ("stock", "batch") and fleet_domain(key, plant) is not None
    return is_of_a_shelf and len(plant.sharing.store.served_by(component_of(key))) > 1


def pose(
    plant: Plant, policy: Policy, tuning: Tuning | None = None, *, seed: int, caps: Caps = NO_CAPS
) -> Problem:
    """Check everything that can be checked before the first trial, and set the budget.

    Args:
        plant: The plant to tune for.
        policy: The policy. What is set on it stays, unless the search names it.
        tuning: What is asked of the search, if not the defaults.
        seed: The seed of the lifetimes and of the samplers.
        caps: What a plan must keep to.

    Raises:
        InputError: If an argument is not valid, or the first plan would make a history endless.
    """
    tuning = tuning or Tuning()
    tuning.check(plant, caps)
    caps.check(plant)
    space = search_space(plant, policy, tuning.search)
    buys_availability = caps.min_availability is not None and isinstance(policy, Lookahead)
    if buys_availability and space and "downtime_premium" not in policy.parameters:
        space.setdefault("downtime_premium", PREMIUM_RANGE)
    start = clipped(space, all_parameters(policy, plant))
    first_plan = plan_with(plant, policy, space, with_none(space, start))
    refuse_endless(plant, first_plan)
    if space and never_calls_a_campaign(plant, first_plan.fleet):
        raise InputError(
            f"campaign_after: {first_plan.parameters['campaign_after']:g} is more than the {plant.sharing.units:,} "
            "units, so no plan of this search would ever call a campaign. Lower it, or set or search campaign_wait."
        )
    first_plan = _usual_plan(first_plan, policy, space)
    span = _span_of_search(plant, first_plan)
    budget = budget_of(plant, first_plan, space, span, caps, tuning)
    _refuse_unseen_risks(plant, first_plan, tuning, budget.histories)
    usual = space if tuning.search == "all" else default_ranges(plant, policy)
    own_ranges = frozenset(key for key in space if space[key] != usual.get(key))
    return Problem(plant, policy, space, budget, tuning, check_seed(seed), caps, span, own_ranges)


def _usual_plan(first_plan: Plan, policy: Policy, space: Mapping[str, Range]) -> Plan:
    """One whose histories are like those of the plans that will be tried. The defaults neither read nor stock."""
    plant = first_plan.plant
    if not is_searched_through_noise(plant):
        return first_plan
    return plan_with(plant, policy, space, first_guess(plant, policy, space))


def _refuse_unseen_risks(plant: Plant, first_plan: Plan, tuning: Tuning, histories: int) -> None:
    """Only the mean cost can count failures by their hazard. Any other aim would leave out those it has not met."""
    for aim in (aim for aim in tuning.aims if not isinstance(aim, Mean)):
        multiples = multiples_for_rare_failures(plant, first_plan, histories)
        boosts = with_boosts(plant, first_plan, None, histories).boosts
        rare = [] if multiples is None else list(compress(plant.names, multiples))
        rare += [group.name for group in sampled_groups(plant, boosts)]
        if rare:
            raise InputError(
                f"the objective {aim.name}: failures of {listed(rare)} are too dear and "
                f"too rare for {histories:,} histories to meet enough of them. Use the mean, which counts them by "
                "their hazard, or raise histories."
            )


def contained_problems(problem: Problem) -> list[Problem]:
    """For `thresholds`: the searches of `opportunistic` and `risk` as they would be posed by themselves, and its own
    without inspections, if those have a price.
    """
    policy = problem.policy
    searches_opportunities = any(stem_of(key) == "opportunity" for key in problem.space)
    if type(policy) is not Thresholds or not is_built_in(policy) or not searches_opportunities:
        return []
    if is_searched_through_noise(problem.plant):
        return []  # the simpler policies go by the rule for intervals, which is no good start here
    common = common_defaults(problem.plant)
    searches: list[tuple[Policy, dict[str, Any]]] = []
    for kind in (Opportunistic, Risk):
        simpler = kind(intervals=policy.intervals)
        shared = {*common, *simpler.defaults(problem.plant)}
        simpler = simpler.with_parameters(
            {key: value for key, value in policy.parameters.items() if key in shared}
        )
        search: dict[str, Any] = dict.fromkeys(simpler.ranges(problem.plant), "default")
        search |= {key: problem.space[key] for key in common if key in problem.space}
        searches.append((simpler, search))
    if problem.may_drop_inspections and problem.plant.inspection.price:
        rest = {key: bounds for key, bounds in problem.space.items() if key not in ("t_insp", "t_round")}
        searches.append((policy.with_parameters({"t_insp": 0.0}), rest))

    asked, problems = problem.tuning, []
    modest = Tuning(histories=asked.histories, aims=(asked.aim,))
    if asked.budget is not None:
        modest = Tuning(budget=int(_CONTAINED_SHARE * asked.budget), aims=(asked.aim,))
    elif asked.trials is not None and asked.trials < _FEW_TRIALS:
        modest = replace(modest, trials=asked.trials)
    for contained, ranges in searches:
        # Its defaults may be endless where the settings of this plan are not, or its share of the budget too small.
        with suppress(InputError):
            tuning = replace(modest, search=ranges)
            problems.append(pose(problem.plant, contained, tuning, seed=problem.seed, caps=problem.caps))
    return problems


def _span_of_search(plant: Plant, first_plan: Plan) -> float:
    """A search compares plans, and can bear some more bias than a report. Short histories keep them in pairs."""
    if plant.horizon:
        return plant.horizon
    if plant.sharing.is_fleet:  # a pilot would take as long as the search
        shorter = _SHORTER_IF_LARGE if plant.sharing.units > _LARGE_FLEET else 2
        settling = settling_time(plant.shutdowns)
        return settling + (estimated_span(plant, first_plan) - settling) / shorter
    return (span_of(plant, first_plan) + settling_time(plant.shutdowns)) / 2
