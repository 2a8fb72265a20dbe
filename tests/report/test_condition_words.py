"""What a user reads of readings, tests and unavailability."""

import csv
import html
import math
from dataclasses import replace

import openpyxl
import pytest

import omopt
from omopt.comparison.results import Monitoring
from omopt.plant.condition import Safeguard
from omopt.plant.warnings import assumptions
from omopt.policies.description import describe
from omopt.policies.plan import make_plan
from omopt.simulation.estimate import Estimate
from omopt.wording.cost_split import costs_by_component
from omopt.wording.idle_settings import idle_settings
from omopt.wording.monitoring import worth_of_monitoring
from omopt.wording.plan_names import plain_name
from omopt.wording.plans import plan_in_words
from omopt.wording.protection import NOT_CERTIFIED, against_cap
from tests.support import CONFIGS

BEARING, PUMP, VALVE = "input bearing", "oil pump", "relief valve"
ON_CONDITION = omopt.RunToFailure(t_round=45, alarm={BEARING: 8, PUMP: 3.5}, watch={BEARING: 5.5})
TESTED = omopt.Age(
    test={VALVE: 700, "transmitter A": 240, "transmitter B": 240},
    test_opportunity={VALVE: 150},
    first_test={"transmitter B": 120},
)


@pytest.fixture(scope="module")
def gearbox():
    return omopt.load_plant(CONFIGS / "gearbox.toml")


@pytest.fixture(scope="module")
def separator():
    return omopt.load_plant(CONFIGS / "separator.toml")


def described(plant, policy):
    return plant.on_meter, describe(make_plan(policy, plant.on_meter))


def words(plant, policy):
    return "\n".join(plan_in_words(*described(plant, policy)))


def test_a_part_on_condition_has_its_levels_and_is_not_run_to_failure(gearbox):
    bearing, gears, pump, _, rounds = words(gearbox, ON_CONDITION).splitlines()
    assert bearing == (
        "input bearing: read it every 45 days and at every stop; at 8 or more (alarm), stop the plant and replace "
        "it; at 5.5 or more (watch), replace it if the plant is stopped anyway"
    )
    assert gears == "gear set: run to failure"
    assert (
        pump
        == "oil pump: follow its sensor; at 3.5 or less (alarm), replace it at the next stop, within 7 days"
    )
    assert rounds.endswith("a round reads input bearing.")


def test_rounds_delays_and_tests_go_by_the_calendar_on_a_meter(gearbox, separator):
    text = words(gearbox.replace(usage="6 h per day"), ON_CONDITION)
    assert "every 45 days" in text and "within 7 days" in text
    assert "every 240 days, first after 120 days" in words(separator.replace(usage="6 h per day"), TESTED)


def test_a_policy_of_ones_own_reads_every_part(gearbox):
    class Own(omopt.Policy):
        def choose(self, stop):
            return []

    plant, plan = described(gearbox, Own(t_round=30))
    assert "a round reads input bearing, gear set." in "\n".join(plan_in_words(plant, plan))
    assert idle_settings(plant, plan) == []


def test_a_hidden_part_that_is_left_alone_stays_failed(separator):
    text = words(separator, omopt.RunToFailure(test={VALVE: 365}))
    assert "transmitter A: it is never tested or replaced, so once it fails it stays failed" in text
    assert "stop the plant to test it every 365 days" in text and "the tests miss it stays failed" in text
    assert "waits for the next stop" not in text
    once = omopt.RunToFailure(test={VALVE: 365})
    assert "relief valve: it is never tested" in words(separator.replace(horizon=300), once)


@pytest.mark.parametrize(
    ("name", "settings", "note"),
    [
        ("gearbox", ON_CONDITION.parameters, None),
        ("gearbox", {"t_round": 45}, "t_round has no effect, since a round has nothing to read"),
        ("gearbox", {"t_round": 45, "alarm": {PUMP: 3.5}}, "nothing to read"),
        ("gearbox", {"alarm": {BEARING: 8}}, "checked only when the plant stops"),
        ("gearbox", {"t_round": 45, "watch": {BEARING: 5}}, "to no purpose"),
        ("gearbox", {"alarm": {PUMP: 3.5}, "watch": {PUMP: 3.2}}, "watch.oil pump has no effect"),
        ("gearbox", {"alarm": {PUMP: 3.5}, "watch": {PUMP: 4}}, None),
        ("separator", TESTED.parameters, None),
        ("separator", {"test": {VALVE: 100}, "test_opportunity": {VALVE: 100}}, "due by then"),
        ("separator", {"first_test": {VALVE: 100}}, "one test, and no more"),
    ],
)
def test_a_setting_that_does_nothing_has_a_note(request, name, settings, note):
    notes = idle_settings(*described(request.getfixturevalue(name), omopt.Age(**settings)))
    assert [note in each for each in notes] == ([True] if note else [])


def test_check_gives_a_hidden_part_no_failure_stop(command):
    text = command("check", CONFIGS / "separator.toml").out
    assert "waits for a stop" not in text and text.count("no stop  ") == 3
    assert "needs a stop and finds 90% of failures; while it has failed, that costs 150,000 a year" in text
    evident, hidden, *_ = command("check", CONFIGS / "separator.toml", "--json").json["components"]
    assert (evident["failure_stop"], hidden["failure_stop"]) == (8000 + 1500 + 12_000, None)
    assert hidden["test"] == {"cost": 400, "needs_stop": True, "detection": 0.9} and "test" not in evident


def test_a_standby_that_cannot_fail_has_a_notice(command):
    [warning] = omopt.load_plant(CONFIGS / "station.toml").warnings
    assert "never to fail while it waits, and always to start" in warning and "dormant_life" in warning
    assert command("check", CONFIGS / "station.toml").err.count(warning) == 1
    assert omopt.load_plant(CONFIGS / "duty-standby.toml").warnings == []


@pytest.mark.parametrize(("failed_cost", "needed", "notices"), [(0, 1, 1), (5, 1, 0), (0, 4, 0)])
def test_dead_units_that_cost_nothing_have_a_notice(failed_cost, needed, notices):
    names = [f"turbine {number}" for number in range(5)]
    keys = {"lifetime": {"shape": 2, "scale": 9}, "preventive_cost": 1, "failure_surplus": 1}
    plant = omopt.Plant(
        fixed_cost=1,
        components=[keys | {"name": name, "failed_cost": failed_cost} for name in names],
        groups=[{"name": "farm", "members": names, "needed": needed}],
    )
    assert ["failed_cost" in text for text in assumptions(plant)] == [True] * notices


@pytest.mark.parametrize(
    ("cap", "verdict"),
    [(None, ""), (0.3, "within the cap"), (0.25, "too near the cap to tell"), (0.05, "over the cap")],
)
def test_a_cap_is_judged_by_the_whole_interval(cap, verdict):
    assert against_cap(Safeguard("valve", (0,), 1, 0.0, cap), Estimate(0.2, 0.0, (0.1, 0.3))) == verdict


def run_of(plant, policy, folder):
    policies = [{"policy": "age", "label": "old"}, {"policy": policy}]
    return omopt.run({"plant": plant, "policies": policies, "replications": 100}, out=folder)


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.slow
def test_a_run_has_the_levels_and_what_they_are_worth(gearbox, tmp_path):
    run = run_of(gearbox, ON_CONDITION, tmp_path / "run")
    results, lead = run._results, run._results["run_to_failure"]
    assert plain_name(lead) == "replacing on condition"
    assert "along with other work" not in "".join(plan_in_words(gearbox, lead))
    [row] = [row for row in rows_of(run.folder / "plans.csv") if row["watch"]]
    assert (row["component"], float(row["alarm"]), float(row["watch"])) == (BEARING, 8, 5.5)
    costs = costs_by_component(gearbox, lead.by_kind, lead.by_component)
    assert costs[BEARING]["readings"] == pytest.approx(15 * lead.by_component[BEARING]["checks"])
    assert omopt.verify(run.folder).ok

    for saving, pays, said in (
        (Estimate(900, 1, (800, 1000)), True, "is worth 900 a year"),
        (Estimate(50, 1, (-50, 150)), True, "no sure saving"),
        (Estimate(0, 0, (0, 0)), False, "does not pay"),
    ):
        monitored = replace(results, monitoring=Monitoring("old", lead.label, saving, pays))
        assert [said in line for line in worth_of_monitoring(gearbox, monitored)] == [True]


@pytest.mark.slow
def test_readings_take_no_stops_place_in_the_timeline(gearbox, tmp_path):
    policy = omopt.Age(t_round=10, alarm={BEARING: 6}, interval={BEARING: math.inf})
    run = omopt.run(
        {"plant": gearbox, "policies": [{"policy": policy}], "replications": 100}, out=tmp_path / "run"
    )
    stops = run._details.timeline.stops
    assert all(stop.is_stop for stop in stops) and any("alarm" in stop.replaced.values() for stop in stops)
    assert "Alarm" in (run.folder / "plots" / "wear.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_run_has_each_unavailability_wherever_people_read(separator, tmp_path):
    run = run_of(separator, TESTED, tmp_path / "run")
    figure = run._results.lead.unavailability["trip"]
    page = html.unescape((run.folder / "report.html").read_text(encoding="utf-8"))
    assert f"{figure.mean:.5f} ± " in page and NOT_CERTIFIED in page and "never tests relief valve" in page
    rows = [row for row in rows_of(run.folder / "unavailability.csv") if row["function"] == "trip"]
    assert (float(rows[0]["unavailability_high"]), rows[0]["note"]) == (figure.ci[1], NOT_CERTIFIED)
    sheet = list(openpyxl.load_workbook(run.folder / "plan.xlsx")["Protection"].values)
    assert sheet[4][1:3] == ("trip (1 of 2)", float(f"{figure.mean:.4g}")) and NOT_CERTIFIED in sheet[-1][0]
    assert NOT_CERTIFIED in (run.folder / run._results.lead.plan).read_text(encoding="utf-8")
    assert omopt.verify(run.folder).ok


@pytest.mark.slow
def test_the_lines_of_a_trace_add_up_to_the_history(command):
    line = "simulate", CONFIGS / "separator.toml", "--policy", "age", "--set", "test.transmitter A=200"
    line += "--horizon", 9000, "--replications", 1, "--trace"
    *rows, remark = command(*line).out.partition("Before it")[2].split("\n\n")[0].splitlines()[1:]
    amounts = [cell for row in rows for cell in row.split()[1:3]] + [remark.split()[-1].rstrip(".")]
    total = command(*line, "--json").json["cost"]["mean"]
    assert sum(float(amount.replace(",", "")) for amount in amounts) == pytest.approx(
        total, abs=len(amounts) / 2
    )
    assert len(rows) < 9000 / 200  # the tests that it passes are left out
