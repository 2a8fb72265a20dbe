"""What a user should know about a tuned plan, besides its cost."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from omopt.plant.entries import usable_life
from omopt.plant.plant import Plant
from omopt.policies.lookahead.policy import Lookahead
from omopt.policies.plan import make_plan
from omopt.policies.policy import runs_in_python
from omopt.policies.ranges import stem_of
from omopt.simulation.batch import Batch
from omopt.simulation.effort import default_replications
from omopt.simulation.estimate import estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.problem import Problem

NEAR_BEST = 0.005
_EDGE = 0.005  # of the range's width


def at_edge(problem: Problem, parameters: Mapping[str, float]) -> list[dict[str, Any]]:
    """The searched parameters whose best value may lie outside their range."""
    edges = []
    for key, bounds in problem.space.items():
        value, stem = parameters[key], stem_of(key)
        nothing_beyond = (
            value >= _never_reached(problem.plant, key)
            or (stem == "every" and value == 1)
            or (
                value == 0
                and (stem == "opportunity" or isinstance(problem.policy, Lookahead))
                and key != "t_insp"
            )
            or key == "boldness"
        )
        if not nothing_beyond and not _EDGE < bounds.position(value) < 1 - _EDGE:
            edges.append({"parameter": key, "value": value, "range": [bounds.low, bounds.high]})
    return edges


def _never_reached(plant: Plant, key: str) -> float:
    """The value from which a longer interval or period changes nothing."""
    stem, _, name = key.partition(".")
    if stem == "interval" and name in plant.positions:
        return usable_life(plant.components[plant.positions[name]])
    return plant.horizon if key == "period" else math.inf


def near_best_p(problem: Problem, parameters: Mapping[str, float], workers: Workers) -> list[float] | None:
    """The stretch of `p` around the tuned value in which the cost stays within 0.5% of that value's."""
    if "p" not in problem.space or problem.max_failures is not None:
        return None
    plant, bounds, best = problem.plant, problem.space["p"], parameters["p"]
    tuned = problem.policy.with_parameters(parameters)
    histories = default_replications(plant, [make_plan(tuned, plant)]) // 4
    batch = Batch(plant, problem.seed, Stream.REPORT, range(histories))

    def cost(p: float) -> float:
        return float(batch.run(make_plan(tuned.with_parameters({"p": p}), plant)).cost.mean())

    least = cost(best)

    def walk(end: float) -> float:
        step = (bounds.high - bounds.low) / (10 if runs_in_python(problem.policy) else 50)
        inside, inside_cost, ceiling = best, least, least * (1 + NEAR_BEST)
        for p in np.linspace(best, end, math.ceil(abs(end - best) / step) + 1)[1:].tolist():
            if (there := cost(p)) > ceiling:
                return inside + (p - inside) * (ceiling - inside_cost) / (there - inside_cost)
            inside, inside_cost = p, there
        return end

    return list(workers.map(walk, [(bounds.low,), (bounds.high,)]))


def inspects_for_free(plant: Plant, parameters: Mapping[str, float]) -> bool:
    return parameters["t_insp"] > 0 and not plant.inspection.price


def break_even(inspected: Outcome, uninspected: Outcome) -> dict[str, Any]:
    """The price a stop at which the inspected plan costs as much as the other, with its 95% interval."""
    plant, plan, totals = inspected._plant, inspected._plan, inspected._totals
    stops = totals.stops.astype(float)
    if plant.discount_rate:
        # The price is paid at each stop, so it is discounted as they are: raise it by 1 and see what that adds.
        priced = plant.replace(inspection=plant.inspection.replace(price=[(plan.rules.t_insp, 1.0)]))
        batch = Batch(priced, inspected._seed, inspected._stream, range(inspected.replications))
        stops = batch.run(plan).cost - totals.cost
    if not stops.any():
        return estimate(np.zeros(2)).to_dict()
    saved = uninspected._totals.cost - totals.cost
    price = saved.mean() / stops.mean()
    return estimate(price + (saved - price * stops) / stops.mean()).to_dict()  # a ratio, linearised
