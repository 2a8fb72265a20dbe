"""What is said of a fleet and its plans. Nothing is simulated here."""

import math

import pytest

import omopt
from omopt.comparison.moved import Change
from omopt.policies.description import describe
from omopt.policies.plan import make_plan
from omopt.wording.fleet_plan import reordering
from omopt.wording.idle_settings import idle_settings
from omopt.wording.keeping import _change_in_a_fleet
from omopt.wording.months import months_in_words
from omopt.wording.plans import plan_in_words
from omopt.wording.season_ages import season_table
from tests.support import CONFIGS

TRUCKS, FARM = CONFIGS / "trucks.toml", CONFIGS / "wind-farm.toml"
NO_INTERVALS = dict.fromkeys(["gearbox", "generator", "main bearing"], math.inf)


@pytest.fixture(scope="module")
def farm():
    return omopt.load_plant(FARM)


def described(plant, policy):
    return describe(make_plan(policy, plant))


def words(plant, policy):
    return "\n".join(plan_in_words(plant, described(plant, policy)))


@pytest.mark.parametrize(
    ("months", "expected"),
    [
        ([12, 1, 2], "December to February"),
        ([3, 9, 10, 11], "March and September to November"),
        ([1, 2, 6], "January, February and June"),
        (range(1, 13), "every month"),
    ],
)
def test_months_go_by_their_names(months, expected):
    assert months_in_words(months) == expected


@pytest.mark.parametrize(
    ("stock", "batch", "expected"),
    [
        (7, 4, "down to 3, order back up to 7, usually 4"),
        (2, 2, "down to 0, order back up to 2"),
        (2, 3, "none is left, order 3"),
        (0, 1, "order one when a part fails or comes due"),
    ],
)
def test_a_storekeeper_is_told_when_to_order(stock, batch, expected):
    assert expected in reordering(stock, batch)


@pytest.mark.parametrize(
    ("after", "wait", "expected"),
    [
        (1, math.inf, "Call a campaign as soon as a unit needs a stop."),
        (3, math.inf, "Call a campaign when 3 units need a stop."),
        (3, 60, "Call a campaign when 3 units need a stop, or one has needed it for 60 days."),
        (26, 60, "Call a campaign when a unit has needed a stop for 60 days."),
        (26, math.inf, "waits for ever"),
    ],
)
def test_the_plan_says_when_to_call_a_campaign(farm, after, wait, expected):
    assert expected in words(farm, omopt.RunToFailure(campaign_after=after, campaign_wait=wait))


def test_a_part_that_goes_only_in_campaigns_is_not_said_to_run_to_failure(farm):
    text = words(farm, omopt.RunToFailure(in_campaign={"gearbox": 3300}))
    assert "gearbox: replace in a campaign from 3,300 days\ngenerator: run to failure" in text


def test_a_factor_moves_no_life_limit_and_takes_no_part_past_one(farm):
    gearbox, generator, bearing = farm.components
    plant = farm.replace(components=[gearbox.replace(max_age=4000), generator.replace(max_age=5000), bearing])
    plan = omopt.Thresholds(interval=NO_INTERVALS | {"generator": 4500}, season={"3": 1.2, "9": 0.8})
    header, rows = season_table(plant, described(plant, plan))
    assert header[2:] == ["March (×1.2)", "September (×0.8)", "Other months"]
    assert rows == [["generator", "due at", "5,000", "3,600", "4,500"]]


def test_many_factors_are_listed_in_one_line(farm):
    season = {"3": 0.9, "4": 0.5, "5": 1.1, "6": 1.2}
    text = words(farm, omopt.RunToFailure(in_campaign={"gearbox": 3000}, season=season))
    assert "February 1, March 0.9, April 0.5, May 1.1, June 1.2, July 1," in text
    assert "In April, multiply the ages by 0.5: gearbox in a campaign from 1,500 days." in text
    assert "In March" not in text


def test_an_age_beyond_the_horizon_is_shown_if_a_month_brings_it_within(farm):
    interval = NO_INTERVALS | {"gearbox": 10_000}
    assert "gearbox: run to failure" in words(farm, omopt.Age(interval=interval))
    text = words(farm, omopt.Age(interval=interval, season={"9": 0.5}))
    assert "In September, multiply the ages by 0.5: gearbox due at 5,000 days." in text


@pytest.mark.parametrize(
    ("policy", "idle"),
    [
        (omopt.RunToFailure(campaign_wait=30), "campaign_wait has no effect"),
        (omopt.RunToFailure(campaign_after=2, campaign_wait=0), "campaign_after has no effect"),
        (omopt.Age(interval={"gearbox": 3000}, in_campaign={"gearbox": 3500}), "the part is due by then"),
        (omopt.RunToFailure(season={"9": 0.8}), "no age that they multiply"),
        (omopt.RunToFailure(in_campaign={"gearbox": 3000}, season={"1": 0.8}), "no effect in January"),
        (omopt.Age(campaign_after=2, campaign_wait=30, in_campaign={"gearbox": 3000}, season={"1": 2}), None),
    ],
)
def test_settings_that_do_nothing_are_named(farm, policy, idle):
    lines = idle_settings(farm, described(farm, policy))
    assert [idle in line for line in lines] == [True] if idle else lines == []


@pytest.mark.parametrize(
    ("change", "row"),
    [
        (Change("stock.oil", None, 1, 3), ["oil", "spares to hold", "1", "3"]),
        (Change("season.9", None, 1, 0.8), ["all", "factor on the ages in September", "1", "0.8"]),
        (
            Change("campaign_wait", None, math.inf, 60),
            ["all", "call a campaign when a unit has waited for", "none", "60 days"],
        ),
    ],
)
def test_an_update_words_the_changes_to_a_fleet(farm, change, row):
    assert _change_in_a_fleet(farm, change) == row


def test_check_describes_the_fleet_its_spares_and_its_seasons(command):
    trucks = command("check", TRUCKS)
    assert "30 units, each with 4 components" in trucks.out and "share 2 bays" in trucks.out
    assert "engine 90 24,000 0 engine" in " ".join(trucks.out.split())
    facts = command("check", FARM, "--json").json
    assert facts["fleet"]["campaign"] == {"cost": 900_000, "delay": 45, "running_cost": 60_000}
    assert facts["seasons"]["closed"] == [12, 1, 2]
    assert trucks.err == "" and "warnings" not in facts


@pytest.mark.parametrize(
    ("file", "written", "mistake", "warning"),
    [
        (TRUCKS, "units = 30", "units = 160", "2 bays can hardly keep up with 160 units"),
        (TRUCKS, "bays = 2", "bays = 40", "40 bays for 30 units"),
        (TRUCKS, "downtime_cost = 4000", "", "waiting costs nothing"),
        (TRUCKS, '"9000 per year"', "9000", 'write "9000 per year"'),
        (TRUCKS, ', holding_cost = "9000 per year"', "", "transmission: with no holding_cost, stock is free"),
        (FARM, "downtime = [1.3,", "downtime = [130,", "If they are percentages"),
    ],
)
def test_check_warns_of_a_likely_mistake(command, tmp_path, file, written, mistake, warning):
    (tmp_path / "plant.toml").write_text(file.read_text(encoding="utf-8").replace(written, mistake))
    [only] = command("check", "plant.toml", "--json").json["warnings"]
    assert warning in only


def test_downtime_cost_counts_where_only_waiting_takes_time(command, tmp_path):
    (tmp_path / "plant.toml").write_text(
        'fixed_cost = 1\ndowntime_cost = 5\n[[components]]\nname = "a"\nlifetime = { shape = 2, scale = 90 }\n'
        "preventive_cost = 9\nfailure_surplus = 50\nspares = { lead_time = 9, holding_cost = 0.1 }\n"
    )
    checked = command("check", "plant.toml")
    assert checked.err == "" and "How long" not in checked.out
