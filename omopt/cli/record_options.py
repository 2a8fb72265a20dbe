"""The options that say how to read and fit failure records."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from omopt.cli.options import OptionGroup, assignments
from omopt.cli.table_options import FILE_PANEL
from omopt.common.errors import InputError

_EVENT_PANEL = "Which rows are failures"
_LOG_PANEL = "For a log"
_READINGS_PANEL = "For readings of wear"
_AS_FOR_FIT = "The options of 'omopt fit' apply."


@dataclass(frozen=True)
class FitOptions(OptionGroup):
    distribution: Annotated[
        str, typer.Option(metavar="NAME", help="weibull, gamma, lognormal, exponential, or best by AICc.")
    ] = "weibull"
    shape: Annotated[
        str | None,
        typer.Option(
            metavar="X|LOW:HIGH", help="A known Weibull shape, or a range for it, for few failures or none."
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER=VALUE", help="Fit only such rows, or with != the others. Repeatable."),
    ] = None
    limit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]X",
            help="The level at which a part fails. With it, the file holds readings. Repeatable.",
            rich_help_panel=_READINGS_PANEL,
        ),
    ] = None
    new: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]X",
            help="The level of a new part. Default: estimated.",
            rich_help_panel=_READINGS_PANEL,
        ),
    ] = None
    power: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]X",
            help="1 for wear at a steady pace, more if it speeds up. Default: fitted.",
            rich_help_panel=_READINGS_PANEL,
        ),
    ] = None
    failed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WORD", help="The value that marks a failure. Repeatable.", rich_help_panel=_EVENT_PANEL
        ),
    ] = None
    repaired: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WORD",
            help="The value that marks a failure that was mended, not replaced, or all. Repeatable.",
            rich_help_panel=_EVENT_PANEL,
        ),
    ] = None
    all_failed: Annotated[
        bool, typer.Option("--all-failed", help="Every row is a failure.", rich_help_panel=_EVENT_PANEL)
    ] = False
    failures: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A list of the failures in a log.", rich_help_panel=_EVENT_PANEL),
    ] = None
    units: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="When each unit was installed and removed.", rich_help_panel=_LOG_PANEL
        ),
    ] = None
    since: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="When failures began to be recorded.", rich_help_panel=_LOG_PANEL),
    ] = None
    until: Annotated[
        str | None,
        typer.Option(
            metavar="DATE",
            help="When the records end, or last-row for each unit's own. Default: the last date.",
            rich_help_panel=_LOG_PANEL,
        ),
    ] = None
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=HEADER",
            help="Which column is which, as in unit=Tag. Repeatable.",
            rich_help_panel=FILE_PANEL,
        ),
    ] = None
    sheet: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="The sheet of FILE to read. Repeatable.", rich_help_panel=FILE_PANEL
        ),
    ] = None
    date_order: Annotated[
        str | None,
        typer.Option(metavar="dmy|mdy|ymd", help="The order in 03/04/2021.", rich_help_panel=FILE_PANEL),
    ] = None

    def given(self) -> dict[str, Any]:
        """Those that are set, as the arguments of `omopt.fit`."""
        options = {}
        for field in fields(FitOptions):
            if getattr(self, field.name) not in (field.default, []):
                options[field.name] = getattr(self, field.name)
        if "column" in options:
            options["columns"] = assignments("--column", options.pop("column"), "KEY=HEADER")
        return options


@dataclass(frozen=True)
class Records(FitOptions):
    """For a command that takes a plant. Its help would be twice as long with all of fit's options."""

    hidden = tuple(field.name for field in fields(FitOptions))

    records: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=f"Fit the lifetimes to these failure records. {_AS_FOR_FIT}"),
    ] = None

    def as_keys(self, decimal: str | None, encoding: str | None) -> dict[str, Any] | None:
        """As `load_plant` takes them."""
        options = self.given()
        if self.records is None and options:
            flag = next(iter(options)).replace("_", "-").replace("columns", "column")
            raise InputError(f"--{flag} says how to read failure records. Name them with --records FILE.")
        if self.records is None:
            return None
        return {"file": self.records, "decimal": decimal, "encoding": encoding, **options}


@dataclass(frozen=True)
class Today(Records):
    """For a command that starts from the parts in place."""

    records: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"Take the parts' ages from this log. {_AS_FOR_FIT}")
    ] = None
    unit: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Which unit of the fleet, or which of the log's a single plant is."
        ),
    ] = None
    on: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Today. Default: the plant's start, or the end of the log."),
    ] = None
