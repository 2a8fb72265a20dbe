"""Importance sampling for the loss of a group that has members to spare, or none.

A group's *level* is the number of its members that cannot run. At each level, the hazards of those that run are
multiplied by a *boost*, so that the group is lost in many histories. A history then carries its likelihood ratio, and
each loss counts by that. With boosts of 1 the history is the usual one, and its losses are only counted. What an
inspection has seen must stand, so a boost begins only at the end of its reach.

What a loss costs, its surplus and the production lost in its stop, goes to the history's control variate.
"""

import math
from dataclasses import dataclass

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import Call
from omopt.compiling.jit import inlined, step
from omopt.plant.hazard_curves import HazardCurves, age_with_hazard, hazard_until
from omopt.plant.plant import Plant
from omopt.policies.state import RUNNING, WAITING
from omopt.simulation.engine.accounts import (
    LEVEL_HAZARD,
    LIKELY_LOSSES,
    LOSS_PRODUCTION,
    LOSS_SURPLUS,
    LOSSES,
)
from omopt.simulation.engine.history import Feature, History
from omopt.simulation.scoring import sampled_groups, scorable


@dataclass
class _Losses:
    history: History
    curves: HazardCurves
    first: Ints  # group g has the `members` up to first[g + 1]
    members: Ints
    spare: Ints
    surplus: Floats
    boosts: Floats  # by component: that of a group's n-th member is for its level n
    can_boost: Flags
    level: Ints  # the rest is working space: by group, and then by component
    is_lost: Flags
    is_open: Flags  # whether its failure lies beyond all that has been seen
    first_hazard: Floats  # H from where it is boosted
    hazard_left: Floats  # until its failure, without the boost
    inspected: float = 0.0  # the running time of the last inspection
    log_ratio: float = 0.0


def group_losses(plant: Plant, history: History, boosts: Floats) -> Feature:
    """It must come before `groups`."""
    chosen = sampled_groups(plant, boosts)
    own = as_block(
        _Losses(
            history,
            plant.hazard_curves,
            first=np.cumsum([0, *(len(group.members) for group in chosen)]),
            members=np.array([plant.positions[name] for group in chosen for name in group.members]),
            spare=np.array([group.spare for group in chosen]),
            surplus=np.array([group.failure_surplus for group in chosen], np.float64),
            boosts=boosts,
            can_boost=scorable(plant).has_no_leap,
            level=np.zeros(len(chosen), np.int64),
            is_lost=np.zeros(len(chosen), np.bool_),
            is_open=np.zeros(len(boosts), np.bool_),
            first_hazard=np.zeros(len(boosts)),
            hazard_left=np.zeros(len(boosts)),
        )
    )
    return Feature(
        start=Call(_start, own),
        look_ahead=Call(_boost, own),
        arrive=Call(_weigh, own),
        examine=Call(_note_losses, own),
        restart=Call(_count_losses, own),
    )


@step
def _start(own: _Losses) -> None:
    own.log_ratio = 0.0


@step
def _boost(own: _Losses) -> None:
    """Bring the failures forward, until the next event."""
    state = own.history.state
    parts, event = state.parts, state.event
    if event.is_stop or own.history.bill.is_round or not event.number:
        own.inspected = event.clock
    for group in range(len(own.spare)):
        own.level[group] = min(_unable(own, group), own.spare[group])
        boost = own.boosts[own.members[own.first[group] + own.level[group]]]
        for place in range(own.first[group], own.first[group + 1]):
            i = own.members[place]
            seen_until = max(event.clock, own.inspected + state.plant.reach[i])
            runs = own.can_boost[i] and parts.duty[i] == RUNNING
            own.is_open[i] = runs and parts.fails[i] > seen_until + state.plant.instant
            if own.is_open[i]:
                own.first_hazard[i] = hazard_until(own.curves, i, seen_until - parts.unworn[i])
            if own.is_open[i] and boost != 1:
                last = hazard_until(own.curves, i, parts.fails[i] - parts.unworn[i])
                own.hazard_left[i] = last - own.first_hazard[i]
                _set_failure(own, i, own.first_hazard[i] + own.hazard_left[i] / boost)


@step
def _weigh(own: _Losses) -> None:
    """Update the likelihood ratio, and give those that have not failed what is left of their own hazard."""
    parts, event = own.history.state.parts, own.history.state.event
    for group in range(len(own.spare)):
        of_level = own.members[own.first[group] + own.level[group]]
        boost = own.boosts[of_level]
        for place in range(own.first[group], own.first[group + 1]):
            i = own.members[place]
            if not own.is_open[i]:
                continue
            hazard = max(
                hazard_until(own.curves, i, event.clock - parts.unworn[i]) - own.first_hazard[i], 0.0
            )
            own.history.totals.by_node[LEVEL_HAZARD, of_level] += hazard
            own.log_ratio += (boost - 1) * hazard
            if parts.fails[i] <= event.edge:
                own.log_ratio -= math.log(boost)
            elif boost != 1:
                _set_failure(own, i, own.first_hazard[i] + own.hazard_left[i] - (boost - 1) * hazard)


@inlined
def _set_failure(own: _Losses, i: int, hazard: float) -> None:
    parts = own.history.state.parts
    if parts.fails[i] < math.inf:  # it is not, if the history has run out of lifetimes
        parts.fails[i] = parts.unworn[i] + age_with_hazard(own.curves, i, hazard)


@step
def _note_losses(own: _Losses) -> None:
    for group in range(len(own.spare)):
        own.is_lost[group] = _unable(own, group) > own.spare[group]


@step
def _count_losses(own: _Losses) -> None:
    event, totals = own.history.state.event, own.history.totals
    ratio, production = math.exp(own.log_ratio), own.history.bill.lost_production
    for group in range(len(own.spare)):
        if own.is_lost[group]:
            i, weight = own.members[own.first[group]], ratio * event.weight
            totals.control_variate[event.history] += weight * (own.surplus[group] + production)
            totals.by_node[LOSSES, i] += event.count_weight
            totals.by_node[LIKELY_LOSSES, i] += ratio * event.count_weight
            totals.by_node[LOSS_SURPLUS, i] += weight * own.surplus[group]
            totals.by_node[LOSS_PRODUCTION, i] += weight * production
            production = 0.0  # a stop is paid for once


@inlined
def _unable(own: _Losses, group: int) -> int:
    count = 0
    for place in range(own.first[group], own.first[group + 1]):
        count += own.history.state.parts.duty[own.members[place]] > WAITING
    return count
