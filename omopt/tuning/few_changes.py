"""From the plan in force and a newly tuned one, the fewest changes that are likely to pay.

The optimum is flat, so a new search moves nearly every age for next to nothing. Here each change has a price, in
the cost of the plan, and must earn it.
"""

import math
from collections.abc import Sequence

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.progress import report_progress
from omopt.common.time_units import time_unit_of
from omopt.comparison.aims import MEAN_COST
from omopt.comparison.cap import meets_cap
from omopt.policies.fleet import fleet_domain
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import is_built_in
from omopt.policies.ranges import AGES, stem_of
from omopt.simulation.batch import Batch
from omopt.simulation.in_worlds import default_worlds, departures
from omopt.simulation.outcome import Outcome
from omopt.simulation.plausible import by_world
from omopt.simulation.stop_counts import Endless, refuse_endless
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.findings import NEAR_BEST
from omopt.tuning.problem import Problem
from omopt.tuning.search.axes import is_followable
from omopt.tuning.search.rounding import round_time
from omopt.tuning.search.trials import Values
from omopt.tuning.space import component_of

_MOST_FORGONE = 0.05  # of the cost, if every component just fails to earn the price of its change
_FACTORS = (0.5, 0.7, 0.85, 1.2, 1.5, 2.0)  # by which a component's ages are tried, besides the search's own
_MOST_SCALED = 40  # components; with more, only the search's own values are tried
_BY_CHANCE = 2  # standard errors of the histories, within which a gain is none
_FINAL_TOUCH = 0.5  # of the price: what each further age of a component that changes anyway must earn
_PROMISING = (
    0.7  # a chance of a saving. A little below that of the verdict, so that noise here seldom forestalls it
)
_OF_A_FLEET = {
    "stock": "shelf",
    "batch": "shelf",
    "campaign_after": "call",
    "campaign_wait": "call",
    "season": "year",
}
_TASK = "Looking for the fewest changes"


class _Judge:
    """Measures plans on the histories of the choice, each once."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self.problem = problem
        self._workers = Workers(1) if problem.runs_in_python else workers
        histories = range(problem.budget.choice_histories)
        self._batch = Batch(problem.plant, problem.seed, Stream.CHOICE, histories, problem.span)
        self._terms: dict[tuple[float, ...], Floats | None] = {}

    def plan(self, values: Values) -> Plan:
        return make_plan(self.problem.policy.with_parameters(values), self.problem.plant)

    def outcome(self, values: Values) -> Outcome:
        problem, plan = self.problem, self.plan(values)
        refuse_endless(problem.plant, plan)
        return Outcome(problem.plant, plan, problem.seed, Stream.CHOICE, problem.scored(self._batch, plan))

    def admit(self, values: Values) -> None:
        """Take it as settled that this plan meets the caps."""
        self._terms[_key(values)] = self.problem.tuning.aim.terms_of(self.outcome(values))

    def merit(self, values: Values) -> float:
        """The figure that is to be small. It is infinite for a plan that breaks a cap, or cannot be followed."""
        terms = self._terms_of(values)
        return math.inf if terms is None else float(terms.mean())

    def best(self, candidates: Sequence[Values]) -> Values:
        merits = self._workers.each(self.merit, [(values,) for values in candidates])
        return candidates[int(np.argmin(merits))]

    def gain(self, before: Values, after: Values) -> float:
        """What a change saves, or 0 if the histories cannot show that it does."""
        old, new = self._terms_of(before), self._terms_of(after)
        if old is None or new is None:
            return 0.0 if new is None else math.inf
        saved = old - new
        return float(saved.mean()) if saved.mean() > _BY_CHANCE * saved.std() / math.sqrt(len(saved)) else 0.0

    def is_likely_to_pay(self, before: Values, after: Values) -> bool:
        """Over all that the lifetimes may be."""
        problem, plans = self.problem, [self.plan(before), self.plan(after)]
        worlds, gain = default_worlds(problem.plant, plans), self.gain(before, after)
        if worlds is None or gain == math.inf or problem.tuning.aim != MEAN_COST:
            return gain > 0
        # With another seed, so that the worlds of the report have no part in the choice.
        old, new = departures(problem.plant, plans, worlds, problem.seed ^ 1, self._workers)
        return float((by_world(gain, old - new) > 0).mean()) >= _PROMISING

    def _terms_of(self, values: Values) -> Floats | None:
        if not is_followable(self.problem, values):  # a mix of two plans
            return None
        if _key(values) not in self._terms:
            try:
                outcome = self.outcome(values)
                terms = (
                    self.problem.tuning.aim.terms_of(outcome)
                    if meets_cap(outcome, self.problem.caps)
                    else None
                )
            except Endless:
                terms = None
            self._terms[_key(values)] = terms
        return self._terms[_key(values)]


def _key(values: Values) -> tuple[float, ...]:
    return tuple(values[key] for key in sorted(values))


class Changer:
    """Finds the changes. `in_force` and `tuned` have the same keys, and only those that are `free` may differ."""

    def __init__(
        self, problem: Problem, in_force: Values, tuned: Values, free: Sequence[str], workers: Workers
    ) -> None:
        self._problem, self._in_force, self._tuned = problem, in_force, tuned
        self._judge = _Judge(problem, workers)
        self._groups = _groups(problem, free)
        self._size = abs(problem.tuning.aim.of(self._judge.outcome(in_force)))
        self._price = self._size * min(NEAR_BEST, _MOST_FORGONE / len(problem.plant.names))

    def fewest(self, in_force_meets_cap: bool, tuned_meets_cap: bool) -> Values:
        """The plan to change to, which is the plan in force if no change is likely to pay."""
        judge, in_force = self._judge, self._in_force
        for values, is_settled in ((in_force, in_force_meets_cap), (self._tuned, tuned_meets_cap)):
            if is_settled:
                judge.admit(values)
        report_progress(_TASK, 0, 2)
        chosen = self._built_up()
        report_progress(_TASK, 1, 2)
        # Some changes pay only together, as when two parts are to share a stop.
        joint = self._trimmed(self._tuned, self._groups, self._price)
        further = max(self._count(joint) - self._count(chosen), 1)
        if judge.gain(chosen, joint) > further * self._price and judge.is_likely_to_pay(chosen, joint):
            chosen = joint
        if chosen != in_force:
            chosen = self._trimmed(
                chosen, _single_ages(self._problem, self._groups), _FINAL_TOUCH * self._price
            )
        report_progress(_TASK, 2, 2)
        return chosen

    def _built_up(self) -> Values:
        """One component at a time, the most rewarding first, for as long as each earns its price."""
        judge, chosen, waiting = self._judge, self._in_force, list(self._groups)
        while waiting:
            offers = [(keys, judge.best(self._options(chosen, keys))) for keys in waiting]
            offers = [offer for offer in offers if judge.gain(chosen, offer[1]) > self._price]
            offers.sort(key=lambda offer: judge.merit(offer[1]))
            while offers and not judge.is_likely_to_pay(chosen, offers[0][1]):
                offers.pop(0)
            if not offers:
                break
            chosen, waiting = offers[0][1], [keys for keys, _ in offers[1:]]
        return chosen

    def _options(self, chosen: Values, keys: Sequence[str]) -> list[Values]:
        """The plan with one group of parameters as the search has them, or with its searched ages scaled.

        Scaling the others would find gains that the run did not ask for, and change the plan of an unchanged plant.
        """
        problem = self._problem
        options = [chosen | {key: self._tuned[key] for key in keys}]
        if not is_built_in(problem.policy) or len(self._groups) > _MOST_SCALED:
            return options
        ages = [key for key in keys if stem_of(key) in AGES]
        ages = [key for key in ages if key in problem.space and 0 < chosen[key] < math.inf]
        unit = time_unit_of(problem.plant.time_unit) or ""
        for factor in _FACTORS if ages else ():
            scaled = {key: round_time(chosen[key] * factor, 2, unit) for key in ages}
            in_range = {
                key: problem.space[key].clip(scaled[key]) for key in ages if key in problem.own_ranges
            }
            options.append(chosen | scaled | in_range)
        return options

    def _trimmed(self, changed: Values, groups: Sequence[Sequence[str]], price: float) -> Values:
        """With each group put back as it is in force, the least useful first, unless it earns the price."""
        judge = self._judge

        def put_back(values: Values, keys: Sequence[str]) -> Values:
            return values | {key: self._in_force[key] for key in keys}

        for keys in sorted(groups, key=lambda keys: judge.merit(put_back(changed, keys))):
            if judge.gain(put_back(changed, keys), changed) <= price:
                changed = put_back(changed, keys)
        return changed

    def _count(self, values: Values) -> int:
        return sum(any(values[key] != self._in_force[key] for key in keys) for keys in self._groups)


def _groups(problem: Problem, keys: Sequence[str]) -> list[list[str]]:
    """The parameters that make one change: those of a component and its likes, or one that all share."""
    groups: dict[tuple[str, str], list[str]] = {}
    for key in keys:
        leader = key.replace("first_test.", "test.", 1) if stem_of(key) == "first_test" else key
        name = component_of(problem.followers.get(leader, leader))
        group = (name, "") if name in problem.plant.positions else ("", key)
        if stem_of(key) != "in_campaign" and fleet_domain(key, problem.plant):
            group = (name, _OF_A_FLEET[stem_of(key)])
        groups.setdefault(group, []).append(key)
    return list(groups.values())


def _single_ages(problem: Problem, groups: Sequence[Sequence[str]]) -> list[list[str]]:
    """Each parameter by itself, but for those that like components share."""
    together: dict[str, list[str]] = {}
    for key in (key for keys in groups for key in keys):
        together.setdefault(problem.followers.get(key, key), []).append(key)
    return list(together.values())
