"""Any continuous scipy distribution on the positive axis is a lifetime, however poor its far tail."""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats._distr_params import distcont  # the parameters with which scipy tests each distribution

import omopt
from omopt.plant.lifetimes import as_lifetime
from omopt.plant.service import service_curve
from tests.support import SIGMAS, assert_mean, error_of, part, plant_of

POOR_TAILS = [
    ("wald", ()),
    ("invgauss", (0.15,)),
    ("ncf", (27, 27, 0.4)),
    ("mielke", (10.4, 4.6)),
]
# scipy finds each of their quantiles by a search, which takes milliseconds or more.
SEARCHED = {
    "argus", "dpareto_lognorm", "foldcauchy", "foldnorm", "gausshyper", "geninvgauss", "irwinhall", "ksone",
    "kstwo", "recipinvgauss", "rel_breitwigner", "studentized_range",
}  # fmt: skip
MEDIAN, HORIZON, SURPLUS, HISTORIES = 40, 100, 9, 2000


def frozen(name, shapes):
    family = getattr(stats, name)
    return family(*shapes, scale=MEDIAN / family(*shapes).median())


def every_distribution():
    cases = list(POOR_TAILS)
    for name, shapes in distcont:
        if name not in SEARCHED and getattr(stats, name).support(*shapes)[0] >= 0:
            cases.append(pytest.param(name, shapes, marks=pytest.mark.slow))
    return cases


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "shapes"), [*POOR_TAILS, ("invgauss", (0.001,))])
def test_the_mean_life_is_right_despite_a_poor_tail(name, shapes):
    law = frozen(name, shapes)
    assert service_curve(as_lifetime(law)).roughly(math.inf) == pytest.approx(law.mean(), rel=1e-9)


def test_far_quantiles_are_mended():
    hazards = np.array([60.0, 200.0, 600.0])
    ages = as_lifetime(stats.wald()).age_at(hazards)
    assert -stats.wald.logsf(ages) == pytest.approx(hazards, rel=1e-4)


@pytest.mark.parametrize(("name", "shapes"), every_distribution())
def test_no_age_beats_the_renewal_interval(name, shapes):
    law = frozen(name, shapes)
    interval = plant_of(part(lifetime=law, surplus=SURPLUS)).intervals("renewal")["A"]

    def cost_rate(age):
        start = law.support()[0]
        served = start + integrate.quad(law.sf, start, age)[0]
        return (1 + SURPLUS * law.cdf(age)) / served

    if math.isinf(interval):
        mean_life = np.nan_to_num(law.mean(), nan=np.inf)
        found = (1 + SURPLUS) / mean_life
    else:
        found = cost_rate(interval)
    rivals = [cost_rate(age) for age in law.ppf([0.001, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9])]
    assert found <= min(rivals) * (1 + 1e-6)  # the error of the quadrature


@pytest.mark.parametrize(("name", "shapes"), every_distribution())
def test_failures_are_those_of_scipys_own_sampler(name, shapes):
    law = frozen(name, shapes)
    # Scaled afterwards, since wrapcauchy's sampler wraps its scaled values too.
    standard = law.dist.rvs(*shapes, size=(HISTORIES, 40), random_state=np.random.default_rng(0))
    failure_times = law.kwds["scale"] * standard.cumsum(axis=1)
    assert failure_times[:, -1].min() > HORIZON
    costs = (1 + SURPLUS) * (failure_times < HORIZON).sum(axis=1)

    plant = plant_of(part(lifetime=law, surplus=SURPLUS), horizon=HORIZON)
    outcome = omopt.simulate(plant, omopt.RunToFailure(), replications=HISTORIES)
    assert_mean(outcome.cost, HISTORIES, costs.mean(), other_error=stats.sem(costs))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "shapes"), every_distribution())
def test_lookahead_costs_no_less_than_the_bound(name, shapes):
    plant = plant_of(part(lifetime=frozen(name, shapes), surplus=SURPLUS), horizon=HORIZON)
    cost = omopt.simulate(plant, omopt.Lookahead(), replications=HISTORIES).cost
    # The standard error knows nothing of a failure so rare that no history has it. One that is expected
    # 10 times is missed once in 22,000.
    unseen = 10 * (1 + SURPLUS) / HISTORIES
    assert 0 < omopt.bound(plant).lower_bound <= cost.mean + SIGMAS * error_of(cost, HISTORIES) + unseen


class Inconsistent(stats.rv_continuous):
    """Its survival leaps back to 1 where a seventh of the parts are left."""

    def _cdf(self, x):
        return np.where(x < 2, -np.expm1(-x), 0.0)

    def _ppf(self, q):
        return np.where(q < 0.9, -np.log1p(-q), np.nan)


class Overflowing(Inconsistent):
    def _ppf(self, q):
        raise OverflowError("too large")


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (stats.gamma(-1), "does not allow these parameters"),
        (stats.gamma([1, 2]), "one number"),
        (stats.gamma, "with its parameters"),
        (stats.poisson(3), "continuous"),
        (Inconsistent(a=0)(), "cannot compute the age"),
        (Overflowing(a=0)(), "scipy fails on this distribution .OverflowError"),
    ],
)
def test_what_cannot_be_a_lifetime_is_refused(law, words):
    with pytest.raises(omopt.InputError, match=f"lifetime: .*{words}"):
        plant_of(part(lifetime=law))


def test_a_slow_distribution_is_announced(notices):
    as_lifetime(stats.wald())
    assert not notices.text
    as_lifetime(stats.foldnorm(2))
    assert "foldnorm by a search" in notices.text
