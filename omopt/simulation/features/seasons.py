"""Prices that go by the month. A fleet gives each stop the `price` of its month, and its fixed cost with it."""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.compiling.calls import Call
from omopt.compiling.jit import step
from omopt.plant.seasons import MONTHS, month_count, month_start
from omopt.simulation.engine.accounts import LOST_PRODUCTION
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.features.setting import Setting


class _Seasons(NamedTuple):
    history: History
    downtime: Floats  # by month


def seasons(setting: Setting) -> Feature | None:
    """It must come after `downtime`."""
    if setting.plant.seasons is None:
        return None
    own = _Seasons(setting.history, np.array(setting.plant.seasons.downtime))
    return Feature(settle=Call(_reprice, own))


@step
def _reprice(own: _Seasons) -> None:
    """The stop has been charged at the plain prices."""
    state, bill, totals = own.history.state, own.history.bill, own.history.totals
    event, months = state.event, state.plant.months
    time, end = event.time + event.free_time, min(event.time + bill.length, state.plant.horizon)
    month, downtime = month_count(months, time), 0.0
    while time < end:
        until = min(month_start(months, month + 1), end)
        downtime += own.downtime[month % MONTHS] * (until - time)
        time, month = until, month + 1
    more_lost = state.timing.downtime_cost * downtime - bill.lost_production
    more_work = (event.price - 1) * (bill.work + bill.repairs + bill.surplus)
    totals.cost[event.history] += event.weight * (more_lost + more_work)
    totals.overhead[LOST_PRODUCTION] += event.weight * more_lost
    bill.lost_production += more_lost
    bill.work *= event.price
    bill.repairs *= event.price
    bill.surplus *= event.price
