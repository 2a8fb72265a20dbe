"""A fleet's keys, changed by options and by studies."""

import json
from pathlib import Path

import pytest

import omopt
from omopt import InputError
from omopt.cli.plant_source import PlantSource
from omopt.files.plants import with_settings
from omopt.studies.levels import factors_in_unit_of
from omopt.tuning.variations import varied_plant
from tests.support import CONFIGS, part, plant_of

TRUCKS = omopt.load_plant(CONFIGS / "trucks.toml")


def set_in(name, *settings):
    return PlantSource(CONFIGS / f"{name}.toml").load_with(list(settings))


def lead_times(plant):
    return {shelf: spares.lead_time for shelf, spares in plant.sharing.store.shelves.items()}


def test_the_parts_list_and_its_options_are_the_trucks():
    options = {"fixed_cost": 1500, "downtime_cost": 4000, "stop_duration": 0.5, "crews": 2}
    plant = omopt.load_plant(CONFIGS / "truck-parts.csv", fleet=30, bays=2, **options)
    assert plant.replace(name="Trucks") == TRUCKS


@pytest.mark.parametrize("name", ["engine.spares.lead_time", "engine.lead_time", "lead_time.engine"])
def test_set_parts_the_plants_keys_from_the_plans(name):
    plant, rest = set_in("trucks", f"{name}=2 weeks", "*.lead_time=5", "bays=3", "stock.engine=4")
    assert lead_times(plant) == {"engine": 14, "transmission": 5, "turbo": 5}
    assert (plant.sharing.units, plant.sharing.bays, rest) == (30, 3, {"stock.engine": "4"})


def test_set_makes_a_fleet_of_a_single_plant():
    settings = (
        "fleet.units=A,B",
        "bays=1",
        "campaign.delay=1 week",
        "seasons.closed=Dec-Jan",
        "seal.lead_time=9",
    )
    plant, rest = set_in("pump", *settings, "seasons.cost=" + ",".join("2" * 12))
    assert (
        plant.fleet
        == omopt.Plant.model_validate(
            plant.model_dump() | {"fleet": {"units": ["A", "B"], "bays": 1, "campaign": {"delay": 7}}}
        ).fleet
    )
    assert (plant.seasons.closed, plant.seasons.cost) == ((12, 1), (2,) * 12)
    assert (lead_times(plant), rest) == ({"seal": 9}, {})


@pytest.mark.parametrize(
    ("settings", "shelves"),
    [
        ({"tyre.lead_time": 5}, ["tyre"]),
        ({"*.lead_time": 5}, ["tyre", "pump 1", "pump 2"]),
        ({"*.lead_time": 5, "tyre.order_cost": 9}, ["tyre", "pump 1", "pump 2"]),
        ({"*.lead_time": 5, "tyre 2.lead_time": 9}, ["tyre 1", "tyre 2", "pump 1", "pump 2"]),
    ],
)
def test_like_parts_that_get_spares_together_share_a_shelf(settings, shelves):
    plant = plant_of(part("tyre", quantity=2), part("pump 1", scale=10), part("pump 2", scale=20))
    assert list(with_settings(plant, settings, "--set").sharing.store.shelves) == shelves


def test_a_single_plant_leaves_the_short_names_to_its_policy():
    plant, rest = set_in("pump", "units=3")
    assert (plant.fleet, rest) == (None, {"units": "3"})
    assert varied_plant(plant, {"units": 3, "lead_time_factor": 2}) == plant


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        (["engin.lead_time=3"], 'Did you mean "engine.lead_time"'),
        (["bays=0"], "no bay"),
        (["bays=1", "fleet.bays=2"], "are the same value"),
        (["engine.lead_time=soon"], 'engine.lead_time.*"soon"'),
        (["seasons.closed=winter"], "Dec-Feb"),
    ],
)
def test_a_faulty_value_is_refused(settings, problem):
    with pytest.raises(InputError, match=f"--set.*{problem}"):
        set_in("trucks", *settings)


def test_a_shelf_is_varied_for_all_its_parts_and_by_the_calendar():
    tyres = part(name="tyre", quantity=2, spares={"lead_time": 10})
    plant = plant_of(tyres, part(name="belt"), time_unit="day", usage="300 km per day").on_meter
    with pytest.raises(InputError, match="first give the plant file its key spares"):
        factors_in_unit_of(plant, {"belt.lead_time": [1]}, "")
    for name in ("tyre.lead_time", "tyre 2.lead_time", "*.lead_time"):
        [level] = factors_in_unit_of(plant, {name: ["2 weeks"]}, "")[name]
        assert lead_times(varied_plant(plant, {name: level})) == {"tyre": pytest.approx(14 * 300)}
    assert lead_times(varied_plant(plant, {"lead_time_factor": 2})) == {"tyre": pytest.approx(20 * 300)}


@pytest.mark.slow
def test_each_cell_of_a_sweep_costs_what_that_fleet_does(command):
    plant = TRUCKS.replace(horizon=1500, fleet={"units": 6, "campaign": {"cost": 100, "delay": 2}})
    turbo = plant.components[2]
    late = [
        *plant.components[:2],
        turbo.replace(spares=turbo.spares.replace(lead_time=70)),
        plant.components[3],
    ]
    cells = {
        "bays": (1, plant.replace(fleet=plant.fleet.replace(bays=1)), {}),
        "units": (9, plant.replace(fleet=plant.fleet.replace(units=9)), {}),
        "campaign.cost": (900, plant.replace(fleet={"units": 6, "campaign": {"cost": 900, "delay": 2}}), {}),
        "turbo.lead_time": ("10 weeks", plant.replace(components=late), {}),
        "stock.engine": (3, plant, {"stock.engine": 3}),
    }
    study = {"replications": 32, "bound": False}
    sweeps = [{"over": over, "values": [value]} for over, (value, _, _) in cells.items()]
    plan = {"policy": "thresholds", "set": {"interval.turbo": 400}}
    omopt.run({"plant": plant, "policies": [plan], "sweep": sweeps} | study, out="swept")
    swept = json.loads(Path("swept/results.json").read_text(encoding="utf-8"))["sweeps"]
    for sweep, (_, varied, parameters) in zip(swept, cells.values(), strict=True):
        policy = omopt.Thresholds().with_parameters(plan["set"] | parameters)
        alone = omopt.simulate(varied, policy, replications=32)
        assert sweep["cells"][0]["results"][0]["cost"]["mean"] == pytest.approx(alone.cost.mean)
    assert "Verified" in command("verify", "swept").out
    assert omopt.Run("swept").plant == plant
