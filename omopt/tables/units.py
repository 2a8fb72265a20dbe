"""Units of time and money, as they are written in headers and beside numbers."""

import re
import unicodedata

from omopt.common.time_units import time_unit_of

_CODES = (
    "USD EUR GBP JPY CNY RMB CHF SEK NOK DKK ISK CAD AUD NZD INR BRL MXN ZAR PLN CZK HUF RUB KRW SGD HKD "
    "TRY AED SAR"
)
_OTHER_SPELLINGS = {
    "EUR": "€ euro euros",
    "GBP": "£",
    "USD": "us$",
    "AUD": "a$",
    "CAD": "c$ ca$",
    "BRL": "r$",
    "INR": "₹ rs",
    "PLN": "zł",
    "CZK": "kč",
    "HUF": "ft",
    "CHF": "fr",
    "RUB": "₽ руб",
    "KRW": "₩",
    "JPY": "円",
    "CNY": "元",
    "kr": "kr",
    "$": "dollars",
}
_CURRENCIES = {code.casefold(): code for code in _CODES.split()}
_CURRENCIES |= {word: currency for currency, words in _OTHER_SPELLINGS.items() for word in words.split()}
_SHARED_SIGNS = {"$": "USD CAD AUD NZD MXN SGD HKD BRL", "kr": "SEK NOK DKK ISK", "¥": "JPY CNY"}
_MULTIPLE = re.compile(
    r"(?:^|[\s'$€£x×])(?:1[,. ]?)?000s?\b"  # "x1000", "$000", "'000s"
    r"|thousand|million|^[km]$"
    r"|^mio|^tsd"  # German
)
_BETWEEN_WORDS = re.compile(r"[\s_,;:.()\[\]{}-]+|(?<=[a-z]{2})(?=[A-Z])|(?=[/$€£%])|(?<=[/$€£%])")
_PER_TIME = re.compile(r"(?P<currency>.*?) ?(?:/|\bper\b|\ban?\b) ?(?P<unit>.+)", re.IGNORECASE)
_MOST_WORDS_IN_A_UNIT = 4  # "in hours of operation"


def _bare_word(text: str) -> str:
    return text.casefold().strip(" .").removeprefix("in ")


def currency_of(text: str) -> str | None:
    """The code of the currency that the text names, or its sign if it has no one code, or None."""
    word = _bare_word(text)
    if word in _CURRENCIES:
        return _CURRENCIES[word]
    is_currency_sign = len(word) == 1 and unicodedata.category(word) == "Sc"
    return word if is_currency_sign else None


def is_multiple(text: str) -> bool:
    """Whether the text says that numbers are in thousands or millions, as "k€" and "1000 h" do."""
    word = _bare_word(text)
    if not word or currency_of(word) or time_unit_of(word):
        return False
    first, rest = word[0], word[1:]
    if first in "kmt" and (currency_of(rest) or rest.strip() in ("h", "hr", "hrs")):  # "k€", "TEUR", "kh"
        return True
    if word[-1] in "km" and currency_of(word[:-1]):  # "$k"
        return True
    return _MULTIPLE.search(word) is not None


def is_unit(text: str) -> bool:
    return bool(text == "%" or time_unit_of(text) or currency_of(text) or is_multiple(text))


def per_unit_of(text: str) -> str | None:
    """The time unit of a cost for each unit of time, as "hour" in "€/h" and "per hour", or None."""
    parts = _PER_TIME.fullmatch(text)
    if parts is None or (parts["currency"] and not currency_of(parts["currency"])):
        return None
    return time_unit_of(parts["unit"])


def currency_of_rate(text: str) -> str | None:
    """As `currency_of`, also for a cost for each unit of time, such as "€/h"."""
    parts = _PER_TIME.fullmatch(text)
    return currency_of(parts["currency"] if parts else text)


def header_words(header: str) -> list[str]:
    """The words and signs, however they are parted: "MTBF_h", "ScaleHours", "Cost (€/h)"."""
    return [word for word in _BETWEEN_WORDS.split(header) if word]


def names_with_units(header: str) -> list[tuple[str, str]]:
    """The ways to part a header into a name and a unit at its end, such as "Life" and "running hours"."""
    words = header_words(header)
    ways = []
    for start in range(max(1, len(words) - _MOST_WORDS_IN_A_UNIT), len(words)):
        unit = " ".join(words[start:])
        if time_unit_of(unit) or per_unit_of(unit):
            ways.append((" ".join(words[:start]), unit))
    return ways


def same_currency(first: str, second: str) -> bool:
    """Whether two results of `currency_of` may be one currency, as "$" and "CAD" may."""
    return (
        first == second
        or first in _SHARED_SIGNS.get(second, "").split()
        or second in _SHARED_SIGNS.get(first, "").split()
    )
