import pytest

import omopt

N = 3000


@pytest.fixture
def swept(pair, tmp_path):
    def run(policies, **sweep):
        study = {"plant": pair, "replications": N, "policies": policies, "sweep": sweep, "bound": False}
        finished = omopt.run(study, out=tmp_path)
        assert omopt.verify(tmp_path).differences == []
        return finished, finished.to_dict()["sweeps"][0]["cells"]

    return run


def test_a_held_plan_keeps_its_intervals_and_its_beliefs(swept):
    _, (free, dear) = swept([{"policy": "age"}, {"policy": "lookahead"}], over="fixed_cost", values=[0, 5000])
    for low, high in zip(free["results"], dear["results"], strict=True):
        assert low["stops"] == high["stops"]
        assert high["cost"]["mean"] - low["cost"]["mean"] == pytest.approx(5000 * low["stops"]["mean"])


def test_a_parameter_is_swept_where_a_policy_has_it(swept, pair):
    _, cells = swept([{"policy": "age"}, {"policy": "opportunistic"}], over="p", values=[0, 0.7])
    assert cells[0]["results"][1]["saving"]["mean"] == 0
    assert (
        cells[1]["results"][1]["cost"]
        == omopt.simulate(pair, omopt.Opportunistic(p=0.7), replications=N).cost.to_dict()
    )


@pytest.mark.slow
def test_what_is_lost_if_the_lifetimes_are_off(swept, pair):
    policies = [{"policy": "opportunistic", "search": "all", "trials": 10}]
    run, (short, same) = swept(policies, over="lifetime_factor", values=[0.6, 1], retune=True)
    assert same["held"][0]["regret"]["mean"] == 0
    shorter = pair.replace(components=[c.replace(lifetime=c.lifetime.scaled(0.6)) for c in pair.components])
    retuned = omopt.tune(shorter, omopt.Opportunistic(), trials=10, replications=N)
    lost = omopt.simulate(shorter, run.plan(), replications=N).cost.mean - retuned.cost.mean
    assert short["held"][0]["regret"]["mean"] == pytest.approx(lost)
    assert short["held"][0]["regret"]["ci"][0] > 0


@pytest.mark.parametrize(
    ("over", "value", "cost"), [("surplus_factor", 0, "work"), ("horizon", 1e-3, "none")]
)
def test_other_plant_values(swept, over, value, cost):
    run, cells = swept([{"policy": "age"}], over=over, values=[value])
    kinds = run.results[0]["by_kind"]
    assert cells[0]["results"][0]["cost"]["mean"] == pytest.approx(
        kinds["work"] + kinds["fixed"] if cost == "work" else 0
    )


@pytest.mark.slow
def test_the_curve_of_cost_against_failures(swept):
    run, cells = swept([{"policy": "thresholds", "search": "all", "trials": 50}], over="max_failures")
    assert len(cells) == 7
    assert all(cell["results"][0]["meets_cap"] for cell in cells)
    for cell in cells:
        assert cell["results"][0]["failures"]["mean"] <= cell["value"]
    assert cells[-1]["results"][0]["cost"]["ci"][0] > cells[0]["results"][0]["cost"]["ci"][1]
    assert run.plot("sweep-1").axes[0].get_xlabel() == "Mean number of failures"


def test_a_set_opportunity_age_survives_an_interval_that_is_swept_past_it(swept, pair):
    _, (cell,) = swept(
        [{"policy": "thresholds", "set": {"opportunity.seal": 200}}], over="interval.seal", values=[400]
    )
    plan = omopt.Thresholds(interval={"seal": 400}, opportunity={"seal": 200})
    assert cell["results"][0]["cost"]["mean"] == omopt.simulate(pair, plan, replications=N).cost.mean
