"""The same work for each unit of a fleet, without saying the same thing thirty times."""

import re
from collections.abc import Callable, Collection
from typing import TypeVar

from omopt.common.errors import placed
from omopt.common.warnings import collecting, silenced
from omopt.plant.warnings import warn
from omopt.tables.table import listed

Result = TypeVar("Result")
_FIGURES = re.compile(r"\d[\d.,:-]*")
_MOST_NAMED = 6


def for_each_unit(names: Collection[str], work: Callable[[str], Result]) -> dict[str, Result]:
    """An error names its unit. Notices are dropped, and warnings that differ only in their figures become one."""
    if len(names) == 1:
        return {name: work(name) for name in names}
    results, alike = {}, dict[str, dict[str, str]]()
    for name in names:
        with placed(f"unit {name}"), silenced(), collecting() as warnings:
            results[name] = work(name)
        for text in warnings:
            subject, _, rest = text.partition(": ")
            alike.setdefault(subject + _FIGURES.sub("", rest), {})[name] = text
    for by_unit in alike.values():
        (first, text), *others = by_unit.items()
        if len(set(by_unit.values())) == 1:
            warn("every unit" if len(by_unit) == len(names) else units_named(by_unit), text)
        else:
            warn(f"unit {first}", f"{text} Likewise for {units_named(dict(others))}.")
    return results


def units_named(names: Collection[str]) -> str:
    return f"{'unit' if len(names) == 1 else 'units'} {listed(names, _MOST_NAMED)}"
