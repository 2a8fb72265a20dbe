"""Parts tables and workbooks that are easily misread, through `omopt check`."""

from pathlib import Path

import pytest

import omopt

CASES = Path(__file__).parent / "cases"
OPTIONS = "--horizon", 3650, "--fixed-cost", 600


def load(name, **options):
    return omopt.load_plant(CASES / name, horizon=3650, fixed_cost=600, **options)


def test_formulas_that_were_never_calculated_are_refused(command):
    message = command("check", CASES / "uncalculated.xlsx", *OPTIONS, status=2).err
    assert 'row 2 (seal), column "preventive_cost"' in message
    assert "Open the workbook in a spreadsheet" in message


def test_euros_with_a_dash():
    costs = [(part.preventive_cost, part.failure_surplus) for part in load("euro-dash.csv").components]
    assert costs == [(1234, 5600 - 1234), (150, 900 - 150)]


@pytest.mark.parametrize(
    ("name", "scales"), [("header-unit.csv", [1000]), ("unit-column.csv", [16_400 / 24, 10 * 365.25 / 12])]
)
def test_units_in_a_header_or_a_column_are_converted(name, scales):
    assert [part.lifetime.scale for part in load(name, time_unit="day").components] == pytest.approx(scales)


def test_a_shutdown_in_months():
    assert load("shutdown-unit.xlsx").shutdowns[0].every == pytest.approx(365.25)


@pytest.mark.parametrize("verb", [["check"], ["simulate", "--policy", "age", "--replications", 16]])
@pytest.mark.parametrize(
    ("name", "words"),
    [("shutdown-dates.xlsx", "46,588, 46,954 lie at or beyond the horizon"), ("swapped.csv", "look swapped")],
)
def test_what_is_hard_to_believe_gets_a_warning(command, verb, name, words):
    lines = command(*verb, CASES / name, *OPTIONS).err.splitlines()
    assert any(line.startswith("Warning: ") and words in line for line in lines)


def test_parts_that_have_only_a_life_limit(command):
    components = command("check", CASES / "life-limit.csv", *OPTIONS, "--json").json["components"]
    assert [part["intervals"]["wildeman"] for part in components] == [40, 25]


def test_a_weibull_lifetime_of_three_parameters(command):
    ended = command("check", CASES / "three-parameter.csv", "--fixed-cost", 0, "--json")
    [liner] = ended.json["components"]
    assert (liner["mean_life"], liner["intervals"]["renewal"]) == pytest.approx((1664, 965.8), rel=5e-4)
    assert ended.err == ""


@pytest.mark.parametrize("in_toml", [False, True])
def test_the_header_of_the_records_components_names_them_in_the_parts_table_too(command, in_toml):
    costs, lives = (CASES / "class-costs.csv").as_posix(), (CASES / "class-lives.csv").as_posix()
    records = f"{{ file = '{lives}', columns = {{ component = 'asset_class' }} }}"
    Path("plant.toml").write_text(f"components = '{costs}'\nrecords = {records}\n", encoding="utf-8")
    source = ["plant.toml"] if in_toml else [costs, "--records", lives, "--column", "component=asset_class"]
    components = command("check", *source, "--fixed-cost", 0, "--json").json["components"]
    assert [part["intervals"]["renewal"] for part in components] == pytest.approx([362.0, 163.8], rel=5e-4)
