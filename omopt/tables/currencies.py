"""Costs are added up, so they must all be in one currency, and all in thousands if any is."""

from collections.abc import Sequence

import numpy as np

from omopt.common.schema import show
from omopt.tables.numbers import Numbers, parse_number
from omopt.tables.table import Column, Table
from omopt.tables.units import currency_of, currency_of_rate, is_multiple, same_currency


def check_one_currency(columns: Sequence[tuple[Table, str, Numbers]], stated: object = None) -> None:
    """Refuse columns of costs, each given as its table, key and numbers, that are not in one unit.

    `stated` is the plant's `currency`, if it has one.
    """
    currencies: dict[str, str] = {}  # each with the place where it first stands
    if own := currency_of(str(stated)):
        currencies[own] = "the plant, by its key currency,"
    multiples: dict[str, str] = {}  # such as "k€", or "" for none, each with the first header that has it
    for table, key, numbers in columns:
        if not np.isnan(numbers.values).all():
            _add_currencies(currencies, table, key, numbers)
            _add_multiple(multiples, table, key)


def with_currencies_of_rates(column: Column, numbers: Numbers) -> Numbers:
    """A column of costs such as "4000 €/h", with the currencies in place of the units of time."""
    currencies = []
    for cell in column.distinct:
        written = parse_number(cell)
        in_cell = currency_of_rate(written.unit) if written else None
        currencies.append(in_cell or currency_of_rate(column.remark) or "")
    return numbers._replace(units=currencies)


def _add_currencies(seen: dict[str, str], table: Table, key: str, numbers: Numbers) -> None:
    for unit in dict.fromkeys(numbers.units):
        if not unit:
            continue
        index = table.columns[key].first_index(numbers.units.index(unit))
        for other, place in seen.items():
            if not same_currency(unit, other):
                problem = f"is in {unit}, but {place} is in {other}. Give all costs in one currency."
                raise table.fault(index, key, problem)
        seen.setdefault(unit, table.place(index, key))


def _add_multiple(seen: dict[str, str], table: Table, key: str) -> None:
    column = table.columns[key]
    multiple = column.remark if is_multiple(column.remark) else ""
    seen.setdefault(multiple.casefold().replace(" ", ""), show(column.header))
    if len(seen) > 1:
        first = next(iter(seen.values()))
        raise table.fault(0, key, f"is not in the same unit as {first}. Give all costs in one unit.")
    if multiple:
        column.read_as += f", in {multiple}"
        table.notice(f"{show(column.header)} is kept in {multiple}, so give the fixed cost in it too.")
