"""How far each age of a tuned plan can move, by itself, before the cost rises by half a percent."""

import math
from dataclasses import dataclass

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.entries import usable_life
from omopt.policies.age import Age
from omopt.policies.plan import Plan, make_plan
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of, typical_ages
from omopt.simulation.batch import Batch
from omopt.simulation.stop_counts import Endless
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.findings import NEAR_BEST
from omopt.tuning.problem import Problem

_FACTORS = (1.05, 1.15, 1.35, 1.7, 2.3, 3.5, 6.0)  # by which an age is walked away from its value
_FEWER_HISTORIES, _FEWEST_HISTORIES = 4, 192  # than a trial has, since half a percent is easy to see
_FEW_FACTORS, _MANY_AGES = (1.35, 2.3, 6.0), 20  # where each age is a small part of the cost, it can go far
_FIRST_FEW, _CLEARLY = 48, 3  # histories that may settle a comparison, and by how many standard errors
_TRIALS_WORTH = 4  # in a fleet, whose trial of a few histories is good to about 0.2%
_NEARLY = 1.2
_MOST_AGES = 150


@dataclass(frozen=True)
class AgeScan:
    ages: list[list[str]]  # the keys that move together
    histories: int
    span: float


def scan_of_ages(problem: Problem, tuned: Plan) -> AgeScan | None:
    """For the ages that were searched, if that was for the least cost alone."""
    if not problem.is_for_least_cost or tuned.needs_a_program or not isinstance(tuned.policy, Age):
        return None
    together: dict[str, list[str]] = {}
    for key in problem.space:
        if stem_of(key) in ("interval", *OPPORTUNITY_AGES) and tuned.parameters.get(key, math.inf) < math.inf:
            together.setdefault(problem.followers.get(key, key), []).append(key)
    if not 0 < len(together) <= _MOST_AGES:
        return None
    usual = problem.budget.histories
    if problem.budget.in_lots and problem.plant.sharing.is_fleet:
        return AgeScan(list(together.values()), _TRIALS_WORTH * usual, problem.span)
    if problem.budget.in_lots:  # a trial then has only a few
        return AgeScan(list(together.values()), problem.budget.choice_histories // 2, problem.span)
    return AgeScan(
        list(together.values()), min(usual, max(usual // _FEWER_HISTORIES, _FEWEST_HISTORIES)), problem.span
    )


class _Rises:
    """By what share the cost of a plan rises when some of its ages are moved."""

    def __init__(self, tuned: Plan, scan: AgeScan, seed: int) -> None:
        histories = range(scan.histories)
        pieces = filter(None, (histories[:_FIRST_FEW], histories[_FIRST_FEW:]))
        self._tuned = tuned
        self._batches = [Batch(tuned.plant, seed, Stream.REPORT, piece, scan.span) for piece in pieces]
        self._usual = [_costs(batch, tuned) for batch in self._batches]
        self._least = float(np.concatenate(self._usual).mean()) or 1.0

    def at(self, keys: list[str], age: float) -> float:
        tuned = self._tuned
        plan = make_plan(
            tuned.policy.with_parameters(tuned.parameters | dict.fromkeys(keys, age)), tuned.plant
        )
        rises = np.empty(0)
        for batch, usual in zip(self._batches, self._usual, strict=True):
            try:
                rises = np.append(rises, (_costs(batch, plan) - usual) / self._least)
            except Endless:
                return math.inf
            if abs(rises.mean() - NEAR_BEST) > _CLEARLY * rises.std() / math.sqrt(len(rises)):
                break
        return float(rises.mean())


def _costs(batch: Batch, plan: Plan) -> Floats:
    totals = batch.scored(plan)
    return totals.cost - totals.control_variate


def ranges_of_ages(tuned: Plan, scan: AgeScan, seed: int, workers: Workers) -> dict[str, tuple[float, float]]:
    """By key. A range that ends at infinity says that the age could be left out."""
    plant, rises = tuned.plant, _Rises(tuned, scan, seed)
    factors = _FEW_FACTORS if len(scan.ages) > _MANY_AGES else _FACTORS

    def walk(keys: list[str], power: int) -> float:
        """Downwards if `power` is -1, and upwards if it is 1."""
        stem, _, name = keys[0].partition(".")
        value, limit = tuned.parameters[keys[0]], usable_life(plant.components[plant.positions[name]])
        end = 0.0 if power < 0 else limit if stem == "interval" else math.inf
        can_be_run = end > 0 or stem != "interval"
        if value == end or (can_be_run and rises.at(keys, end) <= NEAR_BEST):
            return end
        inside, rise_inside = value, 0.0
        for factor in factors:
            age = min((value or _from_nothing(tuned, name)) * factor**power, limit)
            rise = rises.at(keys, age)
            if rise > NEAR_BEST:
                # Near its least the cost rises as a square, so its root is nearly a straight line.
                low, wanted, high = np.sqrt([max(rise_inside, 0.0), NEAR_BEST, rise]).tolist()
                between = inside + (age - inside) * (wanted - low) / (high - low)
                # It may also leap, as where one more stop fits the horizon.
                return between if rises.at(keys, between) <= _NEARLY * NEAR_BEST else inside
            inside, rise_inside = age, rise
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
