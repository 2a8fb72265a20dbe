"""A plan: a policy with all of its values, ready for the loop."""

from dataclasses import dataclass, field
from typing import Any

from omopt.common.arrays import Floats
from omopt.common.errors import FieldError
from omopt.plant.plant import Plant
from omopt.policies.array_policy import ArrayPolicy, ByArrays
from omopt.policies.by_ages import Decider
from omopt.policies.common import with_common_rules
from omopt.policies.condition import ConditionRules, condition_rules, is_read_on_rounds
from omopt.policies.fleet import SEASON_KEYS, FleetRules, fleet_rules
from omopt.policies.policy import Policy, listed_parameters, overridden_hooks
from omopt.policies.rules import Rules
from omopt.policies.units import in_unit_of, with_unit


@dataclass(frozen=True)
class Plan:
    policy: Policy
    plant: Plant  # the plant that the plan was made for; a sweep may run it on another
    parameters: dict[str, float]
    rules: Rules
    decider: Decider
    callbacks: frozenset[str]  # which of `choose` and `due_time` are a user's, and take the decider's place
    condition: ConditionRules | None = None
    fleet: FleetRules | None = None
    boosts: Floats | None = (
        None  # for groups whose loss is to be sampled, as `features/group_losses.py` has them
    )
    found_out: dict[Any, Any] = field(
        default_factory=dict, compare=False
    )  # by pilot runs, so that none is repeated

    @property
    def needs_a_program(self) -> bool:
        """Whether it takes `advise` at each stop to follow it. If not, its `rules` say all."""
        return bool(self.callbacks) or not self.decider.has_fixed_ages

    @property
    def has_own_rule(self) -> bool:
        """Whether a user's code decides."""
        return bool(self.callbacks) or self.policy._is_over_arrays

    @property
    def is_due_by_rules(self) -> bool:
        """Whether parts come due as its `rules` say. Only then can it take the factors `season`."""
        if isinstance(self.decider, ByArrays):
            return self.decider.due_in is None
        return self.decider.has_fixed_ages and "due_time" not in self.callbacks

    def pinned(self) -> Policy:
        """The policy with every value set, so that it no longer depends on a rule or a default."""
        return with_unit(self.policy.with_parameters(self.parameters), self.plant.stated_unit)


def make_plan(policy: Policy, plant: Plant, for_an_agent: bool = False) -> Plan:
    """An agent that adds to the plan is shown every reading, as a user's policy is."""
    assert plant.clocks.is_on_meter, "The model has one clock. Give it `plant.on_meter`."
    policy = in_unit_of(plant, policy)
    listed = listed_parameters(policy, plant)
    parameters = policy._optional(plant) | listed
    plant.inspection.price_at(parameters["t_insp"])  # refuses a reach that has no price
    callbacks = overridden_hooks(policy)
    reads_all = for_an_agent or bool(callbacks) or policy._is_over_arrays
    condition = condition_rules(plant, parameters, reads_all)
    has_readings = condition is not None and bool(is_read_on_rounds(plant, condition).any())
    rules = with_common_rules(policy._rules(plant, parameters), plant, parameters, has_readings)
    fleet = fleet_rules(plant, parameters)
    # An interval beyond a life limit comes to the same as that limit, unless a season shortens it.
    stated = rules._replace(interval=rules.stated_interval) if fleet and fleet.leans_on_seasons else rules
    applied = listed | policy._as_applied(plant, stated)
    plan = Plan(
        policy, plant, applied, rules, policy._decider(plant, parameters), callbacks, condition, fleet
    )
    if fleet and fleet.leans_on_seasons and not plan.is_due_by_rules:
        raise no_seasons_for(policy, next(key for key in SEASON_KEYS if parameters[key] != 1))
    return plan


def takes_seasons(policy: Policy) -> bool:
    """As `Plan.is_due_by_rules`, for a policy whose values are still open."""
    if isinstance(policy, ArrayPolicy):
        return policy._own("due_in") is None
    return type(policy)._decider is Policy._decider and "due_time" not in overridden_hooks(policy)


def no_seasons_for(policy: Policy, key: str) -> FieldError:
    return FieldError(
        (key,),
        f"the policy {policy.name} works out its own due times, so it has no intervals that a season could "
        "multiply. Leave this out. A policy of your own can go by stop.month.",
        key,
    )
