"""Good places to start, for the policies that have many parameters."""

import math
from collections.abc import Sequence

import numpy as np

from omopt.policies.lookahead.ages import ages_over_time
from omopt.policies.lookahead.policy import Lookahead
from omopt.policies.plan import make_plan
from omopt.policies.ranges import Range, keys_for, typical_ages
from omopt.simulation.stop_counts import stops_called
from omopt.tuning.search.samplers import around, evolve
from omopt.tuning.search.trials import Trial, Trials, Values


def pilot_rate(trials: Trials, pilot: Trial) -> float:
    """The rate of the unscheduled stops in a trial."""
    return max(pilot.stops - len(trials.plant.calendar[0]), 0.1) / trials.plant.horizon


def failure_weights(trials: Trials) -> list[float]:
    """Under a cap on failures, they may have to count for much more than they cost."""
    return [1.0] if trials.problem.max_failures is None else np.geomspace(1, 64, 13).tolist()


def from_lone_components(trials: Trials, count: int) -> Trial:
    """Search the thresholds that each component would choose alone: a few numbers, however large the plant."""
    plant, model = trials.plant, Lookahead()
    space = {key: Range(*bounds) for key, bounds in model.ranges(plant).items()}

    def thresholds(shared: Values) -> Values:
        gains = make_plan(model.with_parameters(shared), plant).gains
        assert gains is not None
        values = dict(trials.best.parameters)
        for index, component in enumerate(plant.components):
            ages = ages_over_time(gains, index).usual(component.age)
            values[f"opportunity.{component.name}"], values[f"interval.{component.name}"] = ages
        return values

    rate = pilot_rate(trials, trials.best)
    guesses = [
        model.defaults(plant) | {"rate": factor * rate, "failure_weight": weight}
        for weight in failure_weights(trials)
        for factor in (0.6, 0.3)
    ]
    tried = trials.run("alone", [thresholds(guess) for guess in guesses])
    if not tried:
        return trials.best
    first, centre = min(zip(tried, guesses, strict=False), key=lambda pair: trials.score(pair[0]))
    shared = [key for key in space if "." not in key and key != "boldness"]
    decode = around(space, centre, shared, spread=0.45)
    found, _ = evolve(
        trials, "alone", lambda point: thresholds(decode(point)), len(shared), count - len(tried), first
    )
    return min([first, *found], key=trials.score)


def pace_setters(trials: Trials, start: Trial, count: int) -> list[Trial]:
    """The best trial for each of some components that is made to call all the planned stops, best first.

    Good plans often have one short interval and no others. From any other plan, that is a long way uphill.
    """
    plant, space = trials.plant, trials.space
    often = stops_called(plant, make_plan(trials.problem.policy.with_parameters(start.parameters), plant))
    idle = start.parameters | {key: space[key].high for key in keys_for("interval", plant) if key in space}
    paces = plant.horizon / max(start.stops, 1) * np.array([0.8, 1.2, 1.8, 2.7])
    names = [
        plant.names[i] for i in np.argsort(-often, kind="stable") if f"interval.{plant.names[i]}" in space
    ]
    leaders = []
    for name in names[: count // (2 * len(paces))]:
        own = start.parameters.get(f"opportunity.{name}", math.inf)
        candidates = [
            idle | {f"interval.{name}": pace, f"opportunity.{name}": min(own, part * pace)}
            for pace in paces.tolist()
            for part in (0.25, 0.6)
        ]
        leaders += sorted(trials.run("pace", candidates), key=trials.score)[:1]
    return sorted(leaders, key=trials.score)


def scaled_intervals(trials: Trials) -> list[Values]:
    """The intervals of the renewal rule, times a few factors."""
    ages = dict(
        zip(keys_for("interval", trials.plant), trials.plant.intervals("renewal").values(), strict=True)
    )
    factors = [1.0, 0.8, 1.25] + [weight**-0.5 for weight in failure_weights(trials)[1:]]
    return [trials.best.parameters | {key: factor * age for key, age in ages.items()} for factor in factors]


def block_calendars(trials: Trials, count: int) -> list[Trial]:
    """For periods over the whole range, each component at the multiple nearest to its own age. Best first."""
    plant, start = trials.plant, trials.best.parameters
    ages = np.where(np.isfinite(list(plant.intervals().values())), typical_ages(plant), np.inf)
    factors: Sequence[float] = (
        (0.55, 0.75, 1.0, 1.4) if trials.problem.max_failures is None else (0.25, 0.4, 0.6, 0.9)
    )
    periods = [trials.problem.policy.parameters.get("period", float(ages.min()))]
    if "period" in trials.space:
        spaced = (
            trials.space["period"].at(x) for x in np.linspace(0, 1, max(count // len(factors), 2)).tolist()
        )
        fitted = [
            plant.horizon / round(plant.horizon / period) if period < plant.horizon else period
            for period in spaced
        ]
        shutdowns = [
            shutdown.every / part for shutdown in plant.shutdowns[:3] if shutdown.every for part in (1, 2, 3)
        ]
        periods = list(dict.fromkeys(shutdowns + fitted))
    leaders = []
    for period in periods:
        multiples = (np.maximum(np.rint(factor * ages / period), 1).tolist() for factor in factors)
        calendars = dict.fromkeys(tuple(every) for every in multiples)
        candidates = [
            start | dict(zip(keys_for("every", plant), every, strict=True), period=period)
            for every in calendars
        ]
        leaders += sorted(trials.run("calendar", candidates), key=trials.score)[:1]
    return sorted(leaders, key=trials.score)
