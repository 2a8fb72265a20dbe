"""The trials of one search: tried in batches, scored, counted against the budget, and recorded."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from omopt.comparison.cap import CAP_MARGIN
from omopt.policies.plan import make_plan
from omopt.policies.policy import runs_in_python
from omopt.simulation.batch import Batch
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.problem import Problem
from omopt.tuning.space import clipped

Values = dict[str, float]
_PENALTY_POWER = 8  # 1% beyond a cap weighs as 8% of cost: more than avoiding it costs


@dataclass(frozen=True)
class Trial:
    """One plan that a search tried, with its means over the search's histories."""

    number: int
    stage: str
    parameters: Values
    cost: float
    failures: float
    stops: float
    point: list[float] = field(default_factory=list)  # in the sampler's own coordinates
    downtime: float = 0.0

    def means_besides_cost(self) -> dict[str, float]:
        means = {"failures": self.failures, "stops": self.stops}
        if self.downtime:
            means["downtime"] = self.downtime
        return means


class Trials:
    """The state of a search: the trials done so far, and the budget that is left.

    A recorded trial stands in for the one with its number, so an interrupted search takes the same path.

    Args:
        problem: What is searched.
        workers: They share the trials of a batch.
        recorded: The trials of an earlier attempt at this search.
        record: Called with the new trials of each batch.
    """

    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        recorded: Sequence[Trial],
        record: Callable[[list[Trial]], None],
    ) -> None:
        self.problem = problem
        self.space = problem.space
        self.plant = problem.plant
        self.workers = workers
        if runs_in_python(problem.policy):
            self.workers = Workers(1)  # the stepwise engine holds the GIL
        self.done: list[Trial] = []
        self.finalists: list[Values] = []  # where stages have settled; the choice looks at these too
        self.replayed_exactly = True
        self._recorded = recorded
        self._record = record
        self._batch = Batch(
            self.plant, problem.seed, Stream.SEARCH, range(problem.budget.histories), problem.span
        )
        self.caps = problem.caps.by_figure(self.plant)

    @property
    def left(self) -> int:
        """How many more trials the budget allows."""
        return self.problem.budget.trials - len(self.done)

    def share(self, fraction: float) -> int:
        """A fraction of the whole budget, or what is left if that is less."""
        return min(self.left, math.ceil(fraction * self.problem.budget.trials))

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
        """The cost, raised steeply for failures or downtime beyond a cap."""
        score, budget = trial.cost, self.problem.budget
        for figure, cap in self.caps.items():
            # The choice wants a margin below the cap.
            aim = max(cap - CAP_MARGIN * self.standard_error(figure, budget.choice_histories), 0)
            one_more = self._grain(figure) / budget.histories  # keeps the ratio finite when the aim is 0
            excess = (getattr(trial, figure) + one_more) / (aim + one_more)
            score *= max(1.0, excess) ** _PENALTY_POWER
        return score

    def standard_error(self, figure: str, histories: int) -> float:
        """Of a mean that is at its cap. It is a sum of chance events, whose number has a variance near its mean."""
        return math.sqrt(self.caps[figure] * self._grain(figure) / histories)

    def _grain(self, figure: str) -> float:
        """About what one failure adds to a history's figure."""
        if figure == "failures":
            return 1 / self.problem.exposure
        timing = self.plant.timing
        usual_length = timing.stop_duration + float(timing.failure_duration.mean())
        return max(usual_length, self.plant.instant) / self.problem.exposure

    def _measure(self, values: Values) -> tuple[float, ...]:
        """The mean cost, failures, stops and downtime."""
        totals = self._batch.run(make_plan(self.problem.policy.with_parameters(values), self.plant))
        return tuple(
            float(each.mean()) for each in (totals.cost, totals.failures, totals.stops, totals.downtime)
        )

    def run(
        self, stage: str, candidates: Sequence[Values], points: Sequence[list[float]] = ()
    ) -> list[Trial]:
        """Try as many of the candidates as the budget allows.

        Args:
            stage: The name under which the trials are recorded.
            candidates: Values for at least the searched parameters. They are moved into the ranges.
            points: Each candidate in a sampler's coordinates, if a sampler proposed them.

        Returns:
            A trial for each candidate that was tried, in their order.
        """
        first = len(self.done)
        wanted = [clipped(self.space, values) for values in candidates[: self.left]]
        replayed = list(self._recorded[first : first + len(wanted)])
        for trial, values in zip(replayed, wanted, strict=False):
            if trial.parameters != values:
                self.replayed_exactly = False

        tasks = ((values,) for values in wanted[len(replayed) :])
        measured = self.workers.map(self._measure, tasks)
        fresh = []
        for place, (cost, failures, stops, downtime) in enumerate(measured, start=len(replayed)):
            point = points[place] if points else []
            fresh.append(Trial(first + place, stage, wanted[place], cost, failures, stops, point, downtime))
        self.done += replayed + fresh
        self._record(fresh)
        return replayed + fresh
