"""Figures and their intervals, as people read them."""

import math

from omopt.common.text import duration, number
from omopt.common.time_units import unit_name
from omopt.comparison.risk import Figure
from omopt.plant.plant import Plant
from omopt.simulation.estimate import Estimate
from omopt.wording.labels import with_currency

COST_DIGITS = 4
_MOST_DECIMALS = 6  # of a percentage


def with_interval(figure: Estimate | Figure, like: float | None = None, digits: int = COST_DIGITS) -> str:
    """The figure as in "5,210 ± 32", with the decimals that `like` would get."""
    value = figure.mean if isinstance(figure, Estimate) else figure.value
    size = like or value
    return f"{number(value, digits, size)} ± {_if_known(figure.ci[1] - value, digits, size)}"


def rate_with_interval(rate: Estimate, like: float | None = None) -> str:
    """The same for a long-run rate. Those are so precise that their intervals would often round to nothing."""
    size = like or rate.mean
    reach = rate.ci[1] - rate.mean
    if size > 0 and reach > 0:
        reach = max(reach, 10.0 ** min(math.floor(math.log10(size)) + 1 - COST_DIGITS, 0))
    return with_interval(Estimate(rate.mean, rate.std, (rate.mean - reach, rate.mean + reach)), like)


def span(low: float, high: float, like: float) -> str:
    return f"{_if_known(low, COST_DIGITS, like)} to {_if_known(high, COST_DIGITS, like)}"


def _if_known(value: float, digits: int, like: float) -> str:
    return number(value, digits, like) if math.isfinite(value) else "?"


def percent(fraction: float, decimals: int = 1) -> str:
    rounded = round(100 * fraction, decimals) + 0.0  # the sum turns -0.0 into 0.0
    return f"{rounded:.{decimals}f}%"


def horizon_in_words(plant: Plant) -> str:
    """Of a plant that has one, by the calendar."""
    return duration(plant.clocks.on_calendar(plant.horizon or 0.0), plant.clocks.calendar_unit)


def each_period(plant: Plant) -> str:
    """What follows a figure: " a year", " per km", or nothing for a total up to the horizon."""
    if plant.per is None:
        return ""
    return " a year" if plant.per == "year" else f" per {unit_name(plant.time_unit)}"


def money_each_period(plant: Plant) -> str:
    """What follows an amount of money, as in " EUR a year"."""
    return with_currency(plant, "") + each_period(plant)


def availability(figure: Estimate) -> str:
    """As in "97.42% ± 0.01", with more decimals where the time lost needs them."""
    lost = 100 * (1 - figure.mean)
    decimals = 2
    if lost > 0:
        decimals = min(max(decimals, 1 - math.floor(math.log10(lost))), _MOST_DECIMALS)
    reach = 100 * (figure.ci[1] - figure.mean)
    if reach > 0:
        reach = max(reach, 10.0**-decimals)
    shown_reach = f"{reach:.{decimals}f}" if math.isfinite(reach) else "?"
    return f"{100 * figure.mean:.{decimals}f}% ± {shown_reach}"
