"""Ranges of lifetimes, and the plausible figures that follow from them."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import omopt
from experiments.plausible_coverage import claims
from omopt.plant.worlds import uncertain_lifetimes
from omopt.simulation.in_worlds import deviations
from tests.support import CONFIGS, SIGMAS, part, plant_of

PLANS = {
    "today": omopt.Age(interval={"seal": 172, "bearing": 244}),
    "new": omopt.Thresholds(interval={"seal": 180, "bearing": 200}, opportunity={"seal": 30, "bearing": 110}),
}
WORLDS = 800


def quantile_error(spread):
    """The standard error of an end of a 95% range, for a normal figure with this range."""
    deviation = (spread[1] - spread[0]) / (2 * 1.96)
    return deviation * math.sqrt(0.025 * 0.975 / WORLDS) / stats.norm.pdf(1.96)


def with_ranges(pair, seal, bearing):
    components = [
        component.replace(lifetime=component.lifetime.replace(shape_range=shapes, scale_range=scales))
        for component, (shapes, scales) in zip(pair.components, (seal, bearing), strict=True)
    ]
    return pair.replace(components=components)


@pytest.fixture(scope="module")
def doubtful(pair):
    return with_ranges(pair, ([1.6, 3.6], [210, 330]), ([2, 4.6], [340, 560]))


def test_the_reference_figures(pair, doubtful):
    result = omopt.compare(doubtful, PLANS)["new"]
    cost, saving = result.plausible.cost, result.plausible.saving
    assert (cost.mean, saving.mean) == pytest.approx(
        (10_370, 2690), abs=SIGMAS * 1400 / math.sqrt(WORLDS) / 4
    )
    assert cost.range == pytest.approx((7980, 13_440), abs=SIGMAS * quantile_error(cost.range))
    assert saving.range == pytest.approx((2200, 3300), abs=50 + SIGMAS * quantile_error(saving.range))
    assert (result.plausible.chance_of_saving, result.plausible.optimism) == (1, None)
    certain = omopt.compare(pair, PLANS)["new"]
    assert (result.cost, result.saving, certain.plausible) == (certain.cost, certain.saving, None)
    assert "plausible" not in certain.to_dict()


def test_the_noise_of_the_histories_does_not_widen_the_range(pair):
    """In so narrow a range the cost is linear in the scale, so its ends are those of the two plants at them."""
    plant = with_ranges(pair, (None, [258, 262]), (None, None))
    low, high = omopt.simulate(plant, PLANS["new"]).plausible.cost.range
    ends = []
    for scale in (258, 262):
        seal = pair.components[0].replace(lifetime=omopt.Weibull(shape=2.5, scale=scale))
        ends.append(
            omopt.simulate(pair.replace(components=[seal, pair.components[1]]), PLANS["new"]).cost.mean
        )
    assert 0.5 < (high - low) / (ends[0] - ends[1]) < 1.5


def test_one_part_against_its_closed_form():
    lifetime = {"shape": 3, "scale": 40, "scale_range": [30, 60]}
    plant = plant_of(part(lifetime=lifetime), horizon=None)
    found = omopt.simulate(plant, omopt.Age(interval={"A": 15})).plausible.cost.range
    lives = [stats.weibull_min(3, scale=scale) for scale in (60, 30)]
    assert found == pytest.approx(
        [(1 + 9 * life.cdf(15)) / integrate.quad(life.sf, 0, 15)[0] for life in lives], rel=0.01
    )


@pytest.mark.slow
def test_worlds_are_common_random_numbers(doubtful):
    expected = omopt.compare(doubtful, PLANS, replications=500, jobs=1)["new"].plausible
    assert omopt.compare(doubtful, PLANS, replications=500, jobs=2)["new"].plausible == expected
    reordered = doubtful.replace(components=doubtful.components[::-1])
    again = omopt.compare(reordered, PLANS | {"more": omopt.RunToFailure()}, replications=500)[
        "new"
    ].plausible
    assert again.saving.range == pytest.approx(expected.saving.range, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"shape_range": [4, 2]}, r"components entry 1 \(A\), lifetime.shape_range: is upside down"),
        ({"scale_range": [50, 60]}, "lifetime.scale_range: 50 to 60 leaves out the scale itself, 40"),
        ({"scale_range": ["50 days", "3 months"]}, "lifetime.scale_range: 50 to 91.3125 leaves out"),
        ({"shape_range": 2}, "lifetime.shape_range: expected a low and a high value"),
        ({"hazard_age": 5}, "lifetime.hazard_range: missing"),
    ],
)
def test_a_bad_range(keys, words):
    with pytest.raises(omopt.InputError, match=words):
        plant_of(part(lifetime={"shape": 3, "scale": 40} | keys), time_unit="day")


def test_ranges_in_a_table(tmp_path):
    path = tmp_path / "parts.csv"
    header = "name,shape,scale (days),preventive_cost,failure_surplus,"
    header += "Beta low,Beta high,scale_low (weeks),scale_high (weeks)"
    path.write_text(f"{header}\nA,2,100,1,5,1.5,3,10,20\n")
    lifetime = omopt.load_plant(path, fixed_cost=1, time_unit="day").components[0].lifetime
    assert (lifetime.shape_range, lifetime.scale_range) == ((1.5, 3), (70, 140))
    path.write_text(f"{header}\nA,2,100,1,5,2.5,3,,\n")
    with pytest.raises(
        omopt.InputError, match=r'row 2 \(A\), column "Beta low": 2.5 to 3 leaves out the shape'
    ):
        omopt.load_plant(path, fixed_cost=1, time_unit="day")


def censored(failures, parts, seed=0):
    lives = 1000 * np.random.default_rng(seed).weibull(2.5, parts)
    end = np.sort(lives)[failures - 1] * 1.01
    return pd.DataFrame({"time": np.minimum(lives, end), "event": (lives < end).astype(int)})


def posterior_ends(data, ages):
    """[age, end] of the log of the cumulative hazard, by the exact posterior for the prior 1 / (shape * scale)."""
    times, failed = data["time"].to_numpy() / 1000, data["event"].to_numpy() == 1
    shapes = np.geomspace(0.2, 30, 500)
    sums = (times ** shapes[:, None]).sum(axis=1)
    logs = (
        (failed.sum() - 1) * np.log(shapes)
        + shapes * np.log(times[failed]).sum()
        - failed.sum() * np.log(sums)
    )
    random = np.random.default_rng(1)
    drawn = random.choice(len(shapes), 20_000, p=special.softmax(logs))
    rates = random.gamma(failed.sum(), 1 / sums[drawn])
    return np.quantile(np.log(rates) + np.log(ages / 1000)[:, None] * shapes[drawn], [0.025, 0.975], axis=1).T


def ends_over_worlds(data, ages):
    [fit] = omopt.fit(data)
    [doubt] = uncertain_lifetimes(plant_of(part(lifetime=fit.lifetime)))
    worlds = [fit.lifetime.in_world(*pair) for pair in deviations(doubt, 1, 400).tolist()]
    return np.quantile(np.log([world.cumulative_hazard(ages) for world in worlds]), [0.025, 0.975], axis=0).T


@pytest.mark.slow
@pytest.mark.parametrize(("failures", "parts"), [(10, 10), (8, 400)])
def test_the_worlds_of_a_fit_hold_the_true_hazard_within_the_data_and_beyond(failures, parts):
    """Under heavy censoring the scale is hardly known, and the hazard within the data well. Both must come out so."""
    samples, holds, widths = 400, [], []
    for seed in range(samples):
        data = censored(failures, parts, seed)
        ages = data["time"].max() * np.array([0.4, 0.9, 2])
        found, exact, true = (
            ends_over_worlds(data, ages),
            posterior_ends(data, ages),
            2.5 * np.log(ages / 1000),
        )
        holds.append((found[:, 0] <= true) & (true <= found[:, 1]))
        widths.append(np.diff(found) / np.diff(exact))
    assert np.mean(holds, axis=0) == pytest.approx(0.95, abs=SIGMAS * math.sqrt(0.95 * 0.05 / samples))
    # The posterior's intervals are exact here. Those of `fit` allow for few failures by Student's t.
    widening = stats.t.ppf(0.975, failures - 1) / stats.norm.ppf(0.975)
    assert np.mean(widths, axis=0).max() <= widening


def test_a_known_shape():
    data = pd.DataFrame({"time": [300, 500, 800, 800], "event": [1, 1, 0, 0]})
    [fit] = omopt.fit(data, shape=2)
    total = (data["time"] ** 2).sum()
    assert (fit.lifetime.shape, fit.lifetime.scale) == pytest.approx((2, math.sqrt(total / 2)))
    assert fit.ci["scale"] == pytest.approx(np.sqrt(2 * total / stats.chi2.ppf([0.975, 0.025], 4)))

    [fit] = omopt.fit(data.assign(event=0), shape=2)
    assert (fit.lifetime.scale, fit.ci["scale"][1]) == (pytest.approx(math.sqrt(total)), math.inf)
    assert "nothing failed" in fit.warnings[0]


def test_a_range_for_the_shape_is_a_prior_that_data_overrule():
    [none] = omopt.fit(censored(2, 10).assign(event=0), shape=(1.5, 4))
    assert (*none.ci["shape"], none.lifetime.shape) == pytest.approx((1.5, 4, math.sqrt(6)), rel=2e-3)
    many = censored(3000, 3000)
    [free], [shaped] = omopt.fit(many), omopt.fit(many, shape="0.5:1.2")
    assert shaped.lifetime.shape == pytest.approx(free.lifetime.shape, rel=0.01)
    assert "the records alone put the shape at" in shaped.warnings[0]
    with pytest.raises(omopt.InputError, match="upside down"):
        omopt.fit(many, shape="4:2")


def test_the_uncertainty_travels_through_a_parts_table_and_through_records(command):
    log = CONFIGS / "pump-log.csv"
    command("fit", log, "--out", "fitted.csv")
    pd.read_csv("fitted.csv", dtype=str).assign(preventive_cost=1, corrective_cost=9).to_csv(
        "parts.csv", index=False
    )
    expected = [fit.lifetime for fit in omopt.fit(log)]
    for plant in (
        omopt.load_plant("parts.csv", fixed_cost=1),
        omopt.load_plant(CONFIGS / "pump-costs.csv", fixed_cost=1, records=log),
    ):
        assert ([component.lifetime for component in plant.components], plant.time_unit) == (expected, "day")
    in_hours = omopt.load_plant("parts.csv", fixed_cost=1, time_unit="hour").components[0].lifetime
    assert (in_hours.hazard_age, in_hours.hazard_range) == (
        pytest.approx(24 * expected[0].hazard_age),
        expected[0].hazard_range,
    )


def test_names_that_match_nothing_are_reported_both_ways(command, tmp_path):
    (tmp_path / "parts.csv").write_text("name,preventive_cost,corrective_cost\nSeal,1,9\nbaering,1,9\n")
    err = command(
        "check", "parts.csv", "--fixed-cost", 1, "--records", CONFIGS / "pump-log.csv", status=2
    ).err
    assert 'has records of "bearing", "impeller", "sensor", which parts.csv does not have' in err
    assert "parts.csv, baering: has no lifetime" in err


@pytest.mark.slow
def test_one_command_from_records_to_a_plan_that_verifies(command, tmp_path):
    censored(4, 60).assign(component="seal").to_csv("log.csv", index=False)
    (tmp_path / "plant.toml").write_text(
        'records = { file = "log.csv", shape = [2, 3] }\nfixed_cost = 500\nhorizon = 5000\n'
        '[[components]]\nname = "seal"\npreventive_cost = 100\nfailure_surplus = 600\n'
    )
    omopt.save_plan(omopt.Age(interval={"seal": 200}), "today.toml")
    options = ["--baseline", "today.toml", "--policy", "age", "--replications", 2000, "--out", "run"]
    out = command("tune", "plant.toml", *options).out
    assert (
        "It plausibly saves" in out
        and "against today" in out
        and "far beyond the highest age in the records" in out
    )
    results = command("tune", "plant.toml", *options, "--json").json
    best = results["results"][0]
    assert results["baseline"] == "today"
    assert (
        best["plausible"]["saving"]["range"][0] < best["plausible"]["saving"]["mean"] < best["saving"]["mean"]
    )
    assert best["chance_of_saving"] == best["plausible"]["chance_of_saving"]
    assert results["value_of_data"][0]["components"] == ["seal"]
    (tmp_path / "log.csv").unlink()
    assert omopt.verify("run").differences == []


def test_without_ranges_the_headline_says_so(pair):
    assert "takes the lifetimes as given" in str(
        omopt.tune(pair, omopt.Opportunistic(), trials=3, replications=100)
    )


@pytest.mark.slow
def test_the_range_holds_the_true_saving_of_a_plan_from_six_failures():
    found = claims(6, sets=30)
    assert found["holds"].mean() >= 0.9 - SIGMAS * math.sqrt(0.9 * 0.1 / 30) / 2
    error = found["mean"] - found["true"]
    assert abs(error.mean()) <= 0.03 + 2 * error.sem() < (found["stated"] - found["true"]).mean() + 0.03
