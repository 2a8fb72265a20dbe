"""A plan as plain arrays, which is all that an engine knows of it, and what those arrays mean for a part."""

import math
from typing import NamedTuple

import numpy as np

from omopt.arrays import Floats
from omopt.compiling import shared
from omopt.plant.plant import Plant


class Rules(NamedTuple):
    """One entry a component; infinite means none."""

    interval: Floats
    opportunity: Floats
    window: Floats  # how far off a due time set by an inspection may be, for the part to be replaced now
    period: Floats  # the component is due at every multiple
    t_insp: float


def make_rules(
    plant: Plant,
    t_insp: float,
    interval: Floats | None = None,
    opportunity: Floats | None = None,
    period: Floats | None = None,
) -> Rules:
    """What is not given is none. No interval passes a life limit, and no opportunity age its interval."""
    none = np.full(len(plant.names), np.inf)
    if interval is None:
        interval = none
    if opportunity is None:
        opportunity = none
    if period is None:
        period = none
    interval = np.minimum(interval, plant.life_limits)
    opportunity = np.where(opportunity < interval, opportunity, np.inf)
    window = np.zeros(len(none))
    np.subtract(interval, opportunity, out=window, where=np.isfinite(opportunity))
    return Rules(interval, opportunity, window, period, float(t_insp))


@shared
def due_by_rules(rules: Rules, index: int, installed: float, after: float) -> float:
    """When a part comes due: at its interval, or at the first time in its calendar that is later than `after`."""
    due = installed + rules.interval[index]
    period = rules.period[index]
    if period < math.inf:
        due = min(due, period * (math.floor(after / period) + 1))
    return due


@shared
def ready_by_rules(rules: Rules, index: int, installed: float, due: float, rescheduled: bool) -> float:
    """From when a stop is an opportunity for a part. Once an inspection has set its due time, age does not count."""
    if rescheduled:
        return due - rules.window[index]
    return installed + rules.opportunity[index]
