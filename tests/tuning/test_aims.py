"""Searches for something other than the least mean cost."""

import numpy as np
import pytest
from scipy import integrate, optimize

import omopt
from tests.support import SIGMAS, part, plant_of

FRESH = {"seed": 77, "replications": 200_000}
SECTIONS = 20


def tails(plant, policy):
    """The mean of the worst 5%, in each of some sections of fresh histories."""
    costs = omopt.simulate(plant, policy, **FRESH).to_frame()["cost"].to_numpy().reshape(SECTIONS, -1)
    return np.sort(costs)[:, -costs.shape[1] // 20 :].mean(axis=1)


@pytest.mark.slow
def test_a_plan_for_the_tail_has_a_better_tail_and_a_worse_mean(pair):
    for_mean, for_tail = (omopt.tune(pair, omopt.Thresholds(), objective=aim) for aim in ("mean", "cvar95"))
    gain = tails(pair, for_mean.policy) - tails(pair, for_tail.policy)
    assert gain.mean() > SIGMAS * gain.std(ddof=1) / np.sqrt(SECTIONS)
    assert for_tail.cost.ci[0] > for_mean.cost.ci[1]
    assert "the mean cost of the worst 5% of histories" in str(for_tail)


@pytest.mark.slow
def test_a_function_that_prices_failures_finds_the_plan_for_that_price(pair):
    def with_fines(frame):
        return (frame["cost"] + 3000 * frame["failures"]).mean()

    fined = pair.replace(
        components=[c.replace(failure_surplus=c.failure_surplus + 3000) for c in pair.components]
    )
    own, usual = omopt.tune(pair, omopt.Age(), objective=with_fines), omopt.tune(fined, omopt.Age())
    assert omopt.simulate(fined, own.policy).cost.mean == pytest.approx(usual.cost.mean, rel=0.005)


def assert_undominated(frame, signs):
    values = frame[list(signs)].to_numpy() * list(signs.values())
    assert len(values) >= 5
    assert [int((values <= row).all(axis=1).sum()) for row in values] == [1] * len(values)


@pytest.mark.parametrize(
    ("signs", "sampler"),
    [
        ({"cost": 1, "failures": 1}, "auto"),
        ({"cost": 1, "failures": 1, "cvar95": 1}, "auto"),
        ({"cost": 1, "failures": 1}, "nsgaii"),
    ],
)
@pytest.mark.slow
def test_no_plan_of_a_front_is_dominated(pair, signs, sampler):
    front = omopt.pareto(
        pair, omopt.Age(), objectives=list(signs), sampler=sampler, trials=120, histories=1024
    )
    frame = front.to_frame()
    assert_undominated(frame, signs)
    assert frame["cost"].iloc[-1] == pytest.approx(omopt.simulate(pair, front.plans[-1]).cost.mean)
    assert len(front.study.directions) == len(signs)
    assert len(front.plot().axes) == len(signs) - 1


def test_a_front_buys_availability():
    plant = plant_of(part(cost=5.0, surplus=2.0, duration=0.1, failure_duration=6), horizon=400.0)
    front = omopt.pareto(
        plant, omopt.Age(), objectives=["cost", "availability"], histories=1024, replications=20_000
    )
    assert_undominated(front.to_frame(), {"cost": 1, "availability": -1})


@pytest.mark.slow
def test_the_front_of_one_part_is_every_age_below_its_best():
    def cost_rate(age):
        served = integrate.quad(lambda time: np.exp(-((time / 40) ** 3)), 0, age)[0]
        return (1 + 9 * -np.expm1(-((age / 40) ** 3))) / served

    plant = plant_of(part(), horizon=None, time_unit="year")
    frame = omopt.pareto(plant, omopt.Age(), replications=2000).to_frame()
    least = optimize.minimize_scalar(cost_rate, bounds=(1, 100)).fun
    assert cost_rate(frame["interval.A"].iloc[0]) <= 1.002 * least
    assert frame["interval.A"].is_monotonic_decreasing
    assert frame["failures"].iloc[-1] < frame["failures"].iloc[0] / 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": "cvar"}, 'unknown objective "cvar"'),
        ({"objective": "cvar100"}, "unknown objective"),
        ({"objective": "failures"}, "would be bought at any cost"),
        ({"objective": "cvar99", "histories": 64}, "needs at least 1,000 histories"),
        ({"objective": "cvar99", "replications": 64}, "needs at least 1,000"),
        ({"objective": lambda frame: frame["cost"]}, "one finite number.*got a Series"),
        ({"objective": lambda frame: float("nan")}, "one finite number"),
    ],
)
def test_a_bad_objective_is_refused(pair, arguments, message):
    with pytest.raises(omopt.InputError, match=message):
        omopt.tune(pair, omopt.Opportunistic(), **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objectives": ["cost"]}, 'expected "cost" and 1 to 3 others'),
        ({"objectives": ["failures", "stops"]}, 'expected "cost"'),
        ({"objectives": "cost"}, 'expected "cost"'),
        ({"objectives": ["cost", "availability"]}, "always available"),
        ({"sampler": "cmaes"}, "takes only one objective"),
    ],
)
def test_a_bad_front_is_refused(pair, arguments, message):
    with pytest.raises(omopt.InputError, match=message):
        omopt.pareto(pair, omopt.Age(), **arguments)


def test_a_tail_is_refused_where_the_histories_cannot_show_it(pair):
    with pytest.raises(omopt.InputError, match="Give the plant a horizon"):
        omopt.tune(pair.replace(horizon=None), omopt.Age(), objective="cvar95")
    rare = plant_of(part(), part("B", shape=2.0, scale=1e5, surplus=1e9))
    with pytest.raises(omopt.InputError, match="too dear and too rare"):
        omopt.tune(rare, omopt.Opportunistic(), objective="cvar95")
