"""Ages as people would write them, wherever that costs next to nothing."""

import math
from collections.abc import Callable, Sequence

from omopt.common.time_units import time_unit_of
from omopt.comparison.aims import Aim
from omopt.comparison.cap import meets_cap
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of
from omopt.simulation.outcome import Outcome
from omopt.tuning.search.trials import Trials, Values

Judge = Callable[[Sequence[Values]], list[Outcome]]
Rounder = Callable[[float], int]

_CYCLES = ("interval", "period", "t_round")  # their last digits can decide whether one more stop fits
_TIMES = (*_CYCLES, *OPPORTUNITY_AGES, "t_insp")
_WHOLE_UNITS = ("hour", "day", "week", "month")
_FEWEST_WHOLE = 3  # units; below that a whole number is too coarse
_HUNDREDS_FROM = 300  # hours
# Of the cost. They are well below 0.1%, since they are measured with some noise.
_FOR_TWO_DIGITS, _FOR_THREE_DIGITS = 3e-4, 6e-4
_BY_CHANCE = (
    2  # standard errors. Three digits hardly change a plan, so a rise within these is taken for noise
)
_MOST_ROUNDED_SINGLY = 12
_SLACK = 1e-9  # so that a number that is round already stays as it is


def rounded(trials: Trials, chosen: Outcome, judge: Judge) -> Outcome:
    """The plan with its searched times as round as they can be. Those that the user has set stay."""
    values, unit = chosen.parameters, time_unit_of(trials.plant.time_unit) or ""
    keys = [key for key in trials.space if stem_of(key) in _TIMES and 0 < values.get(key, 0) < math.inf]
    keys = [key for key in keys if not trials.space[key].is_discrete]
    cycles = [key for key in keys if stem_of(key) in _CYCLES]

    def changes(some: Sequence[str], digits: int, whole: bool, rounder: Rounder) -> Values:
        new = {key: round_time(values[key], digits, unit if whole else "", rounder) for key in some}
        return {key: time for key, time in new.items() if _is_allowed(trials, key, time)}

    def first_that_will_do(base: Values, options: list[Values], digits: int) -> Outcome | None:
        for option in {tuple(option.items()): option for option in options}.values():
            for outcome in judge([base | option]):
                if _costs_next_to_nothing(trials.problem.tuning.aim, outcome, chosen, digits) and meets_cap(
                    outcome, trials.problem.caps
                ):
                    return outcome
        return None

    others = [key for key in keys if key not in cycles]
    for digits, whole in ((2, True), (3, True), (3, False)) if keys else ():
        # A cycle may have to stay on one side, and so may an age that is met exactly.
        sides: list[tuple[Rounder, Rounder]] = [
            (round, round),
            (math.ceil, math.floor),
            (math.floor, math.floor),
        ]
        options = [
            changes(cycles, digits, whole, first) | changes(others, digits, whole, rest)
            for first, rest in sides
        ]
        if outcome := first_that_will_do(values, options, digits):
            return outcome

    best = chosen
    for some in [others, *([key] for key in cycles[:_MOST_ROUNDED_SINGLY])] if keys else ():
        options = [changes(some, 3, True, rounder) for rounder in (round, math.ceil, math.floor)]
        best = first_that_will_do(best.parameters, options, 3) or best
    return best


def round_time(time: float, digits: int, unit: str, rounder: Rounder = round) -> float:
    """To so many significant digits at most, and in whole units or hundreds of hours where people use those."""
    exponent = math.floor(math.log10(time)) + 1 - digits
    if unit in _WHOLE_UNITS and time >= _FEWEST_WHOLE:
        exponent = max(exponent, 2 if unit == "hour" and time >= _HUNDREDS_FROM else 0)
    steps = time / 10.0**exponent
    whole = round(steps) if abs(steps - round(steps)) < _SLACK * steps else rounder(steps)
    return float(f"{whole}e{exponent}")


def _is_allowed(trials: Trials, key: str, time: float) -> bool:
    bounds = trials.space[key]
    keeps_to_range = key in trials.problem.own_ranges or key == "t_insp"
    return bounds.low <= time <= bounds.high or not keeps_to_range


def _costs_next_to_nothing(aim: Aim, outcome: Outcome, chosen: Outcome, digits: int) -> bool:
    usual = aim.terms_of(chosen)
    rise, size = aim.terms_of(outcome) - usual, abs(usual.mean())
    if digits == 2:
        return bool(rise.mean() <= _FOR_TWO_DIGITS * size)
    noise = _BY_CHANCE * rise.std() / math.sqrt(len(rise))
    return bool(rise.mean() <= max(_FOR_THREE_DIGITS * size, noise))
