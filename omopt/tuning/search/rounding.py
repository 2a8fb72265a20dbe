"""Ages as people would write them, wherever that costs next to nothing."""

import math
from collections.abc import Callable, Sequence

from omopt.common.time_units import time_unit_of
from omopt.comparison.aims import Aim
from omopt.comparison.cap import meets_cap
from omopt.plant.gamma_process import GammaProcess
from omopt.policies.condition import TEST_TIMES, condition_domain
from omopt.policies.condition_ranges import wear_of
from omopt.policies.fleet import fleet_domain
from omopt.policies.policy import is_built_in
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of, with_none
from omopt.policies.units import is_by_the_calendar
from omopt.simulation.outcome import Outcome
from omopt.tuning.search.axes import axes_of, moved, tidied
from omopt.tuning.search.trials import Trials, Values

Judge = Callable[[Sequence[Values]], list[Outcome]]
Rounder = Callable[[float], int]

_CYCLES = ("interval", "period", "t_round")  # their last digits can decide whether one more stop fits
_TIMES = (*_CYCLES, *OPPORTUNITY_AGES, "t_insp")
_AT_STOPS = ("test_opportunity", *OPPORTUNITY_AGES)
_WHOLE_UNITS = ("hour", "day", "week", "month")
_FEWEST_WHOLE = 3  # units; below that a whole number is too coarse
_HUNDREDS_FROM = 300  # hours
# Of the cost. They are well below 0.1%, since they are measured with some noise.
_FOR_TWO_DIGITS, _FOR_THREE_DIGITS = 3e-4, 6e-4
_BY_CHANCE = (
    2  # standard errors. Three digits hardly change a plan, so a rise within these is taken for noise
)
_MOST_ROUNDED_SINGLY = 12
_STEPS_OF_A_LEVEL = 30  # at least, from new to the limit
_COARSE_FACTOR, _FINE_FACTOR = 20, 100  # steps of a season's factor, from 0 to 1
_AS_GOOD_AS_NEW = 3  # times the low end of an opportunity age's usual range
_IN_NOISE: tuple[tuple[int, Rounder], ...] = ((2, round), (3, round), (3, math.floor), (4, math.floor))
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


def rounded_in_noise(trials: Trials, chosen: Outcome, judge: Judge) -> Outcome:
    """As `rounded`, with the levels and the tests, in few simulations. A rise that chance explains is none."""
    problem = trials.problem
    values = {key: chosen.parameters.get(key, math.inf) for key in trials.space}
    tidy = with_none(trials.space, tidied(problem, values))
    values |= {key: math.inf for key in values if tidy[key] == math.inf}
    tried: list[Values] = []
    for digits, rounder in _IN_NOISE:
        option = dict(values)
        for axis in axes_of(problem, values):
            option |= _rounded_axis(trials, values, axis, digits, rounder)
        if option in tried:
            continue
        tried.append(option)
        for outcome in judge([option]):
            if _costs_next_to_nothing(problem.tuning.aim, outcome, chosen, 3) and meets_cap(
                outcome, problem.caps
            ):
                return outcome
    return chosen


def _rounded_axis(trials: Trials, values: Values, axis: list[str], digits: int, rounder: Rounder) -> Values:
    plant, key = trials.plant, axis[0]
    value, stem, bounds = values[key], stem_of(key), trials.space[key]
    is_known = is_built_in(trials.problem.policy) or key == "t_round" or condition_domain(key, plant)
    unit = time_unit_of(plant.clocks.calendar_unit if is_by_the_calendar(key) else plant.time_unit) or ""
    is_of_a_fleet = fleet_domain(key, plant) is not None
    if digits > 2 and trials.caps:  # there may be no room for whole units
        unit = ""
    if wear := wear_of(plant, key):
        changes = {key: round_level(value, wear, digits, rounder)}
    elif stem == "season" and is_of_a_fleet:
        steps = _COARSE_FACTOR if digits == 2 else _FINE_FACTOR
        changes = {key: max(round(value * steps), 1) / steps}
    elif not (is_of_a_fleet or (is_known and stem in (*_TIMES, *TEST_TIMES))) or value <= 0:
        return {}
    elif stem in _AT_STOPS and key not in trials.problem.own_ranges and value <= _AS_GOOD_AS_NEW * bounds.low:
        changes = {key: 0.0}  # at every stop
    else:
        changes = moved(values, axis, round_time(value, digits, unit, rounder))
        for other in axis[1:]:
            is_first = stem_of(other) == "first_test"
            changes[other] = (
                round_time(changes[other], 3, unit) if is_first else float(f"{changes[other]:.9g}")
            )
    return changes if all(_is_allowed(trials, *change) for change in changes.items()) else {}


def round_level(level: float, wear: GammaProcess, digits: int, rounder: Rounder = round) -> float:
    """To about so many digits of the way from new to the limit, however far from 0 that lies. Down is towards new."""
    way = wear.limit - wear.new
    exponent = math.floor(math.log10(abs(way) / _STEPS_OF_A_LEVEL)) + 2 - digits
    sign = 1 if way > 0 else -1
    rounded_level = float(f"{sign * rounder(sign * level / 10.0**exponent)}e{exponent}")
    return rounded_level if 0 < wear.share(rounded_level) < 1 else level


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
