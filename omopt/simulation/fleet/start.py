"""A fleet that begins later than time 0, with each unit in the state of a real one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.common.defaults import SEED
from omopt.compiling.calls import Call, call_in_parallel, call_now, in_order
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.worlds import uncertain_lifetimes, world_of
from omopt.policies.plan import Plan
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.draws import FirstLives, LifetimeDraws, Source, no_failures
from omopt.simulation.engine.accounts import Totals, new_totals
from omopt.simulation.engine.start import Start
from omopt.simulation.fleet.assembly import Member, Outset, new_fleet
from omopt.simulation.fleet.log import FleetLog
from omopt.simulation.fleet.loop import run
from omopt.simulation.stop_counts import ran_without_end
from omopt.simulation.streams import Stream

_HISTORIES_OF_A_UNIT = 2**32  # each has random numbers from a range of its own


class World(NamedTuple):
    lifetimes: tuple[Lifetime, ...]  # in the place of the uncertain ones. With none, all are as stated
    histories: range


class UnitStart(NamedTuple):
    """The plant is the fleet's but for its usage and its ages, and is on its own meter. So are the others."""

    plant: Plant
    plan: Plan
    start: Start
    first_lives: FirstLives | None = None


class FleetStart(NamedTuple):
    """Its times are on the clock of the fleet's plant."""

    plant: Plant
    plan: Plan
    units: Sequence[UnitStart]
    outset: Outset

    def log_without_failures(self, span: float) -> FleetLog:
        members = []
        for unit in self.units:
            source, draws = (
                Source(unit.plant, SEED, Stream.REPORT, range(1)),
                no_failures(len(unit.plant.names)),
            )
            members.append(Member(source, unit.plan, draws, unit.start, pace_of(unit.plant, self.plant)))
        return FleetLog(self.plant, self.plan, span, members, self.outset)

    def run(
        self, ends: Sequence[float], seed: int, worlds: Sequence[World], depth: Ints, multiples: Floats | None
    ) -> list[Totals]:
        """The same histories up to each of the ends, with their replacements, and their downtime by the calendar.

        Several worlds must follow one another, and need `worlds_can_share_a_loop`. `depth` is a guess at the
        lifetimes that a unit needs.
        """
        members, results = None, list[Totals]()
        in_python = runs_in_python(self.plan)  # which changes the draws as it uses them up
        while len(results) < len(ends):
            if members is None or in_python:
                members = [self._member(number, seed, worlds, depth) for number in range(len(self.units))]
            totals = self._run_until(ends[len(results)], members, multiples)
            if in_python or (totals.parts_used < depth).all():
                results.append(totals)
            elif depth.max() > MAX_STOPS:
                raise ran_without_end(self.plant, self.plan)
            else:
                members, depth = None, np.where(totals.parts_used < depth, depth, 2 * depth)
        return results

    def _member(self, number: int, seed: int, worlds: Sequence[World], depth: Ints) -> Member:
        unit, first = self.units[number], number * _HISTORIES_OF_A_UNIT
        uncertain, sources = uncertain_lifetimes(unit.plant), []
        for lifetimes, histories in worlds:
            plant = world_of(unit.plant, uncertain, lifetimes) if lifetimes else unit.plant
            own = range(first + histories.start, first + histories.stop)
            sources.append(Source(plant, seed, Stream.REPORT, own, unit.first_lives))
        source = sources[0]._replace(histories=range(sources[0].histories.start, sources[-1].histories.stop))
        draws = _joined([each.draw(depth) for each in sources])
        return Member(source, unit.plan, draws, unit.start, pace_of(unit.plant, self.plant))

    def _run_until(self, end: float, members: Sequence[Member], multiples: Floats | None) -> Totals:
        plant, in_python = self.plant, runs_in_python(self.plan)
        totals = new_totals(plant, len(members[0].source.histories), split=False, counts=True)
        in_stops = np.zeros((len(members), len(totals.downtime)))  # each on its unit's meter
        members = [each._replace(downtime=row) for each, row in zip(members, in_stops, strict=True)]
        fleet = new_fleet(
            plant,
            self.plan,
            end,
            members,
            totals,
            outset=self.outset,
            multiples=multiples,
            in_python=in_python,
        )
        (call_now if in_python else call_in_parallel)(in_order(Call(run, fleet)))
        if fleet.board.is_endless:
            raise ran_without_end(plant, self.plan)
        totals.downtime[:] += (in_stops / fleet.board.pace[:, None]).sum(axis=0)
        totals.downtime[:] /= plant.clocks.pace
        return totals


def pace_of(unit: Plant, fleet: Plant) -> float:
    """Of the unit's clock, against the fleet's."""
    return unit.clocks.pace / fleet.clocks.pace


def worlds_can_share_a_loop(plant: Plant, plan: Plan, multiples: Floats | None) -> bool:
    """They can if the loop knows the lifetimes only by what has been drawn from them beforehand."""
    return not (
        runs_in_python(plan)
        or multiples is not None
        or plant.mendable.any()
        or any(group.common_cause for group in plant.groups)
        or any(isinstance(component.lifetime, GammaProcess) for component in plant.components)
    )


def _joined(draws: Sequence[LifetimeDraws]) -> LifetimeDraws:
    lifetimes, hidden = (
        np.concatenate([getattr(each, key) for each in draws]) for key in ("lifetimes", "hidden")
    )
    return draws[0]._replace(lifetimes=lifetimes, hidden=hidden)
