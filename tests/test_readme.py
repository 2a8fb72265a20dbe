"""The README's table of results, against the command that the README says prints it."""

import re
import shlex

import pytest

from tests.support import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")
COLUMNS = ["Plan", "Mean cost", "Saving", "Saved", "Stops", "Failures"]

# These are tuned by searches whose path can differ between processors as it does between seeds. Three other
# seeds gave plans whose costs were up to 0.18% from the README's, and whose stops and failures up to 3.4%.
PATH_MAY_DIFFER = {"thresholds", "lookahead"}
COST_ON_ANOTHER_PATH = 0.003
COUNTS_ON_ANOTHER_PATH = 0.05


def ranking(text):
    """The table's rows by plan, in their order, each as its cells by column."""
    header, *lines = text[re.search(r"^Plan +Mean cost", text, re.MULTILINE).start() :].splitlines()
    assert re.split(r" {2,}", header.strip()) == COLUMNS
    rows = {}
    for line in lines[: lines.index("")]:
        cells = re.split(r" {2,}", line.strip())
        if cells[2] == "baseline":
            cells.insert(3, "")  # it has saved nothing
        rows[cells[0]] = dict(zip(COLUMNS, cells, strict=True))
    return rows


def figure(cell):
    """The 70,930 of "70,930 ± 64"."""
    return float(cell.split()[0].replace(",", "").removesuffix("%"))


def bound_and_gap(text):
    found = re.search(r"can cost less than ([\d,]+); lookahead is at most ([\d.]+%) above it", text)
    return found[1], found[2]


def assert_same_but_for_the_path(shown, printed, baseline_cost):
    slack = COST_ON_ANOTHER_PATH * figure(printed["Mean cost"])
    for column in ("Mean cost", "Saving"):
        assert figure(shown[column]) == pytest.approx(figure(printed[column]), abs=slack), column
    for column in ("Stops", "Failures"):
        assert figure(shown[column]) == pytest.approx(figure(printed[column]), rel=COUNTS_ON_ANOTHER_PATH)
    # Whatever the path, a row's own figures fit together, but for the rounding of their last digits.
    assert figure(shown["Mean cost"]) + figure(shown["Saving"]) == pytest.approx(baseline_cost, abs=1.5)
    assert figure(shown["Saved"]) == pytest.approx(100 * figure(shown["Saving"]) / baseline_cost, abs=0.051)


def assert_shows(readme, output):
    shown, printed = ranking(readme), ranking(output)
    assert list(shown) == list(printed)
    for plan, row in shown.items():
        if plan in PATH_MAY_DIFFER and row["Mean cost"] != printed[plan]["Mean cost"]:
            assert_same_but_for_the_path(row, printed[plan], figure(printed["age"]["Mean cost"]))
        else:
            assert row == printed[plan]

    shown_bound, shown_gap = bound_and_gap(readme)
    printed_bound, printed_gap = bound_and_gap(output)
    assert shown_bound == printed_bound
    best = next(iter(shown))
    if shown[best] == printed[best]:
        assert shown_gap == printed_gap
    else:
        assert figure(shown_gap) == pytest.approx(figure(printed_gap), abs=100 * COST_ON_ANOTHER_PATH + 0.1)


@pytest.mark.slow
def test_the_table_is_what_the_readmes_command_prints(command):
    arguments = re.search(r"omopt (tune configs.compressor\.toml[^\n`#]*)", README)[1]
    command("init")
    assert_shows(README, command(*shlex.split(arguments.replace("\\", "/"))).out)
