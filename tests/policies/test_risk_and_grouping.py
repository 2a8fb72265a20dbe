import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import omopt
from omopt.policies.description import describe
from omopt.policies.grouping.penalties import add_job, count_brought_forward, group_jobs, new_jobs
from omopt.policies.plan import make_plan
from tests.support import part, plant_of

TABULATED = 2e-3  # of the cost of a stop: the penalties are read from a table


def test_the_ages_of_risk_are_where_the_risk_reaches_its_two_levels(compressor):
    ages = describe(make_plan(omopt.Risk(due_risk=0.004, opportunity_risk=0.003), compressor)).ages
    for component, arc in zip(compressor.components, compressor.graph.cheapest_arcs, strict=True):
        name = component.name
        due, early = component.failure_surplus * component.lifetime.hazard(
            [ages[f"{kind}.{name}"] for kind in ("interval", "opportunity")]
        )
        assert due == pytest.approx(0.004 * compressor.stop_cost([name]))
        assert early == pytest.approx(0.003 * arc)


def test_a_risk_counts_only_where_it_rises():
    bathtub = {
        "distribution": "competing",
        "modes": [{"shape": 4, "scale": 80}, {"shape": 0.5, "scale": 300}],
    }
    plant = plant_of(part("falling", shape=0.6), part("flat", shape=1), part("bathtub", lifetime=bathtub))
    ages = describe(make_plan(omopt.Risk(due_risk=0.2), plant)).ages
    assert ages["interval.falling"] == ages["interval.flat"] == math.inf
    before, at = 9 * plant.components[2].lifetime.hazard(np.array([0.99, 1]) * ages["interval.bathtub"])
    assert before < at == pytest.approx(0.2, rel=1e-3)


def partitions(jobs):
    """All of them, not only those into runs."""
    if not jobs:
        yield []
        return
    for size in range(len(jobs)):
        for others in combinations(jobs[1:], size):
            for rest in partitions([job for job in jobs[1:] if job not in others]):
                yield [(jobs[0], *others), *rest]


@pytest.mark.parametrize("seed", range(12))
def test_the_dynamic_programme_against_all_partitions(seed):
    random = np.random.default_rng(seed)
    alike = seed % 2  # with one penalty for all, the best groups are runs, as the programme assumes
    shapes, scales = (
        random.uniform(*ends, size=1 if alike else 5) * np.ones(5) for ends in ((2, 4), (80, 120))
    )
    parts = [part(f"c{i}", shapes[i], scales[i], cost=20, surplus=150) for i in range(5)]
    plant = plant_of(*parts, horizon=None, fixed_cost=random.uniform(1, 12))
    intervals = list(plant.intervals().values())
    ages = random.uniform(0, 1.1, 5) * intervals

    def penalty(group, time):
        """From the paper: what the part loses by its other age, less what the shift of all later jobs is worth."""
        total = 0.0
        for i in group:
            x, hazard = intervals[i], plant.components[i].lifetime.cumulative_hazard
            rate = (plant.fixed_cost + 20 + 150 * hazard(x)) / x
            total += 150 * (hazard(ages[i] + time) - hazard(x)) - (ages[i] + time - x) * rate
        return total

    def cost(group):
        best = minimize_scalar(lambda time: penalty(group, time), bounds=(0, 200), method="bounded")
        return plant.fixed_cost + min(best.fun, penalty(group, 0))

    penalties, jobs, count = make_plan(omopt.Grouping(), plant).decider.penalties, new_jobs(5), 0
    for i in range(5):
        count = add_job(penalties, jobs, count, i, -ages[i], math.inf, math.inf)
    order = jobs.component[:5].tolist()
    costs = {group: cost(group) for size in range(1, 6) for group in combinations(order, size)}

    def least(jobs):
        allowed = [
            groups
            for groups in partitions(jobs)
            if alike
            or all(order.index(b) == order.index(a) + 1 for group in groups for a, b in pairwise(group))
        ]
        return min(sum(costs[group] for group in groups) for groups in allowed)

    tolerance = TABULATED * (plant.fixed_cost + 20)
    group_jobs(penalties, jobs, count, 0.0)
    assert jobs.least[0] == pytest.approx(least(order), abs=tolerance)
    options = [penalty(order[:taken], 0) + least(order[taken:]) for taken in range(6)]
    assert options[count_brought_forward(penalties, jobs, count, 0.0)] == pytest.approx(
        min(options), abs=tolerance
    )


def test_no_job_is_moved_past_its_life_limit():
    parts = [
        part("A", max_age=10, surplus=0),
        part("B", max_age=12, surplus=0),
        part("C", max_age=25, surplus=0),
    ]
    plant = plant_of(
        *(each | {"lifetime": {"shape": 9, "scale": 1e4}} for each in parts), horizon=24, fixed_cost=9
    )
    trace = omopt.simulate(plant, omopt.Grouping(), replications=1).trace()
    assert [(stop["time"], sorted(stop["replaced"])) for stop in trace] == [
        (10, ["A", "B"]),
        (20, ["A", "B"]),
    ]


def test_grouping_is_age_when_a_stop_is_worth_nothing(pair):
    age, grouping = (
        omopt.simulate(pair, policy, replications=300).cost.mean
        for policy in (omopt.Age(), omopt.Grouping(stop_weight=0))
    )
    assert grouping == pytest.approx(age, rel=1e-9)


def test_both_on_the_compressor(compressor):
    risk = omopt.tune(compressor, omopt.Risk())
    assert risk.cost.ci[1] <= 75_500
    comparison = omopt.compare(compressor, [omopt.Age(), omopt.Grouping()], replications=5000)
    assert comparison["grouping"].saving.ci[0] > 0.1 * comparison["age"].cost.mean
