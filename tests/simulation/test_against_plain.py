"""omopt against the plain simulator, history by history, on generated plants."""

import math
from itertools import islice

import numpy as np
import pytest

import omopt
from omopt.policies.plan import make_plan
from tests.plain_simulator import PlainSimulator, WorkPrices
from tests.support import (
    fixed,
    part,
    plant_of,
    random_graph,
    random_plant,
    random_policy,
    with_calls_and_rounds,
    with_durations,
    with_extras,
    with_more_ages,
)

KINDS = ["run_to_failure", "age", "opportunistic", "thresholds", "block"]
# A few histories run one by one, and many run in step. `trace` takes the loop a step at a time.
FEW, MANY = 2, 35
ROUNDING = 1e-11  # sums of some hundred terms, taken in another order
MOST_STOPS = 500  # that are compared in a history with no horizon


def quick_and_slow(quick, all_told):
    slow = pytest.param(range(quick, all_told), id="more", marks=pytest.mark.slow)
    return pytest.mark.parametrize("seeds", [pytest.param(range(quick), id="quick"), slow])


def assert_same_stops(trace, stops, where):
    trace = [found for found in trace if found.get("stop", True)]
    for found, stop in zip(trace, [stop for stop in stops if stop.is_stop], strict=True):
        failed = {name for name, reason in found["replaced"].items() if reason == "failed"}
        assert found["time"] == pytest.approx(stop.time, rel=ROUNDING), where
        assert (set(found["replaced"]), failed) == (stop.replaced, stop.failed), (where, stop.time)
        assert set(found.get("mended", ())) == stop.mended, (where, stop.time)
        assert found["shutdown"] == (stop.shutdown is not None), (where, stop.time)
        assert found["cost"] == pytest.approx(stop.cost, rel=ROUNDING), (where, stop.time)
        assert found.get("duration", 0) == pytest.approx(stop.duration, rel=ROUNDING), (where, stop.time)


def assert_agrees(plant, policy, seed, histories=(0, 1, MANY - 1), gains=None):
    few = omopt.simulate(plant, policy, replications=FEW, seed=seed, jobs=1)
    many = omopt.simulate(plant, policy, replications=MANY, seed=seed, jobs=1)
    plain = PlainSimulator(plant, policy.name, many.parameters, seed, gains)
    tables = [few.to_frame().to_numpy(), many.to_frame().to_numpy()]
    for number in histories:
        stops, where = list(plain.history(number)), f"seed {seed}, history {number}"
        trace = many.trace(number)
        assert_same_stops(trace, stops, where)
        totals = [sum(getattr(stop, key) for stop in stops) for key in ("cost", "is_stop", "failures")]
        assert sum(found["cost"] for found in trace) == pytest.approx(totals[0], rel=ROUNDING), where
        if plant.has_durations:
            downtime = sum(stop.downtime for stop in stops)
            totals += [downtime, 1 - downtime / plant.horizon]
        for table in tables:
            if number < len(table):
                assert table[number].tolist() == pytest.approx(totals, rel=ROUNDING, abs=ROUNDING), where


def assert_agrees_without_end(plant, policy, seed):
    """Totals are weighted there, so only the stops are compared."""
    outcome = omopt.simulate(plant, policy, replications=1, seed=seed, jobs=1)
    trace = [found for found in outcome.trace() if found.get("stop", True)][:MOST_STOPS]
    events = PlainSimulator(plant, policy.name, outcome.parameters, seed).history(0)
    history = (event for event in events if event.is_stop)
    assert_same_stops(trace, islice(history, len(trace)), f"seed {seed}")
    assert len(trace) == MOST_STOPS or next(history).time >= plant.span - plant.instant


def round_plant_and_policy(seed, kind):
    """Every time is in tenths, so events coincide but for rounding. Costs are in tens, so supersets tie."""
    random = np.random.default_rng(seed)

    def tenths(low, high):
        return 0.1 * int(random.integers(low, high + 1))

    def either(*values):
        return values[random.integers(len(values))]

    def tens(cost):
        return None if cost is None else round(cost, -1)

    graph = random_graph(random, int(random.integers(2, 6)), setups=either(0, 0, 2))
    components = []
    for name, cost in graph["costs"].items():
        life, age, limit = tenths(4, 12), either(0.0, tenths(1, 3)), either(None, None, tenths(2, 9))
        components.append(fixed(name, life, cost=tens(cost), surplus=500.0, age=age, max_age=limit))
    calendar = [
        {"every": tenths(3, 9), "fixed_cost": 7},
        {"at": [tenths(0, 2), tenths(3, 40)], "fixed_cost": 11},
    ]
    plant = plant_of(
        *components,
        horizon=tenths(30, 40),
        fixed_cost=100,
        time_unit=either("year", "quarter", "weeks", "hour"),
        discount_rate=either(0.0, 0.1),
        dependencies=[link | {"cost": tens(link["cost"])} for link in graph["dependencies"]],
        setups=[setup | {"cost": tens(setup["cost"])} for setup in graph["setups"]],
        shutdowns=either([], calendar),
        inspection={"margin": tenths(0, 2), "price": either([], [[0, 3], [0.2, 4], [1, 25]])},
    )
    reach = either(0.0, tenths(1, 5), tenths(1, 5))
    intervals = {name: either(math.inf, tenths(2, 12), tenths(2, 12)) for name in plant.names}
    opportunities = {name: either(math.inf, tenths(0, 8), tenths(0, 8)) for name in plant.names}
    multiples = {name: either(1, 2, 3, 5) for name in plant.names}
    policies = {
        "run_to_failure": omopt.RunToFailure(t_insp=reach),
        "age": omopt.Age(interval=intervals, t_insp=reach),
        "opportunistic": omopt.Opportunistic(p=either(0, 0.25, 0.5, 1), interval=intervals, t_insp=reach),
        "thresholds": omopt.Thresholds(interval=intervals, opportunity=opportunities, t_insp=reach),
        "block": omopt.Block(period=tenths(1, 4), every=multiples, t_insp=reach),
    }
    return plant, policies[kind]


def round_case_with_durations(seed, kind):
    plant, policy = round_plant_and_policy(seed, kind)
    if kind == "thresholds":
        policy = with_more_ages(policy, seed, plant, step=0.1)
    return with_durations(plant, seed, step=0.05), policy


def large_plant(seed):
    """Five generated plants side by side: too many components for omopt to price every set ahead."""
    components, dependencies, setups = [], [], []
    for index, prefix in enumerate("vwxyz"):
        unit = random_plant(5 * seed + index, size=4)
        components += [entry.replace(name=prefix + entry.name) for entry in unit.components]
        setups += [entry.replace(name=prefix + entry.name) for entry in unit.setups]
        for link in unit.dependencies:
            ends = {"component": prefix + link.component, "with": prefix + link.with_}
            dependencies.append(ends | {"cost": link.cost})
    return unit.replace(components=components, dependencies=dependencies, setups=setups)


@quick_and_slow(20, 100)
@pytest.mark.parametrize("kind", KINDS)
def test_generated_plants(kind, seeds):
    for seed in seeds:
        plant = random_plant(seed)
        assert_agrees(plant, random_policy(seed, plant, kind), seed)


@quick_and_slow(20, 100)
@pytest.mark.parametrize("kind", KINDS)
def test_plants_whose_times_coincide_and_whose_costs_tie(kind, seeds):
    for seed in seeds:
        assert_agrees(*round_plant_and_policy(seed, kind), seed, histories=[0])  # fixed lives: all are alike


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_large_plants(kind, seed):
    plant = large_plant(seed)
    assert_agrees(plant, random_policy(seed, plant, kind), seed, histories=[1])


@quick_and_slow(8, 100)
@pytest.mark.parametrize("kind", KINDS)
def test_stops_that_take_time(kind, seeds):
    for seed in seeds:
        plant = random_plant(seed, durations=True)
        assert_agrees(plant, random_policy(seed, plant, kind, more_ages=True), seed)
        assert_agrees(*round_case_with_durations(seed, kind), seed, histories=[0])


@quick_and_slow(5, 50)
def test_the_two_further_ages_where_stops_take_no_time(seeds):
    for seed in seeds:
        plant = random_plant(seed)
        assert_agrees(plant, random_policy(seed, plant, "thresholds", more_ages=True), seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["thresholds", "block"])
def test_large_plants_whose_stops_take_time(kind, seed):
    plant = with_durations(large_plant(seed), seed, step=0.5)
    assert_agrees(plant, random_policy(seed, plant, kind, more_ages=True), seed, histories=[1])


@quick_and_slow(1, 10)
@pytest.mark.parametrize("kind", KINDS)
def test_plants_that_go_on(kind, seeds):
    for seed in seeds:
        plant = random_plant(seed, durations=seed % 3 != 2, goes_on=True)
        assert_agrees_without_end(plant, random_policy(seed, plant, kind, more_ages=True), seed)
        plant, policy = round_case_with_durations(seed, kind)
        assert_agrees_without_end(plant.replace(horizon=None), policy, seed)


@quick_and_slow(8, 150)
@pytest.mark.parametrize("kind", KINDS)
def test_groups_repairs_and_monitoring(kind, seeds):
    for seed in seeds:
        plant = with_extras(random_plant(seed, durations=seed % 4 > 0), seed, step=2.5)
        policy = random_policy(seed, plant, kind, more_ages=True)
        assert_agrees(plant, with_calls_and_rounds(policy, seed, plant, step=2.5), seed)
        plant, policy = round_case_with_durations(seed, kind)
        plant = with_extras(plant, seed, step=0.05)
        assert_agrees(plant, with_calls_and_rounds(policy, seed, plant, step=0.05), seed, histories=[0])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_the_same_in_large_plants_and_in_the_long_run(seed):
    plant = with_extras(with_durations(large_plant(seed), seed, step=0.5), seed, step=0.5)
    policy = random_policy(seed, plant, "thresholds", more_ages=True)
    assert_agrees(plant, with_calls_and_rounds(policy, seed, plant, step=2.5), seed, histories=[1])
    plant = with_extras(random_plant(seed, durations=True, goes_on=True), seed, step=2.5)
    policy = with_calls_and_rounds(random_policy(seed, plant, "block"), seed, plant, step=2.5)
    assert_agrees_without_end(plant, policy, seed)


def with_weibull_lives(plant, seed, shapes):
    """No two life limits are alike, so that no two jobs have the same date."""
    random, components = np.random.default_rng([seed, 6]), []
    for component in plant.components:
        lifetime = omopt.Weibull(shape=random.choice(shapes), scale=random.uniform(15, 90))
        limit = component.max_age and component.max_age + random.random()
        surplus = random.uniform(50, 900)
        components.append(component.replace(lifetime=lifetime, max_age=limit, failure_surplus=surplus))
    return plant.replace(components=components, fixed_cost=plant.fixed_cost or 30.0)


@quick_and_slow(8, 100)
@pytest.mark.parametrize(("kind", "shapes"), [("risk", (0.8, 1.7, 2.0, 3.5)), ("grouping", (2.0,))])
def test_the_policies_that_go_by_hazard(kind, shapes, seeds):
    for seed in seeds:
        plant = random_plant(seed, durations=seed % 3 > 0)
        plant = with_weibull_lives(with_extras(plant, seed, step=2.5) if seed % 2 else plant, seed, shapes)
        policy = random_policy(seed, plant, kind)
        if kind == "grouping":
            policy = omopt.Grouping(
                **{key: policy.parameters[key] for key in ("stop_weight", "t_insp")}, stretch=0.9
            )
        assert_agrees(
            plant, with_calls_and_rounds(policy, seed, plant, step=2.5), seed, histories=(0, MANY - 1)
        )


def with_no_supersets(plant):
    components = [entry.replace(preventive_cost=entry.preventive_cost or 70.0) for entry in plant.components]
    return plant.replace(components=components)


@quick_and_slow(8, 100)
def test_lookahead(seeds):
    for seed in seeds:
        plant = with_weibull_lives(random_plant(seed, durations=seed % 3 > 0), seed, (0.8, 1.7, 2.0, 3.5))
        plant = plant.replace(
            inspection=plant.inspection.replace(running=seed % 4 == 0, detection=1 - seed % 5 / 10)
        )
        policy = with_calls_and_rounds(random_policy(seed, plant, "lookahead"), seed, plant, step=2.7)
        if plant.has_durations or "t_round" in policy.parameters:
            # It then tries several first guesses. Two that need the same superset tie, and rounding picks one.
            plant = with_no_supersets(plant)
        assert_agrees(plant, policy, seed, gains=make_plan(policy, plant).decider.gains)


def test_the_plain_prices_are_those_worked_out_by_hand(compressor):
    assert WorkPrices(compressor).price({"A", "D"}) == (364 + 527, {"A", "D"})
    assert WorkPrices(compressor).price(set(compressor.names))[0] == 7867 - compressor.fixed_cost
    # The two free arcs make a cycle, of which only one can be used; "inner" is reached only through "outer".
    arcs = [("A", "outer", 0), ("outer", "A", 0), ("inner", "outer", 2)]
    links = [{"component": target, "with": source, "cost": cost} for target, source, cost in arcs]
    plant = plant_of(part("A", cost=30), part("outer", cost=10), part("inner", cost=None), dependencies=links)
    assert WorkPrices(plant).price({"A", "outer"}) == (10, {"A", "outer"})
    assert WorkPrices(plant).price({"inner"}) == (12, {"inner", "outer"})
