"""What must not matter to a plant with readings, tests and damages: order, workers, units, a meter, being saved."""

import json

import numpy as np
import pytest
import tomli_w

import omopt
from tests.condition_plants import random_case
from tests.plant.test_usage import HALF_THE_TIME, with_doubled_ages, with_doubled_lives
from tests.simulation.test_against_plain import KINDS, quick_and_slow
from tests.support import assert_mean, part, plant_of

HISTORIES = 12
DAYS_A_MONTH = 365.25 / 12
NO_TIMES = ("alarm", "watch", "call", "every", "p")


def case(seed):
    return random_case(seed, KINDS[seed % len(KINDS)], goes_on=seed % 10 == 9)


def table(plant, policy, replications=HISTORIES, **options):
    return omopt.simulate(plant, policy, replications=replications, **options).to_frame().sort_index(axis=1)


def assert_same(one, other):
    np.testing.assert_allclose(one, other, rtol=1e-6, atol=1e-7)


@quick_and_slow(2, 12)
def test_the_order_of_components_groups_and_damages(seeds):
    for seed in seeds:
        plant, policy = case(seed)
        turned = {key: getattr(plant, key)[::-1] for key in ("components", "groups", "damages")}
        assert_same(table(plant.replace(**turned), policy), table(plant, policy))


@quick_and_slow(1, 4)
def test_the_number_of_histories_and_of_workers(seeds):
    for seed in seeds:
        plant, policy = case(seed)
        few, many = table(plant, policy), table(plant, policy, 3000, jobs=1)
        assert many.equals(table(plant, policy, 3000, jobs=2))
        assert few[["cost", "stops", "failures"]].equals(many[["cost", "stops", "failures"]][:HISTORIES])


@quick_and_slow(2, 12)
def test_half_the_use_is_twice_the_lives(seeds):
    for seed in seeds:
        plant, policy = case(seed)
        metered = table(plant.replace(usage=HALF_THE_TIME), policy)
        assert_same(metered, table(with_doubled_lives(plant), with_doubled_ages(policy)))


def saved(plant, folder):
    path = folder / "plant.toml"
    path.write_text(tomli_w.dumps(json.loads(plant.model_dump_json(by_alias=True, exclude_none=True))))
    return path


@quick_and_slow(2, 12)
def test_a_file_in_months_that_is_read_in_days(seeds, tmp_path):
    for seed in seeds:
        plant, policy = case(seed)
        path = saved(plant, tmp_path)
        assert omopt.load_plant(path) == plant
        times = {
            key: time for key, time in policy.parameters.items() if key.partition(".")[0] not in NO_TIMES
        }
        in_days = policy.with_parameters({key: DAYS_A_MONTH * time for key, time in times.items()})
        found = table(omopt.load_plant(path, time_unit="day"), in_days)
        if plant.has_durations:
            found["downtime"] /= DAYS_A_MONTH
        assert_same(found, table(plant, policy))


@pytest.mark.slow
def test_the_plausible_cost_of_a_part_that_degrades():
    """Its mean life is in proportion to its scale, so the ends of that range give those of the cost."""
    wear = {"distribution": "gamma_process", "shape": 6, "scale": 700, "scale_range": [500, 900]}
    plant = plant_of(part(lifetime=wear), horizon=None, time_unit="day")
    outcome = omopt.simulate(plant, omopt.RunToFailure(), replications=500)
    cost = 10 * 365.25 / 758.33
    assert_mean(outcome.cost, 500, cost, rounding=0.001 * cost)
    # Worlds are a Latin hypercube of at least 200, so an end is good to one world: 1% of the scale there.
    assert outcome.plausible.cost.range == pytest.approx((cost * 700 / 900, cost * 700 / 500), rel=0.01)
