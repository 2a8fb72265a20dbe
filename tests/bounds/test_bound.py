import doctest
import json
import math
from dataclasses import asdict, replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import omopt
from omopt.bounds import bound as bound_module
from omopt.bounds.bound import BoundGrid, bound_on_grid, default_grid
from omopt.common.errors import InputError
from omopt.policies.catalogue import POLICIES
from tests.support import CONFIGS, ROOT, SIGMAS, error_of, fixed, part, plant_of, random_plant

UNSEEN_FAILURES = math.log(16_000)  # with so many expected, meeting none is as rare as missing by SIGMAS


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


@pytest.mark.slow
@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    size=st.sampled_from([1, 1, 2, 2, 4, 6, 18]),
    cells=st.sampled_from([1e3, 1e7]),
)
def test_no_default_plan_is_significantly_below_the_bound_on_any_grid(seed, size, cells):
    plant = random_plant(seed, size)
    grid = default_grid(plant)
    found = bound_on_grid(plant, replace(grid, price_cells=min(grid.price_cells, cells), bound_cells=cells))
    assume(found.lower_bound is not None)
    count = 4000 if size < 18 else 50
    for kind in POLICIES.values():
        outcome = omopt.simulate(plant, kind(), replications=count)
        highest = outcome.cost.mean * (1 + 1e-9) + SIGMAS * error_of(outcome.cost, count)
        if outcome.failures.mean == 0:
            # The standard error knows nothing of failures that no history met.
            highest += UNSEEN_FAILURES / count * max(plant.stop_cost(failed=[name]) for name in plant.names)
        assert found.lower_bound <= highest
        assert (found.optimum or 0) <= 1.001 * highest


@pytest.mark.parametrize(
    ("file", "lower_bound", "optimum"),
    [
        ("configs/pair.toml", 9719.827305533026, 9837.109870507542),
        ("tests/fixtures/run-format-1/plant.toml", 1149.246787663189, None),
    ],
)
def test_the_figures_of_the_first_release_stand(file, lower_bound, optimum):
    found = omopt.bound(omopt.load_plant(ROOT / file))
    # The prices come from a solver, which may stop anywhere within its tolerance on another machine.
    assert found.lower_bound == pytest.approx(lower_bound, rel=2e-4)
    assert found.optimum == pytest.approx(optimum)


def test_a_recorded_grid_gives_the_bound_again_when_the_defaults_have_changed(pair, monkeypatch):
    stored = json.dumps(asdict(default_grid(pair)))
    before = omopt.bound(pair)
    monkeypatch.setattr("omopt.bounds.grid._MOST_STEPS", 100)
    monkeypatch.setattr("omopt.bounds.optimum._STEPS_IN_CYCLE", 20)
    after = omopt.bound(pair)
    assert after.lower_bound < before.lower_bound
    assert after.optimum != before.optimum
    assert bound_on_grid(pair, BoundGrid(**json.loads(stored))) == before


@pytest.mark.parametrize(
    "change",
    [
        {"price_cells": 1},
        {"bound_cells": 1},
        {"most_steps": 50},
        {"price_rounds": 0},
        {"price_tolerance": 1.0},
    ],
    ids=str,
)
def test_each_coarser_setting_lowers_the_bound(pair, change):
    grid = replace(default_grid(pair), bound_cells=1e6, optimum_steps=0)
    assert bound_on_grid(pair, replace(grid, **change)).lower_bound < bound_on_grid(pair, grid).lower_bound


@pytest.mark.parametrize(
    ("key", "value"),
    [("most_steps", 0), ("optimum_steps", 2.5), ("bound_cells", "many"), ("price_cells", math.nan)],
)
def test_a_damaged_grid_is_refused(pair, key, value):
    with pytest.raises(InputError, match=f"{key}: expected .* got {value!r}"):
        replace(default_grid(pair), **{key: value})


def test_it_steps_aside_for_a_key_that_it_has_not_decided_on():
    class LaterPlant(omopt.Plant):
        crews_on_strike: int = 0

    keys = {"horizon": 100, "fixed_cost": 4, "components": [fixed("A", 33)]}
    assert omopt.bound(LaterPlant(**keys)).lower_bound == pytest.approx(15)
    declined = omopt.Bound(None, None, "The lower bound does not cover crews_on_strike.")
    assert omopt.bound(LaterPlant(**keys, crews_on_strike=2)) == declined


def test_the_command_declines_where_stops_take_time(command):
    assert "does not cover stops that take time" in command("bound", CONFIGS / "kiln.toml").out
    assert command("bound", CONFIGS / "kiln.toml", "--json").json["lower_bound"] is None


def test_the_examples_in_the_docstrings_run(command):
    command("init")
    failed, attempted = doctest.testmod(bound_module, extraglobs={"omopt": omopt})
    assert attempted and not failed
