"""Advice and schedules for parts that fail unseen."""

import math

import pytest
from scipy.integrate import quad

import omopt
from tests.support import CONFIGS, assert_mean

MEAN_LIFE, LOSS = 2000, 50
NO_TESTS = omopt.RunToFailure()
TESTS = omopt.RunToFailure(
    test={"relief valve": 700, "transmitter A": 240, "transmitter B": 240},
    test_opportunity={"relief valve": 150},
    first_test={"transmitter B": 120},
)


@pytest.fixture(scope="module")
def separator():
    return omopt.load_plant(CONFIGS / "separator.toml", start="2027-01-01")


def hidden(name="A", **keys):
    usual = {"lifetime": {"shape": 1, "scale": MEAN_LIFE}, "preventive_cost": 900, "failure_surplus": 3000}
    return omopt.Component(name=name, hidden=True, test={"cost": 150}, **usual | keys)


def plant_of(*components, **keys):
    return omopt.Plant(components=components, fixed_cost=500, time_unit="day", **keys)


def dead(time):
    return -math.expm1(-time / MEAN_LIFE)


def test_advice_names_the_tests_and_their_cost(separator):
    advice = omopt.advise(separator, TESTS, time=360, failed=["control valve"])
    assert advice.tests == {"relief valve": 400, "transmitter B": 150}
    assert advice.cost == 8000 + 1500 + 12_000 + 550
    assert advice.next_tests == {"relief valve": 1060, "transmitter A": 480, "transmitter B": 600}
    assert (advice.next_stop, advice.next_due) == (1060, ["relief valve"])


def test_the_last_test_moves_the_next(separator):
    tested = {"relief valve": "2027-10-28", "transmitter A": "2026-12-22"}
    advice = omopt.advise(separator, TESTS, time=350, tested=tested)
    assert advice.tests == {"transmitter A": 150} and not advice.called_for
    assert advice.next_tests == {"relief valve": 1000, "transmitter A": 590, "transmitter B": 360}
    assert advice.warnings[-1].startswith("transmitter B:")
    with pytest.raises(
        omopt.InputError, match="last test of relief valve: expected a date or a time up to today"
    ):
        omopt.advise(separator, TESTS, time=200, tested=tested)


def test_a_part_that_was_found_failed_stops_the_plant_only_if_its_test_does(separator):
    def first_stop(name):
        advice = omopt.advise(separator, TESTS, time=100, failed=[name])
        [stop] = omopt.schedule(separator, TESTS, time=100, failed=[name], within=10, replications=10).stops
        assert advice.replace == stop.replace == {name: "failed"} and advice.called_for == stop.is_stop
        return stop.is_stop, stop.cost

    assert first_stop("transmitter A") == (False, 900 + 100)
    assert first_stop("relief valve") == (True, 8000 + 2500 + 500)


@pytest.mark.slow
def test_a_schedule_lists_the_tests(separator):
    ahead = omopt.schedule(separator, TESTS, within=730, replications=10)
    assert [(stop.time, stop.tests, stop.cost) for stop in ahead.stops] == [(700, ("relief valve",), 8400)]
    assert [test.time for test in ahead.tests] == [120, 240, 360, 480, 600, 700, 720]
    assert [test["components"] for test in ahead.to_dict()["tests"] if test.get("in_stop")] == [
        ["relief valve"]
    ]
    assert list(ahead.to_frame().reason) == ["test"] * 7


@pytest.mark.parametrize("detection", [1.0, 0.6])
def test_the_forecast_allows_for_a_failure_since_the_last_test(detection):
    """It has passed a test at the age of 1000, and is now 1500 old."""
    plant, count = plant_of(hidden(failed_cost=LOSS, detection=detection)), 10_000

    def has_failed(time):
        return 1 - (1 - dead(1500 + time)) / (1 - detection * dead(1000))

    today = {"ages": {"A": 1500}, "tested": {"A": -500}}
    ahead = omopt.schedule(plant, NO_TESTS, **today, within=300, replications=count, jobs=1)
    assert ahead.failed_unseen == {"A": pytest.approx(has_failed(0))}
    assert_mean(ahead.cost, count, LOSS * quad(has_failed, 0, 300)[0])


def trip(members=(), **keys):
    group = {"name": "trip", "members": ["A", "B"], "needed": 1, "common_cause": 0.3, "failed_cost": LOSS}
    return plant_of(*(hidden(name, **dict(members)) for name in "AB"), groups=[group], **keys)


@pytest.mark.slow
def test_the_forecast_allows_for_a_common_cause_since_then():
    def is_lost(time):
        return 1 - (1 - dead(0.3 * time)) * (1 - dead(0.7 * time) ** 2)

    ahead = omopt.schedule(trip(), NO_TESTS, time=800, within=300, replications=40_000)
    assert_mean(ahead.cost, 40_000, LOSS * quad(is_lost, 800, 1100)[0])


@pytest.mark.slow
def test_nothing_fails_on_standby_or_by_a_common_cause_in_the_dates():
    plant = omopt.load_plant(CONFIGS / "duty-standby.toml")
    plant = plant.replace(components=[pump.replace(dormant_life=20) for pump in plant.components])
    plan = omopt.RunToFailure(test={"pump A": 30, "pump B": 30})
    ahead = omopt.schedule(plant, plan, within=300, replications=2)
    assert not ahead.stops and [test.components for test in ahead.tests] == [("pump B",)] * 9
    frail = trip({"lifetime": {"shape": 1, "scale": 10}})
    assert not omopt.schedule(frail, omopt.RunToFailure(test={"A": 30}), within=300, replications=2).stops


@pytest.mark.slow
def test_a_member_may_have_failed_while_it_waited():
    """Its next test is tomorrow, and the member that runs does not fail."""
    keys = {
        "lifetime": {"shape": 9, "scale": 1e5},
        "preventive_cost": 1,
        "failure_surplus": 1,
        "test": {"cost": 1},
    }
    pumps = [omopt.Component(name=name, dormant_life=MEAN_LIFE, **keys) for name in "AB"]
    group = {"name": "pumps", "members": ["A", "B"], "needed": 1, "standby": True, "online": True}
    plant, plan = plant_of(*pumps, groups=[group]), omopt.RunToFailure(test={"B": 601})
    ahead = omopt.schedule(plant, plan, time=1000, tested={"B": 400}, within=2, replications=20_000)
    assert ahead.failed_unseen == {"B": pytest.approx(dead(600))}
    assert_mean(ahead.failures, 20_000, dead(601))


def gain_of(advice, name):
    return next(each.gain for each in (*advice.jobs, *advice.left_out) if each.component == name)


def assert_near(gain, exact):
    """Within twice the reach of the interval, which is about four standard errors."""
    assert abs(gain.mean - exact) <= 2 * (gain.ci[1] - gain.mean)


@pytest.mark.slow
@pytest.mark.parametrize(("horizon", "rate"), [(2001, 0.0), (2001, 0.3), (None, 0.3)])
def test_a_hidden_part_that_does_not_wear_can_be_worth_renewing(horizon, rate):
    """If it has failed, a new one works for its life. With no horizon, nothing is left by the time that costs fade."""
    plant = plant_of(hidden(failed_cost=LOSS), horizon=horizon, discount_rate=rate)
    advice = omopt.advise(plant, NO_TESTS, time=1000, window=1)
    intensity = math.log1p(rate) / 365.25
    works = quad(
        lambda time: math.exp(-time / MEAN_LIFE - intensity * time), 0, 1000 if horizon else math.inf
    )[0]
    assert advice.replace == {"A": "opportunity"}
    assert_near(gain_of(advice, "A"), dead(1000) * (LOSS * works - 3000) - 900)


@pytest.mark.slow
def test_a_test_in_the_window_leaves_nothing_to_gain():
    part = hidden(failed_cost=LOSS).replace(test={"cost": 150, "needs_stop": True})
    plan = omopt.RunToFailure(test={"A": 1500}, test_opportunity={"A": 100})
    advice = omopt.advise(plant_of(part), plan, time=1000, window=1)
    assert advice.tests == {"A": 150} and advice.cost == 150
    assert gain_of(advice, "A").mean == pytest.approx(-900)


@pytest.mark.slow
def test_a_windows_gain_allows_for_a_common_cause():
    """One job fits. The new part helps until a common cause comes, if the old one has failed and the other too."""
    advice = omopt.advise(trip({"duration": 1}, horizon=2001, crews=1), NO_TESTS, time=1000, window=1)
    [job] = advice.jobs

    def helps(time):
        was_struck, b_is_dead = dead(300), dead(0.7 * (1000 + time))
        return (1 - dead(time)) * (was_struck + (1 - was_struck) * dead(700) * b_is_dead)

    assert_near(job.gain, LOSS * quad(helps, 0, 1000)[0] - 3000 * dead(1000) - 900)


def test_a_failure_may_have_damaged_another_part():
    plant = omopt.load_plant(CONFIGS / "gearbox.toml")
    advice = omopt.advise(plant, NO_TESTS, time=100, failed=["input bearing"])
    assert "gear set: a failure of input bearing damages it with a chance of 15%" in advice.warnings[-1]


@pytest.mark.slow
def test_a_member_may_be_found_failed_on_standby():
    plant, plan = (
        omopt.load_plant(CONFIGS / "duty-standby.toml"),
        omopt.Age(interval={"pump A": 500, "pump B": 500}),
    )
    advice = omopt.advise(plant, plan, time=300, failed=["pump B"], waiting=["pump B"])
    assert advice.online == ("pump B",) and not advice.called_for
    assert advice.due["pump A"] == 500 and advice.by_kind["surplus"] == 4000
