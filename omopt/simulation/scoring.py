"""Whose control variate is taken off a history's cost, and with what multiple."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.plant.groups import Group
from omopt.plant.plant import Plant
from omopt.plant.service import service_curve
from omopt.simulation.engine.control_variate import weibull_parameters

# Of the cost of a planned stop for it, what a failure is taken to add by coming early. Any share is unbiased.
_SHARE_OF_A_STOP, _SHARE_OF_THE_WORK = 0.6, 0.4
_SHARE_OF_A_CAMPAIGN = 0.4
_FEWEST_FAILURES = 1000  # of a kind in all the histories, for their number to be known to a few percent
_RARE = 0.05  # failures in a history, at most
_MOST_HAZARD_AT_FIRST = 30  # for the vectorised kernel, whose hazards have only five digits


class Scorable(NamedTuple):
    """What is known of each component, whatever the plan."""

    has_no_leap: Flags  # whether it fails by a hazard that has none, and that is all the plan can know
    in_step: Flags  # whether the vectorised kernel can score it
    multiple: Floats
    dear: Flags  # whether one failure costs more than all the planned work of a history
    stake: Floats  # what it then costs: the surplus, and the further downtime if that is dear too
    group_stakes: Floats  # by group, about what its loss costs, if that is dear; or else 0


@lru_cache(maxsize=16)
def scorable(plant: Plant) -> Scorable:
    timing, alone = plant.timing, np.array(plant.graph.alone)
    stop = plant.fixed_cost + plant.downtime_cost * (plant.stop_duration + timing.duration)
    further_downtime = plant.downtime_cost * (timing.failure_duration - timing.duration)
    multiple = plant.surpluses + further_downtime + _SHARE_OF_A_STOP * stop + _SHARE_OF_THE_WORK * alone
    for i in np.flatnonzero(plant.mendable).tolist():
        multiple[i] = plant.stakes(i).surplus
    if campaign := plant.sharing.campaign:
        multiple += plant.downtime_cost * campaign.delay + _SHARE_OF_A_CAMPAIGN * campaign.cost
    for group in plant.condition.evident_groups:
        members = [plant.positions[name] for name in group.members]
        if group.spare:
            multiple[members] = plant.surpluses[members] + _SHARE_OF_THE_WORK * alone[members]
            multiple[members] += 0 if group.online else _SHARE_OF_THE_WORK * stop[members]

    lives = zip(plant.components, plant.intervals().values(), strict=True)
    cycles = np.array([service_curve(component.lifetime).roughly(interval) for component, interval in lives])
    planned_work = float((stop + alone) @ (1 + plant.span / np.maximum(cycles, plant.instant)))
    lost_production = np.where(plant.mendable, plant.downtime_cost * timing.repair_duration, further_downtime)
    group_stakes = np.zeros(len(plant.condition.evident_groups))
    for number, group in enumerate(plant.condition.evident_groups):
        members = [plant.positions[name] for name in group.members]
        group_stakes[number] = (
            group.failure_surplus + plant.downtime_cost * timing.failure_duration[members].max()
        )
        lost_production[members] = 0  # no member stops the plant but by the loss of its group
    stake = plant.surpluses + lost_production * (lost_production > planned_work)
    shapes, per_scales = weibull_parameters(plant)
    return Scorable(
        has_no_leap=plant.condition.is_plain & [c.lifetime.longest == np.inf for c in plant.components],
        in_step=(shapes > 0) & ((plant.ages * per_scales) ** shapes < _MOST_HAZARD_AT_FIRST),
        multiple=np.maximum(multiple, 0.0),
        dear=stake > planned_work,
        stake=stake,
        group_stakes=group_stakes * (group_stakes > planned_work),
    )


def sampled_groups(plant: Plant, boosts: Floats | None) -> list[Group]:
    """Those whose losses are sampled. Their first members have a boost above 0."""
    if boosts is None:
        return []
    return [group for group in plant.condition.evident_groups if boosts[plant.positions[group.members[0]]]]


def is_rare(expected: Floats, histories: int) -> Flags:
    """Whether so many histories meet too few of the failures, of which one history has `expected`."""
    return expected < min(_RARE, _FEWEST_FAILURES / histories)


def inspected(plant: Plant, t_insp: float) -> Flags:
    """By component, whether a plan that inspects so far ahead may see its failure coming."""
    return (plant.pf_intervals > 0) & (plant.detections > 0) & (t_insp > 0)


def scored_under(plant: Plant, t_insp: float) -> Flags:
    """By component. Only the event loop can score one that is inspected, which pays only if it is dear."""
    known = scorable(plant)
    return known.has_no_leap & (known.dear | ~inspected(plant, t_insp))


def multiples_for_choosing(plant: Plant, t_insp: float, in_step: bool) -> Floats:
    """For a search or a choice. With `in_step`, only what the vectorised kernel can score, where that will do."""
    known, scored = scorable(plant), scored_under(plant, t_insp)
    if in_step and not (scored & known.dear & ~known.in_step).any():
        scored &= known.in_step
    return known.multiple * scored


def in_pairs(plant: Plant, multiples: Floats, scored_for_rivals: Flags) -> Floats:
    """Noise that is taken off one plan and left on its rival stays whole in their difference, so both keep it.

    A dear failure is scored all the same, since a plan would be fitted to the few that are seen.
    """
    return multiples * (scored_for_rivals | scorable(plant).dear)
