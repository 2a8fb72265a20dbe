"""Units of time: their spellings, and the factors between them."""

import re

UNITS_A_YEAR = {"hour": 8766.0, "day": 365.25, "week": 365.25 / 7, "month": 12.0, "quarter": 4.0, "year": 1.0}
_A_YEAR = UNITS_A_YEAR | {"minute": 60 * UNITS_A_YEAR["hour"], "second": 3600 * UNITS_A_YEAR["hour"]}


_SPELLINGS = {
    "second": "s sec secs",
    "minute": "min mins",
    "hour": "h hr hrs std stunden heures horas",
    "day": "d tage jours días dias dagar",
    "week": "w wk wks wochen",
    "month": "mo mos mth mths monate mois meses",
    "quarter": "qtr",
    "year": "y yr yrs jahre ans años",
    "km": "kilometres kilometers",
    "mile": "mi",
    "cycle": "",
}


_TIME_UNITS = {
    word: unit for unit, words in _SPELLINGS.items() for word in (unit, f"{unit}s", *words.split())
}


def time_unit_of(text: str) -> str | None:
    word = re.sub(r"^(in )?((operating|running|run|calendar) )?", "", text.casefold().strip(" ."))
    return _TIME_UNITS.get(word)


def conversion(written: str, wanted: str) -> float | None:
    """The factor from one unit of time to another, or None if there is none, as from cycles to days."""
    source, target = (time_unit_of(unit) or unit.casefold() for unit in (written, wanted))
    if source == target:
        return 1.0
    return _A_YEAR[target] / _A_YEAR[source] if {source, target} <= _A_YEAR.keys() else None
