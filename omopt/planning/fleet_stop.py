"""A fleet that is taken through a stop of one unit today. The decision is the fleet's loop's own."""

import math
from collections import Counter
from dataclasses import replace
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from omopt.planning.advised import Advice
from omopt.planning.fleet_planned import FleetDiary, needs_of, obstacles
from omopt.planning.fleet_situation import FleetSituation
from omopt.planning.period import length_of
from omopt.planning.stop_now import Decided, advice_from, before_deciding, round_due_times
from omopt.planning.timetable import PlannedStop
from omopt.planning.unit_facts import part_of
from omopt.plant.store import NO_SHELF
from omopt.simulation.fleet.board import RUNS
from omopt.simulation.fleet.log import FleetLog, on_clock
from omopt.simulation.log import Entry, Recorder

_AMPLE = 10**9  # spares
_MOST_ENTRIES = 50_000  # through which a unit's stop is waited for


class UnitStop(NamedTuple):
    decided: Decided  # on the unit's meter
    waits_for: tuple[str, ...]  # what, by the fleet's rules, keeps it from starting now
    orders: dict[str, int]  # that the fleet places today, by shelf


def unit_stop(fleet: FleetSituation, log: FleetLog, name: str) -> UnitStop:
    """The log is put back to today, and is left after the stop."""
    unit, board, taken = fleet.plant.sharing.names.index(name), log.fleet.board, []

    def decide(recorder: Recorder) -> Entry:
        is_called = bool(board.status[unit] != RUNS or board.listings[unit] or recorder.event.in_shutdown)
        waits_for = tuple(cause for cause in obstacles(log, unit) if is_called or cause != "bay")
        before, stop = before_deciding(recorder), recorder.decide_and_apply()
        taken.append(UnitStop(Decided(recorder, before, stop, [], is_called), waits_for, {}))
        return stop

    log.begin()
    round_due_times(fleet.units[name], log.recorders[unit])
    entries, [stop] = log.stop_now(unit, decide), taken
    own = (each for each in entries if each.unit == name and not (each.is_stop or each.news))
    beside = [on_clock(each, fleet.pace(name)) for each in own if each.found is None]
    in_stops = log.recorders[unit].state.in_stops
    left = tuple(part for part in needs_of(log, unit) if in_stops[fleet.plant.positions[part]])
    if (
        stop.waits_for and stop.decided.stop.reasons
    ):  # the spares for work that is not to be done are not ordered
        entries = [*takewhile(lambda each: not (each.is_stop and each.unit == name), entries)]
    orders = sum((Counter(each.spares) for each in entries if each.news == "order"), Counter())
    return stop._replace(decided=stop.decided._replace(beside=beside, left=left), orders=dict(orders))


def if_each_stopped(fleet: FleetSituation) -> tuple[dict[str, dict[str, str]], list[str]]:
    """By unit, what its stop would replace today. It takes a campaign, if the fleet has those: also what that lists."""
    log = fleet._replace(outset=fleet.outset._replace(in_campaign=bool(fleet.plant.sharing.campaign))).log()
    log.begin()
    units, names = fleet.plant.sharing.names, fleet.plant.names
    listed = [
        part_of(fleet.shown(units[unit]), names[i]) for unit, i in np.argwhere(log.fleet.board.is_listed)
    ]
    replaced = {
        name: advice_from(situation, unit_stop(fleet, log, name).decided).replace
        for name, situation in fleet.units.items()
    }
    return replaced, listed


def with_the_fleet(advice: Advice, fleet: FleetSituation, log: FleetLog, name: str, stop: UnitStop) -> Advice:
    """The advice is by the calendar, and the log is as `unit_stop` has left it."""
    plant, board = fleet.plant, log.fleet.board
    no_spare, price = _left_for_spares(fleet, log, name, advice), float(board.cost_factor[board.month])
    later = _first_stop(fleet, name) if stop.waits_for and advice.called_for else None
    deliveries = {part: _next_delivery(fleet, stop, part) for part in no_spare}
    return replace(
        advice,
        work=[branch | {"cost": price * branch["cost"]} for branch in advice.work],
        unit=fleet.shown(name),
        waits_for=stop.waits_for,
        starts=later.time if later else None,
        starts_with=later.jobs if later else None,
        no_spare=no_spare or None,
        deliveries={part: plant.clocks.on_calendar(t) for part, t in deliveries.items() if t < math.inf}
        or None,
        orders=stop.orders or None,
    )


def _left_for_spares(fleet: FleetSituation, log: FleetLog, name: str, advice: Advice) -> dict[str, str]:
    """What the stop would also replace from full shelves, and why, of the parts whose shelves have none to spare."""
    plant, shelves = fleet.plant, log.fleet.shelves
    if not len(shelves.stock):
        return {}
    ample = fleet._replace(outset=fleet.outset._replace(on_shelf=np.full(len(shelves.stock), _AMPLE)))
    wanted = unit_stop(ample, ample.log(), name).decided.stop.reasons
    wanted |= needs_of(log, plant.sharing.names.index(name))
    left = {}
    for part, why in wanted.items():
        s = shelves.shelf_of[plant.positions[part]]
        if s != NO_SHELF and part not in advice.replace:
            is_optional = why == "opportunity"  # it takes only a spare that no other part has claimed
            if shelves.on_shelf[s] <= shelves.claims[s] * is_optional:
                left[part] = why
    return left


def _next_delivery(fleet: FleetSituation, stop: UnitStop, part: str) -> float:
    store = fleet.plant.sharing.store
    s = int(store.shelf_of[fleet.plant.positions[part]])
    shelf, spares = list(store.shelves.items())[s]
    times = [order.arrives for order in fleet.outset.open_orders if order.shelf == s]
    times += [fleet.now + spares.lead_time] * (shelf in stop.orders)
    return min((time for time in times if time > fleet.now + fleet.plant.instant), default=math.inf)


def _first_stop(fleet: FleetSituation, name: str) -> PlannedStop | None:
    """In which the unit is worked on, if nothing more fails."""
    diary, entries = FleetDiary(fleet), count()
    length = length_of(fleet.plant, fleet.now, None)

    def is_its_work(stop: PlannedStop) -> bool:
        return stop.unit == fleet.shown(name) and stop.is_stop and bool(stop.jobs or not stop.shutdown)

    diary.follow(
        fleet.log(length),
        length,
        lambda _: next(entries) > _MOST_ENTRIES or any(map(is_its_work, diary.stops[-1:])),
    )
    return next(filter(is_its_work, diary.stops), None)
