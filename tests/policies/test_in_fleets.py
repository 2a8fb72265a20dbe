"""A user's policy in a fleet sees the unit, the month, the shelf and the campaign, and each unit has its own memory."""

import math

import numpy as np
import pandas as pd
import pytest

import omopt
from tests.support import CONFIGS, fixed, part, plant_of


def test_a_stop_shows_the_fleet():
    seen = []

    class Watching(omopt.Policy):
        def choose(self, stop):
            stop.memory["stops"] = stop.memory.get("stops", 0) + 1
            shown = stop.unit, stop.time, stop.month, dict(stop.shelf), stop.campaign, stop.memory["stops"]
            seen.append(shown)
            return []

    plant = plant_of(
        fixed("A", 50, duration=2, spares={"lead_time": 80}),
        fixed("B", 1000),
        horizon=130,
        time_unit="day",
        fleet={"units": ["north", "south"], "bays": 1, "campaign": {"delay": 10}},
    )
    outcome = omopt.simulate(plant, Watching(**{"stock.A": 3}), replications=1)
    seen.clear()
    outcome.trace()
    # Both fail on day 50. North fails again on day 112, and takes the last spare when the next campaign begins.
    assert seen == [
        ("north", 60, 2, {"A": 3}, True, 1),
        ("south", 62, 3, {"A": 2}, True, 1),
        ("north", 122, 5, {"A": 1}, True, 2),
    ]


def test_a_single_plant_is_one_unit_with_no_shelf():
    seen = set()

    class Watching(omopt.Policy):
        def choose(self, stop):
            seen.add((stop.unit, stop.month, len(stop.shelf), stop.campaign))
            return []

    omopt.simulate(plant_of(fixed("A", 70), time_unit="day"), Watching(), replications=1)
    assert seen == {("1", 3, 0, False)}


class OverArrays(omopt.ArrayPolicy):
    """Every other stop of a unit takes opportunities, and each thing that it sees of the fleet moves their age."""

    memory_size = 1

    @staticmethod
    def replace(stop, values):
        stop.memory[0] += 1
        age = 10.0 + 7 * stop.unit + 2 * stop.month + (0 if stop.campaign else 20)
        return (stop.age >= age) & (stop.shelf > 1) & (stop.memory[0] % 2 == 0)


class ByName(omopt.Policy):
    def choose(self, stop):
        stop.memory["stops"] = stop.memory.get("stops", 0) + 1
        age = 10.0 + 7 * (int(stop.unit) - 1) + 2 * stop.month + (0 if stop.campaign else 20)
        old = [name for name in stop.plant.names if stop.age(name) >= age and stop.memory["stops"] % 2 == 0]
        return [name for name in old if stop.shelf.get(name, math.inf) > 1]


@pytest.mark.slow
@pytest.mark.parametrize("campaign", [None, {"cost": 20, "delay": 3}])
def test_both_kinds_of_policy_see_the_same(campaign):
    plant = plant_of(
        part("A", scale=60, duration=1, spares={"lead_time": 25}),
        part("B", scale=80, duration=2),
        horizon=800,
        time_unit="day",
        fleet={"units": 4, "bays": 2, "campaign": campaign},
    )
    policies = OverArrays, ByName, omopt.RunToFailure
    arrays, named, idle = (
        omopt.simulate(plant, each(**{"stock.A": 4}), replications=20) for each in policies
    )
    pd.testing.assert_frame_equal(arrays.to_frame(), named.to_frame())
    assert arrays.failures.mean < idle.failures.mean
    assert arrays.trace(3) == named.trace(3)


@pytest.mark.slow
def test_an_array_policy_takes_a_common_parameter_that_only_some_parts_have():
    class Nothing(omopt.ArrayPolicy):
        def defaults(self, plant):
            return {"interval": np.full(len(plant.names), math.inf)}

    plant = plant_of(part("A", spares={"lead_time": 5}), part("B"))
    own, built_in = (each(**{"stock.A": 0}) for each in (Nothing, omopt.RunToFailure))
    costs = [omopt.simulate(plant, policy, replications=5).to_frame()["cost"] for policy in (own, built_in)]
    pd.testing.assert_series_equal(*costs)
    assert omopt.simulate(omopt.load_plant(CONFIGS / "gearbox.toml"), Nothing(), replications=2).cost.mean > 0
