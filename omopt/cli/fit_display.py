"""Fitted lifetimes in the terminal."""

import math
from typing import TYPE_CHECKING

from omopt.cli.console import heading, say, table
from omopt.cli.table_options import show_readings
from omopt.text import number, plural

if TYPE_CHECKING:
    from omopt.fitting.component_fit import ComponentFit
    from omopt.fitting.fits import Fits


def show_fits(fits: "Fits") -> None:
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
