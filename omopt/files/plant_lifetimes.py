"""The lifetime that a row of a parts table describes."""

from typing import Any

from omopt.errors import suggest
from omopt.schema import show
from omopt.tables.cells import keyword
from omopt.tables.table import Table, listed

Entry = dict[str, Any]

LIFETIME_PARAMETERS = ("shape", "scale", "median", "sigma", "mean", "life")
_PARAMETERS_OF = {
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "lognormal": ("median", "sigma"),
    "exponential": ("mean",),
    "fixed": ("life",),
}
_FAMILY_SPELLINGS = {"exp": "exponential", "weibull2p": "weibull", "2pweibull": "weibull"}


def gather_lifetimes(table: Table, components: list[Entry]) -> None:
    """Move each row's distribution and its parameters under the key `lifetime`."""
    unused_headers = []
    ageless = []
    for index, entry in enumerate(components):
        given = {key: entry.pop(key) for key in LIFETIME_PARAMETERS if key in entry}
        stated = entry.pop("distribution", None)
        family = _stated_family(table, index, stated) if stated else _implied_family(given)
        entry["lifetime"] = {"distribution": family}
        for key, value in given.items():
            if key in _PARAMETERS_OF[family]:
                entry["lifetime"][key] = value
            elif (header := show(table.columns[key].header)) not in unused_headers:
                unused_headers.append(header)
        if family == "exponential" and not stated:
            ageless.append(entry["name"])
    if unused_headers:
        table.notice(
            f"ignored {listed(unused_headers)} in the rows whose distribution has no such parameter."
        )
    if ageless:
        table.notice(
            f"only a mean life is given, so the lifetime is exponential, with no wear: {listed(ageless)}."
        )


def _stated_family(table: Table, index: int, stated: str) -> str:
    word = keyword(stated)
    family = _FAMILY_SPELLINGS.get(word, word)
    if family not in _PARAMETERS_OF:
        remedy = "Write such a plant in TOML." if family == "competing" else suggest(family, _PARAMETERS_OF)
        raise table.unexpected(index, "distribution", "a distribution that fits in a row", remedy)
    return family


def _implied_family(given: Entry) -> str:
    for family in ("weibull", "lognormal", "exponential"):
        if any(key in given for key in _PARAMETERS_OF[family]):
            return family
    return "weibull"  # whose missing parameters an error then asks for
