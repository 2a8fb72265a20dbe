import re
import shutil

import pytest

import omopt
from experiments.monthly_updates import FIRST_LOG, HALVED, LARGE_FLEET, write_log
from tests.app.logs import OPTIONS, Form, dropped, orders, words_of
from tests.app.serving import NARROW, overflows
from tests.support import CONFIGS

pytestmark = pytest.mark.slow  # each needs a search
RUN, CHANGES = "runs/may", "/changes?run=runs/may"
THEN = "2024-07"


@pytest.fixture(scope="module")
def _may(tmp_path_factory):
    root = tmp_path_factory.mktemp("may")
    (root / "orders.csv").write_text(orders(end=THEN))
    records = {"file": root / "orders.csv", "where": ["Floc!=P-12"], "until": "2024-06-30", **OPTIONS}
    plant = omopt.load_plant(CONFIGS / "pump.toml", records=records)
    policies = [{"policy": "age", "search": "all", "trials": 20}]
    omopt.run({"plant": plant, "policies": policies, "replications": 200, "bound": False}, out=root / RUN)
    return root


@pytest.fixture
def may(_may, folder):
    shutil.copytree(_may, folder, dirs_exist_ok=True)


def arguments(client, form, button="See whether to keep the plan"):
    form.press(button)
    return " ".join(client.site.jobs.all()[0].order.arguments(False))


def test_new_records_are_read_as_the_run_s_and_not_as_another_site_s(client, may):
    other = Form(client, dropped(client, "other.csv", orders(end="2020")))
    other.change({"where": "Floc=P-01"})
    form = Form(client, dropped(client, "june.csv", orders(), CHANGES))
    assert re.search(r"Now: a log of 2 components on 11 units.* to 2024-12", form.text)
    assert "only the new rows" not in form.text
    assert "already rests on" not in form.text
    assert arguments(client, form).endswith("--failed ZM02 --where Floc!=P-12 --forget until")


def test_a_choice_of_the_run_can_be_dropped(client, may):
    form = Form(client, dropped(client, "june.csv", orders(), CHANGES))
    form.change({"where": ""})
    assert "Now: a log of 2 components on 12 units" in form.text
    assert "--forget where" in arguments(client, form)


def test_a_renamed_column_does_not_keep_the_run_s_header(client, may):
    form = Form(client, dropped(client, "june.csv", orders().replace("Assembly", "Part"), CHANGES))
    assert 'no column "Assembly"' in form.text
    assert "only the new rows" not in form.text
    form.change({"role:3": "component"})
    assert "--column component=Part" in arguments(client, form)


def test_last_month_s_file_is_noticed(client, may):
    form = Form(client, client.get(f"{CHANGES}&file=orders.csv"))
    assert "only the new rows" not in form.text
    form.change({"until": "2024-06-30"})
    assert "already rests on" in form.text


@pytest.mark.parametrize("start", [THEN, "2022"])
def test_new_rows_alone_are_noticed_and_joined_to_the_old(client, may, folder, start):
    form = Form(client, client.post(CHANGES, data={"cells": orders(start, delimiter="\t")}))
    assert "only the new rows" in form.text
    whole = Form(client, client.get(form.press("Add the earlier rows").headers["X-Go-To"]))
    assert "only the new rows" not in whole.text
    assert (folder / "imports/orders-joined.csv").read_bytes() == orders().encode()


def test_rows_are_not_joined_to_a_file_that_has_changed_since(client, may, folder):
    (folder / "orders.csv").write_text(orders(end="2020"))
    form = Form(client, dropped(client, "june.csv", orders(THEN), CHANGES))
    assert "no longer has the records behind this plan" in form.press("Add the earlier rows").text


def test_a_plan_with_no_records_says_how_to_go_on(client, pump_run):
    address = f"/changes?run={pump_run}"
    assert "lifetimes that were typed in" in words_of(client.get(address).text)
    form = Form(client, dropped(client, "a.csv", (CONFIGS / "trucks-log.csv").read_text(), address))
    assert "gives no lifetime for any component" in form.text
    assert "See whether" not in form.text
    form = Form(client, dropped(client, "b.csv", (CONFIGS / "pump-log.csv").read_text(), address))
    assert arguments(client, form) == f"update {pump_run} --records imports/b.csv"


def test_the_plant_takes_the_new_records_so_that_its_next_search_has_them(client, may, folder):
    shutil.copy(CONFIGS / "pump.toml", folder)
    form = Form(client, dropped(client, "june.csv", orders(), CHANGES))
    assert "makes these the records of pump.toml" in form.text
    form.press("See whether to keep the plan")
    client.site.jobs._children[1].wait()
    updated = client.site.jobs.get(1).run
    assert omopt.load_plant(folder / "pump.toml").components == omopt.Run(folder / updated).plant.components
    assert "differs from the plant" not in client.get("/plan", params={"run": updated}).text


def test_an_update_does_not_hide_an_edit_that_it_leaves_out(client, may, folder):
    plant = (CONFIGS / "pump.toml").read_text()
    (folder / "pump.toml").write_text(plant.replace("fixed_cost = ", "fixed_cost = 1"))
    page = dropped(client, "june.csv", orders(), CHANGES)
    assert "it leaves out your edits" in words_of(page.text)
    Form(client, page).press("See whether to keep the plan")
    client.site.jobs._children[1].wait()
    for screen in ("/changes", "/plan", "/stop"):
        assert (
            "differs from the plant" in client.get(screen, params={"run": client.site.jobs.get(1).run}).text
        )
    assert "not the plant's latest plan" in words_of(client.get(CHANGES).text)


def test_a_later_search_says_that_it_hides_a_part_that_has_changed(client, folder):
    log = write_log(folder / "log.csv", 1, FIRST_LOG + 720, FIRST_LOG, LARGE_FLEET)
    shutil.copy(CONFIGS / "pump.toml", folder)

    def searched(number, **options):
        plant = omopt.load_plant(folder / "pump.toml", records={"file": log, **options})
        policies = [{"policy": "age", "search": "all", "trials": 20}]
        study = {"plant": plant, "policies": policies, "replications": 100, "bound": False}
        return omopt.run(study, out=folder / f"runs/pump-{number}")

    def warns(run):
        page = words_of(client.get("/plan", params={"run": f"runs/{run.folder.name}"}).text)
        return bool(re.search(f"{HALVED} has changed: .* which hides that", page))

    whole = searched(1)
    assert not warns(whole)
    update = omopt.update(whole, log, out=folder / "runs/pump-2")
    assert warns(whole)
    assert not warns(update)
    assert not warns(searched(3, since="2024-01-01"))


def test_in_a_browser_the_answer_is_that_of_the_command_line(may, page, served, repeated):
    page.goto(served.at(CHANGES))
    file = {"name": "june.csv", "mimeType": "text/csv", "buffer": orders(THEN).encode()}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_role("button", name="Add the earlier rows").click()
    page.get_by_role("button", name="See whether to keep the plan").click()
    page.get_by_role("heading", name="What moved since may").wait_for()
    page.set_viewport_size(NARROW)
    assert not overflows(page)

    result, text = repeated(page.content()), page.locator("main").inner_text()
    assert ("Keep your plan" in text) == result["keep"]
    assert result["moved"]["records"] in text
    for each in result["moved"]["lifetimes"]:
        assert re.search(rf"{each['component']}\s+{each['failures_before']}\s+{each['failures']}\s", text)
