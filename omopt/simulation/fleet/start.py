"""A fleet that begins later than time 0, with each unit in the state of a real one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Ints
from omopt.common.defaults import SEED
from omopt.compiling.calls import Call, call_in_parallel, call_now, in_order
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.draws import FirstLives, Source, no_failures
from omopt.simulation.engine.accounts import Totals, new_totals
from omopt.simulation.engine.start import Start
from omopt.simulation.fleet.assembly import Member, Outset, new_fleet
from omopt.simulation.fleet.log import FleetLog
from omopt.simulation.fleet.loop import run
from omopt.simulation.stop_counts import parts_needed, ran_without_end
from omopt.simulation.streams import Stream

_HISTORIES_OF_A_UNIT = 2**32  # each has random numbers from a range of its own


class UnitStart(NamedTuple):
    """The plant is the fleet's but for its usage and its ages, and is on its own meter. So are the other two."""

    plant: Plant
    plan: Plan
    start: Start
    first_lives: FirstLives | None = None


def log_without_failures(
    plant: Plant, plan: Plan, units: Sequence[UnitStart], outset: Outset, end: float
) -> FleetLog:
    members = [
        _member(plant, each, Source(each.plant, SEED, Stream.REPORT, range(1)), None) for each in units
    ]
    return FleetLog(plant, plan, end, members, outset)


def run_from(
    plant: Plant,
    plan: Plan,
    units: Sequence[UnitStart],
    outset: Outset,
    end: float,
    seed: int,
    histories: range,
) -> Totals:
    """With each history's replacements. Where usages differ, `downtime` mixes the units' meters, and means nothing."""
    in_python = runs_in_python(plan)
    length = max(end - outset.time, plant.instant)
    depth = np.max(
        [parts_needed(each.plant, each.plan, length * _pace(plant, each)) for each in units], axis=0
    )
    while True:
        members = []
        for number, each in enumerate(units):
            first = number * _HISTORIES_OF_A_UNIT + histories.start
            source = Source(
                each.plant, seed, Stream.REPORT, range(first, first + len(histories)), each.first_lives
            )
            members.append(_member(plant, each, source, depth))
        totals = new_totals(plant, len(histories), split=False, counts=True)
        fleet = new_fleet(plant, plan, end, members, totals, outset=outset, in_python=in_python)
        (call_now if in_python else call_in_parallel)(in_order(Call(run, fleet)))
        if fleet.board.is_endless:
            raise ran_without_end(plant, plan)
        if in_python or (totals.parts_used < depth).all():
            return totals
        depth = np.where(totals.parts_used < depth, depth, 2 * depth)


def _pace(plant: Plant, unit: UnitStart) -> float:
    return unit.plant.clocks.pace / plant.clocks.pace


def _member(plant: Plant, unit: UnitStart, source: Source, depth: Ints | None) -> Member:
    draws = no_failures(len(plant.names)) if depth is None else source.draw(depth)
    return Member(source, unit.plan, draws, unit.start, _pace(plant, unit))
