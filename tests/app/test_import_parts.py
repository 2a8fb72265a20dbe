"""Importing a parts list or a workbook."""

import html
import json
import re
import shutil

import pytest

import omopt
from tests.app.serving import NARROW, overflows
from tests.files.kiln_workbook import INSTRUCTIONS, kiln_sheets, write_workbook
from tests.support import CONFIGS


class Form:
    """Does what the page's script does."""

    def __init__(self, client, file):
        self.client, self.file = client, file
        self.page = client.get("/import", params={"file": file, "kind": "parts"}).text

    def _post(self, address, **change):
        choices = json.loads(html.unescape(re.search(r'id="choices" value="(.*?)"', self.page)[1]))
        sent = {"choices": choices, **change}
        return self.client.post(address, params={"file": self.file}, json=sent, headers={"X-Omopt": "1"})

    def choose(self, choices):
        for name, value in choices.items():
            assert name in re.findall(r'name="(.*?)"', html.unescape(self.page))
            self.page = self._post("/import/parts", name=name, value=value).text
        return self

    def make(self):
        return self._post("/import/parts/make")


def made(form, folder):
    return omopt.load_plant(folder / form.make().headers["X-Go-To"].partition("file=")[2])


def test_a_missing_setting_is_asked_for_and_nothing_is_overwritten(client, folder):
    shutil.copy(CONFIGS / "truck-parts.csv", folder)
    (folder / "truck-parts.toml").write_text("# mine")
    form = Form(client, "truck-parts.csv")
    assert re.search(r'name="fixed_cost"[^>]*aria-invalid', form.page)
    assert "Fill in “Fixed cost”, under Settings." in form.page
    assert form.make().status_code == 400
    assert "expected a plain number" in form.choose({"fixed_cost": "a lot"}).page
    assert form.make().status_code == 400
    form.choose({"fixed_cost": "1500", "fleet.units": "30", "fleet.bays": "2"})
    assert made(form, folder) == omopt.load_plant(
        folder / "truck-parts.csv", fixed_cost=1500, fleet=30, bays=2
    )
    assert (folder / "truck-parts.toml").read_text() == "# mine"


def test_next_months_file_keeps_the_choices_but_no_correction_of_another_value(client, folder):
    write_workbook(folder / "may.xlsx")
    choices = {"read": list(INSTRUCTIONS.items()), "options": [["fixed_cost", "15000"]]}
    client.post("/import/parts/make", params={"file": "may.xlsx"}, json={"choices": choices})
    sheets = kiln_sheets()
    sheets["Wear parts"][5][3] = 410
    write_workbook(folder / "june.xlsx", sheets)
    form = Form(client, "june.xlsx")
    assert 'the cell is now "410"' in html.unescape(form.page)
    plant = made(form, folder)
    assert (plant.components[2].lifetime.scale, plant.components[5].preventive_cost) == (410, 9000)


def test_a_file_that_has_changed_under_a_correction_makes_no_plant(client, folder):
    text = "Part,Beta,Eta,PM cost,CM cost\n<script>,2,tbd,150,1500\n=1+1,3,900,400,3000\n"
    (folder / "parts.csv").write_text(text)
    form = Form(client, "parts.csv").choose(
        {"fixed_cost": "1", "row 2 (<script>), column Eta, was tbd": "300"}
    )
    assert "<script>" not in form.page
    assert made(form, folder).names == ("<script>", "=1+1")
    (folder / "parts.csv").write_text(text.replace("tbd", "250"))
    assert "has changed since it was shown" in form.make().text


def test_the_latest_choice_of_a_key_holds_and_a_choice_can_be_taken_back(client, folder):
    (folder / "parts.csv").write_text("Part,Beta,A,B,PM cost,CM cost\nseal,2,10,20,150,1500\n")
    cell = "row 2 (seal), column Beta, was 2"
    form = Form(client, "parts.csv").choose(
        {"fixed_cost": "1", "column A": "scale", "column B": "scale", cell: "3"}
    )
    assert made(form, folder).components[0].lifetime == omopt.Weibull(shape=3, scale=20)
    assert "--read" not in form.choose({cell: "2", "column B": ""}).page


@pytest.mark.slow
def test_a_list_of_costs_takes_its_lifetimes_from_a_log(client, folder, repeated, command):
    for name in ("pump-costs.csv", "pump-log.csv"):
        shutil.copy(CONFIGS / name, folder)
    form = Form(client, "pump-costs.csv").choose({"fixed_cost": "600"})
    assert form.make().status_code == 400
    assert "there is no such file" in form.choose({"records": "gone.csv"}).page
    plant = made(form.choose({"records": "pump-log.csv"}), folder)
    assert plant == omopt.load_plant(
        folder / "pump-costs.csv", fixed_cost=600, records=folder / "pump-log.csv"
    )
    assert "lifetime" not in (folder / "pump-costs.toml").read_text()
    assert (
        repeated(form.page)["components"] == command("check", "pump-costs.toml", "--json").json["components"]
    )


@pytest.mark.parametrize(
    "kept",
    [{"read": 5}, {"read": [["what", "ever"], [1, 2], ["dates", "x"]], "options": [["encoding", "x"]]}],
)
def test_choices_from_anyone_do_no_harm(client, folder, kept):
    shutil.copy(CONFIGS / "pump-parts.csv", folder)
    change = {"choices": kept, "name": "crews", "value": "2"}
    assert client.post("/import/parts", params={"file": "pump-parts.csv"}, json=change).status_code == 200


@pytest.mark.slow
def test_a_messy_workbook_becomes_the_kiln_in_a_browser(page, served, tmp_path, repeated, command):
    workbook = write_workbook(tmp_path / "Kiln 2.xlsx")
    page.goto(served.at("/import"))
    page.locator("input[type=file]").set_input_files(workbook)

    def choose(label, text):
        page.get_by_label(label, exact=True).select_option(label=text)
        page.locator("#reading:not([aria-busy])").wait_for()

    for sheet, role in {
        "Wear parts": "Parts",
        "Site data": "Settings",
        "Stops": "Shutdowns",
        "Together": "Parts that are cheaper together",
    }.items():
        choose(f"Sheet {sheet}: holds", role)
    for header, key, unit in [
        ("Wear item", "Name", None),
        ("Slope", "Shape (beta)", None),
        ("Life", "Scale (eta)", "days"),
        ("Planned job (EUR)", "Preventive cost", None),
        ("Breakdown job (EUR)", "Corrective cost (the whole)", None),
        ("Job hrs", "Duration", None),
        ("Outage", "Failure duration", "hours"),
        ("Lost clinker", "Downtime cost", "per hour"),
        ("Cool down and heat up", "Stop duration", None),
        ("Stop", "Name", None),
        ("Days apart", "Every", "days"),
        ("Days down", "Duration", "days"),
    ]:
        choose(f"{header}: taken for", key)
        if unit:
            choose(f"{header}: unit", unit)
    choose("Wear parts row 14", "Left out")
    marked = page.locator("td:has([aria-invalid])")
    assert marked.count() == 2 and 'expected a positive number, got "tbd"' in marked.first.inner_text()
    page.reload()
    page.get_by_label("inlet seal, Life").fill("380")
    page.get_by_label("fan bearing, Planned job").fill("9000")
    page.get_by_label(re.compile("^Fixed cost")).fill("15000")
    page.keyboard.press("Enter")
    page.locator(".verdict").wait_for()
    assert 'corrected: "inlet seal, Life", "fan bearing' in page.locator(".verdict").inner_text()
    shown = page.content()
    page.set_viewport_size(NARROW)
    assert not overflows(page)
    page.get_by_role("button", name="Make the plant").click()
    page.wait_for_url(re.compile(r"/plant\?file=kiln-line.toml"))

    assert omopt.load_plant(served.folder / "kiln-line.toml") == omopt.load_plant(CONFIGS / "kiln.toml")
    kiln = command("check", str(CONFIGS / "kiln.toml"), "--json").json
    of_the_file = {"tables": [], "warnings": []}
    assert repeated(shown) | of_the_file == kiln | of_the_file
    assert (served.folder / "imports/Kiln 2.xlsx").read_bytes() == workbook.read_bytes()


@pytest.mark.slow
def test_pasted_cells_are_put_right_with_the_keyboard(page, served):
    page.goto(served.at("/import"))
    page.get_by_text("Or paste cells").click()
    page.get_by_label("Cells, with").fill("Part\tSlope\tLasts\tPM cost\tCM cost\nseal\t2,5\t300\t150\t1500\n")
    page.get_by_role("button", name="Read the cells").click()
    page.get_by_label("Slope: taken for").select_option("shape")
    page.locator("#reading:not([aria-busy])").wait_for()
    page.get_by_label("Lasts: taken for").focus()
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "Tab"):  # past the shape, which must stay with Slope
        page.keyboard.press(key)
    page.get_by_label(re.compile("^Fixed cost")).press_sequentially("600", delay=50)
    page.get_by_role("button", name="Make the plant").click()
    page.wait_for_url(re.compile(r"/plant\?file=pasted.toml"))
    plant = omopt.load_plant(served.folder / "pasted.toml")
    assert (plant.components[0].lifetime, plant.fixed_cost) == (omopt.Weibull(shape=2.5, scale=300), 600)


def test_the_command_repeats_a_correction_with_an_equals_sign(client, folder, repeated):
    (folder / "parts.csv").write_text("Part,Beta,Eta,PM cost,CM cost\n=A1,2,300,150,1500\n")
    form = Form(client, "parts.csv").choose(
        {"fixed_cost": "1", "row 2 (=A1), column Part, was =A1": "=K1 d=8"}
    )
    assert [part["name"] for part in repeated(form.page)["components"]] == ["=K1 d=8"]


def test_choices_follow_their_parts_when_a_row_is_inserted(client, folder):
    header, rows = "Part,Beta,Eta,PM cost,CM cost\n", "seal (DE),2,tbd,150,1500\nold,3,900,400,3000\n"
    (folder / "may.csv").write_text(header + rows)
    (folder / "june.csv").write_text(f"{header}belt,2,50,10,90\n{rows}")
    Form(client, "may.csv").choose(
        {"fixed_cost": "1", "row 2 (seal (DE)), column Eta, was tbd": "300", "row 3 (old)": "none"}
    )
    form = Form(client, "june.csv")
    assert "“row 3 (old)” now holds for row 4" in form.page
    plant = made(form, folder)
    assert {part.name: part.lifetime.scale for part in plant.components} == {"belt": 50, "seal (DE)": 300}


def test_a_german_list_in_thousands_is_put_right_in_the_pages_own_words(client, folder):
    (folder / "teile.csv").write_text(
        "Bauteil;Beta;Eta (h);Kosten [T€];Ausfall [T€]\nLager;2,5;900;1,2;8\n", "utf-8"
    )
    form = Form(client, "teile.csv")
    assert "Say below what each column is." in form.page and "rename" not in form.page
    form.choose({"column Bauteil": "name"})
    assert "If it should count, say below what it is." in form.page and "say so with" not in form.page
    form.choose({"column Kosten [T€]": "preventive_cost", "column Ausfall [T€]": "corrective_cost"})
    assert "Fixed cost, in T€" in form.page
    for in_doubt in ("5.000", "5000 €"):
        assert form.choose({"fixed_cost": in_doubt}).make().status_code == 400
    plant = made(form.choose({"fixed_cost": "2,5", "discount_rate": "8%"}), folder)
    assert (plant.fixed_cost, plant.discount_rate) == (2.5, 0.08)


def test_a_repair_is_offered_under_the_editors_word(client, folder):
    shutil.copy(CONFIGS / "pump-parts.csv", folder)
    assert re.search(r'value="mending_cost"\s*>Repair cost', Form(client, "pump-parts.csv").page)
