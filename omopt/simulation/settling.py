"""Whether a long-run figure has settled, whatever may keep it from that.

The estimated span goes by the lifetimes and the calendars. Here it is tried: a pilot runs histories of that length
beside some that are many times longer. While their costs differ, the span grows. The pilot has a fixed seed and a fixed
amount of work, so the span depends only on the plant and the plan.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from omopt.compiling.jit import COMPILES
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.plan import Plan
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.batch import Batch
from omopt.simulation.fleet.figures import as_good_as
from omopt.simulation.stop_counts import Endless, estimated_span, replacements, shutdowns_within, tests_within
from omopt.simulation.streams import Stream

_LONGER = (16, 4)  # times; the second where the first would take too many events
_EVENTS = 2**18  # in the longer histories of a pilot, unless the fewest have more
_FEWEST, _MOST = 16, 256  # of those histories
_FEWEST_OF_A_FLEET = 6
_MOST_EVENTS = MAX_STOPS / 8  # in one of them
_BY_CHANCE = 5.0  # standard errors
_NEGLIGIBLE = 2e-3  # of the cost: twice the bias that an estimated span may have
_AIMED_AT = 5e-4  # of the cost, once a span has been found too short


class Settling(NamedTuple):
    span: float
    drift: float = 0.0  # the share of the cost by which it may still be off, if no affordable span was enough


def span_of(plant: Plant, plan: Plan) -> float:
    """How long the plan's histories are."""
    return settling(plant, plan).span


def settling(plant: Plant, plan: Plan) -> Settling:
    if plant.horizon:
        return Settling(plant.horizon)
    if (key := ("settling", plant)) not in plan.found_out:
        span = estimated_span(plant, plan)
        # Python is too slow for it, and a policy in Python may keep a record of what it is asked.
        plan.found_out[key] = (
            Settling(span) if runs_in_python(plan) or not COMPILES else _tried(plant, plan, span)
        )
    return plan.found_out[key]


def _tried(plant: Plant, plan: Plan, span: float) -> Settling:
    drift, last_difference = 0.0, 0.0  # the first is that at this span, if it falls as the span grows
    while longer := next(
        (times for times in _LONGER if _events(plant, plan, times * span) <= _MOST_EVENTS), 0
    ):
        try:
            difference = _difference(plant, plan, span, longer)
        except Endless:
            break
        if not difference:
            while drift > _AIMED_AT and _events(plant, plan, 2 * span) <= _MOST_EVENTS:
                span, drift = 2 * span, drift / 2
            return Settling(span, drift if drift > _NEGLIGIBLE else 0.0)
        span, drift, last_difference = longer * span, difference / longer, difference
    return Settling(span, last_difference)


def _events(plant: Plant, plan: Plan, span: float) -> float:
    parts = float(replacements(plant, plan, span).sum())
    events = 1 + parts + shutdowns_within(plant, span) + span / plan.rules.t_round + tests_within(plan, span)
    return plant.sharing.units * events


def _difference(plant: Plant, plan: Plan, span: float, longer: int) -> float:
    """Between the costs of the two lengths, as a share of the greater; 0 if it is negligible, or may be chance."""
    fewest = as_good_as(_FEWEST, plant, at_least=_FEWEST_OF_A_FLEET)
    count = int(min(max(_EVENTS / _events(plant, plan, longer * span), fewest), _MOST))
    means, variance = [], 0.0
    for histories, length in ((count * min(longer, 4), span), (count, longer * span)):
        totals = Batch(plant, 0, Stream.SEARCH, range(histories), length).scored(replace(plan, boosts=None))
        costs = totals.cost - totals.control_variate
        means.append(float(costs.mean()))
        variance += float(costs.var(ddof=1)) / histories
    difference, size = abs(means[0] - means[1]), max(map(abs, means))
    return (
        difference / size if difference > max(_BY_CHANCE * math.sqrt(variance), _NEGLIGIBLE * size) else 0.0
    )
