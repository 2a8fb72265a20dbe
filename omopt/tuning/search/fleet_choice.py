"""A fleet's plan without the season factors and the rules for campaigns that earn nothing."""

import math
from collections.abc import Iterator

from omopt.comparison.cap import meets_cap
from omopt.policies.ranges import stem_of
from omopt.simulation.outcome import Outcome
from omopt.tuning.search.fleet_moves import season_keys, without_seasons
from omopt.tuning.search.rounding import Judge
from omopt.tuning.search.trials import Trials, Values

_FOR_A_RULE, _FOR_THE_SEASONS, _IN_ALL = 2e-4, 8e-4, 1e-3  # of the cost: what each must earn, and all may
_NEAR_ONE = (0.2, 0.1, 0.05)  # factors that are dropped together, by their logarithms
_MOST_AGES = 6  # that are tried singly; each takes a simulation of its own


def without_idle_rules(trials: Trials, chosen: Outcome, judge: Judge) -> Outcome:
    aim, best = trials.problem.tuning.aim, chosen
    size = abs(aim.of(chosen))
    for options, price in _omissions(
        trials, {key: chosen.parameters.get(key, math.inf) for key in trials.space}
    ):
        ceiling = min(aim.of(best) + price * size, aim.of(chosen) + _IN_ALL * size)
        for change in options:
            values = best.parameters | {
                key: value for key, value in change.items() if _may_take(trials, key, value)
            }
            if values == best.parameters:
                continue
            outcomes = [each for each in judge([values]) if aim.of(each) <= ceiling]
            if outcomes and meets_cap(outcomes[0], trials.problem.caps):
                best = outcomes[0]
                break
    return best


def _omissions(trials: Trials, values: Values) -> Iterator[tuple[list[Values], float]]:
    """Changes of which the first that will do is taken, with the share of the cost that it may lose."""
    yield without_seasons(trials, values), _FOR_THE_SEASONS
    months = season_keys(trials)
    slight = {
        tuple(key for key in months if abs(math.log(values[key])) < limit): limit for limit in _NEAR_ONE
    }
    yield [dict.fromkeys(keys, 1.0) for keys in slight], 2 * _FOR_A_RULE
    if trials.plant.sharing.campaign:
        ages = [key for key in values if stem_of(key) == "in_campaign" and values[key] < math.inf]
        ages.sort(key=lambda key: -trials.space[key].position(values[key]))
        for key in [*ages[:_MOST_AGES], *({"campaign_wait"} & values.keys())]:
            yield [{key: math.inf}], _FOR_A_RULE


def _may_take(trials: Trials, key: str, value: float) -> bool:
    """A range of the user's is kept to. Only one with two plain ends is taken to allow none as well."""
    bounds = trials.space[key]
    is_free = key not in trials.problem.own_ranges or (value == math.inf and not bounds.is_listed)
    return is_free or bounds.clip(value) == value
