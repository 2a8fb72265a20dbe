"""Dates, schedules and forecasts."""

import csv
import math
from datetime import date

import icalendar
import openpyxl
import pytest
from scipy import stats

import omopt
from omopt.tables.writing import workbook_bytes
from tests.support import CONFIGS, SIGMAS, part, plant_of, random_plant, random_policy

NEVER = {"distribution": "fixed", "life": 1e6}


def dated(*components, **more):
    return plant_of(*components, **{"horizon": None, "time_unit": "day", "start": date(2028, 2, 1)} | more)


def days_and_work(ahead):
    return [(str(stop.date), list(stop.replace)) for stop in ahead.stops]


def test_dates_worked_out_by_hand_across_a_leap_day():
    shutdowns = [{"at": ["2028-03-01"], "duration": 2}, {"every": 100, "first": date(2028, 1, 22)}]
    plant = dated(part(scale=500, installed=date(2027, 12, 31)), shutdowns=shutdowns)
    assert (plant.components[0].age, plant.shutdowns[0].at, plant.shutdowns[1].first) == (32, (29,), 90)
    ahead = omopt.schedule(plant, omopt.Age(interval={"A": 60}), within=100, replications=10)
    # It does not age in the shutdown, so its next 60 days take 62.
    assert days_and_work(ahead) == [("2028-02-29", ["A"]), ("2028-03-01", []), ("2028-05-01", ["A"])]
    assert [stop.shutdown for stop in ahead.stops] == [False, True, True]


@pytest.mark.parametrize("unit", ["hour", "week", "year"])
def test_dates_do_not_depend_on_the_unit(unit):
    plant = dated(part(lifetime={"shape": 3, "scale": "500 days"}, installed="2027-12-31"), time_unit=unit)
    ahead = omopt.schedule(plant, omopt.Age(interval={"A": "60 days"}), within="100 days", replications=10)
    assert days_and_work(ahead) == [("2028-02-29", ["A"]), ("2028-04-29", ["A"])]


def test_a_calendar_keeps_its_dates_whatever_today_is():
    plant = dated(part("A", scale=900), part("B", scale=900), shutdowns=[{"every": 200, "first": 10}])
    plan = omopt.Block(period=50, every={"A": 1, "B": 2}, offset=28)
    whole = days_and_work(omopt.schedule(plant, plan, within=300, replications=10))
    assert whole[:4] == [
        ("2028-02-11", []),
        ("2028-02-29", ["A", "B"]),
        ("2028-04-19", ["A"]),
        ("2028-06-08", ["A", "B"]),
    ]
    for today in ("2028-03-15", "2028-04-19"):
        later = omopt.schedule(plant, plan, within=200, on=today, ages={"A": 15, "B": 15}, replications=10)
        assert days_and_work(later)[:3] == whole[2:5]


@pytest.mark.parametrize("kind", ["thresholds", "block", "opportunistic"])
@pytest.mark.parametrize("seed", range(8))
def test_a_schedule_is_the_trace_of_a_history_without_failures(kind, seed):
    plant = random_plant(seed, durations=True).replace(discount_rate=0)
    policy = omopt.simulate(plant, random_policy(seed, plant, kind, more_ages=True), replications=1).policy
    sound = plant.replace(components=[component.replace(lifetime=NEVER) for component in plant.components])
    expected = [
        (stop["time"], stop["replaced"], stop["cost"])
        for stop in omopt.simulate(sound, policy, replications=1).trace()
    ]
    assert [
        (stop.time, stop.replace, stop.cost) for stop in omopt.schedule(plant, policy, replications=2).stops
    ] == expected


def test_spares_against_the_poisson_case():
    plant = dated(
        part(lifetime={"distribution": "exponential", "mean": 50}, cost=10, surplus=5), fixed_cost=1
    )
    ahead = omopt.schedule(plant, omopt.RunToFailure(), within="2 years")
    assert [year.end - year.start for year in ahead.years] == [366, 364.5]
    for forecast in (*ahead.years, ahead.forecast):
        mean = (forecast.end - forecast.start) / 50
        assert forecast.spares["A"].mean == pytest.approx(mean, abs=SIGMAS * math.sqrt(mean / 20_000))
        assert forecast.spares["A"].p95 == stats.poisson.ppf(0.95, mean)
        assert (forecast.cost.mean, forecast.cost.p95) == pytest.approx(
            (16 * forecast.failures.mean, 16 * forecast.failures.p95)
        )


@pytest.mark.parametrize("policy", [omopt.Lookahead(), omopt.Grouping()], ids=repr)
def test_the_end_of_a_forecast_is_no_horizon_for_the_plan(policy):
    plant = omopt.load_plant(CONFIGS / "pump.toml")
    short, long = (
        omopt.schedule(plant, policy, within=f"{years} years", replications=300) for years in (1, 3)
    )
    assert short.cost.mean == pytest.approx(long.years[0].cost.mean)
    assert short.stops == long.stops[: len(short.stops)]


def test_what_to_add_if_the_plant_stops_today(pair):
    plan = omopt.Thresholds(opportunity={"seal": 30, "bearing": 110})
    assert omopt.schedule(pair, plan, ages={"seal": 50, "bearing": 50}, replications=2).if_stopped == {
        "seal": "opportunity"
    }


def test_ages_from_a_log(command, tmp_path):
    (tmp_path / "log.csv").write_text(
        "date,unit,component,event\n2027-01-10,P-02,seal,installed\n2027-11-01,P-03,bearing,installed\n"
        "2027-12-01,P-03,seal,installed\n2028-02-20,P-03,seal,failed\n2028-02-25,P-02,seal,failed\n"
    )
    omopt.save_plan(omopt.Age(interval={"seal": 30, "bearing": 121}), "plan.toml")
    options = [CONFIGS / "pump.toml", "--plan", "plan.toml", "--records", "log.csv", "--json", "--unit"]
    stops = command("schedule", *options, "p-03", "--replications", 10).json["stops"]
    assert [(stop["date"], stop["replace"]) for stop in stops[:2]] == [
        ("2028-03-01", {"bearing": "due"}),
        ("2028-03-21", {"seal": "due"}),
    ]
    assert command("advise", *options, "P-03", "--on", "2028-03-01").json["replace"] == {"bearing": "due"}
    assert 'Did you mean "P-0' in command("advise", *options, "P-3", status=2).err


def test_names_stay_text_in_the_files(tmp_path):
    names = ["=SUM(A1)", "a, b; c\\d", "Öl\nEND:VEVENT"]
    plant = dated(*(part(name, scale=500) for name in names), name="@plant")
    ahead = omopt.schedule(
        plant, omopt.Block(period=28, every=dict.fromkeys(names, 1)), within=60, replications=10
    )
    paths = [tmp_path / f"ahead.{kind}" for kind in ("xlsx", "csv", "ics", "svg")]
    ahead.write(*paths)
    shown = [name.replace("\n", "\\n") for name in names]

    cells = [cell for sheet in openpyxl.load_workbook(paths[0]) for row in sheet for cell in row]
    assert set(shown) <= {cell.value for cell in cells} and "f" not in {cell.data_type for cell in cells}
    rows = list(csv.DictReader(paths[1].open(encoding="utf-8-sig")))
    assert (rows[0]["date"], rows[0]["component"]) == ("2028-02-29", "'=SUM(A1)")
    events = icalendar.Calendar.from_ical(paths[2].read_bytes()).walk("VEVENT")
    assert [event["dtstart"].dt for event in events] == [date(2028, 2, 29), date(2028, 3, 28)]
    assert all(name in events[0]["summary"] for name in shown)
    with pytest.raises(omopt.InputError, match="exists already"):
        omopt.schedule(plant, omopt.Age(), replications=10).write(paths[1])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: plant_of(part(installed="2027-01-01"), time_unit="day"),
            r"entry 1 \(A\), installed: 2027-01-01 is a date, but the plant has no start",
        ),
        (
            lambda: plant_of(part(), shutdowns=[{"at": date(2027, 1, 1)}]),
            "shutdowns entry 1, at: 2027-01-01 is a date",
        ),
        (
            lambda: dated(part(installed="2028-02-02")),
            "installed: 2028-02-02 is after the plant's start, 2028-02-01",
        ),
        (lambda: dated(part(installed="2028-01-02", age=5)), "either the age or the date"),
        (lambda: dated(part(installed="2/1/2028")), "expected a date as YYYY-MM-DD"),
        (lambda: dated(part(), time_unit="cycle"), "start: dates need a time_unit from hour to year"),
        (
            lambda: omopt.schedule(plant_of(part()), omopt.Age(), on="2028-01-01"),
            "on: 2028-01-01 is a date, but the plant has no start",
        ),
        (
            lambda: omopt.schedule(dated(part()), omopt.Age(), on="2028-01-01"),
            "on: expected a date from the plant's start on",
        ),
        (
            lambda: omopt.schedule(plant_of(part()), omopt.Age(), replications=2).write("x.ics"),
            "a calendar needs dates",
        ),
    ],
)
def test_a_bad_date(make, words):
    with pytest.raises(omopt.InputError, match=words):
        make()


def test_dates_in_a_workbook_and_in_a_run_folder(tmp_path):
    sheets = {
        "components": [
            ["name", "shape", "scale", "PM cost", "CM cost", "Install date"],
            ["A", 3, 500, 1, 9, date(2027, 12, 31)],
        ],
        "shutdowns": [
            ["name", "every", "first", "at"],
            ["yearly", 365, date(2028, 3, 1), None],
            ["once", None, None, "2028-04-01"],
        ],
        "settings": [
            ["setting", "value"],
            ["time_unit", "day"],
            ["fixed_cost", 1],
            ["start", date(2028, 2, 1)],
        ],
    }
    (tmp_path / "plant.xlsx").write_bytes(workbook_bytes(sheets))
    plant = omopt.load_plant(tmp_path / "plant.xlsx")
    assert (plant.start, plant.ages[0], plant.shutdowns[0].first, plant.shutdowns[1].at) == (
        date(2028, 2, 1),
        32,
        29,
        (60,),
    )
    run = omopt.run(
        {"plant": plant, "policies": [{"policy": "age"}], "replications": 20, "bound": False},
        out=tmp_path / "run",
    )
    assert run.plant == plant
    assert omopt.load_plant(tmp_path / "plant.xlsx", time_unit="hour").shutdowns[0].first == 29 * 24


def test_advice_when_nothing_calls_for_a_stop(command):
    omopt.save_plan(omopt.Lookahead(), "plan.toml")
    options = [
        CONFIGS / "pair.toml",
        "--plan",
        "plan.toml",
        "--time",
        100,
        "--age",
        "seal=100",
        "--age",
        "bearing=20",
    ]
    out = command("advise", *options).out
    assert out.startswith("Nothing calls for a stop") and "omopt schedule" in out
    advice = command("advise", *options, "--json").json
    assert advice["called_for"] is False
    assert advice["net_gains"] == pytest.approx(
        {"seal": advice["gains"]["seal"] - 150, "bearing": advice["gains"]["bearing"] - 400}
    )


@pytest.mark.parametrize("time", [333.3, 666.7])
def test_advice_takes_a_time_as_it_printed_it(pair, time):
    ages = {"seal": 333.3, "bearing": 333.3}
    for plan in (
        omopt.Block(period=1000 / 3, every=dict.fromkeys(ages, 1)),
        omopt.Age(interval=dict.fromkeys(ages, 1000 / 3)),
    ):
        advice = omopt.advise(pair, plan, time=time, ages=ages)
        assert advice.called_for and advice.replace == dict.fromkeys(ages, "due")
        assert advice.next_stop > time + 333


def test_advice_says_that_a_python_policy_has_no_memory(pair, notices):
    class Own(omopt.Age):
        def choose(self, stop):
            return []

    omopt.advise(pair, Own(), time=5, ages={"seal": 5, "bearing": 5})
    assert "no memory" in notices.text
