"""Rounds: inspections while the plant runs. One that falls within a stop, or when one is called anyway, is skipped."""

import math
from dataclasses import dataclass

from omopt.compiling.blocks import Kept, as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import step
from omopt.simulation.engine.accounts import INSPECTION
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.engine.parts import note_state
from omopt.simulation.features.inspections import inspect
from omopt.simulation.features.setting import Setting


@dataclass
class _Rounds:
    history: History
    next_time: Kept[float] = math.inf


def rounds(setting: Setting) -> Feature | None:
    history = setting.history
    if history.state.rules.t_round == math.inf:
        return None
    own = as_block(_Rounds(history))
    return Feature(
        start=Call(_skip_past_rounds, own),
        look_ahead=Call(_look_ahead, own),
        between=Call(_make_round, own),
        restart=Call(_skip_past_rounds, own),
    )


@step
def _look_ahead(own: _Rounds) -> None:
    ahead = own.history.ahead
    ahead.call = min(ahead.call, own.next_time - own.history.state.event.down_after)


@step
def _make_round(own: _Rounds) -> None:
    history, state = own.history, own.history.state
    event, totals = state.event, history.totals
    if event.down < event.down_after or own.next_time > event.time + state.plant.instant:
        return
    for i in range(len(state.parts.due)):
        note_state(state.parts, i, event.edge)
        state.parts.came_due[i] |= state.parts.overdue[i]
        inspect(history, i)
    totals.cost[event.history] += event.weight * state.plant.inspection_price
    totals.overhead[INSPECTION] += event.weight * state.plant.inspection_price
    history.bill.is_round, event.is_news = True, True
    _skip_past_rounds(own)


@step
def _skip_past_rounds(own: _Rounds) -> None:
    """Those until the plant runs again."""
    state = own.history.state
    event, instant, t_round = state.event, state.plant.instant, state.rules.t_round
    until = event.time + max(event.down_after - event.down - instant, instant)
    own.next_time = t_round * (math.floor(until / t_round) + 1)
