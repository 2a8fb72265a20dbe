"""Good places to start, for the policies that have many parameters."""

import math
from collections.abc import Sequence
from itertools import compress, product

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.calendar import periods_of
from omopt.policies.lookahead.policy import COVERAGE, PREMIUM_RANGE, Lookahead
from omopt.policies.plan import make_plan
from omopt.policies.ranges import Range, keys_for, typical_ages
from omopt.simulation.stop_counts import stops_called
from omopt.tuning.search.leaps import time_between_stops
from omopt.tuning.search.samplers import around, evolve
from omopt.tuning.search.scans import across, interval_keys, shutdown_periods
from omopt.tuning.search.trials import Trial, Trials, Values
from omopt.tuning.space import component_of

_FEWEST_STOPS = 0.1  # unscheduled ones in a history; a rate of 0 could not be scaled up
_HEAVIEST_FAILURE = 64  # times its cost
_FAILURE_WEIGHTS = 13  # from 1 to the heaviest, two for each doubling
_PREMIUMS = (0.1, 0.25, 0.5, 1, 2, 4, 10, 30)

_LONE_RATES = (0.6, 0.3)  # of the untuned plan's rate: a plan that takes opportunities stops less often
_LONE_SPREAD = 0.45  # wide, since those are only guesses

_OPPORTUNITY_FRACTIONS = (0.35, 0.55, 0.8)  # of a typical age
_PACES = (0.8, 1.2, 1.8, 2.7)  # of the mean time between stops, each half as long again as the last
_PACE_OPPORTUNITIES = (0.25, 0.6)  # of the pace: an early and a late opportunity age for its setter

_INTERVAL_FACTORS = (1.0, 0.8, 1.25)  # the rule's own intervals, then shorter and longer ones
_CYCLE_FACTORS = (0.55, 0.75, 1.0, 1.4)  # of a component's age; mostly below 1, as a shared stop is cheaper
_CYCLE_FACTORS_UNDER_CAP = (0.25, 0.4, 0.6, 0.9)  # fewer failures need shorter cycles
_PERIODS_A_SHUTDOWN = (1, 2, 3)  # such calendars meet every shutdown


def pilot_rate(trials: Trials, pilot: Trial) -> float:
    """The rate of the unscheduled stops in a trial."""
    plant = trials.plant
    if plant.horizon:
        return max(pilot.stops - len(plant.calendar.times), _FEWEST_STOPS) / plant.horizon
    scheduled = sum(1 / period for period in periods_of(plant.shutdowns))
    return max(pilot.stops / plant.reporting_period - scheduled, _FEWEST_STOPS / plant.span)


def failure_weights(trials: Trials) -> list[float]:
    """How many times a failure's cost may have to count: once, or under a cap far more often."""
    if not trials.caps:
        return [1.0]
    return np.geomspace(1, _HEAVIEST_FAILURE, _FAILURE_WEIGHTS).tolist()


def pressures(trials: Trials) -> list[Values]:
    """Settings of `lookahead` that may keep it within the caps, from none upwards."""
    settings = [{"failure_weight": 1.0}]
    if "failures" in trials.caps:
        settings = [{"failure_weight": weight} for weight in failure_weights(trials)]
    if "downtime" in trials.caps:
        settings += [{"failure_weight": 1.0, "downtime_premium": premium} for premium in _PREMIUMS]
    return settings


def from_lone_components(trials: Trials, count: int) -> None:
    """Spend `count` trials on the thresholds that each component would choose alone.

    They follow from the few parameters of `lookahead` that all components share, however large the plant is.
    Where that policy does not cover the plant, some multiples of the typical ages take their place.
    """
    plant = trials.plant
    if COVERAGE.objection(plant.keys_in_use):
        trials.run("start", _multiples_of_typical_ages(trials))
        return
    guesses = _lone_guesses(trials)
    tried = trials.run("alone", [_lone_thresholds(trials, guess) for guess in guesses])
    if not tried:
        return
    best = trials.best_of(tried)
    best_guess = guesses[tried.index(best)]

    space = {key: Range(*bounds) for key, bounds in Lookahead().ranges(plant).items()}
    if "downtime" in trials.caps:
        space["downtime_premium"] = PREMIUM_RANGE
        best_guess["downtime_premium"] = PREMIUM_RANGE.clip(best_guess["downtime_premium"])
    # Two act only in the choice at a stop, so they move no lone component's ages.
    shared = [key for key in space if not component_of(key) and key not in ("boldness", "delay_weight")]
    guess_at = around(space, best_guess, shared, _LONE_SPREAD)

    def decode(point: Sequence[float]) -> Values:
        return _lone_thresholds(trials, guess_at(point))

    evolve(trials, "alone", decode, len(shared), count - len(tried), best)


def _multiples_of_typical_ages(trials: Trials) -> list[Values]:
    """No intervals but those of online members, and opportunity ages as in the best plan so far, or earlier."""
    plant, best = trials.plant, trials.best.parameters
    typical = dict(zip(plant.names, typical_ages(plant).tolist(), strict=True))
    no_intervals = {f"interval.{name}": math.inf for name in compress(plant.names, ~plant.online)}
    candidates = []
    for fraction in _OPPORTUNITY_FRACTIONS:
        ages = {f"opportunity.{name}": fraction * age for name, age in typical.items()}
        ages |= {
            f"{stem}.{name}": fraction * age / 2
            for name, age in typical.items()
            for stem in ("in_shutdown", "fitting")
        }
        candidates += [best | ages, best | ages | no_intervals]
    return candidates


def _lone_guesses(trials: Trials) -> list[Values]:
    """First guesses at the parameters of `lookahead`."""
    defaults = Lookahead().defaults(trials.plant)
    rate = pilot_rate(trials, trials.best)
    guesses = []
    for pressure in pressures(trials):
        for factor in _LONE_RATES:
            guesses.append(defaults | {"rate": factor * rate} | pressure)
    return guesses


def _lone_thresholds(trials: Trials, guess: Values) -> Values:
    """The best plan so far, with the ages that `lookahead` would usually apply under this guess."""
    decider = make_plan(Lookahead().with_parameters(guess), trials.plant).decider
    return trials.best.parameters | (decider.usual_ages(trials.plant) or {})


def pace_setters(trials: Trials, start: Trial, count: int) -> list[Trial]:
    """Let one component after another call all the planned stops, within `count` trials.

    Good plans often have one short interval and no others. From any other plan, that is a long way uphill.

    Returns:
        The best trial of each component that was tried, best first.
    """
    plant = trials.plant
    plan = trials.problem.plan(start.parameters)
    busiest_first = interval_keys(trials, order=-stops_called(plant, plan, plant.span))
    no_intervals = start.parameters | {key: trials.space[key].high for key in busiest_first}
    between_stops = time_between_stops(trials, start)
    trials_each = len(_PACES) * len(_PACE_OPPORTUNITIES)

    leaders = []
    for interval_key in busiest_first[: count // trials_each]:
        opportunity_key = f"opportunity.{component_of(interval_key)}"
        own_opportunity = start.parameters.get(opportunity_key, math.inf)
        candidates = []
        for factor, fraction in product(_PACES, _PACE_OPPORTUNITIES):
            pace = between_stops * factor
            opportunity = min(own_opportunity, fraction * pace)
            candidates.append(no_intervals | {interval_key: pace, opportunity_key: opportunity})
        tried = trials.run("pace", candidates, to_beat=start)
        if tried:
            leaders.append(trials.best_of(tried))
    return trials.ranked(leaders)


def scaled_intervals(trials: Trials) -> list[Values]:
    """Candidates with the intervals of the renewal rule, times a few factors."""
    factors = list(_INTERVAL_FACTORS)
    for weight in failure_weights(trials)[1:]:
        factors.append(weight**-0.5)  # how a Weibull interval of shape 2 shrinks as failures weigh more
    intervals = trials.plant.intervals("renewal")
    candidates = []
    for factor in factors:
        scaled = {f"interval.{name}": factor * interval for name, interval in intervals.items()}
        candidates.append(trials.best.parameters | scaled)
    return candidates


def block_calendars(trials: Trials, count: int) -> list[Trial]:
    """Try about `count` calendars, with each component at the multiple of the period nearest to its own age.

    Returns:
        The best trial of each period that was tried, best first.
    """
    plant = trials.plant
    start = trials.best.parameters
    worth_replacing = np.isfinite(list(plant.intervals().values()))
    ages = np.where(worth_replacing, typical_ages(plant), np.inf)
    factors = _CYCLE_FACTORS if not trials.caps else _CYCLE_FACTORS_UNDER_CAP
    if "period" in trials.space:
        periods = _periods(trials, max(count // len(factors), 2))
    else:
        periods = [trials.problem.policy.parameters.get("period", float(ages.min()))]

    leaders = []
    for period in periods:
        candidates = []
        for multiples in _distinct_multiples(ages, period, factors):
            every = dict(zip(keys_for("every", plant), multiples, strict=True))
            candidates.append(start | every | {"period": period})
        tried = trials.run("calendar", candidates)
        if tried:
            leaders.append(trials.best_of(tried))
    return trials.ranked(leaders)


def _periods(trials: Trials, count: int) -> list[float]:
    """Periods that fit the shutdowns, then up to `count` over the whole range that fit the horizon."""
    horizon = trials.plant.horizon
    periods = []
    for between_shutdowns in shutdown_periods(trials.plant):
        periods += [between_shutdowns / parts for parts in _PERIODS_A_SHUTDOWN]
    for period in across(trials, "period", count):
        if horizon and period < horizon:
            period = horizon / round(horizon / period)
        periods.append(period)
    return list(dict.fromkeys(periods))


def _distinct_multiples(ages: Floats, period: float, factors: Sequence[float]) -> list[tuple[float, ...]]:
    """For each factor, the whole numbers of periods that are nearest to the ages times that factor."""
    found = []
    for factor in factors:
        multiples = np.maximum(np.rint(factor * ages / period), 1)
        found.append(tuple(multiples.tolist()))
    return list(dict.fromkeys(found))
