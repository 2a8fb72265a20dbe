"""When a standard gamma process first passes a level. Its time is its gamma shape, and its mean is that time."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from omopt.common.arrays import Floats

_FAINT, _CERTAIN = 1e-290, 800.0  # the cumulative hazards between which the inverse is tabulated
_KNOTS = 600
_DEVIATIONS = 45  # either side of the mean time: no float tells the tails beyond from 0
_STEP = 1e-6  # of a time, for the slope there


@np.errstate(all="ignore")
def cumulative_hazard(level: float, time: Floats) -> Floats:
    time = np.asarray(np.maximum(time, 0.0))
    passed, below = special.gammaincc(time, level), special.gammainc(time, level)
    hazard = np.asarray(np.where(passed < 0.5, -np.log1p(-passed), -np.log(below)))
    far = (below < _FAINT) & np.isfinite(time)
    if far.any():  # the series of the lower incomplete gamma function, in logarithms
        late = time[far]
        series = np.log(special.hyp1f1(1, late + 1, level))
        hazard[far] = level - late * np.log(level) + special.gammaln(late + 1) - series
    return np.where(time > 0, np.where(np.isinf(time), np.inf, hazard), 0.0)


def hazard(level: float, time: Floats) -> Floats:
    """At time 0 it is the rate of the jumps that pass the level at once."""
    step = _STEP * np.maximum(time, _STEP)
    rise = cumulative_hazard(level, time + step) - cumulative_hazard(level, time - step)
    return rise / (step + np.minimum(step, time))


@np.errstate(all="ignore")
def time_at(level: float, hazard: Floats) -> Floats:
    """The inverse of `cumulative_hazard`, to six digits or more."""
    curve = _inverse(level)
    wanted = np.log(hazard)
    within = np.clip(wanted, curve.x[0], curve.x[-1])
    slope = np.where(wanted < within, curve(curve.x[0], 1), curve(curve.x[-1], 1))
    return np.exp(curve(within) + slope * (wanted - within))


@lru_cache(maxsize=64)
def _inverse(level: float) -> Any:
    """The logarithm of the time against that of the cumulative hazard."""
    from scipy.interpolate import CubicSpline

    latest = level + _DEVIATIONS * np.sqrt(level) + _CERTAIN
    times = np.geomspace(1e-14, latest, _KNOTS)
    hazards = cumulative_hazard(level, times)
    # The knots are laid again, evenly in the hazard's terms, since a steady process passes within a narrow band.
    for wanted in (np.geomspace(_FAINT, _CERTAIN, _KNOTS), _HAZARDS, _HAZARDS):
        known = hazards > 0
        wanted = np.log(wanted[wanted >= hazards[known][0]])
        times = np.unique(np.exp(np.interp(wanted, np.log(hazards[known]), np.log(times[known]))))
        hazards = cumulative_hazard(level, times)
    return CubicSpline(np.log(hazards[hazards > 0]), np.log(times[hazards > 0]))


_HAZARDS = np.concatenate(
    [np.geomspace(_FAINT, 1e-8, _KNOTS // 4, endpoint=False), np.geomspace(1e-8, _CERTAIN, _KNOTS)]
)
