"""What a user should know about a tuned plan, besides its cost."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from omopt.comparison.results import Edge
from omopt.plant.entries import usable_life
from omopt.plant.plant import Plant
from omopt.policies.condition import condition_domain
from omopt.policies.condition_ranges import LOWEST_SHARE, wear_of
from omopt.policies.fleet import fleet_domain
from omopt.policies.lookahead.policy import Lookahead
from omopt.policies.plan import Plan, make_plan
from omopt.policies.ranges import EARLY_AGES, Range, stem_of
from omopt.simulation.batch import Batch
from omopt.simulation.estimate import Estimate, estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.settling import span_of
from omopt.simulation.stop_counts import Endless
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.problem import Problem

NEAR_BEST = 0.005
_CLOSED_RANGES = ("boldness", "crowding", "downtime_premium")  # nothing of use lies beyond them
_EDGE = 0.005  # of the range's width
_NEARLY = 0.99
_HALVINGS = 5  # the cost can leap within a step, where one more part shares a stop
_STEPS_OF_P, _STEPS_OF_P_IN_PYTHON = 50, 10  # across its range


@dataclass(frozen=True)
class Scan:
    """How `p` is walked away from its tuned value: as far as `low` and `high`, on so many histories."""

    low: float
    high: float
    step: float
    histories: int
    scored: bool = False
    halvings: int = 0  # of the last step. With none, a straight line is laid through it


def at_edge(plan: Plan, ranges: Mapping[str, Range]) -> list[Edge]:
    """The searched parameters whose best value may lie outside their range."""
    edges = []
    for key, bounds in ranges.items():
        value = plan.parameters[key]
        inside = _EDGE < bounds.position(value) < 1 - _EDGE
        if bounds.whole and fleet_domain(key, plan.plant):
            inside = bounds.low < value < bounds.high
        if not inside and not _nothing_beyond(plan, key, value):
            edges.append(Edge(key, value, (bounds.low, bounds.high)))
    return edges


def _nothing_beyond(plan: Plan, key: str, value: float) -> bool:
    """Whether a wider range would hold no other plans on that side."""
    stem = stem_of(key)
    if key in _CLOSED_RANGES or stem == "call" or value >= _never_reached(plan.plant, key):
        return True
    if wear := wear_of(plan.plant, key):
        return not LOWEST_SHARE + _EDGE < wear.share(value) < _NEARLY
    if stem in ("first_test", "test_opportunity") and condition_domain(key, plan.plant):
        return True
    if stem in ("stock", "batch", "campaign_after") and fleet_domain(key, plan.plant):
        return _is_the_last_count(plan, key, value)
    if stem == "every":
        return value == 1
    ends_at_zero = stem in EARLY_AGES or isinstance(plan.policy, Lookahead)
    return value == 0 and ends_at_zero and key != "t_insp"


def _is_the_last_count(plan: Plan, key: str, value: float) -> bool:
    stem, _, shelf = key.partition(".")
    if stem == "stock":
        return value == plan.parameters[f"batch.{shelf}"] - 1
    return value == 1 or (stem == "campaign_after" and value >= plan.plant.sharing.units)


def _never_reached(plant: Plant, key: str) -> float:
    """The value from which a longer interval or period changes nothing."""
    stem, _, name = key.partition(".")
    if stem == "interval" and name in plant.positions:
        return usable_life(plant.components[plant.positions[name]])
    if key == "t_insp":
        return _NEARLY * float(plant.pf_intervals.max())
    return plant.horizon if key == "period" and plant.horizon else math.inf


def scan_of_p(problem: Problem, tuned: Plan) -> Scan | None:
    """How to find the range of `p`, if it was searched for the least cost alone."""
    if "p" not in problem.space or problem.space["p"].is_discrete or not problem.is_for_least_cost:
        return None
    if problem.budget.in_lots:
        return None  # its noise would be as large as the rise that is looked for
    low, high = problem.space["p"].low, problem.space["p"].high
    steps = _STEPS_OF_P_IN_PYTHON if problem.runs_in_python else _STEPS_OF_P
    # Neighbouring values of p share their histories, so a few times those of a trial tell them apart.
    return Scan(low, high, (high - low) / steps, problem.budget.choice_histories, True, _HALVINGS)


def near_best_p(tuned: Plan, scan: Scan, seed: int, workers: Workers) -> tuple[float, float]:
    """The stretch of `p` around the tuned value in which the cost stays within 0.5% of that value's."""
    plant, best = tuned.plant, tuned.parameters["p"]
    batch = Batch(plant, seed, Stream.REPORT, range(scan.histories), span_of(plant, tuned))

    def cost(p: float) -> float:
        plan = make_plan(tuned.policy.with_parameters({"p": p}), plant)
        try:
            totals = batch.scored(plan) if scan.scored else batch.run(plan)
        except Endless:
            return math.inf
        return float((totals.cost - totals.control_variate).mean())

    least = cost(best)
    ceiling = least * (1 + NEAR_BEST)

    def last_within(inside: float, outside: float) -> float:
        for _ in range(scan.halvings):
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if cost(middle) > ceiling else (middle, outside)
        return inside

    def walk(end: float) -> float:
        inside, inside_cost = best, least
        steps = math.ceil(abs(end - best) / scan.step)
        for p in np.linspace(best, end, steps + 1)[1:].tolist():
            there = cost(p)
            if there > ceiling and scan.halvings:
                return last_within(inside, p)
            if there > ceiling:
                return inside + (p - inside) * (ceiling - inside_cost) / (there - inside_cost)
            inside, inside_cost = p, there
        return end

    low, high = workers.each(walk, [(scan.low,), (scan.high,)])
    return low, high


def inspects_for_free(plant: Plant, parameters: Mapping[str, float]) -> bool:
    return parameters["t_insp"] > 0 and not plant.inspection.price


def break_even(inspected: Outcome, uninspected: Outcome) -> Estimate:
    """The price a stop at which the inspected plan costs as much as the other, with its 95% interval."""
    plant, plan, totals = inspected._plant, inspected._plan, inspected._totals
    stops = totals.stops
    if plant.discount_rate or plan.rules.t_round < math.inf:
        # The price is paid at each stop and round, and is discounted: raise it by 1 and see what that adds.
        priced = plant.replace(inspection=plant.inspection.replace(price=[(plan.rules.t_insp, 1.0)]))
        batch = Batch(priced, inspected._seed, inspected._stream, range(inspected.replications))
        stops = batch.run(plan).cost - totals.cost
    if not stops.any():
        return estimate(np.zeros(2))
    saved = uninspected._costs - inspected._costs
    price = saved.mean() / stops.mean()
    return estimate(price + (saved - price * stops) / stops.mean())  # a ratio, linearised
