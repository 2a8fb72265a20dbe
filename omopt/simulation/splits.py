"""Where the cost and the downtime come from. `Outcome` says what each figure means."""

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.simulation.engine.accounts import (
    CHECKS,
    CONTROL_VARIATE,
    DOWN_FAILED,
    DOWN_OVERRUN,
    DOWN_PLANNED,
    DOWN_SHUT,
    DOWNTIME,
    FAILED_COST,
    FAILURES,
    FIXED,
    INSPECTION,
    LOST_PRODUCTION,
    MENDING,
    ON_CONDITION,
    READING,
    REPAIRS,
    REPLACEMENTS,
    STAYING_FAILED,
    SURPLUS,
    TESTING,
    WORK,
    Totals,
)
from omopt.simulation.fleet.figures import kinds_of_cost, kinds_of_wait
from omopt.simulation.scoring import scorable


def cost_by_kind(plant: Plant, totals: Totals) -> dict[str, float]:
    by_node, overhead, size = totals.by_node, totals.overhead, len(plant.names)
    sums = {
        "fixed": overhead[FIXED],
        "work": by_node[WORK, :size].sum(),
        "setups": by_node[WORK, size:].sum(),
        "surplus": by_node[SURPLUS].sum() - _variate_of_surplus(plant, totals).sum(),
        "inspection": overhead[INSPECTION],
    }
    if plant.mendable.any():
        sums["repairs"] = overhead[MENDING]
        sums["work"] = max(sums["work"] - sums["repairs"], 0.0)
    condition, components = plant.condition, plant.components
    if condition.is_read.any():
        sums["readings"] = overhead[READING]
    if any(component.test for component in components):
        sums["tests"] = overhead[TESTING]
    if condition.safeguards or any(component.failed_cost for component in components):
        sums["failed"] = overhead[STAYING_FAILED]
    if plant.has_durations:
        sums["downtime"] = (
            overhead[LOST_PRODUCTION] - (by_node[CONTROL_VARIATE] - _variate_of_surplus(plant, totals)).sum()
        )
    sums |= {kind: overhead[place] for kind, place in kinds_of_cost(plant).items()}
    return {kind: float(total) / len(totals.cost) for kind, total in sums.items()}


def downtime_by_cause(plant: Plant, totals: Totals) -> dict[str, float]:
    causes = {
        "failures": DOWN_FAILED,
        "planned": DOWN_PLANNED,
        "shutdowns": DOWN_SHUT,
        "overrun": DOWN_OVERRUN,
        **kinds_of_wait(plant),
    }
    return {cause: float(totals.overhead[row]) / len(totals.cost) for cause, row in causes.items()}


def figures_by_component(plant: Plant, totals: Totals) -> dict[str, dict[str, float]]:
    sums = totals.by_node.copy()
    sums[SURPLUS] -= _variate_of_surplus(plant, totals)
    means = (sums / len(totals.cost)).tolist()
    rows = {"replacements": REPLACEMENTS, "failures": FAILURES, "work": WORK, "surplus": SURPLUS}
    if plant.has_durations:
        rows["downtime"] = DOWNTIME
    if plant.mendable.any():
        rows["repairs"] = REPAIRS
    if plant.condition.has_events:
        rows |= {"checks": CHECKS, "on_condition": ON_CONDITION, "failed_cost": FAILED_COST}
    return {name: {key: means[row][i] for key, row in rows.items()} for i, name in enumerate(plant.names)}


def _variate_of_surplus(plant: Plant, totals: Totals) -> Floats:
    """By node. The rest of the control variate is that of lost production."""
    variate = totals.by_node[CONTROL_VARIATE].copy()
    if variate.any():
        stake = scorable(plant).stake
        variate[: len(stake)] *= np.divide(plant.surpluses, stake, out=np.ones(len(stake)), where=stake > 0)
    return variate
