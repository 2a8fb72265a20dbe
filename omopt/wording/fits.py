"""Fitted lifetimes, as tables and sentences."""

import math
from typing import NamedTuple

from omopt.common.text import number, plural
from omopt.fitting.component_fit import ComponentFit
from omopt.fitting.fits import Fits
from omopt.fitting.wear import interval_text
from omopt.tables.table import listed

_MEANINGS = {
    "shape": "the larger, the steadier the wear",
    "scale": "the age at which the mean level reaches the limit",
    "power": "above 1, the wear speeds up",
    "new": "the level of a new part",
    "noise": "the standard deviation of a reading's error",
}


class Section(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: tuple[int, ...] = (0,)
    remark: str = ""


def fit_sections(fits: Fits) -> list[Section]:
    return _wear(fits) if fits._of_wear else [_lifetimes(fits), *_families(fits)]


def usage_in_words(fits: Fits) -> str | None:
    usage = fits._records.usage()
    return (
        usage
        and f"By the meter, a unit runs {usage} on average. A plant with these lifetimes takes that usage."
    )


def _wear(fits: Fits) -> list[Section]:
    unit = f", in {plural(fits.time_unit)}" if fits.time_unit else ""
    sections = []
    for fitted in fits._of_wear:
        process = fitted.process
        title = f"{fitted.name}: a gamma process up to the limit of {process.limit:g}{unit}"
        rows = []
        for key, value in fitted.parameters.items():
            low, high = fitted.ci[key]
            digits = _digits(value, high - low)
            ends = f"{number(low, digits)} to {number(high, digits) if high < math.inf else 'infinity'}"
            rows.append([key, number(value, digits), ends if low < high else "", _MEANINGS[key]])
        early, median = (number(float(process.age_at(-math.log(share)))) for share in (0.9, 0.5))
        remark = f"One part in ten reaches the limit by the age of {early}, and half by {median}."
        sections.append(
            Section(title, ["Key", "Estimate", "95% interval", "Meaning"], rows, (0, 2, 3), remark)
        )
    return sections


def _digits(value: float, width: float) -> int:
    """Enough to tell the ends of an interval apart, as for a wall of 12.03 mm."""
    if not value or not 0 < width < math.inf:
        return 4
    return min(max(math.ceil(math.log10(abs(value) / width)) + 2, 3), 8)


def _lifetimes(fits: Fits) -> Section:
    unit = f" in {plural(fits.time_unit)}" if fits.time_unit else ""
    rows = []
    for fitted in fits:
        rows.append(_row(fitted.name, fitted))
        rows += [_row(f"  {mode.name}", mode) for mode in fitted.modes]
    for name in fits.no_estimate:
        sample = fits._records.samples[name]
        censored = sample.size - sample.failure_count
        rows.append([name, f"{sample.failure_count:,}", f"{censored:,}", "", "no estimate", ""])
    header = ["Component", "Failures", "Censored", "Wears out", "Distribution", "Parameters"]
    remark = ""
    if mended := [fitted.name for fitted in fits if fitted.repaired]:
        remark = (
            f"Fitted as minimal repair: {listed(mended)}. A mended part keeps its age, "
            "and the lifetime is that of a new part until its first failure."
        )
    return Section(f"Lifetimes{unit}, with 95% intervals", header, rows, (0, 3, 4, 5), remark)


def _row(label: str, fitted: ComponentFit) -> list[str]:
    parameters = []
    for key, value in fitted.parameters.items():
        parameters.append(f"{key} {number(value, 4)} ({interval_text(fitted.ci[key])})")
    counts = [f"{fitted.failures:,}", f"{fitted.censored:,}"]
    return [label, *counts, fitted._wear.value, fitted.lifetime.distribution, ", ".join(parameters)]


def _families(fits: Fits) -> list[Section]:
    compared = []
    for fitted in fits:
        compared += [(f"{fitted.name}: {mode.name}", mode.aicc) for mode in fitted.modes]
        if not fitted.modes:
            compared.append((fitted.name, fitted.aicc))
    if all(len(aicc) < 2 for _, aicc in compared):
        return []
    families = list(dict.fromkeys(family for _, aicc in compared for family in aicc))
    title = "AICc above the best. Below about 2, the data do not tell the families apart"
    rows = [[label, *_gaps(aicc, families)] for label, aicc in compared]
    return [Section(title, ["Component", *families], rows)]


def _gaps(aicc: dict[str, float], families: list[str]) -> list[str]:
    least = min(aicc.values())
    gaps = []
    for family in families:
        if aicc.get(family, math.inf) < math.inf:
            gaps.append(f"{aicc[family] - least:.1f}")
        else:
            gaps.append("none")
    return gaps
