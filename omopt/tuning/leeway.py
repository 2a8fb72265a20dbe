"""How far each age of a tuned plan can move, by itself, before the cost rises by half a percent."""

import math
from dataclasses import dataclass

from omopt.plant.entries import usable_life
from omopt.policies.age import Age
from omopt.policies.plan import Plan, make_plan
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of, typical_ages
from omopt.simulation.batch import Batch
from omopt.simulation.stop_counts import never_renewed
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.findings import NEAR_BEST
from omopt.tuning.problem import Problem

_FACTORS = (1.05, 1.15, 1.35, 1.7, 2.3, 3.5, 6.0)  # by which an age is walked away from its value
_FEWER_HISTORIES, _FEWEST_HISTORIES = 4, 192  # than a trial has, since half a percent is easy to see
_NEARLY = 1.2
_MOST_AGES = 150


@dataclass(frozen=True)
class AgeScan:
    ages: list[list[str]]  # the keys that move together
    histories: int
    span: float


def scan_of_ages(problem: Problem, tuned: Plan) -> AgeScan | None:
    """For the ages that were searched, if that was for the least cost alone."""
    if problem.caps or tuned.needs_a_program or not isinstance(tuned.policy, Age):
        return None
    together: dict[str, list[str]] = {}
    for key in problem.space:
        if stem_of(key) in ("interval", *OPPORTUNITY_AGES) and tuned.parameters.get(key, math.inf) < math.inf:
            together.setdefault(problem.followers.get(key, key), []).append(key)
    if not 0 < len(together) <= _MOST_AGES:
        return None
    usual = problem.budget.histories
    return AgeScan(
        list(together.values()), min(usual, max(usual // _FEWER_HISTORIES, _FEWEST_HISTORIES)), problem.span
    )


def ranges_of_ages(tuned: Plan, scan: AgeScan, seed: int, workers: Workers) -> dict[str, tuple[float, float]]:
    """By key. A range that ends at infinity says that the age could be left out."""
    plant = tuned.plant
    batch = Batch(plant, seed, Stream.REPORT, range(scan.histories), scan.span)

    def cost(keys: list[str], age: float) -> float:
        plan = make_plan(tuned.policy.with_parameters(tuned.parameters | dict.fromkeys(keys, age)), plant)
        if never_renewed(plant, plan):
            return math.inf
        totals = batch.scored(plan)
        return float((totals.cost - totals.luck).mean())

    least = cost([], 0.0)
    ceiling = least * (1 + NEAR_BEST)

    def walk(keys: list[str], power: int) -> float:
        """Downwards if `power` is -1, and upwards if it is 1."""
        stem, _, name = keys[0].partition(".")
        value, limit = tuned.parameters[keys[0]], usable_life(plant.components[plant.positions[name]])
        end = 0.0 if power < 0 else limit if stem == "interval" else math.inf
        can_be_run = end > 0 or stem != "interval"
        if value == end or (can_be_run and cost(keys, end) <= ceiling):
            return end
        inside, inside_cost = value, least
        for factor in _FACTORS:
            age = min((value or _from_nothing(tuned, name)) * factor**power, limit)
            there = cost(keys, age)
            if there > ceiling:
                # Near its least the cost rises as a square, so its root is nearly a straight line.
                rises = [math.sqrt(max(each - least, 0.0)) for each in (inside_cost, ceiling, there)]
                share = (rises[1] - rises[0]) / (rises[2] - rises[0])
                between = inside + (age - inside) * share
                # It may also leap, as where one more stop fits the horizon.
                return between if cost(keys, between) <= least * (1 + _NEARLY * NEAR_BEST) else inside
            inside, inside_cost = age, there
        return inside

    ends = workers.each(walk, [(keys, power) for keys in scan.ages for power in (-1, 1)])
    return {
        key: (low, high)
        for keys, low, high in zip(scan.ages, ends[::2], ends[1::2], strict=True)
        for key in keys
    }


def _from_nothing(tuned: Plan, name: str) -> float:
    """Where the walk from an age of 0 starts."""
    return float(typical_ages(tuned.plant)[tuned.plant.positions[name]]) / _FACTORS[-1]
