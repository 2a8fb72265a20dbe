"""Fleets against the plain simulator, history by history."""

from collections import Counter
from functools import partial

import pytest

import omopt
from omopt.policies.plan import make_plan
from tests.condition_plants import random_case
from tests.fleet_plants import fleet_case
from tests.plain_simulator import PlainFleet
from tests.simulation.test_against_plain import (
    KINDS,
    quick_and_slow,
    round_case_with_durations,
    with_no_supersets,
    with_weibull_lives,
)
from tests.simulation.test_condition_against_plain import (
    ROUNDING,
    ByReadings,
    assert_same_stops,
    by_readings,
    round_case,
    stops_in,
    weibull_case,
)
from tests.support import random_plant, random_policy, with_calls_and_rounds, with_extras

HISTORIES = 2


def close_to(expected):
    return pytest.approx(expected, rel=ROUNDING, abs=10 * ROUNDING)


def plain_fleet(plant, policy, parameters, seed):
    if isinstance(policy, ByReadings):
        return PlainFleet(plant, "age", parameters, seed, choose=partial(by_readings, plant))
    gains = make_plan(policy, plant).decider.gains if policy.name == "lookahead" else None
    return PlainFleet(plant, policy.name, parameters, seed, gains=gains)


def assert_same_history(outcome, plain, number, where):
    events, trace = list(plain.history(number)), outcome.trace(number)
    for place, name in enumerate(plain.plant.sharing.names):
        stops = [event for unit, event in events if unit == place and event.is_stop]
        assert_same_stops(
            [stop for stop in stops_in(trace) if stop["unit"] == name], stops, f"{where}, unit {name}"
        )
    staying_failed = sum(unit.staying_failed for unit in plain.units)
    expected = {
        "cost": sum(event.cost for _, event in events) + plain.costs.total() + staying_failed,
        "stops": sum(event.is_stop for _, event in events),
        "failures": sum(event.failures for _, event in events),
        "downtime": sum(event.downtime for _, event in events) + plain.waited.total(),
        "campaigns": plain.campaigns,
    }
    found = outcome.to_frame().iloc[number]
    assert {key: found.get(key, 0) for key in expected} == close_to(expected), where
    assert sum(entry["cost"] for entry in trace) == close_to(expected["cost"]), where


def assert_agrees(plant, policy, seed):
    outcome = omopt.simulate(plant, policy, replications=HISTORIES, seed=seed, jobs=1)
    plain = plain_fleet(plant, policy, outcome.parameters, seed)
    sums, by_shelf = Counter(), {shelf: Counter() for shelf in outcome.spares}
    for number in range(HISTORIES):
        assert_same_history(outcome, plain, number, f"seed {seed}, history {number}")
        sums.update(plain.waited)
        sums.update(plain.costs)
        sums.update(bay_time=plain.bay_time)
        for shelf, counts in by_shelf.items():
            counts.update(plain.shelves[shelf].counts)
        for unit in plain.units:
            sums.update({("unavailable", key): time for key, time in unit.unavailable.items()})
    assert_same_means(outcome, plant, sums, by_shelf, f"seed {seed}")


def assert_same_means(outcome, plant, sums, by_shelf, where):
    all_time = HISTORIES * plant.horizon
    for cause in ("bay", "spare", "campaign", "season"):
        assert outcome.downtime_by_cause.get(cause, 0) == close_to(sums[cause] / HISTORIES), (where, cause)
    for kind in ("holding", "orders", "campaigns"):
        assert outcome.by_kind.get(kind, 0) == close_to(sums[kind] / HISTORIES), (where, kind)
    assert sum(outcome.downtime_by_cause.values()) == close_to(outcome.downtime.mean), where
    assert sum(outcome.by_kind.values()) == close_to(outcome.cost.mean), where
    assert outcome.bay_load == close_to(sums["bay_time"] / all_time / plant.sharing.bays), where
    assert outcome.availability.mean == close_to(
        1 - outcome.downtime.mean / plant.horizon / plant.sharing.units
    ), where
    running = max(plant.sharing.units * all_time - HISTORIES * outcome.downtime.mean, plant.instant)
    for name, share in outcome.unavailability.items():
        assert share.mean == close_to(sums["unavailable", name] / running), (where, name)
    for shelf, counts in by_shelf.items():
        expected = {
            "used": counts["used"] / HISTORIES,
            "orders": counts["orders"] / HISTORIES,
            "on_shelf": counts["time_on_shelf"] / all_time,
            "stock_out": counts["stock_outs"] / max(counts["claims"], 1),
        }
        assert {key: outcome.spares[shelf][key] for key in expected} == close_to(expected), (where, shelf)


def series_case(seed, kind):
    plant = random_plant(seed, durations=seed % 4 > 0)
    return fleet_case(plant, random_policy(seed, plant, kind, more_ages=True), seed, step=2.5)


def round_series_case(seed, kind):
    return fleet_case(*round_case_with_durations(seed, kind), seed, step=0.05)


def grouped_case(seed, kind):
    plant = with_extras(random_plant(seed, durations=seed % 4 > 0), seed, step=2.5)
    policy = with_calls_and_rounds(random_policy(seed, plant, kind, more_ages=True), seed, plant, step=2.5)
    return fleet_case(plant, policy, seed, step=2.5)


def condition_case(seed, kind):
    return fleet_case(*random_case(seed, kind), seed, step=2.5)


def round_condition_case(seed, kind):
    return fleet_case(*round_case(seed, kind), seed, step=0.05)


def hazard_case(seed, kind):
    return fleet_case(*weibull_case(seed, "risk"), seed, step=2.5)


def grouping_case(seed, kind):
    return fleet_case(*weibull_case(seed, "grouping"), seed, step=2.5)


def lookahead_case(seed, kind):
    plant = with_no_supersets(
        with_weibull_lives(random_plant(seed, durations=seed % 3 > 0), seed, (1.7, 2.0, 3.5))
    )
    return fleet_case(plant, random_policy(seed, plant, "lookahead"), seed, step=2.5)


def python_case(seed, kind):
    plant, policy = random_case(seed, "age")
    return fleet_case(plant, ByReadings().with_parameters(policy.parameters), seed, step=2.5)


CASES = [series_case, round_series_case, grouped_case, condition_case, round_condition_case]


@quick_and_slow(5, 60)
@pytest.mark.parametrize("case", CASES)
def test_generated_fleets(case, seeds):
    for seed in seeds:
        assert_agrees(*case(seed, KINDS[seed % len(KINDS)]), seed)


@quick_and_slow(0, 15)
@pytest.mark.parametrize("case", [hazard_case, grouping_case, lookahead_case, python_case])
def test_the_other_policies(case, seeds):
    for seed in seeds:
        assert_agrees(*case(seed, None), seed)
