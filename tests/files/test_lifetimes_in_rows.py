"""Lifetimes as a mean life, a life limit alone or several failure modes, and those that are hard to believe."""

import csv
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from scipy import stats

import omopt
from omopt.common.errors import InputError
from omopt.fitting.parts_table import parts_file
from tests.files.parts import from_csv, warnings_in
from tests.fitting.samples import fitted, sample

TIME = np.array([20, 35, 50, 80, 90, 100, 110, 115, 120, 125, 130, 130])
PUMP = sample(TIME, mode=np.array([0, 0, 0, 1, 0, 1, 1, 1, 1, 1, 0, 1]), mode_names=("leak", "seizure"))
MODES = "name,mode,shape,scale,PM cost,CM cost"


def from_toml(folder, component, more=""):
    path = folder / "plant.toml"
    path.write_text(
        f'time_unit = "day"\nhorizon = 1000\nfixed_cost = 1\ncomponents = [{{ name = "a", {component} }}]\n{more}'
    )
    return omopt.load_plant(path)


def with_lifetime(folder, lifetime, more=""):
    return from_toml(folder, f"lifetime = {{ {lifetime} }}, preventive_cost = 1, failure_surplus = 9", more)


@pytest.mark.parametrize("header", ["MTBF", "MTTF", "Mean life", "Mean time to failure"])
@pytest.mark.parametrize(("family", "kind"), [("", stats.weibull_min), ("gamma", stats.gamma)])
def test_a_shape_and_a_mean_life(tmp_path, header, family, kind):
    plant = from_csv(tmp_path, f"name,distribution,Beta,{header},PM cost,CM cost", f"a,{family},2.5,800,1,9")
    lifetime = plant.components[0].lifetime
    assert kind(lifetime.shape, scale=lifetime.scale).mean() == pytest.approx(800)


def test_a_mean_life_in_a_plant_file(tmp_path):
    lifetime = with_lifetime(tmp_path, 'shape = 0.5, mean = "10 weeks"').components[0].lifetime
    assert lifetime.scale == pytest.approx(35)  # the mean is the scale times 2!


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shape": 2, "scale": 1, "mean": 1}, "either the scale or the mean"),
        ({"shape": 2, "mean": -1}, "mean: expected a positive number"),
        ({"shape": 1e-5, "mean": 1}, "shape: 1e-05 is too small"),
        ({"mean": 1}, "shape: missing"),
    ],
)
def test_a_mean_life_that_settles_nothing_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        omopt.Weibull(**keys)


@pytest.mark.parametrize(("mean", "warned"), [(89, False), (300, True)])
def test_a_mean_life_beside_a_scale_must_agree(tmp_path, notices, mean, warned):
    from_csv(tmp_path, "name,shape,scale,MTBF,PM cost,CM cost", f"a,2,100,{mean},1,9")
    assert ('"MTBF"' in warnings_in(notices)) == warned


def test_a_life_that_could_be_anything_is_asked_about(tmp_path):
    with pytest.raises(InputError, match="could be a mean life, a Weibull scale or a life limit"):
        from_csv(tmp_path, "name,shape,Life,PM cost,CM cost", "a,2,100,1,9")


def test_a_part_with_only_a_life_limit_is_replaced_at_it(tmp_path, notices):
    in_table = from_csv(tmp_path, "name,Life limit (days),PM cost", "a,300,10")
    in_file = from_toml(tmp_path, "max_age = 300, preventive_cost = 10")
    assert (in_table.components, in_table.time_unit) == (in_file.components, "day")
    outcome = omopt.simulate(in_table, omopt.RunToFailure(), replications=16)
    assert (outcome.cost.mean, outcome.failures.mean) == (3 * (1 + 10), 0)
    assert not warnings_in(notices)


def test_a_cost_of_failure_calls_for_a_lifetime(tmp_path, notices):
    from_csv(tmp_path, "name,Life limit,PM cost,CM cost", "a,300,10,90")
    assert "a cost of failure but no lifetime" in warnings_in(notices)
    with pytest.raises(InputError, match="lifetime: missing"):
        from_toml(tmp_path, "max_age = 300, preventive_cost = 10, corrective_cost = 90")


@pytest.mark.parametrize("costs", [("1,9", ","), (",", "1,9"), ("1,9", "1,9"), ("1,", ",9")])
def test_rows_of_failure_modes_are_one_component(tmp_path, costs):
    plant = from_csv(
        tmp_path, MODES, f"pump,leak,2,900,{costs[0]}", "belt,,3,50,2,4", f"Pump,seizure,4,700,{costs[1]}"
    )
    pump, belt = plant.components
    assert pump.lifetime.modes == (omopt.Weibull(shape=2, scale=900), omopt.Weibull(shape=4, scale=700))
    assert (pump.preventive_cost, pump.failure_surplus, belt.name) == (1, 8, "belt")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("pump,seizure,4,700,1,20", r'row 3 \(pump\), column "CM cost": has "20", but row 2 has "9"'),
        ("pump,Leak,4,700,,", '"Leak" is given twice'),
        ("pump,,4,700,1,9", 'row 3.*duplicate name.*column "mode"'),
        ("pump,seizure,4,-7,,", r'row 3 \(pump\), column "scale": expected a positive number'),
        ("pump,seizure,4,700,,\nbelt,,2,9,5,1", r'row 4 \(belt\), column "CM cost"'),
    ],
)
def test_a_fault_among_failure_modes_is_placed_in_its_row(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        from_csv(tmp_path, MODES, "pump,leak,2,900,1,9", row)


@pytest.mark.parametrize("name", ["parts.csv", "parts.xlsx"])
def test_fitted_failure_modes_read_back(tmp_path, name):
    fits, path = [fitted(PUMP), replace(fitted(sample(TIME)), name="seal")], tmp_path / name
    path.write_bytes(parts_file(path, fits, "day", delimiter=",", decimal_mark="."))
    if name == "parts.csv":
        header, *rows = csv.reader(path.read_text().splitlines())
        path.write_text("\n".join(map(",".join, [header, *([*row[:-2], "1", "9"] for row in rows)])))
    else:
        book = openpyxl.load_workbook(path)
        for row in book["components"].iter_rows(min_row=2):
            row[-2].value, row[-1].value = 1, 9
        book.save(path)
    plant = omopt.load_plant(path, horizon=9, fixed_cost=1)
    assert plant.components[0].lifetime.distribution == "competing"
    for component, fit in zip(plant.components, fits, strict=True):
        assert component.lifetime.survival(TIME) == pytest.approx(fit.lifetime.survival(TIME), rel=1e-12)


@pytest.mark.parametrize(
    ("shape", "scale", "warned"),
    [(683, 3, True), (15, 2.5, True), (250, 900, True), (12, 900, False), (6, 2, False)],
)
def test_a_shape_that_is_hard_to_believe(tmp_path, notices, shape, scale, warned):
    from_csv(tmp_path, "name,shape,Eta (years),PM cost,CM cost", f"a,{shape},{scale},1,9", time_unit="day")
    with_lifetime(tmp_path, f"shape = {shape}, scale = {scale}")
    assert sum("swapped" in line for line in warnings_in(notices).splitlines()) == 2 * warned


@pytest.mark.parametrize(
    ("keys", "warned"), [("every = 8760", True), ("at = [5, 2000]", True), ("every = 365", False)]
)
def test_a_shutdown_that_never_happens(tmp_path, notices, keys, warned):
    with_lifetime(tmp_path, "shape = 2, scale = 300", f"shutdowns = [{{ {keys} }}]")
    assert ("beyond the horizon" in warnings_in(notices)) == warned
