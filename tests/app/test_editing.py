"""The editor of a plant: what it shows, what it marks, and what it writes."""

import re
import shutil
import tomllib

import pytest

import omopt
from omopt.files.plans import MANIFEST_FILE
from tests.app.editor_tab import Tab
from tests.support import CONFIGS

pytestmark = pytest.mark.slow

PLANTS = [path.name for path in sorted(CONFIGS.glob("*.toml")) if "[[components]]" in path.read_text()]
DAMAGE = '[[damages]]\nby = "belt"\ncomponent = "seal"\nchance = 0.1\n'
COSTS = """records = "pump-log.csv"
time_unit = "day"
fixed_cost = 600
components = [{ name = "seal" }, { name = "bearing", preventive_cost = 400 }, { name = "unheard of" }]
"""


@pytest.fixture
def opened(client, folder):
    def tab(file, text=None):
        (folder / file).write_bytes((CONFIGS / file).read_bytes() if text is None else text.encode())
        return Tab(client, file)

    return tab


@pytest.mark.parametrize("file", PLANTS)
def test_an_example_opens_and_an_edit_changes_only_its_value(opened, file):
    tab = opened(file)
    before = tab.path.read_text()
    assert not tab.faults and f"Saved in {file}" in tab.text
    tab.type({"components/0/lifetime/shape": "2.345"})
    assert tab.path.read_text() == re.sub(r"(?<=shape = )[\d.]+", "2.345", before, count=1)


def test_the_command_checks_what_was_saved(opened, repeated):
    tab = opened("pump.toml")
    tab.type({"fixed_cost": "1,200", "horizon": "10 years"})
    facts = repeated(tab.html)
    assert (facts["fixed_cost"], facts["horizon"]) == (1200, 3652.5)
    assert 'Read "1,200" as 1200.' in tab.text


def test_labels_units_and_help_are_those_of_the_keys_and_rare_ones_wait(opened):
    tab = opened("trucks.toml")
    assert "Spares: lead time days" in tab.text and "Today's interval days" in tab.text
    assert omopt.Plant.model_fields["crews"].description in tab.text
    assert "components/0/max_age" not in tab.cells and "fleet/campaign/cost" not in tab.cells
    tab.send({"do": "show", "at": "components/max_age"}, {"do": "show", "at": "fleet/campaign/cost"})
    tab.type({"fleet/campaign/cost": "50", "usage": "300 km per day"})
    assert "Life limit km" in tab.text and "Spares: lead time days" in tab.text
    assert tab.saved["fleet"] == {"units": 30, "bays": 2, "campaign": {"cost": 50}}


def test_all_bad_cells_are_marked_at_once_and_the_file_waits(opened):
    tab = opened("kiln.toml")
    before = tab.path.read_bytes()
    typed = {
        "components/0/lifetime/shape": ("tbd", 'positive number, got "tbd"'),
        "components/0/lifetime/scale": ("", "Fill this in"),
        "components/0/corrective_cost": ("5", "at least the preventive cost"),
        "components/0/duration": ("-1", "0 or more"),
        "components/2/current_interval": ("300 km", "cannot be turned into days"),
        "components/2/preventive_cost": ("", "Fill this in"),
        "components/4/name": ("inlet seal", "Duplicate name"),
        "components/4/lifetime/sigma": ("1", "no such parameter"),
        "dependencies/0/with": ("fan impeler", 'Did you mean "fan impeller"'),
        "crews": ("1.5", "whole number"),
        "start": ("03/04/2027", "YYYY-MM-DD"),
    }
    tab.type({cell: text for cell, (text, _) in typed.items()})
    assert tab.faults.keys() == typed.keys()
    for cell, (text, remedy) in typed.items():
        assert tab[cell] == text and remedy in tab.faults[cell]
    assert tab.path.read_bytes() == before
    assert [path.name for path in tab.path.parent.iterdir() if path.is_file()] == ["kiln.toml"]


def test_a_fault_between_cells_and_a_warning_are_shown(opened):
    tab = opened("station.toml")
    tab.type({"groups/0/needed": "4"})
    assert list(tab.faults) == ["groups/0/needed"]
    tab.type(
        {"groups/0/needed": "2", "components/7/lifetime/shape": "700", "components/7/lifetime/scale": "2"}
    )
    assert "station.toml, " in tab.text and "look swapped" in tab.text and "checking" not in tab.text


def test_a_bare_number_among_times_with_units_is_told_in_the_plants_unit(opened):
    tab = opened("kiln.toml")
    tab.type({"components/0/duration": "100", "components/0/lifetime/scale": "500"})
    assert 'Read "100" as 100 days.' in tab.text and '"500"' not in tab.text


def test_a_change_finds_its_row_although_another_was_being_removed(opened):
    tab = opened("pump.toml")
    typing = {"do": "type", "seen": tab.version, "text": "7"}
    tab.send(
        {"do": "remove", "at": "components/0"},
        typing | {"at": "components/1/age"},
        typing | {"at": "components/0/max_age"},
    )
    [bearing] = tab.saved["components"]
    assert bearing["age"] == 7 and "max_age" not in bearing and "had been removed" in tab.text


def test_a_misspelt_key_is_shown_and_can_be_removed(opened):
    tab = opened("pump.toml", (CONFIGS / "pump.toml").read_text() + "max_aeg = 5\n")
    assert 'Did you mean "max_age"' in tab.faults["components/1/max_aeg"]
    tab.type({"components/1/max_aeg": ""})
    assert tab.path.read_text() == (CONFIGS / "pump.toml").read_text()


def test_a_new_plant_is_filled_in_and_opens_on_the_command_line(client):
    assert client.post("/plant/new").url.params["file"] == "new-plant.toml"
    assert client.post("/plant/new").url.params["file"] == "new-plant-2.toml"
    tab = Tab(client, "new-plant.toml")
    assert len(tab.faults) == 6
    tab.paste("components/0/name", "<script>\t2.5\t260\t150\t1550\r\n=1+1\t3\t1 year\t400\t3000\r\n")
    assert list(tab.faults) == ["fixed_cost"]
    tab.type({"fixed_cost": "600"})
    plant = omopt.load_plant(tab.path)
    assert plant.names == ("<script>", "=1+1") and plant.surpluses.tolist() == [1400, 2600]
    assert "<script>" not in tab.html


def test_a_paste_leaves_the_row_below_and_has_one_decimal_mark(opened):
    tab = opened("kiln.toml")
    tab.paste("components/0/lifetime/shape", "2,5\t1.200\r\n3\t400\r\n")
    lifetimes = [part["lifetime"] for part in tab.saved["components"][:3]]
    assert [(each["shape"], each["scale"]) for each in lifetimes] == [(2.5, 1200), (3, 400), (2.5, 380)]
    tab.paste("components/0/current_interval", "1,200\r\n\r\nyearly\r\n")
    assert [part.get("current_interval") for part in tab.saved["components"][:3]] == [1200, None, "yearly"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Part\tBeta\tEta\nfan\t2\t300", "has headers"),
        ("a\t1\t2\t3\t4\t5\t6", "room for 6"),
        ("a\n" * 1001, "too many"),
    ],
    ids=["headers", "too wide", "too long"],
)
def test_a_paste_that_does_not_fit_is_refused_whole(opened, text, reason):
    tab = opened("pump.toml")
    tab.paste("components/0/name", text)
    assert reason in tab.text and tab["components/0/name"] == "seal"


def test_what_names_a_part_follows_it(opened):
    tab = opened("kiln.toml")
    tab.type({"components/6/name": "rotor"})
    assert tab.saved["dependencies"][0]["with"] == "rotor"
    tab.do("remove", "components/6")
    assert [each["component"] for each in tab.saved["dependencies"]] == ["burner pipe"]
    assert 'Removed "rotor", also from the dependencies.' in tab.text
    tab = opened("station.toml")
    tab.type({"components/0/name": "duty, east"})
    tab.do("remove", "components/1")
    assert tab.saved["groups"][0]["members"] == ["duty, east", "pump 3"]


def test_costs_are_asked_for_where_the_lifetimes_come_from_records(opened, folder):
    shutil.copy(CONFIGS / "pump-log.csv", folder)
    tab = opened("costs.toml", COSTS)
    assert {"components/0/preventive_cost", "components/1/corrective_cost"} < tab.faults.keys()
    assert [cell for cell in tab.faults if "shape" in cell] == ["components/2/lifetime/shape"]
    tab.do("remove", "components/2")
    tab.paste("components/0/preventive_cost", "150\t1550\n400\t3000")
    seal = omopt.load_plant(tab.path).components[0]
    assert float(tab["components/0/lifetime/scale"]) == pytest.approx(seal.lifetime.scale, rel=1e-3)
    assert "readonly" in tab.cells["components/0/lifetime/scale"] and "records in pump-log.csv" in tab.text


def test_a_typed_lifetime_that_the_records_overrule_is_not_shown_as_the_parts(opened, folder):
    shutil.copy(CONFIGS / "pump-log.csv", folder)
    tab = opened("pump.toml", 'records = "pump-log.csv"\n' + (CONFIGS / "pump.toml").read_text())
    seal = omopt.load_plant(tab.path).components[0]
    assert float(tab["components/0/lifetime/scale"]) == pytest.approx(seal.lifetime.scale, rel=1e-3)
    assert tab.saved["components"][0]["lifetime"]["scale"] == 260 and "not its own" in tab.text


def test_parts_from_a_table_are_shown_and_can_be_copied_in(opened, folder):
    (folder / "parts.csv").write_text(
        "name,distribution,shape,scale (h),pm cost,cm cost,qty\nseal,gamma,2,900,10,90,2\nbelt,,3,700,5,50,1\n"
    )
    tab = opened("plant.toml", '# Ours\nfixed_cost = 600\ncomponents = "parts.csv"\n' + DAMAGE)
    before = omopt.load_plant(tab.path)
    assert "come from the table parts.csv" in tab.text and "readonly" in tab.cells["components/0/name"]
    tab.type({"components/0/name": "other"})
    assert "no such cell" in tab.text
    tab.do("take")
    assert tab["components/0/quantity"] == "2"
    (folder / "parts.csv").unlink()
    assert omopt.load_plant(tab.path) == before and tab.path.read_text().startswith("# Ours\n")


def test_a_file_that_is_not_toml_is_explained_and_left_alone(opened):
    tab = opened("plant.toml", "fixed_cost = 1,200\n")
    assert "plant.toml, line 1: not valid TOML" in tab.text and not tab.cells
    tab.type({"fixed_cost": "5"})
    assert tab.path.read_text() == "fixed_cost = 1,200\n"


@pytest.mark.parametrize(
    "text",
    [
        "components = 5",
        "components = [1]\nfleet = 3",
        'components = "gone.csv"',
        'records = "gone.csv"\n[[components]]\nname = 5\nlifetime = 3\nquantity = "x"',
        'usage = 5\ntime_unit = []\n[[components]]\nlifetime = { distribution = "x" }\n[[groups]]\nmembers = [[1]]',
    ],
)
def test_a_plant_of_the_wrong_shape_opens_with_its_fault(opened, text):
    tab = opened("plant.toml", text)
    assert tab.faults or 'class="problem"' in tab.html
    assert "Saved in" not in tab.text and tab.saved == tomllib.loads(text)


def test_only_a_plant_of_the_folder_is_edited(client, folder):
    for file in ("pump-today.toml", "pump-parts.csv"):
        shutil.copy(CONFIGS / file, folder)
    assert client.get("/plant?file=pump-today.toml").status_code == 400
    (folder / "run").mkdir()
    shutil.copy(CONFIGS / "pump.toml", folder / "run")
    assert client.get("/plant?file=run/pump.toml").status_code == 200
    (folder / "run" / MANIFEST_FILE).write_text("{}")
    assert "is a record" in client.get("/plant?file=run/pump.toml").text
    assert client.get("/plant?file=../outside.toml").status_code == 403
    assert (
        client.get("/plant?file=pump-parts.csv", follow_redirects=False)
        .headers["location"]
        .startswith("/import")
    )


def test_showing_a_draft_writes_nothing_beside_the_plant(opened, client, folder):
    opened("pump.toml").type({"fixed_cost": "tbd"})
    before = folder.stat().st_mtime_ns
    assert "tbd" in client.get("/plant", params={"file": "pump.toml"}).text
    assert folder.stat().st_mtime_ns == before


def test_remedies_name_the_pages_fields_and_no_option(opened):
    tab = opened("pump.toml")
    tab.type({"components/0/duration": "8 h"})
    assert "To price it, give “Downtime cost”." in tab.text
    tab.type({"horizon": "2040-01-01"})
    assert tab.faults["horizon"].endswith("with “Start”.")
    tab.type({"horizon": "3/4/2040", "components/0/hidden": "ja"})
    assert "YYYY-MM-DD" in tab.faults["horizon"] and "yes or no" in tab.faults["components/0/hidden"]
    tab.do("undo")
    assert "Undone." in tab.text


def test_a_number_in_doubt_is_not_saved_nor_said_to_be_read(opened):
    tab = opened("pump.toml")
    tab.type({"fixed_cost": "3.500"})
    assert "3.5 or 3500?" in tab.faults["fixed_cost"] and 'Read "' not in tab.text
    assert tab.path.read_bytes() == (CONFIGS / "pump.toml").read_bytes()
