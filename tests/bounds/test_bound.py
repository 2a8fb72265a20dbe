import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import omopt
from omopt.bounds import bound as bound_module
from omopt.policies.catalogue import POLICIES
from tests.support import CONFIGS, SIGMAS, error_of, fixed, part, plant_of, random_plant


@pytest.mark.parametrize(
    ("file", "known_bound", "known_plan"),
    [
        ("wind-turbine", 1039, 1075),
        ("compressor-independent", 73_990, 78_650),
        ("compressor", 64_750, 70_950),
    ],
)
def test_bounds_are_as_tight_as_the_known_ones(file, known_bound, known_plan):
    found = omopt.bound(omopt.load_plant(CONFIGS / f"{file}.toml"))
    assert 0.997 * known_bound <= found.lower_bound < known_plan
    assert found.optimum is None


def test_the_optimum_of_the_pair(pair):
    found = omopt.bound(pair)
    assert found.optimum == pytest.approx(9837, rel=0.002)
    assert 0.997 * 9715 <= found.lower_bound < found.optimum


def test_parts_that_do_not_age_have_a_closed_form():
    plant = plant_of(
        part("A", 1, 50), part("B", 1, 80, cost=2), fixed_cost=3, time_unit="year", discount_rate=0.02
    )
    exact = (13 / 50 + 14 / 80) * (1 - 1.02**-100) / math.log(1.02)
    found = omopt.bound(plant)
    assert found.optimum == pytest.approx(exact, rel=1e-3)
    assert 0.997 * exact <= found.lower_bound <= exact


@pytest.mark.parametrize(("life", "replacements"), [(10, 9), (33, 3), (100, 0)])
def test_a_fixed_life_is_counted_exactly(life, replacements):
    assert omopt.bound(plant_of(fixed("A", life), fixed_cost=4)).lower_bound == pytest.approx(
        5 * replacements
    )


def test_it_declines_where_it_does_not_apply():
    lifetime = {"distribution": "lognormal", "median": 20, "sigma": 0.8}
    found = omopt.bound(plant_of(part(lifetime=lifetime), shutdowns=[{"every": 10}]))
    assert (found.lower_bound, found.optimum) == (None, None)
    assert "shutdowns" in found.declined


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    size=st.sampled_from([1, 1, 2, 2, 4, 6, 18]),
    cells=st.sampled_from([1e3, 1e7]),
)
def test_no_plan_is_significantly_below_the_bound_on_any_grid(seed, size, cells):
    plant = random_plant(seed, size)
    with pytest.MonkeyPatch.context() as patch:
        real_grid = bound_module.grid_for
        patch.setattr(
            bound_module, "grid_for", lambda plant, part, most: real_grid(plant, part, min(most, cells))
        )
        found = omopt.bound(plant)
    count = 4000 if size < 18 else 50
    for kind in POLICIES.values() if found.lower_bound is not None else ():
        cost = omopt.simulate(plant, kind(), replications=count).cost
        highest = cost.mean * (1 + 1e-9) + SIGMAS * error_of(cost, count)
        assert found.lower_bound <= highest
        assert (found.optimum or 0) <= 1.001 * highest
