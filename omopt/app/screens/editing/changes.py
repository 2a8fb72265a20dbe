"""What a user can do to a plant: type, paste, and add or remove a row."""

from urllib.parse import quote, unquote

from omopt.app.screens.editing.checking import Verdict, clocks_in, names_in, names_of, references
from omopt.app.screens.editing.columns import LISTS, PARTS, REFERENCES, column_at, label_of
from omopt.app.screens.editing.document import Document, value_at
from omopt.app.screens.editing.values import Reader, is_in_doubt, mark_shown_by, pasted_rows, text_for
from omopt.common.errors import InputError, Location
from omopt.common.schema import show
from omopt.files.plant_layouts import LAYOUTS
from omopt.plant.entries import MAX_COMPONENTS
from omopt.tables.cells import text_of
from omopt.tables.number_forms import parse_number
from omopt.tables.table import listed

_NO_SUCH_CELL = "The plant has no such cell. Load the page again."
_MOST_TOLD = 4  # of the cells that were not read as they stand
_MOST_ROWS = 10 * MAX_COMPONENTS
_LONGEST_INDEX = 6  # digits


def name_of(cell: Location) -> str:
    """What the page calls a cell, a row or a list, such as "components/3/lifetime/shape"."""
    return "/".join(quote(str(step), safe="") for step in cell)


def cell_named(name: str) -> Location:
    first, *rest = map(unquote, name.split("/"))
    if first not in LISTS or not rest:
        return (first, *rest)
    if not rest[0].isdecimal() or len(rest[0]) > _LONGEST_INDEX:
        raise InputError(_NO_SUCH_CELL)
    return (first, int(rest[0]), *rest[1:])


def column_of(cell: Location) -> str:
    """Its name without its row."""
    return name_of((cell[0], *cell[2:]) if cell[0] in LISTS else cell)


def followed(cell: Location, seen: Document, now: Document) -> Location:
    """Where a cell is now, if rows have come or gone between the user's seeing it and the change's turn."""
    if cell[0] not in LISTS or not cell[1:]:
        return cell
    before, after = (document.rows(str(cell[0])) or [] for document in (seen, now))
    row = value_at(before, cell[1:2])
    if row is None or len(before) == len(after):
        return cell
    same = [index for index, other in enumerate(after) if other.get("name", other) == row.get("name", row)]
    if len(same) == 1:
        return (cell[0], same[0], *cell[2:])
    if len(after) < len(before):
        raise InputError("The last change was not made, since its row had been removed or moved.")
    return cell


class Editing:
    """One change to a document, and what the user should know of it."""

    def __init__(self, document: Document) -> None:
        self.document, self.notes = document, list[str]()
        self.focus: Location = ()  # the row to go on in
        self._reader = Reader(str(document.keys.get("currency", "")))

    def type(self, cell: Location, text: str) -> None:
        self._require(cell)
        old = value_at(self.document.keys, cell)
        names_before = self._names()
        self._fill([(cell, text)])
        new = value_at(self.document.keys, cell)
        is_name = cell[::2] in ((PARTS, "name"), ("setups", "name"))
        if is_name and new and names_before.count(str(old).strip()) == 1 and new not in names_before:
            self._rename(cell[:2], str(old))
        if cell in (("time_unit",), ("usage",)) and old != new:
            self.notes.append("No number was converted. Check the units above the columns.")

    def paste(self, cell: Location, columns: list[str], text: str) -> None:
        """`columns` are those that the page shows, from the cell's own to the right."""
        self._require(cell)
        section, rows = str(cell[0]), pasted_rows(text)
        if section not in LISTS:
            raise InputError("A setting takes one value. Paste rows into a table.")
        first, there = int(cell[1]), len(self.document.rows(section) or ())
        while first + len(rows) > there and not any(rows[-1]):
            rows.pop()
        _check_pasted(section, rows, len(columns))
        for _ in range(there, first + len(rows)):
            self.document.add_row(section)
        cells = [
            ((section, index, *cell_named(f"{section}/0/{column}")[2:]), typed)
            for index, row in enumerate(rows, first)
            for column, typed in zip(columns, row, strict=False)
        ]
        for each, _ in cells:
            self._require(each)
        added = max(first + len(rows) - there, 0)
        self.notes.append(f"Pasted {_counted(len(rows), 'row')}" + (f", {added:,} new." if added else "."))
        self._reader = self._reader._replace(
            mark=mark_shown_by((column_at(at), typed) for at, typed in cells)
        )
        self._fill(cells)

    def add(self, section: str) -> None:
        if section not in LISTS or self.document.rows(section) is None:
            raise InputError(_NO_SUCH_CELL)
        self.document.add_row(section)
        self.focus = (section, len(self.document.keys[section]) - 1)

    def remove(self, row: Location) -> None:
        """What names a part goes with it."""
        entry = value_at(self.document.keys, row)
        if row[0] not in LISTS or row[2:] or not isinstance(entry, dict):
            raise InputError(_NO_SUCH_CELL)
        self.document.remove_row(str(row[0]), int(row[1]))
        gone = set(names_of(entry) if row[0] in (PARTS, "setups") else ()) - set(self._names())
        rows, sections = set(), dict[str, None]()
        for cell, value in list(references(self.document)):
            if len(left := [name for name in names_in(value) if str(name) not in gone]) < len(
                names_in(value)
            ):
                sections[label_of(str(cell[0]))] = None
                if left:
                    self.document.put(cell, left)
                else:
                    rows.add((str(cell[0]), int(cell[1])))
        for section, index in sorted(rows, reverse=True):
            self.document.remove_row(section, index)
        also = f", also from the {' and the '.join(sections)}" if sections else ""
        self.notes.append(f"Removed {show(entry['name']) if 'name' in entry else 'a row'}{also}.")

    def take_in_tables(self, verdict: Verdict) -> None:
        """The plant no longer needs its tables, and they stay as they are."""
        if verdict.plant is None:
            raise InputError("A table can be copied in once the plant has no faults.")
        keys, own = verdict.keys_as_read(), self.document.keys
        for part in keys[PARTS]:
            if verdict.fitted.keys() & names_of(part):
                part.pop("lifetime", None)
        tables = {key for key in (*LISTS, "seasons") if isinstance(own.get(key), str)}
        if PARTS in tables:  # its columns have a say in the groups, and its quantities in what names a part
            tables |= own.keys() & REFERENCES
        for key in ["tables", *(tables - keys.keys())]:
            self.document.put((key,), None)
        for key, value in keys.items():
            if key == "name" or (key in own and key not in tables):
                continue
            for index in reversed(range(len(self.document.rows(key) or ()) if key in LISTS else 0)):
                self.document.remove_row(key, index)
            self.document.put((key,), None if key in LISTS else value)
            for row in value if key in LISTS else ():
                self.document.add_row(key, row)
        self.notes.append("The plant now has the rows itself. Its tables are unchanged, and no longer read.")

    def _require(self, cell: Location) -> None:
        in_list = cell[0] in LISTS
        if in_list and not (cell[2:] and isinstance(value_at(self.document.keys, cell[:2]), dict)):
            raise InputError(_NO_SUCH_CELL)
        if not column_at(cell).schema and value_at(self.document.keys, cell) is None:
            raise InputError(f"{'.'.join(column_at(cell).path)} is no key of a plant, so it takes no value.")

    def _fill(self, cells: list[tuple[Location, str]]) -> None:
        told, columns = [], {column_of(cell): cell for cell, _ in cells}
        with_units = {name for name, cell in columns.items() if self._has_units(cell)}
        for cell, typed in cells:
            column = column_at(cell)
            value = self._reader.value(column, typed)
            self.document.put(cell, value)
            shown, is_doubtful = text_for(column, value), is_in_doubt(column, typed)
            if isinstance(value, int | float) and column_of(cell) in with_units:  # 100 in the place of "96 h"
                unit = column.unit(clocks_in(self.document.keys), "").partition(",")[0]
                shown, is_doubtful = f"{shown} {unit}".strip(), True
            asks_itself = "?" in shown and isinstance(value, str)  # as "1.2 or 1200?"
            if (shown != text_of(typed) or is_doubtful) and not asks_itself:
                told.append((not is_doubtful, f"{show(text_of(typed))} as {shown or 'empty'}"))
        if told:
            self.notes.append(f"Read {listed(dict.fromkeys(text for _, text in sorted(told)), _MOST_TOLD)}.")

    def _has_units(self, cell: Location) -> bool:
        """Whether any time in its column is written with one."""
        rows = self.document.rows(str(cell[0])) if cell[0] in LISTS else None
        values = [value_at(row, cell[2:]) for row in rows] if rows else [value_at(self.document.keys, cell)]
        is_time = "time" in column_at(cell).schema.get("unit", "")
        return is_time and any(isinstance(value, str) and parse_number(value) for value in values)

    def _names(self) -> list[str]:
        rows = [row for section in (PARTS, "setups") for row in self.document.rows(section) or ()]
        return [name for row in rows for name in names_of(row)]

    def _rename(self, row: Location, old: str) -> None:
        entry = value_at(self.document.keys, row)
        renamed = dict(zip(names_of(entry | {"name": old}), names_of(entry), strict=False))
        sections: dict[str, None] = {}
        for cell, value in list(references(self.document)):
            names = [renamed.get(str(name), name) for name in names_in(value)]
            if names != names_in(value):
                self.document.put(cell, names if isinstance(value, list) else names[0])
                sections[label_of(str(cell[0]))] = None
        if sections:
            self.notes.append(f"Renamed it in the {' and the '.join(sections)} too.")


def _check_pasted(section: str, rows: list[list[str]], room: int) -> None:
    most = MAX_COMPONENTS if section == PARTS else _MOST_ROWS
    if len(rows) > most:
        raise InputError(f"Nothing was pasted: {len(rows):,} rows are too many. Paste at most {most:,}.")
    if any(any(row[room:]) for row in rows):
        raise InputError(
            f"Nothing was pasted: it has {max(map(len, rows))} columns, and there is room for {room}. "
            "Start further left, or add a column first."
        )
    if (
        rows
        and len({match.field.key for match in LAYOUTS[section].matches(rows[0], {})} - {"name", "location"})
        > 1
    ):
        raise InputError(
            "Nothing was pasted: the first row has headers, and here cells go by their place. "
            "Copy them without it, or paste them under Import, which reads headers."
        )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
