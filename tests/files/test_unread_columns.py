"""A column of locations, and the few keys that are offered for a column or a key that is not known."""

import re

import pytest

import omopt
from tests.support import part, plant_of


@pytest.fixture
def load(tmp_path):
    def with_column(header, cell, place=3, scale="scale"):
        headers, cells = (
            ["name", "shape", scale, "PM cost", "CM cost"],
            ["liner", "1.7", "800", "300", "2600"],
        )
        headers.insert(place, header)
        cells.insert(place, cell)
        (tmp_path / "parts.csv").write_text(f"{','.join(headers)}\n{','.join(cells)}\n", encoding="utf-8")
        return omopt.load_plant(tmp_path / "parts.csv", fixed_cost=0, time_unit="day")

    return with_column


@pytest.mark.parametrize(
    ("header", "cell", "place", "location"),
    [
        ("γ", "12", 5, 12),
        ("Location", "12", 3, 12),
        ("location", "12", 5, 12),
        ("Location (h)", "48", 1, 2),
        ("Threshold", "48 h", 5, 2),
        ("Location", "12", 1, 0),
        ("Location (bay)", "12", 5, 0),
        ("location", "Hall 3", 3, 0),
        ("Location", "12B", 3, 0),
        ("Location (building)", "North", 3, 0),
    ],
)
def test_a_location_is_an_age_or_a_place(load, header, cell, place, location):
    assert load(header, cell, place).components[0].lifetime.location == location


def test_the_header_offered_for_a_doubtful_location_is_read(load):
    [warning] = [text for text in load("Location", "12", 1).warnings if "is not read" in text]
    header = re.search(r'put it under "(.*?)"', warning)[1]
    assert load(header, "12", 1).components[0].lifetime.location == 12


def test_a_location_with_no_unit_beside_a_scale_with_one(load):
    assert any('as in "Gamma (hours)"' in text for text in load("Gamma", "48", scale="Eta (h)").warnings)
    assert load("Gamma (hours)", "48", scale="Eta (h)").components[0].lifetime.location == 2


@pytest.mark.parametrize(
    ("header", "key"),
    [
        ("B10", "mean"),
        ("Hours run", "age"),
        ("Overhaul interval", "max_age"),
        ("Repair crew time", "duration"),
        ("Labour (€)", "preventive_cost"),
        ("Qty per machine", "quantity"),
    ],
)
def test_an_unread_column_is_offered_a_few_likely_keys(load, header, key):
    [warning] = [text for text in load(header, "12").warnings if "is not read" in text]
    offered = re.findall(r'"(\w+)"', warning.partition("put it under")[2].partition("--read")[0])
    assert key in offered
    assert len(offered) <= 3


def test_so_is_an_unknown_key():
    with pytest.raises(omopt.InputError, match=r"unknown key\. The nearest are: \w+, \w+, \w+\.$"):
        plant_of(part(supplier="x"))
