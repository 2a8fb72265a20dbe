import shutil

import pytest

import omopt
from omopt.app.folder import Folder, safe_name
from omopt.common.confinement import OutsideFolderError, confined_to
from tests.app.test_guard import every_route
from tests.support import CONFIGS

SECRET = "Kept elsewhere"


@pytest.fixture
def outside(tmp_path):
    """A folder beside the app's, whose name begins as that does."""
    other = tmp_path / "work-other"
    other.mkdir()
    (other / "plant.toml").write_text((CONFIGS / "pump.toml").read_text().replace('"Pump"', f'"{SECRET}"'))
    (other / "parts.csv").write_text(
        f"name,shape,scale,preventive_cost,failure_surplus\n{SECRET},2,100,10,50\n"
    )
    return other


def test_no_address_reads_or_writes_outside_the_folder(client, folder, outside):
    (folder / "link").symlink_to(outside)
    (folder / "linked.toml").symlink_to(outside / "plant.toml")
    names = ["../work-other/plant.toml", str(outside / "parts.csv"), "link/parts.csv", "linked.toml", "a\0b"]
    before = {path: path.read_bytes() for path in outside.rglob("*")}
    for method, path in every_route(client.site):
        for name in names:
            answer = client.request(
                method, path, params=dict.fromkeys(("file", "plant", "run", "name"), name)
            )
            assert answer.status_code < 500, (path, name)
            assert SECRET not in answer.text, (path, name)
    assert {path: path.read_bytes() for path in outside.rglob("*")} == before
    assert not client.site.jobs.all()
    assert client.get("/download", params={"file": names[0]}).status_code == 403


def test_a_run_with_a_link_that_leads_out_is_not_opened(client, folder, outside, pump_run):
    (folder / pump_run / "report.html").unlink()
    (folder / pump_run / "report.html").symlink_to(outside / "plant.toml")
    assert client.get("/plan", params={"run": pump_run}).status_code == 403
    assert "unreadable" in client.get("/").text


def test_its_own_state_is_not_written_through_a_link(folder, outside):
    (folder / ".omopt").symlink_to(outside)
    with pytest.raises(OutsideFolderError):
        Folder(folder).remember("choices", {"a": 1})
    assert not (outside / "choices.json").exists()


def test_the_paths_within_files_are_confined_too(folder, outside):
    (folder / "plant.toml").write_text('fixed_cost = 100\ncomponents = "../work-other/parts.csv"')
    plant = omopt.load_plant(folder / "plant.toml")
    assert plant.names == (SECRET,)
    with confined_to(folder):
        with pytest.raises(omopt.InputError, match="outside the app's folder"):
            omopt.load_plant(folder / "plant.toml")
        with pytest.raises(omopt.InputError, match="outside the app's folder"):
            omopt.save_plan(omopt.Age(), outside / "plan.toml")
        for storage in (outside / "trials.log", f"sqlite:///{outside}/trials.db"):
            with pytest.raises(omopt.InputError, match="outside the app's folder"):
                omopt.tune(plant, omopt.Opportunistic(), storage=storage)
    assert sorted(path.name for path in outside.iterdir()) == ["parts.csv", "plant.toml"]


def test_a_new_file_never_takes_the_place_of_another(folder):
    own = Folder(folder)
    names = [own.add("imports/log.csv", content) for content in (b"one", b"two", b"one", b"two", b"3")]
    assert [name.removeprefix("imports/") for name in names] == [
        *("log.csv", "log-2.csv") * 2,
        "log-3.csv",
    ]
    assert (folder / "imports/log.csv").read_bytes() == b"one"


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("Ofen März.XLSX", "Ofen März.xlsx"),
        ("../../log.csv", "log.csv"),
        ("C:\\Users\\a\\log.csv", "log.csv"),
        ("--allow-code.csv", "allow-code.csv"),
        (".omopt", "omopt"),
        ("CON.csv", "_CON.csv"),
        ("<b>$x.csv", "_b__x.csv"),
        ("", "file"),
    ],
)
def test_an_uploads_name_becomes_that_of_a_plain_file(given, name):
    assert safe_name(given) == name


@pytest.mark.parametrize("content", [b"{", b"[]", b"\xff"])
def test_damaged_state_counts_as_none(client, folder, content):
    (folder / ".omopt/jobs/1").mkdir(parents=True)
    (folder / ".omopt/jobs/1/order.json").write_bytes(content)
    assert client.get("/").status_code == 200
    assert client.get("/job?number=1").status_code == 404


@pytest.mark.slow
def test_a_policys_code_runs_only_if_the_app_was_started_to_allow_it(new_client, folder, command):
    mark = folder / "it-ran"
    (folder / "own.py").write_text(
        f"import pathlib, omopt\npathlib.Path({str(mark)!r}).touch()\n"
        "class Own(omopt.Opportunistic):\n    pass\n"
    )
    shutil.copy(CONFIGS / "pump.toml", folder)
    options = ("--trials", 5, "--replications", 100, "--allow-code", "--out", folder / "runs/own")
    command("tune", folder / "pump.toml", "--policy", f"{folder}/own.py:Own", *options)
    mark.unlink()
    fields = {"run": "runs/own", "plant": "pump.toml", "token": "the-token", "policy": "own.py:Own"}

    client = new_client()
    for method, path in every_route(client.site):
        assert client.request(method, path, params=fields).status_code < 500, path
    for child in client.site.jobs._children.values():
        child.wait()
    assert not mark.exists()
    assert "--allow-code" in client.get("/what-if", params=fields).text
    assert any("--allow-code" in job.problem for job in client.site.jobs.all())

    assert new_client(allow_code=True).get("/what-if", params=fields).status_code == 200
    assert mark.exists()
