"""A run's plan, and its plant as it stands today: what advice and a schedule both start from."""

import datetime
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from omopt.app.jobs import as_argument
from omopt.app.library import open_run
from omopt.app.screens.importing.record_labels import LABELS
from omopt.app.screens.importing.record_plants import state_file_of
from omopt.app.visit import Visit, url
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.text import slug
from omopt.common.warnings import silenced
from omopt.files.plans import PLANT_FILE, read_plan
from omopt.files.states import read_state, with_paths
from omopt.planning.fleet_today import FleetToday
from omopt.planning.outset import Shared
from omopt.planning.remembered import Sources, today_from
from omopt.planning.state import State
from omopt.plant.date_values import as_date
from omopt.plant.plant import Plant
from omopt.policies.policy import Policy

_LABELS = {
    "--age": "Today's state",
    "--records": "Take the ages from a log",
    "--level": "Last reading",
    "--tested": "Last test",
    "--due": "Due time set by an inspection",
    "--shelf": "On the shelf",
    "--on-order": "On order",
    "--start": "The calendar starts on",
    "--time": "Now, counted from time 0",
    "--on": "Today's date",
    "--unit": "Which unit",
    "--failed": "What has failed",
    "--campaign": "Campaign",
    "--no-late-shutdown": "The last shutdown",
    "--out": "Workbook",
    "--fleet": "Units",
    "--usage": "Usage",
}


class Case:
    def __init__(self, visit: Visit) -> None:
        visit.labels |= LABELS | _LABELS  # those of records, since a log is read for the ages
        self.visit, self.name = visit, visit.text("run")
        self.run, self.place = open_run(visit.folder, self.name), visit.library.place_of_run(self.name)
        self.lead = self.run._results.lead
        self.has_calendar = bool(self.run.plant.clocks.times_a_day)
        self.state_file = state_file_of(self.place.plant or f"{slug(self.run.plant.name)}.toml")
        self.state_path = visit.folder.path(self.state_file)

    @cached_property
    def date(self) -> datetime.date:
        """Today, unless the plant starts later or another day is asked for."""
        text, start = self.visit.text("on"), self.run.plant.start
        date = as_date(text) if text else max(datetime.date.today(), start or datetime.date.min, key=str)
        if date is None:
            raise InputError(f"--on: expected a date as YYYY-MM-DD, got {show(text)}.")
        return datetime.date(date.year, date.month, date.day)

    @cached_property
    def state(self) -> State | None:
        state = read_state(self.state_path) if self.state_path.exists() else None
        return state.as_of_a_fleet() if state and self.run.plant.sharing.units > 1 else state

    @property
    def _starts_today(self) -> bool:
        """Dates need a start, which is otherwise the state's to give."""
        return self.has_calendar and not self.run.plant.start and self.state is None

    @cached_property
    def plant(self) -> Plant:
        return self.run.plant.replace(start=self.date) if self._starts_today else self.run.plant

    @cached_property
    def policy(self) -> Policy:
        if self.run.best is None:
            raise InputError(
                "No plan of this run meets its caps, so there is none to follow. Loosen them, and find the plan again."
            )
        if self.lead.written_in_python and not self.visit.site.allow_code:
            raise InputError(
                f"The plan {show(self.lead.label)} is written in Python, so following it runs that code. "
                "If you trust it, start the app again with 'omopt app --allow-code'."
            )
        path = self.visit.folder.file(self._plan_file)
        return read_plan(path, self.plant, self.visit.site.allow_code)[1]

    @property
    def _plan_file(self) -> str:
        return f"{self.name}/{self.lead.plan}"

    @property
    def _on(self) -> datetime.date | None:
        return self.date if self.has_calendar or self.state else None

    @property
    def arguments(self) -> dict[str, Any]:
        """Of `advise` and `schedule`."""
        return {"on": self._on, "state": self.state and with_paths(self.state, self.state_path)}

    def command(self, verb: str, options: list[tuple[str, str]]) -> str:
        """With those arguments, and more options. One that has no value is a switch."""
        own = [("--plan", self._plan_file)]
        own += [("--state", self.state_file)] * (self.state is not None)
        own += [("--start", str(self.date))] * self._starts_today + [("--on", str(self.date))] * bool(
            self._on
        )
        words = [word for option in [*own, *options] for word in option if word]
        plant = as_argument(f"{self.name}/{PLANT_FILE}")
        return self.visit.command(verb, plant, *words, runs_code=self.lead.written_in_python)

    @property
    def today(self) -> FleetToday:
        return self._today[0]

    @property
    def shelf(self) -> Mapping[str, int]:
        """Those that have been counted."""
        return self._today[1].shelf or {}

    @cached_property
    def _today(self) -> tuple[FleetToday, Shared]:
        return self.today_by(self.state)

    def today_by(self, state: State | None) -> tuple[FleetToday, Shared]:
        """It says nothing, since `advise` or `schedule` will say it all."""
        plant, on = (self.run.plant, self.date) if state else (self.plant, self._on)
        given, state = Sources(None, on, None, None, None), state and with_paths(state, self.state_path)
        with silenced():
            return today_from(plant, given, Shared(None, None, None), state)

    def state_address(self, back: str, **fields: Any) -> str:
        """`back` is where to go once the state is saved."""
        return url("/state", run=self.name, on=self.visit.text("on") or None, back=back, **fields)
