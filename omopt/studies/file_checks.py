"""Whether the files that people send on still say what results.json says: plans, tables, plots and the page."""

import csv
import html
import io
import re
from collections.abc import Iterator
from itertools import zip_longest

from omopt.common.errors import InputError
from omopt.common.schema import as_number, show
from omopt.common.text import printable
from omopt.common.time_units import unit_name
from omopt.files.plans import PlanFile, read_plan_file
from omopt.policies.ranges import flattened
from omopt.report.spreadsheets import Rows, csv_files, table_text
from omopt.studies import format_1_words
from omopt.studies.ledger import Ledger
from omopt.studies.outputs import REPORT_FILE, WORKBOOK_FILE, plans_of, plot_file
from omopt.studies.stored import Run

_EDITED = "was edited after the run"
_DRAW_AGAIN = "`omopt report` draws it again"
_STATEMENT = re.compile(r"<(p|li|td)>(.*?)</\1>")  # explanations have a class, and so do not match


def edited_outputs(run: Run, ledger: Ledger) -> Iterator[str]:
    """A line for each difference. What another version of omopt wrote is known by its digest, not its wording."""
    in_format_1 = run._manifest.format_version == 1
    for name, (plan, words) in plans_of(run).items():
        if in_format_1 and name not in ledger.files:
            words = format_1_words.plan_in_words(run.plant, run._results[plan.label or ""])
        yield from _edits_to_plan(run, name, plan, words, ledger)
    tables = csv_files(run.plant.on_meter, run._results)
    if in_format_1 and "plans.csv" not in ledger.files and (rows := _plans_of_format_1(run)):
        tables["plans.csv"] = table_text(rows)
    for name, text in tables.items():
        content = _content(run, name)
        if content is None:
            yield f"{name} is missing"
        elif not ledger.is_from_other_version(name, content):
            yield from _edits_to_table(name, content, text)
    yield from _edits_to_page(run, ledger)


def _plans_of_format_1(run: Run) -> Rows:
    header, rows = ("label", "policy", "component", "interval", "opportunity", "period", "t_insp"), []
    for plan in run._results.results:
        for row in format_1_words.plan_rows(run.plant, plan):
            rows.append(
                dict(zip(header, (plan.label, plan.policy, *row, plan.parameters["t_insp"]), strict=True))
            )
    return rows


def _is_page_of_format_1(page: str, run: Run) -> bool:
    """Whether its verdict, plans, notes, tables and versions are those of the run."""
    versions = ", ".join(f"{name} {version}" for name, version in run._manifest.versions.items())
    *found, _how_to_repeat = [html.unescape(text) for _, text in _STATEMENT.findall(page)] or [""]
    expected = [printable(text) for text in format_1_words.statements(run.plant, run._results)]
    return found == expected and f"{versions}." in html.unescape(page)


def _content(run: Run, name: str) -> bytes | None:
    """Version control may change the line ends, and that changes nothing."""
    path = run.folder / name
    return path.read_bytes().replace(b"\r\n", b"\n") if path.is_file() else None


def _edits_to_plan(
    run: Run, name: str, expected: PlanFile, words: list[str], ledger: Ledger
) -> Iterator[str]:
    try:
        written = read_plan_file(run.folder / name)
    except InputError:
        yield f"{name} is missing or damaged"
        return
    if written.time_unit:
        written = written.replace(time_unit=unit_name(written.time_unit))
    for key in ("policy", "label", "time_unit", "intervals"):
        found, wanted = getattr(written, key), getattr(expected, key)
        if found != wanted:
            yield f"{name}: {key} is {show(found)}, but the figures are for {show(wanted)}"
    parameters = flattened(written.parameters)
    for key, value in expected.parameters.items():
        if key not in parameters:
            yield f"{name}: {key} is missing; the figures are for {value}"
        elif as_number(parameters[key]) != value:
            yield f"{name}: {key} is {show(parameters[key])}, but the figures are for {value}"
    for key in parameters:
        if key not in expected.parameters:
            yield f"{name}: {key} was added after the run"

    # Remarks of the user's own may be added, but the plan in words must still be there.
    content = _content(run, name) or b""
    if not ledger.is_from_other_version(name, content):
        lines = content.decode("utf-8-sig", errors="replace").split("\n")
        for line in words:
            if f"# {printable(line)}" not in lines:
                yield f"{name}: the plan in words {_EDITED}; it said {show(line)}"


def _edits_to_table(name: str, content: bytes, expected_text: str) -> Iterator[str]:
    """Cell by cell, so that quoting and line ends do not count."""
    try:
        written = _rows(content.decode("utf-8-sig"))
    except (UnicodeDecodeError, csv.Error):
        yield f"{name} {_EDITED}"
        return
    expected = _rows(expected_text.removeprefix("\ufeff"))
    if len(written) != len(expected) or written[0] != expected[0]:
        yield f"{name} {_EDITED}: its rows or columns are not those of the results"
        return
    for number, (row, expected_row) in enumerate(zip(written, expected, strict=True), start=1):
        for title, cell, value in zip_longest(expected[0], row, expected_row, fillvalue=""):
            if not _same_cell(cell, value):
                yield f"{name}, row {number}, column {show(title)}: {show(cell)}, but the results have {show(value)}"


def _rows(text: str) -> list[list[str]]:
    return [row for row in csv.reader(io.StringIO(text, newline="")) if row]


def _same_cell(cell: str, expected: str) -> bool:
    return cell == expected or as_number(cell) == as_number(expected)


def _edits_to_page(run: Run, ledger: Ledger) -> Iterator[str]:
    from omopt.report.page import page_text, pictures_in, without_pictures
    from omopt.report.plots import plots_of

    for name in ledger.files:
        if name in (REPORT_FILE, WORKBOOK_FILE) or name.endswith(".svg"):
            path = run.folder / name
            if not path.is_file():
                yield f"{name} is missing; {_DRAW_AGAIN}"
            elif ledger.contradicts(name, path.read_bytes()):
                yield f"{name} {_EDITED}; {'once it is removed, ' * (name == WORKBOOK_FILE)}{_DRAW_AGAIN}"
    page = _content(run, REPORT_FILE)
    if (
        page is None
        or ledger.contradicts(REPORT_FILE, page)
        or ledger.is_from_other_version(REPORT_FILE, page)
    ):
        return

    # Plots differ between versions of matplotlib, so the page's own are held to the files beside it.
    pictures = pictures_in(page.decode(errors="replace"))
    names = plots_of(run._material)
    text = without_pictures(page.decode(errors="replace"))
    if REPORT_FILE in ledger.files:
        matches = text == page_text(run._material, dict.fromkeys(names, b""))
    else:
        matches = _is_page_of_format_1(text, run)
    if not matches:
        yield f"{REPORT_FILE} does not match the results, so one of them {_EDITED}; {_DRAW_AGAIN}"
        return
    for name in names:
        content = _content(run, plot_file(name))
        if content is not None and content not in pictures and plot_file(name) not in ledger.files:
            yield f"{plot_file(name)} is not the plot in {REPORT_FILE}, so one of them {_EDITED}; {_DRAW_AGAIN}"
