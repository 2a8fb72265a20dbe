"""The trials of one search: tried in batches, scored, counted against the budget, and recorded."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from omopt.common.arrays import Floats
from omopt.comparison.cap import CAP_MARGIN
from omopt.simulation.batch import Batch
from omopt.simulation.simd.vectors import LANES
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.problem import Problem
from omopt.tuning.space import clipped

Values = dict[str, float]
_PENALTY_POWER = 8  # 1% beyond a cap weighs as 8% of cost: more than avoiding it costs
_FIRST_FEW = 5  # a fifth of the histories can show that a trial is poor
_FEWEST_TO_JUDGE_BY = 32
_POOR = 2.0  # standard errors behind the plan to beat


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
        self.space = {key: bounds for key, bounds in problem.space.items() if key not in problem.followers}
        self.plant = problem.plant
        self.workers = workers
        if problem.runs_in_python:
            self.workers = Workers(1)  # the loop then holds the GIL
        self.done: list[Trial] = []
        self.starts: list[Values] = []  # the choice looks at them all
        self.finalists: list[Values] = []  # where stages have settled; the choice looks at these too
        self.replayed_exactly = True
        # The first release measured its trials otherwise. They stay in the log, and the best are tried again.
        self.earlier = list(takewhile(lambda trial: not trial.histories, recorded))
        self._recorded = recorded[len(self.earlier) :]
        self._record = record
        histories = range(problem.budget.histories)
        first_few = len(histories) // _FIRST_FEW // LANES * LANES
        if first_few < _FEWEST_TO_JUDGE_BY or problem.caps:
            first_few = 0
        pieces = filter(None, (histories[:first_few], histories[first_few:]))
        self._batches = [
            Batch(self.plant, problem.seed, Stream.SEARCH, piece, problem.span) for piece in pieces
        ]
        self._first_costs: dict[int, Floats] = {}  # by the number of a trial that others were held against
        self.caps = problem.caps.by_figure(self.plant)

    @property
    def left(self) -> int:
        """How many more trials the budget allows."""
        return self.problem.budget.trials - len(self.done)

    @property
    def may_settle(self) -> bool:
        return self.problem.budget.may_settle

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

    def _measure(
        self, number: int, stage: str, values: Values, point: list[float], to_beat: Trial | None
    ) -> Trial:
        plan = self.problem.plan(values)
        parts = [self.problem.scored(self._batches[0], plan)]
        lead = (
            None
            if to_beat is None
            else parts[0].cost - parts[0].control_variate - self._first_costs[to_beat.number]
        )
        is_poor = lead is not None and lead.mean() >= _POOR * lead.std() / math.sqrt(len(lead))
        if not is_poor:
            parts += [self.problem.scored(batch, plan) for batch in self._batches[1:]]
        count = sum(len(part.cost) for part in parts)

        def mean(figure: str) -> float:
            return sum(float(getattr(part, figure).sum()) for part in parts) / count

        cost = mean("cost") - mean("control_variate")
        if is_poor and to_beat is not None and lead is not None:
            cost = to_beat.cost + float(lead.mean())
        return Trial(
            number, stage, values, cost, mean("failures"), mean("stops"), point, mean("downtime"), count
        )

    def run(
        self,
        stage: str,
        candidates: Sequence[Values],
        points: Sequence[list[float]] = (),
        to_beat: Trial | None = None,
    ) -> list[Trial]:
        """Try as many of the candidates as the budget allows.

        Args:
            stage: The name under which the trials are recorded.
            candidates: Values for at least the searched parameters. They are moved into the ranges.
            points: Each candidate in a sampler's coordinates, if a sampler proposed them.
            to_beat: A candidate that the first few histories show to be worse than this is dropped after them.

        Returns:
            A trial for each candidate that was tried, in their order.
        """
        first = len(self.done)
        wanted = [clipped(self.space, values) for values in candidates[: self.left]]
        replayed = list(self._recorded[first : first + len(wanted)])
        for trial, values in zip(replayed, wanted, strict=False):
            if trial.parameters != values:
                self.replayed_exactly = False

        if len(self._batches) == 1 or len(replayed) == len(wanted):
            to_beat = None
        if to_beat is not None and to_beat.number not in self._first_costs:
            totals = self.problem.scored(self._batches[0], self.problem.plan(to_beat.parameters))
            self._first_costs[to_beat.number] = totals.cost - totals.control_variate
        tasks = []
        for place in range(len(replayed), len(wanted)):
            number = len(self.earlier) + first + place
            tasks.append((number, stage, wanted[place], points[place] if points else [], to_beat))
        fresh = self.workers.each(self._measure, tasks)
        self.done += replayed + fresh
        self._record(fresh)
        return replayed + fresh
