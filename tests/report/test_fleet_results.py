"""A fleet's figures, wherever they are shown."""

import html
import json
import re
import xml.etree.ElementTree as ET
from dataclasses import replace

import openpyxl
import pytest

import omopt
from omopt.tuning.logistics import notes_on_logistics
from omopt.wording.listings import COST_KINDS, causes_of_downtime
from omopt.wording.notes import sorted_notes
from tests.support import CONFIGS, part

UNITS = ["<script>", "=SUM(A1)", "$x^$", "_x\x1b[31m"]
SHELF = "=<i>[red]"
KEYS = ("campaigns", "bay_load", "spares")
WORKING = omopt.Age(stock={SHELF: 3}, batch={SHELF: 2}, in_campaign={"a": 50}, season={"9": 0.8})
NEVER = omopt.RunToFailure(campaign_after=9)


@pytest.fixture(scope="module")
def plant():
    spares = {"lead_time": 60, "holding_cost": "1 per year", "order_cost": 1, "shelf": SHELF}
    return omopt.Plant(
        time_unit="day",
        horizon=1000,
        fixed_cost=5,
        downtime_cost=2,
        stop_duration=3,
        fleet={"units": UNITS, "bays": 1, "campaign": {"cost": 9, "delay": 7, "running_cost": 1}},
        seasons={"closed": [1]},
        components=[part("a", scale=200) | {"spares": spares}, part("b", scale=300)],
    )


@pytest.fixture(scope="module")
def run(plant, tmp_path_factory):
    policies = [{"label": "never", "policy": NEVER}, {"label": "working", "policy": WORKING}]
    study = {"plant": plant, "policies": policies, "replications": 200}
    sweep = {"over": "campaign_after", "values": [1, 9]}
    return omopt.run(study | {"sweep": sweep}, out=tmp_path_factory.mktemp("fleet") / "run", jobs=1)


def test_a_comparison_has_the_figures_of_a_simulation(plant):
    alone = omopt.simulate(plant, WORKING, replications=200, jobs=1).to_dict()
    comparison = omopt.compare(plant, {"never": NEVER, "working": WORKING}, replications=200, jobs=1)
    working, never = comparison.to_dict()["results"]
    assert {key: working[key] for key in KEYS} == {key: alone[key] for key in KEYS}
    assert never["waits_for_ever"] and "waits_for_ever" not in working
    assert "never never calls a campaign" in comparison.warnings[-1]
    assert [text.partition(":")[0] for text in comparison.warnings if "default of 1" in text] == ["never"]
    row = comparison.to_frame().loc["working"]
    assert (row["campaigns"], row["bay_load"]) == (alone["campaigns"]["mean"], alone["bay_load"])
    assert row[f"stock_out.{SHELF}"] == alone["spares"][SHELF]["stock_out"] > 0


def test_every_part_of_the_cost_and_the_downtime_has_a_title(plant, run):
    plan = run.results[0]
    shown = sum(plan["by_kind"].get(kind, 0) for kind in COST_KINDS)
    assert shown == pytest.approx(plan["cost"]["mean"], rel=1e-9)
    shown = sum(plan["downtime_by_cause"][cause] for cause in causes_of_downtime(plant))
    assert shown == pytest.approx(plan["downtime"]["mean"], rel=1e-9)


@pytest.mark.slow
def test_a_run_verifies_until_a_figure_of_its_fleet_is_edited(run):
    assert omopt.verify(run.folder, jobs=1).ok
    file = run.folder / "results.json"
    text = file.read_text(encoding="utf-8")
    data = json.loads(text)
    data["results"][0]["spares"][SHELF]["stock_out"] /= 2
    file.write_text(json.dumps(data), encoding="utf-8")
    differences = omopt.verify(run.folder, jobs=1).differences
    file.write_text(text, encoding="utf-8")
    assert any("stock_out" in difference for difference in differences)


def test_a_plan_that_waits_for_ever_says_so_wherever_it_is_shown(run):
    page = html.unescape((run.folder / "report.html").read_text(encoding="utf-8"))
    assert "That baseline waits for ever" in page and "<td>never (waits for ever)</td>" in page
    assert len(re.findall(r"± [\d.,]+ \(waits for ever\)</td>", page)) == 2  # both plans, at 9 in the sweep
    for name in ("plans/never.toml", "plots/ranking.svg"):
        assert "waits for ever" in (run.folder / name).read_text(encoding="utf-8")
    assert "waits for ever" not in (run.folder / "plans/working.toml").read_text(encoding="utf-8")
    assert list(run.to_frame()["waits_for_ever"]) == [False, True]


def test_only_a_plan_without_a_stock_is_said_to_have_the_default(run):
    [note] = [note for note in run.to_dict()["notes"] if "default of 1" in note]
    assert note.startswith("In the baseline")


def test_a_baseline_that_a_search_leaves_without_stock_is_noted_beside_the_plan(run):
    notes = notes_on_logistics(run.plant, {"never": NEVER}, {"working": "all"}, "never")
    [note] = sorted_notes(replace(run._results, notes=notes)).on_the_plan
    assert note.startswith("The baseline never: stock.")


def test_the_timeline_has_all_the_downtime_of_its_history(run):
    timeline = run._details.timeline
    outcome = omopt.simulate(run.plant, WORKING, replications=1, jobs=1).to_frame()
    working = sum(min(stop.duration, 1000 - stop.time) for stop in timeline.stops)
    waiting = sum(wait.duration for wait in timeline.waits)
    assert waiting > 0 and working + waiting == pytest.approx(outcome["downtime"][0])
    assert len(timeline.campaigns) == outcome["campaigns"][0]


def test_names_of_units_and_shelves_stay_text(run):
    page = (run.folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<i>" not in page and SHELF in html.unescape(page)
    drawn = set(ET.parse(run.folder / "plots/timeline.svg").getroot().itertext())
    assert {name.replace("\x1b", "\\x1b") for name in UNITS} <= drawn
    book = openpyxl.load_workbook(run.folder / "plan.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)


def test_the_workbook_has_the_stock_and_the_ages_by_month(run):
    book = openpyxl.load_workbook(run.folder / "plan.xlsx")
    stock = dict(zip(*list(book["Stock"].values)[:2], strict=True))
    assert [stock[key] for key in ("Spares of", "Hold", "Batch", "Reorder at")] == [SHELF, 3, 2, 1]
    assert ("a", "in a campaign from", 40, 50) in book["Ages by month"].values


def test_the_terminal_shows_a_trace_whose_costs_add_up(run, command):
    flags = "--policy", "age", "--set", "season.9=0.8", "--replications", 1, "--jobs", 1, "--trace"
    simulate = "simulate", run.folder / "plant.toml", *flags
    out, cost = command(*simulate).out, command(*simulate, "--json").json["cost"]["mean"]
    lines = re.findall(
        r"^ *[\d,.]+ +(?:[\d.]+ +)?([\d,.]+) +([\d,.]+)  ", out.partition("first history")[2], re.M
    )
    amounts = [float(text.replace(",", "")) for line in lines for text in line]
    assert sum(amounts) == pytest.approx(cost, abs=0.5 * sum(map(bool, amounts)))  # each is rounded
    for words in (
        "is down, and waits",
        "the campaign begins",
        "a delivery of 1",
        "In September",
        "default of 1",
    ):
        assert words in out
    assert "\x1b" not in out


def test_stock_is_set_by_a_flag(command):
    flags = "--policy", "age", "--set", "stock.engine=3", "--replications", 2, "--jobs", 1
    out = command("simulate", CONFIGS / "trucks.toml", *flags).out
    assert "Spares of engine: hold 3;" in out and "no stock is given for transmission, turbo," in out
    assert "added over the 30 units" in out and "In the fleet, a new part" not in out  # too few to count on


def test_a_single_plant_has_none_of_these_keys(pair):
    result = omopt.compare(pair, [omopt.Age()], replications=10, jobs=1).to_dict()["results"][0]
    assert not {*KEYS, "waits_for_ever"} & set(result)
