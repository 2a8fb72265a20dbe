"""What a user says of a real plant, read and checked."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from omopt.common.errors import InputError, placed
from omopt.common.schema import show
from omopt.plant.calendar import periods_of
from omopt.plant.date_values import as_date
from omopt.plant.dates import date_of, time_of
from omopt.plant.durations import length_of_jobs
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy
from omopt.policies.rules import next_date

PRINTED_DIGITS = 4  # of a time in the advice
_SAME = 1e-9

Times = Mapping[str, float | str]


class Taken(NamedTuple):
    """A reading."""

    level: float
    ago: float  # by the calendar, in the plant's unit
    age: float = math.nan  # of the part then, where that and no date says when it was


@dataclass(frozen=True)
class Facts:
    """The fields are the arguments of `advise`."""

    time: float | str | None
    ages: Times
    failed: Iterable[str]
    findings: Times | None
    due: Times | None
    waiting: Iterable[str]
    out: Times | None
    late_shutdown: bool | None
    is_a_date: bool = False  # whether the time is that of a day, and so no moment in particular
    as_printed: bool = False  # whether a time or an age may have been rounded as the output rounds it
    levels: Mapping[str, float | str] | None = None
    tested: Mapping[str, float | str | datetime.date] | None = None
    readings: Mapping[str, Taken] | None = None  # from a file


class Known(NamedTuple):
    """The same in the plant's own names and unit. Ages may be missing."""

    now: float
    is_time_given: bool
    rounding: float | None  # how far off `now` may be; None if it and the ages are exact
    ages: dict[str, float]
    broken: list[str]
    findings: dict[str, float]
    due: dict[str, float]
    waiting: list[str]
    out: dict[str, float]
    late_shutdown: bool
    is_lateness_told: bool  # or inferred
    readings: dict[str, Taken]
    tested: dict[str, float]  # by the calendar, when each was last


def known_from(plant: Plant, policy: Policy, facts: Facts) -> Known:
    now = 0.0 if facts.time is None else plant.clocks.from_calendar(facts.time, "time")
    _check_time(plant, now, facts.time)
    broken, out = _names(plant, facts.failed), times_by_name("return", facts.out, plant)
    on_calendar = plant.clocks.on_calendar
    rounding = plant.clocks.pace * rounding_of(on_calendar(now)) if facts.as_printed and not broken else None
    if rounding:
        now = _nearest_date(plant, make_plan(policy, plant), now, rounding)
    ages, waiting = times_by_name("age", facts.ages, plant, are_ages=True), _names(plant, facts.waiting)
    _check_members(plant, now, broken, waiting, out)
    new = [name for name, age in ages.items() if age <= plant.instant and name not in broken]
    ageless = [*(name for name in broken if not plant.mendable[plant.positions[name]]), *out]
    return Known(
        now,
        facts.time is not None,
        rounding,
        dict.fromkeys(ageless, 0.0) | ages,
        broken,
        times_by_name("finding", facts.findings, plant),
        times_by_name("due", facts.due, plant),
        waiting,
        out,
        _is_shutdown_late(plant, facts, now, new),
        facts.late_shutdown is not None,
        _readings(plant, facts, out),
        _last_tests(plant, facts.tested or {}, now, rounding or 0.0),
    )


def _readings(plant: Plant, facts: Facts, out: Mapping[str, float]) -> dict[str, Taken]:
    """A level that is given by hand goes before a file's."""
    readings = dict(facts.readings or {})
    for name, value in (facts.levels or {}).items():
        component = plant.components[plant.index_of(name)]
        if problem := why_no_level(plant, component.name):
            raise InputError(f"level of {name}: {problem} Leave it out.")
        if component.name in out:
            raise InputError(f"level of {name}: it is out, and being replaced. Leave one of the two out.")
        try:
            level = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            level = math.nan
        if not math.isfinite(level):
            raise InputError(f"level of {name}: expected a plain number, such as 7.5, got {show(value)}.")
        readings[component.name] = Taken(level, 0.0)
    return readings


def why_no_level(plant: Plant, name: str) -> str | None:
    i = plant.positions[name]
    if not isinstance(plant.components[i].lifetime, GammaProcess):
        return "its lifetime is no gamma_process, so it has no level."
    if plant.condition.own_share[i] < 1:
        return "a common cause takes a share of its hazard, which no level allows for."
    return None


def _last_tests(plant: Plant, given: Mapping[str, Any], now: float, rounding: float) -> dict[str, float]:
    tested = {}
    for name, value in given.items():
        component, place = plant.components[plant.index_of(name)], f"last test of {name}"
        if not (component.hidden or component.dormant_life):
            raise InputError(
                f"{place}: it is not hidden and has no dormant_life, so no test is for it. Leave it out."
            )
        if date := as_date(value):
            with placed(place):
                time = time_of(plant, date)
            time = min(time, now) if date_of(plant, time) == date_of(plant, now) else time
        else:
            time = plant.clocks.from_calendar(value, place)
        if not -math.inf < time <= now + rounding + plant.instant:
            today = date_of(plant, now) if date else f"{plant.clocks.on_calendar(now):g}"
            raise InputError(
                f"{place}: expected a date or a time up to today, {today}, got {show(str(value))}. "
                "If today is later, give --on or --time."
            )
        tested[component.name] = min(time, now)
    return tested


def _is_shutdown_late(plant: Plant, facts: Facts, now: float, new: list[str]) -> bool:
    """Parts of age 0 tell of a stop that has just ended. If that began before a shutdown's date, it has put it off."""
    dates, _, durations = plant.calendar_until(now)
    if facts.late_shutdown and not len(dates):
        raise InputError(
            f"late shutdown: none was due before {plant.clocks.on_calendar(now):g}. Check the time, or leave this out."
        )
    if facts.late_shutdown is not None:
        return bool(facts.late_shutdown)
    renewed = {plant.positions[name] for name in new if not plant.online[plant.positions[name]]}
    if not (renewed and len(dates)):
        return False
    since, duration = now - float(dates[-1]), float(durations[-1])
    if facts.is_a_date and since < duration:
        return False
    # That stop was planned, or was called by one of them or by all.
    failures = [set(), renewed, *({i} for i in renewed)]
    jobs = [plant.work_and_jobs(renewed, failed)[1] for failed in failures]
    if any(abs(length_of_jobs(plant.timing, each, True, duration) - since) <= plant.instant for each in jobs):
        return False  # it was the shutdown itself
    return max(length_of_jobs(plant.timing, each, False, 0.0) for each in jobs) > since + plant.instant


def rounding_of(time: float) -> float:
    """How far off it may be, if it was printed with four digits. It is 0 if it has more."""
    if time <= 0 or abs(float(f"{time:.{PRINTED_DIGITS}g}") - time) > _SAME * time:
        return 0.0
    return 10.0 ** min(math.floor(math.log10(time)) + 1 - PRINTED_DIGITS, 0) / 2


def _nearest_date(plant: Plant, plan: Plan, now: float, rounding: float) -> float:
    """The shutdown or the date of a calendar that was printed as this time, if there is one."""
    dates = plant.calendar_until(plant.horizon or now + 2 * rounding + 2 * plant.instant).times.tolist()
    dates += [next_date(plan.rules, i, now - rounding) for i in range(len(plant.names))]
    return min(
        (date for date in dates if abs(date - now) <= rounding), key=lambda date: abs(date - now), default=now
    )


def _names(plant: Plant, names: Iterable[str]) -> list[str]:
    return [plant.names[plant.index_of(name)] for name in ([names] if isinstance(names, str) else names)]


def _check_members(
    plant: Plant, now: float, broken: list[str], waiting: list[str], out: dict[str, float]
) -> None:
    on_calendar = plant.clocks.on_calendar
    on_standby = {name for group in plant.groups if group.standby for name in group.members}
    for name in waiting:
        if name not in on_standby:
            raise InputError(
                f"waiting: {show(name)} is in no group with a standby, so it runs. Leave it out."
            )
    for name, back in out.items():
        if not plant.online[plant.positions[name]]:
            raise InputError(f"out: {show(name)} is in no online group. If it has failed, name it as failed.")
        if back < now:
            raise InputError(
                f"return of {name}: expected a time from now on, {on_calendar(now):g}, got {on_calendar(back):g}."
            )
    for name in plant.names:
        is_found_on_standby = name in broken and plant.components[plant.positions[name]].dormant_life
        if (name in broken) + (name in waiting and not is_found_on_standby) + (name in out) > 1:
            raise InputError(f"{show(name)} is named as more than one of failed, waiting and out. Keep one.")


def _check_time(plant: Plant, now: float, given: object) -> None:
    if plant.horizon and not 0 <= now < plant.horizon - plant.instant:
        raise InputError(
            f"time: expected 0 or more and before the horizon, {plant.on_calendar.horizon:g}, got {show(given)}."
        )
    latest = MAX_STOPS * min([plant.span, *periods_of(plant.shutdowns)])
    if not 0 <= now < max(latest, plant.span):
        raise InputError(
            f"time: expected 0 or more and less than {plant.clocks.on_calendar(latest):g}, got {show(given)}."
        )


def times_by_name(
    what: str, values: Mapping[str, Any] | None, plant: Plant, are_ages: bool = False
) -> dict[str, float]:
    times, convert = {}, plant.clocks.age if are_ages else plant.clocks.from_calendar
    for name, value in (values or {}).items():
        times[name] = convert(value, f"{what} of {name}")
        if not 0 <= times[name] < math.inf:
            raise InputError(f"{what} of {name}: expected a number, 0 or more, got {show(value)}.")
    return {plant.names[plant.index_of(name)]: time for name, time in times.items()}
