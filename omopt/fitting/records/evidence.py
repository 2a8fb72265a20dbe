"""What the cells of a column say about its meaning, whatever its header says."""

import math
import re
from collections.abc import Collection

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.common.time_units import conversion, time_unit_of
from omopt.fitting.records.event_words import (
    FAILURES,
    MENDING,
    REPLACING,
    is_flag,
    legend_in,
    meanings_under,
    plain_meaning,
    word_of,
)
from omopt.fitting.records.options import value_key
from omopt.fitting.records.survey import Sampled
from omopt.tables.cells import Cell, is_missing, keyword, plain_text, text_of

MOST_CODES = 25  # a column with more different values is no list of kinds
_SERIAL_DATE = re.compile(r"[34]\d{4}([.,]\d+)?")  # 1982 to 2036, as a spreadsheet counts days
_IDENTIFIER = re.compile(r"\b(id|no|nr|num|number|serial|order|wo|ticket|row|index|year|code|ref)\b|#")
_MONEY = re.compile(r"cost|price|kosten|amount|[$€£]|\b(usd|eur|gbp)\b")
_WORD_STARTS = re.compile(r"(?<=[a-z])(?=[A-Z])|_")
_NO_MODE = {"none", "no", "0"}

# Among the words of a header, for a level that wears.
MEASURED = re.compile(
    r"vibrat|thick|wear|crack|level|depth|\brms\b|velocit|degrad|clearance|corros|\bppm\b|mm\W?s\b|\bmm\b|tread"
)
_SHARE_OF_STEPS_UP = 0.85  # a meter may be reset or mistyped now and then
_FEWEST_STEPS = 3
# A job is much shorter than the time since the last one, and does not grow with it. A life does.
_LONGEST_JOB_SHARE = 0.25
_CORRELATION_OF_LIVES = 0.7


def header_words(header: str) -> str:
    """The header in lower case, with its words apart: "BscStartDate" is "bsc start date"."""
    return _WORD_STARTS.sub(" ", plain_text(header)).casefold()


def unit_in(header: str) -> str:
    """The one unit of time among a header's words, as in "Engine hours", or an empty text."""
    words = re.findall(r"[^\W\d]{2,}|(?<= )[hd]$", header_words(header))
    units = {time_unit_of(word) for word in words if word not in ("second", "min")} - {None}
    return str(units.pop()) if len(units) == 1 else ""


def is_quantity(column: Sampled) -> bool:
    """Whether it holds numbers that vary, and that are neither labels, flags nor money."""
    words = header_words(column.header)
    if not column.holds_numbers or is_money(column) or is_flags(column) or len(column.values) < 2:
        return False
    numbers = column.numbers[~np.isnan(column.numbers)]
    counts_the_rows = len(numbers) > _FEWEST_STEPS and (np.diff(numbers) == 1).all()
    names_things = _IDENTIFIER.search(words) and not re.search(r"\bof\b|^n", words)
    return not counts_the_rows and not names_things


def is_flags(column: Sampled) -> bool:
    return bool(column.words) and all(map(is_flag, column.words))


def is_codes(column: Sampled) -> bool:
    """Whether a few values come again and again."""
    few = 1 < len(column.values) <= MOST_CODES
    return few and len(column.values) < len(column.filled) and not column.holds_dates


def may_name_kinds(column: Sampled) -> bool:
    """Whether it may hold the model, the site or the like of each part."""
    return len(column.values) <= min(MOST_CODES, len(column.filled) / 2) and not is_money(column)


def is_money(column: Sampled) -> bool:
    return bool(_MONEY.search(header_words(column.header))) and column.holds_numbers


def is_counts(column: Sampled) -> bool:
    """Whether it holds whole numbers, and more than flags."""
    numbers = column.numbers[~np.isnan(column.numbers)]
    return column.holds_numbers and bool(
        (numbers % 1 == 0).all() and numbers.min() >= 0 and numbers.max() > 1
    )


def counts_failures(column: Sampled) -> bool:
    return header_words(column.header) in ("fail", "failed", "failures") and is_counts(column)


def may_be_serial_dates(column: Sampled) -> bool:
    return bool(column.values) and all(_SERIAL_DATE.fullmatch(value) for value in column.values)


def is_time_units(column: Sampled) -> bool:
    """Single letters are more likely codes: S is seldom a second."""
    return bool(column.values) and all(
        time_unit_of(text) and text != text.upper()[0] for text in column.values
    )


def tells_events(column: Sampled) -> bool:
    """Whether its words, or a legend in its header, say in so many words which rows are failures."""
    meanings = meanings_under(column.header, column.words)
    if len(meanings) < len(column.words) or not any(event in FAILURES for event in meanings.values()):
        return False
    is_plain = all(plain_meaning(word) is not None for word in column.words)
    return is_plain or column.words == {"f", "s"} or bool(legend_in(column.header))


def tells_work_done(column: Sampled) -> bool:
    """Whether it parts replacements from repairs."""
    texts = list(column.values)
    return is_codes(column) and any(map(REPLACING.search, texts)) and any(map(MENDING.search, texts))


def names_no_mode(cell: Cell) -> bool:
    """Whether a cell in a column of failure modes is that of a part that did not fail."""
    meaning = plain_meaning(word_of(cell))
    return is_missing(cell) or keyword(cell) in _NO_MODE or (meaning is not None and meaning not in FAILURES)


def failed_rows(event: Sampled, named: Collection[str] = ()) -> Flags:
    """`named` are the values that the user calls failures. If it has none of them, its own words tell."""
    meanings = meanings_under(event.header, event.words)
    failing = {text for text in event.values if value_key(text) in map(value_key, named)}
    failing = failing or {text for text in event.values if meanings.get(word_of(text)) in FAILURES}
    return np.array([text_of(cell) in failing for cell in event.cells], dtype=np.bool_)


def only_failures_have(column: Sampled, event: Sampled) -> bool:
    """Whether the values of the failed rows are theirs alone, as failure modes are and modes of operation not."""
    failed = failed_rows(event)
    named = np.array([not names_no_mode(cell) for cell in column.cells], dtype=np.bool_)
    return not set(column.labels[failed & named]) & set(column.labels[~failed & named])


def groups_of(columns: list[Sampled], rows: int) -> Ints:
    """Row by row, a number that is the same where all these columns are."""
    if not columns:
        return np.zeros(rows, dtype=np.int64)
    _, groups = np.unique([column.labels for column in columns], axis=1, return_inverse=True)
    return groups.ravel()


def _successive(values: Floats, days: Floats, groups: Ints) -> tuple[Ints, Ints]:
    """The pairs of rows that have values and follow each other in time within a group."""
    known = np.flatnonzero(~np.isnan(values + days))
    order = known[np.lexsort((values[known], days[known], groups[known]))]
    earlier, later = order[:-1], order[1:]
    paired = (groups[earlier] == groups[later]) & (days[later] > days[earlier])
    return earlier[paired], later[paired]


def rises_with(column: Sampled, date: Sampled, units: Ints, *, if_too_few: bool) -> bool:
    """Whether the numbers of each unit grow with the date, as a meter's do."""
    earlier, later = _successive(column.numbers, date.days, units)
    steps = column.numbers[later] - column.numbers[earlier]
    falls, rises = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
    if len(steps) <= _FEWEST_STEPS:
        return if_too_few and not falls
    return bool(rises > len(steps) / 2 and falls <= max(1, (1 - _SHARE_OF_STEPS_UP) * len(steps)))


def is_length_of_jobs(column: Sampled, date: Sampled, places: Ints) -> bool:
    """Whether the numbers are too small to be the lives between the dates, and unrelated to them."""
    earlier, later = _successive(column.numbers, date.days, places)
    if not len(later):
        return False
    gaps = date.days[later] - date.days[earlier]
    lengths = column.numbers[later] * (conversion(unit_in(column.header), "day") or 1)
    can_correlate = len(gaps) > _FEWEST_STEPS and gaps.std() > 0 and lengths.std() > 0
    if can_correlate and np.corrcoef(gaps, lengths)[0, 1] > _CORRELATION_OF_LIVES:
        return False
    return bool(np.median(lengths) < _LONGEST_JOB_SHARE * np.median(gaps))


def is_constant_within(column: Sampled, groups: Ints) -> bool:
    """Whether each group has one value, though some have several rows."""
    pairs = set(zip(groups.tolist(), column.labels.tolist(), strict=True))
    return len(pairs) == len(set(groups.tolist())) < len(groups)


def days_apart(first: Sampled, second: Sampled) -> float:
    """The usual distance between two dates of one row."""
    distances = np.abs(first.days - second.days)
    known = distances[~np.isnan(distances)]
    return float(np.quantile(known, 0.75)) if len(known) else math.inf
