"""The loss of a group that is too dear and too rare to be counted: how far to boost it, and what to make of that."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.engine.accounts import (
    LEVEL_HAZARD,
    LIKELY_LOSSES,
    LOSS_PRODUCTION,
    LOSS_SURPLUS,
    LOSSES,
    LOSSES_BEHIND,
    LOST_PRODUCTION,
    SURPLUS,
    Totals,
)
from omopt.simulation.scoring import is_rare, scorable

LOSSES_PILOT = {False: 256, True: 32}  # histories, by whether the plan runs in Python
_STEPS_A_HISTORY = 0.7  # from each level to the next. With more, the likelihood ratios spread
_MOST_BOOST = 2.0**40


def fails_suddenly(plant: Plant) -> Flags:
    """By component, whether it can fail whatever its lifetime: while it waits, or with another part."""
    is_damaged = np.isin(plant.names, [damage.component for damage in plant.damages])
    return plant.condition.dormant | (plant.condition.own_share < 1) | is_damaged


def boosts_for(plant: Plant, plan: Plan, run: Callable[[Plan], Totals], histories: int) -> Floats | None:
    """Level by level, from pilot runs. They are powers of two, so that plans which are alike stay in pairs."""
    boosts = np.zeros(len(plant.names))
    for number, group in enumerate(plant.condition.evident_groups):
        is_always_in_time = not group.online and plan.rules.call[number] <= group.spare
        levels = [plant.positions[name] for name in group.members[: group.spare + 1]]
        is_certain = all(
            plant.components[plant.positions[name]].lifetime.distribution == "fixed" for name in group.members
        )
        is_sudden = fails_suddenly(plant)[[plant.positions[name] for name in group.members]].any()
        if not scorable(plant).group_stakes[number] or ((is_always_in_time or is_certain) and not is_sudden):
            continue
        own = np.zeros(len(plant.names))
        own[levels] = 1
        for level in levels:
            totals = run(replace(plan, boosts=own.copy()))
            if steps := totals.by_node[LEVEL_HAZARD, level] / len(totals.cost):
                own[level] = np.clip(2 ** np.round(np.log2(_STEPS_A_HISTORY / steps)), 1, _MOST_BOOST)
        totals = run(replace(plan, boosts=own))
        expected = (
            totals.by_node[LIKELY_LOSSES, levels[0]] / len(totals.cost) * plant.span / plant.reporting_period
        )
        if is_rare(expected, histories):
            boosts += own
    return boosts if boosts.any() else None


def with_sampled_losses(
    plan: Plan, multiples: Floats | None, run: Callable[[Plan, Floats | None], Totals]
) -> Totals:
    """The usual histories. Their control variate takes the losses that they met out, and puts the sampled ones in."""
    if plan.boosts is None:
        return run(plan, multiples)
    totals, sampled = run(replace(plan, boosts=np.sign(plan.boosts)), multiples), run(plan, None)
    more = sampled.by_node - totals.by_node
    totals.control_variate[:] -= sampled.control_variate
    totals.by_node[SURPLUS] += more[LOSS_SURPLUS]
    totals.overhead[LOST_PRODUCTION] += more[LOSS_PRODUCTION].sum()
    totals.by_node[LOSSES_BEHIND] = sampled.by_node[LOSSES]
    return totals
