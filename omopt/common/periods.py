"""Times that are written as how often something is done: "yearly", "6-monthly", "every 2 years", "twice a year"."""

import re
from typing import NamedTuple

from omopt.common.errors import InputError
from omopt.common.time_units import time_unit_of


class Period(NamedTuple):
    """So many `times` in `length` of the `unit`. The length stays text, since a table has its own decimal mark."""

    length: str
    unit: str
    times: int = 1


_ADVERBS = {
    "hourly": "hour",
    "daily": "day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "yearly": "year",
    "annual": "year",
    "annually": "year",
}
_OTHER_WORDS = {
    "fortnight(ly)?": Period("2", "week"),
    "(half|semi) ?(a )?(year|yearly|annual|annually)": Period("6", "month"),
    "biennial(ly)?": Period("2", "year"),
    "triennial(ly)?": Period("3", "year"),
}
_NUMBER_WORDS = "one two three four five six seven eight nine ten eleven twelve"
_NUMBERS = {word: str(count) for count, word in enumerate(_NUMBER_WORDS.split(), start=1)} | {
    "eighteen": "18",
    "other": "2",
    "second": "2",
}
_TIMES = {"once": 1, "twice": 2, "thrice": 3}
_HYPHEN = re.compile(r"(?<=\w)[-‐‑–](?=[a-z])")
_EVERY = re.compile(r"(?:once )?(?:every|each) ")
_SO_MANY = re.compile(rf"(?:(?P<count>\d[\d.,' ]*?) ?|(?P<word>{'|'.join(_NUMBERS)}) )?(?P<unit>[^\W\d]\D*)")
_SO_OFTEN = re.compile(
    rf"(?:(?P<word>{'|'.join(_TIMES)})|(?P<times>[1-9]\d{{0,3}}|{_NUMBER_WORDS.replace(' ', '|')}) ?(?:times|x|×))"
    r" ?(?:an? |per |every |each |/ ?)?(?P<unit>\D+)"
)
_AMBIGUOUS = re.compile(rf"(?P<prefix>bi|tri) ?(?P<adverb>{'|'.join(_ADVERBS)})")


def period_in(text: str) -> Period | None:
    """The period that the words name, or None. A plain time, such as "6 months", is none.

    Raises:
        InputError: For a word that has two meanings, as "biannual" has.
    """
    words = _HYPHEN.sub(" ", " ".join(text.casefold().split())).rstrip(".")
    _refuse_ambiguous(text, words)
    if often := _SO_OFTEN.fullmatch(words):
        unit = _ADVERBS.get(often["unit"]) or time_unit_of(often["unit"])
        if unit:
            times = _TIMES.get(often["word"]) or int(_NUMBERS.get(often["times"], often["times"]))
            return Period("1", unit, times)
    every = _EVERY.match(words)
    words = words[every.end() :] if every else words
    for pattern, period in _OTHER_WORDS.items():
        if re.fullmatch(pattern, words):
            return period
    parts = _SO_MANY.fullmatch(words)
    if parts is None:
        return None
    unit = _ADVERBS.get(parts["unit"])
    if unit is None and (every or parts["word"] or "-" in text.lstrip("- ")):
        unit = time_unit_of(parts["unit"])
    return Period(parts["count"] or _NUMBERS.get(parts["word"], "1"), unit) if unit else None


def _refuse_ambiguous(text: str, words: str) -> None:
    if parts := _AMBIGUOUS.fullmatch(words):
        unit = _ADVERBS[parts["adverb"]]
        times, count = ("twice", 2) if parts["prefix"] == "bi" else ("3 times", 3)
        raise InputError(
            f'"{" ".join(text.split())}" has two meanings. Write "{times} a {unit}" or "every {count} {unit}s".'
        )
