"""Advice for one unit of a fleet."""

import pytest

import omopt
from tests.planning.test_fleet_schedule import CAMPAIGN, METERED, MONTH, fleet_of, machine, stocked
from tests.support import CONFIGS, part

PLAN = omopt.Thresholds(interval={"A": 100, "B": 100}, opportunity={"A": 50, "B": 50})


def two_parts(**keys):
    return fleet_of(stocked(), part("B", scale=900, duration=1), units=["X", "Y"], fixed_cost=10, **keys)


def advice_for_x(a, b, plant=None, plan=PLAN, other=0, **today):
    ages = {"A": a, "B": b, "Y": {"A": other, "B": 0}}
    return omopt.advise(plant or two_parts(), plan, unit="X", ages=ages, **{"time": 0} | today)


def test_an_opportunity_takes_the_spare_and_has_it_ordered_again():
    advice = advice_for_x(60, 10, failed=["B"], shelf={"A": 1})
    assert (advice.unit, advice.replace, advice.orders) == (
        "X",
        {"A": "opportunity", "B": "failed"},
        {"A": 1},
    )
    assert (advice.waits_for, advice.no_spare, advice.cost, advice.next_stop) == ((), None, 21, 104)


def test_an_opportunity_leaves_the_spare_that_another_unit_has_claimed():
    advice = advice_for_x(60, 10, two_parts(bays=1), other=120, failed=["B"], shelf={"A": 1})
    assert (advice.replace, advice.no_spare, advice.deliveries) == (
        {"B": "failed"},
        {"A": "opportunity"},
        {"A": 30},
    )
    assert advice.due["A"] == 41


def test_a_due_part_without_a_spare_stays_due():
    advice = advice_for_x(120, 10, failed=["B"], shelf={"A": 0}, on_order={"A": "1@12"})
    assert (advice.replace, advice.no_spare, advice.deliveries) == ({"B": "failed"}, {"A": "due"}, {"A": 12})
    assert (advice.waits_for, advice.next_stop, advice.next_due) == ((), 1, ["A"])


def test_a_failed_part_without_a_spare_holds_up_the_stop():
    advice = advice_for_x(20, 30, failed=["A"], shelf={"A": 0})
    assert (advice.waits_for, advice.starts, advice.starts_with) == (("spare",), 30, {"A": "failed"})
    assert (advice.replace, advice.no_spare, advice.orders) == ({}, {"A": "failed"}, {"A": 2})


def test_nothing_is_ordered_for_work_that_cannot_start():
    advice = advice_for_x(60, 10, two_parts(campaign=CAMPAIGN), failed=["B"], shelf={"A": 1})
    assert (advice.waits_for, advice.replace["A"], advice.orders) == (("campaign",), "opportunity", None)


def test_the_month_closes_the_stop_and_sets_its_prices_and_ages():
    plant = two_parts(seasons={"closed": [1], "cost": [1, 2] + [1] * 10})
    plan = PLAN.with_parameters({"season.2": 0.5})
    winter = advice_for_x(30, 10, plant, plan, failed=["B"])
    assert (winter.waits_for, winter.replace) == (("season",), {"B": "failed"})
    assert winter.starts == pytest.approx(MONTH) and winter.starts_with == {"A": "opportunity", "B": "failed"}
    later = advice_for_x(30, 10, plant, plan, failed=["B"], time=40)
    assert (later.waits_for, later.replace, later.cost) == ((), winter.starts_with, 42)
    assert sum(branch["cost"] for branch in later.work) == later.by_kind["work"] == 4
    with pytest.raises(omopt.InputError, match="the advice depends on the month"):
        advice_for_x(30, 10, plant, time=None)


def test_a_campaign_must_be_there_and_then_lists_parts():
    plant, plan = two_parts(campaign=CAMPAIGN), PLAN.with_parameters({"in_campaign.A": 25})
    waiting = advice_for_x(30, 10, plant, plan, failed=["B"])
    assert (waiting.waits_for, waiting.starts, waiting.replace) == (("campaign",), 20, {"B": "failed"})
    under_way = advice_for_x(30, 10, plant, plan, campaign=True)
    assert (under_way.waits_for, under_way.called_for, under_way.replace) == ((), True, {"A": "opportunity"})


def test_a_unit_that_is_down_has_the_bay_first():
    advice = advice_for_x(0, 100, two_parts(bays=1), failed=["Y/A"])
    assert (advice.waits_for, advice.starts) == (("bay",), 4)


def test_units_of_which_nothing_is_known_claim_nothing():
    advice = omopt.advise(two_parts(), PLAN, unit="X", time=500, ages={"A": 60, "B": 0}, shelf={"A": 1})
    assert (advice.replace, advice.called_for) == ({"A": "opportunity"}, False)
    assert advice.warnings[0].startswith("unit Y: a part that has no age given is taken to be new")


def assert_same(in_fleet, alone):
    found, expected = in_fleet.to_dict(), alone.to_dict()
    assert found.pop("unit") and found.keys() == expected.keys()
    assert _rounded(found) == _rounded(expected)


def _rounded(value):
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [*map(_rounded, value)]
    return float(f"{value:.7g}") if isinstance(value, float) else value


@pytest.mark.parametrize("failed", [[], ["B"]])
def test_a_unit_that_shares_nothing_gets_the_advice_of_a_single_plant(tmp_path, failed):
    (tmp_path / "log.csv").write_text(METERED)
    plan = omopt.Thresholds(interval={"A": 3000, "B": 5000}, opportunity={"A": 2000, "B": 3000})
    for unit in ("T1", "T2", "T3"):
        today = {"records": tmp_path / "log.csv", "on": "2026-02-01", "unit": unit, "failed": failed}
        assert_same(
            omopt.advise(machine(fleet={"units": 3}), plan, **today), omopt.advise(machine(), plan, **today)
        )


ON_CONDITION = omopt.RunToFailure(t_round=45, alarm={"input bearing": 8}, watch={"input bearing": 5.5})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "plan", "today"),
    [
        ("gearbox", ON_CONDITION, {"time": 300, "levels": {"input bearing": 6.2}}),
        ("gearbox", ON_CONDITION, {"time": 315, "levels": {"input bearing": 6.2}}),
        ("gearbox", ON_CONDITION, {"time": 315, "levels": {"input bearing": 8.5}}),
        ("kiln", omopt.Opportunistic(p=0.4), {"time": 170, "failed": ["inlet seal"]}),
        ("kiln", omopt.Opportunistic(p=0.4), {"time": 170, "window": "15 h"}),
        ("pump", omopt.Lookahead(), {"time": 170, "failed": ["seal"]}),
        ("station", omopt.Opportunistic(p=0.4), {"time": 200}),
        ("separator", omopt.RunToFailure(), {"time": 200}),
        ("duty-standby", omopt.Opportunistic(p=0.4), {"time": 200}),
    ],
)
def test_so_it_does_under_the_other_rules(name, plan, today):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml")
    assert_same(
        omopt.advise(plant.replace(fleet={"units": 2}), plan, unit="2", **today),
        omopt.advise(plant, plan, **today),
    )


def test_what_cannot_be_answered_is_refused():
    with pytest.raises(omopt.InputError, match=r"unit: missing.*X, Y"):
        omopt.advise(two_parts(), PLAN)
    with pytest.raises(omopt.InputError, match=r"window: .* the plant's bays, spares"):
        omopt.advise(two_parts(bays=1), PLAN, unit="X", window=2)


def test_the_terminal_says_what_is_left_and_why(command, tmp_path):
    (tmp_path / "plan.toml").write_text('policy = "run_to_failure"')
    options = [
        "--plan",
        "plan.toml",
        "--records",
        CONFIGS / "trucks-log.csv",
        "--on",
        "2027-01-04",
        "--unit",
        "T07",
    ]
    options += ["--failed", "engine", "--shelf", "engine=0", "--on-order", "engine=1@2027-02-01"]
    out = command("advise", CONFIGS / "trucks.toml", *options).out
    assert "no work can start now: a spare is lacking" in out
    assert "the stop starts on 2027-02-01, in 28 days, for engine (failed)" in out
    assert "Left for lack of a spare: engine" in out and "Order now: engine 1" in out
