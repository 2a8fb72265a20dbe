"""A plant as the page shows it: a table for each of its lists, and its settings."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from omopt.app.screens.editing.changes import column_of, name_of
from omopt.app.screens.editing.checking import NOT_OF_THE_PLANT, Verdict, remedy
from omopt.app.screens.editing.columns import (
    LISTS,
    PARTS,
    SETTINGS,
    Column,
    columns_of,
    label_of,
    with_labels,
)
from omopt.app.screens.editing.document import Document, Keys, leaves, value_at
from omopt.app.screens.editing.values import text_for
from omopt.common.errors import Location
from omopt.common.schema import MISSING
from omopt.common.text import number
from omopt.plant.keys import keys_of

# Shown even if they are empty. Any other is shown if the file uses it, or the user asks for it.
_USUAL = {
    PARTS: "name lifetime/shape lifetime/scale preventive_cost current_interval",
    SETTINGS: "name time_unit fixed_cost downtime_cost horizon fleet/units fleet/bays",
    "shutdowns": "name every at duration",
    "groups": "name members needed standby",
}
_FIRST = [
    *("name", "distribution", "shape", "scale", "mean", "median", "sigma", "life", "power", "new", "limit"),
    *("preventive_cost", "corrective_cost", "failure_surplus", "current_interval"),
]
_ORDER = (PARTS, SETTINGS, "fleet", "shutdowns", "groups", "dependencies", "setups", "damages")
_ONE = {PARTS: "part", "dependencies": "dependency"}
_DIGITS = 4  # of a value that is only shown
_NARROWEST, _WIDEST = 4, 40  # characters


class Heading(NamedTuple):
    name: str
    label: str
    unit: str
    help: str
    is_text: bool


class Cell(NamedTuple):
    name: str
    text: str
    hint: str  # what holds while it is empty
    state: str  # "bad", "missing", "given" by another file, or empty
    remedy: str


class Row(NamedTuple):
    name: str
    title: str
    cells: list[Cell]
    faults: list[str]


@dataclass
class Sheet:
    """Settings are a sheet of one row."""

    name: str
    title: str
    about: str
    one: str = ""  # what a row is called
    source: str = ""  # the table that it comes from
    headings: list[Heading] = field(default_factory=list)
    widths: list[int] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    more: list[Heading] = field(default_factory=list)  # that can be added


def sheets_of(document: Document, verdict: Verdict, asked_for: Collection[str]) -> list[Sheet]:
    maker = _Maker(document, verdict, asked_for)
    order = dict.fromkeys([*_ORDER, *LISTS])
    return [maker.table(name) if name in LISTS else maker.settings(name) for name in order]


class _Maker:
    def __init__(self, document: Document, verdict: Verdict, asked_for: Collection[str]) -> None:
        self._document, self._verdict, self._asked_for = document, verdict, asked_for
        self._currency = str((verdict.plant and verdict.plant.currency) or document.keys.get("currency", ""))
        self._distributions = {"weibull"}
        self._faults: dict[Location, dict[Location, str]] = {}  # by row, and by the path within it
        for cell, problem in verdict.faults.items():
            row = cell[:2] if cell[0] in LISTS else ()
            self._faults.setdefault(row, {})[cell[len(row) :]] = problem

    def table(self, name: str) -> Sheet:
        one = _ONE.get(name, label_of(name).removesuffix("s"))
        sheet = Sheet(name, label_of(name).capitalize(), with_labels(LISTS[name].description), one)
        rows = self._document.rows(name)
        if rows is None:
            sheet.source = str(self._document.keys[name])
            rows = self._verdict.keys_as_read().get(name, [])
        fitted = [self._verdict.fitted.get(str(row.get("name"))) if name == PARTS else None for row in rows]
        given = [{"lifetime": lifetime} if lifetime else {} for lifetime in fitted]
        self._distributions = {
            str(value_at(row | other, ("lifetime", "distribution")) or "weibull")
            for row, other in zip(rows, given, strict=True)
        }
        used = {path for row in rows for path in leaves(row)}
        used |= {path for other in given for path in leaves(other) if path[-1] in _FIRST}
        if name == PARTS and ("failure_surplus",) not in used:
            used.add(("corrective_cost",))
        if self._distributions == {"weibull"}:
            used.discard(("lifetime", "distribution"))
        faulty = {path for row, faults in self._faults.items() if row[:1] == (name,) for path in faults}
        columns = self._lay_out(sheet, name, columns_of(name), used, faulty)
        for index, (row, other) in enumerate(zip(rows, given, strict=True)):
            title = str(row.get("name") or f"{one} {index + 1}")
            sheet.rows.append(self._row(sheet, (name, index), title, columns, row, other))
        for position in range(len(columns)):
            texts = [row.cells[position].text or row.cells[position].hint for row in sheet.rows]
            longest = max(map(len, [*texts, ""]))
            sheet.widths.append(min(max(longest, _NARROWEST), _WIDEST))
        return sheet

    def settings(self, name: str) -> Sheet:
        """Those of the fleet, or all others."""
        about = next((key.description for key in keys_of() if key.name == name), "")
        sheet, keys = (
            Sheet(name or "settings", label_of(name or "settings").capitalize(), about),
            self._document.keys,
        )
        left_out = [*LISTS, *NOT_OF_THE_PLANT]
        if not name and isinstance(keys.get("seasons"), str):
            sheet.source = keys["seasons"]
            left_out.append("seasons")

        def belongs(path: Location) -> bool:
            return path[0] not in left_out and (path[0] == "fleet") == (name == "fleet")

        known = {path: column for path, column in columns_of(SETTINGS).items() if belongs(path)}
        faulty = set(filter(belongs, self._faults.get((), ())))
        columns = self._lay_out(sheet, SETTINGS, known, set(filter(belongs, leaves(keys))), faulty)
        row = self._row(sheet, (), sheet.title, columns, keys, {})
        loose = faulty - {column.path for column in columns}
        sheet.rows = [row._replace(faults=[self._told((), path) for path in sorted(loose)])]
        return sheet

    def _lay_out(
        self,
        sheet: Sheet,
        section: str,
        known: dict[Location, Column],
        used: set[Location],
        faulty: set[Location],
    ) -> list[Column]:
        usual = _USUAL[section].split() if section in _USUAL else list(map(name_of, known))
        above = (section, 0) if section else ()
        shown = []
        for column in sorted(known.values(), key=_rank) if section == PARTS else known.values():
            heading = self._heading(above, column)
            if (
                column.path in used | faulty
                or name_of(column.path) in usual
                or heading.name in self._asked_for
            ):
                shown.append(column)
            else:
                sheet.more.append(heading)
        shown += [Column(tuple(map(str, path))) for path in sorted(used - known.keys())]
        sheet.headings = [self._heading(above, column) for column in shown]
        return shown

    def _heading(self, above: Location, column: Column) -> Heading:
        unit = column.unit(self._verdict.clocks, self._currency)
        is_text = not {"number", "integer"}.intersection(column.types)
        name = column_of((*above, *column.path))
        return Heading(name, column.label, unit, column.help(self._distributions), is_text)

    def _row(
        self, sheet: Sheet, place: Location, title: str, columns: list[Column], row: Keys, given: Keys
    ) -> Row:
        faults, cells, name = self._faults.get(place, {}), [], name_of(place)
        for column, heading in zip(columns, sheet.headings, strict=True):
            value, problem = value_at(row, column.path), faults.get(column.path)
            text, state = text_for(column, value), ""
            hint = text_for(column, column.default) if isinstance(column.default, str) and place else ""
            if (place and sheet.source) or column.path[0] in given:
                text, hint, state = (
                    _rounded(column, value_at(row | given, column.path)),
                    "",
                    "given",
                )
            if problem:
                hint, state = "fill in", "missing" if problem == MISSING else "bad"
            cell = f"{name}/{heading.name.partition('/')[2]}" if place else heading.name
            cells.append(
                Cell(cell, text, hint, state, remedy((*place, *column.path), problem) if problem else "")
            )
        paths = {column.path for column in columns}
        told = [self._told(place, path) for path in faults if faults[path] != MISSING or path not in paths]
        return Row(name, title, cells, told)

    def _told(self, row: Location, path: Location) -> str:
        known = columns_of(str(row[0]) if row else SETTINGS).get(path)
        label = known.label if known else ".".join(map(str, path))
        text = remedy((*row, *path), self._faults[row][path])
        return f"{label}: {text}" if label else text


def _rank(column: Column) -> int:
    """The rest of a lifetime, such as its ranges, comes last."""
    if column.path[-1] in _FIRST and column.path[:-1] in ((), ("lifetime",)):
        return _FIRST.index(column.path[-1])
    return len(_FIRST) + (column.path[0] == "lifetime")


def _rounded(column: Column, value: Any) -> str:
    return number(value, _DIGITS).replace(",", "") if isinstance(value, float) else text_for(column, value)
