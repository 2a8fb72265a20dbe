"""Warnings of what a plant's file holds that is not read, and could change the answer."""

import re

from omopt.common.errors import InputError, likeliest
from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.files.fleet_layouts import BAYS, FLEET_SETTINGS, FLEET_TIMES, SPARES_KEYS, UNITS
from omopt.files.plant_layouts import LAYOUTS, option_for, or_say_so
from omopt.files.unit_columns import Sampled
from omopt.plant.warnings import warn
from omopt.tables.cells import Grid, keyword, misspelt_key, text_of
from omopt.tables.intervals import INTERVAL_KEYS, as_interval
from omopt.tables.layout import CostPerTime, Header, Layout
from omopt.tables.number_forms import Written
from omopt.tables.table import Column, Table, listed
from omopt.tables.units import currency_of, header_words, is_multiple, names_with_units, per_unit_of

# Words of a header, with the kind of field that they hint at and the likeliest keys. The first that fits counts.
_HINTS = (
    (r"loss|losses|lost|penalty", "cost", "corrective_cost failure_surplus downtime_cost"),
    (r"discount", "cost", "discount_rate"),
    (r"costs?|prices?|labou?r|\w*kosten|preis|prix|coût|coste", "cost", "preventive_cost corrective_cost"),
    (r"gamma|γ|location|threshold", "time", "location"),
    (r"eta|beta|shape|scale|weibull|alpha|theta|[αβηθ]", "time", "shape scale location"),
    (r"mt[tb]\w+|[bl]\d+|lambda|mu|[λμ]|rate|fit", "time", "mean median scale"),
    (r"limit|interval|tbo|every|frequency|period", "time", "current_interval max_age every"),
    (r"ages?|old|install\w*|replaced|tsn|tso|alter", "time", "age max_age"),
    (r"life\w*|lives|lebensdauer", "time", "mean scale max_age"),
    (r"duration|downtime|time|\w*dauer", "time", "duration failure_duration stop_duration"),
    (r"date|start|first|offset|horizon", "time", "age at first horizon"),
    (r"qt[yé]|quantit\w*|count|amount|pcs|pieces|units|number|anzahl|menge|positions|x", "count", ""),
)
_KEYS_OF_ANY_TIME = "mean age duration"
_MEANINGS = {"count": "a quantity", "time": "a lifetime or another time", "cost": "a cost"}
# With one of these, it is about the store or the paperwork.
_HARMLESS = re.compile(
    r"stock|spares?|hand|order|reorder|lead|delivery|serial|drawing|id|code|cent(re|er)|(part|item|tag)s?number"
)
_HOW_OFTEN = re.compile(r"^(annual(ly)?|yearly|quarterly|monthly|weekly)$|^every \d", re.IGNORECASE)
_HARMLESS_REMARK = re.compile(r"optional|required|each|ea|pcs|pieces|stk|no|nos|installed|today|now|current|")
_NOT_FOR_ONE_JOB = re.compile(r"total|all|annual|yearly|hourly|daily|%")
_WORD_OF_A_TITLE = re.compile(r"(?<![^\s(\[])(?![Mm](?:fr|rs)\b)[^\s()\[\],;]+")  # "Mfr" is no million francs
_SHEETS_OF_STOPS = re.compile(r"shutdown|outage|turnaround|overhaul|depend|setup")
_SETTINGS_WITH_OPTIONS = ("horizon", "fixed_cost", "discount_rate", "downtime_cost", "stop_duration", "crews")
_FEWEST_KEYS = {
    "components": 3,
    "dependencies": 3,
    "shutdowns": 2,
    "inspection": 2,
    "groups": 4,
    "damages": 3,
    "seasons": 3,
}  # to pass for such a table


def warn_of_unread_column(table: Table, layout: Layout, column: Sampled) -> None:
    currencies = set(map(currency_of, column.values))
    if (len(currencies) > 1 and None not in currencies) or (
        column.values and all(map(_is_money_multiple, column.values))
    ):
        held = listed(map(show, dict.fromkeys(column.values)))
        warn(
            table.grid.place,
            f"column {column.shown} holds {held}, and is not read: costs are taken as they stand. "
            "Give them all, and the fixed cost, in one currency and unit.",
        )
    is_dated = any(re.match(r"\d+[-./]\d+[-./]\d", text) for text in column.texts)
    setting = _setting_named(column.title) if layout.title == "components" and column.has_numbers else None
    if setting:
        warn(
            table.grid.place,
            f"column {column.shown} is not read, since {setting} is one value for the whole plant. "
            f"If it should count, give {option_for(setting)}, or put it among the settings.",
        )
    elif column.has_numbers or is_dated or any(_HOW_OFTEN.search(text) for text in column.texts):
        warn_of_unread_numbers(table.grid.place, layout, f"column {column.shown}", column.title)


def warn_of_multiples_in_titles(table: Table, header: Header) -> None:
    """As "All costs in thousand EUR", or the upper row of a header of two."""
    costs = [column for column in table.columns.values() if column.field.kind == "cost"]
    if not costs or any(is_multiple(column.remark) for column in costs):
        return
    for number, row in table.grid.head:
        for text in map(text_of, row if number < header.number else ()):
            if any(map(_is_money_multiple, _WORD_OF_A_TITLE.findall(text))):
                warn(
                    f"{table.grid.place}, row {number}",
                    f"{show(text)} is above the header, and is not read: costs are taken as they stand. "
                    "Give the fixed cost and the cost of downtime in the same unit.",
                )


def _setting_named(title: str) -> str | None:
    """The setting that a header names, if an option stands in for it."""
    for name in (title, *(name for name, _ in names_with_units(title))):
        match = LAYOUTS["settings"].match(0, name)
        is_of_the_fleet = (
            match and match.field.key in (UNITS, BAYS) and not match.rank
        )  # "Units" may be a count
        if match and (match.field.key in _SETTINGS_WITH_OPTIONS or is_of_the_fleet):
            return match.field.key
    return None


def _is_money_multiple(text: str) -> bool:
    return len(text) > 1 and not text[0].isdigit() and is_multiple(text)


def warn_of_unread_numbers(place: str, layout: Layout, what: str, title: str) -> None:
    """`what` is the column or the setting, and `title` its header."""
    hint = _hint_in(layout, title)
    if hint is None:
        return
    kind, likely = hint
    kinds = {"time": ("time", "shape"), "cost": ("cost", "rate")}.get(kind, (kind,))
    of_kind = [field.key for field in layout.fields if field.kind in kinds and field.key not in SPARES_KEYS]
    keys = [key for key in likely.split() if key in of_kind] or likeliest(title, of_kind)
    # Under "Location" it might be taken for a place.
    headers = ["failure-free time" if key == "location" else key for key in keys]
    told = "column HEADER" if what.startswith("column ") else "setting LABEL"
    if keys:
        warn(
            place,
            f"{what} looks like {_MEANINGS[kind]}, but is not read, so the figures leave it out. "
            f"If it should count, put it under {' or '.join(map(show, headers))}, "
            f"{or_say_so(keys[0], layout.title, told)}",
        )


def _hint_in(layout: Layout, title: str) -> tuple[str, str] | None:
    """The kind of field that the header hints at, and the likeliest keys."""
    words = [word.casefold() for word in header_words(title)]
    if any(map(_HARMLESS.fullmatch, [*words, keyword(title)])):
        return None
    for pattern, kind, keys in _HINTS:
        if any(re.fullmatch(pattern, word) for word in words):
            return kind, keys
    if any(map(currency_of, words)):
        return "cost", "preventive_cost corrective_cost"
    if time_unit_of(title) or any(time_unit_of(unit) for _, unit in names_with_units(title)):
        return "time", _KEYS_OF_ANY_TIME
    misspelt = misspelt_key(title, [field.key for field in layout.fields])
    for field in layout.fields:
        if field.key == misspelt and field.kind in _MEANINGS:
            return field.kind, field.key
    return None


def warn_of_remarks(table: Table, layout: Layout) -> None:
    """Warn of what a header adds to its name, if that may be a unit and is none that is known."""
    for column in table.columns.values():
        is_refused_later = column.field.key in FLEET_TIMES and column.field.key in SPARES_KEYS
        if column.is_empty or is_refused_later or _is_understood(column, layout):
            continue
        if column.field.kind == "time":
            outcome = "in the plant's time unit. If they are not, convert them, or name a unit such as hours."
        elif column.field.kind == "count":
            outcome = (
                f"as the counts of parts in service. If they are not, rename the column, {or_say_so('none')}"
            )
        else:
            outcome = (
                "as they stand, and not multiplied or divided by anything. If that is wrong, correct them."
            )
        warn(
            table.grid.place,
            f"{show(column.remark)} at {show(column.header)} is not understood, so its numbers are taken {outcome}",
        )


def _is_understood(column: Column, layout: Layout) -> bool:
    remark, kind = column.remark, column.field.kind
    if isinstance(column.field, CostPerTime):
        return not remark or bool(per_unit_of(remark) or currency_of(remark))
    if kind == "cost":
        words = [word.casefold() for word in header_words(remark)]
        return not any(time_unit_of(word) or _NOT_FOR_ONE_JOB.fullmatch(word) for word in words)
    if column.field.key in INTERVAL_KEYS and as_interval(Written(1, 1), remark).unit:
        return True
    if kind not in ("time", "count") or _HARMLESS_REMARK.fullmatch(keyword(remark)):
        return True
    other_name = layout.match(0, remark)  # as in "Scale (eta)"
    if other_name and other_name.field == column.field:
        return True
    return kind == "time" and bool(time_unit_of(remark) or is_multiple(remark))


def warn_of_unread_sheet(grid: Grid) -> None:
    try:
        title = _table_on(grid)
    except InputError:
        return  # it is too large or too damaged to be one of a plant's tables
    if title:
        warn(
            grid.place,
            f"looks like a table of {title}, but is not read. "
            f'If it should count, put its rows on a sheet named "{title}", '
            f"{or_say_so(title, place='sheet NAME')}",
        )


def _table_on(grid: Grid) -> str | None:
    """Which of a plant's tables the sheet seems to hold."""
    if len(grid.head) < 2:
        return None
    for title, fewest in _FEWEST_KEYS.items():
        keys = LAYOUTS[title].find_header(grid, {}).keys
        if len(keys) >= fewest and (title != "shutdowns" or keys & {"every", "at"}):
            return title
    if word := _SHEETS_OF_STOPS.search(keyword(grid.sheet or "")):
        return {"depend": "dependencies", "setup": "setups"}.get(word[0], "shutdowns")
    for _, row in grid.head:
        label = next(cell for cell in [*row, "?"] if text_of(cell))
        setting = LAYOUTS["settings"].match(0, label)
        if setting and (
            setting.field.key in (*_SETTINGS_WITH_OPTIONS, "time_unit")
            or (setting.field in FLEET_SETTINGS and not setting.rank)
        ):
            return "settings"
    return None
