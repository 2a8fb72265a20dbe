"""What is due next, and what the years ahead will take."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count, takewhile
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.strict_json import as_plain
from omopt.common.warnings import HasWarnings, keeps_warnings
from omopt.common.writing import write_new
from omopt.planning.advice import warn_of_memory
from omopt.planning.assumptions import warn_of_assumptions
from omopt.planning.facts import Facts, Known, known_from
from omopt.planning.forecast import Forecast, Need, Spares, as_of_today, forecasts
from omopt.planning.levels import with_ages_from_levels
from omopt.planning.outlook import RemainingLife, lives_as_plain, remaining_lives, round_after, unseen_chances
from omopt.planning.planned import planned
from omopt.planning.situation import Situation, situation_of, with_every_age
from omopt.planning.stop_now import advice_in
from omopt.planning.timetable import PlannedCheck, PlannedStop, Timetable
from omopt.planning.today import today_of
from omopt.plant.dates import date_of, time_of
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.policies.policy import Policy
from omopt.policies.ranges import typical_ages
from omopt.policies.units import in_unit_of
from omopt.simulation.effort import default_replications
from omopt.simulation.simulate import check_replications, check_seed
from omopt.simulation.stop_counts import refuse_endless
from omopt.simulation.workers import open_workers

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_USUAL_YEARS = 3  # or so many of the longest typical age, where the unit has no years
_MOST_YEARS = 100
_DAYS_A_YEAR = 365.25
_HISTORIES = 20_000
_FEWEST_HISTORIES = 200
_MOST_COUNTS = 2e7  # of replacements kept, by history, component and year
_MOST_REPLICATIONS = 1_000_000
_LAST_DAYS = 2  # so few at the end are no year of their own


@dataclass(frozen=True)
class Schedule(HasWarnings):
    """What `schedule` returns. Its times count from the plant's time 0.

    Attributes:
        time: Today.
        date: The same, if the plant has a `start`.
        stops: What is done if nothing fails: each with its `time`, `date`, `duration` and `cost`, and for each part
            to `replace`, why. `is_stop` is false for work on an online member. A part that has failed today may be
            one to `mend`. `tests` are done in it, and the parts in `by_mean_wear` are replaced on condition, on a
            date that holds only if they wear at the mean pace.
        if_stopped: What to replace, and why, if the plant stops today.
        forecast: With failures, over the whole time: `cost`, `failures` and `downtime`, each with its `mean` and the
            amount `p95` that is enough 95% of the time, and the same for the `spares` of each component.
        years: The same for each year from today, where the time unit has years.
        remaining_life: As in an `Advice`, for each part that degrades.
        failed_unseen: The chance that each hidden part or member on standby has failed by today.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pump.toml", start="2028-01-01")
        >>> ahead = omopt.schedule(plant, omopt.Age(interval={"seal": 60}), within=100)
        >>> [(str(stop.date), stop.replace) for stop in ahead.stops]
        [('2028-03-01', {'seal': 'due'})]
    """

    time: float
    date: datetime.date | None
    stops: list[PlannedStop]
    if_stopped: dict[str, str]
    forecast: Forecast
    years: list[Forecast]
    _plant: Plant = field(repr=False)
    _unit: str | None = field(default=None, repr=False)
    _checks: list[PlannedCheck] = field(default_factory=list, repr=False)
    remaining_life: dict[str, RemainingLife] = field(default_factory=dict)
    failed_unseen: dict[str, float] = field(default_factory=dict)

    @property
    def tests(self) -> list[PlannedCheck]:
        """Each with its `time`, `date`, `components` and `cost`. One that is `in_stop` is in that stop's cost too."""
        return [check for check in self._checks if check.kind == "test"]

    @property
    def rounds(self) -> list[PlannedCheck]:
        """The same for the rounds on which parts are read."""
        return [check for check in self._checks if check.kind == "round"]

    @property
    def cost(self) -> Need:
        """That of its `forecast`."""
        return self.forecast.cost

    @property
    def failures(self) -> Need:
        """Those of its `forecast`."""
        return self.forecast.failures

    @property
    def downtime(self) -> Need:
        """That of its `forecast`."""
        return self.forecast.downtime

    @property
    def spares(self) -> dict[str, Spares]:
        """Those of its `forecast`."""
        return self.forecast.spares

    def to_dict(self) -> dict[str, Any]:
        """What `omopt schedule --json` prints."""
        stops, tests, rounds = (
            [as_plain(each) | {"date": each.date and str(each.date)} for each in entries]
            for entries in (self.stops, self.tests, self.rounds)
        )
        optional = {"tests": tests, "rounds": rounds, "failed_unseen": self.failed_unseen}
        today = {"time": self.time, "date": self.date and str(self.date)}
        return today | {
            "stops": stops,
            "if_stopped": self.if_stopped,
            **as_plain(self.forecast),
            "years": as_plain(self.years),
            **{key: value for key, value in optional.items() if value},
            **lives_as_plain(self.remaining_life),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each job, test and reading on a round."""
        import pandas as pd

        header, rows = self._timetable.jobs()
        return pd.DataFrame(rows, columns=header)

    def plot(self) -> "Figure":
        """The jobs of each component along the calendar."""
        from omopt.planning.chart import chart

        return chart(self._timetable)

    def write(self, *paths: str | PathLike[str]) -> None:
        """Write a workbook (.xlsx), the jobs (.csv), a calendar (.ics) or a chart (.png, .svg, .pdf), by each name.

        No file is overwritten.
        """
        from omopt.planning.schedule_files import schedule_file

        write_new({Path(path): schedule_file(Path(path), self._timetable) for path in paths})

    @property
    def _timetable(self) -> Timetable:
        return Timetable(
            self._plant,
            self.stops,
            self.if_stopped,
            self.forecast,
            self.years,
            self._unit,
            self._checks,
            self.remaining_life,
            self.failed_unseen,
        )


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
        _require_time_left(plant, today.time)
    known = with_ages_from_levels(plant, known_from(plant, policy, facts))
    known = with_every_age(plant, known, records is not None)
    now, length = known.now, _length(plant, known.now, within)
    if plant.start and date_of(plant, now + length + _DAYS_A_YEAR * (plant.clocks.times_a_day or 0)) is None:
        raise InputError(
            f"the schedule would run from {date_of(plant, now) or plant.start} into the year {datetime.MAXYEAR}, "
            "where the calendar ends. Check the plant's start, or look less far ahead."
        )
    situation, ends = situation_of(plant, policy, known, for_a_stop_now=True), _year_ends(plant, now, length)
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


def _require_time_left(plant: Plant, now: Any) -> None:
    if plant.horizon and plant.clocks.from_calendar(now or 0.0) >= plant.horizon - plant.instant:
        raise InputError(f"on: expected a date before the horizon, {date_of(plant, plant.horizon)}.")


def _length(plant: Plant, now: float, within: float | str | None) -> float:
    left = (plant.horizon or math.inf) - now
    per_day = plant.clocks.times_a_day
    if within is None:
        usual = _USUAL_YEARS * (_DAYS_A_YEAR * per_day if per_day else float(typical_ages(plant).max()))
        return min(left, _MOST_YEARS * usual / _USUAL_YEARS) if plant.horizon else usual
    length = plant.clocks.from_calendar(within, "within")
    if not 0 < length < math.inf:
        raise InputError(f'within: expected a positive time, such as "2 years", got {show(within)}.')
    if per_day and min(length, left) > _MOST_YEARS * _DAYS_A_YEAR * per_day:
        raise InputError(f"within: expected at most {_MOST_YEARS} years, got {show(within)}. Check its unit.")
    return min(length, left)


def _acting_on_findings(plant: Plant, known: Known, if_stopped: Mapping[str, str]) -> Known:
    """They move due times whether or not the plant stops today. A part that is due stays so."""
    moved = {
        name: max(failure - plant.inspection.margin, known.now)
        for name, failure in known.findings.items()
        if if_stopped.get(name) != "due"
    }
    return known._replace(due=known.due | moved)


def _year_ends(plant: Plant, now: float, length: float) -> list[float]:
    """From today. With a date, a year ends on its anniversary."""
    per_day, today = plant.clocks.times_a_day, date_of(plant, now)
    if per_day is None:
        return []

    def end_of(year: int) -> float:
        if today is None:
            return year * _DAYS_A_YEAR * per_day
        anniversary = today.replace(year=today.year + year, day=1) + datetime.timedelta(today.day - 1)
        return time_of(plant, anniversary) - now

    return [*takewhile(lambda end: end < length - _LAST_DAYS * per_day, map(end_of, count(1))), length]


def _histories(window: Plant, plan: Plan, years: int, replications: int | None) -> int:
    most = min(int(_MOST_COUNTS / (max(years, 1) * len(window.names))), _MOST_REPLICATIONS)
    if replications is None:
        affordable = 2 * default_replications(window, [plan]) // max(years, 1)
        return max(min(_HISTORIES, affordable, most), min(_FEWEST_HISTORIES, most))
    if check_replications(replications) > most:
        raise InputError(f"replications: expected at most {most:,} for this forecast, got {replications:,}.")
    return replications
