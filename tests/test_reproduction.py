"""The studies in experiments/thesis, against the figures that Torpo (2019) published."""

import pytest

import omopt
from experiments.reproduce import FIGURES, PUBLISHED, STUDIES, errors_off
from experiments.thesis.as_published import AsPublished
from omopt.studies.preparing import prepare
from omopt.studies.resolving import read_study

# The inspected rows run in Python.
ROWS = [
    pytest.param(label, marks=[pytest.mark.slow] if "inspected" in label else [])
    for label in PUBLISHED["table-3"]
]


@pytest.mark.parametrize("label", ROWS)
def test_the_means_of_table_3_are_within_three_standard_errors(label):
    experiment = prepare(read_study(STUDIES / "table-3-as-published.toml"), allow_code=True)
    outcome = omopt.simulate(experiment.plant, experiment.policies[label], replications=4000)
    for figure, published in zip(FIGURES, PUBLISHED["table-3"][label], strict=True):
        assert errors_off(figure, published, getattr(outcome, figure).mean) < 3


@pytest.mark.slow
@pytest.mark.parametrize(("p", "expected"), [(0, 88_281), (0.4, 81_058)])
def test_the_inferred_rule_agrees_with_an_independent_simulator(independent, p, expected):
    count, policy = 3000, AsPublished(p=p, t_insp=30, intervals="wildeman_full")
    cost = omopt.simulate(independent, policy, replications=count).cost
    assert cost.mean == pytest.approx(expected, abs=4 * cost.std / count**0.5)


@pytest.mark.parametrize("file", sorted(STUDIES.glob("*.toml")), ids=lambda file: file.stem)
def test_every_study_is_valid(file):
    experiment = prepare(read_study(file), allow_code=True)
    assert experiment.baseline in experiment.policies
