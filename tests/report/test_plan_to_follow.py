"""What is printed is what was costed."""

import html
import math
import re

import openpyxl
import pytest

import omopt
from omopt.tuning.search.rounding import round_time
from tests.support import CONFIGS, SIGMAS, assert_mean, error_of, fixed, plant_of

HISTORIES = 20_000


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    tuned = [{"policy": name, "search": "all"} for name in ("thresholds", "lookahead")]
    study = {"plant": CONFIGS / "compressor.toml", "policies": [{"policy": "age"}, *tuned], "bound": False}
    return omopt.run(study | {"replications": HISTORIES}, out=tmp_path_factory.mktemp("run"))


def lead_of(run):
    return next(result for result in run.results if result["label"] == "thresholds")


def plan_from(rows):
    """From the component and the cells of the two kinds of age."""
    ages = {}
    for name, *cells in rows:
        for kind, cell in zip(("interval", "opportunity"), cells, strict=True):
            ages[f"{kind}.{name}"] = (
                float(re.sub("<.*?>", "", str(cell)).split()[0].replace(",", ""))
                if cell not in (None, "")
                else math.inf
            )
    return omopt.Thresholds(**ages)


@pytest.mark.slow
def test_the_page_and_the_workbook_lead_with_ages_that_cost_what_is_printed(run):
    assert (run.best, run.to_dict()["to_follow"]) == ("lookahead", "thresholds")
    page = html.unescape((run.folder / "report.html").read_text(encoding="utf-8"))
    table = re.search(r'<table class="plan">.*?</table>', page, re.DOTALL)[0]
    on_the_page = [re.findall("<td>(.*?)</td>", row)[:3] for row in table.splitlines() if "<td>" in row]
    in_the_sheet = [
        (row[0], row[1], row[3])
        for row in list(openpyxl.load_workbook(run.folder / "plan.xlsx")["Plan"].values)[1:9]
    ]
    for rows in (on_the_page, in_the_sheet):
        cost = omopt.simulate(run.plant, plan_from(rows), replications=HISTORIES).cost.mean
        assert cost == pytest.approx(lead_of(run)["cost"]["mean"], rel=1e-12)
        assert f"Best plan to follow by hand: a rule for each part, at a mean cost of {cost:,.0f}." in page
    assert "another plan would save a further" in page


def test_the_ages_of_lookahead_are_nowhere_given_as_limits(run):
    assert "at the latest" not in (run.folder / "plans" / "lookahead.toml").read_text(encoding="utf-8")
    assert "lookahead" not in (run.folder / "plans.csv").read_text(encoding="utf-8")


def test_ages_are_round(run):
    ages = [age for age in lead_of(run)["parameters"].values() if age]
    assert ages == [float(f"{age:.3g}") for age in ages] == [round(age) for age in ages]
    cells = [
        cell
        for sheet in openpyxl.load_workbook(run.folder / "plan.xlsx")
        for row in sheet.values
        for cell in row
    ]
    assert all(len(repr(cell)) <= 9 for cell in cells if isinstance(cell, float))


def test_an_age_at_the_end_of_its_range_costs_half_a_percent_more(run):
    lead, plan, count = lead_of(run), run.plan("thresholds"), 100_000
    ranges, allowed = lead["age_ranges"], 0.005 * lead["cost"]["mean"]
    narrowest_first = sorted(ranges, key=lambda key: (ranges[key][1] or math.inf) / (ranges[key][0] or 1e-9))

    def rise_at(key, end):
        plans = {"end": plan.with_parameters({key: end}), "plan": plan}
        return omopt.compare(run.plant, plans, replications=count)["plan"].saving

    interval = next(key for key in narrowest_first if key.startswith("interval"))
    for rise in (rise_at(interval, end) for end in ranges[interval]):
        assert_mean(rise, count, allowed, other_error=error_of(rise, 4000))
    # The cost of an opportunity age rises in steps, and its range may end at the foot of one.
    for rise in (rise_at(narrowest_first[0], end) for end in ranges[narrowest_first[0]]):
        assert rise.mean <= allowed + SIGMAS * error_of(rise, 4000)


def test_rounding_never_adds_a_stop():
    plant = plant_of(fixed("A", 333.34), horizon=1000, fixed_cost=50, time_unit="day")
    assert omopt.tune(plant, omopt.Age(), replications=2).outcome.stops.mean == 2


@pytest.mark.parametrize(
    ("time", "digits", "unit", "expected"),
    [
        (3433.35, 3, "day", 3430),
        (78.14, 3, "day", 78),
        (4321.5, 3, "hour", 4300),
        (6.4, 2, "week", 6),
        (0.23456, 3, "year", 0.235),
    ],
)
def test_round_times(time, digits, unit, expected):
    assert round_time(time, digits, unit) == expected
