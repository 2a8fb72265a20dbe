"""What a plan will cost and use in the years ahead, failures included."""

import math
from dataclasses import dataclass

import numpy as np

from omopt.common.arrays import Floats
from omopt.planning.situation import Situation
from omopt.plant.plant import Plant
from omopt.simulation.batch import Batch, with_boosts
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
    situation: Situation, ends: list[float], histories: int, seed: int, workers: Workers
) -> tuple[Forecast, list[Forecast]]:
    """In all, and for each stretch up to one of the `ends`, which count from today."""
    plant, now = situation.plant, situation.known.now
    # The same histories, cut off at each end. The plan is not told, so it lets nothing wear out.
    tasks = [(situation, end, histories, seed) for end in ends]
    until = [np.zeros((_FIGURES + len(plant.names), histories)), *workers.each(_within, tasks)]
    starts = [0.0, *ends[:-1]]
    parts = [
        _forecast(plant, now + start, now + end, after - before)
        for start, end, before, after in zip(starts, ends, until, until[1:], strict=False)
    ]
    return _forecast(plant, now, now + ends[-1], until[-1]), parts


def as_of_today(situation: Situation, horizon: float) -> Plant:
    """The plant with today's ages, from which the first lifetimes are drawn, and with no discount."""
    plant, ages = situation.plant, situation.known.ages
    components = [component.replace(age=ages[component.name]) for component in plant.components]
    return plant.replace(components=components, horizon=horizon, discount_rate=0)


def _within(situation: Situation, length: float, histories: int, seed: int) -> Floats:
    """[figure, history]: cost, control variate, failures and downtime, and then the replacements of each component.

    A stop that begins within that time counts in full.
    """
    plan, end = situation.plan, situation.known.now + length
    plant = as_of_today(situation, situation.plant.horizon or end + _longest_stop(situation.plant))
    window = as_of_today(situation, length)
    multiples, plan = (
        multiples_for_rare_failures(window, plan, histories),
        with_boosts(window, plan, None, histories),
    )
    batch = Batch(plant, seed, Stream.REPORT, range(histories), end, counts=True, start=situation.start)
    totals = batch.run(plan, multiples=multiples)
    return np.vstack(
        [totals.cost, totals.control_variate, totals.failures, totals.downtime, totals.replaced.T]
    )


def _longest_stop(plant: Plant) -> float:
    timing = plant.timing
    jobs = np.maximum.reduce([timing.duration, timing.failure_duration, timing.repair_duration])
    return plant.stop_duration + float(jobs.sum()) + sum(shutdown.duration for shutdown in plant.shutdowns)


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
