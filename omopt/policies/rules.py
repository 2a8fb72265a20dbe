"""A plan as plain arrays, with the ages and dates that stand unless its policy says otherwise."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.compiling.jit import shared
from omopt.plant.plant import Plant


class Rules(NamedTuple):
    """One entry a component; infinite means none."""

    interval: Floats
    opportunity: Floats
    window: Floats  # how far off a due time set by an inspection may be, for the part to be replaced now
    period: Floats  # the component is due at every multiple
    t_insp: float
    in_shutdown: Floats  # the age from which the part is also replaced in a shutdown
    fitting: Floats  # the age from which it is also replaced if that makes the stop no longer
    offset: float  # from which the multiples of the periods are counted
    t_round: float  # the time between rounds of inspection
    call: Floats  # by evident group: so many failed members call a stop
    stated_interval: Floats  # whatever the life limit. A season's factor multiplies this one


def make_rules(
    plant: Plant,
    t_insp: float,
    interval: Floats | None = None,
    opportunity: Floats | None = None,
    period: Floats | None = None,
) -> Rules:
    """What is not given is none. No interval passes a life limit, and no opportunity age its interval.

    Stops are no opportunity for an online member.
    """
    none = np.full(len(plant.names), np.inf)
    if interval is None:
        interval = none
    if opportunity is None:
        opportunity = none
    if period is None:
        period = none
    stated_interval, interval = interval, np.minimum(interval, plant.life_limits)
    opportunity = np.where((opportunity < interval) & ~plant.online, opportunity, np.inf)
    window = np.zeros(len(none))
    np.subtract(interval, opportunity, out=window, where=np.isfinite(opportunity))
    return Rules(
        interval,
        opportunity,
        window,
        period,
        float(t_insp),
        in_shutdown=none,
        fitting=none,
        offset=0.0,
        t_round=math.inf,
        call=np.full(len(plant.condition.evident_groups), np.inf),
        stated_interval=np.array(stated_interval, float),
    )


def has_timed_ages(rules: Rules) -> bool:
    """Whether the plan tells one kind of stop from another."""
    return bool(min(rules.in_shutdown.min(), rules.fitting.min()) < math.inf)


@shared
def next_date(rules: Rules, index: int, after: float) -> float:
    """The first time in a component's calendar that is later than `after`."""
    period = rules.period[index]
    if period < math.inf:
        return rules.offset + period * max(math.floor((after - rules.offset) / period) + 1, 0)
    return math.inf


@shared
def due_by_rules(rules: Rules, index: int, installed: float, date: float) -> float:
    """When a part comes due: at its interval, or at the next `date` in its calendar."""
    return min(installed + rules.interval[index], date)
