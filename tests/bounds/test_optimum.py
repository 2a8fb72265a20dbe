import pytest
from scipy import stats

import omopt
from omopt.bounds import bound as bound_module
from omopt.bounds import optimum as optimum_module
from omopt.bounds.optimum import optimum
from omopt.common.errors import InputError
from omopt.plant.coverage import all_keys
from tests.support import fixed, part, plant_of


def wearing_part_that_ends_at(life, scale=40):
    modes = [{"shape": 3, "scale": scale}, {"distribution": "fixed", "life": life}]
    return part(lifetime={"distribution": "competing", "modes": modes})


@pytest.mark.parametrize(
    "coverage", [bound_module.COVERAGE, optimum_module.COVERAGE], ids=["bound", "optimum"]
)
def test_every_key_of_a_plant_is_either_handled_or_left_out(coverage):
    assert sorted([*coverage.handles, *coverage.leaves_out]) == sorted(set(all_keys(omopt.Plant)))


@pytest.mark.parametrize(
    ("plant", "feature"),
    [
        (plant_of(part(), shutdowns=[{"every": 30}]), "shutdowns"),
        (plant_of(part(max_age=50)), "life limits"),
        (plant_of(part(max_age=110, age=20)), "life limits"),
        (plant_of(fixed("A", 50)), "fixed lifetimes"),
    ],
)
def test_it_steps_aside_and_the_bound_remains(plant, feature):
    with pytest.raises(InputError, match=f"The optimum does not cover {feature}"):
        optimum(plant)
    found = omopt.bound(plant)
    assert found.lower_bound > 0
    assert found.optimum is None


def test_a_lifetime_from_scipy_that_ends_has_no_optimum():
    assert optimum(plant_of(part(lifetime=stats.uniform(0, 50))), steps=100) is None


@pytest.mark.parametrize(
    "plant",
    [
        plant_of(part(), shutdowns=[{"every": 100, "fixed_cost": 5}, {"at": [130], "name": "later"}]),
        plant_of(part(max_age=100)),
        plant_of(wearing_part_that_ends_at(150)),
    ],
)
def test_what_lies_beyond_the_horizon_makes_no_difference(plant):
    assert omopt.bound(plant).optimum == pytest.approx(optimum(plant_of(part())))


@pytest.mark.parametrize("horizon", [0.3, 7.0, 100.0, 365.0, 1460.0])
def test_a_fixed_life_that_ends_with_the_horizon_costs_nothing(horizon):
    alone = plant_of(part(scale=0.4 * horizon), horizon=horizon, fixed_cost=5)
    both = alone.replace(components=[*alone.components, fixed("B", horizon)])
    for steps in range(40, 46):
        assert optimum(both, steps) == pytest.approx(optimum(alone, steps))
