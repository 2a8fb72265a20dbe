"""Times that carry their unit, wherever a time is given."""

import pickle
from pathlib import Path

import pytest
import tomli_w

import omopt
from omopt.common.errors import InputError
from omopt.plant.times import PerTime, Time, scaled_keys
from tests.files.test_time_units import every_time
from tests.support import CONFIGS

PAIR = CONFIGS / "pair.toml"  # in days


class Hours:
    """Stands for a day in `every_time`, which then writes each time as a text in hours."""

    def __rmul__(self, days):
        return f"{24 * days} h"


def numbers_in(data):
    if isinstance(data, dict):
        return numbers_in(list(data.values()))
    if isinstance(data, list | tuple):
        return [number for entry in data for number in numbers_in(entry)]
    return [data] if type(data) is float else []


def seal(scale=300, **keys):
    lifetime = omopt.Weibull(shape=2, scale=scale)
    return omopt.Component(name="seal", lifetime=lifetime, preventive_cost=1, failure_surplus=9, **keys)


@pytest.mark.parametrize(("asked", "day"), [(None, 1), ("week", 1 / 7)])
def test_every_time_of_a_file_may_have_a_unit(tmp_path, asked, day):
    (tmp_path / "plant.toml").write_text(tomli_w.dumps(every_time("day", Hours())))
    plant = omopt.load_plant(tmp_path / "plant.toml", time_unit=asked)
    expected = omopt.Plant(**every_time(asked or "day", day))
    assert numbers_in(plant.model_dump()) == pytest.approx(numbers_in(expected.model_dump()))
    assert (plant.time_unit, plant.discount_rate) == (expected.time_unit, 0.08)


@pytest.mark.parametrize(
    "copied", [lambda c: c, lambda c: c.model_dump(), lambda c: pickle.loads(pickle.dumps(c))]
)
def test_a_component_keeps_its_units_until_it_is_in_a_plant(copied):
    component = copied(seal("1 year", age="480h", max_age=200))
    plant = omopt.Plant(time_unit="day", horizon="10 Years", fixed_cost=1, components=[component])
    assert (plant.horizon, plant.components[0]) == (3652.5, seal(365.25, age=20, max_age=200))
    assert component != seal(1, age=480, max_age=200)


def test_times_are_compared_only_once_they_are_in_one_unit():
    def plant(age, price):
        belt = {"name": "belt", "lifetime": {"distribution": "fixed", "life": "1 year"}, "age": age}
        belt |= {"preventive_cost": 1, "failure_surplus": 1}
        return omopt.Plant(
            time_unit="day", horizon=9, fixed_cost=1, components=[belt], inspection={"price": price}
        )

    assert plant(300, [["48 h", 1], [3, 2]]).inspection.price == ((2, 1), (3, 2))
    with pytest.raises(
        InputError, match=r"entry 1 \(belt\), age: no part with this lifetime survives to 420"
    ):
        plant("60 weeks", [])
    with pytest.raises(InputError, match="t_insp must rise"):
        plant(0, [["1 week", 1], [3, 2]])


@pytest.mark.parametrize(
    ("unit", "scale", "message"),
    [
        ({}, "6 h", 'lifetime.scale: "6 hours" has a unit, but the plant states none.*--time-unit'),
        ({"time_unit": "km"}, "6 h", '"6 hours" cannot be turned into km'),
        ({"time_unit": "day"}, "6 cycles", '"6 cycles" cannot be turned into days'),
        ({"time_unit": "day"}, "6 m", 'got "6 m". With a unit, write it as in'),
        ({"time_unit": "day"}, "1,500 h", "expected a positive number"),
        ({"time_unit": "day"}, "-6 h", "expected a positive number"),
        ({"time_unit": "day"}, "6 per h", "expected a positive number"),
    ],
)
def test_a_time_that_cannot_be_converted_is_refused(unit, scale, message):
    with pytest.raises(InputError, match=message):
        omopt.Plant(horizon=9, fixed_cost=1, components=[seal(scale)], **unit)


class WithDowntime(omopt.Plant):
    pause: Time = 0.0
    loss: PerTime | None = None


@pytest.mark.parametrize("loss", ["4000 per h", "4000/h", "4000 an hour", 96_000])
def test_a_new_key_needs_only_its_type(loss):
    plant = WithDowntime(
        time_unit="day", horizon=9, fixed_cost=1, components=[seal()], pause="6 h", loss=loss
    )
    assert (plant.pause, plant.loss) == pytest.approx((0.25, 96_000))
    in_hours = scaled_keys(plant, 24, 24)
    assert (in_hours["pause"], in_hours["loss"], in_hours["fixed_cost"]) == pytest.approx((6, 4000, 1))


@pytest.mark.parametrize(("more", "horizon"), [([], 3652.5), (["--time-unit", "hour"], 87_660)])
def test_the_horizon_as_an_option(command, more, horizon):
    assert command("check", PAIR, "--horizon", "10 years", *more, "--json").json["horizon"] == horizon


def test_a_plan_may_have_units(pair, tmp_path):
    plan = omopt.Age(interval={"seal": "26 weeks", "bearing": 200})
    omopt.save_plan(plan, tmp_path / "plain.toml")
    omopt.save_plan(plan, tmp_path / "hours.toml", time_unit="hour")
    for policy in (plan, omopt.load_plan(tmp_path / "plain.toml"), omopt.load_plan(tmp_path / "hours.toml")):
        assert omopt.simulate(pair, policy, replications=16).parameters["interval.seal"] == pytest.approx(182)
    with pytest.raises(InputError, match='p: expected a number from 0 to 1, got "1 h"'):
        omopt.Opportunistic(p="1 h")


def test_advice_is_the_same_with_units(command):
    Path("plan.toml").write_text('policy = "age"\nparameters = { interval = { seal = 180, bearing = 200 } }')
    advise = "advise", PAIR, "--plan", "plan.toml", "--failed", "seal", "--json"
    plain = command(*advise, "--time", 140, "--age", "bearing=100").json
    assert command(*advise, "--time", "20 weeks", "--age", "bearing=2400 h").json["due"] == pytest.approx(
        plain["due"]
    )


def test_a_run_records_what_was_set_and_searched_in_the_plants_unit(command):
    tune = "tune", PAIR, "--policy", "age", "--trials", 4, "--replications", 32, "--jobs", 1, "--json"
    ended = command(*tune, "--set", "interval.seal=26 weeks", "--search", "interval.bearing=20wk:21wk")
    (tuned,) = [plan["parameters"] for plan in ended.json["results"] if plan["label"] == "age, tuned"]
    assert tuned["interval.seal"] == pytest.approx(182)
    assert 139.9 < tuned["interval.bearing"] < 147.1
    assert command("verify", ended.json["run"], "--json").json["ok"]


def test_a_study_may_have_units(command):
    study = {"plant": str(PAIR), "replications": 32, "bound": False}
    study["policies"] = [{"policy": "block", "set": {"period": "10 weeks"}}]
    study["sweep"] = [{"over": "horizon", "values": ["1 year", 500]}, {"over": "period", "values": ["48 h"]}]
    Path("study.toml").write_text(tomli_w.dumps(study))
    ran = command("run", "study.toml", "--jobs", 1, "--json").json
    assert ran["results"][0]["parameters"]["period"] == pytest.approx(70)
    assert [cell["value"] for sweep in ran["sweeps"] for cell in sweep["cells"]] == [365.25, 500, 2]
    study["sweep"] = {"over": "fixed_cost", "values": ["1 year"]}
    Path("study.toml").write_text(tomli_w.dumps(study))
    assert "1 year" in command("run", "study.toml", status=2).err
