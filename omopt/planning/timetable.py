"""A schedule as tables, for the terminal and for files."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

from omopt.common.text import number, plural
from omopt.planning.forecast import Forecast
from omopt.planning.outlook import RemainingLife
from omopt.plant.dates import date_of
from omopt.plant.labels import label_keys, labels_of
from omopt.plant.plant import Plant

Table = tuple[list[str], list[list[object]]]
BY_MEAN_WEAR = "A replacement on condition is dated by the mean wear. The real date may be well off."


@dataclass(frozen=True)
class PlannedStop:
    time: float
    date: datetime.date | None
    replace: dict[str, str]  # by component, why
    cost: float
    duration: float
    shutdown: bool
    is_stop: bool
    mend: tuple[str, ...] = ()
    tests: tuple[str, ...] = ()
    by_mean_wear: tuple[str, ...] = ()  # replaced on condition, on a date that only the mean wear gives

    @property
    def jobs(self) -> dict[str, str]:
        """By component, why it is replaced, or that it is to be mended."""
        return self.replace | dict.fromkeys(self.mend, "mend")

    @property
    def tasks(self) -> list[tuple[str, str]]:
        """Its tests, which come first, and its jobs."""
        return [*((name, "test") for name in self.tests), *self.jobs.items()]

    @property
    def kind(self) -> str:
        if not self.is_stop:
            return "online"
        return "shutdown" if self.shutdown else "stop"


@dataclass(frozen=True)
class PlannedCheck:
    time: float
    date: datetime.date | None
    kind: str  # test or round
    components: tuple[str, ...]
    cost: float
    in_stop: bool = False

    @property
    def tasks(self) -> list[tuple[str, str]]:
        return [(name, "test" if self.kind == "test" else "read") for name in self.components]


class Timetable(NamedTuple):
    plant: Plant
    stops: list[PlannedStop]
    if_stopped: dict[str, str]
    forecast: Forecast
    years: list[Forecast]
    unit: str | None  # of the log, if the plant is one of several
    checks: list[PlannedCheck]
    remaining_life: dict[str, RemainingLife]
    failed_unseen: dict[str, float]

    @property
    def checks_while_running(self) -> list[PlannedCheck]:
        return [check for check in self.checks if not check.in_stop]

    @property
    def goes_by_mean_wear(self) -> bool:
        return any(stop.by_mean_wear for stop in self.stops)

    @property
    def units(self) -> str:
        return plural(self.plant.time_unit)

    @property
    def periods(self) -> dict[str, Forecast]:
        """By title: each year, if there are several, and the whole time."""
        titled = {}
        for year, forecast in enumerate(self.years if len(self.years) > 1 else (), start=1):
            titled[f"From {date_of(self.plant, forecast.start)}" if self.plant.start else f"Year {year}"] = (
                forecast
            )
        return titled | {"In all": self.forecast}

    def when(self, time: float) -> str:
        return str(date_of(self.plant, time) or number(time, 4))

    def jobs(self) -> Table:
        """A row for each, and one for a shutdown that has none. Tests and rounds between stops have no stop number.

        A plant with a currency also gets each stop's cost, in its first row alone, so that the column adds up.
        """
        plant = self.plant
        header = [
            "stop",
            *["date"] * bool(plant.start),
            "time",
            "kind",
            "component",
            *label_keys(plant),
            "reason",
        ]
        if plant.currency:
            header += ["cost of the stop", "currency"]
        header += ["note"] * self.goes_by_mean_wear
        entries: list[tuple[int | None, PlannedStop | PlannedCheck]] = [*enumerate(self.stops, start=1)]
        entries[:0] = [(None, check) for check in self.checks_while_running]
        rows = []
        for count, stop in sorted(entries, key=lambda entry: entry[1].time):
            cost: float | None = stop.cost
            for name, why in stop.tasks or [("", "")]:
                cells: dict[str, object] = {
                    "stop": count,
                    "date": stop.date,
                    "time": stop.time,
                    "kind": stop.kind,
                }
                cells |= {
                    "component": name,
                    "reason": why,
                    "cost of the stop": cost,
                    "currency": plant.currency,
                }
                if isinstance(stop, PlannedStop) and name in stop.by_mean_wear and why != "test":
                    cells["note"] = "dated by the mean wear"
                cells |= labels_of(plant, name) if name else {}
                rows.append([cells.get(title, "") for title in header])
                cost = None
        return header, rows
