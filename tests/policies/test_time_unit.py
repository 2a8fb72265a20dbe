"""A plan in one unit of time meets a plant in another."""

from pathlib import Path

import pytest
import tomli_w

import omopt
from omopt.plant.rescaling import rescaled
from omopt.policies.catalogue import POLICIES
from tests.support import CONFIGS, stored_run

MINE = """
import omopt
class Mine(omopt.Age):
    def defaults(self, plant):
        return super().defaults(plant) | {"wait": 0.0}
"""


@pytest.fixture(scope="module")
def in_hours(pair):
    return rescaled(pair, 24).replace(time_unit="hours")


def cost(plant, policy):
    return omopt.simulate(plant, policy, replications=200).cost.mean


@pytest.mark.parametrize("kind", POLICIES.values())
def test_a_saved_plan_costs_the_same_in_any_unit(kind, pair, in_hours, tmp_path):
    outcome = omopt.simulate(pair, kind(t_insp=20), replications=200)
    omopt.save_plan(outcome.policy, tmp_path / "plan.toml")
    for policy in (outcome.policy, omopt.load_plan(tmp_path / "plan.toml")):
        assert policy == kind(**outcome.parameters)
        assert cost(in_hours, policy) == pytest.approx(outcome.cost.mean, rel=1e-9)


def test_every_way_to_use_a_plan_converts_it(pair, in_hours, command):
    omopt.save_plan(omopt.Opportunistic(interval={"seal": 100}), "days.toml", time_unit="day")
    Path("hours.toml").write_text(tomli_w.dumps(in_hours.model_dump(exclude_defaults=True)))
    plan, expected = omopt.load_plan("days.toml"), omopt.Opportunistic(interval={"seal": 2400})
    few = ("--replications", 100, "--json")

    simulated = command("simulate", "hours.toml", "--plan", "days.toml", "--set", "t_insp=5", *few)
    assert "converted to the plant's hours" in simulated.err
    assert [simulated.json["parameters"][key] for key in ("interval.seal", "t_insp")] == [2400, 5]
    compared = command("compare", "hours.toml", "days.toml", *few).json
    assert compared["results"][0]["parameters"]["interval.seal"] == 2400
    now = ("--time", 0, "--age", "seal=0", "--age", "bearing=0", "--json")
    assert command("advise", "hours.toml", "--plan", "days.toml", *now).json["due"]["seal"] == 2400

    assert omopt.tune(in_hours, plan, trials=2, replications=100).parameters["interval.seal"] == 2400
    parameters = {"interval.bearing": 3000}
    assert omopt.Objective(in_hours, plan).cost(parameters) == omopt.Objective(in_hours, expected).cost(
        parameters
    )
    entries = [{"plan": "days.toml", "set": parameters}, {"policy": plan, "set": parameters}]
    run = omopt.run({"plant": in_hours, "policies": entries, "replications": 100, "bound": False})
    for result in run.results:
        assert [result["parameters"][f"interval.{name}"] for name in pair.names] == [2400, 3000]


def test_a_plan_in_a_run_of_format_1_has_the_unit_of_its_plant(pair, in_hours, tmp_path):
    plan = omopt.load_plan(stored_run(1, tmp_path) / "plans/opportunistic.toml")
    assert cost(in_hours, plan) == pytest.approx(cost(pair, plan), rel=1e-9)


def test_units_that_do_not_convert_are_refused_unless_the_plan_has_no_times(pair, tmp_path):
    in_cycles = pair.replace(time_unit="cycle")
    omopt.save_plan(omopt.Opportunistic(p=0.3), tmp_path / "p.toml", time_unit="day")
    assert cost(in_cycles, omopt.load_plan(tmp_path / "p.toml")) == cost(pair, omopt.Opportunistic(p=0.3))
    with pytest.raises(omopt.InputError, match="time_unit is day and the plant's is cycle"):
        cost(in_cycles, omopt.simulate(pair, omopt.Age(), replications=1).policy)


def test_a_parameter_of_a_users_policy_is_never_guessed_at(command):
    Path("mine.py").write_text(MINE)
    Path("plan.toml").write_text('policy = "mine.py:Mine"\ntime_unit = "week"\nparameters = { wait = 3 }')
    message = command("simulate", CONFIGS / "pair.toml", "--plan", "plan.toml", "--allow-code", status=2).err
    assert "plan.toml" in message
    assert "whether wait is a time" in message


def test_a_plant_with_no_unit_gets_a_warning(pair, notices):
    outcome = omopt.simulate(pair, omopt.Age(), replications=200)
    assert cost(pair.replace(time_unit="time unit"), outcome.policy) == outcome.cost.mean
    assert "the plant states no unit" in notices.text


def test_a_plan_is_not_saved_under_another_unit(pair, tmp_path):
    policy = omopt.simulate(pair, omopt.Age(), replications=1).policy
    with pytest.raises(omopt.InputError, match="this plan's is day"):
        omopt.save_plan(policy, tmp_path / "plan.toml", time_unit="hour")
