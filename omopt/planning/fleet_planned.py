"""The stops, orders and campaigns of a fleet in which nothing more fails."""

import datetime
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from omopt.planning.fleet_situation import FleetSituation
from omopt.planning.fleet_work import WAITS, FleetWork, PlannedCampaign, PlannedOrder, Waiting
from omopt.planning.planned import Diary, refuse_too_many
from omopt.planning.timetable import PlannedCheck, PlannedStop
from omopt.plant.dates import date_of
from omopt.plant.seasons import MONTHS, month_at, month_count, month_start
from omopt.plant.store import NO_SHELF
from omopt.simulation.fleet.board import BROKEN, DUE, RUNS
from omopt.simulation.fleet.log import FleetLog, on_clock
from omopt.simulation.log import Entry

_MOST_ROOM = 5  # times the stops that a single plant's schedule may have


def fleet_planned(
    fleet: FleetSituation, length: float
) -> tuple[list[PlannedStop], list[PlannedCheck], FleetWork]:
    diary, log = FleetDiary(fleet), fleet.log(length)

    def refuse_if_too_long(_: Entry) -> bool:
        refuse_too_many(len(diary.stops), len(diary.checks), min(len(fleet.units), _MOST_ROOM))
        return False

    diary.follow(log, length, refuse_if_too_long)
    shelves = list(fleet.plant.sharing.store.shelves)
    work = FleetWork(
        shelf=diary.at_first,
        on_order=[diary.order(None, shelves[s], count, time) for time, s, count in fleet.outset.open_orders],
        orders=diary.orders,
        campaigns=diary.campaigns_until(fleet.now + length),
        still_waiting=diary.still_waiting(log),
    )
    return diary.stops, diary.checks, work


def needs_of(log: FleetLog, unit: int) -> dict[str, str]:
    """The unit's parts that have failed or are due."""
    needs = zip(log.recorders[unit].plant.names, log.fleet.board.needs[unit].tolist(), strict=True)
    return {name: "failed" if need & BROKEN else "due" for name, need in needs if need}


def obstacles(log: FleetLog, unit: int) -> tuple[str, ...]:
    """What keeps the unit from starting a stop at this instant, in the words of `WAITS`."""
    board, shelves, queue = log.fleet.board, log.fleet.shelves, log.fleet.queue
    needs, is_stocked = board.needs[unit], shelves.shelf_of != NO_SHELF
    failed = Counter(shelves.shelf_of[is_stocked & (needs & BROKEN > 0) & ~shelves.mendable].tolist())
    due = shelves.shelf_of[needs & DUE > 0].tolist()
    has_no_job = (
        due and not board.is_called[unit] and all(s != NO_SHELF and not shelves.on_shelf[s] for s in due)
    )
    applies = {
        "season": board.is_closed[board.month],
        "campaign": log.fleet.campaigns.are_needed and not board.in_campaign,
        "spare": has_no_job or any(count > shelves.on_shelf[s] for s, count in failed.items()),
        "bay": queue.bays_in_use >= queue.bays,
    }
    return tuple(cause for cause in WAITS if applies[cause])


class FleetDiary:
    """What is planned for the fleet, from the entries of its log."""

    def __init__(self, fleet: FleetSituation) -> None:
        self._fleet, self._plant, store = fleet, fleet.plant, fleet.plant.sharing.store
        self._diaries = {name: Diary(situation) for name, situation in fleet.units.items()}
        self._shelf_of = {
            self._plant.names[i]: shelf for shelf in store.shelves for i in store.served_by(shelf)
        }
        assert fleet.outset.on_shelf is not None
        self.at_first = dict(zip(store.shelves, fleet.outset.on_shelf.tolist(), strict=True))
        self._on_shelf = dict(self.at_first)
        self._refilled = dict.fromkeys(store.shelves, -math.inf)  # when each last ceased to be empty
        self._asked: dict[str, float] = {}  # by unit, since when
        self._campaigns: list[dict[str, float]] = []  # for each, the times of its news
        if fleet.outset.in_campaign or fleet.outset.campaign_ready < math.inf:
            self._campaigns.append({"under way": fleet.now} if fleet.outset.in_campaign else {})
        self.stops: list[PlannedStop] = []
        self.checks: list[PlannedCheck] = []
        self.orders: list[PlannedOrder] = []

    def follow(self, log: FleetLog, length: float, is_enough: Callable[[Entry], bool]) -> None:
        """For so long, or up to an entry that `is_enough` once it has been noted."""
        end = self._fleet.now + length - self._plant.instant

        def note(entry: Entry) -> bool:
            if entry.time < end:
                (self._note_news if entry.news else self._note_work)(entry)
            return is_enough(entry)

        log.follow(end, note)

    def order(self, time: float | None, shelf: str, count: int, arrives: float) -> PlannedOrder:
        cost = None if time is None else self._plant.sharing.store.shelves[shelf].order_cost
        arrival = self._plant.clocks.on_calendar(arrives), date_of(self._plant, arrives)
        return PlannedOrder(*self._when(time), shelf, count, cost, *arrival)

    def campaigns_until(self, end: float) -> list[PlannedCampaign]:
        plant, campaigns = self._plant, []
        for times in self._campaigns:
            assert plant.sharing.campaign
            called, begins, ends = (times.get(key) for key in ("call", "campaign begins", "campaign ends"))
            cost = 0.0 if begins is None else plant.sharing.campaign.cost * self._price_at(begins)
            begins = times.get("under way", begins)
            if begins is not None:
                cost += plant.sharing.campaign.running_cost * (times.get("campaign ends", end) - begins)
            campaigns.append(
                PlannedCampaign(*self._when(called), *self._when(begins), *self._when(ends), cost)
            )
        return campaigns

    def still_waiting(self, log: FleetLog) -> list[Waiting]:
        waiting = []
        for unit in np.flatnonzero(log.fleet.board.status != RUNS).tolist():
            name = self._plant.sharing.names[unit]
            asked = self._asked.get(name, log.fleet.queue.asked[unit].item())
            when = self._plant.clocks.on_calendar(asked), date_of(self._plant, asked)
            waiting.append(Waiting(self._fleet.shown(name), *when, needs_of(log, unit), obstacles(log, unit)))
        return sorted(waiting, key=lambda each: each.asked)

    def _note_news(self, entry: Entry) -> None:
        if entry.unit is not None:
            self._asked.setdefault(entry.unit, entry.time)
        elif entry.news == "order":
            for shelf, count in entry.spares.items():
                arrives = entry.time + self._plant.sharing.store.shelves[shelf].lead_time
                self.orders.append(self.order(entry.time, shelf, count, arrives))
        elif entry.news == "delivery":
            for shelf, count in entry.spares.items():
                self._refilled[shelf] = self._refilled[shelf] if self._on_shelf[shelf] else entry.time
                self._on_shelf[shelf] += count
        elif entry.news == "call":
            self._campaigns.append({"call": entry.time})
        elif entry.news:
            self._campaigns[-1][entry.news] = entry.time

    def _note_work(self, entry: Entry) -> None:
        assert entry.unit is not None
        diary, unit = self._diaries[entry.unit], self._fleet.shown(entry.unit)
        diary.note(on_clock(entry, self._fleet.pace(entry.unit)))
        wait = {}
        if entry.is_stop and (entry.reasons or entry.mended or not entry.shutdown):
            asked = self._asked.pop(entry.unit, entry.time)
            if asked < entry.time - self._plant.instant:
                waited = self._plant.clocks.on_calendar(entry.time - asked)
                wait = {"waited": waited, "waits_for": self._waited_for(entry, asked)}
        self.stops += [replace(stop, unit=unit, **wait) for stop in diary.stops]  # type: ignore[arg-type]
        self.checks += [replace(check, unit=unit) for check in diary.checks]
        diary.stops, diary.checks = [], []
        for name in entry.reasons.keys() & self._shelf_of:
            self._on_shelf[self._shelf_of[name]] -= 1

    def _waited_for(self, stop: Entry, asked: float) -> tuple[str, ...]:
        """Whatever came during the wait. If the stop has not started with the last of it, it lacked a bay too."""
        came = {
            "season": self._reopened(stop.time),
            "campaign": self._campaigns[-1].get("campaign begins", -math.inf)
            if self._campaigns
            else -math.inf,
            "spare": self._got_spares(stop),
        }
        causes = [cause for cause, time in came.items() if time > asked + self._plant.instant]
        return (*causes, "bay") if max(came.values()) < stop.time - self._plant.instant else tuple(causes)

    def _reopened(self, time: float) -> float:
        """The end of the last closed month before this time."""
        months, seasons = self._plant.sharing.months, self._plant.seasons
        if not (seasons and seasons.closed):
            return -math.inf
        count = month_count(months, time + self._plant.instant)
        while (count - 1) % MONTHS + 1 not in seasons.closed:
            count -= 1
        return month_start(months, count)

    def _got_spares(self, stop: Entry) -> float:
        """Since when there has been one for each failed part, or else for any that it must replace."""
        since = {
            name: self._refilled[self._shelf_of[name]] if name in self._shelf_of else -math.inf
            for name, why in stop.reasons.items()
            if why not in ("opportunity", "needed")
        }
        failed = [time for name, time in since.items() if stop.reasons[name] == "failed"]
        return max(failed) if failed else min(since.values(), default=-math.inf)

    def _price_at(self, time: float) -> float:
        seasons = self._plant.seasons
        return (
            seasons.cost[month_at(self._plant.sharing.months, time + self._plant.instant) - 1]
            if seasons
            else 1.0
        )

    def _when(self, time: float | None) -> tuple[float | None, datetime.date | None]:
        if time is None:
            return None, None
        return self._plant.clocks.on_calendar(time), date_of(self._plant, time)
