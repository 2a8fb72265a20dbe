"""What holds for any fleet: units that share nothing are single plants, and order, workers and clocks do not matter."""

import math

import numpy as np
import pytest

import omopt
from omopt.policies.catalogue import POLICIES
from tests.condition_plants import random_case
from tests.fleet_plants import fleet_case, with_spares
from tests.plant.test_usage import HALF_THE_TIME, with_doubled_ages, with_doubled_lives
from tests.simulation.test_against_plain import KINDS, quick_and_slow
from tests.simulation.test_condition_against_plain import ByReadings
from tests.simulation.test_condition_invariance import DAYS_A_MONTH, NO_TIMES, assert_same, saved, table
from tests.simulation.test_control_variate import assert_has_no_bias, scored
from tests.simulation.test_fleet_against_plain import grouped_case, series_case
from tests.support import SIGMAS, part, plant_of, random_plant, random_policy, with_calls_and_rounds
from tests.test_compiling import printed_by

UNITS, HISTORIES = 3, 4
COUNTS = ("stock", "batch", "campaign_after", "season")


class Remembering(omopt.Age):
    """It uses all that a policy in Python may keep."""

    def choose(self, stop):
        stop.memory["stops"] = stop.memory.get("stops", 0) + 1
        return [name for name in stop.plant.names if stop.rng.random() < stop.memory["stops"] % 3 / 4]


class RememberingArrays(omopt.ArrayPolicy):
    memory_size = 1

    @staticmethod
    def replace(stop, values):
        stop.memory[0] += 1
        return stop.uniform < stop.memory[0] % 3 / 4

    @staticmethod
    def due_in(stop, values):
        return 21.0 + stop.memory[0] % 5 - stop.age


OWN = {"readings": ByReadings, "memory": Remembering, "arrays": RememberingArrays}


def single_case(seed, kind):
    if kind == "lookahead":  # it covers few features
        plant = random_plant(seed, durations=seed % 3 > 0)
        plant = plant.replace(inspection=plant.inspection.replace(running=seed % 2 == 0))
        return plant, with_calls_and_rounds(random_policy(seed, plant, kind), seed, plant, step=2.7)
    if kind in OWN:
        plant, policy = random_case(seed, "run_to_failure")
        return plant, OWN[kind]().with_parameters(policy.parameters)
    return random_case(seed, kind)


def sums(plant, policy, units, seed):
    """Of so many histories in a row."""
    count = HISTORIES * UNITS // plant.sharing.units
    found = table(plant, policy, count, seed=seed, jobs=1).reindex(
        columns=["cost", "stops", "failures", "downtime"], fill_value=0
    )
    return found.to_numpy(float).reshape(count // units, units, -1).sum(axis=1)


def assert_sharing_nothing_changes_nothing(plant, policy, seed):
    single = sums(plant, policy, 1, seed)
    assert_same(
        sums(plant.replace(fleet={"units": UNITS}), policy, 1, seed), sums(plant, policy, UNITS, seed)
    )
    assert_same(sums(plant.replace(seasons={"cost": 12 * [1]}), policy, 1, seed), single)
    for lead_time, stock in ((0, len(plant.names)), (7, 1000)):
        spares = {"lead_time": lead_time, "shelf": "all"}
        stocked = with_spares(plant, lambda _, spares=spares: spares)
        stocks = {f"stock.{shelf}": stock for shelf in stocked.sharing.store.shelves}
        assert_same(sums(stocked, policy.with_parameters(stocks), 1, seed), single)


@quick_and_slow(1, 8)
@pytest.mark.parametrize("kind", [*POLICIES, *(pytest.param(kind, marks=pytest.mark.slow) for kind in OWN)])
def test_a_fleet_that_shares_nothing_is_the_sum_of_single_plants(kind, seeds):
    for seed in seeds:
        own = 11 * seed + [*POLICIES, *OWN].index(kind)
        assert_sharing_nothing_changes_nothing(*single_case(own, kind), own)


def case(seed):
    kind = KINDS[seed % len(KINDS)]
    return fleet_case(*random_case(seed, kind, goes_on=seed % 10 == 8), seed, step=2.5)


@quick_and_slow(2, 20)
def test_the_order_of_components(seeds):
    for seed in seeds:
        plant, policy = case(seed)
        turned = {key: getattr(plant, key)[::-1] for key in ("components", "groups", "damages")}
        assert_same(table(plant.replace(**turned), policy), table(plant, policy))


@quick_and_slow(1, 4)
def test_the_number_of_histories_and_of_workers_and_the_size_of_a_batch(seeds, monkeypatch):
    for seed in seeds:
        plant, policy = case(seed)
        few, many = table(plant, policy), table(plant, policy, 300, jobs=1)
        with monkeypatch.context() as patch:
            patch.setattr("omopt.simulation.simulate._piece_size", lambda depth: 7)
            assert_same(table(plant, policy, 300, jobs=2), many)
        assert few[["cost", "stops", "failures"]].equals(many[["cost", "stops", "failures"]][: len(few)])


@quick_and_slow(2, 20)
def test_half_the_use_is_twice_the_lives(seeds):
    for seed in seeds:
        plant, policy = case(seed)
        listed = {key: 2 * age for key, age in policy.parameters.items() if key.startswith("in_campaign.")}
        doubled = with_doubled_lives(plant), with_doubled_ages(policy).with_parameters(listed)
        metered = plant.replace(usage=HALF_THE_TIME), policy
        assert_same(table(*metered), table(*doubled))
        one, other = (omopt.simulate(*each, replications=HISTORIES) for each in (metered, doubled))
        assert one.downtime_by_cause == pytest.approx(other.downtime_by_cause)
        assert one.bay_load == pytest.approx(other.bay_load)
        for shelf, figures in one.spares.items():
            assert figures == pytest.approx(other.spares[shelf])


@quick_and_slow(2, 20)
def test_a_file_in_months_that_is_read_in_days(seeds, tmp_path):
    for seed in seeds:
        plant, policy = case(seed)
        path = saved(plant, tmp_path)
        assert omopt.load_plant(path) == plant
        times = [key for key in policy.parameters if key.partition(".")[0] not in NO_TIMES + COUNTS]
        in_days = policy.with_parameters({key: DAYS_A_MONTH * policy.parameters[key] for key in times})
        found = table(omopt.load_plant(path, time_unit="day"), in_days)
        if plant.has_durations:
            found["downtime"] /= DAYS_A_MONTH
        assert_same(found, table(plant, policy))


def is_down_at_last(outcome):
    """For each unit that has ever failed or stopped, whether it has then waited for more than half the history."""
    last = {entry["unit"]: entry for entry in outcome.trace() if entry["stop"] or entry["event"] == "down"}
    return [not entry["stop"] and entry["time"] < 1000 for entry in last.values()]


@quick_and_slow(4, 60)
def test_no_unit_waits_for_ever_unless_the_outcome_says_so(seeds):
    for seed in seeds:
        plant, policy = series_case(seed, "run_to_failure")
        outcome = omopt.simulate(plant.replace(horizon=2000, shutdowns=[]), policy, replications=1)
        assert any(is_down_at_last(outcome)) == outcome.waits_for_ever, seed


@quick_and_slow(1, 10)
@pytest.mark.parametrize("make", [series_case, grouped_case])
def test_the_control_variate_has_no_bias(make, seeds):
    for seed in seeds:
        assert_has_no_bias(scored(*make(seed, KINDS[(seed + 3) % len(KINDS)]), 5000))


@pytest.mark.slow
def test_the_interval_of_a_cost_that_is_counted_by_its_hazard():
    """Units wait for a vessel and the spring, and prices go by the month. Many more histories give the plain mean."""
    plant = plant_of(
        part(shape=3, scale=400, cost=10, surplus=3e4, duration=0.3),
        horizon=36,
        time_unit="month",
        downtime_cost=20,
        fleet={"units": 3, "bays": 1, "campaign": {"cost": 30, "delay": 2}},
        seasons={"cost": [3, 3, 3, 3, 2, 1, 1, 1, 1, 1, 2, 3], "closed": [12, 1, 2]},
    )
    policy, seeds = omopt.Age(interval={"A": 10}), range(200)
    costs = omopt.simulate(plant, policy, replications=2_000_000).to_frame()["cost"]
    outcomes = [omopt.simulate(plant, policy, replications=200, seed=seed, jobs=1) for seed in seeds]
    assert all(outcome.by_hazard == ["A"] for outcome in outcomes)
    means = np.array([outcome.cost.mean for outcome in outcomes])
    assert abs(means.mean() - costs.mean()) <= SIGMAS * math.hypot(
        costs.sem(), means.std() / len(seeds) ** 0.5
    )
    held = np.mean([low <= costs.mean() <= high for low, high in (outcome.cost.ci for outcome in outcomes)])
    assert held >= 0.95 - SIGMAS * math.sqrt(0.95 * 0.05 / len(seeds))


EVERY_MIXTURE = """
import omopt
from tests.simulation import test_fleet_against_plain as cases

for seed in range(12):
    for case in (*cases.CASES, cases.grouping_case):
        outcome = omopt.simulate(*case(seed, cases.KINDS[seed % 5]), replications=2)
        print(outcome.to_frame()["cost"].sum())
"""


@pytest.mark.slow
def test_without_compilation_a_fleet_costs_the_same_and_reads_past_no_array():
    plain, compiled = (printed_by(["-c", EVERY_MIXTURE], NUMBA_DISABLE_JIT=off) for off in "10")
    assert_same(np.array(plain, float), np.array(compiled, float))
