"""Schedules and advice for units whose parts age by a meter."""

import datetime
import logging

import pytest

import omopt
from tests.support import part, plant_of

HEADER = "date,unit,component,event,meter (h)\n"
TRUCK = (
    "2024-01-01,T1,brakes,installed,0\n2024-12-01,T1,brakes,failure,4000\n2026-01-01,T1,brakes,failure,8750\n"
)
SPARE_TRUCK = "2024-01-01,T2,brakes,installed,0\n2025-01-01,T2,brakes,failure,2196\n"  # 6 h a day
PLAN = omopt.Age(interval={"brakes": 3000})


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(HEADER + TRUCK + SPARE_TRUCK)
    return tmp_path / "log.csv"


def brakes(**keys):
    return plant_of(part("brakes", scale=5000), horizon=None, **{"time_unit": "hour"} | keys)


def days_to_stops(ahead):
    return [(stop.date - ahead.date).days for stop in ahead.stops]


def test_a_stale_meter_is_rolled_forward_at_the_units_own_pace(log, notices):
    notices.set_level(logging.INFO)
    ahead = omopt.schedule(brakes(), PLAN, records=log, unit="T1", on="2026-12-01", replications=200)
    assert ahead.date == datetime.date(2026, 12, 1)
    assert days_to_stops(ahead) == [0, 250, 500, 750, 1000]
    assert [stop.time for stop in ahead.stops[:2]] == [0, 250 * 24]
    assert "T1 runs 12 h per day" in notices.text
    assert "334 days before. At 12 h per day, it is rolled forward by 4,008 running hours" in notices.text


def test_each_unit_has_its_own_pace(log):
    ahead = omopt.schedule(brakes(), PLAN, records=log, unit="T2", on="2026-01-01", replications=200)
    assert days_to_stops(ahead) == [500 - 365, 1000 - 365]


def test_a_units_own_pace_leaves_a_job_as_long_as_it_is(tmp_path):
    (tmp_path / "log.csv").write_text(HEADER.replace("(h)", "(km)") + TRUCK + SPARE_TRUCK)
    (tmp_path / "truck.toml").write_text(
        'time_unit = "km"\nfixed_cost = 1\n[[components]]\nname = "brakes"\npreventive_cost = 1\n'
        'failure_surplus = 9\nduration = "20 days"\n'
    )
    plant = omopt.load_plant(tmp_path / "truck.toml", records=tmp_path / "log.csv")
    today = {"records": tmp_path / "log.csv", "unit": "T2", "on": "2026-01-01"}
    ahead = omopt.schedule(plant, PLAN, **today, replications=200)
    assert days_to_stops(ahead) == [500 - 365, 1020 - 365]


def test_a_stated_usage_stands_and_a_log_that_differs_is_named(log):
    plant = brakes(usage="20 h per day")
    ahead = omopt.schedule(plant, PLAN, records=log, unit="T1", on="2026-01-11", replications=200)
    assert days_to_stops(ahead)[:2] == [140, 290]
    assert "T1 runs 12 h per day, but the plant's usage is 20 h per day" in " ".join(map(str, ahead.warnings))


def test_a_log_of_dates_alone_is_put_on_the_meter(tmp_path):
    (tmp_path / "log.csv").write_text("date,unit,component,event\n2026-01-01,T1,brakes,planned\n")
    plant = brakes(time_unit="km", usage="10 km per day")
    ahead = omopt.schedule(plant, PLAN, records=tmp_path / "log.csv", on="2026-01-11", replications=200)
    assert days_to_stops(ahead)[:2] == [290, 590]


def test_a_meter_that_cannot_be_rolled_forward_is_named(tmp_path):
    (tmp_path / "log.csv").write_text(HEADER + "2026-01-01,T1,brakes,planned,500\n")
    ahead = omopt.schedule(brakes(), PLAN, records=tmp_path / "log.csv", on="2026-03-01", replications=200)
    assert "To roll them forward, give --usage" in " ".join(map(str, ahead.warnings))


def test_the_forecast_is_that_of_doubled_lives():
    def ahead(factor, **keys):
        component = part("brakes", scale=5000 * factor, age=1000 * factor, duration=8)
        plant = plant_of(
            component, horizon=None, time_unit="hour", start="2026-01-01", downtime_cost=3, **keys
        )
        plan = omopt.Age(interval={"brakes": 3000 * factor})
        return omopt.schedule(plant, plan, time=240, within=20_000, replications=500)

    metered, doubled = ahead(1, usage="12 h per day"), ahead(2)
    assert metered.to_dict() == doubled.to_dict()
    assert metered.to_frame().equals(doubled.to_frame())


@pytest.mark.parametrize("window", [None, 30])
def test_advice_is_that_for_doubled_lives(window):
    def advice(factor, **keys):
        parts = [part(name, scale=5000 * factor, surplus=90, duration=8) for name in "ABC"]
        plant = plant_of(*parts, horizon=40_000, time_unit="hour", crews=2, stop_duration=2, **keys)
        plan = omopt.Thresholds(interval=dict.fromkeys("ABC", 3000 * factor), opportunity={"B": 900 * factor})
        ages = {"B": 2500 * factor, "C": 100 * factor}
        return omopt.advise(plant, plan, time=9000, failed=["A"], ages=ages, window=window)

    metered, doubled = advice(1, usage="12 h per day"), advice(2)
    assert metered.replace == doubled.replace == {"A": "failed", "B": "opportunity"}
    assert metered.due == pytest.approx(doubled.due)
    assert (metered.time, metered.duration, metered.next_stop) == (9000, doubled.duration, doubled.next_stop)
    assert [(job.start, job.end) for job in metered.jobs] == [(0, 8), (0, 8)]
