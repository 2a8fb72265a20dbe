"""Readings, hidden failures, tests and damages against the plain simulator, history by history."""

from functools import partial
from itertools import islice

import pytest

import omopt
from tests.condition_plants import random_case, with_condition, with_everything, with_levels_and_tests
from tests.plain_simulator import ConditionSimulator
from tests.simulation.test_against_plain import (
    KINDS,
    quick_and_slow,
    round_case_with_durations,
    with_weibull_lives,
)
from tests.support import random_plant, with_extras

HISTORIES = 3
MOST_STOPS = 200  # that are compared in a history with no horizon
ROUNDING = 1e-8  # a small jump of wear is the difference of two large numbers


def assert_same_stops(trace, stops, where):
    for found, stop in zip(trace, stops, strict=False):
        failed = {name for name, reason in found["replaced"].items() if reason == "failed"}
        assert found["time"] == pytest.approx(stop.time, rel=ROUNDING), where
        assert (set(found["replaced"]), failed) == (stop.replaced, stop.failed), (where, stop.time)
        assert set(found.get("mended", ())) == stop.mended, (where, stop.time)
        assert found.get("duration", 0) == pytest.approx(stop.duration, rel=ROUNDING), (where, stop.time)
    assert len(trace) == len(stops), where


def stops_in(trace):
    return [found for found in trace if found.get("stop", True)]


def assert_agrees(plant, policy, seed, name=None, choose=None):
    outcome = omopt.simulate(plant, policy, replications=HISTORIES, seed=seed, jobs=1)
    plain = ConditionSimulator(plant, name or policy.name, outcome.parameters, seed, choose)
    table = outcome.to_frame()
    running = max(plant.horizon - (table["downtime"].mean() if plant.has_durations else 0), plant.instant)
    for number in range(HISTORIES):
        events, trace = list(plain.history(number)), outcome.trace(number)
        where = f"seed {seed}, history {number}"
        assert_same_stops(stops_in(trace), [event for event in events if event.is_stop], where)
        expected = {
            "cost": sum(event.cost for event in events) + plain.staying_failed,
            "stops": sum(event.is_stop for event in events),
            "failures": sum(event.failures for event in events),
        }
        if plant.has_durations:
            expected["downtime"] = sum(event.downtime for event in events)
        expected |= {f"unavailability.{key}": time / running for key, time in plain.unavailable.items()}
        found = {key: table[key][number] for key in expected}
        assert found == pytest.approx(expected, rel=ROUNDING, abs=ROUNDING), where
        assert sum(found["cost"] for found in trace) == pytest.approx(expected["cost"], rel=ROUNDING), where


def assert_agrees_without_end(plant, policy, seed):
    """Totals are weighted there, so only the stops are compared."""
    outcome = omopt.simulate(plant, policy, replications=1, seed=seed, jobs=1)
    trace = stops_in(outcome.trace())[:MOST_STOPS]
    events = ConditionSimulator(plant, policy.name, outcome.parameters, seed).history(0)
    stops = list(islice((event for event in events if event.is_stop), len(trace)))
    assert_same_stops(trace, stops, f"seed {seed}")


def round_case(seed, kind):
    """Most lives are fixed, and all times are in twentieths."""
    plant, policy = round_case_with_durations(seed, kind)
    return with_everything(plant, lambda _: policy, seed, step=0.05)


@quick_and_slow(1, 15)
@pytest.mark.parametrize("kind", KINDS)
def test_generated_plants(kind, seeds):
    for seed in seeds:
        own = len(KINDS) * seed + KINDS.index(kind) + seed // 3
        assert_agrees(*random_case(own, kind), own)
        assert_agrees(*round_case(own, kind), own)


def test_a_member_that_begins_and_ends_a_wait_in_one_stop():
    assert_agrees(*round_case(69, "block"), 69)


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [range(2)])
@pytest.mark.parametrize("kind", ["thresholds", "block"])
def test_plants_that_go_on(kind, seeds):
    for seed in seeds:
        assert_agrees_without_end(*random_case(seed + 1, kind, goes_on=True), seed)


def by_readings(plant, date, readings):
    """Those whose last reading is past the half, or is an old one."""
    wear = {component.name: component.lifetime for component in plant.components}
    return [
        name for name, (level, read_at) in readings.items() if wear[name].share(level) > 0.5 or read_at < date
    ]


class ByReadings(omopt.Age):
    def choose(self, stop):
        readings = {name: (level, stop.read_at[name]) for name, level in stop.reading.items()}
        return by_readings(stop.plant, stop.time, readings)


@quick_and_slow(2, 15)
def test_a_policy_in_python_reads_every_part(seeds):
    for seed in seeds:
        plant, policy = random_case(seed, "age")
        own = ByReadings().with_parameters(policy.parameters)
        assert_agrees(plant, own, seed, "age", partial(by_readings, plant))


def weibull_case(seed, kind):
    """The plain `risk` and `grouping` know only these lifetimes."""
    plant = with_extras(random_plant(seed, durations=seed % 3 > 0), seed, step=2.5)
    plant = with_condition(with_weibull_lives(plant, seed, (2.0,)), seed, step=2.5, degrades=False)
    policy = omopt.Risk(due_risk=0.5, opportunity_risk=0.2) if kind == "risk" else omopt.Grouping(stretch=0.9)
    return plant, with_levels_and_tests(policy, seed, plant, step=2.5)


@quick_and_slow(1, 6)
@pytest.mark.parametrize("kind", ["risk", "grouping"])
def test_the_policies_that_go_by_hazard(kind, seeds):
    for seed in seeds:
        assert_agrees(*weibull_case(seed, kind), seed)
