"""`Sampler`: the staged search, for a study that someone else runs.

The stages are plain functions, which try a batch of plans and go on from the results. A sampler is asked for one
plan at a time. So the stages run in a thread of their own, which waits whenever it wants results.
"""

import math
import queue
import threading
import weakref
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from omopt.common.errors import InputError
from omopt.common.schema import LARGEST_NUMBER
from omopt.common.warnings import Logger
from omopt.simulation.simulate import check_seed
from omopt.tuning.problem import Problem
from omopt.tuning.search.samplers import nudge
from omopt.tuning.search.strategies import polish, search, try_starts
from omopt.tuning.search.trials import Proposal, Stopped, Trial, Trials, Values
from omopt.tuning.space import clipped

logger = Logger("omopt.tuning")
Key = tuple[float, ...]  # a plan's values, in the order of the search's parameters
_NEARBY = 0.1  # the spread of a plan that is tried while the stages wait, as a relative change
_FAILED = 2  # times the worst value so far, for a trial that has none


class Sampler(BaseSampler):
    """omopt's staged search, as a sampler for a study of an `Objective`.

    It takes the plant from the objective, tries the defaults first, and goes through the stages of `tune`. After
    them it polishes the best plan for as long as it is asked. A plan that the study has tried already is not tried
    again, so a study can be continued, or shared among threads and processes. For `Thresholds` it starts from the
    tuned `Opportunistic` and `Risk`, whose trials are not the study's.

    Args:
        seed: Of its random choices. By default the objective's.

    Example:
        >>> import omopt, optuna
        >>> objective = omopt.Objective(omopt.load_plant("configs/pair.toml"), omopt.Thresholds(), objective="mean")
        >>> study = optuna.create_study(sampler=omopt.Sampler())
        >>> study.optimize(objective, n_trials=120)
        >>> round(study.best_value, -2)
        10000.0
    """

    _is_staged = True

    def __init__(self, seed: int | None = None) -> None:
        self._seed = seed if seed is None else check_seed(seed)
        self._lock = threading.Lock()
        self._stages: _Stages | None = None
        self._plans: dict[int, Values] = {}  # of the running trials, by their numbers
        self._stand_in: BaseSampler | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._seed,)  # the rest follows from the study's trials

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """Optuna's hook. Nothing is inferred, since the objective says what is searched."""
        return {}

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """Optuna's hook. A plan is chosen whole, and handed over by `sample_independent`."""
        return {}

    def sample_independent(
        self, study: optuna.Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        """Optuna's hook. A parameter that is not an `Objective`'s has no stages, and is left to TPE."""
        plan = self._plans.get(trial.number, {})
        if param_name in plan:
            return plan[param_name]
        if self._stand_in is None:
            logger.warning(
                f"Warning: {param_name} is not suggested by an omopt.Objective, so omopt.Sampler leaves it to TPE. "
                "For the staged search, pass the trial to the Objective."
            )
            self._stand_in = optuna.samplers.TPESampler(seed=(self._seed or 0) % 2**32)
        return self._stand_in.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(self, study: optuna.Study, trial: FrozenTrial, state: TrialState, values: Any) -> None:
        """Optuna's hook."""
        self._plans.pop(trial.number, None)

    def _prepare(
        self, trial: optuna.Trial, problem: Problem, find_starts: Callable[[], list[Values]]
    ) -> None:
        """Choose the trial's plan. An `Objective` calls this before it suggests anything."""
        if len(trial.study.directions) > 1:
            raise InputError(
                "omopt.Sampler takes one objective. For a front use omopt.pareto, or another sampler."
            )
        with self._lock:
            stages = self._stages
            if stages is None or not stages.is_for(problem, trial.study):
                stages = self._stages = _Stages(problem, trial.study, find_starts(), self._seed)
            plan = stages.next_plan(trial, list(self._plans.values()))
            followers = {
                key: problem.space[key].clip(plan[leader]) for key, leader in problem.followers.items()
            }
            self._plans[trial.number] = plan | followers


class _Stages:
    """The staged search of one study, which is fed from that study's finished trials."""

    def __init__(self, problem: Problem, study: optuna.Study, starts: list[Values], seed: int | None) -> None:
        self._problem, self._study = problem, weakref.ref(study)
        self._sign = 1 if study.direction == optuna.study.StudyDirection.MINIMIZE else -1
        self._results: dict[Key, FrozenTrial] = {}
        self._seen: set[int] = set()
        self._mailbox = _Mailbox()
        self._seed = problem.seed if seed is None else seed
        self._trials = Trials(replace(problem, seed=self._seed), self._mailbox)
        threading.Thread(target=self._mailbox.serve, args=(self._trials, starts), daemon=True).start()
        weakref.finalize(self, self._mailbox.answers.put, [])  # too few answers stop the search
        self._wanted = self._mailbox.next_batch()

    def is_for(self, problem: Problem, study: optuna.Study) -> bool:
        return self._study() is study and (self._problem is problem or self._problem == problem)

    def next_plan(self, trial: optuna.Trial, running_here: list[Values]) -> Values:
        running = self._read(trial.study)
        while self._wanted and all(self._key(each.parameters) in self._results for each in self._wanted):
            self._mailbox.answers.put([self._trial(proposal) for proposal in self._wanted])
            self._wanted = self._mailbox.next_batch()
        taken = self._results.keys() | set(map(self._key, running_here))
        open_ones = [proposal for proposal in self._wanted if self._key(proposal.parameters) not in taken]
        if not open_ones:
            trial.set_user_attr("stage", "nearby")
            return self._nearby(trial.number)
        # One that runs elsewhere comes last, but it does come: its process may have died.
        proposal = min(open_ones, key=lambda proposal: self._key(proposal.parameters) in running)
        trial.set_user_attr("stage", proposal.stage)
        return proposal.parameters

    def _key(self, values: Values) -> Key:
        return tuple(values.get(key, math.nan) for key in self._problem.free)

    def _read(self, study: optuna.Study) -> set[Key]:
        """Take in the trials that have ended. Returns the plans of those that have not."""
        running = set()
        for trial in study.get_trials(deepcopy=False):
            if not trial.state.is_finished():
                running.add(self._key(trial.params))
            elif trial.number not in self._seen:
                self._seen.add(trial.number)
                self._results.setdefault(self._key(trial.params), trial)
        return running

    def _trial(self, proposal: Proposal) -> Trial:
        told = self._results[self._key(proposal.parameters)]
        if told.value is not None and math.isfinite(told.value):
            value = self._sign * told.value
        else:
            value = _FAILED * max((abs(trial.cost) for trial in self._trials.done), default=LARGEST_NUMBER)
        if told.state == TrialState.PRUNED and self._trials.done:
            value = max(value, self._trials.best.cost)  # some of the histories may flatter it
        means = {name: told.user_attrs.get(name, 0.0) for name in ("failures", "stops", "downtime")}
        return Trial(**proposal._asdict(), cost=value, **means)

    def _nearby(self, number: int) -> Values:
        """For a trial that comes while all that the stages want is running, or when they have nothing left to try."""
        space, done = self._problem.free, self._trials.done
        centre = self._trials.best.parameters if done else clipped(space, self._problem.start)
        amounts = np.random.default_rng([self._seed, number]).normal(0, _NEARBY, len(space)).tolist()
        return {
            key: nudge(space[key], centre[key], amount) for key, amount in zip(space, amounts, strict=True)
        }


class _Mailbox:
    """A `Tester` that hands each batch to another thread, and waits for its answers."""

    def __init__(self) -> None:
        self.answers: queue.SimpleQueue[list[Trial]] = queue.SimpleQueue()
        self._batches: queue.SimpleQueue[Sequence[Proposal] | Exception] = queue.SimpleQueue()
        self._tried: set[Key] = set()

    def serve(self, trials: Trials, starts: list[Values]) -> None:
        """Search until nothing new is proposed. An empty batch says so."""
        try:
            try_starts(trials, starts)
            search(trials)
            known = -1
            while trials.space and known < len(self._tried):
                known = len(self._tried)
                trials.allowed = len(trials.done) + trials.problem.budget.trials
                polish(trials)
            self._batches.put([])
        except Stopped:
            pass
        except Exception as error:
            self._batches.put(error)

    def next_batch(self) -> Sequence[Proposal]:
        batch = self._batches.get()
        if isinstance(batch, Exception):
            self._batches.put(batch)  # for whoever asks next
            raise batch
        return batch

    def test(self, proposals: Sequence[Proposal], to_beat: Trial | None) -> list[Trial]:
        if not proposals:
            return []
        self._tried |= {tuple(proposal.parameters.values()) for proposal in proposals}
        self._batches.put(proposals)
        return self.answers.get()

    def replay(self, trial: Trial) -> None:
        pass
