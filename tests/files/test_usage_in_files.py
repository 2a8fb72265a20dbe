"""A usage in tables, in options and from a log."""

import datetime

import numpy as np
import pytest

import omopt
from omopt.tables.writing import workbook_bytes


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def test_a_workbook_in_km_has_its_other_times_by_the_calendar(tmp_path):
    header = ["name", "shape", "scale (km)", "preventive_cost", "failure_surplus", "Duration (h)"]
    sheets = {
        "components": [[*header, "Current PM interval (months)"], ["brakes", 3, 60000, 100, 900, 6, 12]],
        "settings": [
            ["setting", "value"],
            ["fixed_cost", 50],
            ["Usage (km/day)", 300],
            ["downtime_cost", "10 per h"],
        ],
        "shutdowns": [["Every (weeks)"], [10]],
    }
    (tmp_path / "truck.xlsx").write_bytes(workbook_bytes(sheets))
    plant = omopt.load_plant(tmp_path / "truck.xlsx").on_calendar
    [brakes] = plant.components
    assert (plant.usage, plant.time_unit) == ("300 km per day", "day")
    assert (brakes.lifetime.scale, brakes.current_interval) == (60000, 300 * 365.25)
    assert (brakes.duration, plant.downtime_cost, plant.shutdowns[0].every) == pytest.approx((0.25, 240, 70))


def test_parts_share_one_usage(tmp_path):
    table = "name,shape,scale,preventive_cost,failure_surplus,usage\nA,2,9,1,5,8 h per day\nB,2,9,1,5,9 h per day\n"
    with pytest.raises(omopt.InputError, match=r"row 3 \(B\).*share one meter"):
        omopt.load_plant(written(tmp_path / "parts.csv", table), fixed_cost=1)
    assert omopt.load_plant(tmp_path / "parts.csv", fixed_cost=1, usage="5 h a day").usage == "5 h per day"


@pytest.fixture
def log(tmp_path):
    """Two trucks, at 10 and at 14 hours a day."""
    random, rows = np.random.default_rng(1), ["date,unit,component,event,hour meter (h)"]
    for unit, pace in (("T1", 10), ("T2", 14)):
        rows.append(f"2015-01-01,{unit},brakes,installed,0")
        for day in np.cumsum(2000 * random.weibull(3, 15) // pace).tolist():
            rows.append(
                f"{datetime.date(2015, 1, 1) + datetime.timedelta(day)},{unit},brakes,failure,{day * pace}"
            )
    return written(tmp_path / "log.csv", "\n".join(rows))


@pytest.fixture
def costs(tmp_path):
    return written(tmp_path / "costs.csv", "name,preventive_cost,failure_surplus\nbrakes,100,900\n")


def test_a_log_gives_the_mean_usage_and_a_table_of_its_fits_keeps_it(log, costs, command):
    assert omopt.load_plant(costs, fixed_cost=1, records=log).usage == "12 h per day"
    assert "runs 12 h per day" in command("fit", log, "--out", "fitted.csv").out
    header, row = (log.parent / "fitted.csv").read_text(encoding="utf-8-sig").splitlines()
    filled = written(log.parent / "parts.csv", f"{header}\n{row.removesuffix(',,')},100,1000\n")
    assert omopt.load_plant(filled, fixed_cost=1).usage == "12 h per day"


def test_lives_fitted_by_the_calendar_are_put_on_the_meter(log, costs):
    by_dates = {"file": log, "columns": {"meter": ""}}
    [in_days] = omopt.load_plant(costs, fixed_cost=1, records=by_dates).components
    [in_km] = omopt.load_plant(costs, fixed_cost=1, records=by_dates, usage="300 km per day").components
    assert in_km.lifetime.scale == pytest.approx(300 * in_days.lifetime.scale)


def test_a_schedule_takes_the_units_own_usage(log, costs, command):
    omopt.save_plan(omopt.Age(interval={"brakes": 1400}), "plan.toml", time_unit="hour")
    options = ["--fixed-cost", 1, "--plan", "plan.toml", "--records", log, "--replications", 200, "--json"]
    for unit, days in (("T1", 140), ("T2", 100)):
        *_, before, last = command("schedule", costs, *options, "--unit", unit).json["stops"]
        assert last["time"] - before["time"] == pytest.approx(24 * days)


@pytest.mark.slow
def test_a_run_on_a_meter_is_recorded_and_verifies(log, costs, command):
    ended = command("tune", costs, "--fixed-cost", 500, "--records", log, "--out", "run")
    assert "running hours" in ended.out
    command("verify", "run")
    assert omopt.Run("run").plant.usage == "12 h per day"
