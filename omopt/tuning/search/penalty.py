"""What a search adds to a plan's score for failures, downtime or unavailability beyond a cap."""

import math
from collections.abc import Mapping

from omopt.comparison.cap import CAP_MARGIN, UNAVAILABILITY
from omopt.policies.guesses import neglect
from omopt.tuning.problem import Problem

_POWER = 8  # 1% beyond a cap weighs as 8% of cost: more than avoiding it costs


def penalty(problem: Problem, value: float, means: Mapping[str, float]) -> float:
    """For a plan whose aim has this value, and whose histories have these means."""
    budget, factor = problem.budget, 1.0
    for figure, cap in problem.caps.limits(problem.plant).items():
        # The choice wants a margin below the cap.
        target = max(cap - CAP_MARGIN * error_at_cap(problem, figure, budget.choice_histories), 0)
        one_more = _grain(problem, figure) / budget.histories  # keeps the ratio finite when the target is 0
        factor *= max(1.0, (means[figure] + one_more) / (target + one_more)) ** _POWER
    return abs(value) * (factor - 1)


def error_at_cap(problem: Problem, figure: str, histories: int) -> float:
    """Of a mean that is at its cap. It is a sum of chance events, whose number has a variance near its mean."""
    return math.sqrt(problem.caps.limits(problem.plant)[figure] * _grain(problem, figure) / histories)


def _grain(problem: Problem, figure: str) -> float:
    """About what one failure adds to a history's figure."""
    if figure == "failures":
        return 1 / problem.exposure
    if figure.startswith(UNAVAILABILITY):
        name = figure.removeprefix(UNAVAILABILITY)
        member = next(each.members[0] for each in problem.plant.condition.safeguards if each.name == name)
        life, _, share_failed = neglect(problem.plant, member)
        return min(life * share_failed / problem.span, 1.0)
    timing = problem.plant.timing
    usual_length = timing.stop_duration + float(timing.failure_duration.mean())
    return problem.plant.clocks.on_calendar(max(usual_length, problem.plant.instant)) / problem.exposure
