"""The trials of one search: tried in batches, scored, counted against the budget, and recorded."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from omopt.comparison.cap import CAP_MARGIN
from omopt.policies.policy import runs_in_python
from omopt.simulation.workers import Workers
from omopt.tuning.objective import Objective
from omopt.tuning.problem import Problem

Values = dict[str, float]
_PENALTY_POWER = 8  # 1% too many failures weighs as 8% of cost: more than avoiding them costs


@dataclass(frozen=True)
class Trial:
    number: int
    stage: str
    parameters: Values
    cost: float
    failures: float
    stops: float
    point: list[float] = field(default_factory=list)  # in the sampler's own coordinates


class Trials:
    """A recorded trial stands in for the one with its number, so an interrupted search takes the same path."""

    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        recorded: Sequence[Trial],
        record: Callable[[list[Trial]], None],
    ) -> None:
        self.problem, self.space, self.plant = problem, problem.space, problem.plant
        self.done: list[Trial] = []
        self.finalists: list[Values] = []
        self.replayed_exactly = True
        self._recorded, self._record = recorded, record
        self.workers = Workers(1) if runs_in_python(problem.policy) else workers
        histories = problem.budget.histories
        self._objective = Objective(
            problem.plant, problem.policy, replications=histories, seed=problem.seed, search={}
        )

    @property
    def left(self) -> int:
        return self.problem.budget.trials - len(self.done)

    def share(self, fraction: float) -> int:
        return min(self.left, math.ceil(fraction * self.problem.budget.trials))

    @property
    def best(self) -> Trial:
        return min(self.done, key=self.score)

    def score(self, trial: Trial) -> float:
        """The cost, raised steeply for failures beyond the cap."""
        cap, budget = self.problem.max_failures, self.problem.budget
        if cap is None:
            return trial.cost
        aim, one = cap - CAP_MARGIN * math.sqrt(cap / budget.choice_histories), 1 / budget.histories
        return trial.cost * max(1.0, (trial.failures + one) / (max(aim, 0) + one)) ** _PENALTY_POWER

    def run(
        self, stage: str, candidates: Sequence[Values], points: Sequence[list[float]] = ()
    ) -> list[Trial]:
        """Try as many of the candidates as the budget allows, moved into the ranges."""
        first = len(self.done)
        wanted = [
            {key: self.space[key].clip(values[key]) for key in self.space}
            for values in candidates[: self.left]
        ]
        known = list(self._recorded[first : first + len(wanted)])
        self.replayed_exactly &= all(old.parameters == new for old, new in zip(known, wanted, strict=False))
        measured = self.workers.map(self._objective._measure, ((values,) for values in wanted[len(known) :]))
        fresh = [
            Trial(first + place, stage, wanted[place], *means, points[place] if points else [])
            for place, means in enumerate(measured, start=len(known))
        ]
        self.done += known + fresh
        self._record(fresh)
        return known + fresh
