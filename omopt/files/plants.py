"""Plant files: TOML, which may name tables, or a table or workbook by itself."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from omopt.common.errors import FieldError, InputError, placed, suggest
from omopt.common.schema import show, validate
from omopt.common.warnings import keeps_warnings, silenced
from omopt.files.fleet_layouts import BAYS, FLEET_SETTINGS, UNITS
from omopt.files.plant_faults import missing_setting, placed_in_table
from omopt.files.plant_fleet import from_text
from omopt.files.plant_headers import Context
from omopt.files.plant_instructions import Instructions
from omopt.files.plant_lifetimes import LIFETIME_PARAMETERS
from omopt.files.plant_practice import warn_of_short_intervals
from omopt.files.plant_records import Fitted, column_of_names, fit_options
from omopt.files.plant_sheets import named_table, whole_plant_tables
from omopt.files.plant_spares import leave_spares_unread, spares_headers
from omopt.files.plant_tables import merged_with_tables, numbers_in_tables, stated_currency
from omopt.files.plant_units import UnitChange, plant_unit, stated_unit, warn_of_unconverted_times
from omopt.files.plant_usage import clocks_of, has_meter_of_its_own, stated_usage
from omopt.files.toml import of_kind, read_toml
from omopt.fitting.origin import origins_of, restore_origins
from omopt.plant.plant import Plant
from omopt.plant.usage import Usage
from omopt.plant.warnings import warn, warn_of_shapes, warn_of_times
from omopt.tables.cells import text_of
from omopt.tables.decimal_marks import settle_decimal_mark
from omopt.tables.options import TableOptions
from omopt.tables.table import Table, listed
from omopt.tuning.fleet_variations import fleet_keys, with_fleet_values

if TYPE_CHECKING:
    from omopt.fitting.fits import Fits

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xltx", ".xls", ".ods"}
_KEYS_THAT_MAY_NAME_A_TABLE = (
    "components",
    "dependencies",
    "setups",
    "shutdowns",
    "groups",
    "damages",
    "seasons",
)
_TABLE_OPTIONS = ("decimal", "encoding", "read")


class ReadPlant(NamedTuple):
    """A plant, and how the columns of each of its tables were read. `keys` are what it was made of."""

    plant: Plant
    tables: list[dict[str, Any]]
    keys: dict[str, Any]


@keeps_warnings
def load_plant(
    path: str | PathLike[str],
    *,
    horizon: float | str | None = None,
    fixed_cost: float | None = None,
    time_unit: str | None = None,
    discount_rate: float | None = None,
    downtime_cost: float | str | None = None,
    stop_duration: float | str | None = None,
    crews: int | None = None,
    start: datetime.date | str | None = None,
    usage: str | None = None,
    fleet: int | Sequence[str] | None = None,
    bays: int | None = None,
    records: "str | PathLike[str] | Fits | Mapping[str, Any] | None" = None,
    decimal: str | None = None,
    encoding: str | None = None,
    read: Mapping[str, str] | None = None,
) -> Plant:
    """Read a plant from a TOML file, a CSV table of components, or a workbook.

    Notices, such as of an ignored column or a converted unit, are warnings of the logger "omopt".

    Args:
        path: The file. A CSV table has only components, so it needs `fixed_cost`.
        horizon: When the plant is scrapped, in place of the file's; "none" for a plant that goes on. A number is
            in `time_unit`, if that is given; a text may have its own unit, as in "10 years".
        fixed_cost: What any stop costs, in place of the file's.
        time_unit: The unit that the plant is to be in, such as "day". If the file states another unit,
            all of its times are converted. Times with no unit, or with one that does not convert, such as
            cycles, are taken as they stand.
        discount_rate: For a year, as a fraction: 0.08 is 8%. In place of the file's.
        downtime_cost: What the plant loses while it is down, such as "4000 per h". In place of the file's.
        stop_duration: How long stopping and starting takes, such as "6 h". In place of the file's.
        crews: How many jobs can go on at once. In place of the file's.
        start: The date of time 0. In place of the file's.
        usage: How much the plant runs, such as "14 h per day". In place of the file's, or else of the records'.
        fleet: How many copies of the plant there are, or their names. In place of the file's `fleet.units`.
        bays: How many of them can be worked on at once. In place of the file's.
        records: Failure records, from which the lifetimes are fitted, with their uncertainty: a file, the result of
            `fit`, or a mapping of `file` and the arguments of `fit`. The plant then needs only names and costs.
        decimal: The decimal mark in tables, "point" or "comma". An error says when it is needed.
        encoding: Such as "cp1251", for a file that is not in Unicode. An error says when it is needed.
        read: What places in the tables are to be read as, where that cannot be guessed, as in
            `{"sheet Stops": "shutdowns", "column Life": "scale (days)", "row 14 (Sum)": "none"}`.

    Returns:
        The plant, validated.

    Raises:
        InputError: If the file cannot be read or is no valid plant. The message names the place, the value
            and the remedy.

    Example:
        >>> plant = omopt.load_plant("configs/pump-parts.csv", fixed_cost=600)
        >>> plant.time_unit, plant.horizon
        ('day', None)
        >>> in_days = omopt.load_plant("configs/pair.toml")
        >>> in_hours = omopt.load_plant("configs/pair.toml", time_unit="hour")
        >>> in_hours.horizon / in_days.horizon
        24.0
    """
    overrides = {
        "horizon": horizon,
        "fixed_cost": fixed_cost,
        "time_unit": time_unit,
        "discount_rate": discount_rate,
        "downtime_cost": downtime_cost,
        "stop_duration": stop_duration,
        "crews": crews,
        "start": start,
        "usage": usage,
        UNITS: fleet,
        BAYS: bays,
    }
    return read_plant(
        Path(path), overrides, decimal=decimal, encoding=encoding, records=records, read=read
    ).plant


def read_plant(
    path: Path,
    overrides: dict[str, Any],
    *,
    decimal: str | None,
    encoding: str | None,
    records: Any = None,
    refit: bool = True,
    read: Mapping[str, str] | None = None,
    content: bytes | None = None,
) -> ReadPlant:
    """What `load_plant` does. `overrides` has its values of the plant, with None for the file's own.

    Without `refit`, the records give only the lifetimes that the file lacks. `content` is a draft of a TOML file.
    """
    overrides = {key: value for key, value in overrides.items() if value is not None}
    of_fleet = {key: overrides.pop(key) for key in (UNITS, BAYS) if key in overrides}
    options = TableOptions(decimal=decimal, encoding=encoding, columns=column_of_names(records))
    keys, tables = keys_and_tables(path, options, "start" in overrides, {} if read is None else read, content)
    stated = stated_usage(path, overrides, {}) or stated_usage(path, keys, tables)
    fitted = _fitted(path, keys, tables, stated_unit(keys, tables, overrides), stated, records, refit)
    assemble = partial(_assembled, path, keys, tables, overrides, stated, fitted)
    if not (of_fleet or _states_a_fleet(keys, tables)):
        _pass_over_faulty_spares(tables, assemble)
    plant, data = assemble()
    plant = with_settings(plant, of_fleet, f"{path}, with its options")
    warn_of_times(path, plant)
    warn_of_short_intervals(path, plant)
    return ReadPlant(plant, [table.reading() for table in tables.values()], data)


def with_settings(plant: Plant, settings: Mapping[str, Any], place: str) -> Plant:
    """The plant with some of its `fleet_keys` changed. Values may be texts, as an option gives them."""
    if not settings:
        return plant
    keys = fleet_keys(plant)
    values = {name: from_text(keys[name].path, text, f"{place}, {name}") for name, text in settings.items()}
    with placed(place):
        changed = with_fleet_values(plant, values)
    restore_origins(changed, origins_of(plant) or ())
    return changed


def _states_a_fleet(keys: dict[str, Any], tables: dict[str, Table]) -> bool:
    settings = tables["settings"].columns.values() if "settings" in tables else ()
    in_settings = any(column.field in FLEET_SETTINGS and not column.is_empty for column in settings)
    return in_settings or "fleet" in keys or "seasons" in keys


def _pass_over_faulty_spares(tables: dict[str, Table], assemble: Callable[[], object]) -> None:
    """A parts list may have a "Lead time" for its buyers, such as "4-6 weeks". That must not keep it from opening."""
    headers = spares_headers(tables["components"]) if "components" in tables else []
    if not headers:
        return
    try:
        with silenced():
            assemble()
    except InputError as fault:
        leave_spares_unread(tables["components"])
        with silenced():
            assemble()  # any other fault is raised here
        warn(
            tables["components"].grid.place,
            f"left {listed(map(show, headers))} unread, so a spare is taken to be always at hand. "
            f"To have spares count, mend this: {fault}",
        )


def _assembled(
    path: Path,
    keys: dict[str, Any],
    tables: dict[str, Table],
    overrides: dict[str, Any],
    stated: Usage | None,
    fitted: Fitted | None,
) -> tuple[Plant, dict[str, Any]]:
    for of_one_file in [list(tables.values())] if is_table(path) else [[table] for table in tables.values()]:
        settle_decimal_mark(of_one_file)
    numbers = numbers_in_tables(tables, overrides, stated_currency(keys, tables))
    usage = stated or (fitted.usage() if fitted else None)

    def merged(unit: str | None) -> dict[str, Any]:
        clocks = clocks_of(path, unit, usage)
        data = merged_with_tables(keys, tables, numbers, clocks, fitted.has if fitted else lambda _: False)
        if fitted and "components" in data:
            data["components"] = fitted.put_into(path, data["components"], clocks)
        return data | overrides | ({"usage": str(usage)} if usage else {})

    change = UnitChange.asked_for(keys, tables, overrides)
    if change:
        # The plant is checked with the numbers of the file, so that an error quotes what the user wrote.
        data = merged(change.old)
        as_written = _validated(path, data | change.before_converting(overrides), tables, overrides)
        converted = change.convert(path, as_written, overrides)
        data = {key: getattr(converted, key) for key in Plant.model_fields} | {
            "discount_rate": data.get("discount_rate", 0)
        }
        plant = _validated(path, data, tables, overrides)
        restore_origins(plant, origins_of(as_written) or ())
    else:
        unit = plant_unit(keys, tables, numbers, overrides, fitted.fits.time_unit if fitted else None, stated)
        data = merged(unit)
        if unit:
            data["time_unit"] = unit
        plant = as_written = _validated(path, data, tables, overrides)
        warn_of_unconverted_times(path, plant, keys, tables, numbers, overrides)
    if "components" not in tables:  # a table's rows are judged as they are read
        warn_of_shapes(path, as_written)
    return plant, data


def _fitted(
    path: Path,
    keys: dict[str, Any],
    tables: dict[str, Table],
    unit: str | None,
    usage: Usage | None,
    given: Any,
    refit: bool,
) -> Fitted | None:
    """The fits of the records that the caller gives, or else that the file names."""
    own = keys.pop("records", None)
    if has_meter_of_its_own(usage):
        unit = None  # the records may be in the meter's unit, or by the calendar
    if hasattr(given, "no_estimate"):
        return Fitted.of(given, unit)
    if given is not None and (refit or (own is None and _lacks_lifetimes(keys, tables))):
        return Fitted.of(fit_options(given, Path(), "records"), unit, overrule=refit)
    if own is not None:
        return Fitted.of(fit_options(own, path.parent, f"{path}, records"), unit)
    return None


def _lacks_lifetimes(keys: dict[str, Any], tables: dict[str, Table]) -> bool:
    if "components" not in tables:
        components = keys.get("components")
        entries = components if isinstance(components, list) else []
        return any(
            isinstance(entry, dict) and not entry.keys() & {"lifetime", "max_age"} for entry in entries
        )
    table = tables["components"]
    columns = [table.columns[key] for key in (*LIFETIME_PARAMETERS, "max_age") if key in table.columns]
    return any(not any(text_of(column.cell(row)) for column in columns) for row in range(len(table)))


def is_table(path: Path) -> bool:
    return path.suffix.lower() in _TABLE_SUFFIXES


def component_names(path: Path) -> list[str]:
    """Those in a plant's file, which may still lack costs or lifetimes."""
    keys, tables = keys_and_tables(path, TableOptions(), False, {})
    if table := tables.get("components"):
        return table.distinct_names("name", optional=True) if "name" in table.columns else []
    entries = keys["components"] if isinstance(keys.get("components"), list) else []
    return [str(entry["name"]) for entry in entries if isinstance(entry, dict) and "name" in entry]


def keys_and_tables(
    path: Path, options: TableOptions, has_start: bool, read: Mapping[str, str], content: bytes | None = None
) -> tuple[dict[str, Any], dict[str, Table]]:
    """What the file gives as keys of TOML, and what it gives as tables."""
    keys: dict[str, Any] = {"name": path.stem.strip() or "Plant"}
    if is_table(path):
        told = Instructions.of(path, read)
        tables = whole_plant_tables(path, told.applied_to(options), has_start, told)
    else:
        keys |= of_kind("plant", read_toml(path, encoding=options.encoding, content=content), path)
        own = keys.pop("tables", {})
        options = _toml_options(path, own, options)
        told = Instructions.of(path, own.get("read", {}), read)
        columns = options.columns or column_of_names(keys.get("records"))
        options = told.applied_to(replace(options, columns=columns))
        context = Context("groups" in keys, has_start or "start" in keys)
        tables = _tables_named_in(path, keys, options, context, told)
    told.check_all_used()
    return keys, tables


def _toml_options(path: Path, keys: object, given: TableOptions) -> TableOptions:
    """The options under [tables]. Those that the caller has given go first."""
    if not isinstance(keys, dict):
        raise InputError(f'{path}, tables: expected keys such as decimal = "comma", got {show(keys)}.')
    for key in keys:
        if key not in _TABLE_OPTIONS:
            raise InputError(f"{path}, tables.{key}: unknown key. {suggest(key, _TABLE_OPTIONS)}")
    try:
        return TableOptions(
            decimal=given.decimal or keys.get("decimal"),
            encoding=given.encoding or keys.get("encoding"),
            columns=given.columns,
            named_in_toml=True,
        )
    except InputError as error:
        raise InputError(f"{path}, tables.{error}") from None


def _tables_named_in(
    path: Path, keys: dict[str, Any], options: TableOptions, context: Context, told: Instructions
) -> dict[str, Table]:
    tables = {}
    for title in _KEYS_THAT_MAY_NAME_A_TABLE:
        name = keys.get(title)
        if not isinstance(name, str):
            continue
        file = path.parent / name.strip().replace("\\", "/")
        if not file.is_file():
            raise InputError(
                f"{path}, {title}: there is no file \"{file}\". A table's path starts at the plant's folder."
            )
        tables[title] = named_table(file, title, options, context, told)
    return tables


def _validated(
    path: Path, data: dict[str, Any], tables: dict[str, Table], overrides: dict[str, Any]
) -> Plant:
    """The plant, or an error that points to where the value came from: an option, a cell or a key."""
    try:
        return validate(Plant, data, str(path))
    except FieldError as error:
        key = str(error.location[0]) if error.location else ""
        if key in overrides:
            raise FieldError(error.location, error.problem, f"{key}, as given for {path}") from None
        if key in ("fixed_cost", "time_unit") and key not in data:
            raise missing_setting(path, error, is_table=is_table(path)) from None
        raise placed_in_table(error, tables) or error from None
