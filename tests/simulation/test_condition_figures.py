"""Figures for parts that degrade, fail unseen or strike each other, from other simulators and from closed forms."""

import math

import pytest

import omopt
from omopt.plant.service import service_curve
from tests.support import CONFIGS, assert_mean, part, plant_of

NONE = math.inf
COST_IS_GOOD_TO, REST_IS_GOOD_TO = 0.002, 0.005  # the reference figures


def plan_for(plant, **by_stem):
    """Lists are in the plant's order. A part has no interval unless it is given one."""
    values = {"interval": dict.fromkeys(plant.names, NONE)}
    for stem, given in by_stem.items():
        if isinstance(given, list):
            given = {
                name: value for name, value in zip(plant.names, given, strict=False) if value is not None
            }
        values[stem] = values.get(stem, {}) | given if isinstance(given, dict) else given
    return omopt.Thresholds(**values)


REFERENCES = [
    ("gearbox", {}, {"cost": 19_062, "stops": 1.3985, "failures": 1.471}),
    (
        "gearbox",
        {"interval": [380, 1140, 760, 760], "opportunity": [150, 800, 400, 300]},
        {"cost": 7737, "stops": 1.071, "failures": 0.3053},
    ),
    (
        "gearbox",
        {"t_round": 45, "alarm": [8, 95, 3.5], "watch": [5.5, 70, 4.1]}
        | {"interval": {"seal": 800}, "opportunity": {"seal": 300}},
        {"cost": 6710, "stops": 1.0226, "failures": 0.2698},
    ),
    (
        "separator",
        {"interval": [600, 3650], "test": [None, 730, 365, 365]},
        {"cost": 22_190, "stops": 1.160, "failures": 0.3627, "relief valve": 0.0520, "trip": 0.00502},
    ),
    (
        "separator",
        {"interval": [650, 5000], "opportunity": [300, 2500], "test": [None, 700, 240, 240]}
        | {"test_opportunity": {"relief valve": 150}, "first_test": {"transmitter B": 120}},
        {"cost": 15_440, "stops": 0.6209, "failures": 0.3836, "relief valve": 0.0369, "trip": 0.00160},
    ),
    ("duty-standby", {}, {"cost": 52_575, "stops": 0.1686, "failures": 0.7566, "downtime": 0.5057}),
    (
        "duty-standby",
        {"interval": [500, 500], "test": [30, 30]},
        {"cost": 12_932, "stops": 0.01607, "failures": 0.5507, "downtime": 0.02870},
    ),
]


@pytest.mark.parametrize("histories", [300, pytest.param(10_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("name", "values", "figures"), REFERENCES)
def test_the_reference_figures(name, values, figures, histories):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml")
    outcome = omopt.simulate(plant, plan_for(plant, **values), replications=histories)
    for figure, expected in figures.items():
        found = outcome.unavailability.get(figure) or getattr(outcome, figure)
        good_to = COST_IS_GOOD_TO if figure == "cost" else REST_IS_GOOD_TO
        assert_mean(found, histories, expected, rounding=good_to * expected)
    assert sum(outcome.by_kind.values()) == pytest.approx(outcome.cost.mean)


def test_the_mean_lives_of_parts_that_degrade():
    bearing, gears, *_ = omopt.load_plant(CONFIGS / "gearbox.toml").components
    means = [service_curve(component.lifetime).roughly(math.inf) for component in (bearing, gears)]
    assert means == pytest.approx([758.33, 1833.58], abs=0.005)


@pytest.mark.parametrize("histories", [300, pytest.param(5000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("members", "needed", "common_cause", "expected"),
    [
        (1, 1, 0, 0.021584),
        (2, 1, 0.1, 0.0026881),
        (3, 2, 0.1, 0.0036616),
        (2, 1, 0, 0.00061890),
        (3, 2, 0, 0.0018168),
    ],
)
def test_the_unavailability_of_parts_that_are_tested_together(
    members, needed, common_cause, expected, histories
):
    sensor = part("sensor", shape=1, scale=1 / 5e-6, hidden=True, test={}, quantity=members)
    group = {"name": "trip", "members": ["sensor"], "needed": needed, "common_cause": common_cause}
    plant = plant_of(sensor, horizon=None, time_unit="hour", groups=[group])
    outcome = omopt.simulate(
        plant, omopt.RunToFailure(test=dict.fromkeys(plant.names, 8760)), replications=histories
    )
    assert_mean(outcome.unavailability["trip"], histories, expected)
