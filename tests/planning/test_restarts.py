"""A schedule that starts on a later day: against the first one, against `advise`, and against the simulator."""

import importlib
import math
from datetime import date, timedelta
from itertools import pairwise

import icalendar
import numpy as np
import pytest

import omopt
from omopt.compiling.calls import call_now
from omopt.planning import situation
from omopt.policies.plan import make_plan
from omopt.policies.state import OUT, RUNNING, WAITING
from omopt.simulation.engine import loop
from omopt.simulation.log import Stepper
from tests.support import (
    CONFIGS,
    SIGMAS,
    part,
    plant_of,
    random_plant,
    random_policy,
    with_calls_and_rounds,
    with_extras,
)

START = date(2027, 1, 1)
KINDS = ["run_to_failure", "age", "opportunistic", "thresholds", "block", "risk", "grouping", "lookahead"]
ROUNDING = 1e-6


def pump(name="a", scale=400, **more):
    return part(name, 3, scale, 100, 1000, **more)


def dated(*components, **more):
    return plant_of(
        *components, **{"horizon": None, "fixed_cost": 500, "time_unit": "day", "start": START} | more
    )


def day(number):
    return START + timedelta(number)


def ahead(plant, plan, **options):
    return omopt.schedule(plant, plan, **{"replications": 2} | options)


def facts_at(plant, policy, time):
    """What an engineer could tell at that time, if nothing has failed. A part that is being put in has the age 0."""
    stepper = Stepper(plant, make_plan(policy, plant), plant.horizon or plant.span)
    event, parts = stepper.event, stepper.parts
    call_now(stepper.loop.start)
    while True:
        clock, down = event.clock, event.down_after
        stepper.take(loop.look_ahead, loop.move_on)
        if event.time >= time - ROUNDING:
            break
        stepper.go_through_event()
    ages = np.where(parts.duty == RUNNING, max(time - down, clock), clock) - parts.installed
    on_standby = {name for group in plant.groups if group.standby for name in group.members}
    duties = dict(zip(plant.names, parts.duty, strict=True))
    return {
        "time": time,
        "ages": dict(zip(plant.names, np.maximum(ages, 0).tolist(), strict=True)),
        "waiting": [name for name in on_standby if duties[name] == WAITING],
        "out": {name: parts.since[i] for i, name in enumerate(plant.names) if duties[name] == OUT},
    }


def random_case(seed, kind):
    plant = random_plant(seed, durations=seed % 2, goes_on=seed % 5 == 0).replace(discount_rate=0)
    # A schedule lets no part fail, and today's age must be one that a part can have.
    sound = [
        c.replace(lifetime={"shape": 3, "scale": 60}) if c.lifetime.longest < math.inf else c
        for c in plant.components
    ]
    plant = plant.replace(components=sound)
    if seed % 3 == 0 and kind != "lookahead":
        plant = with_extras(plant, seed, step=2.5)
    return plant, with_calls_and_rounds(
        random_policy(seed, plant, kind, more_ages=True), seed, plant, step=2.5
    )


def outline(stops):
    return [(round(stop.time, 4), stop.replace, stop.shutdown, round(stop.cost, 3)) for stop in stops]


def assert_later_schedules_are_the_rest(seed, kind):
    plant, policy = random_case(seed, kind)
    first, random = ahead(plant, policy, within=100).stops, np.random.default_rng(seed)
    stops = [stop for stop in first if stop.is_stop and stop.time < 90]
    on_a_stop = [stops[random.integers(len(stops))].time] if stops else []
    for time in [2.5 * random.integers(1, 32), random.uniform(0, 80), *on_a_stop]:
        facts, rest = facts_at(plant, policy, time), [stop for stop in first if stop.time >= time - ROUNDING]
        assert outline(ahead(plant, policy, within=100 - time, **facts).stops) == outline(rest), (seed, time)
    for time in on_a_stop:
        [stop, *later] = [stop for stop in stops if stop.time >= time]
        advice = omopt.advise(plant, policy, **facts_at(plant, policy, time))
        assert (advice.replace, advice.duration) == (stop.replace, pytest.approx(stop.duration)), (seed, time)
        if later and not (plant.groups or plant.inspection.running):
            assert advice.next_stop == pytest.approx(later[0].time), (seed, time)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 40), marks=pytest.mark.slow)])
def test_a_later_schedule_is_the_rest_of_the_first_and_advice_agrees(kind, seeds, no_forecast):
    for seed in seeds:
        assert_later_schedules_are_the_rest(seed, kind)


@pytest.mark.parametrize("kind", KINDS)
def test_the_facts_alone_will_do_where_only_shutdowns_take_time(kind, no_forecast, monkeypatch):
    monkeypatch.setattr(situation, "as_planned", lambda *arguments: None)
    shutdowns = [{"every": 30, "duration": 4, "fixed_cost": 7}]
    for seed in (2, 4, 8, 10):
        plant, policy = random_case(seed, kind)
        plant = plant.replace(shutdowns=shutdowns)
        policy = policy.with_parameters({"t_insp": 0}) if kind == "grouping" else policy
        first = ahead(plant, policy, within=100).stops
        for time in (17.3, 35, 60, 71.1):
            later = ahead(plant, policy, within=100 - time, **facts_at(plant, policy, time)).stops
            assert outline(later) == outline(stop for stop in first if stop.time >= time), (seed, time)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_forecast_from_time_0_has_the_histories_of_simulate(kind):
    for seed in (1, 3, 6, 9):
        plant, policy = random_case(seed, kind)
        expected = omopt.simulate(plant, policy, replications=50).cost.mean
        assert ahead(plant, policy, replications=50).cost.mean == pytest.approx(expected), seed


class ByName(omopt.Policy):
    def due_time(self, name, installed, stop):
        return installed + 70

    def choose(self, stop):
        return [name for name in stop.plant.names if stop.shutdown and stop.age(name) >= 40]


class OverArrays(omopt.ArrayPolicy):
    @staticmethod
    def replace(stop, values):
        return (stop.age >= 40) & stop.shutdown

    @staticmethod
    def due_in(stop, values):
        return 70 - stop.age


@pytest.mark.parametrize("policy", [ByName(), OverArrays()], ids=repr)
def test_a_users_policy_starts_again_as_a_built_in_one_does(policy):
    plant = dated(pump("a"), pump("b"), shutdowns=[{"every": 100, "duration": 10}])
    same = omopt.Thresholds(
        interval={"a": 70, "b": 70}, opportunity=np.full(2, np.inf), in_shutdown={"a": 40, "b": 40}
    )
    today = {"on": day(150), "ages": {"a": 65, "b": 10}, "within": 400, "replications": 50}
    found, expected = ahead(plant, policy, **today), ahead(plant, same, **today)
    assert outline(found.stops) == outline(expected.stops) and found.stops[0].time == 155
    assert found.cost.mean == pytest.approx(expected.cost.mean)


@pytest.fixture
def no_forecast(monkeypatch):
    monkeypatch.setattr(
        importlib.import_module("omopt.planning.schedule"), "forecasts", lambda *arguments: (None, [])
    )


def with_downtime(shutdown):
    return dated(pump(scale=900, duration=3), fixed_cost=5000, downtime_cost=1000, shutdowns=[shutdown])


def test_work_stays_in_its_shutdowns():
    plant, plan = with_downtime({"every": 180, "duration": 5}), omopt.Block(period=180, every={"a": 1})
    later = ahead(plant, plan, within=600, on=day(1), ages={"a": 1}, replications=20_000)
    assert outline(later.stops) == [(time, {"a": "due"}, True, 100) for time in (180, 360, 540)]
    first = ahead(plant, plan, within=601, replications=20_000).cost
    assert later.cost.mean == pytest.approx(first.mean, abs=SIGMAS * first.std * math.sqrt(2 / 20_000))


TURNAROUND = with_downtime({"at": [100], "duration": 20})
IN_SHUTDOWN = omopt.Thresholds(interval={"a": 300}, opportunity={"a": math.inf}, in_shutdown={"a": 50})


def test_a_shutdown_that_is_under_way_is_used_once():
    today = {"on": day(101), "within": 400}
    stops = ahead(TURNAROUND, IN_SHUTDOWN, ages={"a": 100}, **today).stops
    assert outline(stops) == [(101, {"a": "opportunity"}, True, 100), (420, {"a": "due"}, False, 8100)]
    assert omopt.advise(TURNAROUND, IN_SHUTDOWN, on=day(101), ages={"a": 100}).replace == stops[0].replace
    assert outline(ahead(TURNAROUND, IN_SHUTDOWN, ages={"a": 0}, **today).stops) == outline(stops[1:])


@pytest.mark.parametrize("within", [51, 60])
def test_a_stop_costs_the_same_wherever_the_schedule_ends(within):
    sound = TURNAROUND.replace(components=[pump(scale=1e6, duration=3)])
    found = ahead(sound, IN_SHUTDOWN, on=day(151), ages={"a": 250}, within=within)
    assert (found.stops[0].cost, found.cost.mean) == (8100, pytest.approx(8100))


@pytest.mark.parametrize(
    ("today", "ages", "due"),
    [(110, (110, 110), "ab"), (100, (100, 0), "a"), (100, (100, 1), "ab"), (110, (10, 10), "")],
)
def test_work_by_the_calendar_that_is_overdue_or_due_today(today, ages, due):
    plant, plan = dated(pump("a"), pump("b")), omopt.Block(period=100, every={"a": 1, "b": 1})
    facts = {"on": day(today), "ages": dict(zip("ab", ages, strict=True))}
    found, expected = ahead(plant, plan, within=50, **facts), dict.fromkeys(due, "due")
    assert found.if_stopped == omopt.advise(plant, plan, **facts).replace == expected
    assert [(stop.time, stop.replace) for stop in found.stops] == [(today, expected)] * bool(due)


def test_a_member_that_waits_has_not_aged():
    group = {"name": "pumps", "members": ["a", "b", "c"], "needed": 1, "standby": True, "online": True}
    plant, plan = dated(*map(pump, "abc"), groups=[group]), omopt.Age(interval=dict.fromkeys("abc", 200))

    def turns(**facts):
        return [(stop.date, *stop.replace) for stop in ahead(plant, plan, within=500, **facts).stops]

    assert turns(on=day(150)) == [(day(200), "a"), (day(400), "b"), (day(600), "c")]
    later = {"on": day(250), "ages": {"a": 0, "b": 50, "c": 0}, "waiting": ["a", "c"]}
    assert turns(**later) == [(day(400), "b"), (day(600), "c")]


def test_no_part_ages_in_a_shutdown(tmp_path):
    (tmp_path / "log.csv").write_text(f"date,component,event\n2026-01-01,a,installed\n{day(30)},a,failed\n")
    plant, plan = dated(pump(), shutdowns=[{"at": [100], "duration": 120}]), omopt.Age(interval={"a": 300})
    assert ahead(plant, plan, on=day(244), records=tmp_path / "log.csv").stops[0].date == day(244 + 300 - 94)
    assert ahead(plant, plan, on=day(244)).stops[0].date == day(420)


def test_advice_at_a_shutdown_that_a_stop_has_put_off_is_what_the_simulator_does():
    parts = [pump("a", 60, duration=2, failure_duration=9), pump("b", 300, duration=3)]
    plant = dated(
        *parts, horizon=400, downtime_cost=1000, shutdowns=[{"every": 50, "duration": 5, "fixed_cost": 70}]
    )
    plan = omopt.Thresholds(
        interval={"a": 45, "b": 250}, opportunity={"a": 30, "b": 200}, in_shutdown={"b": 40}
    )
    outcome, checked = omopt.simulate(plant, plan, replications=30), 0
    for history in range(30):
        ages = {"a": 0.0, "b": 0.0}
        for last, stop in pairwise([{"time": 0, "duration": 0}, *outcome.trace(history)]):
            ages = {
                name: max(age + stop["time"] - last["time"] - last["duration"], 0)
                for name, age in ages.items()
            }
            if stop["shutdown"] and stop["time"] % 50 and stop["time"] < 390:
                advice = omopt.advise(plant, plan, time=stop["time"], ages=ages)
                assert (advice.replace, advice.cost) == (stop["replaced"], pytest.approx(stop["cost"]))
                assert advice.duration == pytest.approx(stop["duration"])
                checked += 1
            ages |= dict.fromkeys(stop["replaced"], 0.0)
    assert checked > 10


def test_a_user_can_say_whether_the_shutdown_was_put_off():
    def advice(**more):
        return omopt.advise(TURNAROUND, IN_SHUTDOWN, time=125, ages={"a": 60}, **more)

    assert (advice().replace, advice(late_shutdown=True).duration) == ({}, 20)
    with pytest.raises(omopt.InputError, match="none was due before 50"):
        omopt.advise(TURNAROUND, IN_SHUTDOWN, time=50, ages={"a": 50}, late_shutdown=True)


def test_a_schedule_starts_with_what_has_failed_and_acts_on_findings():
    plant = dated(
        pump("a", 1e6), pump("b", 1e6, repair={"cost": 30}), pump("c", 1e6), inspection={"margin": 2}
    )
    plan = omopt.Age(interval=dict.fromkeys("abc", 300), t_insp=20)
    found = ahead(
        plant, plan, time=40, ages={"b": 40, "c": 40}, failed=["a", "b"], findings={"c": 55}, within=100
    )
    assert outline(found.stops) == [(40, {"a": "failed"}, False, 2630), (53, {"c": "due"}, False, 600)]
    assert found.to_frame()["reason"].tolist() == ["failed", "mend", "due"]
    assert found.cost.mean == pytest.approx(3230)


def test_the_forecast_draws_what_is_left_of_todays_parts():
    found = ahead(
        dated(pump()), omopt.RunToFailure(), on=day(900), ages={"a": 400}, within=20, replications=20_000
    )
    chance = -math.expm1(1 - (420 / 400) ** 3)
    assert found.failures.mean == pytest.approx(chance, abs=SIGMAS * math.sqrt(chance / 20_000))


def test_failed_names_a_part_or_else_the_logs_word_for_a_failure(command, tmp_path):
    (tmp_path / "log.csv").write_text(
        "date,component,event\n2027-01-10,seal,installed\n2027-06-01,seal,zap\n"
    )
    omopt.save_plan(omopt.Age(interval={"seal": 30, "bearing": 900}), "plan.toml")
    line = ["schedule", CONFIGS / "pump.toml", "--plan", "plan.toml", "--records", "log.csv", "--json"]
    line += ["--replications", 2]
    assert command(*line, "--failed", "zap").json["stops"][0]["date"] == "2027-07-01"
    first = command(*line, "--log-failed", "zap", "--failed", "bearing").json["stops"][0]
    assert (first["date"], first["replace"]) == ("2027-06-01", {"bearing": "failed"})


@pytest.mark.parametrize("options", [{}, {"within": "2 years"}, {"on": "9999-12-01", "within": 5}])
def test_a_schedule_past_the_end_of_the_calendar_is_refused(options):
    with pytest.raises(omopt.InputError, match="where the calendar ends"):
        ahead(dated(pump(), start=date(9998, 6, 1)), omopt.Age(), **options)


def test_a_calendar_that_is_made_again_updates_its_events_and_units_keep_their_own(tmp_path):
    rows = "".join(f"2027-01-01,{unit},a,installed\n" for unit in ("P1", "P2"))
    (tmp_path / "log.csv").write_text(f"date,unit,component,event\n{rows}2026-01-01,P3,a,failed\n")

    def events(name, plant, **options):
        ahead(plant, omopt.Block(period=100, every={"a": 1}), within=350, **options).write(tmp_path / name)
        found = icalendar.Calendar.from_ical((tmp_path / name).read_bytes()).walk("VEVENT")
        return {event["dtstart"].dt: (event["uid"], event["sequence"]) for event in found}

    plant = dated(pump(), name="PUMP\\NORTH")
    first, later = events("first.ics", plant), events("later.ics", plant, on=day(150), ages={"a": 50})
    assert later[day(200)][0] == first[day(200)][0] and later[day(200)][1] > first[day(200)][1]
    assert b"SUMMARY:PUMP\\\\NORTH: stop\\, a" in (tmp_path / "first.ics").read_bytes()
    by_unit = [events(f"{unit}.ics", plant, records=tmp_path / "log.csv", unit=unit) for unit in ("P1", "P2")]
    assert len({each[day(100)][0] for each in (first, *by_unit)}) == 3
    with pytest.raises(omopt.InputError, match="no stop is due in that time"):
        ahead(plant, omopt.RunToFailure()).write(tmp_path / "empty.ics")
