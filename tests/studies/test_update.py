"""The monthly update."""

import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

import omopt
from experiments import monthly_updates
from omopt.report import page
from tests.support import CONFIGS, ROOT

SCALES = {"seal": 260, "bearing": 420}
SHAPES = {"seal": 2.5, "bearing": 3.2}


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    """They take most of a small run's time."""
    monkeypatch.setattr(page, "draw_plots", lambda material: dict.fromkeys(page.plots_of(material), b""))


def lives(count=200, **scales):
    """Failures at the quantiles of the pump's lifetimes, so that the fit is close to those."""
    hazards = -np.log(1 - (np.arange(count) + 0.5) / count)
    frames = [
        pd.DataFrame(
            {"component": name, "time (days)": scale * hazards ** (1 / SHAPES.get(name, 2)), "event": 1}
        )
        for name, scale in (SCALES | scales).items()
        if scale
    ]
    return pd.concat(frames, ignore_index=True)


def pump_run(folder, *policies, **keys):
    """Its lifetimes are typed, and come from no records."""
    study = {"plant": CONFIGS / "pump.toml", "policies": list(policies), "replications": 2000, "bound": False}
    return omopt.run(study | keys, out=folder / "first")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_bad_input_is_refused_and_nothing_is_written(command, tmp_path):
    run = pump_run(tmp_path, {"policy": "age"})
    lives(10).to_csv("lives.csv", index=False)
    lives(10, seal=0, bearing=0, belt=90).to_csv("belts.csv", index=False)
    before = contents(tmp_path)
    for arguments, message in [
        (["--records", "belts.csv"], "gives no lifetime for any component"),
        (["--records", "none.csv"], "none.csv"),
        (["--records", "lives.csv", "--plan", "aeg"], "neither a plan file nor a label"),
        (["--records", "lives.csv", "--forget", "wher"], "unknown key"),
        (["--records", "lives.csv", "--out", "first/next"], "which an update never changes"),
    ]:
        assert message in command("update", "first", *arguments, status=2).err
    assert contents(tmp_path) == before
    assert (run.keep, run.changes) == (None, [])


@pytest.mark.slow
def test_a_year_of_an_unchanged_plant_keeps_the_plan_and_a_halved_life_changes_that_part(tmp_path):
    first = monthly_updates.first_run(tmp_path, 1, SCALES)
    before, updates = first, monthly_updates.year_of_updates(first, 1)
    assert sum(update.keep for update in updates) >= 10
    for update in updates:
        assert (update.plan().parameters == before.plan().parameters) == update.keep
        before = update
    halved = monthly_updates.after_halving(first, 1, 0, monthly_updates.FIRST_LOG)
    of_bearing = [change for change in halved.changes if change["component"] == "bearing"]
    assert of_bearing and all(change["after"] < change["before"] for change in of_bearing)
    assert len(halved.changes) - len(of_bearing) <= 1
    lately = monthly_updates.after_halving(
        first, 1, monthly_updates.FIRST_LOG, monthly_updates.FIRST_LOG + 720, monthly_updates.LARGE_FLEET
    )
    assert "bearing" in {change["component"] for change in lately.changes}


@pytest.mark.slow
def test_the_changed_age_is_that_of_the_renewal_formula_and_the_next_update_keeps_it(command, tmp_path):
    first = pump_run(
        tmp_path, {"policy": "age", "search": "all"}, sweep={"over": "fixed_cost", "values": [500]}
    )
    before = contents(first.folder)
    lives(seal=0, bearing=210, belt=90).to_csv("lives.csv", index=False)
    ended = command("update", "first", "--records", "lives.csv", "--out", "second", "--json")
    assert "belt" in ended.err and 'no lifetime for "seal"' in ended.err
    assert "the sweep over fixed_cost" in ended.json["notes"][0]
    assert first.to_dict().keys() <= ended.json.keys() and ended.json["keep"] is False
    [change] = ended.json["changes"]
    assert (change["parameter"], change["before"]) == (
        "interval.bearing",
        first.plan().parameters["interval.bearing"],
    )

    # Under `age` the parts do not meet, so each has the cost rate of a part alone.
    ages = np.linspace(0, 400, 4001)
    survival = omopt.Run("second").plant.components[1].lifetime.survival(ages)
    rates = (600 + 400 + 2600 * (1 - survival)) / np.cumsum(survival)
    assert np.interp(change["after"], ages, rates) < 1.01 * rates.min()

    shown = command("update", "first", "--records", "lives.csv", "--out", "second").out
    assert "Change 1 age (bearing)" in shown and "What moved since first" in shown
    assert omopt.verify("second").ok and contents(first.folder) == before
    assert [run["best"] for run in command("runs", ".", "--json").json["runs"]] == ["age", "updated"]
    third = omopt.update("second", "lives.csv")
    assert third.keep and third.plan().parameters["interval.bearing"] == change["after"]


@pytest.mark.slow
def test_an_update_searches_no_more_than_its_run_did(tmp_path):
    """Tuned intervals would save 4% here, but `opportunistic` takes them from the rule."""
    first = pump_run(
        tmp_path, {"policy": "opportunistic", "search": "all"}, plant=CONFIGS / "compressor.toml"
    )
    part = first.plant.components[0]
    ages = part.lifetime.age_at(-np.log(1 - (np.arange(200) + 0.5) / 200))
    records = pd.DataFrame({"component": part.name, "time": ages, "event": 1})
    assert omopt.update(first, records, out=tmp_path / "second").keep


@pytest.mark.slow
def test_a_plan_that_now_breaks_its_cap_is_not_kept(tmp_path):
    first = pump_run(tmp_path, {"policy": "age", "search": "all", "trials": 60}, max_failures=0.7)
    updated = omopt.update(first, lives(seal=240, bearing=400), out=tmp_path / "second")
    plans = {plan["label"]: plan for plan in updated.results}
    assert plans["in force"]["failures"]["ci"][0] > 0.7 > plans["updated"]["failures"]["mean"]
    assert updated.keep is False and updated.best == "updated" and updated.changes
    assert "now breaks the cap" in (updated.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_plan_whose_ages_follow_the_lifetimes_is_kept_with_the_ages_it_had(tmp_path):
    first = pump_run(tmp_path, {"policy": "risk", "search": "all", "trials": 10})
    updated = omopt.update(first, lives(seal=250), out=tmp_path / "second")
    assert first.results[0]["ages"].items() <= updated.plan("in force").parameters.items()


@pytest.mark.slow
def test_a_users_policy_is_updated_by_its_own_parameters(command, tmp_path):
    (tmp_path / "own.py").write_text(
        "import omopt\n"
        "class Own(omopt.Age):\n"
        "    def ranges(self, plant):\n"
        "        return {'interval.bearing': (50, 400)}\n"
    )
    policies = [{"policy": f"{tmp_path / 'own.py'}:Own", "search": "all", "trials": 15}]
    study = {"plant": CONFIGS / "pump.toml", "policies": policies, "replications": 2000, "bound": False}
    omopt.run(study, out="first", allow_code=True)
    (tmp_path / "own.py").unlink()
    with pytest.raises(omopt.InputError, match="allow"):
        omopt.update("first", lives())
    updated = omopt.update("first", lives(bearing=210), allow_code=True)
    assert [change["parameter"] for change in updated.changes] == ["interval.bearing"]
    assert omopt.verify(updated.folder, allow_code=True).ok


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_run_is_updated(version, tmp_path):
    with zipfile.ZipFile(ROOT / "tests" / "fixtures" / f"whole-run-format-{version}.zip") as archive:
        archive.extractall(tmp_path / "old")
    old = omopt.Run(next((tmp_path / "old").rglob("manifest.json")).parent)
    part = old.plant.components[0]
    ages = part.lifetime.age_at(-np.log(1 - (np.arange(200) + 0.5) / 200))
    records = pd.DataFrame({"component": part.name, "time": ages, "event": 1})
    updated = omopt.update(old, records, replications=500, out=tmp_path / "new", allow_code=True)
    assert updated.plan("in force", allow_code=True).parameters == old._results.lead.parameters
    shutil.rmtree(tmp_path / "old")
    assert omopt.verify(updated.folder, allow_code=True).ok
