"""What the page calls the options and the columns of records, also in messages that name them by flags."""

import re
from collections.abc import Iterable

from omopt.app.screens.importing.upload import FILE_LABELS
from omopt.fitting.records.options import EVERY_FAILURE

LABELS = FILE_LABELS | {
    "--failed": "Failure",
    "--repaired": "Mended",
    "--all-failed": "Every row is a failure",
    "--where": "Only rows where",
    "--since": "Complete since",
    "--until": "They end on",
    "--failures": "List of failures",
    "--units": "List of units",
    "--time-unit": "Unit of ages",
    "--shape": "Known shape",
    "--limit": "Fails at",
    "--new": "When new",
    "--power": "Power",
    "--column": "Taken for",
}
_OF_ANY = {"component": "Part", "event": "What happened"}
_OF_FAILURES = _OF_ANY | {"mode": "Failure mode", "last_ok": "Last seen working"}
ROLES = {
    "Any records": _OF_FAILURES,
    "A log": {
        "date": "Date",
        "unit": "Machine",
        "meter": "Meter",
        "action": "Work done",
        "position": "Position",
    },
    "A row for each part": {
        "time": "Age",
        "entry": "Age when first seen",
        "installed": "Put in",
        "removed": "Taken out",
        "count": "Number of parts",
        "time_unit": "Unit of the age",
        "failures": "Number failed",
        "survivors": "Number not failed",
        "inspected": "Number inspected",
    },
}
ROLES_OF_WEAR = {
    "Readings": _OF_ANY
    | {
        "level": "Level",
        "date": "Date",
        "time": "Age",
        "meter": "Meter",
        "unit": "Machine",
        "installed": "Put in",
    }
}
_ROLE_NAMES = {
    key: name for group in (*ROLES.values(), *ROLES_OF_WEAR.values()) for key, name in group.items()
}
_ANY_HEADER = "HEADER"
_WORDS_OF_A_SENTENCE = ("and", "or", "both", "is", "says")
_FLAG_WITH_VALUE = re.compile(
    r"""(?P<flag>--column|--failed|--repaired) (?P<value>'[^']*'(?!")|"[^"]*"|[^\s'"]*[^\s'",.:])(?P<more> (?=--))?"""
)


def in_the_page_s_words(message: str) -> str:
    """A remedy that names flags and their values, as what to choose and tick."""

    def said(match: re.Match[str]) -> str:
        flag, value = match["flag"], _value(match)
        if flag == "--column" and "=" in value:
            words = _taken_for(value)
        elif (flag, value) == ("--repaired", EVERY_FAILURE):
            words = "a tick at “Every failure was mended”"
        elif flag != "--column" and value not in _WORDS_OF_A_SENTENCE:
            words = f"a tick for “{value}” under {flag}"
        else:
            return match[0]
        return f"{words} and " if match["more"] else words

    return _FLAG_WITH_VALUE.sub(said, message)


def answers_to(messages: Iterable[str]) -> dict[str, str]:
    """In words, each KEY=HEADER that they offer. Some only confirm a reading, which no change of a field can."""
    matches = (match for message in messages for match in _FLAG_WITH_VALUE.finditer(message))
    values = (_value(match) for match in matches if match["flag"] == "--column")
    return {
        value: _taken_for(value) for value in values if "=" in value and not value.endswith(f"={_ANY_HEADER}")
    }


def _value(match: re.Match[str]) -> str:
    return match["value"][1:-1] if match["value"][0] in "'\"" else match["value"]


def _taken_for(choice: str) -> str:
    key, _, header = choice.partition("=")
    column = {"": "no column", _ANY_HEADER: "a column"}.get(header, f"“{header}”")
    return f"{column} taken for “{_ROLE_NAMES.get(key, key)}”"
