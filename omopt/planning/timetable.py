"""A schedule as tables, for the terminal and for files."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

from omopt.common.text import number, plural
from omopt.planning.forecast import Forecast
from omopt.plant.dates import date_of
from omopt.plant.labels import label_keys, labels_of
from omopt.plant.plant import Plant

Table = tuple[list[str], list[list[object]]]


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

    @property
    def jobs(self) -> dict[str, str]:
        """By component, why it is replaced, or that it is to be mended."""
        return self.replace | dict.fromkeys(self.mend, "mend")

    @property
    def kind(self) -> str:
        if not self.is_stop:
            return "online"
        return "shutdown" if self.shutdown else "stop"


class Timetable(NamedTuple):
    plant: Plant
    stops: list[PlannedStop]
    if_stopped: dict[str, str]
    forecast: Forecast
    years: list[Forecast]
    unit: str | None  # of the log, if the plant is one of several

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
        """A row for each, and one for a shutdown that has none.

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
        rows = []
        for count, stop in enumerate(self.stops, start=1):
            cost: float | None = stop.cost
            for name, why in stop.jobs.items() or [("", "")]:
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
                cells |= labels_of(plant, name) if name else {}
                rows.append([cells.get(title, "") for title in header])
                cost = None
        return header, rows
