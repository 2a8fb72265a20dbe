"""A plant that is read in another time unit than its file's."""

import numpy as np
import pytest
import tomli_w
from scipy import stats

import omopt
from omopt.common.errors import InputError
from omopt.plant import rescaling
from omopt.plant.coverage import Coverage, all_keys
from omopt.plant.lifetimes import FAMILIES
from omopt.tables.writing import workbook_bytes
from tests.support import part, plant_of

HOURS_A_DAY = 24


def every_time(unit, day):
    """The keys of a plant with every kind of time, written in a unit of which `day` make a day."""
    weibull = {"distribution": "weibull", "shape": 2.5, "scale": 260 * day}
    exponential = {"distribution": "exponential", "mean": 900 * day}
    lifetimes = [
        weibull,
        exponential,
        {"distribution": "gamma", "shape": 3, "scale": 110 * day},
        {"distribution": "lognormal", "median": 400 * day, "sigma": 0.4},
        {"distribution": "fixed", "life": 365 * day},
        {"distribution": "gamma_process", "shape": 5, "scale": 500 * day, "power": 2, "limit": 7},
        {"distribution": "competing", "modes": [weibull, exponential]},
    ]
    components = [part(life["distribution"], lifetime=life, cost=100, surplus=2000) for life in lifetimes]
    components[0] |= {"age": 40 * day, "max_age": 200 * day}
    return {
        "name": "plant",
        "time_unit": unit,
        "horizon": 1500 * day,
        "fixed_cost": 300,
        "discount_rate": 0.08,
        "inspection": {"margin": 2 * day, "price": [[5 * day, 4], [40 * day, 25]]},
        "components": components,
        "shutdowns": [{"every": 365 * day}, {"at": [100 * day, 200 * day], "fixed_cost": 30}],
    }


@pytest.fixture
def toml_plant(tmp_path):
    def write(keys):
        path = tmp_path / "plant.toml"
        path.write_text(tomli_w.dumps(keys), encoding="utf-8")
        return path

    return write


@pytest.fixture
def parts_in_hours(tmp_path):
    text = "name,shape,Eta (h),Age,PM cost,CM cost\nseal,2,4800,0,1,9\n"
    (tmp_path / "parts.csv").write_text(text, encoding="utf-8")
    return {"horizon": 48_000, "fixed_cost": 5, "components": "parts.csv"}


def test_every_time_of_a_file_is_converted(toml_plant, notices):
    plant = omopt.load_plant(toml_plant(every_time("Days", 1)), time_unit="hours")
    assert plant.model_dump() == omopt.Plant(**every_time("hour", HOURS_A_DAY)).model_dump()
    assert set(plant.names) == set(FAMILIES)
    assert "from days to hours. The horizon is 36,000 hours." in notices.text


@pytest.mark.parametrize(("unit", "day"), [("hour", 24), ("week", 1 / 7), ("year", 1 / 365.25)])
def test_a_converted_plant_costs_the_same(toml_plant, unit, day):
    path = toml_plant(every_time("day", 1))

    def cost(plant, day):
        policy = omopt.Opportunistic(p=0.3, t_insp=20 * day)
        return omopt.simulate(plant, policy, replications=200).cost.mean

    converted = omopt.load_plant(path, time_unit=unit)
    assert cost(converted, day) == pytest.approx(cost(omopt.load_plant(path), 1), rel=1e-9)


def test_a_workbook_is_converted_whatever_units_its_columns_have(tmp_path):
    sheets = {
        "components": [["name", "shape", "Eta (weeks)", "Age", "PM cost", "CM cost"], ["A", 2, 3, 5, 1, 9]],
        "shutdowns": [["name", "every"], ["weekly", 7]],
        "settings": [["time_unit", "day"], ["horizon", 100], ["fixed_cost", 5], ["margin", 2]],
    }
    (tmp_path / "plant.xlsx").write_bytes(workbook_bytes(sheets))
    plant = omopt.load_plant(tmp_path / "plant.xlsx", time_unit="hour")
    (component,) = plant.components
    assert (plant.horizon, plant.shutdowns[0].every, plant.inspection.margin) == (2400, 168, 48)
    assert (component.lifetime.scale, component.age) == (504, 120)


def test_a_horizon_given_with_the_unit_is_in_that_unit(toml_plant, command):
    keys = every_time("day", 1)
    del keys["horizon"]
    path = toml_plant(keys)
    ended = command("check", path, "--time-unit", "hour", "--horizon", 1000, "--json")
    assert (ended.json["horizon"], ended.json["time_unit"]) == (1000, "hour")
    assert "The horizon is 1,000 hours, as given." in ended.err
    assert "got -5" in command("check", path, "--time-unit", "hour", "--horizon", -5, status=2).err


def test_an_error_quotes_the_files_own_number(toml_plant):
    with pytest.raises(InputError, match=r"horizon: expected a positive number, got -1500\."):
        omopt.load_plant(toml_plant(every_time("day", 1) | {"horizon": -1500}), time_unit="hour")


def test_only_the_new_unit_must_suit_a_discount_rate(toml_plant):
    plant = omopt.load_plant(toml_plant(every_time("minute", 1440)), time_unit="day")
    assert plant.horizon == pytest.approx(1500)


def test_a_unit_that_does_not_convert_is_renamed_with_a_warning(toml_plant, notices):
    plant = omopt.load_plant(toml_plant(every_time("cycle", 1)), time_unit="day")
    assert plant.model_dump() == omopt.Plant(**every_time("day", 1)).model_dump()
    assert "in cycles, which cannot be turned into days" in notices.text


@pytest.mark.parametrize("stated", [{}, {"time_unit": "Days"}, {"time_unit": "time unit"}])
def test_naming_the_unit_that_a_plant_is_in_needs_no_notice(toml_plant, notices, stated):
    keys = every_time("day", 1)
    del keys["time_unit"]
    assert omopt.load_plant(toml_plant(keys | stated), time_unit="day").horizon == 1500
    assert not notices.text


@pytest.mark.parametrize(
    ("more", "horizon", "named"),
    [
        ({}, None, "horizon"),
        ({"shutdowns": [{"every": 8760}]}, None, "horizon, shutdowns"),
        ({"shutdowns": [{"at": [10]}], "inspection": {"margin": 5}}, 2000, "inspection, shutdowns"),
        ({"shutdowns": "stops.csv"}, 2000, '"Period" in shutdowns'),
    ],
)
def test_times_without_a_unit_are_named(toml_plant, parts_in_hours, tmp_path, notices, more, horizon, named):
    (tmp_path / "stops.csv").write_text("name,Period\nsummer,52 weeks\nwinter,8760\n", encoding="utf-8")
    plant = omopt.load_plant(toml_plant(parts_in_hours | more), time_unit="day", horizon=horizon)
    assert plant.components[0].lifetime.scale == pytest.approx(200)
    assert f"taken to be in days already: {named}. " in notices.text


def test_no_time_is_named_if_none_is_in_doubt(toml_plant, parts_in_hours, notices):
    path = toml_plant(parts_in_hours | {"inspection": {"margin": 0}})
    omopt.load_plant(path, time_unit="day", horizon=2000)
    omopt.load_plant(path, time_unit="hour")
    (notice,) = notices.messages
    assert notice.endswith('converted "Eta (h)" from hours to days.')


def test_a_scipy_lifetime_is_rescaled():
    plant = rescaling.rescaled(plant_of(part(lifetime=stats.gamma(3, scale=10))), HOURS_A_DAY)
    hours = np.array([100, 700, 2000])
    np.testing.assert_allclose(
        plant.components[0].lifetime.survival(hours), stats.gamma(3, scale=240).sf(hours)
    )


def test_every_key_of_a_plant_is_decided_on():
    assert set(all_keys(omopt.Plant)) <= {*rescaling.COVERAGE.handles, *rescaling.COVERAGE.leaves_out}


def test_a_key_that_is_not_covered_stops_the_conversion(toml_plant, monkeypatch):
    handles = rescaling.COVERAGE.handles - {"components.max_age"}
    monkeypatch.setattr(rescaling, "COVERAGE", Coverage("It", handles, {"components.max_age": "life limits"}))
    with pytest.raises(InputError, match=r"plant\.toml, in hours: It does not cover life limits\. Write"):
        omopt.load_plant(toml_plant(every_time("day", 1)), time_unit="hour")
