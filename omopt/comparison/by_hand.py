"""What a change by hand costs, from as many histories as leave the answer prompt."""

from typing import NamedTuple

from omopt.comparison.compare import difference
from omopt.policies.plan import Plan
from omopt.simulation.effort import effort
from omopt.simulation.estimate import Estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import open_workers

_WORK = 1.5e6  # for both plans, in the units of `effort`: about a third of a second
_FEWEST, _MOST = 8, 20_000


class Difference(NamedTuple):
    plan: Outcome
    changed: Outcome
    extra: Estimate  # what the changed one costs more


def quick_difference(plan: Plan, changed: Plan, seed: int) -> Difference:
    """The figures are those of `compare` with as many histories, at the stated lifetimes."""
    plant = plan.plant
    affordable = _WORK / (effort(plant, plan) + effort(plant, changed))
    count = int(float(f"{min(max(affordable, _FEWEST), _MOST):.1g}"))
    with open_workers(None, None) as workers:
        before, after = simulate_plans(plant, [plan, changed], count, seed, Stream.REPORT, workers)
    return Difference(before, after, difference(after, before))
