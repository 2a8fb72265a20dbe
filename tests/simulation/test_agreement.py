"""The vectorised kernel and the agendas against the bare loop, and common random numbers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import omopt
from experiments.generated_plants import generated_plant
from omopt.policies.catalogue import POLICIES
from omopt.policies.plan import make_plan
from omopt.simulation import batch as batch_module
from omopt.simulation.batch import Batch
from omopt.simulation.engine.accounts import LOST_PRODUCTION, SURPLUS, WORK
from omopt.simulation.simd.kernel import suits_plant
from omopt.simulation.stop_counts import estimated_span
from omopt.simulation.streams import Stream, draw_lifetimes
from tests.support import (
    CONFIGS,
    in_other_unit,
    part,
    plant_of,
    random_plant,
    random_policy,
    with_calls_and_rounds,
    with_durations,
    with_extras,
)


def costs(plant, policy, count=500, **options):
    return omopt.simulate(plant, policy, replications=count, **options).to_frame()["cost"].to_numpy()


def assert_all_agree(plant, policy, count):
    plan, histories = make_plan(policy, plant), range(5, 5 + count)
    # As for a user's policy: with no agendas, and with lifetimes that are drawn as they run out.
    expected = Batch(plant, 3, Stream.REPORT, histories)._run_in_python(
        plan, estimated_span(plant, plan), None, histories
    )
    for in_step in {False, suits_plant(plant)}:
        batch = Batch(plant, 3, Stream.REPORT, histories)
        batch.in_step = in_step
        found = batch.run(plan, split=True, depth=np.ones(len(plant.names), dtype=np.int64))
        for key in ("cost", "stops", "failures", "downtime", "by_node", "overhead"):
            np.testing.assert_allclose(getattr(found, key), getattr(expected, key), rtol=1e-12, atol=1e-9)
    by_kind = expected.by_node[[WORK, SURPLUS]].sum() + expected.overhead[: LOST_PRODUCTION + 1].sum()
    assert by_kind == pytest.approx(expected.cost.sum())


@pytest.mark.parametrize("kind", POLICIES)
@given(seed=st.integers(0, 10**6))
def test_kernels_and_loop_agree_history_by_history(kind, seed):
    plant = random_plant(seed)
    assert_all_agree(plant, random_policy(seed, plant, kind), 19)


@pytest.mark.parametrize("kind", ["thresholds", "block", pytest.param("lookahead", marks=pytest.mark.slow)])
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), size=st.integers(17, 33))
@pytest.mark.slow
def test_they_agree_on_plants_with_no_table(kind, seed, size):
    plant = random_plant(seed, size)
    assert_all_agree(plant, random_policy(seed, plant, kind), 2)


@pytest.mark.parametrize("kind", ["thresholds", pytest.param("lookahead", marks=pytest.mark.slow)])
@pytest.mark.parametrize("durations", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("size", [17, 40, 64, 65])
@pytest.mark.slow
def test_they_agree_on_plants_that_are_priced_in_pieces(kind, durations, size):
    plant = generated_plant(size, 1).replace(horizon=600)
    links = [{"component": f"C{number}", "with": "crane", "cost": 20} for number in (1, 2, 3)]
    links += [
        {"component": first, "with": second, "cost": 0} for first, second in (("C4", "C5"), ("C5", "C4"))
    ]
    others = [link for link in plant.dependencies if {link.component, link.with_} != {"C4", "C5"}]
    plant = plant.replace(dependencies=[*others, *links], setups=[{"name": "crane", "cost": 150}])
    plant = with_durations(plant, size, step=0.5).replace(shutdowns=[]) if durations else plant
    assert plant.graph.pieces is not None and suits_plant(plant) == (size <= 64)
    policy = omopt.Lookahead() if kind == "lookahead" else omopt.Opportunistic()
    assert_all_agree(plant, policy, 5)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["thresholds", "block", "risk", "grouping"])
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_they_agree_with_groups_repairs_and_rounds(kind, seed):
    plant = with_extras(random_plant(seed, durations=True), seed, step=2.5)
    policy = random_policy(seed, plant, kind, more_ages=True)
    assert_all_agree(plant, with_calls_and_rounds(policy, seed, plant, step=2.5), 3)


@pytest.mark.slow
def test_they_agree_on_lookahead_with_rounds_that_can_miss():
    monitored = omopt.load_plant(CONFIGS / "monitored.toml", horizon=5000)
    assert_all_agree(monitored, omopt.Lookahead(t_insp=40, t_round=28), 20)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["station", "monitored"])
def test_detections_and_mended_lives_are_common_random_numbers(name):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml", horizon=3000)
    policy = omopt.Opportunistic(t_insp=30, **({"t_round": 20} if name == "monitored" else {}))
    expected = costs(plant, policy, 20_000, jobs=1)
    assert np.array_equal(costs(plant, policy, 20_000, jobs=2), expected)
    assert np.array_equal(costs(plant, policy, 7), expected[:7])
    reordered = plant.replace(components=plant.components[::-1])
    np.testing.assert_allclose(costs(reordered, policy), expected[:500], rtol=1e-12)
    beside_another = omopt.compare(plant, [omopt.Age(), policy], replications=500)["opportunistic"]
    assert np.array_equal(beside_another.outcome.to_frame()["cost"], expected[:500])


def test_results_do_not_depend_on_jobs_or_the_number_of_histories(compressor):
    policy = omopt.Opportunistic(p=0.4, t_insp=10)
    one, two = (omopt.simulate(compressor, policy, replications=70_001, jobs=jobs) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()
    for count in (1, 3, 777):
        assert np.array_equal(costs(compressor, policy, count), one.to_frame()["cost"][:count])


def test_results_do_not_depend_on_the_memory_allowed(compressor, monkeypatch):
    whole = omopt.Objective(compressor, omopt.Age(), replications=300).cost({})
    monkeypatch.setattr(batch_module, "MOST_LIFETIMES_KEPT", 5000)
    assert omopt.Objective(compressor, omopt.Age(), replications=300).cost({}) == whole


@pytest.mark.parametrize("policy", [omopt.Opportunistic(), omopt.Lookahead()])
def test_results_do_not_depend_on_the_order_of_components(compressor, policy):
    reordered = compressor.replace(components=compressor.components[::-1])
    np.testing.assert_allclose(costs(reordered, policy), costs(compressor, policy), rtol=1e-12)


@pytest.mark.parametrize("t_insp", [0, 30])
def test_p_zero_is_age(compressor, t_insp):
    assert np.array_equal(
        costs(compressor, omopt.Opportunistic(p=0, t_insp=t_insp)),
        costs(compressor, omopt.Age(t_insp=t_insp)),
    )


@pytest.mark.parametrize("kind", POLICIES.values())
@pytest.mark.parametrize("factor", [1e-6, 24, 1e6])
def test_the_time_unit_changes_no_cost(compressor, kind, factor):
    scaled = costs(in_other_unit(compressor, factor), kind(intervals="renewal", t_insp=30 * factor))
    np.testing.assert_allclose(scaled, costs(compressor, kind(intervals="renewal", t_insp=30)), rtol=1e-12)


def test_lifetimes_are_independent_across_names_parts_histories_seeds_and_streams():
    a, b = plant_of(part("A", 1, 1), part("B", 1, 1)).components
    count = 50_000
    draws = [
        (a, 1, Stream.SEARCH),
        (b, 1, Stream.SEARCH),
        (a, 2, Stream.SEARCH),
        (a, 1, Stream.CHOICE),
        (a, 1, Stream.REPORT),
    ]
    rows = np.vstack([draw_lifetimes(*draw, range(count + 1), range(2)) for draw in draws])
    series = np.vstack([rows[:, :-1], rows[:1, 1:]])
    assert np.abs(np.corrcoef(series) - np.eye(len(series))).max() < 4.5 / np.sqrt(count)  # 55 pairs
    assert stats.kstest(rows.ravel(), "expon").pvalue > 1e-4
