"""A fleet's plan without the season factors and the rules for campaigns that earn nothing."""

import math
from collections.abc import Sequence
from statistics import median

from omopt.comparison.aims import Aim
from omopt.comparison.cap import meets_cap
from omopt.policies.fleet import SEASON_KEYS
from omopt.policies.ranges import AGES, stem_of
from omopt.simulation.outcome import Outcome
from omopt.tuning.search.fleet_moves import season_keys
from omopt.tuning.search.rounding import Judge
from omopt.tuning.search.trials import Trials, Values

# Of the cost: what must be earned by one rule, by some months and by all, and the most that is given up.
_FOR_A_RULE, _FOR_SOME_MONTHS, _FOR_THE_SEASONS, _IN_ALL = 2e-4, 5e-4, 1.5e-3, 2e-3
_NEAR_ONE = (0.2, 0.1, 0.05, 0.025)  # factors that are dropped together, by their logarithms
_MOST_AGES = 6  # that are tried singly; each takes a simulation of its own


def without_idle_rules(trials: Trials, chosen: Outcome, judge: Judge) -> Outcome:
    aim, best = trials.problem.tuning.aim, chosen

    def simplify(changes: Sequence[Values], price: float) -> None:
        """Take the first change that loses no more than the price."""
        nonlocal best
        for change in {tuple(change.items()): change for change in changes}.values():
            values = best.parameters | {
                key: new for key, new in change.items() if _may_take(trials, key, new)
            }
            if values == best.parameters:
                return
            for simpler in judge([values]):
                is_cheap = _loss(aim, best, simpler) <= price and _loss(aim, chosen, simpler) <= _IN_ALL
                if is_cheap and meets_cap(simpler, trials.problem.caps):
                    best = simpler
                    return

    if months := season_keys(trials):
        simplify([_with_a_usual_month_at_one(trials, best.parameters)], _FOR_A_RULE)
        simplify([dict.fromkeys(months, 1.0)], _FOR_THE_SEASONS)
        simplify([{key: 1.0 for key in months if _is_closed(trials, key)}], _FOR_A_RULE)
        sizes = {key: abs(math.log(best.parameters[key])) for key in months}
        simplify([{key: 1.0 for key in months if sizes[key] < most} for most in _NEAR_ONE], _FOR_SOME_MONTHS)
    for key in _rules_for_campaigns(trials, best.parameters):
        simplify([{key: math.inf}], _FOR_A_RULE)
    return best


def _with_a_usual_month_at_one(trials: Trials, values: Values) -> Values:
    """The same plan, if all its ages are searched: what the factors have in common belongs in those."""
    months = season_keys(trials)
    usual = median([values[key] for key in months if not _is_closed(trials, key)] or [1.0])
    ages = {key: usual * values[key] for key in trials.space if stem_of(key) in AGES and key in values}
    return ages | {key: values[key] / usual for key in months}


def _is_closed(trials: Trials, key: str) -> bool:
    seasons = trials.plant.sharing.seasons
    return seasons is not None and SEASON_KEYS.index(key) + 1 in seasons.closed


def _rules_for_campaigns(trials: Trials, values: Values) -> list[str]:
    """The ages that are likeliest to earn nothing, which are the highest in their ranges, and the wait."""
    if not trials.plant.sharing.campaign:
        return []
    ages = [key for key in trials.space if stem_of(key) == "in_campaign" and values[key] < math.inf]
    ages.sort(key=lambda key: -trials.space[key].position(values[key]))
    return ages[:_MOST_AGES] + [key for key in trials.space if key == "campaign_wait"]


def _loss(aim: Aim, before: Outcome, after: Outcome) -> float:
    """As a share of the figure, less one standard error: a rule must show that it earns its place."""
    usual = aim.terms_of(before)
    rise = aim.terms_of(after) - usual
    return float(rise.mean() - rise.std() / math.sqrt(len(rise))) / (abs(float(usual.mean())) or 1.0)


def _may_take(trials: Trials, key: str, value: float) -> bool:
    """A range of the user's is kept to. One with two plain ends allows none as well, as it does for any age."""
    bounds = trials.space[key]
    is_free = key not in trials.problem.own_ranges or (value == math.inf and not bounds.is_listed)
    return is_free or bounds.clip(value) == value
