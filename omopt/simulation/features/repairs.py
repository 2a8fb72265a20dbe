"""Mending a failed part, unless the stop replaces it."""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import step
from omopt.plant.hazard_curves import HazardCurves, life_after_repair
from omopt.policies.state import is_due, listed
from omopt.simulation.engine.accounts import MENDING, REPAIRS, charge_work
from omopt.simulation.engine.control_variate import begin_life, end_life
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.engine.parts import next_life
from omopt.simulation.features.setting import Setting


class _Repairs(NamedTuple):
    history: History
    mendable: Flags
    cost: Floats
    wear_left: Floats  # the share of it, after a repair
    curves: HazardCurves


def repairs(setting: Setting) -> Feature | None:
    plant, history = setting.plant, setting.history
    if not history.state.has_repairs:
        return None
    entries = [component.repair for component in plant.components]
    cost = np.array([repair.cost if repair else 0.0 for repair in entries])
    wear_left = np.array([1.0 - repair.restoration if repair else 0.0 for repair in entries])
    own = as_block(_Repairs(history, plant.mendable, cost, wear_left, plant.hazard_curves))
    return Feature(examine=Call(_offer, own), price=Call(_charge, own), restart=Call(_mend, own))


@step
def _offer(own: _Repairs) -> None:
    state, parts = own.history.state, own.history.state.parts
    for i in listed(state.concerned):
        parts.to_mend[i] = own.mendable[i] & parts.failed[i] & (not is_due(parts, i, state.event.edge))
        parts.forced[i] &= not parts.to_mend[i]


@step
def _charge(own: _Repairs) -> None:
    """Settle which parts are mended, and count that."""
    state, totals, cost = own.history.state, own.history.totals, 0.0
    for i in listed(state.renewed):
        state.parts.to_mend[i] = False
    for i in range(len(own.cost)):
        if state.parts.to_mend[i]:
            cost += own.cost[i]
            charge_work(state.event, totals, i, own.cost[i])
            totals.by_node[REPAIRS, i] += state.event.count_weight
    totals.overhead[MENDING] += state.event.weight * state.event.price * cost
    own.history.bill.repairs = cost


@step
def _mend(own: _Repairs) -> None:
    """Kijima's type II. The part's age runs on, and so its due time stands."""
    history, state = own.history, own.history.state
    parts, now = state.parts, state.event.clock
    for i in range(len(own.cost)):
        if parts.to_mend[i]:
            end_life(state, history.scoring, history.totals, i, now)
            wear = (now - parts.unworn[i]) * own.wear_left[i]
            parts.unworn[i], parts.to_mend[i] = now - wear, False
            parts.fails[i] = now + life_after_repair(own.curves, i, wear, next_life(history, i))
            begin_life(state, history.scoring, i)
