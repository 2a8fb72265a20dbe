"""An agent in the environment against the same rule as a policy, history by history."""

import copy
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import omopt
from tests.condition_plants import random_case
from tests.support import (
    CONFIGS,
    fixed,
    part,
    plant_of,
    random_plant,
    random_policy,
    with_calls_and_rounds,
    with_extras,
)

check_env = pytest.importorskip("gymnasium.utils.env_checker").check_env

ROUNDING = 1e-9
HISTORIES = 3


def play(environment, agent, **reset):
    """Minus the sum of the rewards, and all that was seen."""
    seen, _ = environment.reset(**reset)
    cost, shown, is_over = 0.0, [seen], False
    while not is_over:
        seen, reward, is_over, is_cut_short, info = environment.step(agent(seen))
        assert not is_cut_short
        cost, shown = cost - reward, [*shown, seen]
    assert cost == pytest.approx(info["cost"], rel=ROUNDING)
    return cost, shown


def costs_of(environment, agent, count=HISTORIES):
    return [play(environment, agent)[0] for _ in range(count)]


def simulated(plant, policy, seed, count=HISTORIES):
    return pytest.approx(
        omopt.simulate(plant, policy, replications=count, seed=seed).to_frame()["cost"].tolist(), rel=ROUNDING
    )


def idle(seen):
    return np.zeros_like(seen["failed"])


@pytest.mark.parametrize("name", ["pair", "kiln", "station", "monitored"])
@pytest.mark.parametrize("step", [None, 30])
@pytest.mark.filterwarnings("error", "ignore:.*not having a spec")
def test_gymnasium_accepts_it(name, step):
    check_env(omopt.Environment(omopt.load_plant(CONFIGS / f"{name}.toml"), step=step))


def test_episodes_are_the_histories_of_simulate_in_order(pair):
    count = 300  # more than share a loop
    assert costs_of(omopt.Environment(pair, seed=5), idle, count) == simulated(
        pair, omopt.RunToFailure(), 5, count
    )


@pytest.mark.parametrize("seed", range(12))
def test_an_idle_agent_leaves_any_plan_as_it_is_and_sees_what_the_space_allows(seed):
    plant = with_extras(random_plant(seed, durations=True), seed, step=2.5)
    policy = random_policy(seed, plant, ["age", "thresholds", "block"][seed % 3])
    policy = with_calls_and_rounds(policy, seed, plant, step=2.5)
    environment = omopt.Environment(plant, policy, step=[None, 2.5, 7.3][seed // 4], seed=seed)
    assert costs_of(environment, idle) == simulated(plant, policy, seed)
    assert all(seen in environment.observation_space for seen in play(environment, idle)[1])


@pytest.mark.parametrize("name", ["compressor", "kiln"])
def test_an_agent_with_opportunity_ages_is_thresholds(name):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml")
    intervals = plant.intervals()
    early = {name: 0.4 * min(interval, 900) for name, interval in intervals.items()}
    policy = omopt.Thresholds(interval=intervals, opportunity=early)
    environment = omopt.Environment(plant, omopt.Age(), seed=3)
    ages = np.array(list(early.values()))
    assert costs_of(environment, lambda seen: seen["age"] >= ages) == simulated(plant, policy, 3)


def test_an_agent_that_stops_the_plant_at_each_step_is_block(compressor):
    def at_each_step(seen):
        return np.full(len(seen["age"]), seen["time"][0] % 250 == 0)

    policy = omopt.Block(period=250, every=dict.fromkeys(compressor.names, 1))
    environment = omopt.Environment(compressor, step=250, seed=2)
    assert costs_of(environment, at_each_step) == simulated(compressor, policy, 2)


def test_a_decision_is_charged_to_its_own_step_and_no_step_falls_within_a_stop():
    plant = plant_of(fixed("A", 35, duration=18), horizon=75.0, fixed_cost=100, downtime_cost=2)
    environment, decisions = omopt.Environment(plant, step=10), []
    (seen, _), is_over = environment.reset(), False
    while not is_over:
        time, is_stop, failed = seen["time"][0], seen["is_stop"][0], seen["failed"][0]
        seen, reward, is_over, _, _ = environment.step([time == 70])
        decisions.append((time, is_stop, failed, -reward))
    idle_steps = [(time, 0, 0, 0) for time in (10, 20, 30)]
    assert decisions == [
        *idle_steps,
        (35, 1, 1, 100 + 1 + 9 + 2 * 18),
        (60, 0, 0, 0),
        (70, 0, 0, 100 + 1 + 2 * 5),
    ]


def test_an_online_member_that_is_chosen_goes_without_a_stop():
    group = {"name": "pumps", "members": ["A", "B"], "needed": 1, "online": True}
    plant = plant_of(fixed("A", 500, cost=7), fixed("B", 500), fixed_cost=100, groups=[group])
    environment = omopt.Environment(plant, step=30)
    cost, shown = play(environment, lambda seen: [seen["time"][0] == 60, False])
    assert cost == 7
    assert shown[-1]["age"] == pytest.approx([40, 100])


def test_a_history_with_no_decision_ends_at_the_first_step():
    cost, shown = play(omopt.Environment(plant_of(fixed("A", 500))), lambda seen: [1])
    assert (cost, len(shown), shown[0]["time"][0]) == (0, 2, 100)


def test_a_history_can_be_picked_and_played_again_though_it_draws_many_lifetimes(pair):
    plant = pair.replace(horizon=100 * pair.horizon)
    environment = omopt.Environment(plant)
    again = [play(environment, idle, seed=4, options={"history": 2})[0] for _ in range(2)]
    assert [play(environment, idle, seed=4)[0], play(environment, idle)[0], again[0]] == simulated(
        plant, omopt.RunToFailure(), 4
    )
    assert again[0] == again[1]


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_goes_on_with_the_next_history(pair, copied):
    environment = omopt.Environment(pair, omopt.Age())
    environment.reset()
    other = copied(environment)
    with pytest.raises(omopt.InputError, match="Call reset first"):
        other.step([0, 0])
    assert costs_of(other, idle) == costs_of(environment, idle)


@pytest.mark.parametrize("action", [[1], [0, 2], [0.5, 0], [math.nan, 0], 1, "ab", None, [[0, 1]]])
def test_a_bad_action_is_refused(pair, action):
    environment = omopt.Environment(pair)
    environment.reset()
    with pytest.raises(omopt.InputError, match="expected 0 or 1 for each of the 2 components"):
        environment.step(action)


@pytest.mark.parametrize("step", [0, -1, math.nan, "week", True, 1e-9])
def test_a_bad_step_is_refused(pair, step):
    with pytest.raises(omopt.InputError, match=r"^step: "):
        omopt.Environment(pair, step=step)


def test_an_unknown_option_is_refused(pair):
    with pytest.raises(omopt.InputError, match="the only option is history"):
        omopt.Environment(pair).reset(options={"ages": [1, 2]})


def test_without_gymnasium_all_else_works_and_the_error_names_the_extra():
    program = (
        "import sys; sys.modules['gymnasium'] = None\n"
        f"from omopt import *\nEnvironment(load_plant({str(CONFIGS / 'pair.toml')!r}))"
    )
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.stderr.splitlines()[-1].endswith("Install it: pip install 'omopt[gym]'")


class TakesNothing(omopt.Thresholds):
    """As a policy of a user's, it has every part read."""

    def choose(self, stop):
        return super().choose(stop)


@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(n, marks=pytest.mark.slow) for n in range(3, 15))])
@pytest.mark.parametrize("step", [None, 7])
def test_an_idle_agent_pays_for_readings_tests_and_time_spent_failed(seed, step):
    plant, policy = random_case(seed, "thresholds")
    environment = omopt.Environment(plant, policy, step=step, seed=seed)
    assert costs_of(environment, idle) == simulated(
        plant, TakesNothing().with_parameters(policy.parameters), seed
    )


@pytest.mark.filterwarnings("error", "ignore:.*not having a spec")
def test_only_a_plant_with_readings_shows_any():
    gearbox, separator = (omopt.load_plant(CONFIGS / f"{name}.toml") for name in ("gearbox", "separator"))
    check_env(omopt.Environment(gearbox, omopt.RunToFailure(t_round=45), step=30))
    keys = [set(omopt.Environment(plant).reset()[0]) for plant in (gearbox, separator)]
    assert keys[0] - keys[1] == {"has_reading", "reading", "reading_age"}


def test_the_agent_sees_the_last_reading_and_its_age():
    wear = {"distribution": "gamma_process", "shape": 5, "scale": 1e3}
    by_hand = part("by hand", lifetime=wear, reading={"noise": 0.1})
    plant = plant_of(
        by_hand, part("sensor", lifetime=wear, reading={"continuous": True}), inspection={"running": True}
    )
    _, shown = play(omopt.Environment(plant, omopt.RunToFailure(t_round=25), step=10), idle)
    first_round = omopt.simulate(plant, omopt.RunToFailure(t_round=25, watch={"by hand": 1})).trace()[0]
    assert [seen["has_reading"].tolist() for seen in shown[:3]] == [[0, 1], [0, 1], [1, 1]]
    assert [seen["reading"][0] for seen in shown[:4]] == [0, 0, *2 * [first_round["read"]["by hand"]]]
    assert [seen["reading_age"].tolist() for seen in shown[2:4]] == [[5, 0], [15, 0]]


def test_the_agent_sees_no_hidden_failure():
    def shown(life):
        plant = plant_of(fixed("valve", life, hidden=True), shutdowns=[{"every": 25}])
        return play(omopt.Environment(plant, step=10), idle)[1]

    np.testing.assert_equal(shown(15), shown(999))
