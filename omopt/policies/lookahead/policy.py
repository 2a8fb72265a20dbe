"""The policy `lookahead`."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from omopt.common.errors import InputError
from omopt.plant.coverage import (
    BEYOND_AGE,
    COVERED_BY_ALL,
    DURATIONS,
    FLEET,
    GROUPS_AND_REPAIR,
    IDEAL_PLANT,
    LOCATION,
    MONITORING,
    READINGS,
    Coverage,
)
from omopt.plant.entries import usable_life
from omopt.plant.plant import Plant
from omopt.policies.lookahead.costs import costs_of, lone_stop_rates
from omopt.policies.lookahead.decider import ByGains
from omopt.policies.lookahead.gains import own_stop_time
from omopt.policies.lookahead.grids import solve_alone
from omopt.policies.policy import Policy
from omopt.policies.ranges import (
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    RATE,
    Domain,
    Range,
    keys_for,
)
from omopt.policies.rules import Rules, make_rules
from omopt.policies.stop import Stop

COVERAGE = Coverage(
    "The policy lookahead",
    handles=IDEAL_PLANT | DURATIONS | COVERED_BY_ALL | LOCATION | MONITORING | READINGS | frozenset(FLEET),
    leaves_out=GROUPS_AND_REPAIR | BEYOND_AGE,
)

PREMIUM_RANGE = Range(0.01, 100.0, log=True)  # where a least availability calls for a premium
_FOR_DURATIONS = {
    "delay_share": 0.9,
    "own_delay_share": 0.9,
    "delay_weight": 1.0,
    "crowding": 0.2,
    "downtime_premium": 0.0,
}


class Lookahead(Policy):
    """At a stop, replace the set that gains most, given what is cheap together, what fits, and what lies ahead.

    Each component is solved alone, in a world that the parameters describe. `omopt.tune` finds them; nobody
    needs to set them by hand. Following the plan takes `omopt.advise` at each stop.

    Args:
        rate: How often the others stop the plant.
        work_level: Where a component's work lies between its cheapest arc (0) and its cost alone (1).
        credit: The fraction of what it can save on others that is taken off its work.
        planned_share: The share of a stop's cost that it bears when it calls one.
        failure_share: The same when it fails.
        failure_weight: How many times a failure's cost counts.
        boldness: From 0 to 1: how readily the plan takes parts that pay only together.
        work_factor: By name, a correction to a component's work.
        call_factor: By name, a correction to its planned share.
        delay_share: Where stops take time, the share that it bears of making another's stop longer.
        own_delay_share: The share that it bears of its job's downtime, in a stop that it calls.
        delay_weight: How many times the downtime counts in the choice at a stop.
        crowding: From 0 to 1: how often a job has to wait for a crew.
        downtime_premium: An extra price on downtime, which buys availability. At 1, it about doubles the costs.
        t_insp: How far ahead an inspection at each stop sees. By default there is none.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> omopt.compare(plant, [omopt.Age(), omopt.Lookahead()], replications=1000).best
        'lookahead'
    """

    name = "lookahead"
    _domains: ClassVar[dict[str, Domain]] = Policy._domains | {
        "rate": RATE,
        "planned_share": NON_NEGATIVE,
        "failure_share": NON_NEGATIVE,
        "work_level": NON_NEGATIVE,
        "failure_weight": NON_NEGATIVE,
        "work_factor": NON_NEGATIVE,
        "call_factor": NON_NEGATIVE,
        "credit": FRACTION,
        "boldness": FRACTION,
        "delay_share": NON_NEGATIVE,
        "own_delay_share": NON_NEGATIVE,
        "delay_weight": POSITIVE,
        "crowding": FRACTION,
        "downtime_premium": NON_NEGATIVE,
    }

    def defaults(self, plant: Plant) -> dict[str, float]:
        objection = COVERAGE.objection(plant.keys_in_use)
        if objection:
            raise InputError(f"{objection} Choose another policy, such as thresholds.")
        shared = {
            "rate": float(lone_stop_rates(plant).sum()) / 2,
            "planned_share": 0.85,
            "failure_share": 0.9,
            "work_level": 0.2,
            "credit": 0.1,
            "failure_weight": 1.0,
            "boldness": 1.0 if plant.setups else 0.0,
        }
        if plant.stops_take_time:
            shared |= _FOR_DURATIONS
        return shared | dict.fromkeys(keys_for("work_factor", plant) + keys_for("call_factor", plant), 1.0)

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        rate = float(lone_stop_rates(plant).sum())
        ranges = {
            "rate": Range(rate / 100, rate * 4, log=True),
            "planned_share": Range(0.02, 8.0, log=True),
            "failure_share": Range(0.0, 3.0),
            "failure_weight": Range(0.1, 100.0, log=True),
        }
        if plant.dependencies:
            ranges |= {"work_level": Range(0.0, 1.5), "credit": Range(0.0, 1.0), "boldness": Range(0.0, 1.0)}
        if plant.stops_take_time:
            ranges |= {"delay_share": Range(0.1, 3.0, log=True), "own_delay_share": Range(0.1, 3.0, log=True)}
            ranges |= {"delay_weight": Range(0.3, 3.0, log=True)}
            if plant.crews:
                ranges["crowding"] = Range(0.0, 1.0)
        ranges |= dict.fromkeys(keys_for("work_factor", plant), Range(1 / 4, 4.0, log=True))
        ranges |= dict.fromkeys(keys_for("call_factor", plant), Range(1 / 20, 20.0, log=True))
        return ranges

    def due_time(self, name: str, installed: float, stop: Stop) -> float:
        decider = stop._host.decider
        assert isinstance(decider, ByGains)
        own_stop = own_stop_time(
            decider.gains, stop.plant.positions[name], installed - stop._down, stop._down
        )
        return min(own_stop + stop._down, super().due_time(name, installed, stop))

    def choose(self, stop: Stop) -> Iterable[str]:
        return stop._host.built_in_choice(stop)

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        return make_rules(plant, parameters["t_insp"], np.array([usable_life(c) for c in plant.components]))

    def _optional(self, plant: Plant) -> dict[str, float]:
        return _FOR_DURATIONS

    def _decider(self, plant: Plant, parameters: Mapping[str, float]) -> ByGains:
        return ByGains(solve_alone(plant, costs_of(plant, parameters)))
