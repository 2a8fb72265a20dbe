"""A tuning problem, with the budget that suits its size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from omopt.errors import InputError, suggest
from omopt.plant.plant import Plant
from omopt.policies.opportunistic import Opportunistic
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy, all_parameters, runs_in_python
from omopt.policies.ranges import Range, stem_of
from omopt.schema import as_number, show
from omopt.simulation.effort import effort
from omopt.simulation.simulate import check_seed
from omopt.simulation.stop_counts import refuse_endless
from omopt.simulation.workers import whole_number
from omopt.tuning.space import Search, search_space

SAMPLERS = ("auto", "cmaes", "tpe", "grid", "random")
MAX_TRIALS = 1_000_000
_MOST_HISTORIES = 2**16


class Budget(NamedTuple):
    trials: int
    histories: int  # behind each trial
    choice_histories: int


@dataclass(frozen=True)
class Problem:
    plant: Plant
    policy: Policy
    space: dict[str, Range]
    budget: Budget
    sampler: str
    seed: int
    max_failures: float | None

    @property
    def start(self) -> dict[str, float]:
        """The policy's own values, moved into the ranges."""
        values = all_parameters(self.policy, self.plant)
        return {key: bounds.clip(values[key]) for key, bounds in self.space.items()}

    def holding(self, values: Mapping[str, float]) -> "Problem":
        """The same problem with some parameters fixed."""
        space = {key: bounds for key, bounds in self.space.items() if key not in values}
        return replace(self, policy=self.policy.with_parameters(values), space=space)


def pose(
    plant: Plant,
    policy: Policy,
    *,
    search: Search = "all",
    trials: int | None = None,
    sampler: str = "auto",
    seed: int,
    max_failures: float | None = None,
) -> Problem:
    """Check everything that can be checked before the first trial."""
    if sampler not in SAMPLERS:
        raise InputError(f"unknown sampler {show(sampler)}. {suggest(str(sampler), SAMPLERS)}")
    if max_failures is not None and not 0 <= as_number(max_failures) < math.inf:
        raise InputError(f"max_failures: expected a number, 0 or more, got {show(max_failures)}.")
    space = search_space(plant, policy, search)
    values = all_parameters(policy, plant)
    plan = make_plan(policy.with_parameters({key: space[key].clip(values[key]) for key in space}), plant)
    refuse_endless(plant, plan)
    work = effort(plant, plan)
    if plant.graph.table is None and {"p", "opportunity"} & set(map(stem_of, space)):
        # The search moves on to plans that replace many parts at once, and large sets are slow to price.
        work = max(work, effort(plant, make_plan(Opportunistic(p=0.6), plant)))
    budget = _budget(plant, len(space), work, weighs=plan.gains is not None, slow=runs_in_python(policy))
    if trials is not None:
        budget = budget._replace(trials=whole_number("trials", trials, 1, MAX_TRIALS))
    return Problem(plant, policy, space, budget, sampler, check_seed(seed), max_failures)


def _budget(plant: Plant, dimensions: int, work: float, *, weighs: bool, slow: bool) -> Budget:
    """From the problem's size alone, never from the clock, so that a search repeats on any machine."""
    components = len(plant.names)
    if weighs:
        trials, per_trial = (
            min(60 * dimensions, 130 if components > 4 else 400),
            2**19.5 if components > 4 else 2**19,
        )
    elif slow:
        trials, per_trial = min(30 * dimensions, 400), 2**22
    elif plant.graph.table is None:
        trials, per_trial = min(60 * dimensions, 1800 if components <= 40 else 600), 2**19
    else:
        trials, per_trial = min(60 * dimensions if dimensions < 4 else 300 + 50 * dimensions, 3200), 2**19.4
    histories = min(max(16 * round(per_trial / work / 16), 16), _MOST_HISTORIES)
    return Budget(max(trials, 1), histories, (2 if slow else 4) * histories)
