"""What the commands and the report say of plants that go on, and whose stops take time."""

from pathlib import Path

import pytest

from tests.support import CONFIGS

KILN, PUMP, PAIR = (CONFIGS / f"{name}.toml" for name in ("kiln", "pump", "pair"))
FEW = ("--replications", 200)


def test_a_plant_with_durations_shows_its_downtime_everywhere(command):
    simulated = command("simulate", KILN, "--policy", "age", *FEW, "--json").json
    assert simulated["per"] == "year"
    assert simulated["availability"]["mean"] == pytest.approx(1 - simulated["downtime"]["mean"] / 365.25)
    assert sum(simulated["downtime_by_cause"].values()) == pytest.approx(simulated["downtime"]["mean"])

    out = command("compare", KILN, "age", "opportunistic", *FEW, "--out", "run").out
    for text in (out, Path("run/report.html").read_text(encoding="utf-8")):
        assert "Availability" in text
        assert "a year" in text
    assert "availability" in Path("run/results.csv").read_text(encoding="utf-8").lower()
    assert Path("run/plots/downtime.svg").exists()
    command("verify", "run")


@pytest.mark.parametrize("plant", [PUMP, PAIR])
def test_other_plants_show_none(command, plant):
    out = command("check", plant).out + command("simulate", plant, "--policy", "age", "--trace", *FEW).out
    out += command("compare", plant, "age", "opportunistic", *FEW).out
    assert "downtime" not in out.lower()
    assert "availability" not in out.lower()
    assert "± 0.000 " not in out


def test_a_horizon_is_said_to_end_the_plant_and_a_short_one_gets_a_warning(command):
    compressor = CONFIGS / "compressor.toml"
    assert "The plant ends at the horizon" in command("check", compressor).out
    assert "is short beside" not in command("check", compressor).out
    assert "is short beside" in command("check", compressor, "--horizon", "1 year").out
    assert "The plant goes on" in command("check", compressor, "--horizon", "none").out


def test_the_ages_for_each_kind_of_stop_in_words(command):
    ages = {"interval": "inf", "in_shutdown": 140, "fitting": 460}
    settings = [f"--set={kind}.inlet seal={age}" for kind, age in ages.items()]
    out = command("simulate", KILN, "--policy", "thresholds", *settings, *FEW).out
    assert "in the turnaround, from 140 days; at any other stop, from 460 days if the job fits" in out
