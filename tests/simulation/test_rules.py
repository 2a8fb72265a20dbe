"""The model's rules, on plants whose histories can be worked out by hand."""

import math
from itertools import pairwise

import pytest

import omopt
from tests.support import fixed, part, plant_of


def stops(plant, policy):
    """The trace, once both kernels have been seen to agree with it."""
    outcomes = [omopt.simulate(plant, policy, replications=count) for count in (2, 32)]
    log = outcomes[0].trace()
    for outcome in outcomes:
        assert outcome.cost.mean == pytest.approx(sum(stop["cost"] for stop in log))
        assert outcome.stops.mean == len(log)
    return [(round(stop["time"], 9), stop["replaced"]) for stop in log]


def test_multiples_share_every_third_stop_and_the_horizon_is_none():
    plant = plant_of(fixed("A", 9), fixed("B", 9), horizon=3, fixed_cost=10)
    log = stops(plant, omopt.Age(interval={"A": 0.1, "B": 0.3}))
    assert [len(replaced) for _, replaced in log] == ([1, 1, 2] * 10)[:29]


def test_a_failure_at_the_due_instant_counts_as_planned():
    plant = plant_of(fixed("A", 60))
    assert stops(plant, omopt.Age(interval={"A": 60})) == [(60, {"A": "due"})]
    assert stops(plant, omopt.RunToFailure()) == [(60, {"A": "failed"})]


def test_a_part_older_than_its_interval_goes_at_once():
    log = stops(plant_of(fixed("A", 500, age=90)), omopt.Age(interval={"A": 70}))
    assert log == [(0, {"A": "due"}), (70, {"A": "due"})]


def test_what_a_component_cannot_go_without_is_renewed():
    link = {"component": "inner", "with": "outer", "cost": 2}
    plant = plant_of(fixed("outer", 70), fixed("inner", 60, cost=None), dependencies=[link])
    assert stops(plant, omopt.RunToFailure()) == [(60, {"outer": "needed", "inner": "failed"})]


@pytest.mark.parametrize(
    ("life", "plan", "expected"),
    [
        (75, {}, [(60, {"A": "failed"}), (73, {"B": "due"})]),
        (75, {"interval.B": 65}, [(60, {"A": "failed"}), (73, {"B": "due"})]),
        (61, {}, [(60, {"A": "failed", "B": "foreseen"})]),
        (75, {"opportunity.B": 70}, [(60, {"A": "failed", "B": "foreseen"})]),
        (500, {"interval.B": 65}, [(60, {"A": "failed"}), (80, {"B": "due"})]),
        (500, {"interval.B": 65, "opportunity.B": 50}, [(60, {"A": "failed"}), (80, {"B": "due"})]),
        (500, {"interval.B": 65, "opportunity.B": 45}, [(60, {"A": "failed", "B": "opportunity"})]),
    ],
)
def test_inspections(life, plan, expected):
    plant = plant_of(fixed("A", 60), fixed("B", life), inspection={"margin": 2})
    policy = omopt.Thresholds(t_insp=20, interval={"A": math.inf, "B": math.inf}).with_parameters(plan)
    assert stops(plant, policy) == expected


@pytest.mark.parametrize("policy", [omopt.RunToFailure, omopt.Age, omopt.Block, omopt.Lookahead])
def test_no_plan_or_inspection_exceeds_a_life_limit(policy):
    plant = plant_of(part("A", 2, 9), part("B", 3, 400, max_age=17), fixed_cost=3)
    outcome = omopt.simulate(plant, policy(t_insp=10), replications=20)
    for history in range(20):
        times = [0, *(stop["time"] for stop in outcome.trace(history) if "B" in stop["replaced"]), 100]
        assert max(later - earlier for earlier, later in pairwise(times)) <= 17 + 1e-6


def test_a_shutdown_is_a_stop_at_its_own_cost_which_a_failure_shares():
    shutdowns = [{"every": 40, "fixed_cost": 3}, {"at": 40}]
    plant = plant_of(fixed("A", 80), fixed_cost=1000, shutdowns=shutdowns, inspection={"price": [[1, 0.5]]})
    assert stops(plant, omopt.RunToFailure()) == [(40, {}), (80, {"A": "failed"})]
    assert omopt.simulate(plant, omopt.RunToFailure(t_insp=1), replications=2).cost.mean == 2 * 3.5 + 1 + 9


def test_block_keeps_its_calendar_and_makes_no_empty_stop():
    log = stops(plant_of(fixed("A", 39)), omopt.Block(period=20, every={"A": 2}))
    assert log == [(39, {"A": "failed"}), (40, {"A": "due"}), (79, {"A": "failed"}), (80, {"A": "due"})]


def test_lookahead_plans_for_shutdowns():
    plant = plant_of(part(shape=6, scale=45, surplus=100), fixed_cost=50, shutdowns=[{"every": 25}])
    outcome = omopt.simulate(plant, omopt.Lookahead(), replications=2000)
    planned = [
        stop for r in range(20) for stop in outcome.trace(r) if set(stop["replaced"].values()) - {"failed"}
    ]
    assert planned and all(stop["shutdown"] for stop in planned)
    assert outcome.cost.mean < omopt.simulate(plant, omopt.Age(), replications=2000).cost.mean / 3


def test_discounting():
    plant = plant_of(fixed("A", 730.5), horizon=1000, time_unit="days", discount_rate=0.1)
    assert omopt.simulate(plant, omopt.RunToFailure(), replications=32).cost.mean == pytest.approx(10 / 1.21)


@pytest.mark.parametrize(
    ("plant", "policy", "words"),
    [
        (plant_of(part()), omopt.Age(interval={"A": 1e-5}), "interval.A = 1e-05"),
        (plant_of(part()), omopt.Block(period=1e-7, every={"A": 1}), "period = 1e-07"),
        (plant_of(part(scale=1e-6)), omopt.RunToFailure(), "its lifetime"),
        (plant_of(part(cost=0)), omopt.Age(), "costs nothing"),
        (plant_of(part("A", 1, 1.5e-4), part("B", 1, 1.5e-4)), omopt.RunToFailure(), "1,000,000"),
    ],
)
def test_a_million_stops_are_refused(plant, policy, words):
    with pytest.raises(omopt.InputError, match=words):
        omopt.simulate(plant, policy)
