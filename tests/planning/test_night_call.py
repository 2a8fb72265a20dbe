"""`advise` with a window."""

import math
import re

import pytest
from scipy.integrate import quad

import omopt

WEAR = omopt.Weibull(shape=3, scale=1000)


def part(name, **keys):
    usual = {"lifetime": WEAR, "preventive_cost": 100, "failure_surplus": 5000, "duration": 4, "age": 800}
    return omopt.Component(name=name, **usual | keys)


def plant_of(*components, **keys):
    return omopt.Plant(components=components, **{"fixed_cost": 500, "time_unit": "hour"} | keys)


def done(advice):
    return {job.component: job.reason for job in advice.jobs}


def left_out(advice):
    return {each.component: each.reason for each in advice.left_out}


def gain_of(advice, name):
    return next(each.gain for each in (*advice.jobs, *advice.left_out) if each.component == name)


def assert_near(gain, exact):
    """Within twice the reach of the interval, which is about four standard errors."""
    assert abs(gain.mean - exact) <= 2 * (gain.ci[1] - gain.mean) + 1e-8 * abs(
        exact
    )  # histories end an instant early


def survival(age):
    return math.exp(-((age / 1000) ** 3))


@pytest.mark.parametrize(("interval", "age"), [(math.inf, 700), (math.inf, 50), (500, 300), (300, 250)])
def test_the_gain_is_that_of_renewal_theory(interval, age):
    def cycle(start):
        """The cost and the time until the next renewal."""
        failing = 1 - survival(interval) / survival(start)
        return 600 + 5000 * failing, quad(survival, start, min(interval, 5000))[0] / survival(start)

    (cost, time), (cost_new, time_new) = cycle(age), cycle(0)
    plant = plant_of(part("a", age=age, duration=0))
    advice = omopt.advise(plant, omopt.Age(interval={"a": interval}), window=1)
    exact = cost - cost_new / time_new * time - 100
    assert_near(gain_of(advice, "a"), exact)
    assert ("a" in done(advice)) == (exact > 0)


@pytest.mark.parametrize("rate", [0, 0.9])
def test_the_gain_to_a_horizon_is_that_of_the_hazard_spared(rate):
    """A part that is mended fails at the rate of its hazard."""
    plant = plant_of(part("a", duration=0, repair={"cost": 50}), horizon=2000, discount_rate=rate)
    advice = omopt.advise(plant, omopt.RunToFailure(), time=1000, ages={"a": 800}, window=1)
    spared = quad(lambda t: 3e-9 * ((800 + t) ** 2 - t**2) * (1 + rate) ** (-(t + 1) / 8766), 0, 999)[0]
    assert_near(gain_of(advice, "a"), 5550 * spared - 100)


@pytest.mark.slow
@pytest.mark.parametrize(
    "plan",
    [
        omopt.Opportunistic(p=0.4),
        omopt.Grouping(),
        omopt.RunToFailure(),
        omopt.Thresholds(interval={"a": 900, "b": 700, "c": 900}, opportunity={"b": 300}),
    ],
)
@pytest.mark.parametrize("groups", [[], [{"name": "g", "members": ["b", "c"], "needed": 1, "standby": True}]])
def test_the_gains_are_those_of_simulating_both_plants(plan, groups):
    ages = {"a": 250, "b": 200, "c": 100}
    parts = [
        part(name, age=age, duration=0, failure_duration=30, preventive_cost=400)
        for name, age in ages.items()
    ]
    plant = plant_of(*parts, horizon=2500, downtime_cost=40, fixed_cost=2000, groups=groups)
    try:
        advice = omopt.advise(plant, plan, time=0, window=1e-6)
    except omopt.InputError as refusal:
        assert groups and "group" in str(refusal)
        return

    def cost(new):
        renewed = [each.replace(age=0) if each.name in new else each for each in parts]
        return omopt.simulate(plant.replace(components=renewed), plan, replications=200_000).cost

    for name in ages:
        kept, new = cost(set(done(advice)) - {name}), cost({*done(advice), name})
        gain = gain_of(advice, name)
        reach = math.hypot(*(each.ci[1] - each.mean for each in (gain, kept, new)))
        assert abs(gain.mean - (kept.mean - new.mean - 400)) < 2 * reach


def test_whole_jobs_take_longer_than_the_formula():
    plant, plan = plant_of(part("a"), part("b"), part("c"), crews=2), omopt.Age()
    advice = omopt.advise(plant, plan)
    assert (advice.duration, advice.formula_duration, advice.whole_jobs_duration) == (6, 6, 8)
    assert [(job.crew, job.start, job.end) for job in advice.jobs] == [(1, 0, 4), (1, 4, 8), (2, 0, 4)]
    night = omopt.advise(plant.replace(downtime_cost=10), plan, window=6)
    assert (night.overrun, night.duration, night.cost) == (2, 8, 320)


def test_each_part_has_a_job_or_a_reason():
    plant = plant_of(
        part("failed", duration=1, failure_duration=5),
        part("worn", tag="K-1", trade="Fitter"),
        part("less worn", age=500),
        part("new", age=1, duration=1),
        part("long", duration=7),
        part("random", lifetime={"distribution": "exponential", "mean": 900}, duration=1),
        crews=2,
        stop_duration=2,
        downtime_cost=50,
    )
    advice = omopt.advise(plant, omopt.RunToFailure(), failed="failed", window="8 h")
    assert done(advice) == {"failed": "failed", "worn": "opportunity"}
    reasons = {"less worn": "no room", "new": "too young", "long": "does not fit", "random": "does not wear"}
    assert left_out(advice) == reasons
    assert (advice.work_time, advice.overrun, advice.duration, advice.cost) == (6, 0, 8, 5200)
    assert list(advice.replace) == ["failed", "worn"]
    assert (advice.jobs[1].tag, advice.jobs[1].trade) == ("K-1", "Fitter")


def test_other_crews_work_beside_an_overrun():
    plant = plant_of(part("a", failure_duration=20), part("b"), part("c", duration=9), crews=3)
    advice = omopt.advise(plant, omopt.RunToFailure(), failed="a", window=6)
    assert (advice.overrun, list(done(advice)), left_out(advice)) == (14, ["a", "b"], {"c": "does not fit"})


def test_a_coming_shutdown_is_waited_for():
    plant = plant_of(part("a", age=400), shutdowns=[{"every": 500, "duration": 10}])
    plan = omopt.Thresholds(interval={"a": math.inf}, in_shutdown={"a": 0})
    soon, far = (omopt.advise(plant, plan, time=time, ages={"a": 400}, window=5) for time in (492, 150))
    assert (left_out(soon), list(done(far))) == ({"a": "too young"}, ["a"])


def test_parts_that_are_due_together_go_together():
    """Either alone would leave the stop, and add another."""
    parts = [part(name, lifetime={"distribution": "fixed", "life": 5000}, age=900) for name in "ab"]
    plan = omopt.Age(interval={"a": 1000, "b": 1000})
    advice = omopt.advise(plant_of(*parts, horizon=950, fixed_cost=50), plan, time=0, window=5)
    assert {job.component: job.gain.mean for job in advice.jobs} == pytest.approx({"a": 50, "b": 50})


def test_a_part_brings_what_it_needs():
    needs = [{"component": "inner", "with": "cover", "cost": 10}]
    plant = plant_of(part("cover", age=0), part("inner", preventive_cost=None), dependencies=needs, crews=1)
    assert done(omopt.advise(plant, omopt.RunToFailure(), window=8)) == {
        "cover": "needed",
        "inner": "opportunity",
    }
    assert left_out(omopt.advise(plant, omopt.RunToFailure(), window=7))["inner"] == "does not fit"


def test_a_failed_part_is_mended_if_a_new_one_does_not_fit():
    plant = plant_of(part("a", repair={"cost": 50, "duration": 1}), horizon=1000)
    short, long = (
        omopt.advise(plant, omopt.RunToFailure(), time=0, failed="a", ages={"a": 800}, window=w)
        for w in (2, 4)
    )
    assert (short.mend, short.replace, done(short), short.cost) == (("a",), {}, {"a": "mend"}, 5050)
    assert (long.mend, long.replace, long.cost) == ((), {"a": "failed"}, 5100)


class OwnRule(omopt.Policy):
    def choose(self, stop):
        return []


@pytest.mark.slow
@pytest.mark.parametrize("file", ["kiln", "station", "monitored", "compressor"])
@pytest.mark.parametrize(
    "policy",
    [
        omopt.Age,
        omopt.Block,
        omopt.Opportunistic,
        omopt.Grouping,
        omopt.Lookahead,
        omopt.RunToFailure,
        OwnRule,
    ],
)
def test_any_plan_on_any_plant(file, policy):
    plant = omopt.load_plant(f"configs/{file}.toml")
    try:
        omopt.advise(plant, policy(), time=200)
    except omopt.InputError as refusal:  # the policy itself does not cover the plant
        with pytest.raises(type(refusal)):
            omopt.advise(plant, policy(), time=200, window="30 h")
        return
    advice = omopt.advise(plant, policy(), time=200, failed=plant.names[-1], window="30 h")
    assert sorted([*done(advice), *left_out(advice)]) == sorted(plant.names)
    assert {*advice.replace, *advice.mend} == set(done(advice))
    assert all(job.end <= advice.work_time + 1e-9 for job in advice.jobs if job.reason == "opportunity")


@pytest.mark.slow
def test_of_many_parts_the_most_worn_are_done():
    """They share no cost, and are alike but for their ages."""
    plant = plant_of(*(part(f"p{i}", age=100 if i % 50 else 900) for i in range(200)), crews=2)
    advice = omopt.advise(plant, omopt.RunToFailure(), window=8)
    assert set(done(advice)) == {"p0", "p50", "p100", "p150"}
    assert "outranked" in left_out(advice).values()
    assert not advice.proven


def test_the_command(command, tmp_path):
    plan, plant = tmp_path / "plan.toml", tmp_path / "plant.toml"
    plan.write_text('policy = "run_to_failure"')
    plant.write_text(
        'time_unit = "day"\nfixed_cost = 9\ncurrency = "EUR"\n[[components]]\nname = "[b]seal"\nage = 900\n'
        'lifetime = { distribution = "weibull", shape = 3, scale = 1000 }\npreventive_cost = 10\n'
        'failure_surplus = 900\nduration = "6 h"\ntag = "P-101"\ntrade = "Fitter"'
    )
    line = "advise", plant, "--plan", plan, "--window"
    assert re.search(r"Gain, EUR.*\n\[b\]seal +P-101 +Fitter +1 +0 +6 +6 ", command(*line, "6 h").out)
    fitting, short = (command(*line, window, "--json").json for window in ("6 h", 0.2))
    assert fitting["left_out"] == short["jobs"] == []
    assert [fitting["jobs"][0][key] for key in ("component", "crew", "start", "end")] == [
        "[b]seal",
        1,
        0,
        0.25,
    ]
    assert short["left_out"][0]["reason"] == "does not fit"


@pytest.mark.slow
def test_no_job_is_left_that_clearly_pays_and_fits():
    advice = omopt.advise(
        omopt.load_plant("configs/kiln.toml"), omopt.Opportunistic(p=0.4), time=365, window=5
    )
    assert advice.work_time == 5  # it is the turnaround
    assert all(each.gain.ci[0] <= 0 for each in advice.left_out if each.reason == "too close to call")
    assert all(job.gain.ci[1] > 0 for job in advice.jobs if job.gain)


def test_ages_come_from_the_plant_as_in_a_schedule():
    plant = plant_of(part("a", age=0, installed="2026-12-22"), part("b", age=10), start="2027-01-01")
    advice = omopt.advise(plant, omopt.Age(interval={"a": 300, "b": 300}), on="2027-01-04")
    assert advice.replace == {"a": "due"}
    assert advice.due["b"] == pytest.approx(290 + 4)


@pytest.mark.parametrize("window", [0, -1, "soon", math.nan, math.inf, "5 km", 1e30])
def test_bad_windows(window):
    with pytest.raises(omopt.InputError, match="window"):
        omopt.advise(plant_of(part("a")), omopt.Age(), window=window)
