"""The options that say how a real plant stands today."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from omopt.cli.options import OptionGroup, assignments, number_or_text
from omopt.cli.plant_source import PlantSource
from omopt.cli.record_options import Today

_CONDITION = "Wear and tests"
_FLEET = "Fleets and spares"


@dataclass(frozen=True)
class PlantState(OptionGroup):
    state: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the ages, readings and stock from this state file."),
    ] = None
    time: Annotated[
        str | None,
        typer.Option(
            metavar="T",
            help='Now, from time 0, such as 300 or "10 months". In place of --on.',
        ),
    ] = None
    age: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=AGE", help="A part's age today. In a fleet, a NAME is UNIT/PART. Repeatable."
        ),
    ] = None
    failed: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A part that has failed, or was found failed. Repeatable."),
    ] = None
    level: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=X",
            help="Today's reading of a part that degrades. Repeatable.",
            rich_help_panel=_CONDITION,
        ),
    ] = None
    readings: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Take each part's last reading from this file.", rich_help_panel=_CONDITION
        ),
    ] = None
    tested: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=WHEN",
            help="The date or the time of a part's last test. Default: as planned. Repeatable.",
            rich_help_panel=_CONDITION,
        ),
    ] = None
    finding: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=TIME", help="The inspection foresees a failure at this time. Repeatable."),
    ] = None
    due: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=TIME", help="A due time set by an earlier inspection. Repeatable."),
    ] = None
    waiting: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A member that is on standby. Repeatable.")
    ] = None
    out_until: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=TIME",
            help="An online member that is being replaced, and when it is back. Repeatable.",
        ),
    ] = None
    late_shutdown: Annotated[
        bool | None,
        typer.Option(
            "--late-shutdown/--no-late-shutdown",
            help="The last shutdown was put off by a stop, and begins now. Default: as the ages suggest.",
            show_default=False,
            rich_help_panel="After a stop",
        ),
    ] = None
    shelf: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=N",
            help="The spares on a shelf today. Default: the plan's stock. Repeatable.",
            rich_help_panel=_FLEET,
        ),
    ] = None
    on_order: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=N@WHEN",
            help="An open order, as in engine=1@2027-03-01. Repeatable.",
            rich_help_panel=_FLEET,
        ),
    ] = None
    campaign: Annotated[
        str | None,
        typer.Option(
            metavar="now|WHEN",
            help="A campaign is under way, or has been called and can begin then.",
            rich_help_panel=_FLEET,
        ),
    ] = None

    def with_readings(self, source: PlantSource, today: Today) -> tuple[dict[str, Any] | None, Today]:
        """The argument `readings`, and what is left for a log. With no log, the options of a table are for them."""
        if self.readings is None:
            return None, today
        keys = {
            "file": self.readings,
            "decimal": source.decimal,
            "encoding": source.encoding,
            "date_order": today.date_order,
        }
        if today.records:
            return keys, today
        keys |= {key: value for key, value in today.given().items() if key in ("columns", "sheet", "where")}
        return keys, replace(today, column=None, sheet=None, where=None, date_order=None)

    def as_arguments(self) -> dict[str, Any]:
        """Of `advise` and `schedule`."""
        from omopt.files.states import read_state, with_paths

        return {
            "state": self.state and with_paths(read_state(self.state), self.state),
            "time": None if self.time is None else number_or_text(self.time),
            "ages": assignments("--age", self.age, "NAME=AGE"),
            "failed": self.failed or [],
            "findings": assignments("--finding", self.finding, "NAME=TIME"),
            "due": assignments("--due", self.due, "NAME=TIME"),
            "waiting": self.waiting or [],
            "out": assignments("--out-until", self.out_until, "NAME=TIME"),
            "late_shutdown": self.late_shutdown,
            "levels": assignments("--level", self.level, "NAME=X"),
            "tested": assignments("--tested", self.tested, "NAME=WHEN"),
            "shelf": assignments("--shelf", self.shelf, "NAME=N"),
            "on_order": self._orders(),
            "campaign": self.campaign,
        }

    def _orders(self) -> dict[str, list[str]]:
        """A shelf may have several."""
        orders: dict[str, list[str]] = {}
        for text in self.on_order or ():
            [(name, order)] = assignments("--on-order", [text], "NAME=N@WHEN").items()
            orders.setdefault(name, []).append(order)
        return orders
