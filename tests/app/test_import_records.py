import html
import io
import re
import shutil
import tomllib

import openpyxl
import pytest

import omopt
from tests.app.logs import OPTIONS, ROLES, Form, dropped, orders, words_of
from tests.app.serving import NARROW, overflows
from tests.support import CONFIGS

LIVES = "Part,Age,State\n" + "".join(
    f"seal,{age},{state}\n" for age, state in zip((3, 5, 6, 8, 9, 11, 12), "AAAABAC", strict=True)
)


def explained(client, name="orders.csv", text=None):
    form = Form(client, dropped(client, name, text or orders(parts=["bearing"])))
    form.change(ROLES)
    form.tick("failed", "ZM02")
    return form


def test_a_file_is_kept_as_it_came_and_never_overwritten(client, folder):
    for text in (LIVES, LIVES + "seal,13,A\r\n"):
        dropped(client, "../my lives.csv", text)
    assert (folder / "imports/my lives.csv").read_bytes() == LIVES.encode()
    assert (folder / "imports/my lives-2.csv").read_bytes().endswith(b"13,A\r\n")


@pytest.mark.parametrize(
    ("sent", "problem"),
    [
        ({"params": {"name": "a.pdf"}, "content": b"%PDF"}, '"a.pdf" is no table'),
        ({"params": {"name": "a.csv"}, "content": b""}, '"a.csv" is empty'),
        ({"data": {"cells": " \r\n"}}, "Nothing was pasted"),
    ],
)
def test_what_is_no_table_is_refused(client, folder, sent, problem):
    assert problem in words_of(client.post("/import", **sent).text)
    assert not (folder / "imports").exists()


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Component,Beta,Eta\nseal,2,300\n", "a parts list"),
        ("Teil,Preis\nDichtung,20\nLager,30\n", "a parts list"),
        ("Part,Hours,Failed\nA1,200,yes\nA2,300,no\n", "failure records"),
        ("Date,Part,Cost\n2020-01-01,seal,20\n2021-01-01,seal,30\n", "failure records"),
    ],
)
def test_the_kind_is_guessed(client, text, kind):
    assert f"Taken for {kind}." in dropped(client, "a.csv", text).text


def test_pasted_cells_are_read_with_no_last_empty_row(client):
    cells = "Hours\tFailed\r\n" + "".join(f"{age},5\tyes\r\n" for age in (10, 25, 31, 44))
    form = Form(client, client.post("/import", data={"cells": cells}))
    assert "4 lifetimes of 1 component, ages in hours" in form.text


@pytest.mark.slow
def test_columns_and_words_are_chosen_and_the_command_gives_the_same_fit(client, repeated):
    form = Form(client, dropped(client, "orders.csv", orders(parts=["bearing"])))
    assert form.fields["is_wear"] == ""  # though the numbers of the orders rise as wear would
    form.change(ROLES)
    assert "a tick for “ZM0" in form.text
    form.tick("failed", "ZM02")

    (fit,) = repeated(form.part)["components"]
    known = omopt.fit(CONFIGS / "pump-log.csv", where="component=bearing")["bearing"]
    assert fit["failures"] == known.failures
    assert f"ZM02 {known.failures} A failure" in form.text
    assert f"shape {fit['shape']:.3f}" in form.text
    assert "--column event=OrdTyp --failed ZM02" in form.text


def test_a_word_can_be_left_out_or_mended_and_a_column_left_unread(client):
    form = Form(client, dropped(client, "lives.csv", LIVES))
    form.tick("failed", "A")
    assert "7 lifetimes" in form.text
    form.tick("left_out", "C", "State!=C")
    assert "6 lifetimes" in form.text
    assert "C 1 Left out" in form.text
    form.tick("repaired", "B")
    assert "--failed A --repaired B" in form.text
    form.change({"repaired:event:B": None, "failed:event:B": None, "role:0": ""})
    assert "--column component= --failed A --where" in form.text


def test_a_word_that_loses_its_tick_ends_every_row_being_a_failure(client):
    form = Form(client, dropped(client, "lives.csv", LIVES))
    form.change({"all_failed": "on"})
    assert "lives.csv --all-failed" in form.text
    form.change({"failed:event:C": None})
    assert "lives.csv --failed A --failed B Copy" in form.text


@pytest.mark.slow
@pytest.mark.parametrize("name", ["may.csv", "june.csv"])
def test_a_later_file_is_read_the_same_way_but_not_cut_off(client, folder, name):
    (folder / "may.csv").write_text(orders(end="2022", parts=["bearing"]))
    form = Form(client, client.get("/import?file=may.csv"))
    form.change(ROLES | {"until": "2021-12-31"})
    form.tick("failed", "ZM02")
    assert "to 2021-12-31" in Form(client, client.get("/import?file=may.csv")).text

    (folder / name).write_text(orders(parts=["bearing"]))
    later = Form(client, client.get(f"/import?file={name}"))
    assert "Read with your choices" in later.page
    assert re.search(r"where OrdTyp is ZM02\. It runs from 2016-01-01 to 2024", later.text)
    assert "Read as" not in Form(client, client.get(f"/import?file={name}&afresh=1")).text


def test_a_remembered_word_that_a_later_file_lacks_can_be_unticked(client):
    Form(client, dropped(client, "a.csv", LIVES)).change({"failed:event:A": "A", "failed:event:C": "C"})
    form = Form(client, dropped(client, "b.csv", LIVES.replace(",C", ",B")))
    assert "C 0 Not in this file" in form.text
    form.change({"failed:event:C": None})
    assert "5 failures where State is A" in form.text


def test_a_choice_that_a_message_offers_is_taken_with_a_tick(client):
    form = Form(client, dropped(client, "a.csv", LIVES.replace("Age", "Run so far")))
    form.tick("failed", "A")
    assert 'name="answer:1" value="time=Run so far"' in form.part
    form.change({"answer:1": "time=Run so far"})
    assert "7 lifetimes" in form.text


def test_a_choice_with_no_effect_is_shown_as_such(client):
    form = Form(client, dropped(client, "a.csv", LIVES))
    form.tick("failed", "A")
    form.change({"role:0": "position"})
    assert form.fields["role:0"] == "position"
    assert "Not used in such records" in form.text


def test_a_plant_s_records_are_read_as_that_plant_reads_them(client, folder):
    (folder / "lives.csv").write_text(LIVES)
    (folder / "a.toml").write_text(
        'components = []\nrecords = { file = "lives.csv", failed = "A", shape = [2, 4] }'
    )
    form = Form(client, client.get("/import?file=lives.csv"))
    assert "Read with your choices in a.toml" in form.page
    assert "lives.csv --failed A --shape 2:4" in form.text


def test_a_plant_whose_parts_are_in_a_table_is_offered_too(client, folder):
    shutil.copy(CONFIGS / "pump-costs.csv", folder)
    (folder / "a.toml").write_text('name = "Costs"\ncomponents = "pump-costs.csv"')
    form = Form(client, dropped(client, "a.csv", LIVES))
    form.tick("failed", "A")
    assert "Costs a.toml Gets the lifetimes of seal from" in form.text


def test_a_damaged_memory_is_passed_over(client, folder):
    Form(client, dropped(client, "a.csv", LIVES)).tick("failed", "A")
    for file in (folder / ".omopt/choices").iterdir():
        file.write_text('{"kind": "records", "file": "x", "choices": {"failed": 7}}')
    assert "A 5 Not understood" in Form(client, client.get("/import?file=imports/a.csv")).text


def test_the_rows_are_shown_while_the_sheet_is_in_doubt(client):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title, ages in (("North", (3, 5, 8)), ("South", (13, 15, 18, 21))):
        sheet = book.create_sheet(title)
        for row in [("Hours", "Failed"), *((age, "yes") for age in ages)]:
            sheet.append(row)
    book.save(content)
    form = Form(client, dropped(client, "lives.xlsx", content.getvalue()))
    assert "The columns of the sheet North" in form.text
    assert "could be on any of the sheets" in form.text
    form.change({"sheet": "South"})
    assert "4 lifetimes" in form.text


@pytest.mark.slow
def test_a_new_plant_has_the_same_lifetimes_and_no_made_up_costs(client, folder):
    assert explained(client).press("Make a plant").headers["X-Go-To"] == "/plant?file=orders.toml"
    path = folder / "orders.toml"
    keys = tomllib.loads(path.read_text())
    assert keys["components"] == [{"name": "bearing"}]
    assert "fixed_cost" not in keys

    path.write_text(
        path.read_text().replace('"bearing"', '"bearing"\npreventive_cost = 1\nfailure_surplus = 9')
    )
    fitted = omopt.fit(folder / "imports/orders.csv", **OPTIONS)["bearing"].lifetime
    assert omopt.load_plant(path, fixed_cost=1).components[0].lifetime.scale == fitted.scale


def test_ages_need_a_unit_before_a_plant_takes_them(client, folder):
    form = Form(client, dropped(client, "lives.csv", LIVES))
    form.tick("failed", "A")
    assert "Choose it under “Unit of ages”" in words_of(form.press("Make a plant").text)
    form.change({"time_unit": "month"})
    form.press("Make a plant")
    assert tomllib.loads((folder / "lives.toml").read_text())["records"]["time_unit"] == "month"


@pytest.mark.slow
@pytest.mark.parametrize("earlier", ["", 'records = "old.csv"\r\n'])
def test_records_are_given_to_a_plant_and_all_else_in_its_file_stays(client, folder, earlier):
    (folder / "site").mkdir()
    path, text = folder / "site/pump.toml", (CONFIGS / "pump.toml").read_text().replace("\n", "\r\n")
    path.write_bytes(f"\ufeff{earlier}{text}".encode())
    explained(client).press("Use for Pump")
    kept = iter(path.read_bytes().decode().splitlines(keepends=True))
    assert all(line in kept for line in text.splitlines(keepends=True))
    assert tomllib.loads(path.read_text())["records"] == {"file": "../imports/orders.csv", **OPTIONS}
    seal, bearing = omopt.load_plant(path).components
    assert (seal.lifetime.scale, round(bearing.lifetime.scale, -2)) == (260, 700)


def test_names_and_words_stay_text(client):
    text = (
        LIVES.replace("seal", "<script>1</script>").replace(",A\n", ",=1+1<b>\n").replace("Age", "Age (<i>)")
    )
    form = Form(client, dropped(client, "a.csv", text))
    form.change({"failed:event:=1+1<b>": "=1+1<b>"})
    assert "5 failures where State is =1+1<b>" in form.text
    assert not re.search("<(script|i)>|1<b>", form.part)


def test_a_second_file_must_lie_in_the_folder(client, folder):
    (folder.parent / "failures.csv").write_text("date\n2020-01-01\n")
    form = Form(client, dropped(client, "a.csv", LIVES))
    form.change({"failures": "../failures.csv"})
    assert "is not in the app's folder" in form.text


@pytest.mark.slow
def test_readings_of_wear_ask_for_their_limits(client, folder, repeated):
    shutil.copy(CONFIGS / "gearbox-readings.csv", folder)
    form = Form(client, client.get("/import?file=gearbox-readings.csv"))
    assert "the level at which each part fails" in form.text
    form.change({"limit:input bearing": "11", "limit:gear set": "120"})
    for fit in repeated(form.part)["components"]:
        assert f"scale {fit['scale']:,.0f}" in form.text
    assert b"<svg" in client.get(html.unescape(re.search(r'<img src="(.*?)"', form.part)[1])).content
    assert "X-Go-To" in form.change({"is_wear": ""}).headers


@pytest.mark.slow
def test_in_a_browser_a_log_becomes_a_plant(page, served, folder):
    page.goto(served.at("/import"))
    page.get_by_text("Or paste cells").click()
    page.get_by_label("Cells, with their headers").fill(orders(delimiter="\t"))
    page.get_by_role("button", name="Read the cells").click()
    for header, role in (("Floc", "Machine"), ("Assembly", "Part"), ("OrdTyp", "What happened")):
        with page.expect_response(re.compile("/import/records")):
            page.get_by_label(f"{header}: taken for").select_option(label=role)
        page.locator("[aria-busy]").wait_for(state="detached")
    page.get_by_label("Failure: ZM02").check()
    page.get_by_text("a log of 2 components on 12 units").wait_for()
    page.reload()
    assert page.locator("#reading img").evaluate("async img => (await img.decode(), img.naturalWidth)") > 0
    page.set_viewport_size(NARROW)
    assert not overflows(page)

    page.get_by_role("button", name="Make a plant").click()
    page.wait_for_url(re.compile("/plant"))
    assert tomllib.loads((folder / "pasted.toml").read_text())["records"] == {
        "file": "imports/pasted.tsv",
        **OPTIONS,
    }
