"""omopt fit, and what check and init do with tables."""

import json
import math
import runpy
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from omopt.cli.app import main
from omopt.files.plants import load_plant
from omopt.fitting import plot as fit_plot
from omopt.fitting.fit import fit

ROOT = Path(__file__).parents[2]
LOG = ROOT / "configs/pump-log.csv"
GENERATOR = runpy.run_path(str(ROOT / "experiments/generate_records.py"))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*arguments, status=0):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.err
        return printed

    return command


def test_the_examples_are_what_the_generator_writes(tmp_path):
    GENERATOR["generate"](tmp_path)
    for path in tmp_path.iterdir():
        assert path.read_text() == (ROOT / "configs" / path.name).read_text()
        assert path.read_text().startswith("# Generated")


def test_the_example_log_gives_back_its_lifetimes(run):
    printed = run("fit", LOG, "--json")
    for component in json.loads(printed.out)["components"]:
        for key, (low, high) in component["ci"].items():
            truth, error = getattr(GENERATOR["PARTS"][component["name"]], key), math.log(high / low) / 3.92
            assert abs(math.log(component[key] / truth)) < 3.5 * error
    assert "sensor: no wear shown" in printed.err


@pytest.mark.parametrize("out", ["parts.csv", "parts.xlsx"])
def test_the_parts_table_needs_only_its_costs(run, out):
    names = ["=SUM(A1)", "-5", "007", "Kühler, groß", 'Pipe 6"', "None", "Total"]
    dates = ["2020-01-01", "2020-02-01", "2020-04-01", "2020-04-20", "2020-09-09", "2021-01-01"]
    rows = [(date, 1, name, "failed") for name in names for date in dates]
    pd.DataFrame(rows, columns=["date", "unit", "component", "event"]).to_csv("log.csv", index=False)
    run("fit", "log.csv", "--out", out)
    assert '"preventive_cost"' in run("check", out, "--horizon", 9, "--fixed-cost", 1, status=2).err
    if out.endswith("csv"):
        Path(out).write_bytes(Path(out).read_bytes().replace(b",,\r\n", b",1,5\r\n"))
    else:
        book = openpyxl.load_workbook(out)
        for row in list(book["components"].rows)[1:]:
            row[-2].value, row[-1].value = 1, 5
        book.save(out)
    plant, fits = load_plant(out, horizon=9, fixed_cost=1), fit("log.csv")
    assert (sorted(plant.names), plant.time_unit) == (sorted(names), "day")
    for component in plant.components:
        for key, value in fits[component.name].lifetime.model_dump(exclude={"distribution"}).items():
            assert getattr(component.lifetime, key) == pytest.approx(value, rel=1e-15)


def test_no_file_is_overwritten(run):
    for _ in range(2):
        run("fit", LOG, "--out", "parts.csv", "--plot", "fit.svg")
    Path("parts.csv").write_text("mine")
    assert "exists already" in run("fit", LOG, "--out", "parts.csv", status=2).err
    assert Path("parts.csv").read_text() == "mine"
    assert ".csv or .xlsx" in run("fit", LOG, "--out", "parts.toml", status=2).err


def test_a_component_without_an_estimate_does_not_stop_the_rest(run):
    Path("a.csv").write_text("component,time,event\na,1,1\na,2,1\nb,3,0\n")
    result = json.loads(run("fit", "a.csv", "--json").out)
    assert [component["name"] for component in result["components"]] == ["a"]
    assert result["no_estimate"][0]["name"] == "b"
    assert "no estimate" in run("fit", "a.csv", "--distribution", "best").out
    Path("a.csv").write_text("time,event\n3,0\n")
    assert "a.csv: no estimate: nothing failed" in run("fit", "a.csv", status=2).err


def test_the_plot_takes_any_name_and_any_number_of_components(tmp_path, monkeypatch):
    monkeypatch.setattr(fit_plot, "MOST_PANELS", 2)
    fits = fit(pd.DataFrame({"component": ["$\\bad{$", "軸受", "c"] * 3, "time": range(1, 10), "event": 1}))
    fits.write(plot=tmp_path / "fit.png")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert len(fits.plot().axes) == 2
    assert list(fits.to_frame()["failures"]) == [3, 3, 3]


def test_check_shows_how_each_column_was_read(run):
    Path("p.csv").write_text("Part;Beta;Eta (h);PM cost;CM cost;Vendor\nA;2,5;500;1;2;X\n")
    arguments = ("check", "p.csv", "--horizon", 9, "--fixed-cost", 1)
    assert "Beta shape number, decimal comma" in " ".join(run(*arguments).out.split())
    (table,) = json.loads(run(*arguments, "--json").out)["tables"]
    assert table["columns"][2] == {"header": "Eta (h)", "key": "scale", "read_as": "number, in hours"}
    assert table["ignored"] == ["Vendor"]


def test_init_writes_a_template_that_checks(run):
    run("init")
    assert "3 components" in run("check", "configs/template.xlsx").out
