"""omopt fit"""

from pathlib import Path
from typing import Annotated

import typer

from omopt.cli.console import print_json, progress_bars, say, say_whole
from omopt.cli.fit_display import show_fits
from omopt.cli.options import Json
from omopt.cli.record_options import FitOptions
from omopt.cli.table_options import Decimal, Encoding
from omopt.common.shell import command_line


def fit(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Lifetimes (time, event), a log of replacements, or readings."),
    ],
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
    options: FitOptions = FitOptions(),
    decimal: Decimal = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Fit each component's lifetime to failure records, or to readings of wear."""
    from omopt.fitting.fit import fit

    with progress_bars():
        fits = fit(file, time_unit=time_unit, decimal=decimal, encoding=encoding, **options.given())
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
