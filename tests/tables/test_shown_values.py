"""A table is read as it looks: cells parted by spaces, merged cells, and units that a number format shows."""

import datetime
import zipfile

import openpyxl
import pytest

import omopt
from omopt.tables.delimited import delimited_grid
from omopt.tables.number_forms import parse_number
from omopt.tables.options import TableOptions

HEADER = ["name", "shape", "scale", "preventive_cost", "failure_surplus"]
PART = ["seal", 2.5, 300, 10, 90]


def load(path):
    return omopt.load_plant(path, fixed_cost=5, time_unit="day").components


def rows_of(tmp_path, text):
    def recognised(row):
        return sum(cell.startswith(("Hours", "Event", "Time to")) for cell in row)

    grid = delimited_grid(tmp_path / "lives.txt", text.encode(), TableOptions(), recognised)
    return [list(row) for _, row in grid.filled_rows()]


@pytest.mark.parametrize(
    ("text", "header", "last"),
    [
        ("Hours Event\n12 F\n30 S\n", "Hours", ["30", "S"]),
        ("Rig 7, June\n\n  Hours   Event  \n     12   F\n     30   S\n", "Hours", ["30", "S"]),
        ("Hours Event\n12,5 F\n30,5 S\n", "Hours", ["30,5", "S"]),
        ('Hours (h) Event\n12 "left censored"\n30 "no failure"\n', "Hours (h)", ["30", "no failure"]),
        (
            "Time to failure   Event\n12    failed\n30    still running\n",
            "Time to failure",
            ["30", "still running"],
        ),
    ],
)
def test_columns_parted_by_spaces(tmp_path, text, header, last):
    rows = rows_of(tmp_path, text)
    assert (rows[-3], rows[-1]) == ([header, "Event"], last)


@pytest.mark.parametrize("cells", [["486 h", "12 h"], ["1 250", "980"], ["3 May 2021", "4 May 2021"]])
def test_one_column_may_have_spaces_in_it(tmp_path, cells):
    lines = ["Time to failure", *cells]
    assert rows_of(tmp_path, "\n".join(lines)) == [[line] for line in lines]


@pytest.mark.parametrize(
    ("text", "line"), [("Hours Event\n12 F\n30\n40 S\n", 3), ("Serial no Hours Event\n7 12 F\n8 30 S\n", 1)]
)
def test_spaces_that_could_shift_a_column_are_refused(tmp_path, text, line):
    with pytest.raises(omopt.InputError, match=f"line {line}: spaces part it"):
        rows_of(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "mark", "value", "unit"),
    [("36.", ".", 36, ""), ("36,", ",", 36, ""), ("1,250.", ".", 1250, ""), ("-8. h", ".", -8, "h")],
)
def test_a_decimal_mark_needs_no_decimals(text, mark, value, unit):
    written = parse_number(text)
    assert (written.only_mark, written.value(mark), written.unit) == (mark, value, unit)


def workbook(tmp_path, value, number_format, header="duration"):
    book = openpyxl.Workbook()
    book.active.append([*HEADER, header])
    book.active.append([*PART, value])
    book.active["F2"].number_format = number_format
    book.save(tmp_path / "parts.xlsx")
    return tmp_path / "parts.xlsx"


@pytest.mark.parametrize(
    ("value", "number_format", "hours"),
    [
        (8, '0" h"', 8),
        (8.125, '#,##0.0\\ "hours";[Red]\\-0.0\\ "hours"', 8.125),
        (8, "0\\ \\h", 8),
        (90, 'General" min"_)', 1.5),
        (8, "0.00", 8 * 24),
        (datetime.time(8), "h:mm", 8),
        (datetime.timedelta(hours=30, minutes=15), "[h]:mm", 30.25),
        ("8:30", "@", 8.5),
    ],
)
def test_a_duration_is_what_its_cell_shows(tmp_path, value, number_format, hours):
    [seal] = load(workbook(tmp_path, value, number_format))
    assert 24 * seal.duration == pytest.approx(hours)


def test_a_stopwatch_time_is_not_taken_for_hours(tmp_path):
    with pytest.raises(omopt.InputError, match='got "8:30"'):
        load(workbook(tmp_path, "8:30", "@", "duration (min)"))


def cell(value, more="", shown=None):
    kind = 'o:value-type="string"' if isinstance(value, str) else f'o:value-type="float" o:value="{value}"'
    return f"<table:table-cell {kind} {more}><text:p>{shown or value}</text:p></table:table-cell>".replace(
        " o:", " office:"
    )


def open_document(tmp_path, header, last_cells):
    """After a sheet of notes and two empty rows, so that rows and sheets must be counted."""
    rows = ["".join(map(cell, [*HEADER, header]))]
    rows += ["".join(map(cell, [f"seal {i}", *PART[1:]])) + last for i, last in enumerate(last_cells)]
    empty = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    body = empty + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{name}="{urn}:{name}:1.0"' for name in ("office", "table", "text", "manifest"))
    with zipfile.ZipFile(tmp_path / "parts.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        file.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="notes"><table:table-row>{cell("none")}</table:table-row></table:table>'
            f'<table:table table:name="components">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return tmp_path / "parts.ods"


def test_a_cell_merged_downwards_in_an_open_document(tmp_path):
    covered = "<table:covered-table-cell/>"
    cells = [cell(200, 'table:number-rows-spanned="3"'), covered, covered, "<table:table-cell/>"]
    assert [part.age for part in load(open_document(tmp_path, "age", cells))] == [200, 200, 200, 0]


def test_a_unit_that_an_open_document_shows(tmp_path):
    path = open_document(tmp_path, "duration", [cell(7.5, shown="7,5 h"), cell(2)])
    assert [part.duration for part in load(path)] == pytest.approx([7.5 / 24, 2])
