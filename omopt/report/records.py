"""The records behind the lifetimes, for the page and the workbook."""

from collections.abc import Sequence

from omopt.fitting.origin import LeftOut, Origin
from omopt.tables.table import counted
from omopt.tables.writing import Sheet

_HEADER = ("Component", "Failures used", "Lives with no failure")


def opening(origin: Origin) -> str:
    what = "readings of wear" if origin.is_of_readings else counted(origin.failures_used, "failure")
    return f"Lifetimes were fitted to {what} in {' and '.join(origin.files)}."


def remarks(origin: Origin) -> list[str]:
    """How the records were read, what was left out, and the fit's warnings."""
    left_out = [f"Left out: {_in_words(each)}" for each in origin.left_out]
    warnings = [f"Warning: {text}" for text in origin.warnings] or ["The fit gave no warning."]
    return [f"Read as {origin.summary}", *left_out, *warnings]


def lives_table(origin: Origin) -> tuple[Sequence[str], list[list[str]]]:
    rows = [
        [", ".join(each.used_for), f"{each.failures:,}", f"{each.censored:,}"] for each in origin.components
    ]
    return _HEADER, rows


def records_sheet(origins: Sequence[Origin]) -> Sheet:
    rows = [
        [", ".join(each.used_for), each.failures, each.censored, " and ".join(origin.files)]
        for origin in origins
        if not origin.is_of_readings
        for each in origin.components
    ]
    notes = [line for origin in origins for line in (opening(origin), *remarks(origin))]
    return Sheet([*_HEADER, "Records"], rows, notes)


def _in_words(left_out: LeftOut) -> str:
    amount = f"the {left_out.what}s" if left_out.count is None else counted(left_out.count, left_out.what)
    return f"{amount} {left_out.reason}"
