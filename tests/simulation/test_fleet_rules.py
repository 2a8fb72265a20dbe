"""Rules of fleets, on plants so small that the stops can be worked out by hand. Times are months."""

import math

import pytest

import omopt
from tests.simulation.test_fleet_against_plain import grouping_case
from tests.support import fixed, plant_of

LATE = {"lead_time": 20}


def plant_with(*components, **keys):
    return plant_of(*components, **{"time_unit": "month", "horizon": 24} | keys)


def trace_of(plant, policy):
    return omopt.simulate(plant, policy, replications=1).trace()


def stops_of(plant, policy):
    trace = trace_of(plant, policy)
    return [(round(entry["time"], 6), entry["replaced"]) for entry in trace if entry["stop"]]


def test_a_part_that_is_due_as_it_fails_is_planned_though_its_unit_asks_already():
    plant = plant_with(fixed("A", 99, spares=LATE), fixed("B", 8), horizon=10)
    assert stops_of(plant, omopt.Age(interval={"A": 5, "B": 8}, stock={"A": 0})) == [(8, {"B": "due"})]


def test_a_season_multiplies_an_interval_that_is_beyond_the_life_limit():
    plant = plant_with(fixed("A", 99, max_age=10), horizon=11, seasons={})
    for interval, due in ((12, 6.5), (math.inf, 10)):
        policy = omopt.Age(interval={"A": interval}, season={"7": 6.5 / 12})
        assert stops_of(plant, policy) == [(due, {"A": "due"})]
        assert stops_of(plant, omopt.simulate(plant, policy, replications=1).policy) == [(due, {"A": "due"})]


def test_an_inspection_near_the_horizon_goes_by_the_factors_of_the_months_to_come():
    """B is not due before the next February, which is beyond the reach."""
    plant = plant_with(fixed("A", 4.5), fixed("B", 99), horizon=6, seasons={})
    ages = {"interval": {"A": math.inf, "B": 13.5}, "opportunity": {"B": 5}}
    assert stops_of(plant, omopt.Thresholds(**ages, t_insp=3, season={"2": 0.5})) == [(4.5, {"A": "failed"})]


def test_a_listed_part_gets_its_stop_as_a_closed_month_ends():
    """The first unit's stop keeps the campaign going through February, in which the next spare comes."""
    parts = fixed("A", 99, age=98.5), fixed("B", 99, duration=3, spares={"lead_time": 1})
    plant = plant_with(*parts, horizon=3, fleet={"units": 2, "campaign": {}}, seasons={"closed": [2]})
    stops = stops_of(plant, omopt.RunToFailure(in_campaign={"B": 0}))
    assert stops == [
        (0.5, {"A": "failed", "B": "opportunity"}),
        (0.5, {"A": "failed"}),
        (2, {"B": "opportunity"}),
    ]


def test_a_hidden_part_that_waits_for_its_spare_can_fail():
    for interval in (5, 8):
        plant = plant_with(fixed("A", 8, hidden=True, spares=LATE), horizon=10)
        outcome = omopt.simulate(plant, omopt.Age(interval={"A": interval}, stock={"A": 0}), replications=1)
        assert outcome.unavailability["A"].mean == pytest.approx(0.2)


def test_a_date_within_a_stop_makes_its_claim_as_the_stop_ends():
    """Also if something else happens in that stop: here, an online member comes back at 9."""
    pumps = [fixed("P", 3, failure_duration=6), fixed("Q", 99)]
    group = {"name": "pumps", "members": ["P", "Q"], "needed": 1, "online": True}
    plant = plant_with(fixed("A", 99, duration=6, spares=LATE), *pumps, groups=[group], horizon=11)
    trace = trace_of(plant, omopt.Block(period=4, every={"A": 1, "P": 50, "Q": 50}))
    assert [entry["time"] for entry in trace if entry["event"] == "order"] == [4, 10]


def test_a_unit_keeps_its_place_through_a_shutdown_that_does_no_work():
    plant = plant_with(fixed("A", 99, spares=LATE), shutdowns=[{"at": [7]}])
    trace = trace_of(plant, omopt.Age(interval={"A": 5}, stock={"A": 0}))
    assert [entry["time"] for entry in trace if entry["event"] == "asks"] == [5]


def test_the_trace_has_the_cost_of_staying_failed_once():
    parts = fixed("A", 4, hidden=True, failed_cost=1), fixed("B", 99, max_age=6, spares=LATE)
    plant = plant_with(*parts, fleet={"units": 3}, horizon=10)
    trace = trace_of(plant, omopt.RunToFailure(stock={"B": 0}))
    assert sum(entry["cost"] for entry in trace) == pytest.approx(3 * 6)


def test_grouping_stops_no_more_often_for_a_job_that_waits():
    """It once put in the same new part without end."""
    trace = trace_of(*grouping_case(9, None))
    work = [(entry["unit"], entry["time"], name) for entry in trace for name in entry["replaced"]]
    assert work and len(set(work)) == len(work)


def test_a_part_that_the_cheapest_superset_may_take_in_has_no_spares():
    links = [
        {"component": "inner", "with": "outer", "cost": 1},
        {"component": "outer", "with": "lid", "cost": 5},
    ]
    parts = fixed("inner", 9, cost=None), fixed("outer", 99, cost=50), fixed("lid", 99, cost=2, spares=LATE)
    with pytest.raises(omopt.InputError, match="cannot wait for a spare"):
        plant_with(*parts, dependencies=links)
    links[1]["component"] = "other"
    with pytest.raises(omopt.InputError, match="cannot wait for a spare"):
        plant_with(*parts, fixed("other", 9, cost=50), dependencies=links)
    assert plant_with(*parts, fixed("other", 9, cost=6), dependencies=links).sharing.store.shelves
