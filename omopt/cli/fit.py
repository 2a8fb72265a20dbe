"""omopt fit"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omopt.cli.console import heading, print_json, say, say_whole, table
from omopt.cli.options import Json, assignments
from omopt.cli.table_options import FILE_PANEL, Decimal, Encoding, show_readings
from omopt.shell import command_line
from omopt.text import number, plural

if TYPE_CHECKING:
    from omopt.fitting.component_fit import ComponentFit
    from omopt.fitting.fit import Fits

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
        typer.Option(metavar="FILE", help="Plot against the Kaplan-Meier curve: .png, .svg or .pdf."),
    ] = None,
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The unit of the results. Default for a log: day.")
    ] = None,
    failures: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Which replacements were failures.", rich_help_panel=_LOG_PANEL),
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="When failures began to be recorded.", rich_help_panel=_LOG_PANEL),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="When the records end. Default: the last date.", rich_help_panel=_LOG_PANEL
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
        str | None,
        typer.Option(metavar="NAME", help="The sheet of FILE to read.", rich_help_panel=FILE_PANEL),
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
    _show(fits)
    if out or plot:
        say()
    if plot:
        say_whole(f"Wrote {plot}")
    if out:
        tune = command_line("omopt", "tune", out, "--horizon", "T", "--fixed-cost", "COST")
        say_whole(f"Wrote {out}. Fill in its costs, then: {tune}")


def _show(fits: "Fits") -> None:
    records = fits._records
    say(f"{records.place}: {records.summary}")
    show_readings(records.tables)
    _show_lifetimes(fits)
    _show_families(fits)


def _show_lifetimes(fits: "Fits") -> None:
    unit = f" in {plural(fits.time_unit)}" if fits.time_unit else ""
    heading(f"Lifetimes{unit}, with 95% intervals")
    rows = [_row(fitted) for fitted in fits]
    for name in fits.no_estimate:
        sample = fits._records.samples[name]
        censored = sample.size - sample.failure_count
        rows.append([name, f"{sample.failure_count:,}", f"{censored:,}", "", "no estimate", ""])
    header = ["Component", "Failures", "Censored", "Wears out", "Distribution", "Parameters"]
    table(header, rows, text_columns=(0, 3, 4, 5))


def _row(fitted: "ComponentFit") -> list[str]:
    parameters = []
    for key, value in fitted.parameters.items():
        low, high = fitted.ci[key]
        parameters.append(f"{key} {number(value, 4)} ({number(low)} to {number(high)})")
    counts = [f"{fitted.failures:,}", f"{fitted.censored:,}"]
    wear = "yes" if fitted.wears_out else "not shown"
    return [fitted.name, *counts, wear, fitted.lifetime.distribution, ", ".join(parameters)]


def _show_families(fits: "Fits") -> None:
    families = list(dict.fromkeys(family for fitted in fits for family in fitted.aicc))
    if len(families) < 2:
        return
    heading("AICc above the best. Below about 2, the data do not tell the families apart")
    rows = [[fitted.name, *_gaps(fitted.aicc, families)] for fitted in fits]
    table(["Component", *families], rows)


def _gaps(aicc: dict[str, float], families: list[str]) -> list[str]:
    least = min(aicc.values())
    gaps = []
    for family in families:
        if aicc.get(family, math.inf) < math.inf:
            gaps.append(f"{aicc[family] - least:.1f}")
        else:
            gaps.append("none")
    return gaps
