"""`tune` with Optuna's samplers, pruners, storages and callbacks."""

import math
import subprocess
import sys

import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import TrialState

import omopt
from tests.support import CONFIGS

QUICK = {"replications": 2000, "histories": 256}
NAMES = ["auto", "staged", "tpe", "cmaes", "random", "grid", "qmc", "nsgaii"]


class Worst(optuna.samplers.RandomSampler):
    def sample_independent(self, study, trial, name, distribution):
        return distribution.low


@pytest.mark.parametrize("sampler", NAMES)
def test_every_sampler_keeps_the_contract(pair, sampler):
    def tuned(**more):
        return omopt.tune(pair, omopt.Age(), sampler=sampler, trials=25, **QUICK, **more)

    first = tuned()
    trials, distributions = first.study.trials, omopt.Objective(pair, omopt.Age()).distributions
    assert len(trials) == len(first.trials) == 25
    assert trials[0].params == {f"interval.{name}": age for name, age in pair.intervals().items()}
    assert all(trial.distributions == distributions for trial in trials)
    assert [trial.value for trial in trials] == first.trials["cost"].tolist()
    assert first.cost == omopt.simulate(pair, first.policy, replications=2000).cost
    assert first.cost.mean != first.study.best_value
    assert tuned(jobs=1).trials.equals(first.trials)


def test_tpe_is_the_default_for_one_number_unless_a_calendar_makes_steps(pair):
    smooth = omopt.tune(pair, omopt.Opportunistic(), **QUICK)
    assert isinstance(smooth.study.sampler, optuna.samplers.TPESampler)
    assert (smooth.trials["stage"] == "tpe").mean() > 0.5
    stepped = omopt.tune(pair.replace(shutdowns=[{"every": 90}]), omopt.Opportunistic(), **QUICK)
    assert isinstance(stepped.study.sampler, omopt.Sampler)


def test_a_sampler_that_proposes_only_bad_plans_leaves_the_defaults(compressor):
    tuned = omopt.tune(compressor, omopt.Age(), sampler=Worst(), trials=5, **QUICK)
    assert isinstance(tuned.study.sampler, Worst)
    assert tuned.trials["cost"].idxmin() == 0
    assert tuned.saving.ci[1] >= 0  # it may drop an interval that makes no difference


def test_a_sampler_object_proposes_what_it_would_in_a_study_of_its_own(pair):
    def sampler():
        return optuna.samplers.TPESampler(seed=3)

    tuned = omopt.tune(pair, omopt.Opportunistic(), sampler=sampler(), trials=16, **QUICK)
    study = optuna.create_study(sampler=sampler())
    study.enqueue_trial(tuned.study.trials[0].params)
    study.optimize(omopt.Objective(pair, omopt.Opportunistic(), replications=256, objective="mean"), 16)
    assert [trial.params["p"] for trial in study.trials] == pytest.approx(tuned.trials["p"].tolist())
    assert [trial.value for trial in study.trials] == pytest.approx(tuned.trials["cost"].tolist())


@pytest.mark.parametrize("sampler", ["auto", "staged", "tpe", "random"])
def test_trials_and_the_plan_keep_to_any_distribution(pair, sampler):
    search = {
        "interval.seal": IntDistribution(50, 400, step=25),
        "interval.bearing": CategoricalDistribution([150, 250, None]),
        "opportunity.seal": FloatDistribution(1, 200, log=True),
    }
    tuned = omopt.tune(pair, omopt.Thresholds(), search=search, sampler=sampler, trials=40, **QUICK)
    for values in [tuned.parameters, *(trial.params for trial in tuned.study.trials)]:
        assert values["interval.seal"] in range(50, 401, 25)
        assert values["interval.bearing"] in (150, 250, math.inf)
    assert tuned.study.trials[-1].distributions["interval.seal"] == search["interval.seal"]
    assert tuned.study.trials[-1].distributions["opportunity.seal"] == search["opportunity.seal"]


@pytest.mark.parametrize("sampler", ["staged", "tpe", "grid"])
def test_a_callback_sees_each_trial_and_may_stop_the_search(pair, sampler):
    seen = []

    def after(study, trial):
        seen.append(trial.number)
        if trial.number == 6:
            study.stop()

    tuned = omopt.tune(pair, omopt.Age(), sampler=sampler, callbacks=[after], trials=40, **QUICK)
    assert seen == list(range(7)) == tuned.trials.index.tolist()


def test_watching_the_staged_search_does_not_change_it(pair):
    plain, watched = (
        omopt.tune(pair, omopt.Thresholds(), trials=60, callbacks=callbacks, **QUICK)
        for callbacks in ([], [lambda study, trial: None])
    )
    assert watched.trials.equals(plain.trials) and watched.parameters == plain.parameters


@pytest.mark.parametrize("pruner", ["wilcoxon", {"name": "median", "n_startup_trials": 2}, "hyperband"])
def test_pruned_trials_report_as_their_histories_come_in(pair, pruner):
    tuned = omopt.tune(pair, omopt.Age(), sampler="random", pruner=pruner, trials=30, histories=2048)
    pruned = tuned.study.get_trials(states=[TrialState.PRUNED])
    assert pruned and tuned.trials["pruned"].sum() == len(pruned)
    assert all(trial.intermediate_values and trial.user_attrs["histories"] < 2048 for trial in pruned)
    assert tuned.study.trials[0].state == TrialState.COMPLETE


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "sampler", "trials"),
    [(omopt.Opportunistic(), "tpe", 60), (omopt.Age(), "tpe", 150), (omopt.Thresholds(), "staged", 1000)],
)
def test_a_pruned_search_takes_half_the_histories_for_as_good_a_plan(compressor, policy, sampler, trials):
    whole, pruned = (
        omopt.tune(compressor, policy, sampler=sampler, trials=trials, pruner=pruner)
        for pruner in (None, "wilcoxon")
    )
    assert pruned.search_histories <= whole.search_histories / 2
    assert pruned.cost.mean <= 1.003 * whole.cost.mean


@pytest.mark.parametrize("policy", [omopt.Opportunistic(), omopt.Thresholds(), omopt.Block(), omopt.Risk()])
def test_a_budget_is_kept_to_and_mostly_spent(pair, policy):
    tuned = omopt.tune(pair, policy, budget=30_000, replications=100)
    assert 24_000 <= tuned.search_histories <= 30_000
    assert tuned.trials["histories"].sum() < tuned.search_histories


@pytest.mark.parametrize("storage", ["trials.log", "sqlite:///trials.db"])
@pytest.mark.slow
def test_a_second_call_adds_to_the_stored_study_and_another_problem_gets_its_own(
    pair, storage, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    options = {"sampler": "random", "trials": 6, "storage": storage, **QUICK}
    first, second = (omopt.tune(pair, omopt.Opportunistic(), **options).study for _ in range(2))
    assert first.study_name == second.study_name
    assert len({trial.params["p"] for trial in second.trials}) == 11  # each tries the defaults
    assert len(omopt.tune(pair.replace(fixed_cost=5), omopt.Opportunistic(), **options).study.trials) == 6


PROCESS = """
import sys, omopt
plant = omopt.load_plant(sys.argv[1])
omopt.tune(plant, omopt.Opportunistic(), sampler="tpe", trials=20, histories=256, storage=sys.argv[2], jobs=1)
"""


@pytest.mark.slow
def test_two_processes_share_one_storage(pair, tmp_path):
    journal = str(tmp_path / "trials.log")
    command = [sys.executable, "-c", PROCESS, CONFIGS / "pair.toml", journal]
    assert [process.wait() for process in [subprocess.Popen(command) for _ in range(2)]] == [0, 0]
    study = optuna.load_study(study_name=None, storage=JournalStorage(JournalFileBackend(journal)))
    assert [trial.state for trial in study.trials] == [TrialState.COMPLETE] * 40
    objective = omopt.Objective(pair, omopt.Opportunistic(), replications=256)
    assert [trial.value for trial in study.trials] == pytest.approx(
        [objective.estimate(trial.params).mean for trial in study.trials]
    )


def test_a_file_that_is_no_journal_is_left_as_it_is(pair, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(omopt.InputError, match=r"notes\.txt cannot be opened: it holds something else"):
        omopt.tune(pair, omopt.Age(), storage=tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sampler": "tpee"}, 'unknown sampler "tpee".*tpe'),
        ({"sampler": {"name": "tpe", "start": 3}}, "TPESampler cannot be made.*n_startup_trials"),
        ({"sampler": {"name": "staged", "seed": 3}}, "staged takes no options"),
        ({"sampler": optuna.pruners.MedianPruner()}, "unknown sampler"),
        ({"pruner": "wilcox"}, 'unknown pruner "wilcox"'),
        ({"pruner": "wilcoxon", "max_failures": 2}, "cannot go with a cap"),
        ({"callbacks": print}, "callbacks: expected a list"),
        ({"storage": 3}, "storage: expected a path"),
        ({"storage": "trials.log", "scheduler": "tcp://127.0.0.1:1"}, "cannot go with a scheduler"),
        ({"histories": 0}, "histories"),
        ({"budget": 10}, "budget"),
        ({"budget": 10**5, "trials": 10, "histories": 16}, "any two of them"),
        ({"budget": 2000, "histories": 4096}, "pay for only 0 trials"),
        ({"search": {"p": {"low": 0, "high": 1, "log": True}}}, "logarithmic range to start above 0"),
        ({"search": {"p": {"low": 0, "high": 1, "step": 0.3}}}, "step that divides the range"),
        ({"search": {"p": CategoricalDistribution(["half"])}}, "expected a number"),
        ({"search": {"p": CategoricalDistribution([0.5, 2])}}, "p"),
    ],
)
def test_a_bad_request_is_refused_by_name(pair, arguments, message):
    with pytest.raises(omopt.InputError, match=message):
        omopt.tune(pair, omopt.Opportunistic(), **arguments)
