"""The lower bound beside the plans: how far the best is above it, and whether any contradicts it."""

import math
from collections.abc import Sequence

from omopt.bounds.bound import bound_on_grid
from omopt.common.text import number
from omopt.comparison.results import BoundFigures, RankedPlan
from omopt.plant.plant import Plant
from omopt.tuning.decisions import DecidedBound
from omopt.wording.figures import COST_DIGITS

_NEGLIGIBLE = 1e-5  # relative; a failure too rare for any history to meet may add so much to the true cost
_LONG_RUN_BIAS = 1e-3  # relative; the start and the end of a history may take so much off a long-run mean
_OPTIMUM_ERROR = 0.005  # relative; several times the error of its grids


def bound_figures(
    plant: Plant, decided: DecidedBound, ranking: Sequence[RankedPlan], best: str | None
) -> BoundFigures:
    """A figure that a plan beats is withheld, with the reason."""
    least = bound_on_grid(plant, decided.grid)
    if least.lower_bound is None:
        return BoundFigures(None, None, least.declined, None)
    allowance = _NEGLIGIBLE if plant.horizon else _LONG_RUN_BIAS
    beating = _plan_below(least.lower_bound * (1 - allowance), ranking, decided.beaten_by)
    if beating:
        return BoundFigures(None, None, _withheld("The bound", beating), None)
    gap = None if best is None else _gap(least.lower_bound, ranking[0])
    if least.optimum is not None:
        beating = _plan_below(least.optimum * (1 - _OPTIMUM_ERROR), ranking, decided.beaten_by)
        if beating:
            return BoundFigures(least.lower_bound, None, _withheld("The optimum", beating), gap)
    return BoundFigures(least.lower_bound, least.optimum, least.declined, gap)


def _plan_below(cost: float, ranking: Sequence[RankedPlan], standard_errors: float) -> RankedPlan | None:
    """The first plan without inspections that is cheaper than this by so many standard errors."""
    if standard_errors == math.inf:
        return None
    for plan in ranking:
        error = plan.cost.std / math.sqrt(plan.replications)
        if not plan.parameters["t_insp"] and plan.cost.mean + standard_errors * error < cost:
            return plan
    return None


def _withheld(what: str, plan: RankedPlan) -> str:
    return (
        f"{what} is withheld, since {plan.label} came out below it, at {number(plan.cost.mean, COST_DIGITS)}. Either "
        "these histories are too few to meet the rare failures, or the computation is at fault. "
        "Try more --replications."
    )


def _gap(lower_bound: float, best: RankedPlan) -> float | None:
    """It starts from the top of the best plan's interval, so that "at most" holds."""
    has_interval = best.replications > 1 and best.cost.mean > 0
    if not lower_bound or best.parameters["t_insp"] or not has_interval:
        return None
    return max(best.cost.ci[1] / lower_bound - 1, 0.0)
