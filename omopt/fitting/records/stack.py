"""Several tables as one run of rows, which can still say where each row came from."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omopt.common.arrays import Flags, Floats, Ints
from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.fitting.records.options import Condition, flag, value_key
from omopt.fitting.records.roles import Roles
from omopt.fitting.records.sheets import table_of, where_key
from omopt.plant.plant import MAX_COMPONENTS
from omopt.tables.cells import SPREADSHEET_ERROR, Cell, is_missing, name_of, same_name_key, text_of
from omopt.tables.dates import read_dates
from omopt.tables.limits import check_limit
from omopt.tables.table import Table, counted, listed

NO_NAME = -1  # the label of a row that names nothing


class Stack:
    """The rows of the first table, then those of the second, and so on."""

    def __init__(self, sheets: Sequence[Roles]) -> None:
        self.sheets = list(sheets)
        self.options = sheets[0].options
        self.tables = [table_of(sheet) for sheet in sheets]

    def __len__(self) -> int:
        return sum(map(len, self.tables))

    def __contains__(self, key: str) -> bool:
        return any(key in table.columns for table in self.tables)

    @property
    def first(self) -> Table:
        return self.tables[0]

    def parts(self) -> Iterator[tuple[Table, slice]]:
        """Each table, with its rows in the stack."""
        start = 0
        for table in self.tables:
            yield table, slice(start, start + len(table))
            start += len(table)

    def gather(self, key: str, read: Callable[[Table], NDArray[Any]], otherwise: object) -> NDArray[Any]:
        """Row by row, what `read` gives for the tables that have the key."""
        pieces = []
        for table in self.tables:
            pieces.append(read(table) if key in table.columns else np.full(len(table), otherwise))
        return np.concatenate(pieces)

    def rows_where(self, key: str, test: Callable[[Cell], object], otherwise: bool = False) -> Flags:
        return self.gather(key, lambda table: table.columns[key].rows_where(test), otherwise)

    def rows_with(self, key: str) -> Flags:
        """The rows of the tables that have the key."""
        return self.gather(key, lambda table: np.ones(len(table), dtype=np.bool_), False)

    def keep_rows(self, rows: Flags) -> None:
        for table, own in list(self.parts()):
            table.keep_rows(rows[own])

    def passing(self) -> list[Flags]:
        """For each condition of --where, the rows that meet it. A table without its column passes whole."""
        results = []
        for number, condition in enumerate(self.options.where):
            self._check_values_occur(where_key(number), condition)
            results.append(self.rows_where(where_key(number), condition.accepts, otherwise=True))
        return results

    def _check_values_occur(self, key: str, condition: Condition) -> None:
        columns = [table.columns[key] for table in self.tables if key in table.columns]
        values = {value_key(cell): text_of(cell) for column in columns for cell in column.distinct}
        for value in (*condition.wanted, *filter(None, condition.unwanted)):
            if value_key(value) not in values:
                raise InputError(
                    f"{self.first.grid.place}, column {show(columns[0].header)}: no row has {show(value)}, "
                    f"which --where names. {suggest(value, filter(None, values.values()))}"
                )

    def dates(self, *keys: str, optional: Collection[str] = ()) -> list[Floats]:
        """For each key, the date of each row in seconds. NaN where a table has no such column."""
        places = [(table, key) for key in keys for table in self.tables if key in table.columns]
        read = iter(read_dates(places, optional=optional))
        return [self.gather(key, lambda _: next(read), np.nan) for key in keys]

    def labels(
        self, key: str, rows: Flags, no_name: Callable[[Cell], bool] = is_missing
    ) -> tuple[list[str], Ints]:
        """The names in these rows, and each row's place among them. The spellings of one name merge."""
        places: dict[str, int] = {}
        spellings: list[dict[str, int]] = []
        asked_for = {value for condition in self.options.where for value in condition.wanted if value}
        labels = np.full(len(self), NO_NAME, dtype=np.int64)
        for table, own in self.parts():
            if key not in table.columns:
                continue
            column = table.columns[key]
            counts = np.bincount(column.codes[rows[own]], minlength=len(column.distinct)).tolist()
            by_code = np.full(len(counts), NO_NAME, dtype=np.int64)
            for code, cell in enumerate(column.distinct):
                name = name_of(cell)
                if not counts[code] or (no_name(cell) and name not in asked_for):
                    continue
                if SPREADSHEET_ERROR.fullmatch(name):
                    raise table.unexpected(column.first_index(code), key, "a name", "Correct it.")
                place = by_code[code] = places.setdefault(same_name_key(name), len(places))
                if place == len(spellings):
                    spellings.append({})
                spellings[place][name] = spellings[place].get(name, 0) + counts[code]
            labels[own] = np.where(rows[own], by_code[column.codes], NO_NAME)
        if key in ("component", "mode"):
            check_limit(self.first.grid.place, len(spellings), MAX_COMPONENTS, f"different {key}s")
        if merged := [" = ".join(map(show, counts)) for counts in spellings if len(counts) > 1]:
            self.first.notice(f"read as one {key}: {listed(merged, 5)}.")
        return [max(counts, key=counts.__getitem__) for counts in spellings], labels

    def leave_out_nameless(self, key: str, nameless: Flags) -> None:
        """Refuse an empty name, which may mean "as above", and report one such as NA."""
        empty = nameless & self.rows_where(key, lambda cell: not name_of(cell))
        if empty.any():
            table, index = self.locate(int(np.argmax(empty)))
            option = flag("--where", f"{table.columns[key].header}!=")
            raise table.unexpected(index, key, "a name", f"Fill it in, or leave such rows out with {option}.")
        self.report(nameless, f"with no name for the {key}, left out", warn=True)

    def locate(self, row: int) -> tuple[Table, int]:
        """The table of a row, and the row's index in it."""
        return next((table, row - own.start) for table, own in self.parts() if row < own.stop)

    def require(self, key: str, holds: Flags, expected: str, remedy: str = "") -> None:
        """Refuse the first row for which `holds` is false."""
        faults = int(np.count_nonzero(~holds))
        if not faults:
            return
        table, index = self.locate(int(np.argmin(holds)))
        more = f"The same goes for {counted(faults - 1, 'later row')}." if faults > 1 else ""
        raise table.unexpected(index, key, expected, f"{remedy} {more}".strip())

    def report(self, rows: Flags, what: str, *, warn: bool = False, remedy: str = "") -> list[int]:
        """Tell of these rows, and give their numbers."""
        reported = []
        for table, own in self.parts():
            numbers = table.row_numbers[rows[own]].tolist()
            if numbers:
                noun = "row" if len(numbers) == 1 else "rows"
                text = f"{counted(len(numbers), 'row')} {what}: {noun} {listed(numbers)}. {remedy}".strip()
                (table.warn if warn else table.notice)(text)
            reported += numbers
        return reported

    def readings(self) -> list[dict[str, Any]]:
        """How each table was read, with the reason for each column that its header did not settle."""
        for sheet, table in zip(self.sheets, self.tables, strict=True):
            for key, reason in sheet.reasons.items():
                if key in table.columns:
                    table.columns[key].read_as += f" ({reason})"
        return [table.reading() for table in self.tables]
