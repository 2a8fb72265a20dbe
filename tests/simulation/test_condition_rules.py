"""Cases worked out by hand, in which readings, tests and unseen failures meet the other rules."""

import math

import pytest

import omopt
from tests.support import fixed, part, plant_of

AT_ONCE = 1e-6  # a dormant life
STANDBY = {"name": "pumps", "needed": 1, "standby": True, "online": True, "failure_surplus": 1000}


def figures(plant, policy):
    return omopt.simulate(plant, policy, replications=1).to_frame().iloc[0].to_dict()


def by_age(plant, intervals, **more):
    return omopt.Age(interval=dict.fromkeys(plant.names, math.inf) | intervals, **more)


def test_a_hidden_part_that_would_fail_when_it_is_due_counts_as_planned():
    valve = fixed("valve", 30, hidden=True, test={})
    plant = plant_of(valve, fixed("seal", 999), damages=[{"by": "valve", "component": "seal", "chance": 1}])
    found = figures(plant, by_age(plant, {"valve": 30}, test={"valve": 30}))
    assert (found["cost"], found["stops"], found["failures"]) == (3, 3, 0)


def test_a_part_that_is_found_failed_while_the_plant_runs_costs_its_preventive_cost():
    valve = fixed("valve", 55, cost=40, surplus=9, hidden=True, test={})
    link = {"component": "valve", "with": "scaffold", "cost": 2}
    plant = plant_of(valve, setups=[{"name": "scaffold", "cost": 1}], dependencies=[link])
    assert figures(plant, omopt.RunToFailure(test={"valve": 60}))["cost"] == 40 + 9


def test_no_stop_is_called_to_test_a_member_that_takes_over_at_that_instant():
    spare = fixed("B", 999, dormant_life=1e9, test={"cost": 5, "needs_stop": True})
    plant = plant_of(fixed("A", 999), spare, groups=[STANDBY | {"members": ["A", "B"]}])
    found = figures(plant, by_age(plant, {"A": 60}, test={"B": 60}))
    assert (found["cost"], found["stops"]) == (1, 0)


def test_work_on_an_online_member_that_a_shutdown_finds_failed_begins_at_once():
    """It is back when the shutdown ends, at 70, in time to be called, and found dead again, at 72."""
    spare = fixed("B", 999, dormant_life=AT_ONCE, failure_duration=15, test={"needs_stop": True})
    keys = {"groups": [STANDBY | {"members": ["A", "B"]}], "shutdowns": [{"at": [50], "duration": 20}]}
    plant = plant_of(fixed("A", 52), spare, **keys)
    trace = omopt.simulate(plant, omopt.RunToFailure(test_opportunity={"B": 0}), replications=1).trace()
    assert [entry["time"] for entry in trace if "B" in entry["replaced"]] == pytest.approx([50, 72])


def test_a_member_that_is_changed_in_no_time_does_not_inherit_the_old_failure():
    """A and B are due just as they would fail. A takes over again while C, which is dead, is called too."""
    spare = fixed("C", 999, dormant_life=AT_ONCE, failure_duration=500)
    group = STANDBY | {"members": ["A", "B", "C"], "needed": 2}
    plant = plant_of(fixed("A", 60), fixed("B", 60), spare, groups=[group])
    found = figures(plant, by_age(plant, {"A": 60, "B": 60}))
    assert (found["stops"], found["failures"]) == (0, 1)


def test_the_sensor_of_a_member_raises_no_alarm_while_it_waits():
    wear = {"distribution": "gamma_process", "shape": 5, "scale": 1e6}
    spare = part("B", lifetime=wear, level=0.6, reading={"continuous": True})
    group = {"name": "pumps", "members": ["A", "B"], "needed": 1, "standby": True}
    plant = plant_of(fixed("A", 70), spare, groups=[group], shutdowns=[{"at": [10]}])
    trace = omopt.simulate(plant, omopt.RunToFailure(alarm={"B": 0.5}), replications=1).trace()
    assert [entry["time"] for entry in trace if "B" in entry["replaced"]] == [70]
