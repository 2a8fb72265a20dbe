"""No edit of a plant is lost, and none overwrites another."""

import json
import shutil

import pytest

from omopt.app.screens.editing import drafts
from tests.app.conftest import TOKEN
from tests.app.editor_tab import Tab
from tests.support import CONFIGS

PUMP = (CONFIGS / "pump.toml").read_text()


@pytest.fixture
def tab(client, folder):
    shutil.copy(CONFIGS / "pump.toml", folder)
    return Tab(client, "pump.toml")


def test_opening_the_page_writes_nothing(client, folder):
    shutil.copy(CONFIGS / "pump.toml", folder)
    assert client.get("/plant?file=pump.toml").status_code == 200
    assert [path.name for path in folder.iterdir()] == ["pump.toml"]


def test_a_bad_edit_and_the_steps_to_undo_outlast_the_server(tab, new_client):
    tab.type({"fixed_cost": "700", "horizon": "soon"})
    client = new_client()
    client.get("/", params={"token": TOKEN})
    tab = Tab(client, "pump.toml")
    assert list(tab.faults) == ["horizon"] and tab["fixed_cost"] == "700"
    tab.do("undo")
    assert tab.saved["fixed_cost"] == 700
    tab.do("undo")
    assert tab.path.read_text() == PUMP
    tab.do("redo")
    assert tab.saved["fixed_cost"] == 700


def test_a_change_that_is_sent_twice_is_made_once(tab):
    first, change = tab.version, {"id": "the same", "do": "add", "at": "components"}
    tab.send(change)
    tab.version = first
    tab.send(change, {"do": "type", "at": "components/2/name", "text": "belt"})
    assert tab["components/2/name"] == "belt" and "components/3/name" not in tab.cells and not tab.choices


@pytest.mark.parametrize("elsewhere", ["editor", "tab"])
@pytest.mark.parametrize("keeps_own", [True, False])
def test_of_two_versions_the_user_chooses_and_the_other_is_kept(tab, client, folder, elsewhere, keeps_own):
    theirs, mine = PUMP.replace("= 600", "= 111"), PUMP.replace("= 150", "= 222")
    if elsewhere == "tab":
        Tab(client, "pump.toml").type({"fixed_cost": "111"})
    else:
        tab.path.write_text(theirs)
    tab.type({"components/0/preventive_cost": "222"})
    assert "also changed elsewhere" in tab.text and tab.path.read_text() == theirs
    assert client.post("/tune", data={"plant": "pump.toml"}).status_code == 400
    tab.do("choose", tab.choices[0 if keeps_own else 1])
    files = [(folder / file).read_text() for file in ("pump.toml", "pump-not-chosen.toml")]
    assert files == ([mine, theirs] if keeps_own else [theirs, mine])


def test_a_draft_is_not_lost_to_a_change_of_the_file(tab, client):
    tab.type({"horizon": "soon"})
    tab.path.write_text("not TOML")
    tab = Tab(client, "pump.toml")
    assert tab["horizon"] == "soon" and len(tab.choices) == 2


def test_a_change_elsewhere_is_taken_over_and_told_if_nothing_is_unsaved(tab):
    tab.path.write_text(PUMP.replace("= 600", "= 111"))
    tab.send()
    assert tab["fixed_cost"] == "111" and "changed elsewhere" in tab.text and not tab.choices


def test_a_page_that_is_behind_undoes_nothing(tab, client):
    Tab(client, "pump.toml").type({"fixed_cost": "111"})
    tab.do("undo")
    assert tab.saved["fixed_cost"] == 111 and "out of date" in tab.text


def test_no_search_runs_on_other_than_what_is_shown(tab, client, monkeypatch):
    orders = []
    monkeypatch.setattr(
        "omopt.app.screens.searching.begin", lambda visit, order: orders.append(order) or visit.go_to("/")
    )

    def search(**fields):
        return client.post("/tune", data={"plant": "pump.toml", **fields}, follow_redirects=False)

    tab.type({"horizon": "soon"})
    assert "not saved yet" in search().text
    tab.do("discard")
    tab.path.write_text(PUMP + "age = 5\n")
    assert "changed elsewhere" in search(version=tab.version).text and not orders
    tab.send()
    assert search(version=tab.version).status_code == 303 and len(orders) == 1


def test_a_file_that_is_read_only_waits_for_its_draft(tab):
    tab.path.chmod(0o400)
    tab.type({"fixed_cost": "700"})
    assert "read-only" in tab.text and tab.path.read_text() == PUMP
    tab.path.chmod(0o600)
    tab.do("save")
    assert tab.saved["fixed_cost"] == 700


def test_a_draft_from_anyone_names_no_other_file(tab, client, folder):
    [kept] = folder.glob(".omopt/drafts/*/draft.json")
    (folder / "other.toml").write_text(PUMP.replace("= 600", "= 111"))
    kept.write_text(json.dumps({"current": "../../../other", "saved": tab.version}))
    assert Tab(client, "pump.toml")["fixed_cost"] == "600"


def test_old_versions_are_forgotten(tab, folder, monkeypatch):
    monkeypatch.setattr(drafts, "MOST_STEPS", 2)
    monkeypatch.setattr(drafts, "_MOST_VERSIONS", 1)
    tab.type({"fixed_cost": "1", "horizon": "900", "name": "P", "downtime_cost": "4", "crews": "2"})
    assert len(list(folder.glob(".omopt/drafts/*/*.toml"))) == 4
