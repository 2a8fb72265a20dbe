"""Plant files: TOML, which may name tables, or a table or workbook by itself."""

from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from omopt.errors import FieldError, InputError, suggest
from omopt.files.plant_sheets import named_table, whole_plant_tables
from omopt.files.plant_tables import merged_with_tables, placed_in_table
from omopt.files.toml import read_toml
from omopt.plant.plant import Plant
from omopt.schema import show, validate
from omopt.tables.options import TableOptions
from omopt.tables.table import Table

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xltx", ".xls", ".ods"}
_LISTS = ("components", "dependencies", "setups", "shutdowns")
_TABLE_KEYS = ("decimal", "encoding")


class ReadPlant(NamedTuple):
    plant: Plant
    tables: list[dict[str, Any]]  # how each table's columns were read


def load_plant(
    path: str | PathLike[str],
    *,
    horizon: float | None = None,
    fixed_cost: float | None = None,
    time_unit: str | None = None,
    discount_rate: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Plant:
    """Read a plant from a TOML file, a CSV table of components, or a workbook.

    `horizon`, `fixed_cost`, `time_unit` and `discount_rate` override the file's. `decimal` ("point" or
    "comma") and `encoding` are needed only for a file that does not show them, and an error says so.
    """
    overrides = {
        "horizon": horizon,
        "fixed_cost": fixed_cost,
        "time_unit": time_unit,
        "discount_rate": discount_rate,
    }
    return read_plant(Path(path), overrides, decimal=decimal, encoding=encoding).plant


def read_plant(
    path: Path, overrides: dict[str, Any], *, decimal: str | None, encoding: str | None
) -> ReadPlant:
    overrides = {key: value for key, value in overrides.items() if value is not None}
    options = TableOptions(decimal=decimal, encoding=encoding)
    data: dict[str, Any] = {"name": path.stem.strip() or "Plant"}
    is_table = path.suffix.lower() in _TABLE_SUFFIXES
    if is_table:
        tables = whole_plant_tables(path, options)
    else:
        data |= read_toml(path, encoding=encoding)
        tables = _tables_named_in(path, data, _toml_options(path, data.pop("tables", {}), options))
    data = merged_with_tables(data, tables, overrides)
    try:
        plant = validate(Plant, data, str(path))
    except FieldError as error:
        key = str(error.location[0]) if error.location else ""
        if key in overrides:
            raise FieldError(error.location, error.problem, f"{key}, as given for {path}") from None
        if key in ("horizon", "fixed_cost", "time_unit") and key not in data:
            raise _missing_settings(path, data, error, is_table) from None
        raise placed_in_table(error, tables) or error from None
    return ReadPlant(plant, [table.reading() for table in tables.values()])


def _toml_options(path: Path, keys: object, given: TableOptions) -> TableOptions:
    if not isinstance(keys, dict):
        raise InputError(f'{path}, tables: expected keys such as decimal = "comma", got {show(keys)}.')
    for key in keys:
        if key not in _TABLE_KEYS:
            raise InputError(f"{path}, tables.{key}: unknown key. {suggest(key, _TABLE_KEYS)}")
    try:
        return TableOptions(
            decimal=given.decimal or keys.get("decimal"),
            encoding=given.encoding or keys.get("encoding"),
            named_in_toml=True,
        )
    except InputError as error:
        raise InputError(f"{path}, tables.{error}") from None


def _tables_named_in(path: Path, data: dict[str, Any], options: TableOptions) -> dict[str, Table]:
    tables = {}
    for title in _LISTS:
        if isinstance(name := data.get(title), str):
            file = path.parent / name.strip().replace("\\", "/")
            if not file.is_file():
                raise InputError(
                    f'{path}, {title}: there is no file "{file}". '
                    "A table's path starts at the plant's folder."
                )
            tables[title] = named_table(file, title, options)
    return tables


def _missing_settings(path: Path, data: dict[str, Any], error: FieldError, is_table: bool) -> FieldError:
    keys = [key for key in ("horizon", "fixed_cost") if key not in data] or ["time_unit"]
    flags = " and ".join(f"--{key.replace('_', '-')}" for key in keys)
    where = "on a workbook's sheet named settings" if is_table else "in the file"
    why = " A discount rate needs one from hour to year." if keys == ["time_unit"] else ""
    problem = f"missing.{why} Give {flags}, or put {' and '.join(keys)} {where}."
    return FieldError(error.location, problem, f"{path}, {' and '.join(keys)}")
