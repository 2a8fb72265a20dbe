"""What is typed becomes a value, and the value goes into the file's text."""

import datetime
import tomllib

import pytest

from omopt.app.screens.editing.changes import cell_named
from omopt.app.screens.editing.columns import column_at
from omopt.app.screens.editing.document import Document
from omopt.app.screens.editing.values import Reader, pasted_rows, text_for

COMMENTED = """# Ours
fixed_cost = 1_000  # a guess

# The first
[[components]]
name = 'a'
lifetime = { shape = 2, scale = 1_500 }  # from the maker

[[setups]]
name = "crane"

# The second
[[components]]
name = "b"
spares.lead_time = 5

[components.lifetime]
shape = 3

# The end
"""


@pytest.mark.parametrize(
    ("cell", "typed", "value"),
    [
        ("fixed_cost", "1,200", 1200),
        ("fixed_cost", "1.200,50 €", 1200.5),
        ("fixed_cost", "1.200", "1.2 or 1200?"),
        ("fixed_cost", "1.234", 1.234),
        ("fixed_cost", "0.250", 0.25),
        ("fixed_cost", "2,5", 2.5),
        ("horizon", "12.000 h", "12 or 12000? h"),
        ("start", "1.3.2027", datetime.date(2027, 3, 1)),
        ("components/0/lifetime/shape", "1.200", 1.2),
        ("fixed_cost", "$5", "$5"),
        ("fixed_cost", "1.2k", "1.2k"),
        ("fixed_cost", "5%", "5%"),
        ("discount_rate", "8%", 0.08),
        ("downtime_cost", "4,000 €/h", "4000 per h"),
        ("horizon", "1,5 yrs", "1.5 years"),
        ("horizon", "31 Jan 2040", datetime.date(2040, 1, 31)),
        ("start", "03/04/2027", "03/04/2027"),
        ("name", "007", "007"),
        ("components/0/lifetime/shape", "1,726", 1.726),
        ("components/0/lifetime/scale", "1,726", 1726),
        ("components/0/lifetime/scale_range", "200 to 1 year", [200, "1 year"]),
        ("components/0/lifetime/modes", "[{ shape = 2, scale = 5 }]", [{"shape": 2, "scale": 5}]),
        ("components/0/current_interval", "6 months", "6 months"),
        ("components/0/current_interval", "RTF", None),
        ("components/0/hidden", "Y", True),
        ("components/0/age", "-", None),
        ("groups/0/members", "a, b; c", ["a, b", "c"]),
        ("shutdowns/0/at", "100, 2027-03-01", [100, datetime.date(2027, 3, 1)]),
        ("seasons/closed", "Dec-Feb", [12, 1, 2]),
        ("fleet/units", "30", 30),
        ("fleet/units", "T1, T2", ["T1", "T2"]),
        ("inspection/price", "[[0, 0], [30, 150]]", [[0, 0], [30, 150]]),
    ],
)
def test_a_value_is_read_as_it_is_meant_or_left_as_text(cell, typed, value):
    column, reader = column_at(cell_named(cell)), Reader("EUR")
    assert reader.value(column, typed) == value
    assert reader.value(column, text_for(column, value)) == value


def test_pasted_cells_are_parted_by_tabs_alone():
    assert pasted_rows("1,200\r\n3;4\r\n") == [["1,200"], ["3;4"]]
    assert pasted_rows('\t"two\nlines"\t2" pipe\r\n') == [["", "two lines", '2" pipe']]


@pytest.mark.parametrize(
    ("cell", "value", "old", "new"),
    [
        ("fixed_cost", 5, "1_000", "5"),
        ("crews", 2, "guess\n", "guess\ncrews = 2\n"),
        ("components/0/lifetime/shape", 4, "shape = 2", "shape = 4"),
        ("components/0/lifetime/shape", None, "shape = 2, ", ""),
        ("components/0/repair/cost", 7, "maker\n", "maker\nrepair = { cost = 7 }\n"),
        ("components/1/spares/lead_time", "6 h", "= 5", '= "6 h"'),
        ("components/1/spares/lead_time", None, "spares.lead_time = 5\n", ""),
        ("components/1/lifetime/scale", 9, "shape = 3\n", "shape = 3\nscale = 9\n"),
    ],
)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n")])
def test_all_else_stays_as_it_was_written(cell, value, old, new, encoding, newline):
    document = Document(COMMENTED.replace("\n", newline).encode(encoding))
    document.put(cell_named(cell), value)
    assert document.content() == COMMENTED.replace(old, new).replace("\n", newline).encode(encoding)


def test_comments_outlast_the_rows_around_them():
    document = Document(COMMENTED.encode())
    document.remove_row("setups", 0)
    document.add_row("components", {"name": "c"})
    expected = COMMENTED.replace('[[setups]]\nname = "crane"\n\n', "")
    assert document.content().decode() == expected.replace(
        "# The end", '[[components]]\nname = "c"\n\n# The end'
    )


@pytest.mark.parametrize(
    "text", ["", "a = 1", "groups = []", "groups = [\n  { needed = 1 },\n]", "[[groups]]\nneeded = 1"]
)
def test_a_row_is_added_to_any_layout(text):
    document, before = Document(text.encode()), tomllib.loads(text).get("groups", [])
    document.add_row("groups")
    document.put(("groups", len(before), "name"), 'a "b" \\')
    assert tomllib.loads(document.content().decode())["groups"] == [*before, {"name": 'a "b" \\'}]
