"""Any loss or edit of trials.jsonl is a difference, also in a run whose release kept no digest of it."""

import json
import shutil

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend

import omopt
from omopt.studies import verifying
from tests.support import CONFIGS, FIXTURES, stored_run


@pytest.fixture(scope="module")
def todays(tmp_path_factory):
    policies = [{"policy": "opportunistic", "search": "all", "trials": 12}]
    study = {"plant": CONFIGS / "pair.toml", "replications": 200, "bound": False, "policies": policies}
    return omopt.run(study, out=tmp_path_factory.mktemp("today")).folder


@pytest.fixture(params=[1, 2, "today", "no journal"])
def folder(request, todays, tmp_path, monkeypatch):
    """Its figures are not simulated again."""
    folder = tmp_path / "run"
    if request.param in (1, 2):
        stored_run(request.param, folder)
    else:
        shutil.copytree(todays if request.param == "today" else FIXTURES / "run-format-1", folder)
    recorded = json.loads((folder / "results.json").read_text())
    monkeypatch.setattr(verifying, "_fresh_results", lambda *arguments: recorded)
    return folder


def is_named(folder):
    return any(line.startswith("trials.jsonl") for line in omopt.verify(folder).differences)


def change_lines(folder, change):
    log = folder / "trials.jsonl"
    log.write_text("".join(change(log.read_text().splitlines(keepends=True))))


def with_trial_changed(lines, **changes):
    return [lines[0], json.dumps(json.loads(lines[1]) | changes) + "\n", *lines[2:]]


def with_one_more(lines):
    last = json.loads(lines[-1])
    return [*lines, json.dumps(last | {"number": last["number"] + 1}) + "\n"]


LOSSES = {
    "cut at a line": lambda lines: lines[: len(lines) // 2],
    "cut inside a line": lambda lines: [*lines[:5], lines[5][:40]],
    "emptied": lambda lines: [],
    "first line dropped": lambda lines: lines[1:],
    "last line dropped": lambda lines: lines[:-1],
    "line repeated": lambda lines: [lines[0], *lines],
    "line damaged": lambda lines: [lines[0], "[]\n", *lines[2:]],
    "text added": lambda lines: [*lines, "Approved.\n"],
    "trial added": with_one_more,
    "search added": lambda lines: [*lines, json.dumps(json.loads(lines[0]) | {"search": "other"}) + "\n"],
}


@pytest.mark.parametrize("change", LOSSES.values(), ids=LOSSES)
def test_a_loss_or_an_addition_is_a_difference(folder, change):
    change_lines(folder, change)
    assert is_named(folder)


def test_a_deleted_log_is_a_difference(folder, command):
    (folder / "trials.jsonl").unlink()
    assert "trials.jsonl is missing" in command("verify", folder, status=1).out


@pytest.mark.parametrize("folder", [1, 2, "today"], indirect=True)
@pytest.mark.parametrize(
    "changes", [{"cost": 1.0}, {"failures": 1.0}, {"stage": "start!"}, {"parameters": {"p": 0.123}}], ids=str
)
def test_an_altered_trial_is_a_difference(folder, changes):
    change_lines(folder, lambda lines: with_trial_changed(lines, **changes))
    assert is_named(folder)


@pytest.mark.parametrize("folder", ["today"], indirect=True)
def test_todays_runs_need_no_journal_for_that(folder):
    (folder / "journal.log").unlink()
    change_lines(folder, lambda lines: with_trial_changed(lines, point=[0.5]))
    assert is_named(folder)


@pytest.mark.parametrize("folder", [2, "today"], indirect=True)
def test_the_journal_may_be_gone_on_with_or_damaged(folder):
    journal = folder / "journal.log"
    storage = optuna.storages.JournalStorage(JournalFileBackend(str(journal)))
    study = optuna.load_study(study_name="opportunistic", storage=storage)
    study.optimize(lambda trial: trial.suggest_float("other", 0, 1), n_trials=2)
    assert omopt.verify(folder).differences == []
    journal.write_text(journal.read_text()[:-30])
    assert omopt.verify(folder).differences == []


@pytest.mark.parametrize("folder", ["today"], indirect=True)
def test_a_table_of_trials_says_that_some_are_lost(folder, notices):
    change_lines(folder, lambda lines: lines[:-3])
    assert len(omopt.Run(folder).trials) == 9
    assert "lacks 3 of the run's trials" in notices.text
