"""Headers of a parts table whose meaning depends on the rest of the table.

A parts list often has a "Repair cost" that is the cost of replacing after a failure, a "Detection" that is a score
from an FMEA, a "Warning" that is a remark, a "Location" that is a place, an "Install date" that is only paperwork,
or a "Power" in kW.
None of them may pass for the key of that name.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from omopt.common.schema import is_yes_or_no
from omopt.common.time_units import time_unit_of
from omopt.files.plant_layouts import LAYOUTS, NESTED_COLUMNS
from omopt.files.plant_lifetimes import names_wear
from omopt.files.plant_nesting import says_whether_hidden
from omopt.files.plant_spares import headers_of_spares
from omopt.files.unit_columns import Sampled
from omopt.tables.cells import NOT_READ, keyword
from omopt.tables.dates import is_date, may_be_date
from omopt.tables.number_forms import parse_number
from omopt.tables.units import currency_of, is_multiple, names_with_units

_REPAIR = re.compile(r"repair[ ._]?(?P<what>cost|duration|time)(?![a-z])", re.IGNORECASE)
_AS_A_KEY = re.compile(r"repair[._]cost")
_AS_DATES = {"at": "date", "first": "first date"}
_VAGUE_LOCATION = re.compile(r"(?:location|loc|threshold)\W*?(?:[(\[](?P<remark>.*)[)\]])?", re.IGNORECASE)
_BEFORE_A_LOCATION = ("shape", "scale", "median", "sigma")
_FLAGS = ("hidden", "reading", "test")
_OF_AN_FMEA = {"severity", "occurrence", "rpn", "sev", "occ"}


class Context(NamedTuple):
    """What the plant has besides the table."""

    has_groups: bool = False
    has_start: bool = False
    has_names: bool = False  # in a column that the user has chosen


def headers_in_context(title: str, columns: Sequence[Sampled], context: Context) -> dict[int, str]:
    """By position, the headers to read in place of those written."""
    if title == "components":
        return _of_components(columns, context) | headers_of_spares(columns)
    dated = [
        column
        for column in columns
        if column.field and column.field.key in _AS_DATES and _holds_dates(column)
    ]
    return {column.position: _AS_DATES[column.field.key] for column in dated if column.field}


def _holds_dates(column: Sampled) -> bool:
    return any(is_date(text) and not parse_number(text) for text in column.texts)


def _of_components(columns: Sequence[Sampled], context: Context) -> dict[int, str]:
    keys = {column.field.key for column in columns if column.field}
    mends = bool(keys & {"restoration", "mending_cost"}) or any(
        _AS_A_KEY.match(each.title) for each in columns
    )
    is_fmea = any(keyword(column.title) in _OF_AN_FMEA for column in columns)
    has_ages = any(column.field and column.field.key == "age" and column.texts for column in columns)
    headers, out_of_place = {}, _out_of_place(columns, context)
    for column in columns:
        key = column.field.key if column.field else ""
        if mends and (named := _REPAIR.match(column.title)):
            headers[column.position] = f"mending {named['what']}{column.title[named.end() :]}"
        is_score = key == "detection" and is_fmea and keyword(column.title) == key
        is_remark = key in ("warning", "detection") and bool(column.texts) and not column.has_numbers
        is_paperwork = (
            key == "installed" and not context.has_start and (has_ages or not _dates_the_part(column))
        )
        is_count = key == "installed" and bool(column.texts) and not _may_hold_dates(column)
        is_no_one_currency = key == "currency" and not _holds_one_currency(column)
        is_place = key == "location" and not _holds_locations(column, columns)
        is_other_group = key == "group" and not context.has_groups
        if (
            is_score
            or is_remark
            or is_paperwork
            or is_count
            or is_place
            or is_other_group
            or is_no_one_currency
            or key in out_of_place
        ):
            headers[column.position] = NOT_READ
    if not context.has_names and (tags := _tags_that_are_names(columns)):
        headers[tags.position] = "name"
    return headers


def _out_of_place(columns: Sequence[Sampled], context: Context) -> set[str]:
    """The keys of parts that degrade or fail unseen, as far as the table has no such parts."""
    filled = {column.field.key: column for column in columns if column.field and column.texts}
    keys = {key for key in _FLAGS if key in filled and not all(map(_is_an_answer, filled[key].values))}
    if "distribution" not in filled or not any(map(names_wear, filled["distribution"].values)):
        keys |= {"power", "new", "limit", "level", "reading", *NESTED_COLUMNS["reading"].values()}
    has_hidden = "hidden" in filled.keys() - keys
    if not has_hidden and "dormant_life" not in filled:
        keys |= {"test", *NESTED_COLUMNS["test"].values(), "max_unavailability"}
    if not has_hidden and not context.has_groups:
        keys.add("failed_cost")
    return keys & filled.keys()


def _is_an_answer(text: str) -> bool:
    return is_yes_or_no(text) or says_whether_hidden(text)


def _may_hold_dates(column: Sampled) -> bool:
    """Under "Last replaced (h)" stand a meter's readings, which may look like a spreadsheet's dates."""
    return any(map(may_be_date, column.texts)) and (
        _holds_dates(column) or not names_with_units(column.title)
    )


def _dates_the_part(column: Sampled) -> bool:
    """An "Install date" may be that of the machine, but "Last replaced" is that of the part."""
    match = LAYOUTS["components"].match(0, column.title)
    return match is not None and not match.rank


def _holds_one_currency(column: Sampled) -> bool:
    return len({currency_of(text) or text for text in column.values}) == 1 and not is_multiple(
        column.values[0]
    )


def _tags_that_are_names(columns: Sequence[Sampled]) -> Sampled | None:
    """Tags name the components where nothing else does. A "Tag" also goes before an "ID"."""
    matches = [(column, LAYOUTS["components"].match(0, column.title)) for column in columns]
    ranked = sorted(
        (
            (not column.texts, match.rank, column)
            for column, match in matches
            if match and match.field.key == "tag"
        ),
        key=lambda entry: entry[:2],
    )
    if not ranked:
        return None
    is_empty, rank, tags = ranked[0]
    names = [column for column in columns if column.field and column.field.key == "name"]
    better = [column for column in names if column.texts and (rank or keyword(column.title) != "id")]
    return None if better or (names and is_empty) else tags


def _holds_locations(column: Sampled, columns: Sequence[Sampled]) -> bool:
    """Rooms have numbers too. Those of a lifetime have a unit, or follow its other parameters."""
    numbers = [parse_number(text) for text in column.values]
    ages = [number for number in numbers if number and (not number.unit or time_unit_of(number.unit))]
    header = _VAGUE_LOCATION.fullmatch(column.title)
    if header is None or time_unit_of(header["remark"] or ""):
        return bool(ages) or not numbers
    if 2 * len(ages) < len(numbers):
        return False
    if not numbers or any(age.unit for age in ages) or column.title == "location":
        return True
    before = columns[column.position - 1].field if column.position else None
    return before is not None and before.key in _BEFORE_A_LOCATION
