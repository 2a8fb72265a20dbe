"""What plans cost in the worlds of a plant whose lifetimes are uncertain.

Every plan meets the same worlds, and the same histories in each. A world's histories are also run at the stated values,
so a world that is close to those has a cost close to theirs, however few the histories are.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from omopt.common.arrays import Floats, Ints
from omopt.common.progress import in_steps
from omopt.plant.plant import Plant
from omopt.plant.worlds import UncertainLifetime, uncertain_lifetimes, world_of
from omopt.policies.plan import Plan
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.batch import Batch, multiples_to_choose_by
from omopt.simulation.effort import effort
from omopt.simulation.engine.control_variate import weibull_parameters
from omopt.simulation.fleet.figures import as_good_as
from omopt.simulation.scoring import scorable
from omopt.simulation.settling import span_of
from omopt.simulation.simd.vectors import LANES
from omopt.simulation.stop_counts import parts_needed
from omopt.simulation.streams import Stream, uniforms
from omopt.simulation.workers import Workers

_WORLDS, _WORLDS_IF_SLOW = 800, 200
_WORK = 3e6  # for each plan, in the units of `effort`
_FEWEST_HISTORIES, _MOST_HISTORIES = 2, 128  # in a world; one alone would not show their noise
_COMPONENTS_DRAWN = 3200  # in all the worlds: each takes about as long to draw as to simulate
_FURTHEST = 3.0  # standard deviations; the halves of a lognormal are no guide to what lies beyond
_WORLDS_IN_A_LOT = 20


@dataclass(frozen=True)
class Worlds:
    count: int
    histories: int  # in each


def default_worlds(plant: Plant, plans: Sequence[Plan]) -> Worlds | None:
    if not plant.is_uncertain:
        return None
    affordable = _WORK / max(effort(plant, plan) for plan in plans)
    fewest = as_good_as(LANES, plant, at_least=_FEWEST_HISTORIES)
    count = int(max(min(_WORLDS, affordable / fewest, _COMPONENTS_DRAWN / len(plant.names)), _WORLDS_IF_SLOW))
    return Worlds(count, min(max(int(affordable / count) // fewest, 1) * fewest, _MOST_HISTORIES))


def deviations(uncertain: UncertainLifetime, seed: int, count: int) -> Floats:
    """[world, 2]: of the spread and of the size. Each takes every stratum of the normal distribution once."""
    ranks = uniforms(f"{seed}/world/{uncertain.label}", range(count), range(2)).argsort().argsort()
    return np.clip(ndtri((ranks.T + 0.5) / count), -_FURTHEST, _FURTHEST)


class Trier:
    """Runs plans that were made for the stated values, or that are close to such, in any world."""

    def __init__(self, plant: Plant, plans: Sequence[Plan], seed: int, histories: int) -> None:
        self._seed, self._histories = seed, histories
        self._span = max(span_of(plant, plan) for plan in plans)
        self._depth: Ints = np.max([parts_needed(plant, plan, self._span) for plan in plans], axis=0)
        # Any other hazard would have to be tabulated anew for each world.
        worth_scoring = (weibull_parameters(plant)[0] > 0) | scorable(plant).dear
        self._multiples = [multiples_to_choose_by(plant, plan) * worth_scoring for plan in plans]

    def batch(self, world: Plant, lot: int = 0) -> Batch:
        """Each lot has histories of its own, so that their noise averages out over the lots."""
        histories = range(lot * self._histories, (lot + 1) * self._histories)
        return Batch(world, self._seed, Stream.REPORT, histories, self._span)

    def costs(self, batch: Batch, plan: Plan, number: int) -> Floats:
        """By history, less the control variate. `number` is the plan's place, or that of a close one."""
        totals = batch.run_in_world(plan, self._depth, self._multiples[number])
        return totals.cost - totals.control_variate


def departures(plant: Plant, plans: Sequence[Plan], worlds: Worlds, seed: int, workers: Workers) -> Floats:
    """[plan, world, history]: the cost, less that of the same history at the stated values."""
    uncertain, trier = uncertain_lifetimes(plant), Trier(plant, plans, seed, worlds.histories)
    drawn = np.stack([deviations(each, seed, worlds.count) for each in uncertain], axis=1)
    lots = np.array_split(drawn, max(worlds.count // _WORLDS_IN_A_LOT, 1))
    tasks = [(plant, plans, trier, lot, its_worlds) for lot, its_worlds in enumerate(lots)]
    if any(map(runs_in_python, plans)) and not workers.remote:
        workers = Workers(1)  # the loop then holds the GIL
    by_lot = in_steps("Weighing the uncertain lifetimes", workers.map(_departures_in_lot, tasks), len(tasks))
    return np.concatenate(list(by_lot), axis=1)


def _departures_in_lot(plant: Plant, plans: Sequence[Plan], trier: Trier, lot: int, drawn: Floats) -> Floats:
    def costs_in(world: Plant) -> list[Floats]:
        batch = trier.batch(world, lot)
        return [trier.costs(batch, plan, number) for number, plan in enumerate(plans)]

    uncertain, costs = uncertain_lifetimes(plant), []
    for by_lifetime in drawn.tolist():
        lifetimes = [each.lifetime.in_world(*its) for each, its in zip(uncertain, by_lifetime, strict=True)]
        costs.append(costs_in(world_of(plant, uncertain, lifetimes)))
    return (np.array(costs) - costs_in(plant)).transpose(1, 0, 2)
