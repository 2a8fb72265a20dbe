"""omopt fit"""

from pathlib import Path
from typing import Annotated

import typer

from omopt.cli.console import print_json, say, say_whole
from omopt.cli.fit_display import show_fits
from omopt.cli.options import Json, assignments
from omopt.cli.table_options import FILE_PANEL, Decimal, Encoding
from omopt.shell import command_line

_EVENT_PANEL = "Which rows are failures"
_LOG_PANEL = "For a log"


def fit(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Lifetimes (time, event), or a log of replacements.")
    ],
    distribution: Annotated[
        str, typer.Option(metavar="NAME", help="weibull, gamma, lognormal, exponential, or best by AICc.")
    ] = "weibull",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a parts table: .csv or .xlsx.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plot each fit against the data: .png, .svg or .pdf."),
    ] = None,
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The unit of the results. Default for a log: day.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER=VALUE", help="Fit only such rows, or with != the others. Repeatable."),
    ] = None,
    failed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WORD", help="The value that marks a failure. Repeatable.", rich_help_panel=_EVENT_PANEL
        ),
    ] = None,
    repaired: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WORD",
            help="The value that marks a failure that was mended, not replaced, or all. Repeatable.",
            rich_help_panel=_EVENT_PANEL,
        ),
    ] = None,
    all_failed: Annotated[
        bool, typer.Option("--all-failed", help="Every row is a failure.", rich_help_panel=_EVENT_PANEL)
    ] = False,
    failures: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A list of the failures in a log.", rich_help_panel=_EVENT_PANEL),
    ] = None,
    units: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="When each unit was installed and removed.", rich_help_panel=_LOG_PANEL
        ),
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="When failures began to be recorded.", rich_help_panel=_LOG_PANEL),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(
            metavar="DATE",
            help="When the records end, or last-row for each unit's own. Default: the last date.",
            rich_help_panel=_LOG_PANEL,
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=HEADER",
            help="Which column is which, as in unit=Tag. Repeatable.",
            rich_help_panel=FILE_PANEL,
        ),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="The sheet of FILE to read. Repeatable.", rich_help_panel=FILE_PANEL
        ),
    ] = None,
    date_order: Annotated[
        str | None,
        typer.Option(metavar="dmy|mdy|ymd", help="The order in 03/04/2021.", rich_help_panel=FILE_PANEL),
    ] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Fit each component's lifetime to failure records."""
    from omopt.fitting.fit import fit

    fits = fit(
        file,
        distribution=distribution,
        failures=failures,
        failed=failed,
        repaired=repaired,
        all_failed=all_failed,
        where=where,
        units=units,
        since=since,
        until=until,
        time_unit=time_unit,
        columns=assignments("--column", column, "KEY=HEADER"),
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
    )
    fits.write(parts=out, plot=plot)
    if json:
        print_json(fits.to_dict())
        return
    show_fits(fits)
    if out or plot:
        say()
    if plot:
        say_whole(f"Wrote {plot}")
    if out:
        tune = command_line("omopt", "tune", out, "--fixed-cost", "COST")
        say_whole(f"Wrote {out}. Fill in its costs, then: {tune}")
