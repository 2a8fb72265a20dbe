"""Words that a planner can act on, and the plant's own labels."""

import csv
import html
import math
import re
from dataclasses import replace
from pathlib import Path

import icalendar
import openpyxl
import pytest

import omopt
from omopt.comparison.ranking import ranked_plan
from omopt.policies.description import describe
from omopt.wording.frequency import how_often
from omopt.wording.needless_ages import without_needless_ages
from omopt.wording.notes import sorted_notes
from omopt.wording.plan_table import rule_table
from omopt.wording.plans import plan_in_words
from tests.support import CONFIGS, SIGMAS, error_of, fixed, part, plant_of

YEAR = 365.25
TURNAROUND = {"name": "turnaround", "every": YEAR}
TAG, TRADE, CURRENCY = "=P-101<b>", "Mech; fitters", "<EUR>"
LABELLED = f"""
name = "Pump"
time_unit = "day"
start = 2026-01-01
fixed_cost = 600
currency = "{CURRENCY}"

[[components]]
name = "seal"
tag = "{TAG}"
trade = "{TRADE}"
lifetime = {{ shape = 3, scale = 400 }}
preventive_cost = 300
failure_surplus = 3000

[[components]]
name = "bearing"
lifetime = {{ shape = 2, scale = 900 }}
preventive_cost = 500
failure_surplus = 2000
"""
JARGON = re.compile("thresholds|opportunistic|lookahead|lower bound|No policy|against age")


def ongoing(*components, **more):
    return plant_of(*components, horizon=None, time_unit="day", **more)


def results_of(plant, ages):
    """Under a plan that has these ages and no others."""
    none = {f"{kind}.{name}": math.inf for kind in ("interval", "opportunity") for name in plant.names}
    plans = {"plan": omopt.Thresholds(**none | ages), "nothing": omopt.RunToFailure()}
    result = omopt.compare(plant, plans, replications=200)["plan"]
    return ranked_plan(result, describe(result.outcome._plan))


def words(plant, ages):
    return plan_in_words(plant, results_of(plant, ages))


def test_a_part_that_is_left_alone_fails_once_in_its_mean_life():
    plant = ongoing(part(lifetime={"distribution": "exponential", "mean": 8 * YEAR}))
    assert words(plant, {}) == ["A: run to failure: about once in 8 years."]


def test_every_turnaround_is_said_only_of_a_part_that_goes_at_every_one():
    plant = ongoing(fixed("lining", 2000), fixed("fan", 2000), shutdowns=[TURNAROUND])
    lining, fan = words(plant, {"in_shutdown.lining": 100, "in_shutdown.fan": 800})
    assert lining == (
        "lining: replace at every turnaround, unless it is under 100 days old. "
        "A new part about once a year; a failure next to never."
    )
    assert fan.startswith("fan: replace in the turnaround, from 800 days. A new part about every 3 years;")


def test_only_a_part_whose_failure_shows_is_replaced_on_condition():
    plant = omopt.load_plant(CONFIGS / "monitored.toml")
    plan = results_of(plant, {"t_insp": 21, "t_round": 21})
    bearing, _, motor, _ = plan_in_words(plant, plan)
    assert bearing.startswith("drive-end bearing: replace on condition")
    assert motor == "motor: run to failure: about once in 6 years."  # 2,400 days times Γ(4/3)
    assert ["run to failure" in row[1] for row in rule_table(plant, plan).rows] == [False, False, True]


@pytest.mark.slow
def test_a_part_that_other_work_renews_is_not_said_to_run_to_failure():
    needs = [{"component": "bearing", "with": "seal", "cost": 1}]
    plant = ongoing(fixed("seal", 5000), fixed("bearing", 2 * YEAR, cost=None), dependencies=needs)
    assert words(plant, {})[0].startswith(
        "seal: replace along with other work that needs it. A new part about every 2 years"
    )


@pytest.mark.slow
def test_a_mended_failure_is_no_new_part():
    lifetime = {"distribution": "exponential", "mean": YEAR / 2}
    plant = ongoing(part(lifetime=lifetime, repair={"cost": 1}))
    [line] = words(plant, {"interval.A": 3 * YEAR})
    assert line.endswith("mend it. A new part about every 3 years; a failure about once in 6 months.")


def test_discounting_does_not_change_how_often():
    assert words(ongoing(fixed("A", 4 * YEAR), discount_rate=0.2), {}) == [
        "A: run to failure: about once in 4 years."
    ]


@pytest.mark.parametrize(
    ("keys", "count", "expected"),
    [
        ({"time_unit": "hour"}, 4, "about every 3 months"),
        ({"time_unit": "week"}, 36.5, "about every 10 days"),
        ({"time_unit": "day"}, 0.4, "about every 2.5 years"),
        ({"time_unit": "km"}, 1 / 41_300, "about every 41,000 km"),
        ({"time_unit": "day", "horizon": 2000}, 2.1, "about twice in 2,000 days"),
        ({"time_unit": "day", "horizon": 2000}, 0.31, "about 0.3 times in 2,000 days"),
    ],
)
def test_how_often(keys, count, expected):
    assert how_often(plant_of(part(), **{"horizon": None} | keys), count) == expected


@pytest.mark.parametrize(
    ("fitting", "tuned", "may_rise_to", "is_said"),
    [(19, True, math.inf, False), (19, True, 20, True), (5, True, math.inf, True), (19, False, None, True)],
    ids=["noise", "close but dear", "far apart", "the user's own"],
)
def test_an_age_is_left_out_only_if_it_is_noise_and_the_words_say_so(fitting, tuned, may_rise_to, is_said):
    plant = ongoing(part(duration=0.1))
    plan = results_of(plant, {"opportunity.A": 22, "fitting.A": fitting})
    if tuned:
        plan = replace(plan, trials=1, age_ranges={"fitting.A": (0, may_rise_to)})
    text = " ".join(plan_in_words(plant, plan))
    assert "from 22 days" in text
    assert (f"from {fitting} days if the job fits" in text) == is_said
    assert ("left out of these words" in text) != is_said


@pytest.mark.slow
def test_the_kiln_as_a_planner_reads_it(command):
    briefly = ["--policy", "thresholds", "--policy", "opportunistic", "--trials", 60, "--replications", 500]
    out = command("tune", CONFIGS / "kiln.toml", *briefly, "--out", "run").out
    run = omopt.Run("run")
    page = html.unescape(Path("run/report.html").read_text(encoding="utf-8"))
    for text, details in ((out, "Ranking"), (page, "<h2>Ranking")):
        top, _, rest = text.partition(details)
        assert "replace at every turnaround" in top and "no planned replacement" not in text
        assert not JARGON.search(top)
        assert "lower bound" in rest and "opportunistic: the best p" in rest

    lead, count = run._results.lead, 4000
    exact = run.plan(lead.label)
    said = exact.with_parameters(without_needless_ages(run.plant, lead).parameters)
    loss = omopt.compare(run.plant, {"said": said, "exact": exact}, replications=count)["exact"].saving
    assert loss.mean <= 0.005 * lead.cost.mean + SIGMAS * error_of(loss, count)

    warning, own = "Warning: it matters.", f"{lead.label}: inspections are free."
    others = ["lookahead was left out: it is slow.", "age: not safely within the cap."]
    parted = sorted_notes(replace(run._results, notes=[*others, warning, own]))
    assert parted == ([warning, "This plan: inspections are free."], others)


def cells_of(path):
    return {
        sheet.title: [cell.value for row in sheet.iter_rows() for cell in row if cell.data_type != "f"]
        for sheet in openpyxl.load_workbook(path)
    }


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.slow
def test_labels_reach_the_terminal_and_the_schedule(command):
    Path("pump.toml").write_text(LABELLED, encoding="utf-8")
    Path("plan.toml").write_text('policy = "age"', encoding="utf-8")
    checked = command("check", "pump.toml").out
    assert all(label in checked for label in (TAG, TRADE, f"600 {CURRENCY} a stop"))
    few = ["--plan", "plan.toml", "--replications", 100]
    assert f"seal ({TAG}, {TRADE}): replace at" in command("simulate", "pump.toml", *few).out

    command("schedule", "pump.toml", *few, "--out", "s.csv", "--out", "s.xlsx", "--out", "s.ics")
    first = rows_of("s.csv")[0]
    assert (first["tag"], first["trade"], first["currency"]) == (f"'{TAG}", TRADE, CURRENCY)
    assert float(first["cost of the stop"]) == 600 + 300
    sheets = cells_of("s.xlsx")
    assert all({TAG, TRADE} <= set(sheets[title]) for title in ("Schedule", "Spares"))
    assert f"Cost ({CURRENCY})" in sheets["Forecast"]
    event = icalendar.Calendar.from_ical(Path("s.ics").read_bytes()).walk("vevent")[0]
    assert event["description"] == f"Replace seal ({TAG}, {TRADE}): it is due.\nCost: 900 {CURRENCY}."


def test_labels_are_invisible_where_not_given(command):
    Path("plan.toml").write_text('policy = "age"', encoding="utf-8")
    pump = CONFIGS / "pump.toml"
    command("schedule", pump, "--plan", "plan.toml", "--replications", 100, "--out", "s.csv")
    assert list(rows_of("s.csv")[0]) == ["stop", "time", "kind", "component", "reason"]
    for flags in ([], ["--json"]):
        assert not re.search(r"\b(tag|trade|currency)\b", command("check", pump, *flags).out, re.IGNORECASE)


@pytest.mark.slow
def test_labels_reach_a_run_and_stay_text(command):
    Path("pump.toml").write_text(LABELLED, encoding="utf-8")
    out = command("tune", "pump.toml", "--policy", "opportunistic", "--out", "run").out
    assert f" {CURRENCY} a year. It saves" in out
    page = Path("run/report.html").read_text(encoding="utf-8")
    for label in (TAG, CURRENCY):
        assert html.escape(label) in page and label not in page
    sheets = cells_of("run/plan.xlsx")
    assert {TAG, TRADE} <= set(sheets["Plan"]) and f"Saving ({CURRENCY})" in sheets["Ranking"]
    assert [row["trade"] for row in rows_of("run/plans.csv")[:2]] == [TRADE, ""]
    assert {row["currency"] for row in rows_of("run/results.csv")} == {CURRENCY}
    command("verify", "run")
