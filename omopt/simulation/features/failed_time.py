"""The time for which parts stay failed while the plant runs: its cost, and the unavailability of safeguards."""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints, Places
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import expanded, helper, inlined, step
from omopt.compiling.primitives import stretch
from omopt.plant.condition import Safeguard
from omopt.plant.weights import weights_between
from omopt.simulation.engine.accounts import FAILED_COST, STAYING_FAILED
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.features.setting import Setting


class _Accounts(NamedTuple):
    """An account for each of the plant's safeguards, and then for each other part that has a `failed_cost`."""

    history: History
    first: Ints  # account a has the `members` up to first[a + 1]
    members: Places
    spare: Ints
    cost: Floats


def failed_time(setting: Setting) -> Feature | None:
    plant = setting.plant
    if not plant.condition.has_events:
        return None
    accounts = [*plant.condition.safeguards]
    for i, component in enumerate(plant.components):
        if component.failed_cost and not component.hidden:
            accounts.append(Safeguard(component.name, (i,), 1, component.failed_cost, None))
    if not accounts:
        return None
    own = as_block(
        _Accounts(
            setting.history,
            first=np.cumsum([0, *(len(account.members) for account in accounts)]),
            members=np.array([i for account in accounts for i in account.members], np.uint32),
            spare=np.array([len(account.members) - account.needed for account in accounts]),
            cost=np.array([account.failed_cost for account in accounts], np.float64),
        )
    )
    return Feature(arrive=Call(_until_now, own), finish=Call(_until_the_end, own))


@step
def _until_now(own: _Accounts) -> None:
    """It must come before anything else that happens in the event."""
    _accrue(own, own.history.state.event.clock)


@step
def _until_the_end(own: _Accounts) -> None:
    state = own.history.state
    _accrue(own, state.plant.end - state.event.down_after)


@helper
def _accrue(own: _Accounts, clock: float) -> None:
    history, totals = own.history, own.history.totals
    event, weights = history.state.event, history.state.plant.weights
    history.bill.staying_failed = 0.0
    for account in range(len(own.cost)):
        since = max(_lost_from(own, account, clock), history.ahead.last_clock)
        if since >= clock:
            continue
        discounted, count, weight = weights_between(
            weights, since + event.down_after, clock + event.down_after
        )
        if account < totals.unavailable.shape[1]:
            totals.unavailable[event.history, account] += count
        cost, members = own.cost[account] * weight, _members(own, account)
        totals.cost[event.history] += cost
        totals.overhead[STAYING_FAILED] += cost
        for i in members:
            totals.by_node[FAILED_COST, i] += cost / len(members)
        history.bill.staying_failed += own.cost[account] * discounted


@inlined
def _lost_from(own: _Accounts, account: int, clock: float) -> float:
    """When more members had failed than can be spared, or else `clock`."""
    dead_from, members, since = own.history.state.parts.dead_from, _members(own, account), clock
    for i in members:
        if dead_from[i] < since:
            dead_by_then = 0
            for other in members:
                dead_by_then += dead_from[other] <= dead_from[i]
            if dead_by_then > own.spare[account]:
                since = dead_from[i]
    return since


@expanded
def _members(own: _Accounts, account: int) -> Places:
    return stretch(own.members, own.first[account], own.first[account + 1])
