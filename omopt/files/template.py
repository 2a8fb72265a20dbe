"""The workbook that a user fills in to describe a plant. Its columns and settings follow from the plant's keys."""

from collections.abc import Iterator
from typing import Any

from omopt.files.plant_layouts import LAYOUTS, NESTED_COLUMNS
from omopt.plant.keys import Key, keys_of
from omopt.plant.seasons import MONTH_NAMES
from omopt.tables.writing import workbook_bytes

_SETTINGS = {"name": "Pump", "time_unit": "day", "fixed_cost": 600, "discount_rate": 0}
_ROWS: dict[str, list[dict[str, object]]] = {
    "components": [
        {"name": "seal", "shape": 2.5, "scale": 260, "preventive_cost": 150, "corrective_cost": 1550},
        {"name": "bearing", "shape": 3.2, "scale": 420, "preventive_cost": 400, "corrective_cost": 3000},
        {"name": "impeller", "distribution": "lognormal", "median": 900, "sigma": 0.4}
        | {"preventive_cost": 1200, "corrective_cost": 4500},
    ],
    "dependencies": [{"component": "seal", "with": "bearing", "cost": 60}],
    "seasons": [{"month": name} for name in MONTH_NAMES],
}
# The columns that only tables have, and the keys that they name otherwise.
_TABLES_OWN = {
    "components": {
        "mode": "For a component that can fail in several ways, a row for each, with its name here.",
        "distribution": "weibull, which is the default, gamma, lognormal, exponential, fixed or gamma_process.",
        "group": "The name of its group, if it is in one.",
    },
    "shutdowns": {"date": "In place of `at`, its date."},
    "seasons": {
        "month": "Leave the other columns empty if the month makes no difference.",
        "downtime": "A factor on `downtime_cost`, such as 1.3.",
        "cost": "A factor on a stop's fixed cost, work and surpluses, and on a campaign's `cost`.",
        "closed": "Yes if no stop can start in this month.",
    },
    "inspection": {"t_insp": "How far ahead an inspection sees.", "cost": "What that adds to every stop."},
}
_NESTED = NESTED_COLUMNS | {"repair": {"cost": "repair_cost", "duration": "repair_duration"}}
_LEFT_OUT = ("modes", "hazard_age", "hazard_range", "observed_to")  # rows give the first, and `fit` the rest


def template_workbook() -> bytes:
    """An .xlsx file with a small plant, whose rows the user replaces. Each header has its meaning as a comment."""
    settings = [[name, _SETTINGS.get(name), meaning] for name, meaning in _settings(keys_of())]
    settings[0][-1] = "The rows of this workbook are an example. Replace them with your own."
    sheets: dict[str, list[list[object]]] = {}
    meanings = {}
    for key in keys_of():
        if key.name in LAYOUTS:
            columns: dict[str, str] = {}
            for column, meaning in _columns(key) if key.schema.get("type") == "array" else ():
                columns.setdefault(column, meaning)
            columns = meanings[key.name] = columns | _TABLES_OWN.get(key.name, {})
            rows = _ROWS.get(key.name, [])
            in_use = {column for row in rows for column in row}
            header = sorted(
                columns, key=lambda column: (column not in in_use, column.endswith(("_low", "_high")))
            )
            sheets[key.name] = [[*header], *([row.get(column) for column in header] for row in rows)]
    settings.insert(0, ["setting", "value", "meaning"])
    first: dict[str, list[Any]] = {"components": sheets["components"], "settings": settings}
    return workbook_bytes(first | sheets, meanings)


def _settings(keys: list[Key], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key in keys:
        if key.schema.get("type") != "array":
            inner = _settings(keys_of(*key.holds), f"{prefix}{key.name}.") if key.holds else None
            yield from inner or [(prefix + key.name, key.description.replace("`", ""))]


def _columns(table: Key) -> Iterator[tuple[str, str]]:
    for key in (key for record in table.holds for key in keys_of(record) if key.name not in _LEFT_OUT):
        if key.holds:
            yield from _columns(key)
        elif key.name.endswith("_range"):
            yield from ((key.name.replace("range", end), key.description) for end in ("low", "high"))
        else:
            yield _NESTED.get(table.name, {}).get(key.name, key.name), key.description
