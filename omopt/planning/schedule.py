"""What is due next, and what the years ahead will take."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.warnings import keeps_warnings
from omopt.planning.advice import warn_of_memory
from omopt.planning.assumptions import warn_of_assumptions
from omopt.planning.facts import Facts, Known, known_from
from omopt.planning.forecast import as_of_today, forecasts
from omopt.planning.levels import with_ages_from_levels
from omopt.planning.outlook import RemainingLife, remaining_lives, round_after, unseen_chances
from omopt.planning.period import length_of, require_dates, require_time_left, year_ends
from omopt.planning.planned import planned
from omopt.planning.scheduled import Schedule
from omopt.planning.situation import Situation, situation_of, with_every_age
from omopt.planning.stop_now import advice_in
from omopt.planning.timetable import PlannedStop
from omopt.planning.today import today_of
from omopt.plant.dates import date_of
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.policies.policy import Policy
from omopt.policies.units import in_unit_of
from omopt.simulation.effort import default_replications
from omopt.simulation.simulate import check_replications, check_seed
from omopt.simulation.stop_counts import refuse_endless
from omopt.simulation.workers import open_workers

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
    ages: Mapping[str, float | str] | None = None,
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
) -> Schedule:
    """Say when the plant stops next and for what, and forecast its cost, downtime and spares.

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
        unit: Which unit of the log and of the readings the plant is.
        replications: The histories behind the forecast: 20,000 by default, fewer if they are slow.
        seed: Of the random numbers.
        jobs: The cores to use; by default all. The result does not depend on it.
        levels: As for `advise`: today's readings. The dates and the forecast start from them.
        readings: As for `advise`: a file of readings.
        tested: As for `advise`: the last tests.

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
    today = today_of(plant, time, on, records, unit, readings)
    plant, policy = today.plant, in_unit_of(today.plant, policy)
    ages = {**today.ages, **(ages or {})}
    facts = Facts(today.time or 0.0, ages, failed, findings, due, waiting, out, late_shutdown, time is None)
    facts = replace(facts, levels=levels, tested=tested, readings=today.readings)
    if time is None:
        require_time_left(plant, today.time)
    known = with_ages_from_levels(plant, known_from(plant, policy, facts))
    known = with_every_age(plant, known, records is not None)
    now, length = known.now, length_of(plant, known.now, within)
    require_dates(plant, now, length)
    situation, ends = situation_of(plant, policy, known, for_a_stop_now=True), year_ends(plant, now, length)
    window = as_of_today(situation, length)
    refuse_endless(window, situation.plan)
    warn_of_memory(situation.plan)
    warn_of_assumptions(situation)

    if_stopped = advice_in(situation).replace
    situation = situation_of(
        plant, policy, _acting_on_findings(plant, known, if_stopped), for_a_stop_now=False
    )
    stops, checks = planned(situation, length)
    histories = _histories(window, situation.plan, len(ends), replications)
    with open_workers(jobs) as workers:
        whole, years = forecasts(situation, ends or [length], histories, check_seed(seed), workers)
    return Schedule(
        time=plant.clocks.on_calendar(now),
        date=date_of(plant, now),
        stops=stops,
        if_stopped=if_stopped,
        forecast=whole,
        years=years if ends else [],
        _plant=plant.on_calendar,
        _unit=unit and str(unit),
        _checks=checks,
        remaining_life=_remaining_lives(situation, stops),
        failed_unseen=unseen_chances(situation),
    )


def _remaining_lives(situation: Situation, stops: list[PlannedStop]) -> dict[str, RemainingLife]:
    """The next stop is the first that is not today's."""
    runs_from, next_stop, clocks = situation.start.time, math.inf, situation.plant.clocks
    for stop in (stop for stop in stops if stop.is_stop):
        if clocks.from_calendar(stop.time) > runs_from + situation.plant.instant:
            next_stop = clocks.from_calendar(stop.time)
            break
        runs_from += clocks.from_calendar(stop.duration)
    return remaining_lives(situation, runs_from, next_stop, round_after(situation, runs_from))


def _acting_on_findings(plant: Plant, known: Known, if_stopped: Mapping[str, str]) -> Known:
    """They move due times whether or not the plant stops today. A part that is due stays so."""
    moved = {
        name: max(failure - plant.inspection.margin, known.now)
        for name, failure in known.findings.items()
        if if_stopped.get(name) != "due"
    }
    return known._replace(due=known.due | moved)


def _histories(window: Plant, plan: Plan, years: int, replications: int | None) -> int:
    most = min(int(_MOST_COUNTS / (max(years, 1) * len(window.names))), _MOST_REPLICATIONS)
    if replications is None:
        affordable = 2 * default_replications(window, [plan]) // max(years, 1)
        return max(min(_HISTORIES, affordable, most), min(_FEWEST_HISTORIES, most))
    if check_replications(replications) > most:
        raise InputError(f"replications: expected at most {most:,} for this forecast, got {replications:,}.")
    return replications
