"""What the words for an event mean: in a column's cells, and in the legend of its header."""

import re
from collections.abc import Collection
from enum import IntEnum

from omopt.tables.cells import Cell, keyword, plain_text
from omopt.tables.numbers import parse_number


class Event(IntEnum):
    """What a row says happened."""

    CENSORED = 0  # the part's life ended in no failure; in a log, it was replaced as planned
    FAILED = 1
    MENDED = 2  # it failed, and went on
    FAILED_EARLIER = 3  # at some age before this one
    FAILED_BETWEEN = 4  # since it was last seen working
    INSTALLED = 5
    SEEN = 6  # it was running, and nothing was replaced
    RETIRED = 7
    METER_RESET = 8


FAILURES = (Event.FAILED, Event.MENDED, Event.FAILED_EARLIER, Event.FAILED_BETWEEN)

# Under these headers, 1 and yes mean that the part did not fail.
NEGATED_HEADERS = (
    "censored, is censored, right censored, suspended, suspension, planned, is planned, preventive, "
    "scheduled, survived, still running, in service, still in service, alive"
)
_NEGATED = {keyword(header) for header in NEGATED_HEADERS.split(",")}
# Some programs write 1 for a failure under "Censor", and others for a survivor.
_EITHER_WAY = re.compile(r"cens|zens|suspen|surviv|running|working|(?<!un)planned|(?<!un)scheduled|^ok$")

_YES = {"1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "si", "sí"}
_NO = {"0", "false", "no", "n", "nein", "falsch", "non", "faux", "nej"}
_SPELLINGS = {
    Event.FAILED: "failed failure failures fail fault broken breakdown corrective cm unplanned unscheduled "
    "emergency reactive f exact uncensored notcensored dead died ausfall",
    Event.CENSORED: "planned preventive preventative pm ppm scheduled proactive predictive opportunistic p "
    "censored rightcensored right suspended suspension suspensions s removed notfailed nofailure unfailed",
    Event.FAILED_EARLIER: "left leftcensored",
    Event.FAILED_BETWEEN: "interval intervalcensored",
    Event.INSTALLED: "installed install installation new commissioned commissioning start started",
    Event.SEEN: "running stillrunning inservice stillinservice operating working survived survivor alive ok "
    "inspection inspected reading meterreading",
    Event.RETIRED: "retired retirement sold decommissioned disposed disposal scrapped writtenoff end "
    "endofobservation",
    Event.METER_RESET: "reset meterreset meterreplaced meterchange meterchanged newmeter",
}
_MEANINGS = {word: event for event, words in _SPELLINGS.items() for word in words.split()}
_FILLER = re.compile(r"(?<=.)(maintenance|replacement|repair|work)$")

# Of a column that says what work was done.
REPLACING = re.compile(r"replac|renew|chang|swap|exchang|overhaul|install|tausch|wechsel", re.IGNORECASE)
MENDING = re.compile(r"repair|mend|\bfix|patch|weld|repar", re.IGNORECASE)
NO_REPLACEMENT = re.compile(r"inspect|lubric|greas|adjust|clean|check|tighten|top.?up|minor", re.IGNORECASE)

_VALUE = r"(?<![\w.])(?P<value>\d+|[^\W\d]|yes|no|true|false)(?![\w.])"
_PHRASE = r"(?P<phrase>[^\W\d][^\W\d_]+(?:[ -][^\W\d_]{2,})*)"
_LEGENDS = (
    re.compile(rf"{_VALUE} ?(?:=|:|-|\bif\b|\bmeans\b|\bfor\b) ?{_PHRASE}"),  # 1 = censored
    re.compile(rf"{_PHRASE} ?[=:] ?{_VALUE}"),  # censored = 1
)


def word_of(cell: Cell) -> str:
    """The cell without what does not change its meaning: "1.0" is "1", and "Planned work" is "planned"."""
    if number := parse_number(cell):
        value = number.with_comma if number.with_point is None else number.with_point
        return f"{value:g}{number.unit}"
    return _FILLER.sub("", keyword(cell)) or plain_text(cell)


def plain_meaning(word: str) -> Event | None:
    """What a word means under any header. None for a flag, a letter or a code."""
    return _MEANINGS.get(word) if len(word) > 1 else None


def is_flag(word: str) -> bool:
    return word in _YES or word in _NO


def legend_in(header: str) -> dict[str, Event | None]:
    """What a header such as "Status (1 = censored)" says of each value. None where its words are not known."""
    text = plain_text(header).casefold().replace("_", " ")
    for pattern in _LEGENDS:
        legend = {match["value"]: _meaning_of_phrase(match["phrase"]) for match in pattern.finditer(text)}
        if legend:
            return legend
    return {}


def _meaning_of_phrase(phrase: str) -> Event | None:
    words = re.split(r"[ -]", phrase)
    if keyword(phrase) in _MEANINGS or {"not", "no", "non"} & set(words):
        return _MEANINGS.get(keyword(phrase))
    for word in words:
        if word in _MEANINGS:
            return _MEANINGS[word]
    return None


def meanings_under(header: str, words: Collection[str]) -> dict[str, Event]:
    """The meaning of each of a column's words. One that is unknown, or could mean either, is left out."""
    legend = legend_in(header)
    meanings = _MEANINGS | _letters_among(words)
    yes = _meaning_of_yes(header, legend)
    if yes is not None:
        no = _opposite(yes)
        meanings |= dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
        if "t" in words:
            meanings["f"] = no
        if set(words) == {"x", ""}:
            meanings[""] = no
    explained = {word: event for word, event in legend.items() if event is not None}
    others = set(words) - set(legend)
    if len(explained) == len(legend) == len(others) == 1 and others != {""}:
        meanings[others.pop()] = _opposite(*explained.values())
    meanings |= explained
    return {word: meanings[word] for word in words if word in meanings}


def _opposite(event: Event) -> Event:
    return Event.CENSORED if event in FAILURES else Event.FAILED


def _letters_among(words: Collection[str]) -> dict[str, Event]:
    """Some letters take their meaning from what else the column holds."""
    letters = {}
    if ("p" in words) != ("f" in words):
        letters["c"] = Event.FAILED if "p" in words else Event.CENSORED
    if "l" in words and ("r" in words or "i" in words):
        letters |= {"l": Event.FAILED_EARLIER, "i": Event.FAILED_BETWEEN, "r": Event.CENSORED}
    return letters


def _meaning_of_yes(header: str, legend: dict[str, Event | None]) -> Event | None:
    for word, event in legend.items():
        if word in _YES:
            return event
        if word in _NO:
            return None if event is None else _opposite(event)
    name = keyword(re.sub(r"[(\[].*", "", header))
    if name in _NEGATED:
        return Event.CENSORED
    return None if _EITHER_WAY.search(name) else Event.FAILED
