"""The paths of parts that degrade, and what plans and policies make of their readings."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import omopt
from tests.support import CONFIGS, assert_mean, part, plant_of

NONE = math.inf


def wearing(name="A", shape=6, reading=None, power=1, **more):
    lifetime = {"distribution": "gamma_process", "shape": shape, "scale": 100, "power": power}
    return part(name, lifetime=lifetime, reading=reading or {}, **more)


def on_rounds(*components, **keys):
    return plant_of(*components, inspection={"running": True}, **keys)


def readings_at(outcome, time):
    """In each history, of the first part. It is 1 if that has failed."""
    found = []
    for history in range(outcome.replications):
        first = next(entry for entry in outcome.trace(history) if entry["stop"] or entry["time"] == time)
        found.append(first["read"].get("A", 1.0) if not first["stop"] else 1.0)
    return np.array(found)


def watching(t_round, **more):
    return omopt.RunToFailure(watch={"A": 1}, t_round=t_round, **more)


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "power", "time"), [(0.5, 1, 30), (6, 1, 80), (12, 1.5, 70), (300, 1, 97)])
def test_a_level_has_the_gamma_distribution(shape, power, time):
    plant = on_rounds(wearing(shape=shape, power=power), horizon=time + 1)
    levels = readings_at(omopt.simulate(plant, watching(time), replications=1500), time)
    level = stats.gamma(shape * (time / 100) ** power, scale=1 / shape)
    edges = [0, *level.ppf(level.cdf(1) * np.array([0.3, 0.5, 0.7, 0.85, 0.95])), 1, NONE]
    counts = np.histogram(levels, edges)[0]
    assert stats.chisquare(counts, len(levels) * np.diff(level.cdf(edges))).pvalue > 1e-3


@pytest.mark.parametrize("histories", [5000, pytest.param(400_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("shape", "alarm"), [(0.7, 0.5), (4, 0.75), (60, 0.97)])
def test_a_sensor_misses_the_jumps_that_pass_both_levels(shape, alarm, histories):
    """From below the alarm, jumps beyond the limit come at the rate E1 of the gap."""

    def rate_at(time):
        def weighted(share):  # of the alarm, to the power of the time, which takes the density's pole away
            level = shape * alarm * share ** (1 / time)
            return math.exp(
                time * math.log(shape * alarm) - level - special.gammaln(time + 1)
            ) * special.exp1(shape - level)

        return integrate.quad(weighted, 0, 1, epsrel=1e-5, limit=200)[0]

    end = 4 * shape + 40
    chance = integrate.quad(rate_at, 0, end, epsrel=1e-5, points=[shape])[0]
    life = 100 / shape * integrate.quad(lambda time: special.gammainc(time, shape * alarm), 0, end)[0]
    plant = plant_of(wearing(shape=shape, reading={"continuous": True}), horizon=None)
    count = histories // 100
    outcome = omopt.simulate(plant, omopt.RunToFailure(alarm={"A": alarm}), replications=count)
    assert_mean(outcome.stops, count, 1 / life)
    assert_mean(outcome.failures, count, chance / life)


def test_a_part_has_one_path_however_often_it_is_read():
    plant = on_rounds(wearing(), horizon=400)
    often, seldom, never = (
        omopt.simulate(plant, plan, replications=3)
        for plan in (watching(5), watching(35), omopt.RunToFailure())
    )
    for history in range(3):
        dense, sparse = ({each["time"]: each["read"] for each in o.trace(history)} for o in (often, seldom))
        assert len(sparse) > 10 and sparse == {time: dense[time] for time in sparse}
        failures = [entry["time"] for entry in often.trace(history) if entry["stop"]]
        assert failures == [entry["time"] for entry in never.trace(history)]


def test_a_level_at_time_0_settles_the_first_life():
    plant = plant_of(wearing(age=20, level=0.9), horizon=10)
    outcome = omopt.simulate(plant, omopt.RunToFailure(), replications=4000)
    chance, failed = special.gammaincc(0.6, 0.6), outcome.to_frame().failures > 0
    assert failed.mean() == pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / 4000))


def test_an_alarm_makes_a_part_due_after_its_delay_and_any_stop_takes_it():
    worn = wearing(shape=2000, reading={"delay": 7, "cost": 2})
    plan = omopt.RunToFailure(alarm={"A": 0.5}, t_round=30)
    trace = omopt.simulate(on_rounds(worn, horizon=70), plan, replications=1).trace()
    assert [(each["time"], each["found"], each["replaced"]) for each in trace] == [
        (30, [], {}),
        (60, ["A"], {}),
        (67, [], {"A": "alarm"}),
    ]
    assert [each["cost"] for each in trace] == [2, 2, 1]
    with_shutdown = on_rounds(worn, horizon=70, shutdowns=[{"at": 62}])
    assert omopt.simulate(with_shutdown, plan, replications=1).trace()[-1]["time"] == 62


@pytest.mark.parametrize("name", ["gearbox", "separator", "duty-standby"])
def test_a_trace_adds_up_to_its_history(name):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml", horizon="30 years", discount_rate=0.05)
    values = {f"test.{c.name}": 300 for c in plant.components if c.test}
    values |= {f"alarm.{c.name}": c.lifetime.level_at(0.7) for c in plant.components if c.reading}
    values |= {"t_round": 90} if plant.inspection.running else {}
    outcome = omopt.simulate(plant, omopt.Opportunistic().with_parameters(values), replications=4)
    traced = [sum(entry["cost"] for entry in outcome.trace(history)) for history in range(4)]
    assert traced == pytest.approx(outcome.to_frame().cost.tolist())


class ByName(omopt.Policy):
    def choose(self, stop):
        return [
            name for name, level in stop.reading.items() if level >= 0.6 and stop.read_at[name] == stop.time
        ]


class ByArrays(omopt.ArrayPolicy):
    @staticmethod
    def replace(stop, values):
        return (stop.reading >= 0.6) & (stop.read_at == stop.time)


@pytest.mark.parametrize("own", [ByName, pytest.param(ByArrays, marks=pytest.mark.slow)])
def test_a_users_policy_sees_the_noisy_readings(own):
    parts = [wearing(name, reading={"noise": 0.2, "cost": 0.1}) for name in "AB"]
    plant = plant_of(*parts, horizon=1000, shutdowns=[{"every": 40}])
    built_in = omopt.RunToFailure(watch={"A": 0.6, "B": 0.6})
    costs = [omopt.simulate(plant, plan, replications=20).to_frame().cost for plan in (own(), built_in)]
    np.testing.assert_allclose(*costs)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"alarm": {"input bearing": 12}}, "beyond the limit, 11"),
        ({"alarm": {"oil pump": 2.5}}, "beyond the limit, 3"),
        ({"alarm": {"oil pump": 5}}, "a new part, at 5, has reached 5 already"),
        ({"watch": {"seal": 1}}, '"seal" has no reading'),
        ({"test": {"seal": 100}}, '"seal" has no test'),
    ],
)
def test_a_level_that_makes_no_sense_is_refused(values, message):
    with pytest.raises(omopt.InputError, match=message):
        omopt.simulate(omopt.load_plant(CONFIGS / "gearbox.toml"), omopt.Age(**values))


def test_an_inspection_does_not_see_a_part_that_degrades():
    plant = plant_of(wearing() | {"reading": None}, part("B"), horizon=500)
    outcome = omopt.simulate(plant, omopt.RunToFailure(t_insp=30), replications=64)
    blind = omopt.simulate(plant, omopt.RunToFailure(), replications=64)
    assert outcome.by_component["A"]["failures"] == blind.by_component["A"]["failures"]
    assert outcome.by_component["B"]["failures"] < blind.by_component["B"]["failures"]
