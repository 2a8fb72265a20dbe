"""What was written or stored with an earlier release goes on working. Never make these fixtures anew."""

import json
import shutil

import pytest

import omopt
from omopt.common.strict_json import without_infinity
from omopt.studies.figure_checks import pairs
from tests.fixtures import program_of_release_1
from tests.support import CONFIGS, FIXTURES, stored_run


def disagreements(recorded, fresh):
    """A key that a later release has added is none."""
    differences = [str(pair) for pair in pairs(recorded, fresh) if not pair.same]
    return [text for text in differences if not text.endswith("missing from results.json")]


@pytest.fixture(params=["format 1, no page", 1, 2])
def stored(request, tmp_path):
    if request.param in (1, 2):
        return stored_run(request.param, tmp_path / "stored")
    return shutil.copytree(FIXTURES / "run-format-1", tmp_path / "stored")


def test_a_program_of_the_first_release_gives_the_same_figures():
    recorded = json.loads((FIXTURES / "program_of_release_1.json").read_text())
    fresh = json.loads(json.dumps(without_infinity(program_of_release_1.figures(CONFIGS))))
    assert disagreements(recorded, fresh) == []


def test_a_stored_run_opens_whole(stored, command):
    assert omopt.verify(stored).differences == []
    command("report", stored)
    run = omopt.Run(stored)
    assert run.plant.name in (stored / "report.html").read_text(encoding="utf-8")
    for result in run.results:
        again = omopt.simulate(run.plant, run.plan(result["label"]), replications=result["replications"])
        assert again.cost.mean == pytest.approx(result["cost"]["mean"], rel=1e-9)
    assert "Nothing was computed again" in command("run", stored).err
    assert command("runs", stored, "--json").json["runs"][0]["status"] == "finished"


def test_an_interrupted_run_of_format_1_goes_on(tmp_path, command):
    whole, broken = stored_run(1, tmp_path / "whole"), tmp_path / "broken"
    broken.mkdir()
    for name in ("manifest.json", "study.toml", "plant.toml"):
        shutil.copy(whole / name, broken)
    trials = (whole / "trials.jsonl").read_text().splitlines(keepends=True)
    (broken / "trials.jsonl").write_text("".join(trials[:7]))

    notices = command("run", broken).err
    assert "Going on from the 7 trials" in notices
    assert "cannot replay" not in notices
    recorded, fresh = (json.loads((folder / "results.json").read_text()) for folder in (whole, broken))
    # Today's search goes on from them, so it need not end where the first release's did. It ends no worse.
    assert (broken / "trials.jsonl").read_text().startswith("".join(trials[:7]))
    before = {result["label"]: result["cost"] for result in recorded["results"]}
    for result in fresh["results"]:
        assert result["cost"]["mean"] <= before.pop(result["label"])["ci"][1]
    assert not before
    assert json.loads((broken / "manifest.json").read_text())["format_version"] == 2
    assert omopt.verify(broken).differences == []


def test_a_study_keeps_the_name_of_its_folder(tmp_path):
    from omopt.studies.resolving import read_study

    folder = stored_run(1, tmp_path)
    recorded = json.loads((folder / "manifest.json").read_text())["input_hash"]
    assert read_study(folder / "study.toml").fingerprint == recorded
