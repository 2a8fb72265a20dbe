"""The examples in the README and the docs, each page in a folder of its own after `omopt init`.

A block whose first line is a comment with a file name is saved as that file. Python blocks run, and share
their names. In a console block the commands run, and the other lines must be in the output, in order;
"..." stands for anything. So must those of an output block be in what the Python before it printed.
"""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest

import omopt
from omopt.cli.app import COMMANDS
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = (
    "standby.md",
    "from-log-to-plan.md",
    "research.md",
    "update.md",
    "condition.md",
    "README.md",
    "tutorial.md",
    "schedule.md",
    "downtime.md",
    "tuning.md",
    "studies.md",
    "readings.md",
    "protection.md",
    "fleets.md",
)
BLOCK = re.compile(r"^```(toml|python|output|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(?<![\d.,])\d+(?:,\d{3})*(?:\.\d+)?")
LEAST_COST, COSTS_DIFFER, OTHERS_DIFFER = 3000, 0.02, 0.25  # the last two are shares of a figure


def has_line(line, found, exactly):
    """The path of a search can differ between processors. That moves a cost little, and an age more."""
    pieces = [NUMBER.split(" ".join(piece.split())) for piece in line.split("...")]
    pattern = ".*".join(f"({NUMBER.pattern})".join(map(re.escape, piece)) for piece in pieces)
    matched = re.fullmatch(pattern, " ".join(found.split()))
    if not matched or exactly:
        return bool(matched) and list(matched.groups()) == NUMBER.findall(line.replace("...", " "))
    for shown, printed in zip(NUMBER.findall(line.replace("...", " ")), matched.groups(), strict=True):
        shown, printed = (float(text.replace(",", "")) for text in (shown, printed))
        if abs(printed - shown) > shown * (COSTS_DIFFER if shown >= LEAST_COST else OTHERS_DIFFER):
            return False
    return True


def assert_shown(expected, output, exactly):
    lines = iter(output.splitlines())
    for line in expected:
        if line.strip() not in ("", "..."):
            assert any(has_line(line, found, exactly) for found in lines), f"{line}\nis not in\n{output}"


@pytest.mark.parametrize(
    ("found", "holds"),
    [
        ("age 10,150 from 33 days", True),
        ("age 10,450 from 30 days", False),
        ("age 10,100 from 60 days", False),
    ],
)
def test_the_figures_of_a_search_are_held_to_the_page(found, holds):
    assert has_line("age 10,100 ... 30 days", found, exactly=False) == holds


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] if page.name in SLOW_PAGES else [])
        for page in PAGES
        if BLOCK.search(page.read_text(encoding="utf-8"))
    ],
)
def test_the_examples_run_and_print_what_the_page_shows(page, command, capsys):
    command("init")
    names = {}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if named := re.match(r"# (\S+\.(toml|py))\n", text):
            Path(named[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "output":
            assert_shown(text.splitlines(), capsys.readouterr().out, exactly=False)
        elif language == "console":
            for example in text.split("$ omopt ")[1:]:
                line, *expected = example.splitlines()
                searched = line.startswith(("tune", "run")) or "runs/" in line
                assert_shown(expected, command(*shlex.split(line)).out, exactly=not searched)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_page_of_commands_lists_those_of_the_help():
    table = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8").split("\n\n")[2]
    assert re.findall(r"^\| `(\w+)", table, re.MULTILINE) == list(COMMANDS)


def test_every_public_name_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in omopt.__all__ if not re.search(rf"(omopt\.|`){name}\b", manual)] == []


def test_the_api_reference_has_every_public_name():
    listed = re.findall(
        r"^::: omopt\.(\w+)$", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    assert sorted(listed) == sorted(omopt.__all__)


@pytest.mark.parametrize("name", omopt.__all__)
def test_help_on_a_public_name_explains_it_with_an_example_that_runs(name, command):
    command("init")
    public = getattr(omopt, name)
    text = inspect.getdoc(public)
    if inspect.isfunction(public):
        explained = re.findall(r"^    \**(\w+):", text, re.MULTILINE)
        signature = inspect.signature(public)
        assert [argument for argument in signature.parameters if argument not in explained] == []
        assert "Returns:" in text or signature.return_annotation is None
    examples = doctest.DocTestParser().get_doctest(text, {"omopt": omopt}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert attempted and not failed


def test_what_a_public_function_returns_is_public():
    functions = [getattr(omopt, name) for name in omopt.__all__ if inspect.isfunction(getattr(omopt, name))]
    returned = {inspect.signature(function).return_annotation for function in functions} - {None}
    assert [kind for kind in returned if getattr(omopt, kind.__name__, None) is not kind] == []
