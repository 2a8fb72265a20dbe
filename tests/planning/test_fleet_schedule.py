"""A fleet's dates and orders, against cases worked by hand and against the schedules of single plants."""

import csv
import datetime
import math

import icalendar
import openpyxl
import pytest

import omopt
from tests.support import CONFIGS, part, plant_of

AT_100 = {"A": 100}
MONTH = 365.25 / 12


def fleet_of(*components, units=("X", "Y", "Z"), bays=None, campaign=None, **keys):
    fleet = {"units": units, "bays": bays, "campaign": campaign}
    components = components or [part(scale=900, duration=4)]
    return plant_of(*components, fleet=fleet, **{"horizon": None, "time_unit": "day"} | keys)


def stocked(lead_time=30, **more):
    return part(scale=900, duration=4, spares={"lead_time": lead_time, "order_cost": 7}, **more)


def ahead(plant, plan=None, **today):
    return omopt.schedule(
        plant, plan or omopt.Age(interval=AT_100), **{"within": 60, "replications": 2} | today
    )


def aged(**ages):
    return {unit: {"A": age} for unit, age in ages.items()}


def dates(found):
    return [(stop.unit, round(stop.time, 6), *stop.waits_for) for stop in found.stops]


def orders(found):
    return [(round(order.time, 6), order.count, round(order.arrives, 6)) for order in found.orders]


def test_units_queue_for_a_bay_and_the_failed_go_first():
    found = ahead(fleet_of(bays=1), ages=aged(X=100, Y=99, Z=5), failed=["Z/A"])
    assert dates(found) == [("Z", 0), ("X", 4, "bay"), ("Y", 8, "bay")]
    assert [stop.waited for stop in found.stops] == [0, 4, 7]


def test_a_claim_is_ordered_at_once_and_waits_for_the_delivery():
    found = ahead(fleet_of(stocked()), ages=aged(X=90, Y=80, Z=75))
    assert dates(found) == [("X", 10), ("Y", 40, "spare"), ("Z", 50, "spare")]
    assert orders(found) == [(10, 1, 40), (20, 1, 50), (25, 1, 55)]
    assert {order.cost for order in found.orders} == {7}
    assert "the plan's stock is taken to be there today: A 1, and nothing is on order" in found.warnings[0]


@pytest.mark.parametrize("on_order", ["1@2027-01-16", ["1@15"], {datetime.date(2027, 1, 16): 1}])
def test_todays_shelf_and_open_orders_count(on_order):
    plant, plan = fleet_of(stocked(), start="2027-01-01"), omopt.Age(interval=AT_100, stock={"A": 2})
    found = ahead(plant, plan, ages=aged(X=90, Y=80, Z=0), shelf={"A": 0}, on_order={"A": on_order})
    assert dates(found) == [("X", 15, "spare"), ("Y", 30, "spare")]
    assert orders(found) == [(0, 1, 30), (10, 1, 40), (20, 1, 50)]
    assert found.orders[0].arrival_date == datetime.date(2027, 1, 31) and not found.warnings


def test_a_single_plant_waits_for_the_spring():
    plant = plant_of(
        stocked(), horizon=None, time_unit="day", seasons={"closed": [1, 2], "cost": [1, 1, 3] + [1] * 9}
    )
    found = ahead(plant, ages={"A": 90}, within=100)
    assert dates(found) == [(None, round(2 * MONTH, 6), "season")]
    assert found.stops[0].cost == 3 and orders(found) == [(10, 1, 40)]
    assert "units" not in found.to_dict() and "unit" not in found.to_frame()


CAMPAIGN = {"cost": 500, "delay": 20, "running_cost": 10}
TOGETHER = omopt.Age(interval=AT_100, campaign_after=2, in_campaign={"A": 70})


def test_a_campaign_is_called_by_the_second_unit_and_takes_a_third_along():
    found = ahead(fleet_of(bays=1, campaign=CAMPAIGN), TOGETHER, ages=aged(X=95, Y=90, Z=45))
    assert dates(found) == [("X", 30, "campaign"), ("Y", 34, "campaign", "bay"), ("Z", 38)]
    [campaign] = found.planned_campaigns
    assert (campaign.called, campaign.time, campaign.end, campaign.cost) == (10, 30, 42, 620)


@pytest.mark.parametrize(("campaign", "time"), [(True, 0), ("now", 0), (12, 12)])
def test_a_campaign_may_be_called_or_under_way_today(campaign, time):
    found = ahead(fleet_of(campaign=CAMPAIGN), TOGETHER, ages=aged(X=100, Y=80, Z=0), campaign=campaign)
    assert [(stop.unit, stop.time) for stop in found.stops] == [("X", time), ("Y", time)]
    assert found.planned_campaigns[0].cost == 40 + 500 * bool(time)


def test_a_unit_that_calls_no_campaign_by_itself_is_listed_as_waiting():
    found = ahead(fleet_of(campaign=CAMPAIGN), TOGETHER, ages=aged(X=95, Y=0, Z=0))
    [waiting] = found.still_waiting
    assert not found.stops and not found.planned_campaigns
    assert (waiting.unit, waiting.asked, waiting.parts, waiting.waits_for) == (
        "X",
        5,
        {"A": "due"},
        ("campaign",),
    )


def test_where_only_failures_call_campaigns_it_says_so(command, tmp_path):
    (tmp_path / "plan.toml").write_text(
        'policy = "run_to_failure"\nparameters = { in_campaign.gearbox = 3300 }'
    )
    options = "--plan", "plan.toml", "--within", "5 years", "--replications", 50, "--age", "7/gearbox=4000"
    out = command("schedule", CONFIGS / "wind-farm.toml", *options).out
    assert "Without failures no campaign is called, so none has a date. With them, expect" in out
    assert "A campaign that began today would take along 7/gearbox." in out


def test_a_shutdown_gives_its_one_bay_to_the_unit_that_asks():
    plant = fleet_of(bays=1, shutdowns=[{"at": [10], "duration": 5}])
    found = ahead(plant, omopt.Thresholds(interval=AT_100, in_shutdown={"A": 50}), ages=aged(X=60, Y=90, Z=0))
    work = [(stop.unit, stop.time, stop.shutdown, stop.replace) for stop in found.stops]
    assert work == [
        ("Y", 10, True, {"A": "due"}),
        ("X", 10, True, {}),
        ("Z", 10, True, {}),
        ("X", 45, False, {"A": "due"}),
    ]


METERED = """date,unit,component,event,meter (h)
2025-01-01,T1,A,installed,0
2025-01-01,T1,B,installed,0
2025-09-08,T1,A,failure,3000
2026-01-01,T1,B,planned,4380
2025-01-01,T2,A,installed,0
2025-01-01,T2,B,installed,0
2025-11-01,T2,B,failure,1824
2025-01-01,T3,A,installed,0
2025-01-01,T3,B,installed,0
2025-12-01,T3,A,planned,6680
"""


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(METERED)
    return tmp_path / "log.csv"


def machine(**keys):
    parts = part("A", scale=5000, duration=30), part("B", scale=8000, duration=50)
    usual = {
        "horizon": None,
        "time_unit": "hour",
        "fixed_cost": 5,
        "downtime_cost": 0.1,
        "start": "2025-06-01",
    }
    return plant_of(*parts, shutdowns=[{"every": "1 year", "duration": 100}], **usual | keys)


def assert_same_work(whole, unit, alone):
    own = [stop for stop in whole.stops if stop.unit == unit]
    assert [(s.date, s.replace, s.by_mean_wear) for s in own] == [
        (s.date, s.replace, s.by_mean_wear) for s in alone.stops
    ]
    for key in ("time", "cost", "duration"):
        assert [getattr(s, key) for s in own] == pytest.approx([getattr(s, key) for s in alone.stops])
    for kind in ("rounds", "tests"):
        times = [check.time for check in getattr(whole, kind) if check.unit == unit]
        assert times == pytest.approx([check.time for check in getattr(alone, kind)])
    assert whole.units[unit].if_stopped == alone.if_stopped


@pytest.mark.parametrize(
    "plan",
    [
        omopt.Thresholds(interval={"A": 3000, "B": 5000}, opportunity={"A": 2000, "B": 3000}),
        pytest.param(omopt.Block(period=2500), marks=pytest.mark.slow),
        pytest.param(omopt.Lookahead(), marks=pytest.mark.slow),
        pytest.param(omopt.Grouping(), marks=pytest.mark.slow),
    ],
)
def test_units_that_share_nothing_have_their_single_schedules_each_at_its_own_pace(log, plan):
    today = {"records": log, "on": "2026-02-01", "within": "3 years"}
    whole = ahead(machine(fleet={"units": 3}), plan, **today)
    assert [own.usage for own in whole.units.values()] == [f"{hours} h per day" for hours in (12, 6, 20)]
    assert {stop.unit for stop in whole.stops if stop.replace} == set(whole.units)
    for unit in whole.units:
        assert_same_work(whole, unit, ahead(machine(), plan, unit=unit, **today))


@pytest.mark.slow
def test_readings_of_several_units_give_their_single_schedules():
    plan = omopt.RunToFailure(
        t_round=45, alarm={"input bearing": 8}, watch={"input bearing": 5.5, "gear set": 70}
    )
    gearbox, today = omopt.load_plant(CONFIGS / "gearbox.toml"), {"within": "2 years", "on": "2025-03-01"}
    today["readings"] = CONFIGS / "gearbox-readings.csv"
    whole = ahead(gearbox.replace(fleet={"units": ["G1", "G2", "G3"]}), plan, **today)
    for unit in whole.units:
        alone = ahead(gearbox, plan, unit=unit, **today)
        assert_same_work(whole, unit, alone)
        assert whole.remaining_life[f"{unit}/gear set"] == alone.remaining_life["gear set"]


def test_a_lead_time_is_the_same_for_units_of_any_pace(log):
    plant = machine(fleet={"units": 3}, start=None)
    plant = plant.replace(
        shutdowns=[], components=[c.replace(spares={"lead_time": 240}) for c in plant.components]
    )
    plan = omopt.Age(interval={"A": 2400, "B": math.inf}, stock={"A": 0})
    found = ahead(plant, plan, records=log, within="100 days")
    # At 6, 20 and 12 h a day, their parts have 210, 1,780 and 1,020 h left.
    assert dates(found) == [
        ("T2", (35 + 10) * 24, "spare"),
        ("T1", (85 + 10) * 24, "spare"),
        ("T3", (89 + 10) * 24, "spare"),
    ]


def test_names_and_counts_must_match_the_log(log):
    with pytest.raises(omopt.InputError, match="has 3 units, T1, T2, T3, and the fleet has 4"):
        ahead(machine(fleet={"units": 4}), records=log)
    named = machine(fleet={"units": ["t2", "T1", "T9"]})
    with pytest.raises(omopt.InputError, match='no unit "T9" is in service'):
        ahead(named, records=log)
    found = ahead(named, records=log, ages={"T9": {"A": 1, "B": 2}})
    assert [*found.units] == ["t2", "T1", "T9"] and found.units["t2"].usage == "6 h per day"
    assert 'the fleet has no unit "T3", so those rows are left out' in " ".join(found.warnings)


def test_a_meter_must_count_what_the_plants_usage_does(log):
    with pytest.raises(omopt.InputError, match=r"usage is 10 km per day\. Give both in one unit"):
        ahead(machine(fleet={"units": 3}, usage="10 km per day"), records=log)
    found = ahead(machine(fleet={"units": 3}, usage="140 h per week"), records=log)
    assert found.units["T2"].usage == "42 h per week" and "Each unit's own is taken" in found.warnings[0]


def test_a_fleet_of_one_takes_its_parts_with_or_without_its_name():
    for ages in ({"A": 99}, {"X/A": 99}, {"X": {"A": 99}}):
        assert dates(ahead(fleet_of(units=["X"]), ages=ages)) == [(None, 1)]


def test_a_plan_that_never_calls_a_campaign_is_named():
    found = ahead(fleet_of(campaign=CAMPAIGN), omopt.RunToFailure(campaign_after=4))
    assert "waits for ever" in found.warnings[0]


def test_a_single_plant_on_a_log_of_several_is_pointed_to_the_fleet(log, notices):
    with pytest.raises(omopt.InputError, match=r"--unit.*a fleet, with --fleet 3"):
        ahead(machine(), records=log)
    notices.set_level("INFO")
    assert "fleet" not in str(ahead(machine(), records=log, unit="T1").to_dict())
    assert "make the plant a fleet, with --fleet 3" in notices.text


def test_one_units_work_can_be_picked_out():
    today = {"ages": {"X/A": 100, "A": 99, "Z/A": 0}, "unit": "y"}
    assert dates(ahead(fleet_of(bays=1), **today)) == [("Y", 4, "bay")]


@pytest.mark.parametrize(
    ("today", "message"),
    [
        ({"ages": {"A": 3}}, 'every unit has a part "A". Say whose, as in "X/A"'),
        ({"ages": {"W/A": 3}}, 'the fleet has no unit "W"'),
        ({"ages": {"X/B": 3}}, 'unknown component "B"'),
        ({"ages": {"X/A": 3, "x": {"A": 4}}}, "X/A is given twice"),
        ({"ages": {"Y/A": -3}}, "unit Y: age of A"),
        ({"failed": "X"}, "expected a unit and its part"),
        ({"shelf": {"B": 1}}, 'unknown shelf "B"'),
        ({"shelf": {"A": 1.5}}, "expected a whole number from 0"),
        ({"on_order": {"A": 2}}, "expected a count and its arrival"),
        ({"on_order": {"A": "1@5"}, "time": 6}, "from today on, 6"),
        ({"on_order": {"A": "1@2027-01-01"}}, "the plant has no start"),
        ({"campaign": True}, "campaign: this plant has none"),
    ],
)
def test_what_cannot_be_placed_is_refused(today, message):
    with pytest.raises(omopt.InputError, match=message):
        ahead(fleet_of(stocked()), **today)


def test_a_plant_without_spares_takes_no_shelf():
    with pytest.raises(omopt.InputError, match="shelf: no component of the plant has spares"):
        ahead(plant_of(part()), shelf={"A": 1})


def test_a_warning_is_given_once_for_all_units():
    [warning] = ahead(fleet_of(), time=10).warnings
    assert warning.startswith("every unit: A: no age is given")


def test_every_file_has_the_units_and_the_orders(tmp_path):
    plant = fleet_of(stocked(), units=["=X", "Y/1"], campaign=CAMPAIGN, start="2027-01-01", currency="EUR")
    found = ahead(plant, ages={"=X/A": 90, "Y/1/A": 85}, on_order={"A": "1@25"})
    paths = [tmp_path / f"fleet.{suffix}" for suffix in ("csv", "ics", "xlsx", "svg")]
    found.write(*paths)
    rows = [*csv.DictReader(paths[0].read_text().splitlines())]
    assert [(row["date"][5:], row["kind"], row["unit"], row["arrives"][5:]) for row in rows] == [
        ("01-01", "on order", "", "01-26"),
        ("01-11", "call", "", ""),
        ("01-16", "order", "", "02-15"),
        ("01-31", "campaign", "", ""),
        ("01-31", "stop", "'=X", ""),
        ("01-31", "stop", "Y/1", ""),
    ]
    assert sum(float(row["cost of the stop"] or 0) for row in rows) == 7 + 540 + 2
    events = icalendar.Calendar.from_ical(paths[1].read_bytes()).walk("vevent")
    summaries = [str(event["summary"]).removeprefix(plant.name) for event in events]
    assert {" Y/1: stop, A", ": order A (1)", ": call a campaign"} < set(summaries)
    assert len({str(event["uid"]) for event in events}) == len(rows)
    book = openpyxl.load_workbook(paths[2])
    assert [*book["Units"].values][1:3] == [("=X", 90), ("Y/1", 85)] and book["Units"]["A2"].data_type == "s"
    assert [*book["Orders"].values][2][1:3] == ("A", 1)
    assert all(text in paths[3].read_text() for text in ("Y/1", "Order A", "Campaign"))


def test_the_command_reads_the_trucks_log(command, tmp_path):
    (tmp_path / "plan.toml").write_text('policy = "run_to_failure"')
    options = [
        "--plan",
        "plan.toml",
        "--records",
        CONFIGS / "trucks-log.csv",
        "--on",
        "2027-01-04",
        "--within",
        90,
    ]
    options += ["--failed", "T07/engine", "--shelf", "engine=0", "--replications", 2]
    options += ["--on-order", "engine=1@2027-03-01", "--on-order", "engine=1@2027-02-01"]
    found = command("schedule", CONFIGS / "trucks.toml", *options, "--json").json
    stop = next(stop for stop in found["stops"] if stop["unit"] == "T07")
    assert (stop["date"], stop["replace"], stop["waits_for"]) == (
        "2027-02-01",
        {"engine": "failed"},
        ["spare"],
    )
    assert [order["arrival_date"] for order in found["on_order"]] == ["2027-02-01", "2027-03-01"]
    assert len(found["units"]) == 30 and found["shelf"] == {"engine": 0, "transmission": 1, "turbo": 1}


@pytest.mark.slow
def test_lifetimes_that_are_fitted_to_the_log_leave_the_fleets_keys():
    stated = omopt.load_plant(CONFIGS / "trucks.toml")
    fitted = omopt.load_plant(CONFIGS / "trucks.toml", records=CONFIGS / "trucks-log.csv")
    assert fitted.is_uncertain and fitted.fleet == stated.fleet
    assert [each.spares for each in fitted.components] == [each.spares for each in stated.components]
