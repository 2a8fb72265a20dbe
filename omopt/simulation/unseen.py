"""What the histories may have missed: dear events of which they met too few, and that nothing else accounts for."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.plant.seasons import Seasons
from omopt.plant.span import WINDOW_EFFICIENCY, settling_time
from omopt.policies.fleet import FleetRules
from omopt.policies.plan import Plan
from omopt.simulation.engine.accounts import (
    FAILURES,
    HAZARD,
    LOSSES,
    LOSSES_BEHIND,
    TIMES_LOST,
    Totals,
    unavailabilities,
)
from omopt.simulation.estimate import TAIL
from omopt.simulation.rare_losses import fails_suddenly
from omopt.simulation.scoring import sampled_groups, scorable

_ENOUGH = 100  # events, for the usual interval to hold
_FEWEST_FOR_A_MEAN = 10


class Unseen(NamedTuple):
    """How much further up each 95% interval must reach, and the components and groups for which the cost's must."""

    cost: float = 0.0
    failures: float = 0.0
    downtime: float = 0.0
    names: tuple[str, ...] = ()
    aftermath: float = (
        0.0  # how far the cost's must reach either way, for what follows a failure counted by hazard
    )
    unavailability: tuple[float, ...] = ()  # by safeguard


def exposure(plant: Plant, span: float) -> float:
    """How many of the periods that figures are for, such as years, one history is worth."""
    if plant.horizon:
        return 1.0
    return WINDOW_EFFICIENCY * (span - settling_time(plant.shutdowns)) / plant.reporting_period


def unseen_in(plant: Plant, plan: Plan, span: float, totals: Totals, multiples: Floats | None) -> Unseen:
    """`multiples` are those that the histories were scored with."""
    known, periods = scorable(plant), exposure(plant, span)

    def further(row: int, i: int) -> float:
        """As a mean number of events."""
        return _beyond(totals.by_node[row, i] * periods) / (periods * len(totals.cost))

    longest_jobs = plant.stop_duration + np.maximum(
        plant.timing.failure_duration, plant.timing.repair_duration
    )
    mean_cost = float((totals.cost - totals.control_variate).mean())
    costs, failures, downtime, aftermath = dict[str, float](), 0.0, 0.0, 0.0
    for i in np.flatnonzero(known.dear).tolist():
        more, is_scored = further(FAILURES, i), multiples is not None and multiples[i] > 0
        is_certain = plant.components[i].lifetime.distribution == "fixed" and not fails_suddenly(plant)[i]
        if is_scored and more and plan.fleet:
            expected = totals.by_node[HAZARD, i] / (periods * len(totals.cost))
            aftermath += expected * _beside_the_stake(plant, plan.fleet, span, known.stake[i])
        if is_scored and not totals.by_node[FAILURES, i]:
            # Its stop, and all that this shifts, has not been seen even once.
            aftermath += more * (plant.stop_cost([plant.names[i]]) + mean_cost * periods)
        elif is_scored or known.has_no_leap[i] or is_certain:
            continue
        else:
            costs[plant.names[i]] = known.stake[i] * more
        failures, downtime = failures + more, downtime + longest_jobs[i] * more
    for group, stake in zip(plant.condition.evident_groups, known.group_stakes, strict=True):
        members = [plant.positions[name] for name in group.members]
        if group in sampled_groups(plant, plan.boosts):
            downtime += longest_jobs[members].max() * further(LOSSES, members[0])
            costs[group.name] = costs.get(group.name, 0.0) + stake * further(LOSSES_BEHIND, members[0])
        elif stake and plan.fleet:  # its losses are only counted
            more = further(TIMES_LOST, members[0])
            downtime += (longest_jobs[members].max() + plant.sharing.longest_wait) * more
            costs[group.name] = stake * more
    unavailability = _further_unavailability(plant, plan, periods, totals)
    for safeguard, more in zip(plant.condition.safeguards, unavailability, strict=True):
        costs[safeguard.name] = (
            costs.get(safeguard.name, 0.0)
            + safeguard.failed_cost * plant.sharing.units * plant.reporting_period * more
        )
    names = tuple(name for name, cost in costs.items() if cost)
    return Unseen(float(sum(costs.values())), failures, float(downtime), names, aftermath, unavailability)


def _beside_the_stake(plant: Plant, rules: FleetRules, span: float, stake: float) -> float:
    """By how much a failure's cost in a fleet may differ from the stake at which its hazard is counted."""
    sharing, seasons = plant.sharing, plant.seasons or Seasons()
    factors = [*seasons.cost, *seasons.downtime]
    if plant.horizon and sharing.may_wait:
        factors.append(0.0)  # the stop that pays it may never come
    wait = sharing.longest_wait + sum(sharing.months.length for _ in set(seasons.closed))
    if rules.campaign_after > 1:
        wait += min(rules.campaign_wait, span)
    waiting = plant.downtime_cost * wait + (sharing.campaign.cost if sharing.campaign else 0.0)
    return stake * max(abs(factor - 1) for factor in factors) + waiting * max(factors)


def _beyond(count: float) -> float:
    """By how many events Poisson's upper limit lies beyond the normal one."""
    if count >= _ENOUGH:
        return 0.0
    return float(gammaincinv(count + 1, 1 - TAIL) - count - ndtri(1 - TAIL) * math.sqrt(count))


def _further_unavailability(plant: Plant, plan: Plan, periods: float, totals: Totals) -> tuple[float, ...]:
    """A safeguard that few histories have lost may be lost more often, each time for as long as until a test."""
    further = []
    for safeguard, shares in zip(plant.condition.safeguards, unavailabilities(plant, totals).T, strict=True):
        assert plan.condition
        until_test = float(plan.condition.test[list(safeguard.members)].min()) / (
            periods * plant.sharing.units * plant.reporting_period
        )
        lost = shares[shares > 0]
        each = (
            float(lost.mean())
            if len(lost) >= _FEWEST_FOR_A_MEAN
            else max(min(until_test, 1.0), lost.max(initial=0))
        )
        further.append(_beyond(len(lost)) * each / len(shares) if len(lost) < len(shares) else 0.0)
    return tuple(further)
