"""The gamma process that readings give, against scipy and against the truth of generated readings."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import omopt
from experiments.readings_coverage import CASES, KEYS, Case, generate, trial
from omopt.fitting.origin import origins_of
from omopt.fitting.wear_readings.filtering import FAILURE, KNOWN, NEXT
from omopt.fitting.wear_readings.likelihood import Paths, Process

pytestmark = pytest.mark.slow  # the likelihood is compiled

EXAMPLE = Path(__file__).parents[2] / "configs" / "gearbox-readings.csv"
LIMITS = {"input bearing": 11, "gear set": 120}


def fitted(data, **options):
    [fit] = omopt.fit(data, **{"limit": 11} | options)
    return fit


def readings(**case):
    return generate(Case(**case), np.random.default_rng(0))


def one_step(kind, age, share):
    return Paths(
        np.array([KNOWN, kind]), np.array([0.0, age]), np.array([0.0, share]), np.zeros(2, dtype=int)
    )


def test_without_noise_it_is_the_maximum_of_scipys_likelihood():
    data = readings(shape=40, power=1.6)
    fit, by_unit = fitted(data), data.groupby("unit")
    steps = pd.DataFrame(
        {"to": data.time, "since": by_unit.time.shift(), "step": by_unit["level"].diff()}
    ).dropna()

    def log_likelihood(shape, scale, power):
        shapes = shape * ((steps.to / scale) ** power - (steps.since / scale) ** power)
        return stats.gamma.logpdf(steps.step, shapes, scale=9 / shape).sum()

    best = optimize.minimize(
        lambda x: -log_likelihood(*np.exp(x)), np.log([40, 700, 1.6]), method="Nelder-Mead"
    )
    life = fit.lifetime
    assert (fit.noise, life.new) == (0, 2)
    assert fit.log_likelihood == pytest.approx(log_likelihood(life.shape, life.scale, life.power), abs=1e-6)
    assert [life.shape, life.scale, life.power] == pytest.approx(np.exp(best.x), rel=2e-3)


@pytest.mark.parametrize("age", [0.002, 0.05, 0.4, 3])
@pytest.mark.parametrize("share", [-0.1, 0.0, 0.08, 0.3, 0.9])
def test_a_noisy_step_has_the_density_of_a_gamma_plus_a_normal(age, share):
    shape = 6 * age

    def rest(step):
        return 6**shape / math.gamma(shape) * math.exp(-6 * step) * stats.norm.pdf(share - step, scale=0.05)

    density, _ = integrate.quad(rest, 0, 1.5, weight="alg", wvar=(shape - 1, 0), epsabs=0)
    assert one_step(NEXT, age, share).log_likelihood(Process(6, 1, 1, 0.05)) == pytest.approx(
        math.log(density), abs=1e-3
    )


@pytest.mark.parametrize("age", [200, 700, 1500])
def test_a_failure_with_no_reading_has_the_density_of_the_lifetime(age):
    life = omopt.GammaProcess(shape=6, scale=700, power=1.5)
    log_density = one_step(FAILURE, age, 1.0).log_likelihood(Process(6, 700, 1.5, 0))
    assert math.exp(log_density) == pytest.approx(float(life.hazard(age) * life.survival(age)), rel=1e-3)


@pytest.mark.parametrize("case", ["no noise", "speeding up"])
def test_the_intervals_hold_the_truth_95_times_in_100(case):
    sets, random = 60, np.random.default_rng(0)
    shares = pd.DataFrame([trial(CASES[case]._replace(parts=8), random) for _ in range(sets)]).mean()
    assert shares[list(KEYS)].min() > 0.95 - 3 * math.sqrt(0.95 * 0.05 / sets)
    assert shares["units differ"] < 0.01 + 3 * math.sqrt(0.01 * 0.99 / sets)


def test_falling_levels_in_another_unit_give_the_same_life():
    data = readings(noise=0.3)
    rising, falling = fitted(data), fitted(data.assign(level=100 - 2 * data.level), limit=78)
    assert falling.lifetime.scale == pytest.approx(rising.lifetime.scale, rel=1e-3)
    assert falling.noise == pytest.approx(2 * rising.noise, rel=1e-2)


def test_unmarked_replacements_are_found_and_told():
    data = readings(noise=0.2, shape=20)
    in_a_row = data.assign(unit="U", time=data.time + 1000 * data.unit.factorize()[0])
    fits = omopt.fit(in_a_row, limit=11, power=1)
    assert any("11 clear returns" in warning for warning in fits.warnings)
    low, high = fitted(data, power=1).ci["shape"]
    assert low < fits["component"].lifetime.shape < high


@pytest.mark.parametrize("slip", [0, 10])
def test_a_slip_of_the_pen_is_left_out_and_told(slip):
    data = readings(noise=0.2, shape=20)
    slipped = data.assign(level=data.level.mask(data.index == 7, slip * data.level))
    fits = omopt.fit(slipped, limit=11)
    assert any("neighbours in row 7" in warning for warning in fits.warnings)
    assert fits["component"].lifetime == fitted(data.drop(7)).lifetime


def test_a_repair_is_not_taken_for_noise():
    data = readings(shape=200)
    repaired = data.assign(level=data.level - 3.5 * ((data.unit == "U1") & (data.index >= 10)))
    fits = omopt.fit(repaired, limit=11)
    assert any("not to that of a new part, in row 10" in warning for warning in fits.warnings)
    assert fits["component"].noise < 0.1


def test_a_known_level_of_new_makes_one_reading_of_each_part_enough():
    data = readings(parts=60, readings=1, until=400).query("time > 0")
    with pytest.raises(omopt.InputError, match=r"too few readings.*--new"):
        fitted(data)
    assert fitted(data, new=2, power=1).lifetime.scale == pytest.approx(
        9 * data.time.sum() / (data.level - 2).sum(), rel=0.02
    )


@pytest.mark.parametrize(
    ("case", "warning"),
    [
        ({"shape": 100, "pace_spread": 0.3}, "units differ more"),
        ({"shape": 50, "until": 100}, "far beyond all readings"),
        ({"parts": 2}, "little to fit"),
        ({"shape": 50_000}, "cut to 2,000"),
    ],
)
def test_warnings(case, warning):
    assert any(warning in text for text in fitted(readings(**case)).warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit": -5}, "the levels rise from about 2"),
        ({"limit": "high"}, "--limit: expected a number"),
        ({"limit": ["1", "2"]}, "given twice"),
        ({"new": 11}, "both 11"),
        ({"new": {"seal": 1}}, 'no component "seal" for --new'),
    ],
)
def test_refusals(options, message):
    with pytest.raises(omopt.InputError, match=message):
        fitted(readings(), **options)


def test_the_life_is_less_sure_where_the_power_is_not_known():
    data = readings(shape=40, until=250)
    free, known = (np.ptp(np.log(fitted(data, power=power).lifetime.scale_range)) for power in (None, 1))
    assert free > 1.2 * known


def test_json_the_table_and_the_plot_have_the_process(tmp_path):
    fits = omopt.fit(EXAMPLE, limit=LIMITS)
    fits.write(parts=tmp_path / "parts.csv", plot=tmp_path / "wear.png")
    table = pd.read_csv(tmp_path / "parts.csv").set_index("name")
    for component in json.loads(json.dumps(fits.to_dict()))["components"]:
        keys = {key: component[key] for key in omopt.GammaProcess.model_fields if key in component}
        fit, row = fits[component["name"]], table.loc[component["name"]]
        assert omopt.GammaProcess(**keys) == fit.lifetime
        assert [row.limit, row.reading_noise, row.scale_high] == pytest.approx(
            [LIMITS[fit.name], component["noise"], fit.lifetime.scale_range[1]]
        )
    assert len(fits.plot().axes) == 2


def test_a_plant_takes_its_lifetimes_and_its_noise_from_readings(tmp_path):
    (tmp_path / "plant.toml").write_text(
        f"""time_unit = "week"
fixed_cost = 100
records = {{ file = "{EXAMPLE.as_posix()}", limit = {{ "input bearing" = 11, "gear set" = 120 }} }}
components = [
    {{ name = "input bearing", preventive_cost = 9, failure_surplus = 90, reading = {{ cost = 1 }} }},
    {{ name = "gear set", preventive_cost = 60, failure_surplus = 300, reading = {{ noise = 1 }} }},
]
"""
    )
    plant, in_days = (
        omopt.load_plant(tmp_path / "plant.toml"),
        omopt.fit(EXAMPLE, limit=LIMITS)["input bearing"],
    )
    bearing, gears = plant.components
    assert bearing.lifetime.scale == pytest.approx(in_days.lifetime.scale / 7, rel=1e-3)
    assert (bearing.reading.noise, gears.reading.noise) == (pytest.approx(in_days.noise, rel=1e-2), 1)
    assert bearing.lifetime.is_uncertain
    [origin] = origins_of(plant)
    assert origin.is_of_readings and origin.files == [EXAMPLE.name]
