"""Units of time: their spellings, and the factors between them."""

import re

NO_UNIT = "time unit"  # what a plant calls its unit when it states none

# The units in which a plant can be discounted. A year is 365.25 days.
UNITS_A_YEAR = {"hour": 8766.0, "day": 365.25, "week": 365.25 / 7, "month": 12.0, "quarter": 4.0, "year": 1.0}
_CONVERTIBLE_UNITS_A_YEAR = UNITS_A_YEAR | {
    "minute": 60 * UNITS_A_YEAR["hour"],
    "second": 3600 * UNITS_A_YEAR["hour"],
}

# Besides each unit's own name and its plural.
_SPELLINGS = {
    "second": "s sec secs",
    "minute": "min mins",
    "hour": "h hr hrs std stunde stunden betriebsstunden bh heure heures horas timmar uur uren",
    "day": "d tage tagen jour jours días dias giorni dagar dagen",
    "week": "w wk wks woche wochen semaines semanas veckor weken",
    "month": "mo mos mth mths monat monate monaten mois meses mesi månader maanden",
    "quarter": "qtr",
    "year": "y yr yrs jahr jahre jahren ans années años anos anni år jaar jaren",
    "km": "kilometres kilometers",
    "mile": "mi",
    "cycle": "",
}
_TIME_UNITS = {
    word: unit for unit, words in _SPELLINGS.items() for word in (unit, f"{unit}s", *words.split())
}
# "Working days" is not among these: five of them make a week.
_OF_USE = (
    r"op|oper|operating|operation|operational|operated|running|run|runtime|service|use|engine|machine|flight"
)
_UNIT_IN_WORDS = re.compile(
    rf"(?:in )?(?:(?:{_OF_USE}|calendar|cal)[-._ ]+)?"
    r"(?P<unit>\w+)(?:\(s\))?"
    rf"(?:\.? (?:of |in )?(?:{_OF_USE}))?"
)


def time_unit_of(text: str) -> str | None:
    """The unit that the text names, such as "hour" for "Hrs.", "op. hours" and "hours run", or None."""
    words = _UNIT_IN_WORDS.fullmatch(text.casefold().strip(" ."))
    return _TIME_UNITS.get(words["unit"]) if words else None


def unit_name(text: str) -> str:
    """The usual spelling, such as "day" for "d" and "Days". "Operating hour" stays: it is no hour of the calendar."""
    return (time_unit_of(text) or text) if len(text.split()) == 1 else text


def conversion(written: str, wanted: str) -> float | None:
    """The factor from one unit of time to another, or None if there is none, as from cycles to days."""
    source = time_unit_of(written) or written.casefold()
    target = time_unit_of(wanted) or wanted.casefold()
    if source == target:
        return 1.0
    if source not in _CONVERTIBLE_UNITS_A_YEAR or target not in _CONVERTIBLE_UNITS_A_YEAR:
        return None
    return _CONVERTIBLE_UNITS_A_YEAR[target] / _CONVERTIBLE_UNITS_A_YEAR[source]
