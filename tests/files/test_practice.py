"""Today's practice in a parts table: intervals, tags, trades, the currency, and the plan `today`."""

import json
import math
from datetime import date
from pathlib import Path

import pytest

import omopt
from omopt.files.plans import read_plan
from omopt.tables.writing import workbook_bytes
from tests.support import part, plant_of

YEAR = 365.25
LIFE = {"Beta": 3, "Eta (days)": 500, "PM cost": 100, "CM cost": 900}


@pytest.fixture
def load(tmp_path):
    def with_columns(columns, name="Component", sheets=None, **options):
        row = ({name: "seal"} if name else {}) | LIFE | columns
        path = tmp_path / "plant.xlsx"
        path.write_bytes(workbook_bytes({"Parts": [list(row), list(row.values())]} | (sheets or {})))
        return omopt.load_plant(path, fixed_cost=10, **options)

    return with_columns


PERIODS = {
    "yearly": YEAR,
    "Annually": YEAR,
    "quarterly": YEAR / 4,
    "fortnightly": 14,
    "half-yearly": YEAR / 2,
    "6-monthly": YEAR / 2,
    "6 monthly": YEAR / 2,
    "six-monthly": YEAR / 2,
    "18-month": 1.5 * YEAR,
    "every 2 years": 2 * YEAR,
    "every 1.5 years": 1.5 * YEAR,
    "every other week": 14,
    "every year": YEAR,
    "twice a year": YEAR / 2,
    "3 times a year": YEAR / 3,
    "once every 2 years": 2 * YEAR,
}


@pytest.mark.parametrize(("words", "days"), PERIODS.items())
def test_a_period_in_words_is_a_time(load, words, days):
    plant = plant_of(part(), time_unit="day", shutdowns=[{"every": words}])
    assert plant.shutdowns[0].every == pytest.approx(days)
    plant = load({"PM frequency": words}, sheets={"Shutdowns": [["Name", "Frequency"], ["big", words]]})
    assert (plant.components[0].current_interval, plant.shutdowns[0].every) == pytest.approx((days, days))
    assert plant.time_unit == "day"


@pytest.mark.parametrize("word", ["biannual", "Bi-monthly", "biweekly"])
def test_a_word_with_two_meanings_is_refused(load, word):
    remedy = 'has two meanings. Write "twice a .*" or "every 2'
    with pytest.raises(omopt.InputError, match=f"every.*{remedy}"):
        plant_of(part(), time_unit="day", shutdowns=[{"every": word}])
    with pytest.raises(omopt.InputError, match=f"row 2 .*PM frequency.*{remedy}"):
        load({"PM frequency": word})


@pytest.mark.parametrize(
    ("columns", "days"),
    [
        ({"Current PM interval (months)": 6}, YEAR / 2),
        ({"Current PM interval (months)": "yearly"}, YEAR),
        ({"Existing interval": "6M"}, YEAR / 2),
        ({"PM frequency (per year)": 4}, YEAR / 4),
        ({"PM frequency": "2 per year"}, YEAR / 2),
        ({"PM interval": 26, "Unit": "weeks"}, 182),
        ({"PM frequency": "weekly", "Replacement interval (h)": 2400}, 100),
        *(({"PM frequency": cell}, None) for cell in ("RTF", "Run to failure", "none", None, 0)),
    ],
)
def test_the_current_interval(load, columns, days):
    plant = load(columns)
    assert plant.components[0].current_interval == pytest.approx(days)
    assert plant.components[0].lifetime.scale == 500


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"PM frequency": 60}, "has no unit, so it is taken to be in days"),
        ({"PM frequency": "weekly"}, "under a twentieth of the usual life"),
        ({"PM frequency": "RTF"}, "gives no interval at all"),
        ({"Frequency": "yearly"}, 'put it under "current_interval"'),
        ({"Date installed": date(2026, 1, 1)}, "--start"),
        ({"Age (days)": 3, "Last replaced": date(2026, 1, 1)}, "--start"),
    ],
)
def test_a_doubtful_column_is_warned_of(load, caplog, columns, words):
    load(columns)
    assert words in caplog.text


@pytest.mark.parametrize(
    ("columns", "name", "tag"),
    [
        ({"Tag": "K-1"}, "K-1", None),
        ({"Functional location": "K-1"}, "K-1", None),
        ({"ID": 7, "Tag": "K-1"}, "K-1", None),
        ({"ID": 7, "Tag no.": "K-1"}, "7", "K-1"),
        ({"FLOC": "A/1", "Tag": "K-1"}, "K-1", "A/1"),
        ({"Tag": "K-1", "Description": "seal"}, "seal", "K-1"),
        ({"Tag": "n/a", "Part": "seal"}, "seal", None),
    ],
)
def test_tags_are_names_only_where_nothing_else_is(load, columns, name, tag):
    [component] = load(columns, name=None).components
    assert (component.name, component.tag) == (name, tag)


def test_a_plain_table_of_practice_gets_no_warning(load, caplog):
    load({"FLOC": "K-1", "Craft": "Mech", "Current PM interval (months)": 6})
    assert "Warning" not in caplog.text


def test_a_meter_reading_is_no_date(load):
    assert load({"Last replaced (h)": 45000}, start="2026-02-01").ages[0] == 0


def test_trade_and_currency(load):
    plant = load({"Work centre": "MECH", "Currency": "EUR"})
    assert (plant.components[0].trade, plant.currency) == ("MECH", "EUR")
    settings = {"Settings": [["Currency", "USD"]]}
    assert load({}, sheets=settings).currency == "USD"
    for columns in ({"Currency": "EUR"}, {"CM cost": "900 €"}):
        with pytest.raises(omopt.InputError, match="one currency"):
            load(columns, sheets=settings)


@pytest.mark.parametrize("header", ["Last replaced", "Last changed", "installed"])
def test_the_date_of_the_last_replacement_asks_for_a_start(load, header):
    with pytest.raises(omopt.InputError, match=f'sheet Parts: column "{header}".*--start'):
        load({header: date(2026, 1, 1)})
    assert load({header: date(2026, 1, 1)}, start="2026-02-01").ages[0] == 31


def test_a_clash_of_units_names_both_places(load):
    places = (
        r'sheet Shutdowns, row 2 \(big\), column "Every \(months\)": is in months, but .*sheet Parts.*Eta'
    )
    with pytest.raises(omopt.InputError, match=places):
        load({}, sheets={"Shutdowns": [["Name", "Every (months)"], ["big", 12]]})


def test_today_is_the_current_intervals_and_nothing_else():
    plant = plant_of(part("A", current_interval=40, quantity=2), part("B"))
    label, plan = read_plan(Path("today"), plant, allow_code=False)
    assert (label, plan) == ("today", omopt.Age(interval={"A 1": 40, "A 2": 40, "B": math.inf}))
    with pytest.raises(omopt.InputError, match="current_interval, and none has one"):
        read_plan(Path("today"), plant_of(part()), allow_code=False)


@pytest.mark.slow
def test_the_saving_is_against_today(tmp_path, command):
    table = tmp_path / "parts.csv"
    table.write_text(
        "Part,Tag,Craft,Beta,Eta (days),PM cost,CM cost,PM interval (months)\n"
        "seal,K-1,Mech,3,300,100,900,3\nbelt,K-2,Elec,2,500,50,700,RTF\n"
    )
    plant = omopt.load_plant(table, fixed_cost=200)
    by_hand = omopt.Age(interval={"seal": YEAR / 4, "belt": math.inf})
    small = {"trials": 5, "histories": 64, "replications": 256}
    tuned = omopt.tune(plant, omopt.Opportunistic(), **small)
    assert tuned.saving == omopt.tune(plant, omopt.Opportunistic(), baseline=by_hand, **small).saving
    assert "today" in str(tuned)

    tune = ["tune", str(table), "--fixed-cost", "200", "--policy", "opportunistic", "--json"]
    tune += [f"--{key}={value}" for key, value in small.items()]
    run = tmp_path / "run"
    assert json.loads(command(*tune, "--out", str(run)).out)["baseline"] == "today"
    assert omopt.load_plant(run / "plant.toml") == plant
    command("verify", str(run))
    other = command(*tune, "--baseline", "age", "--out", str(tmp_path / "other"))
    assert json.loads(other.out)["baseline"] == "age"
