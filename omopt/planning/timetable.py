"""A schedule as tables, for the terminal and for files."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from omopt.common.text import duration, number, plural
from omopt.planning.fleet_work import FleetWork, awaited
from omopt.planning.forecast import Forecast
from omopt.planning.outlook import RemainingLife
from omopt.plant.dates import date_of
from omopt.plant.labels import label_keys, labels_of
from omopt.plant.plant import Plant
from omopt.wording.labels import money_title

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
    unit: str | None = None
    waited: float = 0.0  # since the unit asked for it
    waits_for: tuple[str, ...] = ()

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
    unit: str | None = None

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
    fleet: FleetWork

    @property
    def has_units(self) -> bool:
        return self.plant.sharing.units > 1

    @property
    def figures(self) -> dict[str, str]:
        """By title, the attributes of a forecast that the plant has a use for."""
        figures = {money_title(self.plant, "Cost"): "cost", "Failures": "failures"}
        if self.plant.has_durations:
            figures[f"Downtime ({self.units})"] = "downtime"
        return figures | ({"Campaigns": "campaigns"} if self.forecast.campaigns else {})

    @property
    def caveats(self) -> list[str]:
        """What dates without failures leave out, in a fleet."""
        lines = []
        if self.has_units and self.unit:
            lines.append(f"The work is that of {self.unit} alone. The rest is for the whole fleet.")
        if campaigns := self.forecast.campaigns:
            expected = (
                f"expect {number(campaigns.mean)} in this time, and be ready for {number(campaigns.p95)}"
            )
            if self.fleet.campaigns:
                lines.append(f"Failures call campaigns too, and those take work along earlier: {expected}.")
            else:
                lines.append(
                    f"Without failures no campaign is called, so none has a date. With them, {expected}."
                )
            if all(each.called is not None for each in self.fleet.campaigns):
                lines.append("None is taken to be called or under way today. If one is, give --campaign.")
        return lines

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
        """A row for each, and one for a shutdown that has none. Only stops have a stop number.

        A plant with a currency also gets each stop's cost, in its first row alone, so that the column adds up.
        """
        plant, has_spares = self.plant, bool(self.plant.sharing.store.shelves)
        header = [
            "stop",
            *["date"] * bool(plant.start),
            "time",
            *["unit"] * self.has_units,
            "kind",
            "component",
        ]
        header += [*label_keys(plant), "reason", *["count", "arrives"] * has_spares]
        if plant.currency:
            header += ["cost of the stop", "currency"]
        header += ["note"] * (self.goes_by_mean_wear or plant.sharing.is_fleet)
        rows = sorted([*self._rows_of_fleet(), *self._rows_of_work()], key=lambda row: row["time"])
        return header, [
            [({"currency": plant.currency} | row).get(title, "") for title in header] for row in rows
        ]

    def _rows_of_work(self) -> Iterator[dict[str, Any]]:
        entries: list[tuple[int | None, PlannedStop | PlannedCheck]] = [*enumerate(self.stops, start=1)]
        entries[:0] = [(None, check) for check in self.checks_while_running]
        for count, stop in entries:
            cost: float | None = stop.cost
            for name, why in stop.tasks or [("", "")]:
                row = {
                    "stop": count,
                    "date": stop.date,
                    "time": stop.time,
                    "unit": stop.unit,
                    "kind": stop.kind,
                }
                row |= {"component": name, "reason": why, "cost of the stop": cost}
                if isinstance(stop, PlannedStop):
                    notes = ["dated by the mean wear"] * (name in stop.by_mean_wear and why != "test")
                    row["note"] = "; ".join(notes + [self.wait_of(stop)] * bool(stop.waited))
                yield row | (labels_of(self.plant, name) if name else {})
                cost = None

    def _rows_of_fleet(self) -> Iterator[dict[str, Any]]:
        def row(kind: str, time: float, cost: float | None = None, **cells: object) -> dict[str, Any]:
            when = {"stop": None, "date": date_of(self.plant, time), "time": time}
            return when | {"kind": kind, "cost of the stop": cost} | cells

        for order in (*self.fleet.on_order, *self.fleet.orders):
            what = {
                "component": order.shelf,
                "count": order.count,
                "arrives": order.arrival_date or order.arrives,
            }
            if order.time is None:
                yield row("on order", self.forecast.start, None, **what)
            else:
                yield row("order", order.time, order.cost, **what)
        for campaign in self.fleet.campaigns:
            if campaign.called is not None:
                yield row("call", campaign.called, note="call a campaign")
            if campaign.time is not None:
                until = "" if campaign.end is None else f"until {self.when(campaign.end)}"
                yield row("campaign", campaign.time, campaign.cost, note=until)
        for each in self.fleet.still_waiting:
            note = f"gets no stop in this time: it waits for {awaited(each.waits_for) or 'its turn'}"
            for name, why in each.parts.items() or [("", "")]:
                yield row("waiting", each.asked, unit=each.unit, component=name, reason=why, note=note)

    def wait_of(self, stop: PlannedStop) -> str:
        return f"after waiting {duration(stop.waited, self.plant.time_unit)} for {awaited(stop.waits_for)}"
