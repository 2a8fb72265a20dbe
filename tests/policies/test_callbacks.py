"""A user's `choose` and `due_time`, called back from the loop."""

import copy
import dataclasses
import functools
import math
import signal

import numpy as np
import pytest

import omopt
from omopt.policies.catalogue import POLICIES
from tests.support import fixed, plant_of, random_plant, random_policy, with_calls_and_rounds, with_extras


def costs(plant, policy, count=50, **options):
    return omopt.simulate(plant, policy, replications=count, **options).to_frame()["cost"].to_numpy()


def extended(base, **methods):
    return type("Mine", (base,), methods)


@pytest.mark.parametrize(
    "hooks",
    [
        ["choose", "due_time"],
        *(pytest.param([hook], marks=pytest.mark.slow) for hook in ("choose", "due_time")),
    ],
    ids=" and ".join,
)
@pytest.mark.parametrize("kind", POLICIES)
def test_passing_the_question_on_changes_nothing(kind, hooks):
    base = POLICIES[kind]
    methods = {
        "choose": lambda self, stop: base.choose(self, stop),
        "due_time": lambda self, name, installed, stop: base.due_time(self, name, installed, stop),
    }
    for seed in range(12):
        plant = random_plant(seed, durations=seed % 3 > 0)
        plant = with_extras(plant, seed, step=2.5) if seed % 2 and kind != "lookahead" else plant
        policy = with_calls_and_rounds(
            random_policy(seed, plant, kind, more_ages=True), seed, plant, step=2.5
        )
        mine = extended(base, **{name: methods[name] for name in hooks})(**policy.parameters)
        np.testing.assert_allclose(
            costs(plant, mine, 3), costs(plant, policy, 3), rtol=1e-9, err_msg=str(seed)
        )


def test_grouping_leaves_a_due_time_of_the_users_own_alone(pair):
    mine = extended(omopt.Grouping, due_time=lambda self, name, installed, stop: installed + 100)
    plant = pair.replace(components=[fixed("A", 500, age=10), fixed("B", 500)], horizon=150)
    assert [stop["time"] for stop in omopt.simulate(plant, mine(), replications=1).trace()] == [90, 100]


def everything(self, stop):
    return stop.plant.names


def set_on_the_instance():
    policy = omopt.Age()
    policy.choose = lambda stop: stop.plant.names
    return policy


@pytest.mark.parametrize(
    "make",
    [
        set_on_the_instance,
        extended(omopt.Age, choose=functools.wraps(omopt.Age.choose)(lambda self, stop: stop.plant.names)),
        extended(omopt.Age, choose=functools.partialmethod(everything)),
        extended(omopt.Age, choose=lambda self, stop: np.array(stop.plant.names)),
        extended(omopt.Age, choose=lambda self, stop: np.ones(2, bool)),
        extended(omopt.Age, choose=lambda self, stop: (name for name in stop.plant.names)),
    ],
    ids=["instance", "wraps", "partial", "array of names", "mask", "generator"],
)
def test_every_way_to_choose_is_heeded(pair, make):
    assert np.array_equal(costs(pair, make()), costs(pair, omopt.Opportunistic(p=1)))


def test_a_choose_on_the_instance_is_not_saved_as_the_built_in_policy(tmp_path):
    with pytest.raises(omopt.InputError, match="no file describes"):
        omopt.save_plan(set_on_the_instance(), tmp_path / "plan.toml")


@pytest.mark.parametrize("answer", [np.array([0, 1]), np.ones(3, bool), 7, ["sael"]], ids=str)
def test_a_wrong_choice_is_refused(pair, answer):
    with pytest.raises(omopt.InputError, match=r"expected the names of components|Did you mean"):
        costs(pair, extended(omopt.Age, choose=lambda self, stop: answer)())


def test_arrays_serve_as_parameters_and_as_a_due_time(pair):
    class Mine(omopt.Policy):
        def defaults(self, plant):
            return {"ages": np.array([100.0, 200.0])}

        def due_time(self, name, installed, stop):
            return installed + stop.parameters["ages"][np.array(stop.plant.names) == name]

    outcome = omopt.simulate(pair, Mine(ages=np.array([150, 250])), replications=50)
    assert outcome.policy == Mine(ages={"seal": 150, "bearing": 250}, t_insp=0)
    assert np.array_equal(outcome.to_frame()["cost"], costs(pair, omopt.Age(interval=np.array([150, 250]))))


def test_a_random_policy_is_traced_as_it_was_simulated(pair):
    coin = extended(omopt.Age, choose=lambda self, stop: stop.rng.random(2) < 0.5)()
    outcome = omopt.simulate(pair, coin, replications=5000)  # they are run in more than one piece
    histories = [0, 1, 4999]
    traced = [sum(stop["cost"] for stop in outcome.trace(history)) for history in histories]
    assert traced == outcome.to_frame()["cost"][histories].tolist()
    assert not np.array_equal(costs(pair, coin, seed=2), costs(pair, coin))


def test_each_stop_is_asked_once_and_stays_as_it_was_seen():
    stops, plant = [], plant_of(fixed("A", 500), fixed("B", 500))
    mine = extended(
        omopt.Policy,
        due_time=lambda self, name, installed, stop: installed + 0.25 if name == "A" else math.inf,
        choose=lambda self, stop: stops.append(stop),
    )
    omopt.simulate(plant, mine(), replications=2)  # A takes far more lifetimes than were drawn at first
    times = [0.25 * count for count in range(1, 400)]
    assert [stop.time for stop in stops] == [stop.age("B") for stop in stops] == 2 * times
    assert [stop.installed["A"] for stop in stops] == 2 * [time - 0.25 for time in times]
    assert stops[0].memory is stops[1].memory is not stops[-1].memory
    assert copy.deepcopy(stops[3]).due == {"A"}


@pytest.mark.parametrize("in_place", [False, True])
def test_the_built_in_choice_goes_by_the_stop_that_it_is_given(pair, in_place):
    class Older(omopt.Opportunistic):
        def choose(self, stop):
            earlier = {name: time - 1000 for name, time in stop.installed.items()}
            if in_place:
                stop.installed = earlier
            return super().choose(stop if in_place else dataclasses.replace(stop, installed=earlier))

    assert np.array_equal(costs(pair, Older(p=0.1)), costs(pair, omopt.Opportunistic(p=1)))


def test_an_error_or_an_interrupt_in_it_ends_the_simulation(pair):
    with pytest.raises(ZeroDivisionError) as raised:
        costs(pair, extended(omopt.Age, choose=lambda self, stop: 1 / 0)())
    assert raised.traceback[-1].name == "<lambda>"
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            costs(pair, extended(omopt.Age, choose=lambda self, stop: signal.raise_signal(signal.SIGINT))())
    finally:
        signal.signal(signal.SIGINT, usual)
