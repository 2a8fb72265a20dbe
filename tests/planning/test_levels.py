"""Advice and schedules from today's levels."""

import csv
import datetime
import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.special import gammainc, gammaincc

import omopt
from tests.support import CONFIGS, assert_mean

WEAR = omopt.GammaProcess(shape=6, scale=700, power=1.5, new=2, limit=11)
FALLING = WEAR.replace(new=-2, limit=-11)
ON_CONDITION = omopt.RunToFailure(alarm={"A": 8}, watch={"A": 5.5}, t_round=45)


def plant_of(lifetime=WEAR, noise=0.0, delay=0.0, level=None, **keys):
    reading = {"cost": 15, "noise": noise, "delay": delay}
    part = omopt.Component(
        name="A", lifetime=lifetime, reading=reading, level=level, preventive_cost=900, failure_surplus=9000
    )
    usual = {"fixed_cost": 2000, "time_unit": "day", "inspection": {"running": True}}
    return omopt.Plant(components=[part], **usual | keys)


def worn(since, until):
    return 6 * ((until / 700) ** 1.5 - (since / 700) ** 1.5)


def fails_within(time, level, age, read_at=None, noise=0.0):
    """Given a reading at the age `read_at`, and no failure by `age`."""

    def lasts(until):
        def from_level(true):
            shape = worn(age if read_at is None else read_at, until)
            return gammainc(shape, 6 * (11 - true) / 9) if shape else 1.0

        if not noise:
            return from_level(level)
        return quad(lambda true: from_level(true) * stats.norm.pdf(level, true, noise), 2, 11)[0]

    return 1 - lasts(age + time) / lasts(age)


def assert_quantiles(life, chance_within, tolerance=1e-6):
    for time, chance in ((life.p5, 0.05), (life.median, 0.5), (life.p95, 0.95)):
        assert chance_within(time) == pytest.approx(chance, abs=tolerance)


@pytest.mark.parametrize(("lifetime", "level"), [(WEAR, 5.0), (FALLING, -5.0)])
def test_the_remaining_life_is_that_of_the_gamma_process(lifetime, level):
    plant = plant_of(lifetime, start="2027-01-01", shutdowns=[{"at": [400]}])
    plan = omopt.RunToFailure(alarm={"A": 1.6 * level}, t_round=45)
    life = omopt.advise(plant, plan, time=300, levels={"A": level}).remaining_life["A"]
    assert_quantiles(life, lambda time: gammaincc(worn(300, 300 + time), 4))
    assert life.chance_before_stop == pytest.approx(gammaincc(worn(300, 400), 4))
    assert life.chance_before_round == pytest.approx(gammaincc(worn(300, 315), 4))
    assert life.dates["median"] == datetime.date(2027, 1, 1) + datetime.timedelta(300 + life.median)


@pytest.mark.parametrize("level", [6.0, 10.5, 11.0, 11.6])
def test_noise_widens_the_range_and_shows_no_failure(level):
    advice = omopt.advise(plant_of(noise=1.0), ON_CONDITION, time=300, levels={"A": level})
    # Each of the 200 true levels stands for 0.5% of the chance.
    assert_quantiles(
        advice.remaining_life["A"], lambda time: fails_within(time, level, 300, noise=1.0), 1 / 400
    )
    assert advice.replace == {"A": "alarm" if level > 8 else "watch"}
    assert advice.cost == 2000 + 900 + 15


@pytest.mark.parametrize(
    ("level", "reasons", "is_called"),
    [
        (5.49, {}, False),
        (5.5, {"A": "watch"}, False),
        (7.99, {"A": "watch"}, False),
        (8, {"A": "alarm"}, True),
    ],
)
def test_a_level_is_this_stops_reading(level, reasons, is_called):
    advice = omopt.advise(plant_of(noise=2.0), ON_CONDITION, ages={"A": 650}, levels={"A": level})
    assert (advice.replace, advice.called_for, advice.by_mean_wear) == (reasons, is_called, ())
    assert advice.by_kind["readings"] == 15 and not advice.warnings


def test_a_part_that_is_surely_at_its_limit_is_due_under_any_plan():
    advice = omopt.advise(plant_of(), omopt.RunToFailure(), ages={"A": 300}, levels={"A": 11})
    assert advice.replace == {"A": "due"} and advice.remaining_life["A"].p95 == 0
    assert "--failed" in advice.warnings[0]


def test_a_level_that_nobody_gave_is_said_to_be_assumed():
    advice = omopt.advise(plant_of(), ON_CONDITION, ages={"A": 450})
    assert advice.replace == {"A": "watch"} and advice.by_mean_wear == ("A",)
    assert f"assumed to be at {2 + 9 * (450 / 700) ** 1.5:.3f}" in advice.warnings[0]
    assert_quantiles(advice.remaining_life["A"], lambda time: fails_within(time, 2, 450, read_at=0))


def test_the_plants_level_holds_at_time_0_only():
    def life(**today):
        return omopt.advise(plant_of(level=7), omopt.RunToFailure(), **today).remaining_life["A"]

    assert_quantiles(life(time=0), lambda time: fails_within(time, 7, 0))
    assert_quantiles(life(time=300), lambda time: fails_within(time, 7, 300, read_at=0))
    assert_quantiles(life(time=300, ages={"A": 100}), lambda time: fails_within(time, 2, 100, read_at=0))


def test_uncertain_wear_widens_the_range():
    sure, unsure = (
        omopt.advise(plant_of(wear), ON_CONDITION, ages={"A": 10}, levels={"A": 3}).remaining_life["A"]
        for wear in (WEAR, WEAR.replace(scale_range=(350, 1400)))
    )
    assert unsure.includes_uncertainty and unsure.p5 < sure.p5 < sure.p95 < unsure.p95


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"levels": {"seal": 3}}, "level of seal: its lifetime is no gamma_process"),
        ({"levels": {"gear set": "high"}}, "level of gear set: expected a plain number"),
        ({"levels": {"gear set": math.nan}}, "expected a plain number"),
        ({"levels": {"gearset": 3}}, "gear set"),
        ({"tested": {"seal": 3}}, "last test of seal: it is not hidden"),
    ],
)
def test_bad_levels_are_refused(keys, message):
    with pytest.raises(omopt.InputError, match=message):
        omopt.advise(omopt.load_plant(CONFIGS / "gearbox.toml"), omopt.RunToFailure(), time=10, **keys)


def readings(tmp_path, text):
    (tmp_path / "readings.csv").write_text(text)
    return tmp_path / "readings.csv"


@pytest.mark.parametrize(
    "text",
    [
        "date,unit,component,level\n2027-04-11,P1,A,3\n2027-07-20,P1,a,4.5\n2027-07-20,P2,A,9\n2028-01-01,P1,A,10\n",
        "Datum;Unit;A\n11.04.2027;P1;3\n20.07.2027;P1;4,5\n20.07.2027;P2;9\n",
        "date,P1,P2\n2027-04-11,3,8\n2027-07-20,4.5,9\n",
        "unit,age,level\nP1,100,3\nP1,200,4.5\nP2,200,9\n",
    ],
)
def test_a_stale_reading_is_allowed_for(tmp_path, text):
    plant, file = plant_of(start="2027-01-01"), readings(tmp_path, text)
    advice = omopt.advise(plant, ON_CONDITION, time=300, readings=file, unit="P1")
    life = advice.remaining_life["A"]
    assert life.source == "earlier reading" and life.level == pytest.approx(4.5 + 9 / 6 * worn(200, 300))
    assert_quantiles(life, lambda time: fails_within(time, 4.5, 300, read_at=200))
    assert any("is stale: it was taken on 2027-07-20" in warning for warning in advice.warnings)


def test_a_reading_of_an_earlier_part_is_left_out(tmp_path):
    file = readings(tmp_path, "date,level\n2027-04-11,3\n2027-07-20,9\n")
    advice = omopt.advise(plant_of(start="2027-01-01"), ON_CONDITION, time=300, ages={"A": 50}, readings=file)
    assert advice.replace == {} and "of an earlier part" in advice.warnings[0]


def test_a_replacement_in_the_readings_gives_the_age(tmp_path):
    file = readings(tmp_path, "date,level,event\n2027-04-11,9,\n2027-07-20,,replaced\n")
    advice = omopt.advise(plant_of(), ON_CONDITION, on="2027-10-28", readings=file)
    assert_quantiles(advice.remaining_life["A"], lambda time: fails_within(time, 2, 100, read_at=0))


def test_a_schedule_dates_an_alarm_by_the_mean_wear():
    plant, plan = plant_of(WEAR.replace(power=1), delay=10), omopt.RunToFailure(alarm={"A": 8}, t_round=45)
    ahead = omopt.schedule(plant, plan, time=100, levels={"A": 6}, within=200, replications=10)
    reached = 100 + 700 * 2 / 9
    assert [(stop.time, stop.by_mean_wear) for stop in ahead.stops] == [
        (45 * math.ceil(reached / 45) + 10, ("A",))
    ]
    assert [(each.time, each.cost) for each in ahead.rounds] == [(time, 15) for time in (135, 180, 225, 270)]

    ahead = omopt.schedule(plant, plan, time=100, levels={"A": 8}, within=200, replications=10)
    assert [(stop.time, stop.replace, stop.by_mean_wear) for stop in ahead.stops] == [
        (110, {"A": "alarm"}, ())
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "read_at"), [(0.0, 300), (1.5, 300), (1.5, 200)])
def test_the_forecast_starts_from_the_level(tmp_path, noise, read_at):
    """A new part all but never fails within 50 days."""
    file, count = readings(tmp_path, f"age,level\n{read_at},9.5\n"), 10_000
    plant, plan = plant_of(noise=noise), omopt.RunToFailure()
    ahead = omopt.schedule(plant, plan, time=300, readings=file, within=50, replications=count, jobs=1)
    assert_mean(ahead.failures, count, fails_within(50, 9.5, 300, read_at, noise), rounding=1e-4)


@pytest.mark.slow
def test_a_forecast_from_the_level_of_time_0_is_the_plants_own():
    plant, count = plant_of(level=6, horizon=800), 40_000
    ahead = omopt.schedule(
        plant_of(horizon=800), ON_CONDITION, ages={"A": 0}, levels={"A": 6}, replications=count
    )
    outcome = omopt.simulate(plant, ON_CONDITION, replications=count, seed=7)
    assert_mean(ahead.cost, count, outcome.cost.mean, other_error=outcome.cost.std / math.sqrt(count))


@pytest.mark.slow
@pytest.mark.parametrize("level", [3.0, 9.5])
def test_a_windows_gain_goes_by_the_level(level):
    """Up to a near horizon, a new part saves the old one's failure."""
    plant = plant_of(noise=0.5, horizon=361)
    advice = omopt.advise(plant, omopt.RunToFailure(), time=300, levels={"A": level}, window=1)
    [job] = [*advice.jobs, *advice.left_out]
    chance = fails_within(60, level, 300, noise=0.5) - gammaincc(worn(0, 60), 6)
    assert abs(job.gain.mean - (11_900 * chance - 900)) <= 4 * 11_900 * math.sqrt(chance / 4000)
    assert bool(advice.jobs) == (level > 9)


@pytest.mark.slow
def test_a_window_does_what_the_levels_call_for():
    plant = omopt.load_plant(CONFIGS / "gearbox.toml")
    plan = omopt.RunToFailure(alarm={"input bearing": 8}, watch={"oil pump": 4.1}, t_round=45)
    levels = {"input bearing": 11.2, "gear set": 10, "oil pump": 4}
    advice = omopt.advise(plant, plan, time=200, levels=levels, window=1)
    assert advice.replace.items() >= {"input bearing": "alarm", "oil pump": "watch"}.items()
    assert "gear set" not in advice.replace and advice.by_kind["readings"] == 15


@pytest.mark.slow
def test_lives_are_on_the_meter_and_dates_by_the_calendar():
    plant = plant_of(time_unit="hour", usage="12 h per day", start="2027-01-01")
    plan = omopt.RunToFailure(alarm={"A": 8}, t_round=240)
    advice = omopt.advise(plant, plan, on="2027-01-26", levels={"A": 5})
    life = advice.remaining_life["A"]
    assert_quantiles(life, lambda time: fails_within(time, 5, 300))
    assert life.dates["median"] == datetime.date(2027, 1, 26) + datetime.timedelta(life.median / 12)
    assert advice.next_round == pytest.approx(720)
    assert life.chance_before_round == pytest.approx(fails_within(60, 5, 300))


@pytest.mark.slow
def test_the_commands_show_and_write_it_all(command, tmp_path):
    import icalendar
    import openpyxl

    plan = 'policy = "run_to_failure"\n[parameters]\nt_round = 45\nalarm = { "input bearing" = 8 }\n'
    (tmp_path / "plan.toml").write_text(plan)
    readings(tmp_path, "When,What,mm/s\n2027-01-01,input bearing,6\n")
    start = [CONFIGS / "gearbox.toml", "--plan", "plan.toml", "--start", "2027-01-01"]
    columns = ["--column", "component=What", "--column", "level=mm/s"]
    life = command("advise", *start, "--readings", "readings.csv", *columns, "--json").json["remaining_life"]
    assert gammaincc(6 * life["input bearing"]["median"] / 700, 6 * 5 / 9) == pytest.approx(0.5, abs=0.01)

    files = [part for suffix in ("csv", "ics", "xlsx", "svg") for part in ("--out", f"out.{suffix}")]
    ended = command(
        "schedule", *start, "--level", "input bearing=6", "--within", 365, "--replications", 50, *files
    )
    assert "dated by the mean wear" in ended.out and ended.out.count("Round") == 1
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines()))
    rounds = [float(row["time"]) for row in rows if row["kind"] == "round"]
    assert rounds == np.arange(45, 365, 45).tolist()
    assert [row["note"] for row in rows if row["reason"] == "alarm"] == ["dated by the mean wear"]
    events = icalendar.Calendar.from_ical((tmp_path / "out.ics").read_bytes()).walk("vevent")
    assert len({str(event["uid"]) for event in events}) == len(rounds) + 1
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Remaining life"]["B2"].value == 6


@pytest.mark.slow
def test_a_shutdown_that_is_under_way_acts_on_a_reading():
    plant = plant_of(shutdowns=[{"every": 200, "duration": 10}])
    ahead = omopt.schedule(plant, ON_CONDITION, time=205, levels={"A": 9}, within=20, replications=10)
    assert [(stop.time, stop.shutdown, stop.replace) for stop in ahead.stops] == [(205, True, {"A": "alarm"})]


@pytest.mark.parametrize(("before", "age"), [(2.9, 300), (9, 50)])
def test_a_level_that_goes_back_is_another_parts_unless_noise_explains_it(tmp_path, before, age):
    file = readings(tmp_path, f"date,level\n2027-07-20,{before}\n2027-10-28,2.1\n")
    plan = omopt.Age(interval={"A": 500})
    advice = omopt.advise(plant_of(noise=0.4, start="2027-01-01"), plan, readings=file)
    assert advice.due["A"] - advice.time == pytest.approx(500 - age)
