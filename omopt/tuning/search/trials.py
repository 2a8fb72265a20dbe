"""The trials of one search: tried in batches, scored, counted against the budget, and recorded."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple, Protocol

from omopt.comparison.cap import UNAVAILABILITY
from omopt.tuning.problem import Problem
from omopt.tuning.search.penalty import penalty
from omopt.tuning.space import clipped

Values = dict[str, float]
START = "start"  # the stage of the defaults, with which every search begins


@dataclass(frozen=True)
class Trial:
    """One plan that a search tried, with its means over the histories. Its cost is less the control variate."""

    number: int
    stage: str
    parameters: Values
    cost: float
    failures: float
    stops: float
    point: list[float] = field(default_factory=list)  # in the sampler's own coordinates
    downtime: float = 0.0
    histories: int = 0  # fewer than the search's, if it was dropped. The first release did not record them
    objectives: tuple[float, ...] = ()  # the value of each aim, unless the mean cost is the only one
    penalty: float = 0.0  # for going beyond a cap
    reports: tuple[float, ...] = ()  # to a pruner, step by step
    pruned: bool = False
    unavailability: dict[str, float] | None = None  # by safeguard
    lot: int = 0  # which of the search's lots of histories it met. Most searches have only one

    @property
    def values(self) -> list[float]:
        """What its Optuna study is told."""
        first, *others = self.objectives or (self.cost,)
        return [first + self.penalty, *others]

    def means_besides_cost(self) -> dict[str, float]:
        means = {"failures": self.failures, "stops": self.stops}
        if self.downtime:
            means["downtime"] = self.downtime
        return means | {UNAVAILABILITY + name: mean for name, mean in (self.unavailability or {}).items()}

    @property
    def capped_means(self) -> dict[str, float]:
        """Under the names of `Caps.limits`."""
        return {"downtime": 0.0} | self.means_besides_cost()


class Proposal(NamedTuple):
    """A trial before it is measured."""

    number: int
    stage: str
    parameters: Values
    point: list[float]
    lot: int = 0


class Tester(Protocol):
    """What measures the plans that a search proposes."""

    def test(self, proposals: Sequence[Proposal], to_beat: Trial | None) -> list[Trial]:
        """A trial for each proposal, or for only the first few if the search is to stop."""

    def replay(self, trial: Trial) -> None:
        """Take note of a recorded trial, as if it had just been measured."""


class Stopped(Exception):
    """A search was told to stop before its budget was spent."""


class Trials:
    """The state of a search: the trials done so far, and the budget that is left.

    A recorded trial stands in for the one with its number, so an interrupted search takes the same path.

    Args:
        problem: What is searched.
        tester: It measures the trials.
        recorded: The trials of an earlier attempt at this search.
        record: Called with the new trials of each batch.
    """

    def __init__(
        self,
        problem: Problem,
        tester: Tester,
        recorded: Sequence[Trial] = (),
        record: Callable[[list[Trial]], None] = lambda fresh: None,
    ) -> None:
        self.problem, self.plant, self.space = problem, problem.plant, problem.free
        self.caps = problem.caps.limits(self.plant)
        self.done: list[Trial] = []
        self.starts: list[Values] = []  # the choice looks at them all
        self.finalists: list[Values] = []  # where stages have settled; the choice looks at these too
        self.estimates: list[Values] = []  # of the best plan, by a search in lots. They need not be trials
        self.allowed = problem.budget.trials  # a search that has several phases moves it
        self.histories_used = 0  # by the trials, and by whatever else was simulated for them
        self.weights = [float(aim == problem.tuning.aim) for aim in problem.tuning.aims]  # in the score
        self.replayed_exactly = True
        # Another release measured its trials otherwise. They stay in the log, and the best are tried again.
        opening = START, problem.budget.histories
        self.earlier = list(takewhile(lambda trial: (trial.stage, trial.histories) != opening, recorded))
        self._recorded = recorded[len(self.earlier) :]
        self._tester, self._record = tester, record

    @property
    def left(self) -> int:
        """How many more trials the budget allows. In one of histories, a dropped trial counts only in part."""
        budget = self.problem.budget
        used = math.ceil(self.histories_used / budget.histories) if budget.in_all else len(self.done)
        return max(self.allowed - used, 0)

    @property
    def may_settle(self) -> bool:
        return self.problem.budget.may_settle

    def share(self, fraction: float) -> int:
        """A fraction of the whole budget, or what is left if that is less."""
        return min(self.left, math.ceil(fraction * self.allowed))

    @property
    def best(self) -> Trial:
        """The best trial so far."""
        return self.best_of(self.done)

    def best_of(self, trials: Iterable[Trial]) -> Trial:
        """The trial with the lowest score, and the first among equals."""
        return min(trials, key=self.score)

    def ranked(self, trials: Iterable[Trial]) -> list[Trial]:
        """The trials, best first."""
        return sorted(trials, key=self.score)

    def score(self, trial: Trial) -> float:
        """What the search makes small."""
        if not trial.objectives:
            return trial.cost + trial.penalty
        return sum(weight * value for weight, value in zip(self.weights, trial.values, strict=True))

    def fresh_lots(self, count: int) -> range:
        """So many lots of histories that no trial has met."""
        first = max(trial.lot for trial in self.done) + 1
        return range(first, first + count)

    def run(
        self,
        stage: str,
        candidates: Sequence[Values],
        points: Sequence[list[float]] = (),
        to_beat: Trial | None = None,
        lots: Sequence[int] = (),
    ) -> list[Trial]:
        """Try as many of the candidates as the budget allows.

        Args:
            stage: The name under which the trials are recorded.
            candidates: Values for at least the searched parameters. They are moved into the ranges.
            points: Each candidate in a sampler's coordinates, if a sampler proposed them.
            to_beat: A candidate that the first few histories show to be worse than this is dropped after them.
            lots: For each candidate, the lot of histories on which it is measured, if not the first.

        Returns:
            A trial for each candidate that was tried, in their order.

        Raises:
            Stopped: If a callback or a sampler has stopped the study. What was tried is kept.
        """
        first, proposals = len(self.done), []
        for place, values in enumerate(candidates[: self.left if self.done else max(self.left, 1)]):
            number, point = len(self.earlier) + first + place, points[place] if points else []
            lot = lots[place] if lots else 0
            proposals.append(Proposal(number, stage, clipped(self.space, values), point, lot))
        replayed = [
            with_penalty(self.problem, trial) for trial in self._recorded[first : first + len(proposals)]
        ]
        for trial, proposal in zip(replayed, proposals, strict=False):
            self.replayed_exactly &= trial.parameters == proposal.parameters
            self._tester.replay(trial)
        fresh = self._tester.test(proposals[len(replayed) :], to_beat)
        self.done += replayed + fresh
        self.histories_used += sum(trial.histories for trial in replayed + fresh)
        self._record(fresh)
        if len(replayed + fresh) < len(proposals):
            raise Stopped
        return replayed + fresh


def with_penalty(problem: Problem, trial: Trial) -> Trial:
    if not problem.caps:
        return trial
    value, *_ = trial.objectives or (trial.cost,)
    return replace(trial, penalty=penalty(problem, value, trial.capped_means))
