"""Failure modes in a parts table: rows that share a name and each have a `mode` are one component."""

import math

from omopt.common.schema import show
from omopt.files.plant_layouts import LABEL_KEYS
from omopt.files.plant_lifetimes import Entry
from omopt.tables.cells import same_name_key, text_of
from omopt.tables.table import Table

_OF_ONE_ROW = ("name", "mode", "lifetime")  # every other key belongs to the whole component


def rows_by_component(table: Table) -> list[list[int]]:
    """For each component, the indices of its rows."""
    if "mode" not in table.columns:
        return [[index] for index in range(len(table))]
    names, codes = table.distinct_names("name"), table.columns["name"].codes
    rows: dict[str | int, list[int]] = {}
    for index, code in enumerate(codes):
        has_mode = text_of(table.columns["mode"].cell(index))
        rows.setdefault(same_name_key(names[code]) if has_mode else index, []).append(index)
    return list(rows.values())


def with_modes_joined(table: Table, rows: list[Entry]) -> list[Entry]:
    """The components that the table's rows describe."""
    components = []
    for indices in rows_by_component(table):
        first = rows[indices[0]]
        component = {"name": first["name"], "lifetime": first["lifetime"]}
        if len(indices) > 1:
            _check_modes_differ(table, rows, indices)
            modes = [rows[index]["lifetime"] for index in indices]
            component["lifetime"] = {"distribution": "competing", "modes": modes}
        components.append(component | _shared_values(table, rows, indices))
    return components


def _check_modes_differ(table: Table, rows: list[Entry], indices: list[int]) -> None:
    seen = set()
    for index in indices:
        mode = rows[index]["mode"]
        if same_name_key(mode) in seen:
            problem = f"{show(mode)} is given twice for this component. Remove a row, or rename it."
            raise table.fault(index, "mode", problem)
        seen.add(same_name_key(mode))


def _shared_values(table: Table, rows: list[Entry], indices: list[int]) -> Entry:
    """The costs, ages and the like, each of which may stand on one of the rows or on several."""
    shared: Entry = {}
    given_at: dict[str, int] = {}
    for index in indices:
        for key, value in rows[index].items():
            if key in _OF_ONE_ROW:
                continue
            first = given_at.setdefault(key, index)
            shared.setdefault(key, value)
            if key in LABEL_KEYS:  # one mode may be a fitter's job, and another an electrician's
                if value not in shared[key].split(", ") and value != shared[key]:
                    shared[key] += f", {value}"
            elif not _same(shared[key], value):
                cells = [show(text_of(table.columns[key].cell(row))) for row in (index, first)]
                raise table.fault(
                    index,
                    key,
                    f"has {cells[0]}, but row {table.row_numbers[first]} has {cells[1]}. The failure modes of a "
                    "component share this value. Give it on one of their rows, or the same on all.",
                )
    return shared


def _same(first: float | str, second: float | str) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return first == second
    return math.isclose(first, second)  # they may have been converted from different units
