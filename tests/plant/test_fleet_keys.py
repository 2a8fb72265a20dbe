"""The keys of fleets, spares and seasons, the parameters that go with them, and what is refused."""

import datetime

import pytest

import omopt
from omopt.plant.seasons import month_at
from tests.support import CONFIGS, part, plant_of

SPARES = {"lead_time": 10}
CAMPAIGN = {"units": 3, "campaign": {"cost": 5}}
ONLINE = [{"name": "pair", "members": ["A", "B"], "needed": 1, "online": True}]


@pytest.mark.parametrize(
    ("a", "b", "keys", "message"),
    [
        ({}, {}, {"fleet": {"units": 3, "bays": 0}}, "bays: .*with no bay no unit is ever worked on"),
        ({}, {}, {"fleet": {"units": 0}}, "units: expected a whole number from 1"),
        ({}, {}, {"fleet": {"units": 2.5}}, "units: expected a whole number from 1"),
        ({}, {}, {"fleet": {"units": []}}, "an empty list"),
        ({}, {}, {"fleet": {"units": ["T1", "T1"]}}, 'duplicate name "T1"'),
        ({}, {}, {"fleet": {"units": 10**12}}, "a fleet may have 1,000 units"),
        ({"quantity": 50}, {}, {"fleet": {"units": 1000}}, "51,000 parts, and a fleet may have 50,000"),
        ({}, {}, {"seasons": {"closed": list(range(1, 13))}}, "all twelve months are closed"),
        ({}, {}, {"seasons": {"closed": [13]}}, "a month from 1 to 12"),
        ({}, {}, {"seasons": {"cost": [1] * 11}}, "12 factors, January first, got 11"),
        ({}, {}, {"seasons": {"closed": [1]}, "time_unit": "km"}, "seasons go by the month"),
        ({"spares": {"lead_time": -1}}, {}, {}, r"\(A\), spares.lead_time"),
        ({"spares": SPARES}, {}, {"groups": ONLINE}, "online group .* cannot wait for a spare"),
        ({"spares": SPARES, "hidden": True, "test": {}}, {}, {}, "test needs no stop"),
        (
            {"spares": SPARES},
            {"preventive_cost": None},
            {"dependencies": [{"component": "B", "with": "A", "cost": 1}]},
            '"B" cannot be replaced alone',
        ),
        (
            {"spares": SPARES | {"shelf": "seals"}},
            {"spares": {"lead_time": 11, "shelf": "seals"}},
            {},
            'shares the shelf "seals" with "A", but not its lead time',
        ),
    ],
)
def test_a_fleet_that_cannot_work_is_refused(a, b, keys, message):
    with pytest.raises(omopt.InputError, match=message):
        plant_of(part("A", **a), part("B", **b), **{"time_unit": "day"} | keys)


@pytest.mark.parametrize(
    ("keys", "values", "message"),
    [
        ({}, {"stock.A": 2, "batch.A": 4}, "nothing on order. Lower it to 3, or raise stock.A to 3"),
        ({}, {"stock.A": 1.5}, "a whole number from 0"),
        ({}, {"batch.A": 0}, "a whole number from 1"),
        ({}, {"stock.B": 1}, '"B" has no spares'),
        ({}, {"stock.C 1": 1}, "Write stock.C"),
        ({}, {"campaign_after": 2}, "no campaigns"),
        ({"fleet": CAMPAIGN}, {"campaign_after": 0}, "campaign_after"),
        ({"fleet": CAMPAIGN}, {"in_campaign.D": 5}, 'unknown component "D"'),
        ({}, {"season.3": 0.8}, "no seasons"),
        ({"seasons": {}}, {"season.13": 0.8}, "season.1 to season.12"),
        ({"seasons": {}}, {"season.3": 0}, "season.3"),
    ],
)
def test_a_parameter_that_cannot_work_is_refused(keys, values, message):
    parts = part("A", spares=SPARES), part("B"), part("C", quantity=2, spares=SPARES)
    plant = plant_of(*parts, time_unit="day", **keys)
    with pytest.raises(omopt.InputError, match=message):
        omopt.simulate(plant, omopt.Age(**values), replications=2)


@pytest.mark.parametrize("policy", [omopt.Lookahead, omopt.Grouping])
def test_a_policy_with_its_own_due_times_takes_no_season_factors(policy):
    plant = plant_of(part("A"), part("B"), time_unit="day", seasons={"closed": [1]})
    with pytest.raises(omopt.InputError, match=r"season\.3"):
        omopt.simulate(plant, policy(**{"season.3": 0.8}), replications=2)


def test_what_does_not_cover_fleets_says_so():
    trucks = omopt.load_plant(CONFIGS / "trucks.toml")
    assert "fleet" in omopt.bound(trucks).declined
    pytest.importorskip("gymnasium")
    with pytest.raises(omopt.InputError, match="fleet"):
        omopt.Environment(trucks)


def test_times_and_rates_take_their_units():
    spares = {"lead_time": "2 days", "holding_cost": "8766 per year"}
    fleet = {"campaign": {"delay": "1 week", "running_cost": "48 per day"}}
    plant = plant_of(part(spares=spares), time_unit="hour", fleet=fleet)
    read, campaign = plant.components[0].spares, plant.fleet.campaign
    assert (read.lead_time, read.holding_cost) == pytest.approx((48, 1))
    assert (campaign.delay, campaign.running_cost) == pytest.approx((168, 2))


def test_months_go_by_name_and_count_from_the_start():
    seasons = {"closed": ["Dec", "january", 2]}
    plant = plant_of(part(), time_unit="day", seasons=seasons, start=datetime.date(2027, 11, 16))
    assert plant.seasons.closed == (12, 1, 2)
    months = [month_at(plant.sharing.months, day) for day in (0, 15, 15.5, 46, 365.25)]
    assert months == [11, 11, 12, 1, 11]


@pytest.mark.slow
def test_a_large_fleet_is_as_sure_from_fewer_histories():
    lifetime = {"shape": 3, "scale": 40, "scale_range": [30, 55]}
    single = plant_of(*(part(name, lifetime=lifetime) for name in "AB"), horizon=None)
    one, many = (
        omopt.simulate(plant, omopt.Age()) for plant in (single, single.replace(fleet={"units": 200}))
    )
    assert many.replications < one.replications / 100
    assert many.cost.ci[1] / many.cost.mean < 1.002
    # Like units that share nothing have the same lifetimes in each world, so their range is that of one.
    assert [end / 200 for end in many.plausible.cost.range] == pytest.approx(
        one.plausible.cost.range, rel=0.05
    )
