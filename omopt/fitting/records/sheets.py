"""Which sheets hold the records, and each of them as a table with its columns decided."""

import re
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from omopt.common.errors import InputError, suggest_key
from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.fitting.records import evidence
from omopt.fitting.records.deciding import decide
from omopt.fitting.records.layouts import LIFETIMES, LOG
from omopt.fitting.records.missing import missing_column
from omopt.fitting.records.options import RecordOptions, flag
from omopt.fitting.records.roles import Roles, by_header
from omopt.fitting.records.survey import Survey, survey
from omopt.tables.cells import Grid, keyword
from omopt.tables.layout import Field, Header, Layout, Match
from omopt.tables.reader import only_sheet, open_grids, sheet_named, table_below
from omopt.tables.table import Table, listed
from omopt.tables.units import is_multiple

_OF_SURVIVORS = re.compile(r"still|in service|running|surviv|suspen|censored|not failed|unfailed|in use")
_OF_FAILURES = re.compile(r"fail(ed|ures?)|breakdowns?")


def record_sheets(source: Any, options: RecordOptions) -> tuple[list[Roles], list[str]]:
    """The sheets to read as one table, and warnings about those that are left and may matter."""
    grids = _grids(source, "DataFrame", [LIFETIMES, LOG], options)
    shown = [grid for grid in grids if not grid.hidden] or grids
    if not shown:
        raise InputError(f"{source}: has no sheet of lifetimes. Choose one with --sheet.")
    if options.sheets:
        named = {id(grid): grid for grid in (sheet_named(grids, name) for name in options.sheets)}
        chosen = [_decided(grid, options) for grid in named.values()]
        rest = _readable([grid for grid in shown if id(grid) not in named], options)
        return chosen, _left_out(chosen, list(filter(holds_survivors, rest)))
    if len(shown) == 1:
        return [_decided(shown[0], options)], []
    sheets = _readable(shown, options) or [_decided(shown[0], options)]
    chosen = _likeliest(source, sheets)
    return chosen, _left_out(
        chosen, [sheet for sheet in sheets if all(sheet is not other for other in chosen)]
    )


def side_table(source: Any, layout: Layout, options: RecordOptions) -> Roles:
    """The list of failures or of units. In a workbook, a sheet of that name is taken."""
    grids = _grids(source, layout.title, [layout], options)
    named = [grid for grid in grids if keyword(grid.sheet or "") == layout.title]
    remedy = f'Name the right one "{layout.title}".'
    grid = only_sheet(source, named or grids, [layout], options.table, remedy)
    found = survey(grid, [layout], options.table)
    roles = by_header(found, layout, _options_for(found, options))
    if any(field.key == "date" for field in layout.fields):
        roles.give_if_alone(
            "date", [column for column in roles.unread if column.holds_dates], "its cells are dates"
        )
    for field in layout.fields:
        if field.required and field.key not in roles:
            raise missing_column(roles, field.key)
    return roles


def holds_survivors(roles: Roles) -> bool:
    """Whether the sheet's name says that its parts have not failed."""
    return roles.layout is LIFETIMES and bool(_OF_SURVIVORS.search(_name(roles)))


def holds_failures(roles: Roles) -> bool:
    return bool(_OF_FAILURES.fullmatch(_name(roles)))


def _name(roles: Roles) -> str:
    return evidence.header_words(roles.survey.grid.sheet or "")


def _grids(source: Any, title: str, layouts: list[Layout], options: RecordOptions) -> list[Grid]:
    if isinstance(source, str | PathLike):
        return open_grids(Path(source), layouts, options.table)
    from omopt.tables.frames import frame_grid

    return [frame_grid(source, title)]


def _options_for(found: Survey, options: RecordOptions) -> RecordOptions:
    """A --column whose header is in another table says nothing of this one."""
    own = {key: header for key, header in options.table.columns.items() if not header or found.headed(header)}
    return replace(options, table=replace(options.table, columns=own))


def _decided(grid: Grid, options: RecordOptions) -> Roles:
    found = survey(grid, [LIFETIMES, LOG], options.table)
    roles = decide(found, _options_for(found, options))
    if roles.missing and holds_survivors(roles):
        times = [
            column for column in roles.unread if column.holds_numbers and evidence.unit_in(column.header)
        ]
        if len(times) == 1:
            roles.give("time", times[0], "the sheet's only time")
    return roles


def _readable(grids: list[Grid], options: RecordOptions) -> list[Roles]:
    sheets = []
    for grid in grids:
        with suppress(InputError):  # a sheet of notes or charts may hold anything
            sheets.append(_decided(grid, options))
    return [sheet for sheet in sheets if not sheet.survey.is_empty]


def _likeliest(source: Any, sheets: list[Roles]) -> list[Roles]:
    """The one sheet of records, with any sheet of its survivors."""
    usable = [sheet for sheet in sheets if not sheet.missing]
    survivors = list(filter(holds_survivors, usable))
    others = [sheet for sheet in usable if not holds_survivors(sheet)]
    complete = [sheet for sheet in others if len(sheet.matches) > 1 or holds_failures(sheet)]
    if len(complete) > 1 and complete[0].options.failures is not None:
        complete = [sheet for sheet in complete if not holds_failures(sheet)]
    if len(complete) > 1:
        names = [str(sheet.survey.grid.sheet) for sheet in complete + survivors]
        raise InputError(
            f"{source}: the table could be on any of the sheets {listed(map(show, names))}. Choose one with "
            f"--sheet, or read several as one table: {_sheet_flags(names)}."
        )
    if not complete:
        return [max(usable or sheets, key=lambda sheet: len(sheet.matches))]
    if complete[0].layout is LIFETIMES and ("time" in complete[0]):
        return complete + [sheet for sheet in survivors if "time" in sheet]
    return complete


def _left_out(chosen: list[Roles], rest: list[Roles]) -> list[str]:
    options = chosen[0].options
    names = [str(sheet.survey.grid.sheet) for sheet in chosen]
    warnings = []
    for sheet in rest:
        name = str(sheet.survey.grid.sheet)
        columns = sheet.survey.columns
        has_figures = any(column.holds_dates or evidence.is_quantity(column) for column in columns)
        has_names = any(key in sheet for key in ("unit", "component")) or not sheet.missing
        is_side_table = {"failures": options.failures, "units": options.units}.get(keyword(name)) is not None
        if is_side_table or not has_figures or not (has_names or holds_survivors(sheet)):
            continue
        remedy = (
            f"If it holds more records, or the parts still in service, give {_sheet_flags([*names, name])}."
        )
        if chosen[0].layout is LOG:
            remedy += " If it lists when units started and retired, give it to --units."
        warnings.append(f"the sheet {show(name)} is not read. {remedy}")
    return warnings


def _sheet_flags(names: list[str]) -> str:
    return " ".join(flag("--sheet", name) for name in names)


def check_headers_exist(surveys: list[Survey], options: RecordOptions) -> None:
    """Refuse a header in --column or --where that no table has."""
    wanted = [(f"--column {key}", header) for key, header in options.table.columns.items() if header]
    wanted += [("--where", condition.header) for condition in options.where]
    headers = [column.header for table in surveys for column in table.columns if column.header]
    for option, header in wanted:
        if not any(table.headed(header) for table in surveys):
            remedy = suggest_key(header, headers)
            raise InputError(f"{surveys[0].grid.place}: has no column {show(header)} for {option}. {remedy}")


def where_key(number: int) -> str:
    """The key, in a table, of the column that this condition of --where tests."""
    return f"where {number + 1}"


def table_of(roles: Roles) -> Table:
    """Read all the rows of the columns that have a role, and of those that --where tests."""
    found = roles.survey
    matches = [match for rivals in roles.matches.values() for match in rivals]
    for number, condition in enumerate(roles.options.where):
        if column := found.headed(condition.header):
            matches.append(Match(column.position, Field(where_key(number), "word"), 0, ""))
    header = Header(found.header_number, found.header, matches)
    # A long file may be sorted by the very column that tells its kinds of part apart, so all rows count.
    spare = [column.position for column in roles.possible_kinds]
    table = table_below(found.grid, header, roles.layout, roles.options.table, flag_hint=True, spare=spare)
    for read in table.columns.values():
        if read.field.kind == "time" and not time_unit_of(read.remark) and not is_multiple(read.remark):
            read.remark = evidence.unit_in(read.header) or read.remark
    return table
