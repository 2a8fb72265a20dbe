"""Putting a fleet's loop together from those of its units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import NO_CALLS, Call, Calls, in_order
from omopt.plant.cost_graph.graph import Prices
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.policies.state import Listing, Parts
from omopt.simulation.assembly import new_loop
from omopt.simulation.draws import LifetimeDraws, Source
from omopt.simulation.engine.accounts import Totals
from omopt.simulation.engine.agenda import agenda_size
from omopt.simulation.engine.history import Loop
from omopt.simulation.engine.loop import arrive
from omopt.simulation.engine.start import Start
from omopt.simulation.fleet import unit
from omopt.simulation.fleet.board import Board, News, new_board
from omopt.simulation.fleet.campaigns import new_campaigns
from omopt.simulation.fleet.loop import FleetLoop
from omopt.simulation.fleet.queue import new_queue
from omopt.simulation.fleet.rationing import Rationing, new_rationing, ration
from omopt.simulation.fleet.season_ages import season_ages, with_own_ages
from omopt.simulation.fleet.shelves import OpenOrder, Shelves, new_shelves
from omopt.simulation.fleet.turns import new_turns

_STEPS = (unit.begin, unit.attend, unit.wait, unit.stop, unit.finish)


class Member(NamedTuple):
    """What the loop of a unit is made from, or the one in which all units take turns."""

    source: Source
    plan: Plan
    draws: LifetimeDraws
    start: Start | None = None
    pace: float = 1.0  # of its clock against the fleet's, if it has another usage
    downtime: Floats | None = None  # by history, where that of its stops is kept if not in the totals


class Outset(NamedTuple):
    """What the units share, as a history begins. Times are on the fleet's clock."""

    time: float = 0.0
    on_shelf: Ints | None = None  # by default the plan's `stock`
    open_orders: Sequence[OpenOrder] = ()
    campaign_ready: float = math.inf  # from when one that has been called can begin
    in_campaign: bool = False


class Listening(NamedTuple):
    """For a log: its ear for the fleet's news, and what it puts in the place of a unit's own steps."""

    news: Calls
    steps: Callable[[Member, Loop], tuple[Calls, Calls, Calls, Calls]]


def new_fleet(
    plant: Plant,
    plan: Plan,
    span: float,
    members: Sequence[Member],
    totals: Totals,
    *,
    outset: Outset = Outset(),  # noqa: B008
    prices: Prices | None = None,
    multiples: Floats | None = None,
    in_python: bool = False,
    listening: Listening | None = None,
) -> FleetLoop:
    """With one member for each unit, the totals have a row for each history. With one for all, as many as there are
    units, which `folded` adds up. The other arguments are those of `new_loop`.
    """
    assert plan.fleet
    units, shared = plant.sharing.units, as_block(totals)
    rows = units // len(members)
    pace = np.repeat([member.pace for member in members], rows)
    lists_parts = bool(plan.fleet.in_campaign.min() < math.inf)
    news = News(listening.news if listening else NO_CALLS)
    board = as_block(new_board(plant, span, shared, pace, lists_parts, news))
    shelves = as_block(new_shelves(plant, plan.fleet, outset.on_shelf, outset.open_orders))
    steps = []
    for member in members:
        its_totals = shared if member.downtime is None else totals._replace(downtime=member.downtime)
        with_loop = partial(
            new_loop, totals=its_totals, prices=prices, multiples=multiples, in_python=in_python
        )
        steps.append(_steps_of(member, span, board, shelves, rows, with_loop, listening))
    events, stop_ends = np.full((2, agenda_size(units)), math.inf)
    fleet = as_block(
        FleetLoop(
            board,
            shelves,
            new_queue(units, plant.sharing.bays),
            new_campaigns(plant, plan.fleet, outset.campaign_ready, outset.in_campaign),
            steps=np.repeat([[calls.address for calls in own] for own in steps], rows, axis=0),
            histories=len(totals.cost) // rows,
            rows=rows,
            first_time=outset.time,
            downtime_cost=plant.downtime_cost,
            events=events,
            stop_ends=stop_ends,
            found=np.zeros(agenda_size(units) + 2, np.uint32),
            fresh=Listing(np.zeros(units, np.uint32)),
        )
    )
    vars(fleet).update(kept_alive=steps)
    return fleet


def _steps_of(
    member: Member,
    span: float,
    board: Board,
    shelves: Shelves,
    units: int,
    with_loop: Callable[..., Loop],
    listening: Listening | None,
) -> list[Calls]:
    rationings: list[Rationing] = []

    def rationing(parts: Parts, wanted: Flags) -> Call:
        rationings.append(as_block(new_rationing(board, shelves, parts, wanted)))
        return Call(ration, rationings[0])

    plan = replace(member.plan, rules=with_own_ages(member.plan.rules))
    loop = with_loop(
        member.source, plan, span * member.pace, member.draws, start=member.start, rationing=rationing
    )
    calls = (
        in_order(Call(arrive, loop)),
        loop.between,
        in_order(Call(unit.decide_and_apply, loop)),
        loop.finish,
    )
    pending = as_block(unit.Pending())
    own = as_block(
        unit.Unit(
            board,
            shelves,
            rationings[0],
            season_ages(member.plan, loop.history.state),
            loop,
            pending,
            new_turns(units, loop, pending) if units > 1 else new_turns(units),
            units,
            *(listening.steps(member, loop) if listening else calls),
        )
    )
    return [in_order(Call(step, own)) for step in _STEPS]


def of_units(plant: Plant, histories: range) -> range:
    """The histories of the single plant whose random numbers the units have in these of the fleet."""
    units = plant.sharing.units
    return range(histories.start * units, histories.stop * units)


def folded(plant: Plant, totals: Totals) -> Totals:
    """From a row for each unit to one for each history."""
    units = plant.sharing.units
    if units == 1:
        return totals
    by_history = (
        "cost",
        "stops",
        "failures",
        "downtime",
        "control_variate",
        "campaigns",
        "unavailable",
        "replaced",
    )
    sums = {}
    for name in by_history:
        rows = getattr(totals, name)
        sums[name] = rows.reshape(len(rows) // units, units, *rows.shape[1:]).sum(axis=1)
    return totals._replace(**sums)
