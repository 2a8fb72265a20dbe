import math
import re
from itertools import product

import numpy as np
import optuna
import pytest

import omopt
from experiments.generated_plants import generated_plant
from omopt.tuning.problem import pose
from tests.support import CONFIGS, SIGMAS, error_of, fixed, in_other_unit, part, plant_of

FRESH = 400_000


@pytest.mark.parametrize(
    ("file", "policy", "best", "allowed"),
    [
        ("pair", omopt.Opportunistic(), 10_107, 0.002),
        ("pair", omopt.Thresholds(), 10_015, 0.003),
        ("wind-turbine", omopt.Opportunistic(), 1120, 0.002),
        pytest.param("compressor-independent", omopt.Opportunistic(), 83_530, 0.002, marks=pytest.mark.slow),
        pytest.param("compressor", omopt.Opportunistic(), 79_220, 0.002, marks=pytest.mark.slow),
        pytest.param("compressor", omopt.Thresholds(), 73_790, 0.003, marks=pytest.mark.slow),
        pytest.param("compressor", omopt.Lookahead(), 70_950, 0.003, marks=pytest.mark.slow),
        ("pair", omopt.Lookahead(), 9862, 0.003),
    ],
)
@pytest.mark.slow
def test_defaults_come_close_to_the_best_known(file, policy, best, allowed):
    tuned = omopt.tune(omopt.load_plant(CONFIGS / f"{file}.toml"), policy, replications=FRESH)
    assert tuned.cost.mean <= best * (1 + allowed) + 2 * error_of(tuned.cost, FRESH)


@pytest.mark.parametrize("sampler", ["cmaes", "tpe", "grid", "random"])
def test_every_sampler_keeps_to_its_budget_and_finds_the_saving(pair, sampler):
    search = {"p": (0, 1), "interval.seal": (100, 300)}
    tuned = omopt.tune(
        pair, omopt.Opportunistic(), search=search, sampler=sampler, trials=25, replications=20_000
    )
    assert len(tuned.trials) == 25
    assert tuned.trials["interval.seal"].between(100, 300).all()
    assert tuned.cost.mean < 10_107 * 1.02


def test_a_search_depends_on_the_seed_and_not_on_the_jobs_or_the_unit(pair):
    def tuned(plant=pair, **options):
        return omopt.tune(plant, omopt.Thresholds(), trials=60, replications=1000, **options)

    first = tuned(jobs=1)
    assert first.trials.equals(tuned(jobs=2).trials)
    assert not first.trials.equals(tuned(seed=2).trials)
    in_other = tuned(in_other_unit(pair, 1024.0))
    assert in_other.trials["cost"].tolist() == pytest.approx(first.trials["cost"].tolist(), rel=1e-9)
    # Only the last step goes by the unit: both plans have their ages rounded in their own.
    for plan in (first, in_other):
        assert all(float(f"{value:.3g}") == value for value in plan.parameters.values())


def test_the_report_uses_other_histories_than_the_search(pair):
    tuned = omopt.tune(pair, omopt.Opportunistic(), trials=5, replications=4096)
    assert tuned.cost == omopt.simulate(pair, tuned.policy, replications=4096).cost
    assert tuned.cost.mean != omopt.Objective(pair, tuned.policy, replications=4096).cost({})


def test_the_objective_serves_a_study_of_the_users(pair):
    objective, study = (
        omopt.Objective(pair, omopt.Opportunistic()),
        optuna.create_study(sampler=optuna.samplers.RandomSampler(1)),
    )
    study.optimize(objective, n_trials=10)
    assert study.best_value == objective.cost(study.best_params) < objective.cost({"p": 0})


def test_an_interval_that_is_not_reached_is_dropped():
    plant = plant_of(
        part("pace", 4, 10, surplus=50), part("rider", 2, 60, surplus=3), part("ageless", 1, 50), fixed_cost=5
    )
    tuned = omopt.tune(plant, omopt.Thresholds(), trials=150, replications=1000)
    assert tuned.parameters["interval.rider"] == tuned.parameters["opportunity.ageless"] == math.inf
    assert tuned.parameters["interval.pace"] < math.inf
    assert "ageless: run to failure" in str(tuned)


def test_a_best_value_is_flagged_only_at_the_edge_of_its_range(compressor):
    def edges(high):
        tuned = omopt.tune(compressor, omopt.Opportunistic(), search={"p": (0, high)}, replications=1000)
        return [note for note in tuned.notes if "edge of its range" in note]

    [note] = edges(0.2)
    assert "p = 0.2 is at the edge of its range, 0 to 0.2" in note
    assert edges(1) == []


def range_of_p(tuned):
    [ends] = re.findall(r"any from ([\d.]+) to ([\d.]+) is within 0.5% of it", " ".join(tuned.notes))
    return [float(end) for end in ends]


@pytest.mark.parametrize(("work", "highest"), [(0.9, 1.0), (1.1, 0.6)])
def test_the_range_of_p_is_the_one_worked_out_by_hand(work, highest):
    """A stops the plant at 10, 20, ... 90, for 990 in all. B is due at 25, and has no stops of its own if it
    goes along at every second one, from p = 0.2. From p = 0.6 it goes along every time: 9 times in place of 4.
    That adds 0.45% to the cost if its work is 0.9, and 0.55% if it is 1.1.
    """
    plant = plant_of(fixed("A", 10, cost=10), fixed("B", 25, cost=work), fixed_cost=100)
    tuned = omopt.tune(plant, omopt.Opportunistic(), replications=2)
    assert tuned.cost.mean == pytest.approx(990 + 4 * work)
    step, printed = 1 / 50, 0.005  # the ends are sought in fiftieths, and printed with two decimals
    assert range_of_p(tuned) == pytest.approx([0.2, highest], abs=step + printed)


@pytest.mark.slow
def test_the_range_of_p_ends_where_the_cost_is_half_a_percent_up(command, compressor):
    ended = command("tune", CONFIGS / "compressor.toml", "--policy", "opportunistic", "--json")
    result = ended.json["results"][0]
    low, high = result["p_near_best"]
    best = result["parameters"]["p"]
    assert low < best < high
    behind_the_range = result["replications"] // 4
    expected = 0.005 * result["cost"]["mean"]
    for end, beyond in ((low, low - 0.001), (high, high + 0.001)):  # the cost may leap between the two
        plans = {
            name: omopt.Opportunistic(p=p) for name, p in (("best", best), ("end", end), ("beyond", beyond))
        }
        found = omopt.compare(compressor, plans, replications=FRESH, seed=2)
        rises = found["end"].saving, found["beyond"].saving
        noise = [
            SIGMAS * math.hypot(error_of(rise, FRESH), error_of(rise, behind_the_range)) for rise in rises
        ]
        assert -rises[0].mean - noise[0] <= expected <= -rises[1].mean + noise[1]


def test_priced_inspections_are_searched_by_default():
    tuned = omopt.tune(
        omopt.load_plant(CONFIGS / "compressor-inspected.toml"), omopt.Opportunistic(), replications=20_000
    )
    assert 30 < tuned.parameters["t_insp"] < 120
    assert tuned.cost.ci[1] < 79_220
    assert not any("break even" in note for note in tuned.notes)


@pytest.mark.parametrize("rate", [0, 0.2])
@pytest.mark.slow
def test_at_the_break_even_price_inspections_save_nothing(pair, rate, tmp_path):
    plant = pair.replace(discount_rate=rate)
    entries = [
        {"policy": "opportunistic", "label": label, "set": {"t_insp": reach}, "search": "all", "trials": 12}
        for label, reach in (("with", 40), ("without", 0))
    ]
    run = omopt.run({"plant": plant, "policies": entries, "replications": 5000, "bound": False}, out=tmp_path)
    price = run.results[0]["break_even_price"]["mean"]
    priced = omopt.simulate(
        plant.replace(inspection={"price": [[40, price]]}), run.plan("with"), replications=5000
    )
    assert priced.cost.mean == pytest.approx(run.results[1]["cost"]["mean"])


def test_a_search_stays_away_from_endless_plans(pair):
    tuned = omopt.tune(pair, omopt.Age(), search={"interval.seal": (0, 500)}, trials=10, replications=100)
    assert tuned.trials["stops"].max() < 200
    with pytest.raises(omopt.InputError, match="1,000,000"):
        omopt.tune(pair, omopt.Age(), search={"interval.seal": (0, 1e-4)})


@pytest.mark.slow
def test_no_calendar_on_a_grid_beats_the_tuned_block(pair):
    tuned, count = omopt.tune(pair, omopt.Block(), replications=2), 20_000
    for periods, (seal, bearing) in product(range(2, 13), [(1, 1), (1, 2), (2, 3)]):
        calendar = omopt.Block(period=pair.horizon / periods, every={"seal": seal, "bearing": bearing})
        compared = omopt.compare(pair, {"calendar": calendar, "tuned": tuned.policy}, replications=count)
        saving = compared["tuned"].saving
        assert saving.mean >= -SIGMAS * error_of(saving, count) - 1e-9 * tuned.cost.mean


@pytest.mark.slow
@pytest.mark.parametrize("kind", [omopt.Age, omopt.Thresholds, omopt.Lookahead])
def test_a_cap_on_failures_is_kept_for_at_most_2_percent_above_the_least_cost(kind):
    plant = plant_of(part(scale=20, surplus=3))
    tuned = omopt.tune(plant, kind(), max_failures=0.5, trials=100)
    # With one component and no age that depends on time, the answer is the longest interval that keeps to the cap.
    rivals = [
        omopt.simulate(plant, omopt.Age(interval={"A": age}), replications=20_000)
        for age in np.linspace(5, 8, 16)
    ]
    assert tuned.outcome.failures.mean <= 0.5
    assert tuned.cost.mean <= 1.02 * min(rival.cost.mean for rival in rivals if rival.failures.mean <= 0.5)


def test_a_cap_that_cannot_be_met(command, pair):
    with pytest.raises(omopt.InputError, match="No plan was found with at most"):
        omopt.tune(pair, omopt.Opportunistic(), max_failures=0.01, trials=5)
    ended = command(
        "tune",
        CONFIGS / "pair.toml",
        "--policy",
        "opportunistic",
        "--max-failures",
        0.01,
        "--trials",
        5,
        "--json",
        status=1,
    )
    assert ended.json["best"] is None
    assert "No plan was found" in ended.err


@pytest.mark.parametrize(("share", "is_near"), [(1.0001, True), (0.9, False)])
def test_a_plan_that_only_just_keeps_to_a_cap_is_said_to_be_too_near_it(command, pair, share, is_near):
    cap = share * omopt.simulate(pair, omopt.Age()).failures.mean
    line = "compare", CONFIGS / "pair.toml", "age", "--max-failures", cap, "--json"
    assert ("too near the limit to be sure of" in command(*line, status=1).err) == is_near


def test_the_search_finds_a_pace_that_two_components_share(pair):
    """With the bearing alone calling the stops, every single move is uphill, and the plan is 0.25% dearer."""
    shared = omopt.Thresholds(
        interval={"seal": 179, "bearing": 203}, opportunity={"seal": 20, "bearing": 112}
    )
    tuned = omopt.tune(pair, omopt.Thresholds(), replications=2)
    saving = omopt.compare(pair, {"shared": shared, "tuned": tuned.policy}, replications=FRESH)[
        "tuned"
    ].saving
    assert saving.mean > -0.001 * 10_015
    assert tuned.parameters["interval.seal"] < tuned.parameters["interval.bearing"] < math.inf


def test_a_graph_that_is_slow_to_price_gets_fewer_histories():
    plain = generated_plant(60, 0, dependencies=False)
    links = [
        {"component": f"C{i + 1}", "with": f"C{j}", "cost": 50} for i in range(2, 60) for j in (i - 1, i)
    ]
    stranded = [c.replace(preventive_cost=None) for c in plain.components[2:]]
    tangled = plain.replace(components=[*plain.components[:2], *stranded], dependencies=links)
    quick, slow = (pose(plant, omopt.Thresholds(), seed=1).budget.histories for plant in (plain, tangled))
    assert slow < quick / 5
