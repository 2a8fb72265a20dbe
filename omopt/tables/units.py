"""Units of time and money, as they are written in headers and beside numbers."""

import re
import unicodedata

from omopt.time_units import time_unit_of

_CODES = (
    "USD EUR GBP JPY CNY RMB CHF SEK NOK DKK ISK CAD AUD NZD INR BRL MXN ZAR PLN CZK HUF RUB KRW SGD HKD "
    "TRY AED SAR"
)
_CURRENCIES = {code.casefold(): code for code in _CODES.split()} | {
    **{"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "₹": "INR", "rs": "INR", "r$": "BRL"},
    **{
        "zł": "PLN",
        "kč": "CZK",
        "ft": "HUF",
        "fr": "CHF",
        "₽": "RUB",
        "руб": "RUB",
        "₩": "KRW",
        "us$": "USD",
    },
    **{"kr": "kr", "dollars": "$", "a$": "AUD", "c$": "CAD", "ca$": "CAD", "円": "JPY", "元": "CNY"},
}
_SHARED_SIGNS = {"$": "USD CAD AUD NZD MXN SGD HKD BRL", "kr": "SEK NOK DKK ISK", "¥": "JPY CNY"}
_MULTIPLE = re.compile(r"(?:^|[\s'$€£x×])(?:1[,. ]?)?000s?\b|thousand|million|^[km]$|^mio|^tsd")


def currency_of(text: str) -> str | None:
    word = text.casefold().strip(" .").removeprefix("in ")
    if word in _CURRENCIES:
        return _CURRENCIES[word]
    return word if len(word) == 1 and unicodedata.category(word) == "Sc" else None


def is_multiple(text: str) -> bool:
    """Whether the text says that numbers are in thousands or millions, as "k€" and "1000 h" do."""
    word = text.casefold().strip(" .").removeprefix("in ")
    if not word or currency_of(word) or time_unit_of(word):
        return False
    prefixed = word[0] in "kmt" and (currency_of(word[1:]) or word[1:].strip() in ("h", "hr", "hrs"))
    return bool(prefixed or (word[-1] in "km" and currency_of(word[:-1])) or _MULTIPLE.search(word))


def is_unit(text: str) -> bool:
    return bool(text == "%" or time_unit_of(text) or currency_of(text) or is_multiple(text))


def same_currency(first: str, second: str) -> bool:
    return (
        first == second
        or first in _SHARED_SIGNS.get(second, "").split()
        or second in _SHARED_SIGNS.get(first, "").split()
    )
