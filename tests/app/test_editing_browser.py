"""The editor of a plant, in a real browser."""

import re
import shutil
import tomllib

import pytest

import omopt
from experiments.generated_plants import generated_plant, write_plant
from tests.app.serving import NARROW, PATIENCE, overflows, serving
from tests.support import CONFIGS

pytestmark = pytest.mark.slow
expect = pytest.importorskip("playwright.sync_api").expect  # the run on the lowest versions has no browser
expect.set_options(timeout=PATIENCE / 10)


@pytest.fixture
def kiln(page, served, folder):
    shutil.copy(CONFIGS / "kiln.toml", folder)
    page.goto(served.at("/plant?file=kiln.toml"))
    return folder / "kiln.toml"


def cell(page, label):
    return page.get_by_label(label, exact=True)


def type_into(page, label, text, then="Enter"):
    cell(page, label).click()
    page.keyboard.type(text)
    if then:
        page.keyboard.press(then)


def saved(page, path):
    """Once the page has its answers."""
    expect(page.locator("body")).not_to_have_class(re.compile("sending"))
    return tomllib.loads(path.read_text())


def paste(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+v")


def test_cells_are_typed_as_in_a_sheet_and_a_bad_one_is_marked(page, kiln):
    cell(page, "Shape of burner pipe").click()
    for text, key in [("3.1", "Tab"), ("14 months", "Enter"), ("390", "ArrowRight"), ("1,200", "ArrowUp")]:
        page.keyboard.type(text)
        page.keyboard.press(key)
    page.keyboard.type("9")
    page.keyboard.press("Escape")
    _, pipe, seal, *_ = saved(page, kiln)["components"]
    assert (pipe["lifetime"]["shape"], pipe["lifetime"]["scale"]) == (3.1, "14 months")
    assert (seal["lifetime"]["scale"], seal["preventive_cost"], pipe["preventive_cost"]) == (
        390,
        1200,
        30_000,
    )
    expect(cell(page, "Preventive cost of inlet seal")).to_have_value("1200")
    expect(page.locator("#notes")).to_contain_text('Read "1,200" as 1200.')
    expect(page.locator("#cell-help")).to_contain_text("The work of replacing it alone")

    type_into(page, "Shape of fan bearing", "tbd")
    expect(page.locator(".faults")).to_have_text('Shape: Expected a positive number, got "tbd".')
    page.reload()
    page.get_by_role("button", name="Find the plan").click(force=True)
    expect(cell(page, "Shape of fan bearing")).to_be_focused()
    page.keyboard.press("Control+z")
    expect(cell(page, "Shape of fan bearing")).to_have_value("2")
    page.get_by_role("button", name="Undo").click()
    assert saved(page, kiln)["components"][2]["preventive_cost"] == 14_000
    page.keyboard.press("Control+y")
    assert saved(page, kiln)["components"][2]["preventive_cost"] == 1200
    page.set_viewport_size(NARROW)
    assert not overflows(page)


def test_a_plant_is_pasted_and_typed_in_and_its_search_begins(page, folder):
    page.get_by_role("button", name="Type in a plant").click()
    cell(page, "Name of part 1").click()
    paste(page, "<script>alert(1)</script>\t2.5\t260\t150\t1,550\r\n=1+1\t3\t1 year\t400\t3000\r\n")
    expect(cell(page, "Scale of =1+1")).to_have_value("1 year")
    page.get_by_role("button", name="Add a part").click()
    expect(cell(page, "Name of part 3")).to_be_focused()
    page.get_by_role("button", name="Remove part 3").click()
    page.get_by_label("Add a column: Parts").select_option(label="Life limit")
    expect(cell(page, "Life limit of <script>alert(1)</script>")).to_be_focused()
    type_into(page, "Fixed cost", "600", then=None)
    page.get_by_role("button", name="Find the plan").click(force=True)
    page.wait_for_url(re.compile(r"/(job|plan)\?"))
    plant = omopt.load_plant(folder / "new-plant.toml")
    assert plant.fixed_cost == 600 and plant.surpluses.tolist() == [1400, 2600]


def test_a_cell_that_is_being_typed_outlasts_a_reload_and_its_tab(page, served, kiln):
    type_into(page, "Crews", "fou", then=None)
    page.reload()
    expect(cell(page, "Crews")).to_have_value("fou")
    type_into(page, "Crews", "4", then=None)
    other = page.context.new_page()
    page.close(run_before_unload=True)
    other.goto(served.at("/plant?file=kiln.toml"))
    expect(cell(other, "Crews")).to_have_value("4")
    assert saved(other, kiln)["crews"] == 4


def test_a_second_tab_overwrites_nothing(page, served, kiln, folder):
    other = page.context.new_page()
    other.goto(served.at("/plant?file=kiln.toml"))
    type_into(page, "Fixed cost", "111", then=None)
    type_into(other, "Crews", "5")
    assert saved(other, kiln)["crews"] == 5
    page.keyboard.press("Enter")
    expect(page.locator(".differences .other").last).to_contain_text("crews = 5")
    page.get_by_role("button", name="Keep this page's").click()
    assert (saved(page, kiln)["fixed_cost"], saved(page, kiln)["crews"]) == (111, 3)
    assert omopt.load_plant(folder / "kiln-not-chosen.toml").crews == 5


def test_a_killed_server_loses_no_edit(page, served, kiln, folder):
    type_into(page, "Crews", "many")
    expect(cell(page, "Crews")).to_have_attribute("aria-invalid", "true")
    served.process.kill()
    served.process.wait()
    type_into(page, "Fixed cost", "111")
    expect(page.locator("#trouble")).to_contain_text("This browser keeps them")
    later = page.context.new_page()
    page.close()
    with serving(folder, "--port", served.at("").rpartition(":")[2]) as again:
        later.goto(again.address)
        later.get_by_role("link", name="Kiln line").click()
        expect(cell(later, "Fixed cost")).to_have_value("111")
        expect(cell(later, "Crews")).to_have_value("many")
        type_into(later, "Crews", "2")
        assert saved(later, kiln)["fixed_cost"] == 111


def test_fast_typing_in_a_plant_of_200_parts_loses_nothing(page, served, folder):
    plant = generated_plant(200, 1)
    path = write_plant(plant, folder / "large.toml")
    page.goto(served.at("/plant?file=large.toml"))
    page.locator("[name='components/179/current_interval']").click()
    page.keyboard.type("".join(f"{300 + number}\n" for number in range(21)), delay=15)
    intervals = [part.get("current_interval") for part in saved(page, path)["components"]]
    assert intervals == [None] * 179 + [*range(300, 321)]
    after = omopt.load_plant(path)
    assert (
        after.replace(components=[part.replace(current_interval=None) for part in after.components]) == plant
    )
