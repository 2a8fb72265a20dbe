"""The plain arrays for groups, repairs and rounds, which a plant without them never needs.

Their rules are in `group_rules.py` and `repair_rules.py`, and `moments.py` joins them to those of a stop.
"""

from typing import NamedTuple

import numpy as np

import omopt.compiling.jit  # noqa: F401  (marks this file as one that the cached machine code depends on)
from omopt.common.arrays import Flags, Floats, Ints
from omopt.plant.hazard_curves import HazardCurves
from omopt.plant.plant import Plant

RUNNING, WAITING, FAILED, OUT = range(4)  # what a component is doing
NO_GROUP = -1


class Groups(NamedTuple):
    first: Ints  # group g has the `members` up to first[g + 1], in its own order
    members: Ints
    needed: Ints
    running: Ints  # how many run if they can
    surplus: Floats
    of: Ints  # by component, its group
    online: Flags  # by component
    work: Floats  # by component, what replacing it online costs


class Roster(NamedTuple):
    """What changes in a history."""

    duty: Ints  # by component
    since: Floats  # by the calendar: from when a member waits, or when it is back
    unworn: Floats  # by component: the running time from which its wear is counted
    mended: Flags  # by component, whether this stop mends it
    failures: Ints  # by member, how many there have been
    last_failed: Ints  # by group, a component
    next_round: Floats  # one entry


class Repairs(NamedTuple):
    mendable: Flags
    cost: Floats
    wear_left: Floats  # the share of it, after a repair
    curves: HazardCurves


class Extras(NamedTuple):
    groups: Groups
    repairs: Repairs
    roster: Roster


def new_extras(plant: Plant) -> Extras:
    size, groups = len(plant.names), plant.groups
    members = np.array([plant.positions[name] for group in groups for name in group.members], np.int64)
    sizes = np.array([len(group.members) for group in groups], np.int64)
    needed = np.array([group.needed for group in groups], np.int64)
    of = np.full(size, NO_GROUP)
    of[members] = np.repeat(np.arange(len(groups)), sizes)
    repairs = [component.repair for component in plant.components]
    return Extras(
        Groups(
            first=np.concatenate([[0], np.cumsum(sizes)]),
            members=members,
            needed=needed,
            running=np.where([group.standby for group in groups], needed, sizes),
            surplus=np.array([group.failure_surplus for group in groups], np.float64),
            of=of,
            online=plant.online,
            work=np.array(plant.graph.alone),
        ),
        Repairs(
            mendable=plant.mendable,
            cost=np.array([repair.cost if repair else 0.0 for repair in repairs]),
            wear_left=np.array([1.0 - repair.restoration if repair else 0.0 for repair in repairs]),
            curves=plant.hazard_curves,
        ),
        Roster(
            duty=np.zeros(size, np.int64),
            since=np.zeros(size),
            unworn=np.zeros(size),
            mended=np.zeros(size, np.bool_),
            failures=np.zeros(size, np.int64),
            last_failed=np.zeros(len(groups), np.int64),
            next_round=np.zeros(1),
        ),
    )
