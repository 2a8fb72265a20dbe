"""What a plan will cost and use in the years ahead, failures included."""

import math
from dataclasses import dataclass

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.batch import Batch
from omopt.simulation.estimate import Estimate, estimate
from omopt.simulation.rare_failures import multiples_for_rare_failures
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers

_FIGURES = 4  # of a history, besides its replacements
_ENOUGH = 0.95  # of the time


@dataclass(frozen=True)
class Need(Estimate):
    """An `Estimate`, with the amount that is enough 95% of the time."""

    p95: float


@dataclass(frozen=True)
class Spares:
    mean: float
    p95: int


@dataclass(frozen=True)
class Forecast:
    """From the time `start` to `end`. Costs are not discounted, since they are for a budget."""

    start: float
    end: float
    cost: Need
    failures: Need
    downtime: Need
    spares: dict[str, Spares]  # by component, the parts put in


def forecasts(
    plan: Plan, ends: list[float], now: float, histories: int, seed: int, workers: Workers
) -> tuple[Forecast, list[Forecast]]:
    """In all, and for each stretch up to one of the `ends`. They count from `now`, the plan's time 0."""
    # The same histories, cut off at each end. The plan is not told, so it lets nothing wear out.
    tasks = [(plan.plant.replace(horizon=end, discount_rate=0), plan, histories, seed) for end in ends]
    until = [np.zeros((_FIGURES + len(plan.plant.names), histories)), *workers.each(_until_horizon, tasks)]
    starts = [0.0, *ends[:-1]]
    parts = [
        _forecast(plan.plant, now + start, now + end, after - before)
        for start, end, before, after in zip(starts, ends, until, until[1:], strict=False)
    ]
    return _forecast(plan.plant, now, now + ends[-1], until[-1]), parts


def _until_horizon(plant: Plant, plan: Plan, histories: int, seed: int) -> Floats:
    """[figure, history]: cost, control variate, failures and downtime, and then the replacements of each component."""
    multiples = multiples_for_rare_failures(plant, plan, histories)
    totals = Batch(plant, seed, Stream.REPORT, range(histories), counts=True).run(plan, multiples=multiples)
    return np.vstack(
        [totals.cost, totals.control_variate, totals.failures, totals.downtime, totals.replaced.T]
    )


def _forecast(plant: Plant, start: float, end: float, figures: Floats) -> Forecast:
    cost, control_variate, failures, downtime, *replaced = figures
    spares = {
        name: Spares(float(counts.mean()), round(_enough(counts)))
        for name, counts in zip(plant.names, replaced, strict=True)
    }
    return Forecast(
        start=start,
        end=end,
        cost=Need(**vars(estimate(cost - control_variate)), p95=_enough(cost)),
        failures=Need(**vars(estimate(failures)), p95=_enough(failures)),
        downtime=Need(**vars(estimate(downtime)), p95=_enough(downtime)),
        spares=spares,
    )


def _enough(values: Floats) -> float:
    return float(np.sort(values)[math.ceil(_ENOUGH * len(values)) - 1])
