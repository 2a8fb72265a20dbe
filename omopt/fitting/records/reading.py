"""Failure records for fitting: a table of lifetimes or a log, from a file or a data frame."""

from typing import Any

from omopt.common.errors import InputError, suggest_key
from omopt.common.schema import show
from omopt.fitting.records.layouts import FAILURE_LIST, KEYS, LOG, UNIT_LIST
from omopt.fitting.records.lifetime_tables import read_lifetimes
from omopt.fitting.records.lives import Records
from omopt.fitting.records.logs import read_log
from omopt.fitting.records.missing import missing_column, refuse_chart_of_returns
from omopt.fitting.records.options import RecordOptions
from omopt.fitting.records.roles import Roles
from omopt.fitting.records.sheets import check_headers_exist, record_sheets, side_table
from omopt.fitting.records.stack import Stack
from omopt.fitting.records.warnings import warnings_of

_KEYS_OF_THE_AGE = ("time", "date", "meter", "installed")


def read_records(source: Any, options: RecordOptions) -> Records:
    for key in options.table.columns:
        if key not in KEYS:
            raise InputError(f"--column: unknown key {show(key)}. {suggest_key(key, KEYS)}")
    sheets, about_other_sheets = record_sheets(source, options)
    is_log = sheets[0].layout is LOG
    side_tables = []
    for side, layout in ((options.failures, FAILURE_LIST), (options.units, UNIT_LIST)):
        if side is not None:
            side_tables.append(side_table(side, layout, options))
    check_headers_exist([sheet.survey for sheet in sheets + side_tables], options)
    _check_sheets(sheets)

    stack = Stack(sheets + side_tables if is_log else sheets)
    if not any(map(len, stack.tables[: len(sheets)])):
        raise InputError(
            f"{stack.first.grid.place}: has no rows below the header. Add the {sheets[0].layout.title}."
        )
    for warning in about_other_sheets:
        stack.first.warn(warning)
    for sheet, table in zip(stack.sheets, stack.tables, strict=True):
        for warning in warnings_of(sheet):
            table.warn(warning)
    return read_log(stack) if is_log else read_lifetimes(stack)


def _check_sheets(sheets: list[Roles]) -> None:
    """Each sheet must be complete, and of the same kind as the first."""
    first = sheets[0]
    for sheet in sheets:
        refuse_chart_of_returns(sheet)
        if sheet.missing:
            raise missing_column(sheet, sheet.missing)
    for sheet in sheets[1:]:
        for key in (*_KEYS_OF_THE_AGE, "component", "failures"):
            if (key in sheet) != (key in first):
                having, lacking = (sheet, first) if key in sheet else (first, sheet)
                raise InputError(
                    f'{lacking.survey.grid.place}: no column "{key}", which the sheet '
                    f"{show(having.survey.grid.sheet)} has. Give both the same headers, or fit them apart."
                )
