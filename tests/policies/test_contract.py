"""What every policy must do, and what a user's own can."""

import math
from itertools import product

import numpy as np
import pytest

import omopt
from omopt.compiling.jit import compiled
from omopt.policies.catalogue import POLICIES
from omopt.policies.lookahead import best_set
from omopt.policies.lookahead.best_set import Room
from omopt.policies.plan import make_plan
from tests.support import fixed, part, plant_of

AWKWARD = {
    "no wear": plant_of(part(shape=1), part("B", shape=0.6), fixed_cost=2),
    "no surplus": plant_of(part(surplus=0), part("B"), fixed_cost=2),
    "no fixed cost": plant_of(part(), part("B", scale=25)),
    "nothing costs anything": plant_of(part(cost=0, surplus=0)),
    "one component": plant_of(part(), fixed_cost=2),
    "overdue": plant_of(part(age=90), part("B", age=300, max_age=50), fixed_cost=2),
    "brief and lasting": plant_of(part(scale=0.1), part("B", scale=500), fixed_cost=2),
    "nothing ever fails": plant_of(fixed("A", 500), fixed_cost=2),
}


@pytest.mark.parametrize("kind", POLICIES.values())
def test_a_saved_plan_is_complete(kind, compressor, tmp_path):
    outcome = omopt.simulate(compressor, kind(intervals="renewal", t_insp=5), replications=100)
    omopt.save_plan(kind(**outcome.parameters), tmp_path / "plan.toml")
    again = omopt.simulate(compressor, omopt.load_plan(tmp_path / "plan.toml"), replications=100)
    assert again.to_dict() == outcome.to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("kind", POLICIES.values())
@pytest.mark.parametrize("name", AWKWARD)
def test_tuning_an_awkward_plant_is_no_worse_than_not_tuning(kind, name):
    plant = AWKWARD[name]
    tuned = omopt.tune(plant, kind(), trials=12, replications=2000, jobs=1)
    compared = omopt.compare(plant, {"untuned": kind(), "tuned": tuned.policy}, replications=2000, jobs=1)
    saving = compared["tuned"].saving
    assert saving.mean >= -4 * saving.std / math.sqrt(2000) - 1e-4 * tuned.cost.mean
    assert str(tuned).startswith("Best plan")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: omopt.Opportunistic(p=1.5), "p: expected a number from 0 to 1, got 1.5"),
        (lambda: omopt.Opportunistic(p=math.nan), "p: expected"),
        (lambda: omopt.Age(interval={"seal": 0}), "interval.seal: expected a positive"),
        (lambda: omopt.Age(interval={"sael": 5}), 'Did you mean "seal"'),
        (lambda: omopt.Age(p=0.4), "no such parameter"),
        (lambda: omopt.Age(t_insp=-1), "t_insp"),
        (lambda: omopt.Age(intervals="renewl"), 'Did you mean "renewal"'),
        (lambda: omopt.Block(every={"seal": 1.5}), "whole number"),
    ],
)
def test_bad_parameters(pair, make, words):
    with pytest.raises(omopt.InputError, match=words):
        omopt.simulate(pair, make())


class ByHand(omopt.Policy):
    """`opportunistic`, written out."""

    def defaults(self, plant):
        return {"early": 0.1}

    def ranges(self, plant):
        return {"early": (0, 1)}

    def due_time(self, name, installed, stop):
        return installed + stop.plant.intervals()[name]

    def choose(self, stop):
        intervals = stop.plant.intervals()
        return [
            name for name in intervals if stop.age(name) >= (1 - stop.parameters["early"]) * intervals[name]
        ]


def test_a_python_policy_meets_the_same_lifetimes(compressor):
    compared = omopt.compare(compressor, [omopt.Opportunistic(p=0.3), ByHand(early=0.3)], replications=200)
    assert compared["ByHand"].saving.ci == (0, 0)


@pytest.mark.slow
def test_a_python_policy_is_tuned(pair):
    assert omopt.tune(pair, ByHand(), trials=8, replications=500).saving.ci[0] > 0.15 * 12_743


@pytest.mark.slow
def test_lookahead_picks_a_set_that_no_one_change_improves_and_mostly_the_best(compressor):
    gains, table, random = (
        make_plan(omopt.Lookahead(boldness=0.5), compressor).decider.gains,
        compressor.graph.table,
        np.random.default_rng(0),
    )
    choose_by_table, choose_by_pricer = (
        compiled(each.py_func) for each in (best_set.choose_by_table, best_set.choose_by_pricer)
    )
    sets = np.array(list(product([False, True], repeat=8)))[:, ::-1]
    hits, room = 0, Room(np.zeros(8), np.zeros((0, 2)), False, 0.0)
    for _ in range(200):
        forced = np.arange(8) == random.integers(8)
        gain = np.where(forced, 0, random.uniform(0, 1.5, 8) * compressor.graph.alone)
        by_table, by_pricer = forced.copy(), forced.copy()
        choose_by_table(gains, None, room, table, gain, by_table)
        choose_by_pricer(
            gains, None, room, compressor.graph.new_pricer(), gain, by_pricer, np.zeros(9, np.uint32)
        )
        assert by_table.tolist() == by_pricer.tolist()
        net = np.where(sets[:, forced][:, 0], sets @ gain - table.cost, -np.inf)
        found = int(by_table @ (1 << np.arange(8)))
        assert all(net[found] >= net[found ^ 1 << bit] for bit in range(8))
        hits += found == net.argmax()
    assert hits > 100


def test_saving_a_plan_replaces_no_other(tmp_path):
    file = tmp_path / "plan.toml"
    for _ in range(2):
        omopt.save_plan(omopt.Age(), file)
    with pytest.raises(omopt.InputError, match="not overwritten"):
        omopt.save_plan(omopt.Block(), file)
    assert omopt.load_plan(file) == omopt.Age()
