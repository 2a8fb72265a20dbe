"""What is due next, and what the years ahead will take."""

import datetime
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.warnings import Logger, keeps_warnings, silenced
from omopt.planning.advice import warn_of_memory
from omopt.planning.assumptions import warn_of_assumptions
from omopt.planning.each_unit import for_each_unit
from omopt.planning.facts import Facts, Known, known_from
from omopt.planning.fleet_forecast import fleet_forecasts
from omopt.planning.fleet_planned import fleet_planned
from omopt.planning.fleet_situation import FleetSituation, fleet_situation
from omopt.planning.fleet_stop import if_each_stopped
from omopt.planning.fleet_work import FleetWork, UnitToday
from omopt.planning.forecast import Forecast, as_of_today, forecasts
from omopt.planning.levels import with_ages_from_levels
from omopt.planning.outlook import RemainingLife, remaining_lives, round_after, unseen_chances
from omopt.planning.outset import Shared
from omopt.planning.period import length_of, require_dates, require_time_left, year_ends
from omopt.planning.planned import planned
from omopt.planning.remembered import Sources, today_from
from omopt.planning.scheduled import Schedule
from omopt.planning.situation import Situation, situation_of, with_every_age
from omopt.planning.stop_now import advice_in
from omopt.planning.timetable import PlannedCheck, PlannedStop
from omopt.planning.unit_facts import facts_by_unit, part_of
from omopt.plant.dates import date_of
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy
from omopt.policies.units import in_unit_of
from omopt.simulation.effort import default_replications
from omopt.simulation.fleet.start import pace_of
from omopt.simulation.simulate import check_replications, check_seed
from omopt.simulation.stop_counts import refuse_endless
from omopt.simulation.workers import Workers, open_workers

logger = Logger("omopt.planning")

Value = TypeVar("Value")
_HISTORIES = 20_000
_FEWEST_HISTORIES = 200
_MOST_COUNTS = 2e7  # of replacements kept, by history, component and year
_MOST_REPLICATIONS = 1_000_000


@keeps_warnings
def schedule(
    plant: Plant,
    policy: Policy,
    *,
    within: float | str | None = None,
    on: datetime.date | str | None = None,
    ages: Mapping[str, Any] | None = None,
    time: float | str | None = None,
    failed: Iterable[str] = (),
    findings: Mapping[str, float | str] | None = None,
    due: Mapping[str, float | str] | None = None,
    waiting: Iterable[str] = (),
    out: Mapping[str, float | str] | None = None,
    late_shutdown: bool | None = None,
    records: Any = None,
    unit: str | None = None,
    replications: int | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    levels: Mapping[str, float] | None = None,
    readings: Any = None,
    tested: Mapping[str, float | str | datetime.date] | None = None,
    shelf: Mapping[str, int] | None = None,
    on_order: Mapping[str, Any] | None = None,
    campaign: bool | float | str | datetime.date | None = None,
    state: Any = None,
) -> Schedule:
    """Say when the plant stops next and for what, and forecast its cost, downtime and spares.

    A fleet has one schedule, with its orders and campaigns. Its parts are named as in `{"T07/engine": 300}`, or by
    unit, as in `{"T07": {"engine": 300}}`.

    Args:
        plant: The plant.
        policy: The plan to follow.
        within: How far to look ahead, such as "2 years". By default to the horizon, or else three years.
        on: Today's date. By default the plant's `start`, or the end of the `records` if that is later.
        ages: Today's ages, by name. Any other part is the one that the plant has at time 0, and has aged since
            while it ran.
        time: Today as a time from time 0, in place of `on`.
        failed: As for `advise`. The schedule then begins with the stop that they call.
        findings: As for `advise`: the times of the failures that an inspection has foreseen.
        due: The due times that an earlier inspection set.
        waiting: The members that are on standby. By default those listed last in their group.
        out: The online members that are being replaced, each with the time at which it is back.
        late_shutdown: As for `advise`.
        records: A log from which to take the ages: a file, or a mapping of `file` and the arguments of `fit`.
        unit: Which unit of the log and of the readings a single plant is. In a fleet, the only unit whose work is
            listed; the orders, the campaigns and the forecast stay those of all.
        replications: The histories behind the forecast: 20,000 by default, fewer if they are slow.
        seed: Of the random numbers.
        jobs: The cores to use; by default all. The result does not depend on it.
        levels: As for `advise`: today's readings. The dates and the forecast start from them.
        readings: As for `advise`: a file of readings.
        tested: As for `advise`: the last tests.
        shelf: Where components have `spares`, how many are on each shelf today. By default the plan's `stock`.
        on_order: What is on order for each shelf, as in `{"engine": {"2027-03-01": 1}}` or
            `{"engine": "1@2027-03-01"}`. An arrival is a date, or a time from time 0.
        campaign: True or "now" if one is under way; or, for one that has been called, when it can begin.
        state: A mapping with the keys of a state file. Its ages move on to today, and other arguments go first.

    Returns:
        A `Schedule`.

    Raises:
        InputError: If a date is given and the plant has no `start`, or a time is out of range.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pump.toml")
        >>> ahead = omopt.schedule(plant, omopt.Age(interval={"seal": 180}), ages={"seal": 150}, within="1 year")
        >>> ahead.stops[0].time, ahead.spares["seal"].p95
        (30.0, 3)
    """
    shared = Shared(shelf, on_order, campaign)
    shared.refuse_if_idle(plant)
    today, shared = today_from(plant, Sources(time, on, records, unit, readings), shared, state)
    plant, is_many = today.plant, len(today.units) > 1
    only = today.unit_named(unit) if is_many and unit is not None else None
    if (logged := max(own.units_in_log for own in today.units.values())) > 1:
        logger.info(
            f"This is for one of the log's {logged} units, by itself. To plan them together, with their bays and "
            f"spares, make the plant a fleet, with --fleet {logged}."
        )
    facts = Facts(
        today.time or 0.0, ages or {}, failed, findings, due, waiting, out, late_shutdown, time is None
    )
    by_unit = facts_by_unit(today, replace(facts, levels=levels, tested=tested), only)
    if time is None:
        require_time_left(plant, today.time)
    plan = make_plan(policy, plant) if is_many else None  # first, since a fault in it is no unit's
    expects_ages = records is not None or state is not None or (is_many and bool(ages))
    told = for_each_unit(
        by_unit, lambda name: _told(today.units[name].plant, policy, by_unit[name], expects_ages)
    )
    now = plant.clocks.from_calendar(today.time or 0.0, "time")
    length = length_of(plant, now, within)
    require_dates(plant, now, length)
    units, ends = for_each_unit(told, lambda name: told[name].situation()), year_ends(plant, now, length)
    first = next(iter(units.values()))
    window = as_of_today(first, length * pace_of(first.plant, plant))
    refuse_endless(window, first.plan)
    warn_of_memory(first.plan)
    for_each_unit(units, lambda name: warn_of_assumptions(units[name]))

    if plant.sharing.is_fleet:
        ahead = _of_a_fleet(fleet_situation(plant, plan or first.plan, units, shared), told, length)
    else:
        ahead = _of_a_plant(units, told, length)
    histories = _histories(window, first.plan, len(ends), replications)
    with open_workers(jobs) as workers:
        whole, years = ahead.forecasts(ends or [length], histories, check_seed(seed), workers)
    shown = {name if is_many else None: each for name, each in ahead.units.items() if only in (None, name)}
    stops = {name: [stop for stop in ahead.stops if stop.unit == name] for name in shown}
    return Schedule(
        time=plant.clocks.on_calendar(now),
        date=date_of(plant, now),
        stops=stops[only] if only else ahead.stops,
        if_stopped=_by_part({name: ahead.if_stopped[name or plant.sharing.names[0]] for name in shown}),
        forecast=whole,
        years=years if ends else [],
        _plant=plant.on_calendar,
        _unit=only or (unit and str(unit)),
        _checks=[check for check in ahead.checks if check.unit in shown],
        remaining_life=_by_part({name: _remaining_lives(each, stops[name]) for name, each in shown.items()}),
        failed_unseen=_by_part({name: unseen_chances(each) for name, each in shown.items()}),
        _fleet=replace(
            ahead.work, units={name: own for name, own in ahead.work.units.items() if name in shown}
        ),
    )


class _Told(NamedTuple):
    """Of one unit."""

    plant: Plant
    policy: Policy
    known: Known

    def situation(self) -> Situation:
        """For a stop now."""
        return situation_of(*self, for_a_stop_now=True)

    def acting_on_findings(self, if_stopped: Mapping[str, str]) -> Situation:
        """They move due times whether or not the plant stops today. A part that is due stays so."""
        plant, policy, known = self
        moved = {
            name: max(failure - plant.inspection.margin, known.now)
            for name, failure in known.findings.items()
            if if_stopped.get(name) != "due"
        }
        return situation_of(plant, policy, known._replace(due=known.due | moved), for_a_stop_now=False)


def _told(plant: Plant, policy: Policy, facts: Facts, expects_ages: bool) -> _Told:
    policy = in_unit_of(plant, policy)
    known = with_ages_from_levels(plant, known_from(plant, policy, facts))
    return _Told(plant, policy, with_every_age(plant, known, expects_ages))


class _Ahead(NamedTuple):
    """What is done if nothing fails, and how to forecast the rest."""

    units: Mapping[str, Situation]
    if_stopped: Mapping[str, dict[str, str]]  # by unit
    stops: list[PlannedStop]
    checks: list[PlannedCheck]
    work: FleetWork
    forecasts: Callable[[list[float], int, int, Workers], tuple[Forecast, list[Forecast]]]


def _of_a_plant(units: Mapping[str, Situation], told: Mapping[str, _Told], length: float) -> _Ahead:
    [(name, situation)] = units.items()
    if_stopped = advice_in(situation).replace
    situation = told[name].acting_on_findings(if_stopped)
    stops, checks = planned(situation, length)
    return _Ahead(
        {name: situation}, {name: if_stopped}, stops, checks, FleetWork(), partial(forecasts, situation)
    )


def _of_a_fleet(fleet: FleetSituation, told: Mapping[str, _Told], length: float) -> _Ahead:
    if_stopped, listed = if_each_stopped(fleet)
    inspected = [name for name in told if told[name].known.findings]
    with silenced():
        acting = {name: told[name].acting_on_findings(if_stopped[name]) for name in inspected}
    fleet = fleet._replace(units={**fleet.units, **acting})
    stops, checks, work = fleet_planned(fleet, length)
    units = {
        name: UnitToday(
            {part: own.known.ages[part] for part in own.plant.names}, own.plant.usage, if_stopped[name]
        )
        for name, own in fleet.units.items()
    }
    work = replace(work, units=units, listed=listed)
    return _Ahead(fleet.units, if_stopped, stops, checks, work, partial(fleet_forecasts, fleet))


def _by_part(by_unit: Mapping[str | None, Mapping[str, Value]]) -> dict[str, Value]:
    return {part_of(unit, name): value for unit, own in by_unit.items() for name, value in own.items()}


def _remaining_lives(situation: Situation, stops: list[PlannedStop]) -> dict[str, RemainingLife]:
    """The next stop is the first that is not today's."""
    runs_from, next_stop, clocks = situation.start.time, math.inf, situation.plant.clocks
    for stop in (stop for stop in stops if stop.is_stop):
        if clocks.from_calendar(stop.time) > runs_from + situation.plant.instant:
            next_stop = clocks.from_calendar(stop.time)
            break
        runs_from += clocks.from_calendar(stop.duration)
    return remaining_lives(situation, runs_from, next_stop, round_after(situation, runs_from))


def _histories(window: Plant, plan: Plan, years: int, replications: int | None) -> int:
    most = min(int(_MOST_COUNTS / (max(years, 1) * len(window.names))), _MOST_REPLICATIONS)
    if replications is None:
        affordable = 2 * default_replications(window, [plan]) // max(years, 1)
        return max(min(_HISTORIES, affordable, most), min(_FEWEST_HISTORIES, most))
    if check_replications(replications) > most:
        raise InputError(f"replications: expected at most {most:,} for this forecast, got {replications:,}.")
    return replications
