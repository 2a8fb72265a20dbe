"""A fleet's forecast. Each history is a future of all units together, so the 95% amounts are the fleet's own."""

import math

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.progress import in_steps
from omopt.planning.fleet_situation import FleetSituation
from omopt.planning.forecast import (
    Forecast,
    as_of_today,
    count_of_worlds,
    ending_after,
    figures_of,
    summed_up,
    worlds_of,
)
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.fleet.start import World, worlds_can_share_a_loop
from omopt.simulation.rare_failures import multiples_for_rare_failures
from omopt.simulation.stop_counts import parts_needed
from omopt.simulation.workers import Workers

_LIFETIMES_IN_A_LOT = 2**22, 2**24  # as a rule, and at most
_HISTORIES_IN_A_LOT = 1000  # with fewer, putting the loop together takes longer than running it
_UNITS_DRAWN = 20_000  # in all the worlds
_LOOPS_MADE = 6000  # for all units, worlds and stretches, where each world needs its own
_FEWEST_WORLDS = 40


def fleet_forecasts(
    fleet: FleetSituation, ends: list[float], histories: int, seed: int, workers: Workers
) -> tuple[Forecast, list[Forecast]]:
    """As `forecasts`."""
    start = fleet.with_failures(
        lambda name: ending_after(fleet.units[name], (fleet.now + ends[-1]) * fleet.pace(name))
    )
    fastest = max(fleet.units, key=fleet.pace)
    busiest, length = fleet.units[fastest], ends[-1] * fleet.pace(fastest)
    window = as_of_today(busiest, length)
    depth = parts_needed(window, busiest.plan, length)
    multiples = multiples_for_rare_failures(window, busiest.plan, histories)

    can_share = worlds_can_share_a_loop(fleet.plant, fleet.plan, multiples)
    affordable = (_UNITS_DRAWN if can_share else _LOOPS_MADE // len(ends)) // len(fleet.units)
    count = min(count_of_worlds(fleet.plant, len(ends)), max(affordable, _FEWEST_WORLDS), histories)
    worlds = worlds_of([*fleet.units.values()], count, histories, seed)

    def figures(some: list[World]) -> list[Floats]:
        runs = start.run([fleet.now + end for end in ends], seed, some, depth, multiples)
        return [figures_of(totals) for totals in runs]

    usual, largest = (size // (len(fleet.units) * int(depth.sum())) for size in _LIFETIMES_IN_A_LOT)
    most = max(usual, min(_HISTORIES_IN_A_LOT, largest), 1)
    lots = _lots(worlds or [World((), range(histories))], most, can_share)
    if runs_in_python(fleet.plan):
        workers = Workers(1)  # the loop then holds the GIL
    by_lot = list(in_steps("Forecasting", workers.map(figures, [(lot,) for lot in lots]), len(lots)))
    until = [np.hstack(of_one_end) for of_one_end in zip(*by_lot, strict=True)]
    return summed_up(fleet.plant, fleet.now, ends, until, worlds)


def _lots(worlds: list[World], most: int, can_share: bool) -> list[list[World]]:
    """Each is run in one loop, and has about so many histories at most."""
    pieces = [
        World(lifetimes, histories[first : first + most])
        for lifetimes, histories in worlds
        for first in range(0, len(histories), most)
    ]
    size = math.ceil(most / len(pieces[0].histories)) if can_share else 1
    return [pieces[first : first + size] for first in range(0, len(pieces), size)]
