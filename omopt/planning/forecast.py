"""What a plan will cost and use in the years ahead, failures included."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.progress import in_steps
from omopt.planning.rest_of_life import FirstLives
from omopt.planning.situation import Situation
from omopt.planning.todays_worlds import lifetimes_given_ages
from omopt.plant.plant import Plant
from omopt.plant.worlds import uncertain_lifetimes, world_of
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.batch import Batch, with_boosts
from omopt.simulation.engine.accounts import Totals
from omopt.simulation.estimate import Estimate, estimate
from omopt.simulation.fleet.start import World
from omopt.simulation.rare_failures import multiples_for_rare_failures
from omopt.simulation.stop_counts import parts_needed
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers

_ENOUGH = 0.95  # of the time
_MOST_WORLDS, _FEWEST_WORLDS = 800, 200
_COMPONENTS_DRAWN = 6400  # in all the worlds, for all the stretches: drawing takes most of the time
_WORLDS_IN_A_LOT = 20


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
    includes_uncertainty: bool = False  # that of the lifetimes, where they have ranges
    campaigns: Need | None = None  # that begin, in a fleet that has them


def forecasts(
    situation: Situation, ends: list[float], histories: int, seed: int, workers: Workers
) -> tuple[Forecast, list[Forecast]]:
    """In all, and for each stretch up to one of the `ends`, which count from today."""
    worlds = worlds_of(
        [situation], min(count_of_worlds(situation.plant, len(ends)), histories), histories, seed
    )
    # The same histories, cut off at each end. The plan is not told, so it lets nothing wear out.
    tasks = [_lots(situation, end, histories, worlds, seed) for end in ends]
    lots = [
        lot for its_lots in zip(*tasks, strict=True) for lot in its_lots
    ]  # all ends in turn, for an even pace
    if runs_in_python(situation.plan):
        workers = Workers(1)  # the loop then holds the GIL
    figures = list(in_steps("Forecasting", workers.map(_figures, lots), len(lots)))
    until = [np.hstack(figures[place :: len(ends)]) for place in range(len(ends))]
    return summed_up(situation.plant, situation.known.now, ends, until, worlds)


def summed_up(
    plant: Plant, now: float, ends: list[float], until: list[Floats], worlds: list[World]
) -> tuple[Forecast, list[Forecast]]:
    """`until` has for each end the `figures_of` all histories up to it."""
    before = [np.zeros_like(until[0]), *until[:-1]]
    starts = [0.0, *ends[:-1]]
    parts = [
        _forecast(plant, now + start, now + end, after - earlier, worlds)
        for start, end, earlier, after in zip(starts, ends, before, until, strict=True)
    ]
    return _forecast(plant, now, now + ends[-1], until[-1], worlds), parts


def count_of_worlds(plant: Plant, stretches: int) -> int:
    affordable = _COMPONENTS_DRAWN // (plant.sharing.units * len(plant.names) * stretches)
    return min(max(affordable, _FEWEST_WORLDS), _MOST_WORLDS)


def worlds_of(units: Sequence[Situation], count: int, histories: int, seed: int) -> list[World]:
    """So many, which share the histories. A plant whose lifetimes have no ranges has none."""
    if not units[0].plant.is_uncertain:
        return []
    return [
        World(lifetimes, range(place * histories // count, (place + 1) * histories // count))
        for place, lifetimes in enumerate(lifetimes_given_ages(units, seed, count))
    ]


def as_of_today(situation: Situation, horizon: float) -> Plant:
    """The plant with today's ages and levels, from which the first lifetimes are drawn, and with no discount."""
    plant, ages = situation.plant, situation.known.ages
    levels = [None if math.isnan(level) else level for level in situation.start.level.tolist()]
    components = [
        component.replace(age=ages[component.name], level=level)
        for component, level in zip(plant.components, levels, strict=True)
    ]
    return plant.replace(components=components, horizon=horizon, discount_rate=0)


def _lots(
    situation: Situation, length: float, histories: int, worlds: list[World], seed: int
) -> list[tuple[Callable[[], list[Totals]]]]:
    """The histories of so long a time, as tasks. A stop that begins within it counts in full."""
    end = situation.known.now + length
    plant = ending_after(situation, end)
    window = as_of_today(situation, length)
    multiples = multiples_for_rare_failures(window, situation.plan, histories)
    plan = with_boosts(window, situation.plan, None, histories)
    first_lives = FirstLives(situation.levels, situation.hidden)
    batch = partial(
        Batch,
        seed=seed,
        stream=Stream.REPORT,
        span=end,
        counts=True,
        start=situation.start,
        first_lives=first_lives,
    )
    if not worlds:
        return [(lambda: [batch(plant, histories=range(histories)).run(plan, multiples=multiples)],)]

    uncertain, depth = uncertain_lifetimes(plant), parts_needed(plant, plan, length)
    stakes = np.zeros(len(plant.names)) if multiples is None else multiples

    def run(some: list[World]) -> list[Totals]:
        """The plan stays the one that was made for the stated values."""
        batches = (
            batch(world_of(plant, uncertain, each.lifetimes), histories=each.histories) for each in some
        )
        return [each.run_in_world(plan, depth, stakes) for each in batches]

    firsts = range(0, len(worlds), _WORLDS_IN_A_LOT)
    return [(partial(run, worlds[first : first + _WORLDS_IN_A_LOT]),) for first in firsts]


def _figures(run: Callable[[], list[Totals]]) -> Floats:
    return np.hstack([figures_of(totals) for totals in run()])


def figures_of(totals: Totals) -> Floats:
    """[figure, history]: cost, control variate, failures, downtime and campaigns, then each component's parts."""
    campaigns = totals.campaigns if len(totals.campaigns) else np.zeros_like(totals.cost)
    return np.vstack(
        [totals.cost, totals.control_variate, totals.failures, totals.downtime, campaigns, totals.replaced.T]
    )


def ending_after(situation: Situation, end: float) -> Plant:
    """The plant `as_of_today`, with room for a stop that begins just before this end."""
    return as_of_today(situation, situation.plant.horizon or end + _longest_stop(situation.plant))


def _longest_stop(plant: Plant) -> float:
    timing = plant.timing
    jobs = np.maximum.reduce([timing.duration, timing.failure_duration, timing.repair_duration])
    return plant.stop_duration + float(jobs.sum()) + sum(shutdown.duration for shutdown in plant.shutdowns)


def _forecast(plant: Plant, start: float, end: float, figures: Floats, worlds: list[World]) -> Forecast:
    cost, control_variate, failures, downtime, campaigns, *replaced = figures
    spares = {
        name: Spares(float(counts.mean()), round(_enough(counts)))
        for name, counts in zip(plant.names, replaced, strict=True)
    }
    return Forecast(
        start=plant.clocks.on_calendar(start),
        end=plant.clocks.on_calendar(end),
        cost=Need(**vars(_estimate(cost - control_variate, worlds)), p95=_enough(cost)),
        failures=_need(failures, worlds),
        downtime=_need(downtime, worlds),
        spares=spares,
        includes_uncertainty=bool(worlds),
        campaigns=_need(campaigns, worlds) if plant.sharing.campaign else None,
    )


def _need(values: Floats, worlds: list[World]) -> Need:
    return Need(**vars(_estimate(values, worlds)), p95=_enough(values))


def _estimate(values: Floats, worlds: list[World]) -> Estimate:
    """The histories of one world are alike, so the mean's interval goes by the worlds."""
    overall = estimate(values)
    if not worlds:
        return overall
    by_world = estimate(
        np.array([values[each.histories.start : each.histories.stop].mean() for each in worlds])
    )
    reach = by_world.ci[1] - by_world.mean
    return Estimate(overall.mean, overall.std, (overall.mean - reach, overall.mean + reach))


def _enough(values: Floats) -> float:
    return float(np.sort(values)[math.ceil(_ENOUGH * len(values)) - 1])
