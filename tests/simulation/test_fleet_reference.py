"""Figures for fleets, from other simulators and from closed forms."""

import math

import numpy as np
import pytest

import omopt
from tests.simulation.test_condition_figures import plan_for
from tests.support import CONFIGS, assert_mean, part, plant_of

COST_IS_GOOD_TO, REST_IS_GOOD_TO = 0.001, 0.003  # the reference figures
FIGURES = "cost", "stops", "failures", "downtime", "campaigns"

TRUCK_AGES = {"interval": [1200, 1000, 450, 300], "opportunity": [900, 700, 220, 150]}
TURBINE_AGES = {"opportunity": [2500, 3500, 4500], "in_campaign": [3300, 5500, 6500]}
BEFORE_WINTER = {"season": {"9": 0.8, "10": 0.8, "11": 0.8, "3": 1.2}}
REFERENCES = [
    ("trucks", {"stock": [2, 2, 2]}, (6_009_000, 68.69, 68.69, 601.2)),
    ("trucks", TRUCK_AGES | {"stock": [4, 3, 7], "batch": {"turbo": 4}}, (4_386_000, 53.33, 31.61, 241.6)),
    ("trucks", TRUCK_AGES | {"stock": [0, 1, 1]}, (6_059_000, 66.73, 33.93, 710.1)),
    ("wind-farm", {}, (137_950_000, 88.73, 89.62, 4681, 51.43)),
    (
        "wind-farm",
        TURBINE_AGES | {"campaign_after": 2, "campaign_wait": 120},
        (111_860_000, 86.80, 49.91, 5167, 25.21),
    ),
    (
        "wind-farm",
        TURBINE_AGES | BEFORE_WINTER | {"interval": [4500], "campaign_after": 3, "campaign_wait": 60},
        (113_270_000, 89.34, 46.09, 4509, 26.78),
    ),
]
HISTORIES = {"trucks": 20, "wind-farm": 300}  # in the quick tests

UNITS, MEAN_LIFE, YEAR = 10, 100.0, 365.25


@pytest.mark.parametrize("times", [1, pytest.param(50, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("name", "values", "figures"), REFERENCES)
def test_the_reference_figures(name, values, figures, times):
    plant, histories = omopt.load_plant(CONFIGS / f"{name}.toml"), times * HISTORIES[name]
    outcome = omopt.simulate(plant, plan_for(plant, **values), replications=histories)
    for figure, expected in zip(FIGURES, figures, strict=False):
        good_to = COST_IS_GOOD_TO if figure == "cost" else REST_IS_GOOD_TO
        assert_mean(getattr(outcome, figure), histories, expected, rounding=good_to * expected)


def availability_with_spares(stock, lead_time):
    """A closed network of two stations: the running units, and the supplier, who serves all orders at once.

    Its product form holds for any distribution of the lead time.
    """
    running = [min(UNITS, UNITS + stock - on_order) for on_order in range(UNITS + stock + 1)]
    weights = [1.0]
    for on_order in range(1, len(running)):
        weights.append(weights[-1] * running[on_order - 1] / MEAN_LIFE * lead_time / on_order)
    return np.average(running, weights=weights) / UNITS


def availability_with_one_bay(duration):
    """Takács's machine interference, for a fixed time of repair."""
    terms = [
        math.comb(UNITS - 1, count)
        * math.prod(math.expm1(k * duration / MEAN_LIFE) for k in range(1, count + 1))
        for count in range(UNITS)
    ]
    busy, idle = duration * sum(terms), MEAN_LIFE / UNITS
    repairs_a_day = busy / (busy + idle) / duration
    return repairs_a_day * MEAN_LIFE / UNITS


def test_the_closed_forms_are_the_published_ones():
    found = availability_with_spares(stock=2, lead_time=30), availability_with_one_bay(duration=8)
    assert found == pytest.approx((0.901904, 0.876172), abs=5e-7)


def closed_form_case(stock=None, lead_time=None, duration=None):
    """A plant, a plan and their availability."""
    lifetime = {"distribution": "exponential", "mean": MEAN_LIFE}
    if duration:
        component, fleet = part(lifetime=lifetime, duration=duration), {"units": UNITS, "bays": 1}
        policy, availability = omopt.RunToFailure(), availability_with_one_bay(duration)
    else:
        component, fleet = part(lifetime=lifetime, spares={"lead_time": lead_time}), {"units": UNITS}
        policy = omopt.RunToFailure(stock={"A": stock})
        availability = availability_with_spares(stock, lead_time)
    return plant_of(component, horizon=None, time_unit="day", fleet=fleet), policy, availability


@pytest.mark.parametrize("histories", [100, pytest.param(3000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "case",
    [{"stock": 2, "lead_time": 30}, {"stock": 0, "lead_time": 55}, {"duration": 8}, {"duration": 15}],
    ids=str,
)
def test_the_closed_forms(case, histories):
    plant, policy, availability = closed_form_case(**case)
    outcome = omopt.simulate(plant, policy, replications=histories)
    assert_mean(outcome.availability, histories, availability)
    assert_mean(outcome.failures, histories, availability * UNITS * YEAR / MEAN_LIFE)
