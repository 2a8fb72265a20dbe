"""How a parts list or a workbook is read, sheet by sheet and as far as that goes, with all of its bad cells."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from omopt.common.errors import InputError
from omopt.common.warnings import silenced
from omopt.files.plant_columns import headers_of, plain_header
from omopt.files.plant_headers import Context
from omopt.files.plant_instructions import InstructionError, Instructions, TableInstructions
from omopt.files.plant_layouts import LAYOUTS
from omopt.files.plant_records import column_of_names
from omopt.files.plant_settings import label_position, lie_one_to_a_row
from omopt.files.plant_sheets import context_after, known_sheets, table_on, unnamed_sheet
from omopt.files.plant_tables import numbers_in_tables
from omopt.files.plants import ReadPlant, read_plant
from omopt.tables.cells import Grid, name_of, text_of
from omopt.tables.decimal_marks import settle_decimal_mark
from omopt.tables.layout import Field, Header
from omopt.tables.options import TableOptions
from omopt.tables.reader import open_grids
from omopt.tables.table import CellError, Table

_MOST_FAULTS = 200
_ROW_OF_A_PART = re.compile(r"row (?P<number>\d+) \((?P<name>.+?)\)(?:$|, column )")


class Taken(NamedTuple):
    """What a column or a setting is taken for."""

    field: Field
    remark: str  # such as its unit
    read_as: str = ""  # known once the whole plant has been read


@dataclass
class Sheet:
    grid: Grid  # as the file has it
    title: str | None = None  # of the table that it holds
    told: TableInstructions = field(default_factory=TableInstructions)
    header: Header | None = None  # settings that lie one to a row have none
    taken: dict[int, Taken] = field(default_factory=dict)  # by position, or with no header by row number
    table: Table | None = None  # unless a fault is in the way


@dataclass
class PlantSurvey:
    instructions: dict[str, str]  # those that fit the file
    misfits: list[InstructionError] = field(default_factory=list)  # the others, which are not followed
    moved: dict[str, str] = field(default_factory=dict)  # by its old place, the new one of an instruction
    sheets: list[Sheet] = field(default_factory=list)
    bad_cells: list[CellError] = field(default_factory=list)
    result: ReadPlant | None = None
    error: InputError | None = None  # why there is no result


def survey_plant(
    path: Path,
    overrides: dict[str, Any],
    options: TableOptions,
    instructions: Mapping[str, str],
    records: object = None,
) -> PlantSurvey:
    """The arguments are those of `read_plant`, whose notices are given as usual."""
    survey = PlantSurvey(dict(instructions))
    options = replace(options, columns=column_of_names(records))
    with silenced():
        _survey_sheets(survey, path, options, has_start="start" in overrides)
        if moved := dict(_moved_rows(survey)):
            followed = {moved.get(place, place): meaning for place, meaning in instructions.items()}
            survey = PlantSurvey(followed, moved=moved)
            _survey_sheets(survey, path, options, has_start="start" in overrides)
        survey.bad_cells = list(islice(_bad_cells(survey.sheets, overrides), _MOST_FAULTS))
    try:
        survey.result = read_plant(
            path,
            overrides,
            decimal=options.decimal,
            encoding=options.encoding,
            read=survey.instructions,
            records=records,
        )
    except InputError as error:
        survey.error = error
        if isinstance(error, CellError) and error.problem not in _problems_at(survey.bad_cells, error):
            survey.bad_cells.insert(0, error)
    else:
        for sheet in survey.sheets:
            _add_readings(sheet, survey.result)
    return survey


def _moved_rows(survey: PlantSurvey) -> Iterator[tuple[str, str]]:
    """The old and the new place of each misfit whose part is now in one other row."""
    tables = [sheet.table for sheet in survey.sheets if sheet.title == "components" and sheet.table]
    for table in tables:
        names = [name_of(table.columns["name"].cell(index)) for index in range(len(table))]
        for misfit in survey.misfits:
            old = _ROW_OF_A_PART.match(place := str(misfit.location[0]))
            if old and names.count(old["name"]) == 1:
                yield place, f"row {table.row_numbers[names.index(old['name'])]}{place[old.end('number') :]}"


def _problems_at(cells: list[CellError], at: CellError) -> list[str]:
    place = at.sheet, at.row, at.position
    return [cell.problem for cell in cells if (cell.sheet, cell.row, cell.position) == place]


def _survey_sheets(survey: PlantSurvey, path: Path, options: TableOptions, has_start: bool) -> None:
    try:
        grids = open_grids(path, [LAYOUTS["components"]], options)
        while True:
            try:
                told = Instructions.of(path, survey.instructions)
                survey.sheets = _sheets(path, grids, told.applied_to(options), has_start, told)
                return
            except InstructionError as misfit:
                survey.misfits.append(misfit)
                del survey.instructions[str(misfit.location[0])]
    except InputError:
        return  # reading the plant meets it again


def _sheets(
    path: Path, grids: list[Grid], options: TableOptions, has_start: bool, told: Instructions
) -> list[Sheet]:
    by_title = known_sheets(grids, told)
    if "components" not in by_title:
        others = [grid for grid in grids if grid not in (*by_title.values(), *told.titles_of(grids))]
        with suppress(InputError):
            by_title["components"] = unnamed_sheet(path, others, "components", options)
    sheets, context = {grid: Sheet(grid) for grid in grids}, Context("groups" in by_title, has_start)
    for title in sorted(by_title, key=lambda title: title != "settings"):
        sheet = sheets[by_title[title]]
        sheet.title, sheet.told = title, told.for_table(sheet.grid, title)
        _guess(sheet, title, options, context)
        with suppress(InputError):
            sheet.table = table_on(sheet.grid, title, options, context, told)
            context = context_after(sheet.table, context)
            sheet.taken = {
                column.own_row or column.position: Taken(column.field, column.remark)
                for column in sheet.table.columns.values()
            }
    if "components" in by_title:
        told.check_all_used()
    return list(sheets.values())


def _guess(sheet: Sheet, title: str, options: TableOptions, context: Context) -> None:
    """By the headers or the labels alone, which is all that can be said of a table that is refused."""
    layout = LAYOUTS[title]
    grid = sheet.told.corrected(sheet.grid, layout)
    if title == "settings" and lie_one_to_a_row(grid, sheet.told):
        names = {number: text_of(row[label_position(row)]) for number, row in grid.head}
        told = sheet.told.settings(names)
        for number, meaning in told.items():
            names[number] = meaning.header(names[number]) if meaning.field else ""
    else:
        sheet.header, _, names, told = headers_of(grid, layout, options, context, sheet.told)
    matches = {place: layout.match(0, plain_header(layout, name)) for place, name in names.items()}
    sheet.taken = {place: Taken(match.field, match.remark) for place, match in matches.items() if match}
    for place in sheet.taken.keys() & told.keys():
        sheet.taken[place] = sheet.taken[place]._replace(remark=told[place].unit or sheet.taken[place].remark)


def _bad_cells(sheets: list[Sheet], overrides: Mapping[str, Any]) -> Iterator[CellError]:
    """The reader stops at the first, so each cell that may be no number is read by itself."""
    tables = {sheet.title: sheet.table for sheet in sheets if sheet.title and sheet.table is not None}
    with suppress(InputError):
        settle_decimal_mark(list(tables.values()))
    for title, table in tables.items():
        for key, column in table.columns.items():
            for index in np.flatnonzero(column.rows_where(lambda cell: isinstance(cell, str) and cell)):
                alone = replace(column, distinct=[column.cell(int(index))], codes=np.zeros(1, dtype=np.int64))
                one_cell = replace(table, row_numbers=table.row_numbers[[index]], columns={key: alone})
                try:
                    numbers_in_tables({title: one_cell}, overrides, None)
                except CellError as error:
                    yield error


def _add_readings(sheet: Sheet, result: ReadPlant) -> None:
    for reading in result.tables:
        if reading["sheet"] == sheet.grid.sheet:
            read_as = {column["key"]: column["read_as"] for column in reading["columns"]}
            for place, taken in sheet.taken.items():
                sheet.taken[place] = taken._replace(read_as=read_as.get(taken.field.key, "left unread"))
