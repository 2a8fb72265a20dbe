import os
import re
import shutil
import time

import pytest

import omopt
from omopt.common.text import number
from omopt.studies.shorthand import suitable_policies
from tests.app.serving import NARROW, overflows
from tests.app.stopping import new_run, text_of
from tests.support import CONFIGS, FIXTURES, stored_run

MARKUP = "<img src=x onerror=alert(1)>"


def changed(client, run, value, address="/what-if"):
    return client.post(address, data={"run": run, "set:interval.seal": value})


def test_the_start_page_lists_what_the_command_line_has_made(client, folder, pump_run):
    (folder / "broken.toml").write_text("name = \n")
    shutil.copy(CONFIGS / "pump-log.csv", folder)
    page = client.get("/").text
    for address in ("/plant?file=pump.toml", f"/plan?run={pump_run}", "/import?file=pump-log.csv"):
        assert f'href="{address}"' in page
    assert re.search(r'class="bad">broken.toml.*line 1', page)
    assert client.get("/plan?plant=pump.toml").url.params["run"] == pump_run


def test_an_example_leaves_a_changed_copy_of_it_alone(client, folder):
    (folder / "pump.toml").write_text("# mine")
    answer = client.post("/example", data={"example": "pump.toml", "then": "show"}, follow_redirects=False)
    assert answer.headers["location"] == "/plant?file=pump-2.toml"
    assert (folder / "pump.toml").read_text() == "# mine"
    assert (folder / "pump-2.toml").read_bytes() == (CONFIGS / "pump.toml").read_bytes()


def test_the_plan_has_the_figures_that_its_command_gives_and_the_runs_files(
    client, folder, pump_run, repeated
):
    page = client.get("/plan", params={"run": pump_run})
    best = repeated(page.text)["results"][0]
    assert f"mean cost of {best['cost']['mean']:,.0f} a year" in text_of(page)
    assert f"saves {best['saving']['mean']:,.0f} a year" in text_of(page)
    files = re.findall(r'href="/download\?file=([^"]*)"', page.text)
    assert {file.rpartition(".")[2] for file in files} == {"xlsx", "html", "toml", "csv"}
    for file in files:
        assert client.get("/download", params={"file": file}).content == (folder / file).read_bytes()


def test_the_plan_says_if_its_plant_differs_whatever_the_files_date(client, folder, pump_run):
    file, text = folder / "pump.toml", (CONFIGS / "pump.toml").read_text()
    for ending, differs in (("# a remark", False), ("max_age = 300", True), ("max_age = -1", True)):
        for written in (0, time.time() + 60):
            file.write_text(text + ending)
            os.utime(file, (written, written))
            assert ("differs from the plant" in client.get("/plan", params={"run": pump_run}).text) == differs


def test_a_note_on_the_plans_names_the_pages_field_and_not_the_flag(client, folder):
    _, notes = suitable_policies(omopt.load_plant(CONFIGS / "trucks.toml"))
    page = client.get("/plan", params={"run": new_run(folder, "pump.toml", notes=notes)})
    assert "Ask for it with “Kind of plan” lookahead." in text_of(page)
    assert "--policy" not in text_of(page)


def test_a_new_search_keeps_the_limits_of_the_last(client, folder):
    shutil.copy(CONFIGS / "pump.toml", folder)
    study = {"plant": folder / "pump.toml", "policies": [{"policy": "age"}], "replications": 50}
    omopt.run(study | {"max_failures": 9.5, "bound": False}, out=folder / "runs/pump-1")
    assert 'name="max-failures" value="9.5"' in client.get("/plan?plant=pump.toml").text
    assert "omopt tune pump.toml --max-failures 9.5<" in client.post("/tune?plant=pump.toml").text
    assert "omopt tune pump.toml<" in client.post("/tune?plant=pump.toml&max-failures=").text


@pytest.mark.slow
def test_a_plan_that_decides_anew_has_a_schedule_and_nothing_to_change_by_hand(client, folder):
    study = {"plant": CONFIGS / "pump.toml", "policies": [{"policy": "lookahead"}], "replications": 200}
    omopt.run(study | {"bound": False}, out=folder / "runs/pump-1")
    page = text_of(client.get("/plan?run=runs/pump-1"))
    assert "Best plan: deciding anew at each stop" in page
    assert "Schedule and spares" in page
    assert "Change it by hand" not in page


def test_a_change_by_hand_costs_what_its_command_says(client, pump_run, repeated):
    answer = changed(client, pump_run, "2 months")
    plans = {plan["label"]: plan for plan in repeated(answer.text)["results"]}
    by_hand = plans["thresholds, changed"]
    assert by_hand["parameters"]["interval.seal"] == pytest.approx(365.25 / 6)
    assert f"costs {number(-by_hand['saving']['mean'])} a year more" in text_of(answer)


def test_a_change_by_hand_outlasts_the_server_until_it_is_taken_back(client, new_client, pump_run):
    said = text_of(changed(client, pump_run, "61"))
    later, run = new_client(), {"run": pump_run}
    assert (
        'name="set:interval.seal" value="61"' in later.get("/plan", params=run | {"token": "the-token"}).text
    )
    assert text_of(later.get("/what-if", params=run)) == said
    assert 'value="61"' not in later.post("/what-if/start-over", data=run).text
    assert text_of(later.get("/what-if", params=run)) == "These are the values of the tuned plan."


@pytest.mark.parametrize("value", ["-3", "0", "soon", "1e-9", "nan", "1,200", MARKUP])
def test_a_bad_age_is_marked_and_gets_no_figure(client, pump_run, value):
    answer = changed(client, pump_run, value)
    assert 'data-marks="set:interval.seal"' in answer.text
    assert "Your change" not in answer.text
    assert MARKUP not in answer.text


def test_a_changed_plan_is_saved_as_an_ordinary_plan_file(client, folder, pump_run):
    assert "plans/pump-by-hand.toml" in changed(client, pump_run, "", "/what-if/save").text
    tuned = omopt.Run(folder / pump_run).plan().parameters
    assert omopt.load_plan(folder / "plans/pump-by-hand.toml").parameters == {
        **tuned,
        "interval.seal": float("inf"),
    }


@pytest.mark.slow
def test_the_runs_of_earlier_releases_open(client, folder):
    runs = [stored_run(version, folder / f"format-{version}") for version in (1, 2)]
    for run in [*runs, shutil.copytree(FIXTURES / "run-format-1", folder / "no-page")]:
        assert f'href="/plan?run={run.name}"' in client.get("/").text
        for address in ("/plan", "/stop", "/changes", "/schedule", "/what-if"):
            answer = client.get(address, params={"run": run.name})
            assert answer.status_code == 200, (address, run.name, text_of(answer))


@pytest.mark.slow
def test_a_newcomer_has_a_plan_in_one_click_and_changes_it_by_hand(page, folder, command):
    page.get_by_role("button", name="Find the plan: Pump", exact=True).click()
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Go on").click()
    page.get_by_role("progressbar").first.wait_for()
    page.get_by_role("heading", name="Pump: maintenance plan").wait_for()
    verdict = page.locator(".verdict p").first.inner_text()
    assert verdict in " ".join(command("tune", CONFIGS / "pump.toml").out.split())
    with page.expect_download() as download:
        page.get_by_role("link", name="Workbook for the planner").click()
    assert download.value.path().read_bytes() == next(folder.glob("runs/*/*.xlsx")).read_bytes()

    age = page.get_by_label("seal: At the latest (days)")
    tuned = age.input_value()
    age.fill("soon")
    page.locator("#what-if [aria-invalid]").wait_for()
    age.fill("3 months")
    page.get_by_text("a year more").wait_for()
    assert age.get_attribute("aria-invalid") is None
    page.reload()
    page.get_by_text("a year more").wait_for()
    page.set_viewport_size(NARROW)
    assert not overflows(page)
    page.get_by_role("button", name="Back to the tuned plan").click()
    page.get_by_text("These are the values of the tuned plan.").wait_for()
    assert age.input_value() == tuned


@pytest.mark.slow
def test_names_stay_text_on_every_page(page, served, folder):
    plant = (CONFIGS / "pump.toml").read_text().replace("Pump", MARKUP).replace("seal", f'\\"> {MARKUP}')
    (folder / f"{MARKUP}.toml").write_text(plant)
    page.reload()
    page.get_by_role("button", name="Find the plan", exact=True).click()
    page.get_by_role("heading", name=f"{MARKUP}: maintenance plan").wait_for()
    page.get_by_label(f"{MARKUP}: At the latest").fill("100")
    page.get_by_text("a year more").wait_for()
    for tab in ("Plan", "Plant", "Stop now", "What changed", "Start"):
        page.locator("header").get_by_role("link", name=tab, exact=True).click()
        page.wait_for_load_state("networkidle")
        assert MARKUP in page.locator("body").inner_text()
        assert page.locator("img[src=x]").count() == 0
