"""The column that says whether a part failed."""

import re

import numpy as np

from omopt.arrays import Flags
from omopt.tables.cells import Cell, keyword, plain_text
from omopt.tables.numbers import parse_number
from omopt.tables.table import Table, listed

NEGATED_HEADERS = (
    "censored, is censored, right censored, suspended, suspension, planned, is planned, preventive, scheduled"
)
_YES, _NO = "1 true t yes y x ja wahr oui vrai si sí", "0 false no n nein falsch non faux nej"
_FAILED = (
    "failed failure fail fault broken breakdown corrective cm unplanned unscheduled emergency reactive f"
)
_PLANNED = (
    "planned preventive preventative pm ppm scheduled proactive predictive opportunistic p censored "
    "rightcensored suspended suspension s removed installed install installation new commissioned "
    "notfailed nofailure"
)
_RUNNING = (
    "running stillrunning inservice operating working survived alive ok"  # no replacement, so not in a log
)
_FILLER = re.compile(r"(?<=.)(maintenance|replacement|repair|work)$")


def read_events(table: Table, key: str, *, in_log: bool) -> Flags:
    """Whether each row is a failure."""
    column = table.columns[key]
    words = [_word(cell) for cell in column.distinct]
    header = keyword(re.sub(r"[(\[].*", "", column.header))
    yes_is_failure = header not in map(keyword, NEGATED_HEADERS.split(","))
    meanings = dict.fromkeys(_FAILED.split(), True) | dict.fromkeys(_PLANNED.split(), False)
    meanings |= {} if in_log else dict.fromkeys(_RUNNING.split(), False)
    meanings |= dict.fromkeys(_YES.split(), yes_is_failure) | dict.fromkeys(_NO.split(), not yes_is_failure)
    # Some letters, and an empty cell, mean the opposite of what else the column holds.
    if "t" in words:
        meanings["f"] = not yes_is_failure
    if ("p" in words) != ("f" in words):
        meanings["c"] = "p" in words
    if set(words) == {"x", ""}:
        meanings[""] = not yes_is_failure
    for code, word in enumerate(words):
        if word not in meanings:
            other = "planned" if in_log else "censored"
            expected = f"failed or {other} (or {'1 or 0' if yes_is_failure else '0 or 1'})"
            remedy = "Correct it, or remove the row if it is no replacement." if in_log else ""
            raise table.unexpected(column.first_index(code), key, expected, remedy)
    failures = sorted({word or "empty" for word in words if meanings[word]})
    column.read_as = f"failed where it says {listed(failures)}" if failures else "no failures"
    return np.array([meanings[word] for word in words], dtype=np.bool_)[column.codes]


def _word(cell: Cell) -> str:
    if number := parse_number(cell):
        readings = {number.with_point, number.with_comma}
        return "?" if number.unit else "1" if 1 in readings else "0" if 0 in readings else "?"
    return _FILLER.sub("", keyword(cell)) or plain_text(cell)
