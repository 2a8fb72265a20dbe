"""`Objective` and `Sampler`, in the hands of a user's own optimiser."""

import pickle

import joblib
import numpy as np
import optuna
import pytest
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import TrialState
from scipy.optimize import differential_evolution

import omopt
from tests.support import assert_mean, error_of

HALF = {"p": 0.5}


def test_the_estimate_has_the_mean_of_simulate_and_far_less_noise(compressor):
    objective = omopt.Objective(compressor, omopt.Opportunistic())
    truth = omopt.simulate(compressor, omopt.Opportunistic(**HALF), replications=400_000).cost
    estimate, histories = objective.estimate(HALF), objective.histories(HALF)
    assert_mean(estimate, 4096, truth.mean, other_error=error_of(truth, 400_000))
    assert estimate.std**2 < histories["cost"].var() / 10
    assert (len(histories), histories["cost"].mean()) == (4096, pytest.approx(objective.cost(HALF)))
    assert objective.at([0.5]) == pytest.approx(estimate.mean)


def test_no_figure_depends_on_the_cores(compressor):
    one, two = (omopt.Objective(compressor, omopt.Opportunistic(), jobs=jobs) for jobs in (1, 2))
    assert one.histories(HALF).equals(two.histories(HALF)) and one.estimate(HALF) == two.estimate(HALF)


def test_it_can_be_pickled_after_use_with_a_local_policy_and_a_lambda(pair):
    class AfterFailure(omopt.Opportunistic):
        def choose(self, stop):
            return super().choose(stop) if stop.failed else []

    objective = omopt.Objective(
        pair, AfterFailure(), replications=50, objective=lambda frame: frame.cost.max()
    )
    value = objective.at([0.5])
    assert pickle.loads(pickle.dumps(objective)).at([0.5]) == value == objective.histories(HALF)["cost"].max()


def test_copies_that_have_been_used_are_still_equal(pair):
    copies = [pickle.loads(pickle.dumps(pair)) for _ in range(2)]
    for copy in copies:
        assert copy.ages.shape == (2,)  # which it caches
    assert copies[0] == copies[1] != pair.replace(fixed_cost=1)


def test_scipy_finds_the_same_in_two_processes_as_in_one(pair):
    objective = omopt.Objective(pair, omopt.Age(), replications=256)
    options = {"seed": 1, "maxiter": 2, "popsize": 4, "polish": False, "updating": "deferred"}
    one, two = (differential_evolution(objective.at, objective.bounds, workers=n, **options) for n in (1, 2))
    assert (one.fun, one.x.tolist()) == (two.fun, two.x.tolist())


@pytest.mark.slow
def test_processes_with_the_staged_sampler_share_a_study(pair, tmp_path):
    objective = omopt.Objective(pair, omopt.Age(), replications=256, objective="mean")
    journal = str(tmp_path / "trials.log")

    def opened():
        storage = JournalStorage(JournalFileBackend(journal))
        return optuna.create_study(
            storage=storage, study_name="a", sampler=omopt.Sampler(), load_if_exists=True
        )

    def work():
        opened().optimize(objective, n_trials=20)

    joblib.Parallel(2)(joblib.delayed(work)() for _ in range(2))
    trials = opened().get_trials(states=[TrialState.COMPLETE])
    assert len(trials) == 40
    assert [trial.value for trial in trials] == pytest.approx(
        [objective.estimate(trial.params).mean for trial in trials]
    )


@pytest.mark.slow
def test_the_sampler_in_a_users_study_does_as_well_as_tune(pair):
    tuned = omopt.tune(pair, omopt.Thresholds())
    study = optuna.create_study(sampler=omopt.Sampler())
    study.optimize(omopt.Objective(pair, omopt.Thresholds(), objective="mean"), n_trials=len(tuned.trials))
    found = omopt.simulate(pair, omopt.Thresholds().with_parameters(study.best_params))
    assert found.cost.mean <= 1.002 * tuned.cost.mean


def test_a_study_that_is_continued_goes_on_where_it_was(pair):
    def plans(*counts):
        study, objective = optuna.create_study(), omopt.Objective(pair, omopt.Age(), replications=256)
        for count in counts:
            study.sampler = omopt.Sampler()
            study.optimize(objective, n_trials=count)
        return [trial.params for trial in study.trials]

    assert plans(12, 18) == plans(30)


def test_the_sampler_says_so_when_it_has_no_plant_to_go_by(notices):
    study = optuna.create_study(sampler=omopt.Sampler())
    study.optimize(lambda trial: trial.suggest_float("x", -1, 1) ** 2, n_trials=3)
    assert notices.text.count("leaves it to TPE") == 1


def test_trials_are_pruned_only_by_a_pruner_that_was_asked_for(pair):
    def states(**options):
        study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=1), **options)
        study.optimize(omopt.Objective(pair, omopt.Age()), n_trials=20)
        return {trial.state for trial in study.trials}

    assert states() == {TrialState.COMPLETE}
    assert states(pruner=optuna.pruners.WilcoxonPruner()) == {TrialState.COMPLETE, TrialState.PRUNED}


def test_several_objectives_give_a_value_each(pair):
    objective = omopt.Objective(pair, omopt.Opportunistic(), objective=["cost", "failures", "cvar90"])
    frame = objective.histories(HALF)
    worst = np.sort(frame["cost"])[::-1]
    tail = (worst[:409].sum() + 0.6 * worst[409]) / 409.6
    expected = objective.estimate(HALF).mean, frame["failures"].mean(), tail
    assert objective(optuna.trial.FixedTrial(HALF)) == pytest.approx(expected)


@pytest.mark.parametrize("vector", [[], [0.1, 0.2]])
def test_a_point_of_the_wrong_length_is_refused(pair, vector):
    with pytest.raises(omopt.InputError, match="expected a number for each of"):
        omopt.Objective(pair, omopt.Opportunistic()).at(vector)
