"""`verify` passes every honest run, and names each edit to a figure or to a file that people send on."""

import inspect
import json
import re
import shutil
import sys
from base64 import b64decode, b64encode
from functools import cache

import pytest

import omopt
from omopt.studies import verifying
from tests.support import CONFIGS, stored_run

pytestmark = pytest.mark.slow  # each of its runs takes seconds to make


@pytest.fixture(scope="module", autouse=True)
def bound_computed_once():
    from omopt.tuning import gap

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gap, "bound_on_grid", cache(gap.bound_on_grid))
        yield


@pytest.fixture(scope="module")
def todays(tmp_path_factory):
    study = stored_run(1, tmp_path_factory.mktemp("study")) / "study.toml"
    return omopt.run(study, out=tmp_path_factory.mktemp("today")).folder


@pytest.fixture(params=["format 1", "today"])
def folder(request, todays, tmp_path):
    if request.param == "today":
        return shutil.copytree(todays, tmp_path / "run")
    return stored_run(1, tmp_path / "run")


@pytest.fixture
def same_figures(folder, monkeypatch):
    """For edits that leave results.json alone: nothing is simulated again."""
    recorded = json.loads((folder / "results.json").read_text())
    monkeypatch.setattr(verifying, "_fresh_results", lambda *arguments: recorded)


def edit(path, pattern, new):
    text, count = re.subn(pattern, new, path.read_text(encoding="utf-8"), count=1)
    assert count
    path.write_text(text, encoding="utf-8")


def edit_json(path, change):
    data = json.loads(path.read_text())
    change(data)
    path.write_text(json.dumps(data))


def differences(folder):
    return "\n".join(omopt.verify(folder).differences)


def test_an_honest_run_verifies_also_after_its_page_is_drawn_again(folder, command):
    assert differences(folder) == ""
    edit(folder / "report.html", "Best plan", "Worst plan")
    command("report", folder)
    assert command("verify", folder, "--json").json["differences"] == []


def test_a_sweep_over_the_default_caps_verifies(tmp_path):
    policies = [{"policy": "age"}, {"policy": "opportunistic", "search": "all", "trials": 4}]
    study = {"plant": CONFIGS / "pair.toml", "replications": 1000, "bound": False, "policies": policies}
    run = omopt.run(study | {"sweep": {"over": "max_failures"}}, out=tmp_path)
    assert len(run.to_dict()["sweeps"][0]["cells"]) == 7
    assert differences(run.folder) == ""


def test_line_ends_indentation_and_remarks_are_no_edits(folder):
    edit_json(folder / "results.json", lambda results: None)
    edit(folder / "plans/age.toml", "policy =", "# Agreed in March.\npolicy =")
    for path in folder.rglob("*.*"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert differences(folder) == ""


@pytest.mark.usefixtures("same_figures")
def test_another_spelling_of_the_unit_is_no_edit(folder):
    edit(folder / "plans/age.toml", 'label = "age"(\ntime_unit = "day")?', 'label = "age"\ntime_unit = "d"')
    assert differences(folder) == ""


def plan(results, label):
    return next(result for result in results["results"] if result["label"] == label)


@pytest.mark.parametrize(
    ("change", "place"),
    [
        (
            lambda r: plan(r, "age")["cost"].update(mean=plan(r, "age")["cost"]["mean"] * (1 + 1e-8)),
            "[age].cost.mean",
        ),
        (lambda r: plan(r, "age").pop("saving"), "[age].saving: missing"),
        (lambda r: plan(r, "opportunistic").pop("p_near_best"), "p_near_best: missing"),
        (lambda r: plan(r, "age").pop("parameters"), "[age].parameters: missing"),
        (lambda r: plan(r, "age").update(plan="plans/lookahead.toml"), "[age].plan"),
        (lambda r: plan(r, "age").update(approved=1), "[age].approved"),
        (lambda r: r["results"].remove(plan(r, "inspected")), "results[inspected]: missing"),
        (lambda r: r["results"].reverse(), "the order"),
        (lambda r: r.update(bound=None), "bound: recorded None"),
        (lambda r: r["sweeps"].pop(), "sweeps[1]: missing"),
        (lambda r: r.pop("best"), "best: missing"),
    ],
)
def test_an_altered_or_deleted_figure_is_named(folder, change, place):
    edit_json(folder / "results.json", change)
    assert place in differences(folder)


@pytest.mark.usefixtures("same_figures")
@pytest.mark.parametrize(
    ("name", "pattern", "new", "words"),
    [
        ("plans/age.toml", 'policy = "age"', 'policy = "thresholds"', 'policy is "thresholds"'),
        ("plans/age.toml", "t_insp = 0", "t_insp = 1", "t_insp is 1.0"),
        ("plans/age.toml", "t_insp = 0.0", "", "t_insp is missing"),
        ("plans/age.toml", "t_insp = 0", "p = 1\nt_insp = 0", "p was added"),
        (
            "plans/age.toml",
            'label = "age"(\ntime_unit = "day")?',
            'label = "age"\ntime_unit = "h"',
            "time_unit",
        ),
        ("plans/age.toml", "172 days", "272 days", "the plan in words"),
        ("results.csv", r"age,age,1", "age,age,2", 'column "cost"'),
        ("results.csv", r"\nage,.*", "", "rows or columns"),
        ("plans.csv", "seal,17", "seal,27", 'column "interval"'),
        ("parameters.csv", "t_insp,20", "t_insp,30", 'column "value"'),
        ("sweeps.csv", "False", "True", "row"),
        ("report.html", "It saves ", "It saves 1", "edited"),
        ("report.html", "</body>", "<p>Approved.</p></body>", "edited"),
        ("plots/ranking.svg", "</svg>", "<g/></svg>", "edited"),
        ("plant.toml", "600.0", "601.0", "edited"),
    ],
)
def test_an_edited_file_is_named(folder, name, pattern, new, words):
    edit(folder / name, pattern, new)
    lines = [line for line in omopt.verify(folder).differences if line.startswith(name)]
    assert words in "".join(lines)


@pytest.mark.usefixtures("same_figures")
def test_a_picture_changed_inside_the_page_is_found(folder):
    edit(
        folder / "report.html",
        r"(?<=base64,)[^\"]+",
        lambda old: b64encode(b64decode(old[0]) + b" ").decode(),
    )
    assert "report.html" in differences(folder)


@pytest.mark.usefixtures("same_figures")
def test_an_edited_note_is_found(folder):
    edit_json(folder / "results.json", lambda results: results["notes"].pop())
    assert "edited" in differences(folder)


@pytest.mark.usefixtures("same_figures")
@pytest.mark.parametrize("name", ["results.csv", "plans/lookahead.toml"])
def test_a_missing_file_is_named(folder, name):
    (folder / name).unlink()
    assert f"{name} is missing" in differences(folder)


@pytest.mark.parametrize("name", ["decisions.json", "details.json"])
def test_an_edited_record_is_named(todays, tmp_path, name):
    folder = shutil.copytree(todays, tmp_path / "run")
    edit(folder / name, '"trials": 12', '"trials": 120')
    assert f"{name} was edited" in differences(folder)


def test_changed_versions_are_named(folder, same_figures, command):
    edit_json(folder / "manifest.json", lambda manifest: manifest["versions"].update(numpy="1.0"))
    assert "numpy 1.0 ->" in command("verify", folder, status=1).out  # the page still has the true version


@pytest.mark.parametrize("version", [1, 2])
def test_no_change_of_wording_can_fail_an_old_run(version, tmp_path, monkeypatch):
    folder = stored_run(version, tmp_path)
    assert differences(folder) == ""  # which also imports all that it takes
    for module in [module for name, module in sys.modules.items() if name.startswith("omopt.")]:
        for name, function in list(vars(module).items()):
            is_wording = inspect.isfunction(function) and function.__module__.startswith(
                ("omopt.wording", "omopt.common.text")
            )
            returns = function.__annotations__.get("return") if is_wording else None
            if returns in (str, list[str]) and name not in ("printable", "slug"):
                reworded = "reworded" if returns is str else ["reworded"]
                monkeypatch.setattr(module, name, lambda *_, words=reworded, **__: words)
    assert differences(folder) == ""


def test_format_2_asks_no_default(tmp_path, monkeypatch):
    folder = stored_run(2, tmp_path)
    monkeypatch.setattr("omopt.simulation.effort._ROUND_NUMBERS", (300,))
    monkeypatch.setattr("omopt.tuning.findings._STEPS_OF_P", 3)
    monkeypatch.setattr("omopt.bounds.grid._RANGE_FOR_BOUND", (1e3, 1e3))
    monkeypatch.setattr(
        omopt.Age, "defaults", lambda self, plant: {f"interval.{name}": 99.0 for name in plant.names}
    )
    assert differences(folder) == ""
