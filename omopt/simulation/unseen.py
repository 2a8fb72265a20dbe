"""What the histories may have missed: dear events of which they met too few, and that nothing else accounts for."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.plant.span import WINDOW_EFFICIENCY, settling_time
from omopt.policies.plan import Plan
from omopt.simulation.engine.accounts import FAILURES, LOSSES, LOSSES_BEHIND, Totals
from omopt.simulation.estimate import TAIL
from omopt.simulation.scoring import sampled_groups, scorable

_ENOUGH = 100  # events, for the usual interval to hold


class Unseen(NamedTuple):
    """How much further up each 95% interval must reach, and the components and groups for which the cost's must."""

    cost: float = 0.0
    failures: float = 0.0
    downtime: float = 0.0
    names: tuple[str, ...] = ()
    aftermath: float = (
        0.0  # how far the cost's must reach either way, for what follows a failure counted by hazard
    )


def exposure(plant: Plant, span: float) -> float:
    """How many of the periods that figures are for, such as years, one history is worth."""
    if plant.horizon:
        return 1.0
    return WINDOW_EFFICIENCY * (span - settling_time(plant.shutdowns)) / plant.reporting_period


def unseen_in(plant: Plant, plan: Plan, span: float, totals: Totals, multiples: Floats | None) -> Unseen:
    """`multiples` are those that the histories were scored with."""
    known, periods = scorable(plant), exposure(plant, span)

    def further(row: int, i: int) -> float:
        """By how much Poisson's upper limit lies beyond the normal one, as a mean number of events."""
        count = totals.by_node[row, i] * periods
        if count >= _ENOUGH:
            return 0.0
        beyond = gammaincinv(count + 1, 1 - TAIL) - count - ndtri(1 - TAIL) * math.sqrt(count)
        return float(beyond) / (periods * len(totals.cost))

    longest_jobs = plant.stop_duration + np.maximum(
        plant.timing.failure_duration, plant.timing.repair_duration
    )
    mean_cost = float((totals.cost - totals.control_variate).mean())
    costs, failures, downtime, aftermath = dict[str, float](), 0.0, 0.0, 0.0
    for i in np.flatnonzero(known.dear).tolist():
        more, is_scored = further(FAILURES, i), multiples is not None and multiples[i] > 0
        if is_scored and not totals.by_node[FAILURES, i]:
            # Its stop, and all that this shifts, has not been seen even once.
            aftermath += more * (plant.stop_cost([plant.names[i]]) + mean_cost * periods)
        elif is_scored or known.has_no_leap[i] or plant.components[i].lifetime.distribution == "fixed":
            continue
        else:
            costs[plant.names[i]] = known.stake[i] * more
        failures, downtime = failures + more, downtime + longest_jobs[i] * more
    for group, stake in zip(plant.groups, known.group_stakes, strict=True):
        members = [plant.positions[name] for name in group.members]
        if group in sampled_groups(plant, plan.boosts):
            downtime += longest_jobs[members].max() * further(LOSSES, members[0])
            costs[group.name] = costs.get(group.name, 0.0) + stake * further(LOSSES_BEHIND, members[0])
    names = tuple(name for name, cost in costs.items() if cost)
    return Unseen(float(sum(costs.values())), failures, float(downtime), names, aftermath)
