"""Which parameters of a search through noise have an effect, and which of them must move together."""

import math

from omopt.policies.condition import condition_domain
from omopt.policies.condition_ranges import wear_of
from omopt.policies.fleet import MOST_STOCK, fleet_domain
from omopt.policies.fleet_ranges import COUNTS, followable
from omopt.policies.guesses import parts_on_rounds
from omopt.policies.policy import all_parameters, is_built_in
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of, with_none
from omopt.tuning.problem import Problem
from omopt.tuning.search.scans import overtaken_at
from omopt.tuning.search.trials import Values
from omopt.tuning.space import clipped, component_of

_EXACTLY = 1e-9  # relative
_SPREADS = 1.5  # standard deviations of the demand


def in_full(problem: Problem, values: Values) -> Values:
    """Every parameter of the plan, with infinity for none."""
    values = with_none(problem.space, values)
    shared = {key: values[leader] for key, leader in problem.followers.items()}
    return all_parameters(problem.policy, problem.plant) | values | shared


def tidied(problem: Problem, values: Values) -> Values:
    """With none for each parameter that can have no effect, and with batches that suit their stocks."""
    if problem.plant.sharing.is_fleet:
        values = clipped(problem.free, values)
        values |= followable(problem.plant, problem.free, in_full(problem, values))
    full = in_full(problem, values)
    idle = [key for key in problem.free if key not in problem.own_ranges and _is_idle(problem, full, key)]
    return clipped(problem.free, values | dict.fromkeys(idle, math.inf))


def _is_idle(problem: Problem, full: Values, key: str) -> bool:
    plant, stem, name = problem.plant, stem_of(key), component_of(key)
    if stem == "in_campaign" and fleet_domain(key, plant):
        return is_built_in(problem.policy) and full[key] >= overtaken_at(full, key)
    if key == "campaign_wait" and fleet_domain(key, plant):
        return full["campaign_after"] == 1
    if not is_built_in(problem.policy) and not condition_domain(key, plant):
        return False
    if stem in OPPORTUNITY_AGES:
        return full[key] >= overtaken_at(full, key)
    if stem == "watch" and (wear := wear_of(plant, key)):
        alarm = full[f"alarm.{name}"]
        return max(alarm, full[key]) < math.inf and wear.share(full[key]) >= wear.share(alarm)
    if stem == "test_opportunity":
        return full[key] >= full[f"test.{name}"]
    if stem == "first_test":
        return full[f"test.{name}"] == math.inf
    if key == "t_round" and not full["t_insp"]:
        return all(full[f"alarm.{plant.names[index]}"] == math.inf for index in parts_on_rounds(plant))
    return False


def axes_of(problem: Problem, values: Values) -> list[list[str]]:
    """The parameters that small steps can improve. In each list, the others keep their ratio to the first."""
    full, space = in_full(problem, values), problem.free
    keys = [key for key in space if not space[key].is_discrete and full[key] < math.inf]
    axes: list[list[str]] = []
    for key in sorted(keys, key=lambda key: (stem_of(key) == "first_test", full[key])):
        if _is_idle(problem, full, key):
            continue
        axis = next((axis for axis in axes if _keeps_time_with(problem, full, key, axis)), None)
        if axis is None:
            axes.append([key])
        else:
            axis.append(key)
    return axes


def _keeps_time_with(problem: Problem, full: Values, key: str, axis: list[str]) -> bool:
    """Staggered tests stay so, and so do intervals that share their stops."""
    stem, leader = stem_of(key), axis[0]
    if key in problem.own_ranges:
        return False
    if stem == "first_test" and condition_domain(key, problem.plant):
        test = f"test.{component_of(key)}"
        return problem.followers.get(test, test) in axis
    if stem != stem_of(leader) or stem not in ("test", "interval") or not full[leader] > 0:
        return False
    multiple = full[key] / full[leader]
    return math.isclose(multiple, round(multiple) if stem == "interval" else 1, rel_tol=_EXACTLY)


def is_followable(problem: Problem, values: Values) -> bool:
    """Whether every claim is ordered, and every unit's campaign called."""
    return not followable(problem.plant, problem.space, {**problem.policy.parameters, **values})


def count_keys(problem: Problem) -> list[str]:
    """A fleet's whole numbers."""
    return [key for key in problem.free if stem_of(key) in COUNTS and fleet_domain(key, problem.plant)]


def scale_of_count(full: Values, key: str) -> float:
    """The change in a count that matters about as much as doubling an age. A stock covers a Poisson demand."""
    if stem_of(key) != "stock":
        return min(full[key], MOST_STOCK)  # a choice may be none
    return _SPREADS * math.sqrt(max(full[key] - full[f"batch.{component_of(key)}"], 0) + 2)


def keeping_reorder_points(before: Values, changes: Values) -> Values:
    """With each stock moved as far as its batch is, so that orders are placed as early as they were."""
    kept = dict(changes)
    for key, batch in changes.items():
        stock = f"stock.{component_of(key)}"
        if stem_of(key) == "batch" and stock in before:
            kept[stock] = changes.get(stock, before[stock]) + batch - before[key]
    return kept


def moved(values: Values, axis: list[str], value: float) -> Values:
    """The changes that put the first parameter of an axis at this value."""
    leader, *others = axis
    return {leader: value} | {key: values[key] / values[leader] * value for key in others}
