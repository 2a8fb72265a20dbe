"""What the README says of how close a tuned plan comes to the optimum."""

import statistics
from itertools import product

import pytest

import omopt
from experiments.generated_plants import generated_plant
from tests.support import SIGMAS, error_of

TYPICAL_GAP, WORST_GAP = 0.002, 0.006
ERROR_OF_OPTIMUM = 0.001
HISTORIES = 400_000


@pytest.mark.slow
def test_tuned_lookahead_is_close_to_the_optimum_on_twelve_small_plants():
    gaps = []
    for size, seed in product((2, 3), range(6)):
        plant = generated_plant(size, seed)
        optimum = omopt.bound(plant).optimum
        tuned = omopt.tune(plant, omopt.Lookahead(), replications=2)
        cost = omopt.simulate(plant, tuned.policy, replications=HISTORIES, seed=999).cost
        gap = cost.mean / optimum - 1
        noise = SIGMAS * error_of(cost, HISTORIES) / optimum
        assert -ERROR_OF_OPTIMUM - noise <= gap <= WORST_GAP + noise, plant.name
        gaps.append(gap)
    assert statistics.median(gaps) <= TYPICAL_GAP
