"""Warnings are logged, and are data on the result."""

import logging

import pytest

import omopt
from omopt.cli.plant_source import PlantSource
from tests.support import CONFIGS


@pytest.fixture
def idle_crews():
    return omopt.load_plant(CONFIGS / "pair.toml", crews=2)


def test_a_plant_and_its_results_have_what_was_logged(notices, pair):
    plant = omopt.load_plant(CONFIGS / "pair.toml", crews=2)
    [warning] = plant.warnings
    assert "crews: has no effect" in warning
    assert notices.messages == [f"Warning: {warning}"]
    assert omopt.simulate(plant, omopt.Age(), replications=10).warnings == [warning]
    assert omopt.compare(plant=plant, policies=[omopt.Age(), omopt.Block()], replications=10).warnings == [
        warning
    ]
    assert omopt.simulate(pair, omopt.Age(), replications=10).warnings == pair.warnings == []


def test_they_are_kept_when_the_log_is_silenced(pair):
    logging.disable(logging.CRITICAL)
    try:
        ahead = omopt.schedule(
            pair.replace(start="2027-01-01"), omopt.Age(), on="2027-03-01", replications=10
        )
    finally:
        logging.disable(logging.NOTSET)
    assert ["no age is given" in warning for warning in ahead.warnings] == [True]


def test_a_recorded_run_gives_each_once(command):
    line = "compare", CONFIGS / "pair.toml", "age", "--crews", 2, "--replications", 10, "--json"
    first, again = command(*line, "--out", "run"), command("verify", "run")
    assert [ended.err.count("crews: has no effect") for ended in (first, again)] == [1, 1]
    assert len(first.json["warnings"]) == len(omopt.Run("run").plant.warnings) == 1


def test_set_warns_of_what_it_makes_doubtful(notices):
    PlantSource(CONFIGS / "trucks.toml", fleet="3").load_with(["bays=4"])
    [warning] = notices.messages
    assert warning.startswith("Warning: --set, fleet.bays: there are 4 bays for 3 units")
    notices.clear()
    PlantSource(CONFIGS / "trucks.toml", fleet="3", bays=4).load_with(["engine.lead_time=9"])
    assert len(notices.messages) == 1


def test_json_has_them_if_there_are_any(command, idle_crews):
    line = "simulate", CONFIGS / "pair.toml", "--policy", "age", "--replications", 10, "--json"
    assert command(*line, "--crews", 2).json["warnings"] == idle_crews.warnings
    assert "warnings" not in command(*line).json
