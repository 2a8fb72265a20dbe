"""Whole jobs on crews, against exhaustive search."""

import math
from itertools import combinations, pairwise, product

import numpy as np
import pytest

import omopt
from omopt.planning.layout import shortest_layout
from omopt.planning.window import NO_PARTS, Window


def shortest_of_all(lengths, crews):
    return min(
        max(
            sum(length for length, own in zip(lengths, each, strict=True) if own == crew)
            for crew in range(crews)
        )
        for each in product(range(crews), repeat=len(lengths))
    )


def assert_sound(layout, jobs, crews):
    assert {job: slot.end - slot.start for job, slot in layout.slots.items()} == pytest.approx(jobs)
    assert all(0 <= slot.crew < crews and slot.start >= 0 for slot in layout.slots.values())
    for first, second in pairwise(sorted(layout.slots.values())):
        assert first.crew != second.crew or first.end <= second.start


def plant_of(lengths, costs, crews, **more):
    lifetime = omopt.Weibull(shape=3, scale=1000)
    components = [
        omopt.Component(
            name=f"p{i}", lifetime=lifetime, preventive_cost=cost, failure_surplus=9, duration=length
        )
        for i, (length, cost) in enumerate(zip(lengths, costs, strict=True))
    ]
    return omopt.Plant(fixed_cost=1, components=components, crews=crews, **more)


@pytest.mark.parametrize(
    ("lengths", "crews", "length"),
    [([4, 4, 4], 2, 8), ([3, 3, 2, 2, 2], 2, 6), ([5, 1, 0], math.inf, 5), ([], 2, 0), ([0, 0], 1, 0)],
)
def test_known_layouts(lengths, crews, length):
    layout = shortest_layout(dict(enumerate(lengths)), crews)
    assert (layout.length, layout.is_proven) == (length, True)


def test_the_layout_is_the_shortest_of_all():
    random = np.random.default_rng(0)
    for trial in range(60):
        crews, lengths = int(random.integers(1, 4)), random.uniform(0, 9, random.integers(1, 8))
        jobs = dict(enumerate((lengths.round() if trial % 2 else lengths).tolist()))
        layout = shortest_layout(jobs, crews)
        assert_sound(layout, jobs, crews)
        assert layout.is_proven
        assert layout.length == pytest.approx(shortest_of_all(list(jobs.values()), crews))


@pytest.mark.parametrize("trial", range(12))
def test_the_set_is_the_best_of_all_that_fit(trial):
    random = np.random.default_rng(trial)
    lengths, costs = random.integers(1, 7, 6).tolist(), random.uniform(20, 60, 6).tolist()
    costs[5] = None  # it needs p4
    needs = [("p1", "scaffold", 5), ("p2", "scaffold", 5), ("p5", "p4", 10)]
    dependencies = [{"component": name, "with": other, "cost": cost} for name, other, cost in needs]
    plant = plant_of(lengths, costs, 2, setups=[{"name": "scaffold", "cost": 40}], dependencies=dependencies)
    values = dict(enumerate(random.uniform(0, 110, 6).tolist()))
    del values[0]

    def net(extra):
        return sum(values[i] for i in extra) - plant.stop_cost([f"p{i}" for i in (0, *extra)])

    sets = [each for size in range(6) for each in combinations(values, size) if 5 not in each or 4 in each]
    fitting = [each for each in sets if shortest_of_all([lengths[i] for i in (0, *each)], 2) <= 7]
    window = Window(plant, 7, frozenset({0}), NO_PARTS)
    best = window.best_set(values)
    assert net(best) == pytest.approx(max(map(net, fitting)))
    assert window.is_proven
    assert window.layout(best).length <= 7


def test_two_hundred_jobs_are_chosen_by_rule_and_near_a_bound():
    random = np.random.default_rng(0)
    lengths, nets = random.uniform(0.5, 6, 200), random.uniform(1, 100, 200)
    window = Window(plant_of(lengths.tolist(), [10] * 200, 5), 24, NO_PARTS, NO_PARTS)
    best = window.best_set(dict(enumerate((nets + 10).tolist())))
    layout = window.layout(best)
    assert_sound(layout, {i: lengths[i] for i in best}, 5)
    assert layout.length <= 24
    assert not window.is_proven
    order = np.argsort(
        -nets / lengths
    )  # nothing beats filling the crews' time with the best fractions of jobs
    bound = np.interp(5 * 24, lengths[order].cumsum(), nets[order].cumsum())
    assert nets[list(best)].sum() > bound - nets.max()
