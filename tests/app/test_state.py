"""Today's state is entered once, kept in a file, and never assumed in silence."""

import shutil
import tomllib

import pytest

from tests.app.logs import Form, dropped
from tests.app.stopping import TODAY, advice_page, entered, form_of, link, new_run, text_of
from tests.support import CONFIGS

LATER = "2027-02-03"  # by 30 days
SAVED = 303


def parts_in(folder, name="pump"):
    return tomllib.loads((folder / f"{name}.state.toml").read_text())["parts"]


def test_unknown_ages_are_flagged_and_looking_writes_nothing(client, folder, pump_run):
    for address in ("/stop", "/stop/advice"):
        page = client.get(address, params={"run": pump_run, "on": TODAY})
        assert f"No age is known for any part. Such a part is taken to have been new on {TODAY}" in text_of(
            page
        )
    assert not list(folder.glob("*.state.toml"))
    entered(client, pump_run, {"age:seal": "40"})
    assert "No age is known for bearing." in text_of(advice_page(client, pump_run))
    assert "No age is known" not in text_of(advice_page(client, pump_run, failed="bearing"))


def test_ages_move_on_with_the_date_and_serve_the_next_run(client, folder, pump_run):
    assert (
        entered(client, pump_run, {"age:seal": "40", "installed:bearing": "2026-12-25"}).status_code == SAVED
    )
    shutil.copytree(folder / pump_run, folder / "runs/pump-2")
    later = text_of(client.get("/state", params={"run": "runs/pump-2", "on": LATER}))
    assert "seal 70 days old, as entered" in later
    assert "bearing 40 days old, as entered" in later
    said = text_of(advice_page(client, "runs/pump-2", on=LATER))
    assert f"The ages of 2 parts: as entered on {TODAY}, and moved on to today." in said


def test_saving_again_dates_only_what_has_changed(client, folder, pump_run):
    entered(client, pump_run, {"age:seal": "40", "age:bearing": "2 months"})
    entered(client, pump_run, {"installed:bearing": "2027-02-01"}, on=LATER)
    parts = {
        name: {key: str(value) for key, value in part.items()} for name, part in parts_in(folder).items()
    }
    assert parts == {
        "seal": {"age": "40 days", "on": TODAY},
        "bearing": {"installed": "2027-02-01", "on": LATER},
    }


@pytest.mark.parametrize(
    ("typed", "mark", "message"),
    [
        (
            {"age:seal": "<b>old"},
            "age:seal",
            'seal, “Or its age”: expected a number, 0 or more, as in 120 or "4',
        ),
        ({"age:seal": "3", "installed:seal": TODAY}, "age:seal", "given in two ways"),
        ({"installed:seal": LATER}, None, "which is after today"),
        ({"age:seal": "3 km"}, None, "seal: age"),
        ({"records": "pump-log.csv"}, None, "Say which the plant is, with “Which unit”"),
        ({"records": "../log.csv"}, None, "not in the app's folder"),
    ],
)
def test_a_bad_entry_is_not_saved(client, folder, pump_run, typed, mark, message):
    shutil.copy(CONFIGS / "pump-log.csv", folder)
    answer = entered(client, pump_run, typed)
    assert message in text_of(answer)
    assert "<b>old" not in answer.text
    assert mark is None or f'data-marks="{mark}"' in answer.text
    assert not (folder / "pump.state.toml").exists()


def test_a_state_that_was_changed_elsewhere_is_not_overwritten(client, folder, pump_run):
    first_tab = form_of(client.get("/state", params={"run": pump_run, "on": TODAY}))
    entered(client, pump_run, {"age:seal": "40"})
    answer = client.post("/state", data=first_tab | {"age:seal": "90"})
    assert (answer.status_code, parts_in(folder)["seal"]["age"]) == (409, "40 days")


def test_saving_leads_back_only_to_the_apps_own_pages(client, pump_run):
    assert entered(client, pump_run, {"back": "//elsewhere"}).headers["location"].startswith("/stop?")


def test_a_state_whose_log_has_gone_can_be_put_right(client, folder, pump_run):
    (folder / "pump.state.toml").write_text(f'on = {TODAY}\nrecords = "gone.csv"\n')
    page = client.get("/stop", params={"run": pump_run})
    assert "gone.csv" in text_of(page)
    assert link(page, "Today's state").startswith("/state?")
    assert entered(client, pump_run, {"records": ""}).status_code == SAVED
    assert advice_page(client, pump_run).status_code == 200


def test_a_state_reads_no_log_outside_the_folder(client, folder, pump_run):
    shutil.copy(CONFIGS / "pump-log.csv", folder.parent)
    (folder / "pump.state.toml").write_text(f'on = {TODAY}\nrecords = "../pump-log.csv"\nunit = "P-03"\n')
    assert advice_page(client, pump_run).status_code == 403


@pytest.mark.slow
def test_the_plants_own_log_is_offered_and_read_as_the_plant_reads_it(client, folder, pump_run):
    rows = ["day,component,event", "2026-01-01,seal,installed", "2026-01-01,bearing,installed"]
    (folder / "log.csv").write_text("\n".join([*rows, "2026-12-05,seal,kaput"]))
    own = 'records = { file = "log.csv", failed = "kaput", columns = { date = "day" } }\n'
    (folder / "pump.toml").write_text(own + (CONFIGS / "pump.toml").read_text())
    offered = client.get(link(advice_page(client, pump_run), "Take the ages from log.csv"))
    client.post("/state", data=form_of(offered))
    said = text_of(advice_page(client, pump_run))
    assert "The ages of 2 parts: from log.csv. The log ends on 2026-12-05" in said
    assert "seal 30, bearing 368" in said

    shutil.copy(folder / "log.csv", folder / "january.csv")
    (folder / "pump.toml").write_text(own.replace("log", "january") + (CONFIGS / "pump.toml").read_text())
    assert "has had later records since: january.csv" in text_of(advice_page(client, pump_run))


@pytest.mark.slow
@pytest.mark.parametrize(("own", "then"), [("may.csv", "imports/june.csv"), ("other.csv", "other.csv")])
def test_ages_from_the_plants_records_follow_them_to_a_new_file(client, folder, pump_run, own, then):
    log = (CONFIGS / "pump-log.csv").read_text()
    for name in ("may.csv", "other.csv"):
        (folder / name).write_text(log)
    (folder / "pump.toml").write_text('records = "may.csv"\n' + (CONFIGS / "pump.toml").read_text())
    entered(client, pump_run, {"records": own, "unit:": "P-03", "age:bearing": "5"})
    form = Form(client, dropped(client, "june.csv", log + "2026-12-25,P-03,seal,failed\n"))
    form.press("Use for Pump")
    said = text_of(advice_page(client, pump_run))
    assert f"The age of 1 part: from {then}" in said
    assert ("seal 10." in said) == (own == "may.csv")
    assert parts_in(folder)["bearing"]["age"] == "5 days"


@pytest.mark.slow
def test_what_was_entered_for_one_machine_does_not_pass_to_another(client, folder, pump_run):
    shutil.copy(CONFIGS / "pump-log.csv", folder)
    entered(client, pump_run, {"records": "pump-log.csv", "unit:": "P-03", "age:seal": "5"})
    assert "Pump, P-03: stop now" in text_of(client.get("/stop", params={"run": pump_run, "on": TODAY}))
    assert "entered for seal is of P-03, not of P-04" in text_of(entered(client, pump_run, {"unit:": "P-04"}))
    assert entered(client, pump_run, {"unit:": "P-04", "age:seal": ""}).status_code == SAVED


@pytest.mark.slow
def test_messages_about_a_log_name_fields_and_no_flags(client, folder, pump_run):
    (folder / "log.csv").write_text((CONFIGS / "pump-log.csv").read_text().replace(",failed", ",kaput"))
    shutil.copy(CONFIGS / "pump-log.csv", folder)
    for name, field in {"log.csv": "“Only rows where”", "pump-log.csv": "“Units” 12"}.items():
        said = text_of(entered(client, pump_run, {"records": name}))
        assert field in said
        assert " --" not in said


@pytest.mark.slow
def test_the_work_of_a_stop_is_recorded_once_it_is_confirmed(client, folder, pump_run):
    entered(client, pump_run, {"age:seal": "40", "age:bearing": "1"})
    proposed = client.get(link(advice_page(client, pump_run, failed="seal"), "Record the work as done"))
    assert parts_in(folder)["seal"]["age"] == "40 days"
    client.post("/state", data=form_of(proposed))
    assert str(parts_in(folder)["seal"]["installed"]) == TODAY
    assert parts_in(folder)["bearing"]["age"] == "1 days"


@pytest.mark.slow
def test_members_keep_what_they_have_run_when_their_duties_change(client, folder):
    run = new_run(folder, "station.toml")
    entered(client, run, {"age:pump 1": "10", "age:pump 2": "10", "age:pump 3": "10"})
    entered(client, run, {"waiting:pump 1": "yes"}, on=LATER)
    page = text_of(client.get("/state", params={"run": run, "on": "2027-02-13"}))
    for name, age in {"pump 1": 40, "pump 2": 50, "pump 3": 20}.items():
        assert f"{name} {age} days old" in page


@pytest.mark.slow
def test_what_is_typed_outlasts_a_reload_and_a_bad_field_is_marked(pump_run, page, served, folder):
    page.goto(served.at(f"/state?run={pump_run}"))
    page.get_by_label("seal: Or its age").fill("soon")
    page.reload()
    page.get_by_role("button", name="Save").click()
    page.locator("[name='age:seal'][aria-invalid]").fill("40")
    page.keyboard.press("Enter")
    page.get_by_text("The age of 1 part: as entered").wait_for()
    assert parts_in(folder)["seal"]["age"] == "40 days"
