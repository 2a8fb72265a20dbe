"""omopt fit"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omopt.cli.console import heading, print_json, say, say_whole, table
from omopt.cli.options import Json, assignments
from omopt.cli.table_options import FILE_PANEL, Decimal, Encoding, show_readings
from omopt.text import number, plural

if TYPE_CHECKING:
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
        say_whole(f"Wrote {out}. Fill in its costs, then: omopt tune {out} --horizon T --fixed-cost COST")


def _show(fits: "Fits") -> None:
    records = fits._records
    say(f"{records.place}: {records.summary}")
    show_readings(records.tables)
    heading(f"Lifetimes{f' in {plural(fits.time_unit)}' if fits.time_unit else ''}, with 95% intervals")
    rows = []
    for fitted in fits:
        parameters = [
            f"{key} {number(value, 4)} ({' to '.join(number(end) for end in fitted.ci[key])})"
            for key, value in fitted.parameters.items()
        ]
        counts = [f"{fitted.failures:,}", f"{fitted.censored:,}"]
        wear = "yes" if fitted.wears_out else "not shown"
        rows.append([fitted.name, *counts, wear, fitted.lifetime.distribution, ", ".join(parameters)])
    for name in fits.no_estimate:
        sample = records.samples[name]
        rows.append(
            [
                name,
                f"{sample.failure_count:,}",
                f"{sample.size - sample.failure_count:,}",
                "",
                "no estimate",
                "",
            ]
        )
    table(
        ["Component", "Failures", "Censored", "Wears out", "Distribution", "Parameters"],
        rows,
        text_columns=(0, 3, 4, 5),
    )
    families = list(dict.fromkeys(family for fitted in fits for family in fitted.aicc))
    if len(families) > 1:
        heading("AICc above the best. Below about 2, the data do not tell the families apart")
        table(["Component", *families], ([fitted.name, *_gaps(fitted.aicc, families)] for fitted in fits))


def _gaps(aicc: dict[str, float], families: list[str]) -> list[str]:
    least, infinite = min(aicc.values()), float("inf")
    return [
        f"{aicc[name] - least:.1f}" if aicc.get(name, infinite) < infinite else "none" for name in families
    ]
