"""Faults of a plant, told in terms of the file that it came from: its rows, columns and options."""

from collections.abc import Mapping
from pathlib import Path

from omopt.common.errors import FieldError, InputError, Location
from omopt.common.schema import MISSING, show
from omopt.files.plant_layouts import NESTED_COLUMNS, option_for, or_say_so
from omopt.files.plant_modes import rows_by_component
from omopt.tables.cells import text_of
from omopt.tables.table import Table

# A table has no column for these: it has one for each of the keys inside them.
_NESTING_KEYS = ("lifetime", "modes", "price", "spares")
_IN_PLACE_OF = {"corrective_cost": "failure_surplus", "scale": "mean"}


def missing_setting(path: Path, error: FieldError, *, is_table: bool) -> FieldError:
    """The error for a plant with no fixed cost, or with a discount rate and no time unit."""
    key = str(error.location[0])
    why = " A discount rate needs one from hour to year." if key == "time_unit" else ""
    where = "on a workbook's sheet named settings" if is_table else "in the file"
    problem = f"missing.{why} Give {option_for(key)}, or put {key} {where}."
    return FieldError(error.location, problem, f"{path}, {key}")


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
        key = _column_key(location)
        index = _row_of_component(table, indices, key) if location[0] == "components" else indices[0]
        return _fault_in_row(str(location[0]), table, index, key, problem)
    if len(table) == 0:
        problem = "has no rows below the header. Add one."
    return InputError(f"{table.grid.place}: {problem}")


def _row_of_component(table: Table, indices: list[int], key: str | None) -> int:
    """`indices` has the component's, and then that of a failure mode if the fault lies in one."""
    rows = rows_by_component(table)[indices[0]]
    if len(indices) > 1 and len(rows) > 1:
        return rows[indices[1]]
    for row in rows:
        if key in table.columns and text_of(table.columns[key].cell(row)):
            return row
    return rows[0]


def _column_key(location: Location) -> str | None:
    for record, columns in NESTED_COLUMNS.items():
        if record in location:
            return columns.get(str(location[-1]), columns["cost"])
    for step in location[1:]:
        if isinstance(step, str) and step not in _NESTING_KEYS:
            end = "_high" if location[-1] == 1 else "_low"
            return step.replace("_range", end)
    return None


def _fault_in_row(title: str, table: Table, index: int, key: str | None, problem: str) -> InputError:
    if key == "failure_surplus" and problem.startswith("missing"):
        key = _cost_to_ask_for(table)
    if key == "name" and problem.startswith("duplicate"):
        problem += ' If the rows are failure modes of one component, name each in a column "mode".'
        if "tag" in table.columns:
            problem += (
                f' If their tags tell them apart, head the column {show(table.columns["tag"].header)} "name".'
            )
    dated = {"at": ("date",), "first": ("first_date", "date")}.get(key or "", ())
    key = next((column for column in dated if column in table.columns and key not in table.columns), key)
    if key == "members" and problem.startswith("too few"):
        problem = 'has no members. List them in a column "members", or name it in a column "group" of the components.'
    if key is None or problem != MISSING:
        return table.fault(index, key, problem)
    if key in table.columns:
        return table.unexpected(index, key, "a number", "Fill it in, or remove the row.")
    also = f' (or "{_IN_PLACE_OF[key]}")' if key in _IN_PLACE_OF else ""
    return InputError(
        f'{table.place(index)}: needs a column "{key}"{also}. Add it or rename one, {or_say_so(key, title)}'
    )


def _cost_to_ask_for(table: Table) -> str:
    """The column that the user most likely left out, when a row gives no failure surplus."""
    if "preventive_cost" in table.columns and table.columns["preventive_cost"].is_empty:
        return "preventive_cost"
    if "failure_surplus" in table.columns:
        return "failure_surplus"
    return "corrective_cost"
