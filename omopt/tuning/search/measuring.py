"""Trials measured by the simulator."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

from omopt.common.arrays import Floats
from omopt.comparison.aims import MEAN_COST, sign_of
from omopt.policies.plan import Plan
from omopt.simulation.batch import Batch
from omopt.simulation.draws import LANES
from omopt.simulation.engine.accounts import Totals
from omopt.simulation.stop_counts import Endless
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.problem import Problem
from omopt.tuning.search.bench import Bench, joined, mean_unavailabilities
from omopt.tuning.search.trials import START, Proposal, Trial, with_penalty

_FIRST_FEW = 5  # a fifth of the histories can show that a trial is poor
_FEWEST_TO_JUDGE_BY = 32
_POOR = 2.0  # standard errors behind the plan to beat
_FAR_WORSE = 9  # times a figure, on top of it
_LOTS_KEPT = 8  # with their lifetimes; the trials of a lot come one after another
_ONE_CORE = Workers(1)


class Simulator:
    """A `Tester` that tells no one of its trials, and so can measure those of a batch side by side."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self._problem, self._workers = problem, workers
        self._bench = Bench(problem.plant, problem.seed, problem.span)
        self._histories = range(problem.budget.histories)
        first_few = len(self._histories) // _FIRST_FEW // LANES * LANES
        can_drop = first_few >= _FEWEST_TO_JUDGE_BY and problem.is_for_least_cost
        self._first_few = self._histories[: first_few if can_drop else 0]
        new_lot = partial(Batch, problem.plant, problem.seed, Stream.SEARCH, span=problem.span)
        self._lots = lru_cache(_LOTS_KEPT)(new_lot)
        self._first_costs: dict[int, Floats] = {}  # by the number of a trial that others were held against

    def test(self, proposals: Sequence[Proposal], to_beat: Trial | None) -> list[Trial]:
        if to_beat is not None and not to_beat.histories:
            to_beat = None  # it could not be simulated
        if proposals and to_beat is not None and self._first_few:
            self._first_costs_of(to_beat)  # once, before the threads need them
        return self._workers.each(self.measure, [(proposal, to_beat, _ONE_CORE) for proposal in proposals])

    def replay(self, trial: Trial) -> None:
        pass

    def measure(self, proposal: Proposal, to_beat: Trial | None, workers: Workers) -> Trial:
        """The workers share its histories. If the first few show it to be worse than `to_beat`, it is dropped."""
        try:
            return self._measured(proposal, to_beat, workers)
        except Endless as error:
            return self.endless(proposal, error)

    def endless(self, proposal: Proposal, error: Endless) -> Trial:
        """A plan that cannot be simulated counts as far worse than the defaults. If it is those, the error stands."""
        start = Proposal(0, START, {key: self._problem.start[key] for key in self._problem.free}, [])
        if proposal.number == 0:
            raise error
        usual = self._measured(start, None, _ONE_CORE)
        signs = [sign_of(aim.name) for aim in self._problem.tuning.aims]
        worse = [
            value + sign * _FAR_WORSE * abs(value)
            for sign, value in zip(signs, usual.objectives, strict=False)
        ]
        figures = {
            name: (1 + _FAR_WORSE) * getattr(usual, name)
            for name in ("cost", "failures", "stops", "downtime")
        }
        trial = Trial(**proposal._asdict(), **figures, histories=0, objectives=tuple(worse))
        if usual.unavailability:
            trial = replace(trial, unavailability=dict.fromkeys(usual.unavailability, 1.0))
        return with_penalty(self._problem, trial)

    def _measured(self, proposal: Proposal, to_beat: Trial | None, workers: Workers) -> Trial:
        plan, parts = self._problem.plan(proposal.parameters), []
        if proposal.lot:
            return self.trial(proposal, self._on_lot(plan, proposal.lot))
        if self._first_few:
            parts.append(self.totals(plan, self._first_few, workers))
        if self._first_few and to_beat is not None:
            behind = MEAN_COST.terms(plan.plant, parts[0]) - self._first_costs_of(to_beat)
            if behind.mean() >= _POOR * behind.std() / math.sqrt(len(behind)):
                return replace(self.trial(proposal, parts[0]), cost=to_beat.cost + float(behind.mean()))
        parts.append(self.totals(plan, self._histories[len(self._first_few) :], workers))
        return self.trial(proposal, joined(parts))

    def _on_lot(self, plan: Plan, lot: int) -> Totals:
        size = len(self._histories)
        return self._problem.scored(self._lots(range(lot * size, (lot + 1) * size)), plan)

    def totals(self, plan: Plan, histories: range, workers: Workers) -> Totals:
        return self._bench.run(partial(self._problem.scored, plan=plan), histories, workers)

    def trial(self, proposal: Proposal, totals: Totals) -> Trial:
        plant, tuning = self._problem.plant, self._problem.tuning
        trial = Trial(
            **proposal._asdict(),
            cost=MEAN_COST.value(plant, totals),
            failures=float(totals.failures.mean()),
            stops=float(totals.stops.mean()),
            downtime=float(totals.downtime.mean()),
            unavailability=mean_unavailabilities(plant, totals) or None,
            histories=len(totals.cost),
            objectives=()
            if tuning.is_for_mean_cost
            else tuple(aim.value(plant, totals) for aim in tuning.aims),
        )
        return with_penalty(self._problem, trial)

    def _first_costs_of(self, trial: Trial) -> Floats:
        if trial.number not in self._first_costs:
            totals = self.totals(self._problem.plan(trial.parameters), self._first_few, _ONE_CORE)
            self._first_costs[trial.number] = MEAN_COST.terms(self._problem.plant, totals)
        return self._first_costs[trial.number]
