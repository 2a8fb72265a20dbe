"""A state that was written down on some day, moved on to today."""

import datetime
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from omopt.common.errors import InputError, placed
from omopt.common.schema import show, validate
from omopt.common.warnings import Logger
from omopt.planning.each_unit import for_each_unit, units_named
from omopt.planning.facts import Taken, why_no_level
from omopt.planning.fleet_today import FleetToday, fleet_today
from omopt.planning.outset import Shared
from omopt.planning.past import Past
from omopt.planning.situation import on_standby, standby_members
from omopt.planning.state import PartState, ShelfState, State, UnitState
from omopt.planning.today import Today, Told, date_given
from omopt.plant.dates import date_of, time_of
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.tables.cells import same_name_key
from omopt.tables.table import listed

logger = Logger("omopt.planning")


class Sources(NamedTuple):
    """The arguments of `advise` and `schedule` that say what today is, and where to find out about it."""

    time: float | str | None
    on: Any
    records: Any
    unit: str | None
    readings: Any


def today_from(plant: Plant, given: Sources, shared: Shared, state: Any) -> tuple[FleetToday, Shared]:
    """`state` is None, a `State` or its keys. Whatever is given beside it goes first."""
    if state is None:
        return fleet_today(plant, *given), shared
    state = validate(State, state, "state")
    date = date_given(plant, given.time, given.on, None)
    if date is None and given.time is None:
        date = datetime.date.today()
        logger.info(f"No date is given, so today is taken to be {date}.")
    if plant.sharing.units > 1:
        state = state.as_of_a_fleet()
    elif state.is_of_another_unit(given.unit) and (state.parts or state.meter is not None):
        warn("state", f"its parts and its meter are those of {state.unit}, so they are left out.")
        state = state.replace(**dict(UnitState()))
    plant = _with_start(plant, state, date)
    today = fleet_today(plant, *_sources(plant, state, given, date))
    date = date_of(today.plant, today.plant.clocks.from_calendar(today.time or 0.0)) or date
    date = date or datetime.date.today()
    entered = _by_unit(today, state)
    moved = for_each_unit(
        entered, lambda name: _MovingOn(today.units[name], entered[name], state.on, date).result()
    )
    return today._replace(units=today.units | moved), _with_shelves(today.plant, shared, state, date)


def _with_start(plant: Plant, state: State, date: datetime.date | None) -> Plant:
    if plant.start and state.start not in (None, plant.start):
        warn("start", f"the plant's own, {plant.start}, is taken, and not the state's, {state.start}.")
    if plant.start or not (state.start or plant.clocks.times_a_day):
        return plant
    return plant.replace(start=state.start or min(state.on, date or state.on, key=str))


def _sources(plant: Plant, state: State, given: Sources, date: datetime.date | None) -> Sources:
    if state.time is not None and plant.start:
        raise InputError(
            "time: the state has one, but this plant goes by dates. Give its start in place of that."
        )
    records = state.records if given.records is None else given.records
    readings = state.readings if given.readings is None else given.readings
    is_one_of_a_file = plant.sharing.units == 1 and not (records is None and readings is None)
    time = state.time if given.time is None else given.time
    has_use_for_a_date = time is None and (plant.start or records is not None)
    unit = state.unit if is_one_of_a_file and given.unit is None else given.unit
    return Sources(time, date if has_use_for_a_date else None, records, unit, readings)


def _by_unit(today: FleetToday, state: State) -> dict[str, UnitState]:
    if len(today.units) == 1:
        if state.units:
            warn("state", "it has units, and the plant is no fleet of several, so they are left out.")
        return dict.fromkeys(today.units, state)
    if keys := [key for key in ("parts", "meter", "unit") if getattr(state, key)]:
        warn("state", f"a fleet has its entries under units, so these keys are left out: {listed(keys)}.")
    names = {same_name_key(name): name for name in today.units}
    if others := [show(name) for name in state.units if same_name_key(name) not in names]:
        warn("state", f"the fleet has no {units_named(others)}, so those entries are left out.")
    return {names[key]: own for name, own in state.units.items() if (key := same_name_key(name)) in names}


class _MovingOn:
    """One unit's entries, beside what its log and its readings tell."""

    def __init__(self, today: Today, entered: UnitState, written: datetime.date, date: datetime.date) -> None:
        self._today, self._entered, self._written, self._date = today, entered, written, date
        self._plant = plant = today.plant
        self._past = Past(plant, plant.clocks.from_calendar(today.time or 0.0))
        self._parts = {name: part for name, part in entered.parts.items() if name in plant.positions}
        self._on_standby = standby_members(plant)
        self._named_waiting = [name for name, part in self._parts.items() if part.waiting]
        self._waiting = on_standby(plant, self._named_waiting)

    def result(self) -> Today:
        if others := [show(name) for name in self._entered.parts if name not in self._parts]:
            warn("state", f"the plant has no part {listed(others)}, so those entries are left out.")
        ages, days, readings, due = {}, {}, dict(self._today.readings), {}
        for name, part in self._parts.items():
            with placed(name):
                found, taken = self._age(name, part), self._reading(name, part)
            if taken and (name not in readings or taken.ago <= readings[name].ago):
                readings[name] = taken
            if found and self._is_replaced_since(name, found[1]):
                logger.info(f"{name}: by the records it was replaced after {found[1]}, so they give its age.")
                continue
            if found:
                ages[name], days[name] = found
            if part.due is not None:
                due[name] = part.due
        self._warn_of_earlier_days(days)
        self._warn_of_overruled_records(ages)
        self._warn_of_idle_meter(ages)
        tested = {name: part.tested for name, part in self._parts.items() if part.tested is not None}
        told = Told(days, tested, due, self._named_waiting)
        return self._today._replace(ages=self._today.ages | ages, readings=readings, told=told)

    def _age(self, name: str, part: PartState) -> tuple[float, datetime.date] | None:
        """Today's, and the day from which it was moved on."""
        clocks, day = self._plant.clocks, part.on or self._written
        if part.installed is not None:
            if not self._plant.start:
                raise InputError(f"{part.installed} is a date, and the plant has no calendar. Give its age.")
            day = max(day, part.installed)
            if name in self._on_standby and part.installed < day:
                warn(
                    name,
                    f"it is taken to have run from {part.installed} to {day}. If it has waited, give its age.",
                )
            age = self._run_since(part.installed) - self._run_since(day)
        elif part.age is not None:
            age = clocks.age(part.age, "age")
        elif part.put_in_at is not None:
            age, day = self._age_by_meter(part.put_in_at), self._entered.meter_read or self._written
        else:
            return None
        return age + self._run_since(day) * (name not in self._waiting), day

    def _age_by_meter(self, put_in_at: float | str) -> float:
        if self._entered.meter is None:
            raise InputError("its age goes by the meter, of which there is no reading. Give one.")
        meter, then = (self._plant.clocks.age(each, "meter") for each in (self._entered.meter, put_in_at))
        if then > meter:
            raise InputError(
                f"it was put in at {then:.12g}, and the meter stands at {meter:.12g}. Correct one."
            )
        return meter - then

    def _reading(self, name: str, part: PartState) -> Taken | None:
        if part.level is None:
            return None
        if problem := why_no_level(self._plant, name):
            raise InputError(f"{problem} Leave its level out.")
        day = part.read or self._written
        if not self._plant.start and day != self._date:
            warn(name, f"the plant has no calendar, so its reading of {day} is taken to be today's.")
        return Taken(part.level, self._past.now - self._time_of(day))

    def _time_of(self, day: datetime.date) -> float:
        if day > self._date:
            raise InputError(
                f"its entry is of {day}, which is after today, {self._date}. Correct one of the two."
            )
        return time_of(self._plant, day) if self._plant.start and day < self._date else self._past.now

    def _run_since(self, day: datetime.date) -> float:
        return self._past.run_since(self._time_of(day))

    def _is_replaced_since(self, name: str, day: datetime.date) -> bool:
        return self._today.ages.get(name, math.inf) < self._run_since(day) - self._plant.instant

    def _warn_of_overruled_records(self, ages: Mapping[str, float]) -> None:
        logged, instant = self._today.ages, self._plant.instant
        if older := [name for name, age in ages.items() if logged.get(name, math.inf) < age - instant]:
            warn(
                listed(older),
                "the age that was entered is taken, though the records make the part younger. "
                "If they are right, remove the entry.",
            )

    def _warn_of_idle_meter(self, ages: Mapping[str, float]) -> None:
        by_meter = {name for name in ages if self._parts[name].put_in_at is not None}
        others = [name for name in self._plant.names if name not in by_meter]
        is_from_records = any(name in self._today.ages and name not in ages for name in others)
        if self._entered.meter is not None and (is_from_records or not by_meter):
            warn(
                listed(others),
                "the meter's reading that was entered does not count for the age. "
                "To have it count, enter also the reading at which the part was put in.",
            )

    def _warn_of_earlier_days(self, days: Mapping[str, datetime.date]) -> None:
        earlier = [name for name, day in days.items() if day < self._date]
        if earlier and not self._plant.start:
            warn(
                listed(earlier),
                f"the plant has no calendar, so ages stand as they were on {min(days.values())}. "
                "Bring them up to date, or give the plant a usage.",
            )
        elif members := [name for name in earlier if name in self._on_standby]:
            warn(
                listed(members),
                "members on standby do not age, and none is taken to have changed duty since its age was entered. "
                "If one has, enter the ages again.",
            )


def _with_shelves(plant: Plant, given: Shared, state: State, date: datetime.date) -> Shared:
    store = plant.sharing.store
    if others := [show(name) for name in state.shelves if name not in store.shelves]:
        warn("state", f"the plant has no shelf {listed(others)}, so those entries are left out.")
    counts, orders = dict(given.shelf or {}), dict(given.on_order or {})
    old: dict[str, datetime.date] = {}
    for name in store.shelves:
        shelf = state.shelves.get(name, ShelfState())
        its_names = {*map(same_name_key, [name, *(plant.names[i] for i in store.served_by(name))])}
        day = shelf.counted or state.on
        coming = [each for each in shelf.orders if not _is_before(each.arrives, date)]
        if coming and its_names.isdisjoint(map(same_name_key, orders)):
            orders[name] = [f"{each.count}@{each.arrives}" for each in coming]
        if shelf.count is not None and its_names.isdisjoint(map(same_name_key, counts)):
            arrived = [
                each for each in shelf.orders if each not in coming and not _is_before(each.arrives, day)
            ]
            counts[name] = shelf.count + sum(each.count for each in arrived)
            old |= {name: day} if day < date else {}
    if old:
        warn(
            listed(old),
            f"the shelf was counted on {min(old.values())}. Orders that were due since are taken to have arrived, "
            "and no spare to have been used. If that is not so, count again.",
        )
    return given._replace(shelf=counts, on_order=orders)


def _is_before(when: object, day: datetime.date) -> bool:
    return isinstance(when, datetime.date) and when < day
