"""What `schedule` returns."""

import datetime
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omopt.common.strict_json import as_plain
from omopt.common.warnings import HasWarnings
from omopt.common.writing import write_new
from omopt.planning.fleet_work import FleetWork, PlannedCampaign, PlannedOrder, UnitToday, Waiting
from omopt.planning.forecast import Forecast, Need, Spares
from omopt.planning.outlook import RemainingLife, lives_as_plain
from omopt.planning.timetable import PlannedCheck, PlannedStop, Timetable
from omopt.plant.plant import Plant

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Schedule(HasWarnings):
    """What `schedule` returns. Its times count from the plant's time 0.

    Attributes:
        time: Today.
        date: The same, if the plant has a `start`.
        stops: What is done if nothing fails: each with its `time`, `date`, `duration` and `cost`, and for each part
            to `replace`, why. `is_stop` is false for work on an online member. A part that has failed today may be
            one to `mend`. `tests` are done in it, and the parts in `by_mean_wear` are replaced on condition, on a
            date that holds only if they wear at the mean pace. In a fleet a stop has its `unit`, and one that
            cannot start at once has `waited` so long, for what it `waits_for`: season, campaign, spare or bay.
        if_stopped: What to replace, and why, if the plant stops today. Here and below, a part of a fleet is named
            as in "T07/engine".
        forecast: With failures, over the whole time: `cost`, `failures` and `downtime`, each with its `mean` and the
            amount `p95` that is enough 95% of the time, and the same for the `spares` of each component and
            any `campaigns`.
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
    _fleet: FleetWork = field(default_factory=FleetWork, repr=False)

    @property
    def orders(self) -> list[PlannedOrder]:
        """If nothing fails: each with its `time`, `date`, `shelf`, `count` and `cost`, and when it `arrives`."""
        return self._fleet.orders

    @property
    def shelf(self) -> dict[str, int]:
        """The spares on each shelf today, as given or assumed."""
        return self._fleet.shelf

    @property
    def on_order(self) -> list[PlannedOrder]:
        """The orders that are open today."""
        return self._fleet.on_order

    @property
    def listed(self) -> list[str]:
        """The parts that a campaign would take along if it began today."""
        return self._fleet.listed

    @property
    def campaigns(self) -> Need | None:
        """Those of its `forecast`."""
        return self.forecast.campaigns

    @property
    def planned_campaigns(self) -> list[PlannedCampaign]:
        """Those that come about if nothing fails: when each is `called`, its `time` and `end`, and its `cost`."""
        return self._fleet.campaigns

    @property
    def still_waiting(self) -> list[Waiting]:
        """Each `unit` that has `asked` for a stop and has none by the end: its `parts`, and what it `waits_for`."""
        return self._fleet.still_waiting

    @property
    def units(self) -> dict[str, UnitToday]:
        """In a fleet of several, each one's `ages` today, its `usage`, and what it replaces `if_stopped`."""
        return self._fleet.units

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
            **self._fleet.to_dict(self._plant),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each job, test, reading on a round, order and campaign."""
        import pandas as pd

        header, rows = self._timetable.jobs()
        return pd.DataFrame(rows, columns=header)

    def plot(self) -> "Figure":
        """The jobs of each component, or of each unit of a fleet, along the calendar."""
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
            self._fleet,
        )
