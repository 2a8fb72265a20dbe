"""A search whose Optuna study is told of each trial as it is made.

A sampler, a pruner, a callback or another process can then act on it. Where there is none of them, the same
trials are measured side by side and put into their study afterwards, which is quicker.
"""

import copy
import hashlib
import math
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import optuna
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.trial import FrozenTrial, TrialState

from omopt.common.errors import InputError
from omopt.simulation.stop_counts import Endless
from omopt.simulation.workers import Workers
from omopt.tuning.distributions import distributions_of
from omopt.tuning.methods import new_pruner, open_storage
from omopt.tuning.problem import Problem
from omopt.tuning.search.layout import Layout, attributes_of
from omopt.tuning.search.measuring import Simulator
from omopt.tuning.search.pruning import report_again, run_in_steps, steps_of
from omopt.tuning.search.trials import START, Proposal, Trial, Values
from omopt.tuning.space import clipped

_HASH_DIGITS = 8  # in the name of a study that others may share


class _Study(optuna.Study):
    """It can be stopped outside `optimize`, and shows a sampler each pruned trial as complete, with its estimate.

    A sampler would else rank all of those last, or leave them out, and find much worse plans.
    """

    is_stopped = False
    _is_sampling = False

    def stop(self) -> None:
        self.is_stopped = True

    def ask(self, fixed_distributions: dict[str, BaseDistribution] | None = None) -> optuna.Trial:
        self._is_sampling = True
        try:
            return super().ask(fixed_distributions)
        finally:
            self._is_sampling = False

    def _get_trials(
        self, deepcopy: bool = True, states: Container[TrialState] | None = None, use_cache: bool = False
    ) -> list[FrozenTrial]:
        if not self._is_sampling:
            return super()._get_trials(deepcopy, states, use_cache)
        trials = map(_as_complete, super()._get_trials(deepcopy, None, use_cache))
        return [trial for trial in trials if states is None or trial.state in states]


def _as_complete(trial: FrozenTrial) -> FrozenTrial:
    if trial.state == TrialState.PRUNED and trial.values:
        trial = copy.copy(trial)
        trial.state = TrialState.COMPLETE
    return trial


class _Given(RandomSampler):
    """It proposes the values that it is given."""

    values: Values

    def sample_independent(self, study: Any, trial: Any, param_name: str, param_distribution: Any) -> float:
        return self.values[param_name]


class LiveStudy:
    """A `Tester` that goes through `ask` and `tell`, one trial at a time. The workers share each one's histories."""

    def __init__(self, problem: Problem, workers: Workers, name: str) -> None:
        self._problem, self._workers = problem, workers
        self._simulator = Simulator(problem, workers)
        self._steps = steps_of(problem.budget.histories, problem.tuning.aim.fewest_histories)
        self._distributions = distributions_of(problem.free)
        self._storage, pruner = open_storage(problem.tuning.storage), new_pruner(problem.tuning.pruner)
        if problem.tuning.storage is not None:
            name = f"{name}-{self._fingerprint()}"
        Layout.of(problem).new_study(name, self._storage, load_if_exists=True)
        # The sampler sees every trial, but is asked only for its own. Two handles on the study keep them apart.
        self._given = _Given()
        self._ours = _Study(name, self._storage, self._given, pruner)
        self._samplers = _Study(name, self._storage, self._given, pruner)
        self._asked: optuna.Trial | None = None
        self.first_number = 0  # of this search's trials, in a study that may have had others

    def lead_by(self, sampler: BaseSampler) -> None:
        self._samplers.sampler = sampler

    def opener(self) -> Callable[[], optuna.Study]:
        """What gives the study to a user."""
        study = self._samplers
        return partial(optuna.Study, study.study_name, self._storage, study.sampler, study.pruner)

    def best_values(self, count: int) -> list[Values]:
        """Of the best trials in the study, whoever made them."""
        finished = self._ours.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        ours = [trial for trial in finished if trial.params.keys() == self._distributions.keys()]
        return [dict(trial.params) for trial in sorted(ours, key=lambda trial: trial.values)[:count]]

    @property
    def is_stopped(self) -> bool:
        return self._samplers.is_stopped

    def suggest(self) -> Values:
        """The sampler's next values, which are to be tested next."""
        self._asked = self._samplers.ask(self._distributions)
        for key, value in self._asked.params.items():
            if not math.isclose(self._problem.free[key].clip(value), value):
                raise InputError(
                    f"sampler: it proposed {key} = {value:g}, which {self._distributions[key]} does not hold. "
                    "Give that parameter its range in search."
                )
        return dict(self._asked.params)

    def test(self, proposals: Sequence[Proposal], to_beat: Trial | None) -> list[Trial]:
        trials = []
        for proposal in proposals:
            if self.is_stopped:
                break
            trials.append(self._answer(self._question(proposal.parameters), proposal, to_beat))
        return trials

    def replay(self, trial: Trial) -> None:
        question = self._question(trial.parameters)
        report_again(question, self._steps, trial.reports, trial.pruned)
        self._tell(question, trial)

    def _question(self, values: Values) -> optuna.Trial:
        """A running trial that has these values."""
        asked, self._asked = self._asked, None
        if asked is not None:
            if clipped(self._problem.free, asked.params) == values:
                return asked
            self._ours.tell(
                asked.number, state=TrialState.FAIL
            )  # the log comes from a sampler on another path
        self._given.values = clipped(self._problem.free, self._problem.start | values)
        while (question := self._ours.ask(self._distributions)).params != self._given.values:
            self._answer(question, Proposal(question.number, "enqueued", dict(question.params), []), None)
        return question

    def _answer(self, question: optuna.Trial, proposal: Proposal, to_beat: Trial | None) -> Trial:
        if proposal.number == 0:
            self.first_number = question.number
        try:
            if self._problem.tuning.pruner is None:
                trial = self._simulator.measure(proposal, to_beat, self._workers)
            else:
                trial = self._measured_in_steps(question, proposal)
        except BaseException:
            self._ours.tell(
                question.number, state=TrialState.FAIL
            )  # or a storage would keep it running for ever
            raise
        self._tell(question, trial)
        return trial

    def _measured_in_steps(self, question: optuna.Trial, proposal: Proposal) -> Trial:
        problem = self._problem
        run = partial(self._simulator.totals, problem.plan(proposal.parameters), workers=self._workers)
        value = partial(problem.tuning.aim.value, problem.plant)
        try:
            reported = run_in_steps(question, self._steps, run, value, may_prune=proposal.stage != START)
        except Endless as error:
            return self._simulator.endless(proposal, error)
        trial = replace(self._simulator.trial(proposal, reported.totals), reports=reported.reports)
        if not reported.is_pruned:
            return trial
        if trial.objectives:
            return replace(trial, pruned=True, objectives=(reported.reports[-1],))
        return replace(trial, pruned=True, cost=reported.reports[-1])

    def _tell(self, question: optuna.Trial, trial: Trial) -> None:
        for key, value in attributes_of(trial).items():
            question.set_user_attr(key, value)
        if trial.pruned:
            told = question.study.tell(question, state=TrialState.PRUNED)
        else:
            told = question.study.tell(question, trial.values)
        for callback in self._problem.tuning.callbacks:
            callback(self._samplers, told)

    def _fingerprint(self) -> str:
        """It is the same only for searches whose values can be compared. A user's code shows in the defaults'."""
        problem = self._problem
        defaults = self._simulator.measure(Proposal(0, START, problem.start, []), None, self._workers)
        figures = [f"{value:.9g}" for value in defaults.values]
        parts = problem.plant.names, problem.policy, Layout.of(problem), problem.seed, problem.caps, figures
        return hashlib.sha256(repr(parts).encode(errors="surrogatepass")).hexdigest()[:_HASH_DIGITS]
