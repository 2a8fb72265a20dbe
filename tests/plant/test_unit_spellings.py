"""A plant's unit may be spelt in any usual way, in Python as in a file."""

import datetime
import math

import pytest

import omopt
from omopt.plant.dates import date_of
from omopt.wording.figures import each_period
from omopt.wording.plants import plant_in_words
from tests.support import part, plant_of

SPELLINGS = [
    ("h", "hour", 8766),
    ("hrs", "hour", 8766),
    ("Hr.", "hour", 8766),
    ("d", "day", 365.25),
    ("Days", "day", 365.25),
    ("wk", "week", 365.25 / 7),
    ("Monate", "month", 12),
    ("yr", "year", 1),
]


def plant_in(unit, **keys):
    keys = {"discount_rate": 0.08, "start": datetime.date(2027, 1, 1), "downtime_cost": 5} | keys
    return plant_of(part("seal"), time_unit=unit, stop_duration=1, **keys)


@pytest.mark.parametrize(("spelling", "unit", "a_year"), SPELLINGS)
def test_it_behaves_as_when_spelt_out(spelling, unit, a_year):
    short, full = plant_in(spelling, horizon=500), plant_in(unit, horizon=500)
    assert short.discount_intensity == pytest.approx(math.log(1.08) / a_year)
    assert date_of(short, 4 * a_year) == datetime.date(2031, 1, 1)
    assert plant_in_words(short) == plant_in_words(full)
    costs = [omopt.simulate(plant, omopt.Age(), replications=16).cost.mean for plant in (short, full)]
    assert costs[0] == costs[1]

    going_on = plant_in(spelling, horizon=None, discount_rate=0)
    assert (each_period(going_on), going_on.reporting_period) == (" a year", a_year)


def test_a_unit_that_is_no_part_of_a_year_is_spelt_out_too():
    assert each_period(plant_of(part("seal"), time_unit="Cycles", horizon=None)) == " per cycle"


@pytest.mark.parametrize("unit", ["operating hours", "cycles", "s", "shifts"])
def test_it_cannot_be_discounted_in(unit):
    with pytest.raises(omopt.InputError, match="discount_rate is a year"):
        plant_of(part("seal"), time_unit=unit, discount_rate=0.08)


def test_a_run_keeps_the_spelling_that_its_name_was_made_from(tmp_path):
    policies = [{"policy": "age"}]
    study = {"plant": plant_in("d", horizon=500), "policies": policies, "replications": 100, "bound": False}
    folder = omopt.run(study, out=tmp_path).folder
    assert 'time_unit = "d"' in (folder / "plant.toml").read_text()
    assert omopt.verify(folder).differences == []
    assert omopt.run(folder).best == omopt.run(study, out=folder).best == "age"
