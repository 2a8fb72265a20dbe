"""When the shutdowns are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.shutdowns import Shutdown

_MOST_MULTIPLES = 1000
_ROUNDING = 1e-12


class Calendar(NamedTuple):
    """One entry a shutdown, in order."""

    times: Floats
    fixed_costs: Floats
    durations: Floats


def calendar_of(shutdowns: Sequence[Shutdown], end: float, instant: float) -> Calendar:
    """The shutdowns before `end`. Those that coincide are one, as dear as the dearest and as long as the longest."""
    series = [_times(shutdown, end) for shutdown in shutdowns]
    counts = [len(times) for times in series]
    times = np.concatenate([np.empty(0), *series])
    costs = np.repeat([shutdown.fixed_cost for shutdown in shutdowns], counts)
    durations = np.repeat([shutdown.duration for shutdown in shutdowns], counts)
    order = np.argsort(times)
    order = order[times[order] < end - instant]
    firsts = np.flatnonzero(np.diff(times[order], prepend=-np.inf) > instant)
    return Calendar(
        times[order][firsts],
        np.maximum.reduceat(costs[order], firsts),
        np.maximum.reduceat(durations[order], firsts),
    )


def _times(shutdown: Shutdown, end: float) -> Floats:
    if shutdown.every and shutdown.first is not None:
        return shutdown.first + shutdown.every * np.arange(
            max((end - shutdown.first) // shutdown.every + 1, 0)
        )
    if shutdown.every:
        return shutdown.every * np.arange(1, end // shutdown.every + 1)
    return np.array(shutdown.at, dtype=np.float64)


def recurring(shutdowns: Sequence[Shutdown]) -> list[Shutdown]:
    return [shutdown for shutdown in shutdowns if shutdown.every]


def in_rhythm(shutdown: Shutdown) -> Shutdown:
    """A recurring shutdown as if it had always been: its first comes within one period."""
    if shutdown.first is None or not shutdown.every:
        return shutdown
    return shutdown.replace(first=shutdown.first % shutdown.every or None)


def periods_of(shutdowns: Sequence[Shutdown]) -> list[float]:
    return [shutdown.every for shutdown in shutdowns if shutdown.every]


def common_period(periods: Sequence[float], longest: float) -> float | None:
    """The time after which all these periods start again together, if that is no longer than `longest`."""
    step = max(periods)
    candidates = step * np.arange(1, min(longest // step, _MOST_MULTIPLES) + 1)
    fits = np.ones(len(candidates), dtype=np.bool_)
    for period in periods:
        multiples = candidates / period
        fits &= np.abs(multiples - np.rint(multiples)) <= _ROUNDING * multiples
    return float(candidates[fits][0]) if fits.any() else None
