"""A plant's usage, from its file or from its log, and the units that it gives to the times in its tables."""

from collections.abc import Callable, Mapping
from typing import Any

from omopt.common.errors import FieldError
from omopt.common.schema import show
from omopt.common.time_units import NO_UNIT, conversion
from omopt.files.plant_layouts import CALENDAR_KEYS
from omopt.plant.times import WithUnit
from omopt.plant.usage import Clocks, Usage, units_a_day, usage_of
from omopt.tables.table import Table


def stated_usage(place: object, keys: Mapping[str, Any], tables: Mapping[str, Table]) -> Usage | None:
    """That of the key or the setting, or else of the parts' column. They must agree."""
    try:
        stated = None if keys.get("usage") is None else usage_of(keys["usage"])
    except ValueError as error:
        raise FieldError(("usage",), str(error), f"{place}, usage") from None
    for table in (tables[title] for title in ("settings", "components") if title in tables):
        if "usage" not in table.columns:
            continue
        column = table.columns["usage"]
        for code, text in enumerate(table.distinct_names("usage", optional=True)):
            try:
                usage = (
                    usage_of(f"{text} {column.remark}" if text[-1:].isdigit() else text) if text else stated
                )
            except ValueError as error:
                raise table.fault(column.first_index(code), "usage", str(error)) from None
            if stated not in (None, usage):
                problem = (
                    f"is {show(text)}, but the plant's usage is {stated}. All its parts share one meter."
                )
                raise table.fault(column.first_index(code), "usage", problem)
            stated = usage
    return stated


def has_meter_of_its_own(usage: Usage | None) -> bool:
    """Whether the meter counts something other than time, such as km."""
    return usage is not None and not units_a_day(usage.unit)


def clocks_of(place: object, unit: str | None, usage: Usage | None) -> Clocks:
    clocks = Clocks(unit or NO_UNIT, usage)
    try:
        clocks.check()
    except ValueError as error:
        raise FieldError(("usage",), str(error), f"{place}, usage") from None
    return clocks


def converter(clocks: Clocks, title: str, key: str) -> tuple[str | None, Callable[[str], float | None]]:
    """The unit that a column's times must be in, and the factor to it from any other."""
    if clocks.usage is None:
        wanted = None if clocks.time_unit == NO_UNIT else clocks.time_unit
        return wanted, lambda unit: conversion(unit, clocks.time_unit)
    if title != "shutdowns" and key not in CALENDAR_KEYS:
        return clocks.age_unit, clocks.ages_in

    def by_the_calendar(unit: str) -> float | None:
        return clocks.time(WithUnit(1, unit)) if clocks.ages_in(unit) else None

    return clocks.time_unit, by_the_calendar
