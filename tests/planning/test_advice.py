import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import omopt
from omopt.policies.catalogue import POLICIES
from omopt.simulation.streams import Stream, draw_lifetimes
from tests.support import CONFIGS, random_plant, random_policy


@pytest.mark.parametrize("kind", POLICIES)
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
@pytest.mark.slow
def test_following_the_advice_repeats_a_simulated_history(kind, seed):
    plant = random_plant(seed).replace(discount_rate=0)
    policy = random_policy(seed, plant, kind)
    t_insp = policy.parameters["t_insp"]
    lives = {
        c.name: iter(draw_lifetimes(c, 1, Stream.REPORT, range(1), range(2000))[:, 0])
        for c in plant.components
    }
    installed, fails = {c.name: -c.age for c in plant.components}, {name: next(lives[name]) for name in lives}
    moved, promised = {}, math.inf
    for stop in omopt.simulate(plant, policy, replications=1).trace():
        now, failed = stop["time"], [name for name, why in stop["replaced"].items() if why == "failed"]
        seen = {name: at for name, at in fails.items() if t_insp and now + 1e-6 < at <= now + t_insp + 1e-7}
        ages = {name: now - at for name, at in installed.items()}
        advice = omopt.advise(plant, policy, time=now, ages=ages, failed=failed, findings=seen, due=moved)
        assert advice.replace == stop["replaced"]
        assert advice.cost == pytest.approx(stop["cost"])
        assert now <= promised + 1e-6 if failed else promised in (math.inf, pytest.approx(now))
        for name in advice.replace:
            installed[name], fails[name] = now, now + next(lives[name])
        moved = {name: advice.due[name] for name in advice.rescheduled}
        promised = advice.next_stop


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ages": {"seal": 1}}, "none is given for bearing"),
        ({"ages": {"seal": -1, "bearing": 1}}, "age of seal"),
        ({"failed": ["sael"]}, 'Did you mean "seal"'),
        ({"time": 1000}, "before the horizon"),
        ({"findings": {"seal": 12}}, "no inspections"),
    ],
)
def test_bad_input(pair, options, words):
    with pytest.raises(omopt.InputError, match=words):
        omopt.advise(pair, omopt.Age(), **{"time": 10, "ages": {"seal": 10, "bearing": 10}} | options)


@pytest.mark.parametrize(
    ("time", "age", "due"),
    [
        (200.5, 200.5, True),
        (230, 90, True),
        (200, 1, True),
        (230, 30.4, False),
        (230, 10, False),
        (50, 500, False),
    ],
)
def test_a_part_that_missed_its_calendar_stop_is_due(pair, time, age, due):
    plan = omopt.Block(period=200, every={"seal": 1, "bearing": 4})
    advice = omopt.advise(pair, plan, time=time, ages={"seal": age, "bearing": time})
    assert advice.replace == ({"seal": "due"} if due else {})


def test_members_that_are_failed_waiting_or_out_and_a_part_to_mend():
    station = omopt.load_plant(CONFIGS / "station.toml")
    ages = dict.fromkeys(station.names, 100.0) | {"pump 1": 400.0}
    plan = omopt.Thresholds(opportunity={"gate drive": 500})
    advice = omopt.advise(station, plan, ages=ages, failed=["screen 2", "gate drive"])
    assert (advice.replace, advice.mend, advice.online) == (
        {"screen 2": "failed"},
        ("gate drive",),
        ("pump 1",),
    )
    assert advice.cost == pytest.approx(3000 + 1500 + 300 + 800 + 1000 + 6000 + 12_000 * 7 / 24)

    # With pump 3 out, the group cannot spare pump 1, and if that fails the plant waits for pump 3.
    assert omopt.advise(station, plan, ages=ages, failed=["screen 2"], out={"pump 3": 3}).online == ()
    advice = omopt.advise(station, plan, ages=ages, failed=["pump 1"], out={"pump 3": 3})
    assert (advice.duration, advice.by_kind["surplus"]) == (3, 9000 + 20_000)

    advice = omopt.advise(
        station, plan, ages=ages | {"gate drive": 600, "pump 1": 9}, failed="gate drive", waiting="pump 2"
    )
    assert (advice.replace, advice.mend, advice.waiting) == ({"gate drive": "failed"}, (), ("pump 2",))
    with pytest.raises(omopt.InputError, match="age: none is given for gate drive"):
        omopt.advise(
            station, plan, ages=dict.fromkeys(station.names[:7], 1) | {"main valve": 1}, failed="gate drive"
        )
