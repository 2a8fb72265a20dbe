"""Faults of a plant, told in terms of the file that it came from: its rows, columns and options."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omopt.errors import FieldError, InputError, Location
from omopt.schema import MISSING
from omopt.tables.table import Table

# A table has no column for these: it has one for each of the keys inside them.
_NESTING_KEYS = ("lifetime", "price")


def missing_settings(path: Path, data: Mapping[str, Any], error: FieldError, *, is_table: bool) -> FieldError:
    """The error for a plant with no horizon or fixed cost, or with a discount rate and no time unit."""
    keys = [key for key in ("horizon", "fixed_cost") if key not in data]
    why = ""
    if not keys:
        keys = ["time_unit"]
        why = " A discount rate needs one from hour to year."
    names = " and ".join(keys)
    flags = " and ".join(f"--{key.replace('_', '-')}" for key in keys)
    where = "on a workbook's sheet named settings" if is_table else "in the file"
    problem = f"missing.{why} Give {flags}, or put {names} {where}."
    return FieldError(error.location, problem, f"{path}, {names}")


def placed_in_table(error: FieldError, tables: Mapping[str, Table]) -> InputError | None:
    """The error with the row and column in place of the key, if it lies in a table."""
    location, problem = error.location, error.problem
    settings = tables.get("settings")
    setting = ".".join(map(str, location))
    if settings and setting in settings.columns:
        return settings.fault(0, setting, problem)
    if not location or location[0] not in tables:
        return None
    table = tables[str(location[0])]
    indices = [step for step in location if isinstance(step, int)]
    if indices:
        return _fault_in_row(table, indices[0], _column_key(location), problem)
    if len(table) == 0:
        problem = "has no rows below the header. Add one."
    return InputError(f"{table.grid.place}: {problem}")


def _column_key(location: Location) -> str | None:
    for step in location[1:]:
        if isinstance(step, str) and step not in _NESTING_KEYS:
            return step
    return None


def _fault_in_row(table: Table, index: int, key: str | None, problem: str) -> InputError:
    if key == "failure_surplus" and problem.startswith("missing"):
        key = _cost_to_ask_for(table)
    if key is None or problem != MISSING:
        return table.fault(index, key, problem)
    if key in table.columns:
        return table.unexpected(index, key, "a number", "Fill it in, or remove the row.")
    also = ' (or "failure_surplus")' if key == "corrective_cost" else ""
    return InputError(f'{table.place(index)}: needs a column "{key}"{also}. Add the column or rename it.')


def _cost_to_ask_for(table: Table) -> str:
    """The column that the user most likely left out, when a row gives no failure surplus."""
    if "preventive_cost" in table.columns and table.columns["preventive_cost"].is_empty:
        return "preventive_cost"
    if "failure_surplus" in table.columns:
        return "failure_surplus"
    return "corrective_cost"
