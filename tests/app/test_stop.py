"""Stop now, and the schedule: each says what its command prints."""

import logging
import re
import shutil

import pytest

from tests.app.serving import NARROW, overflows
from tests.app.stopping import TODAY, advice_page, arguments_of, entered, form_of, link, new_run, text_of
from tests.support import CONFIGS, stored_run

CREWS_LINE = re.compile(r"\s\d+\s+[\d.]+\s+[\d.]+\s+[\d.]+\s")  # a row of the terminal's table of jobs


@pytest.fixture
def agreeing(command, folder, monkeypatch):
    """Run a page's command. Each line that it prints is on the page, and so is each warning. Gives its JSON."""

    def checked(page):
        assert page.status_code == 200, text_of(page)
        monkeypatch.chdir(folder)
        logger = logging.getLogger("omopt")
        of_the_app, said = logger.handlers, text_of(page)
        ended, figures = command(*arguments_of(page)), command(*arguments_of(page), "--json").json
        logger.handlers = of_the_app  # the command line has taken the log over
        printed = re.sub(r"\nX is due.*?\n\n", "\n", ended.out, flags=re.DOTALL)  # the chart of letters
        for line in [*printed.splitlines(), *ended.err.replace("Warning: ", "").splitlines()]:
            if not (
                ("Crew 1" in said and (CREWS_LINE.search(line) or " Crew " in line)) or "To see what" in line
            ):
                for piece in re.split(r"--[a-z-]+", line):
                    assert " ".join(piece.split()) in said
        assert not re.search(r"\s--[a-z]", said.partition("To repeat this")[0])
        return figures

    return checked


def schedule_page(client, run, **asked):
    return client.get("/schedule", params={"run": run, "on": TODAY} | asked)


def test_the_advice_is_that_of_its_command_with_a_state_and_without(client, pump_run, agreeing):
    assert agreeing(advice_page(client, pump_run, failed="seal"))["replace"] == {"seal": "failed"}
    entered(client, pump_run, {"age:bearing": "5 years"})
    assert agreeing(advice_page(client, pump_run, failed="seal"))["replace"]["bearing"] == "due"


@pytest.mark.slow
def test_the_schedule_and_its_files_are_those_of_its_command(client, folder, pump_run, agreeing, command):
    entered(client, pump_run, {"age:seal": "100", "age:bearing": "100"})
    page = schedule_page(client, pump_run, within="1 year")
    assert agreeing(page)["date"] == TODAY
    command(*arguments_of(page), "--out", "jobs.csv")
    assert client.get(link(page, "Jobs as CSV")).content == (folder / "jobs.csv").read_bytes()


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"window": "a while"}, 'window: expected a positive time, such as "12 h", got "a while"'),
        ({"failed": "<i>rotor"}, 'unknown component "<i>rotor"'),
        ({"on": "4 Jan"}, "“Today's date”: expected a date"),
        ({"level:seal": "3"}, "it has no level"),
        ({"out:seal": "soon"}, "seal: expected a time from now"),
    ],
)
def test_a_bad_question_is_refused(client, pump_run, asked, message):
    page = advice_page(client, pump_run, **asked)
    assert (page.status_code, "<i>" in page.text) == (400, False)
    assert message in text_of(page)


def test_a_schedule_that_is_refused_keeps_its_form(client, pump_run):
    page = schedule_page(client, pump_run, within="for ever")
    assert "within: expected a positive time" in text_of(page)
    assert 'name="within" value="for ever"' in page.text


def test_advice_for_a_plant_that_has_changed_says_so(client, folder, pump_run):
    assert "differs from the plant" not in client.get("/stop", params={"run": pump_run}).text
    (folder / "pump.toml").write_text((CONFIGS / "pump.toml").read_text() + "max_age = 300\n")
    assert "pump.toml differs from the plant" in client.get("/stop", params={"run": pump_run}).text


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_run_gives_advice_and_a_schedule(client, folder, version, agreeing):
    run = stored_run(version, folder / "old").relative_to(folder).as_posix()
    part = re.search(r'name="failed" value="([^"]*)"', client.get("/stop", params={"run": run}).text)[1]
    assert agreeing(advice_page(client, run, failed=part))["replace"][part] == "failed"
    assert agreeing(schedule_page(client, run, within="90"))["date"] == TODAY


@pytest.mark.slow
def test_a_run_in_which_no_plan_meets_the_cap_has_none_to_follow(client, folder):
    run = new_run(folder, "pump.toml", max_failures=1e-6)
    for address in ("/stop", "/stop/advice", "/schedule", "/schedule/file?kind=csv"):
        assert (
            "No plan of this run meets its caps"
            in client.get(f"{address}{'?&'['?' in address]}run={run}").text
        )


@pytest.mark.slow
def test_a_plan_in_python_runs_only_if_code_is_allowed(new_client, client, folder, tmp_path, agreeing):
    mark = tmp_path / "ran"
    (folder / "own.py").write_text(
        f"import omopt, pathlib\npathlib.Path({str(mark)!r}).touch()\nclass Own(omopt.Age):\n    pass\n"
    )
    run = new_run(folder, "pump.toml", f"{folder / 'own.py'}:Own", baseline="Own")
    mark.unlink()
    for address in ("/stop?", "/stop/advice?", "/schedule?", "/schedule/file?kind=csv&"):
        assert '"Own" is written in Python' in text_of(client.get(f"{address}run={run}"))
    assert not mark.exists()
    trusting = new_client(allow_code=True)
    trusting.cookies = client.cookies
    assert agreeing(advice_page(trusting, run, failed="seal"))["replace"] == {"seal": "failed"}


@pytest.mark.slow
def test_readings_count_whether_remembered_or_taken_now(client, folder, agreeing):
    watch = {"watch.input bearing": 5.5, "watch.gear set": 70, "t_round": 45}
    run = new_run(folder, "gearbox.toml", {"policy": "run_to_failure", "set": watch})
    entered(
        client,
        run,
        {"age:gear set": "900", "level:gear set": "75", "age:input bearing": "300"},
        on="2027-01-01",
    )
    advice = agreeing(advice_page(client, run, **{"level:input bearing": "6.2"}))
    assert advice["replace"] == {"input bearing": "watch", "gear set": "watch"}
    assert [life["source"] for life in advice["remaining_life"].values()] == [
        "reading",
        "earlier reading",
        "age",
    ]
    assert agreeing(schedule_page(client, run, within="90"))["remaining_life"]["gear set"]["level"] > 75


@pytest.mark.slow
def test_a_hidden_part_goes_by_its_last_test(client, folder, agreeing):
    run = new_run(folder, "separator.toml", {"policy": "run_to_failure", "set": {"test.relief valve": 365}})
    entered(client, run, {"age:relief valve": "900", "tested:relief valve": "2025-12-01"})
    assert "relief valve" in agreeing(advice_page(client, run, failed="transmitter A"))["tests"]


@pytest.mark.slow
def test_a_member_that_is_out_or_on_standby_stays_so(client, folder, agreeing):
    run = new_run(folder, "station.toml")
    entered(client, run, {"waiting:pump 1": "yes"}, on="2027-01-01")
    assert agreeing(advice_page(client, run, failed="gate drive"))["waiting"] == ["pump 1"]
    page = advice_page(client, run, **{"out:pump 2": "48 h"})
    assert "waiting" not in agreeing(page)
    assert "pump 2=5" in arguments_of(page)


@pytest.mark.slow
@pytest.mark.parametrize("keys", ['time_unit = "km"', 'time_unit = "km"\nusage = "2 km per day"'])
def test_an_age_may_go_by_the_meter(client, folder, agreeing, keys):
    (folder / "van.toml").write_text((CONFIGS / "pump.toml").read_text().replace('time_unit = "day"', keys))
    run = new_run(folder, "van.toml", {"policy": "age", "set": {"interval.seal": 200}})
    entered(client, run, {"meter:": "1000", "put_in_at:seal": "810", "put_in_at:bearing": "900"})
    assert agreeing(advice_page(client, run))["replace"] == {}
    entered(client, run, {"meter:": "1020"})
    assert agreeing(advice_page(client, run))["replace"] == {"seal": "due"}
    assert agreeing(schedule_page(client, run))["if_stopped"] == {"seal": "due"}


@pytest.mark.slow
def test_a_truck_draws_on_the_shelf_and_gets_no_window(client, folder, agreeing):
    shutil.copy(CONFIGS / "trucks-log.csv", folder)
    run = new_run(folder, "trucks.toml")
    stock = {"count:turbo": "0", "count.0:turbo": "2", "arrives.0:turbo": "2027-01-10"}
    entered(client, run, {"records": "trucks-log.csv"} | stock)
    entered(client, run, {"age:brakes": "1"}, unit="T02")
    form = client.get("/stop", params={"run": run, "on": TODAY})
    assert 'name="window"' not in form.text
    assert "a unit may have to wait (bays, spares)" in text_of(form)
    assert "Say which has stopped, with “Which unit”" in text_of(advice_page(client, run, failed="turbo"))
    advice = agreeing(advice_page(client, run, unit="T02", failed="turbo"))
    assert (advice["unit"], "spare" in advice["waits_for"]) == ("T02", True)
    ahead = agreeing(schedule_page(client, run, within="60"))
    assert (ahead["shelf"]["turbo"], ahead["units"]["T02"]["ages"]["brakes"]) == (0, 1)
    after_the_delivery = advice_page(client, run, on="2027-01-11", unit="T02", failed="turbo")
    done = form_of(client.get(link(after_the_delivery, "Record the work as done")))
    assert (done["unit"], done["installed:turbo"], done["count:turbo"]) == ("T02", "2027-01-11", "1")


@pytest.mark.slow
def test_the_night_call_on_a_narrow_screen_and_on_paper(page, served, folder, repeated):
    name = "<img src=x onerror=alert(1)>"
    (folder / "kiln.toml").write_text((CONFIGS / "kiln.toml").read_text().replace("inlet seal", name))
    run = new_run(folder, "kiln.toml", "opportunistic")
    page.set_viewport_size(NARROW)
    page.goto(served.at(f"/stop?run={run}"))
    page.get_by_role("link", name="Enter today's state").click()
    page.get_by_label("crusher hammers: Or its age").fill("170")
    assert not overflows(page)
    page.get_by_role("button", name="Save").click()
    page.get_by_role("checkbox", name=name).check()
    page.get_by_label("How long are we down anyway?").fill("24")
    page.keyboard.press("Enter")
    page.get_by_role("heading", name="Do these jobs").wait_for()
    assert not overflows(page)

    page.emulate_media(media="print")
    jobs = repeated(page.content())["jobs"]
    assert {job["component"] for job in jobs} >= {name, "crusher hammers"}
    assert page.locator(".crews li").count() == len(jobs)
    for job in jobs:
        crew = page.locator(".crews section", has_text=f"Crew {job['crew']}").inner_text()
        assert f"{job['component']}\nFrom {24 * job['start']:.0f} to {24 * job['end']:.0f} hours" in crew
    assert page.get_by_text("No age is known for").is_visible()
    assert not page.locator("form").is_visible()


@pytest.mark.slow
def test_the_schedule_follows_the_state_and_gives_its_files(pump_run, page, served):
    page.goto(served.at(f"/plan?run={pump_run}"))
    page.get_by_role("link", name="Enter today's state").click()
    page.get_by_label("seal: Or its age").fill("5 years")
    page.get_by_role("button", name="Save").click()
    page.get_by_label("How far ahead").fill("1 day")
    page.get_by_role("button", name="Show", exact=True).click()
    page.locator("#schedule pre", has_text="--within '1 day'").wait_for()
    assert "seal (due)" in page.locator("#schedule tbody").first.inner_text()
    for title, opening in {"Workbook": b"PK", "Calendar": b"BEGIN:VCALENDAR", "Chart": b"%PDF"}.items():
        with page.expect_download() as download:
            page.locator("#schedule").get_by_role("link", name=title).click()
        assert download.value.path().read_bytes().startswith(opening)
