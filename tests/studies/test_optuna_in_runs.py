"""Samplers, pruners, storages and objectives as studies and commands name them, and the journal of a run."""

import json
from pathlib import Path

import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

import omopt
from tests.support import CONFIGS, stored_run

PAIR = CONFIGS / "pair.toml"
TUNE = ["tune", PAIR, "--replications", 2000, "--out", "run"]
SMALL = ["--trials", 20, "--histories", 512]
CODE = """
import optuna

class Middle(optuna.samplers.RandomSampler):
    def sample_independent(self, study, trial, name, distribution):
        return 0.625

def third_is_enough(study, trial):
    if trial.number == 2:
        study.stop()

def spread(frame):
    return frame["cost"].mean() + frame["cost"].std()
"""


def journal(path):
    return JournalStorage(JournalFileBackend(str(path)))


def test_a_journal_loads_goes_on_and_draws(command, pair):
    command(*TUNE, "--policy", "thresholds", *SMALL)
    study = optuna.load_study(study_name="thresholds", storage=journal("run/journal.log"))
    objective = omopt.Objective(
        pair, omopt.Thresholds(), replications=study.user_attrs["histories"], objective="mean"
    )
    assert all(trial.distributions == objective.distributions for trial in study.trials)
    study.enqueue_trial(study.best_params)
    best = study.best_value
    study.optimize(objective, n_trials=5)
    assert (len(study.trials), study.trials[20].value) == (25, pytest.approx(best))
    assert omopt.verify("run").ok and len(omopt.Run("run").study("thresholds").trials) == 20

    pytest.importorskip("plotly")
    assert len(optuna.visualization.plot_optimization_history(study).data[0].y) == 25
    assert len(optuna.visualization.plot_slice(study).data) == 4
    assert optuna.visualization.plot_parallel_coordinate(study).data
    assert optuna.visualization.plot_contour(study, ["interval.seal", "interval.bearing"]).data


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_run_has_a_frame_trials_and_studies(version, tmp_path):
    run = omopt.Run(stored_run(version, tmp_path))
    assert run.to_frame()["label"].tolist() == [result["label"] for result in run.results]
    assert len(run.trials) == len((tmp_path / "trials.jsonl").read_text().splitlines())
    for name, trials in run.trials.groupby("search"):
        assert [trial.value for trial in run.study(name).trials] == trials["cost"].tolist()


def test_the_command_names_a_sampler_a_pruner_a_storage_and_distributions(command):
    search = ["interval.seal=50:400:int", "interval.bearing=150,250,none", "opportunity.seal=1:100:log"]
    flags = [
        "--sampler",
        '{ name = "tpe", n_startup_trials = 4 }',
        "--pruner",
        "wilcoxon",
        "--storage",
        "all.log",
    ]
    command(*TUNE, "--policy", "thresholds", *SMALL, *flags, *(f"--search={each}" for each in search))
    study = optuna.load_study(study_name=None, storage=journal("all.log"))
    assert study.trials[-1].distributions == {
        "interval.seal": IntDistribution(50, 400),
        "interval.bearing": CategoricalDistribution([150, 250, float("inf")]),
        "opportunity.seal": FloatDistribution(1, 100, log=True),
    }
    trials = omopt.Run("run").trials
    assert len(study.trials) == 20 and trials["pruned"].any() and set(trials["stage"]) == {"start", "tpe"}
    command("verify", "run")


def test_a_users_code_runs_only_when_allowed_and_travels_with_the_run(command):
    Path("mine.py").write_text(CODE)
    flags = [
        "--sampler",
        "mine.py:Middle",
        "--callback",
        "mine.py:third_is_enough",
        "--objective",
        "mine.py:spread",
    ]
    line = [*TUNE, "--policy", "opportunistic", *SMALL, *flags]
    assert "--allow-code" in command(*line, status=2).err
    assert "spread" in command(*line, "--allow-code").out
    Path("mine.py").unlink()
    assert omopt.Run("run").trials["p"].tolist()[1:] == [0.625, 0.625]
    command("verify", "run", "--allow-code")


def test_a_run_with_a_tail_and_fronts_is_shown_and_verified(command):
    flags = ["--policy", "opportunistic", "--policy", "age", "--objective", "cvar90", "--front", "failures"]
    shown = command(*TUNE, *flags, *SMALL).out
    assert "Best plan for cvar90" in shown and "The front of age, tuned" in shown
    assert "Mean failures" in Path("run/plots/front.svg").read_text(encoding="utf-8")
    command("verify", "run")

    results = json.loads(Path("run/results.json").read_text(encoding="utf-8"))
    results["fronts"][0]["plans"][0]["figures"]["failures"]["value"] /= 2
    results["fronts"].reverse()
    Path("run/results.json").write_text(json.dumps(results), encoding="utf-8")
    differences = "\n".join(omopt.verify("run").differences)
    assert "figures.failures.value: recorded" in differences and "fronts, the order" in differences


@pytest.mark.slow
def test_a_budget_is_the_same_for_each_policy_and_the_results_say_what_was_used(command):
    shown = command(*TUNE, "--budget", 20_000).out
    used = omopt.Run("run").to_frame().set_index("label")["search_histories"]
    assert used.pop("age") == 0 and len(used) == 3 and used.between(16_000, 20_000).all()
    assert "What each search used of its 20,000 histories" in shown
    assert all(f"{count:,}" in shown for count in used)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"search": "all", "sampler": optuna.samplers.RandomSampler()}, "cannot be recorded"),
        ({"search": "all", "objective": len}, "cannot be recorded"),
        ({"search": "all", "sampler": "tpee"}, 'unknown sampler "tpee"'),
        ({"pruner": "wilcoxon"}, "pruner"),
        ({"histories": 64}, "histories"),
    ],
)
def test_what_a_study_cannot_record_or_use_is_refused(pair, entry, message, tmp_path):
    with pytest.raises(omopt.InputError, match=message):
        omopt.run({"plant": pair, "policies": [{"policy": "opportunistic", **entry}]}, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
