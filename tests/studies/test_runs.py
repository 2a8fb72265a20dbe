import errno
import json
import os
import shlex
import shutil

import optuna
import pytest
from optuna_dashboard._storage_url import get_storage
from scipy import stats

import omopt
from omopt.studies.folder import locked
from tests.support import CONFIGS, part, plant_of

STUDY = {
    "plant": CONFIGS / "pair.toml",
    "replications": 2000,
    "baseline": "age",
    "bound": False,
    "policies": [{"policy": "thresholds", "search": "all", "trials": 80}],
}
POLICY = """
import omopt
open("ran", "w").close()
class Mine(omopt.Age):
    def choose(self, stop):
        return stop.plant.names if stop.failed else []
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return omopt.run(STUDY, out=tmp_path_factory.mktemp("finished")).folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


def contents(folder):
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("[!.]*") if path.is_file()
    }


def unfinish(folder, lines):
    (folder / "results.json").unlink()
    (folder / "trials.jsonl").write_text("".join(lines))


def test_a_finished_run_is_not_computed_again(folder, command, monkeypatch):
    before = contents(folder)
    monkeypatch.setattr("omopt.simulation.batch.Batch.run", None)
    assert omopt.run(STUDY, out=folder).best == "thresholds"
    assert "Nothing was computed again" in command("run", folder).err
    assert contents(folder) == before


def test_the_folders_own_study_repeats_it_bit_for_bit(finished, tmp_path):
    again = omopt.run(finished / "study.toml", out=tmp_path / "again", jobs=1).folder
    for name in ("results.json", "trials.jsonl", "study.toml", "plant.toml", "plots/ranking.svg"):
        assert (again / name).read_bytes() == (finished / name).read_bytes()


@pytest.mark.parametrize("cut", [1, 40])
def test_a_half_written_last_line(finished, folder, cut):
    lines = (folder / "trials.jsonl").read_text().splitlines(keepends=True)
    unfinish(folder, [*lines[:30], lines[30][:-cut]])
    omopt.run(STUDY, out=folder)
    for name in ("results.json", "trials.jsonl"):
        assert (folder / name).read_bytes() == (finished / name).read_bytes()


def test_a_damaged_line_is_named_and_kept(folder):
    lines = (folder / "trials.jsonl").read_text().splitlines(keepends=True)
    unfinish(folder, [*lines[:3], "garbage\n", *lines[4:]])
    before = contents(folder)
    with pytest.raises(omopt.InputError, match="line 4"):
        omopt.run(STUDY, out=folder)
    assert contents(folder) == before


def test_a_log_that_cannot_be_replayed_is_kept(folder, notices, monkeypatch):
    lines = (folder / "trials.jsonl").read_text().splitlines(keepends=True)[:45]
    unfinish(folder, lines)
    monkeypatch.setattr(
        "omopt.tuning.search.samplers.stage_seed", lambda trials: 12345
    )  # another machine's path
    run = omopt.run(STUDY, out=folder)
    after = (folder / "trials.jsonl").read_text().splitlines(keepends=True)
    assert after[:45] == lines
    assert len(after) == 80
    assert "cannot replay" in notices.text
    assert run.results[0]["saving"]["ci"][0] > 2000


def test_another_study_is_refused_with_the_difference(folder, pair):
    before = contents(folder)
    dearer = pair.replace(components=[pair.components[0].replace(preventive_cost=151), pair.components[1]])
    with pytest.raises(omopt.InputError) as caught:
        omopt.run(STUDY | {"seed": 2, "plant": dearer}, out=folder)
    assert "study.seed: 1 there, 2 here" in str(caught.value)
    assert "seal.preventive_cost: 150.0 there, 151.0 here" in str(caught.value)
    assert contents(folder) == before


def test_other_files_are_left_alone(tmp_path):
    (tmp_path / "results.json").write_text("mine")
    with pytest.raises(omopt.InputError, match=r"other files \(results.json\)"):
        omopt.run(STUDY, out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["results.json"]


def test_a_folder_in_use_is_refused(folder, command):
    unfinish(folder, [])
    with locked(folder):
        assert "in use" in command("run", folder, status=1).err
        assert command("runs", folder, "--json").json["runs"][0]["status"] == "running"
    assert "interrupted" in command("runs", folder.parent).out


@pytest.mark.parametrize("verb", ["run", "verify", "report"])
def test_a_folder_from_a_newer_version(folder, command, verb):
    (folder / "manifest.json").write_text('{"format_version": 3}')
    assert "newer version of omopt" in command(verb, folder, status=2).err


def test_the_dashboards_storage_reads_every_trial_from_the_journal(finished):
    study = optuna.load_study(study_name="thresholds", storage=get_storage(str(finished / "journal.log")))
    logged = [json.loads(line) for line in (finished / "trials.jsonl").read_text().splitlines()]
    assert [(trial.params, trial.value) for trial in study.trials] == [
        (t["parameters"], t["cost"]) for t in logged
    ]


def test_code_runs_only_when_allowed_and_travels_with_the_run(command, tmp_path):
    (tmp_path / "mine.py").write_text(POLICY)
    plant = (CONFIGS / "pair.toml").as_posix()
    (tmp_path / "study.toml").write_text(
        f'plant = "{plant}"\nreplications = 100\n[[policies]]\npolicy = "mine.py:Mine"'
    )
    assert "--allow-code" in command("run", "study.toml", status=2).err
    assert not (tmp_path / "ran").exists()
    cost = command("run", "study.toml", "--allow-code", "--out", "run", "--json").json["results"][0]["cost"]
    for name in ("ran", "mine.py"):
        (tmp_path / name).unlink()
    command("report", "run")
    command("verify", "run", status=2)
    command("simulate", plant, "--plan", "run/plans/mine.toml", status=2)
    assert not (tmp_path / "ran").exists()
    command("verify", "run", "--allow-code")
    flags = ("--allow-code", "--replications", 100, "--json")
    assert command("simulate", plant, "--plan", "run/plans/mine.toml", *flags).json["cost"] == cost


def test_what_no_file_describes_is_tuned_but_not_recorded(tmp_path):
    class Local(omopt.Age):
        pass

    plant = plant_of(part(lifetime=stats.fisk(5, scale=40)))
    assert omopt.tune(plant, omopt.Age(), trials=5, replications=100).cost.mean > 0
    for study in (STUDY | {"plant": plant}, STUDY | {"policies": [{"policy": Local()}]}):
        with pytest.raises(omopt.InputError, match="not recorded"):
            omopt.run(study, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sead": 1}, 'Did you mean "seed"'),
        ({"baseline": "nothing"}, "no plan has the label"),
        ({"policies": [{"policy": "age"}, {"policy": "age"}]}, "used twice"),
        ({"policies": [{"policy": "age", "trials": 5}]}, "something to search"),
        ({"policies": [{"policy": "age", "search": "al"}]}, r"entry 1 \(age\): search"),
        ({"policies": [{"policy": "age", "search": "all", "sampler": "cma"}]}, 'Did you mean "cmaes"'),
        ({"sweep": {"over": "fixed_cots", "values": [1]}}, 'Did you mean "fixed_cost"'),
        ({"sweep": {"over": "horizon", "values": [10, 0]}}, "horizon = 0"),
        ({"sweep": {"over": "horizon"}}, "values"),
    ],
)
def test_a_bad_study_is_refused_before_it_starts(tmp_path, change, words):
    with pytest.raises(omopt.InputError, match=words):
        omopt.run(STUDY | change, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("name", [".DS_Store", "desktop.ini", "Desktop.ini", "Thumbs.db", "._plans"])
def test_what_a_file_manager_leaves_behind_is_no_content(tmp_path, name, monkeypatch):
    monkeypatch.setattr("omopt.studies.running.write_outputs", lambda run: None)
    (tmp_path / name).write_text("theirs")
    assert omopt.run(STUDY | {"policies": [{"policy": "age"}]}, out=tmp_path).best == "age"
    assert (tmp_path / name).read_text() == "theirs"


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP", "EIO"])
def cause_of_no_lock(request, monkeypatch):
    code = getattr(errno, request.param)

    def refuse(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    return os.strerror(code) if code == errno.EIO else "its file system gives no locks"


def test_a_folder_that_cannot_be_locked_is_named(command, cause_of_no_lock, tmp_path):
    message = command("tune", CONFIGS / "pair.toml", "--out", "on-a-share", status=1).err
    assert f"on-a-share: cannot be locked: {cause_of_no_lock}" in message
    assert "local disk with --out" in message
    assert list((tmp_path / "on-a-share").iterdir()) == []


def test_a_marker_of_another_host_is_not_waited_for(folder, command, cause_of_no_lock):
    (folder / ".lock").write_text("1\nanother-host\n")
    assert "copy the run there" in command("report", folder, status=1).err
    unfinish(folder, [])
    assert cause_of_no_lock in command("run", folder, status=1).err
    assert command("runs", folder, "--json").json["runs"][0]["status"] == "interrupted"


def test_compare_takes_a_policy_in_a_file(command, tmp_path):
    (tmp_path / "mine.py").write_text(POLICY)
    compare = ("compare", CONFIGS / "pair.toml", "age", "mine.py:Mine", "--replications", 100)
    assert "--allow-code" in command(*compare, status=2).err
    assert not (tmp_path / "ran").exists()
    results = command(*compare, "--allow-code", "--json").json["results"]
    assert {result["label"] for result in results} == {"age", "Mine"}
    assert 'Did you mean "age"' in command("compare", CONFIGS / "pair.toml", "aeg", status=2).err


def test_a_printed_command_can_be_pasted(folder, tmp_path):
    spaced = folder.rename(tmp_path / "my run")
    unfinish(spaced, [])
    with pytest.raises(omopt.InputError) as caught:
        omopt.Run(spaced)
    assert shlex.split(str(caught.value).partition("Go on with it: ")[2]) == ["omopt", "run", str(spaced)]
