"""A run names the records that its lifetimes were fitted to."""

import json
import shutil

import openpyxl
import pytest

import omopt
from omopt.fitting.origin import origins_of
from omopt.studies.resolving import resolve

slow = pytest.mark.slow

FAILED = ["2020-04-01", "2020-08-11", "2020-11-01", "2021-04-21", "2021-07-30", "2021-12-24"]
LOG = [
    "date,unit,component,event,site",
    "2020-01-01,A,seal,installed,North",
    *(f"{date},A,seal,failure,North" for date in FAILED),
    "2021-12-24,A,seal,failure,North",  # row 9, typed twice
    "2020-03-01,B,seal,failure,South",  # row 10, of a part of unknown age
    "2020-09-01,B,seal,failure,South",
    "2020-01-01,A,belt,installed,North",
    *(f"{date},A,belt,failure,North" for date in FAILED[:3]),
]
PLANT = """
fixed_cost = 100
time_unit = "day"
horizon = "1 year"
{records}
[[components]]
name = "Seal"
preventive_cost = 10
failure_surplus = 500
"""
STUDY = {"policies": [{"policy": "age"}], "replications": 200, "bound": False}


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "private"
    folder.mkdir()
    (folder / "log <b>.csv").write_text("\n".join(LOG))
    (folder / "costs.toml").write_text(PLANT.format(records=""))
    (folder / "plant.toml").write_text(PLANT.format(records='records = "log <b>.csv"'))
    return folder


def left_out(origin):
    return {each.reason: (each.count, each.what) for each in origin.left_out}


def test_every_failure_of_the_log_is_used_or_left_out_with_its_reason(folder):
    [origin] = origins_of(omopt.load_plant(folder / "plant.toml"))
    assert (origin.files, origin.failures_used) == (["log <b>.csv"], 7)
    assert [(each.name, each.used_for) for each in origin.components] == [("seal", ["Seal"])]
    twice, unaged, unused = origin.left_out
    assert (twice.count, unaged.count, unused.count) == (1, 1, 3)
    assert "row 9" in twice.reason
    assert "row 10" in unaged.reason
    assert "belt" in unused.reason
    assert origin.failures_used + 1 + 1 + 3 == sum("failure" in row for row in LOG)
    assert "private" not in repr(origin)


def test_rows_that_the_options_leave_out_are_named(folder):
    records = {"file": folder / "log <b>.csv", "where": {"site": "North"}, "until": "2021-12-01"}
    [origin] = origins_of(omopt.load_plant(folder / "costs.toml", records=records))
    assert origin.failures_used == 5
    assert left_out(origin)["where site is not North, as asked."] == (None, "row")
    assert left_out(origin)["after 2021-12-01."] == (2, "date")


def test_the_origin_goes_with_the_lifetime_and_is_no_part_of_the_fingerprint(folder):
    fits = omopt.fit(folder / "log <b>.csv")
    plant = omopt.load_plant(folder / "costs.toml", records=fits)
    [origin] = origins_of(plant.replace(fixed_cost=5))
    assert len(origin.warnings) == len(fits.warnings) - 2 > 0  # two of them tell of rows that are left out
    typed = omopt.Plant(**plant.model_dump(by_alias=True))
    assert origins_of(typed) is None
    assert len({resolve(STUDY | {"plant": each}, folder, "").fingerprint for each in (plant, typed)}) == 1


@pytest.mark.parametrize("plant", ["costs.toml", {"fixed_cost": 1, "horizon": "1 year", "time_unit": "day"}])
def test_the_records_of_a_study_are_named(folder, plant):
    if isinstance(plant, dict):
        plant = plant | {"components": [{"name": "seal", "preventive_cost": 1, "failure_surplus": 9}]}
    study = resolve(STUDY | {"plant": plant, "records": "log <b>.csv"}, folder, "")
    assert [origin.failures_used for origin in origins_of(study.plant)] == [7]


@slow
def test_a_run_names_its_records_after_they_have_gone(folder, tmp_path, command):
    compare = "compare", folder / "costs.toml", "age", "--records", folder / "log <b>.csv", "--json"
    unrecorded = command(*compare, "--replications", 200).json
    printed = command(*compare, "--replications", 200, "--out", "run").json
    shutil.rmtree(folder)
    run = tmp_path / "run"
    (run / "plan.xlsx").unlink()
    (run / "report.html").unlink()
    command("report", run)
    command("verify", run)

    results = json.loads((run / "results.json").read_text())
    again = command("run", run / "study.toml", "--out", "again", "--json").json
    assert results["records"] == printed["records"] == unrecorded["records"] == again["records"]
    page = (run / "report.html").read_text()
    cells = " ".join(str(row) for row in openpyxl.load_workbook(run / "plan.xlsx")["Records"].values)
    assert "7 failures in log &lt;b&gt;.csv" in page
    assert "7 failures in log <b>.csv" in cells
    for text in (page, cells):
        assert "Left out: 3 failures of belt" in text
        assert "Warning: " in text
    assert not [path for path in run.rglob("*.*") if b"private" in path.read_bytes()]

    results["records"][0]["failures_used"] = 700
    (run / "results.json").write_text(json.dumps(results))
    assert "records[0].failures_used" in command("verify", run, status=1).out


def test_the_origin_outlasts_a_change_of_unit(folder):
    in_hours = omopt.fit(folder / "log <b>.csv", time_unit="hour")
    for keys in ({"time_unit": "week"}, {"records": in_hours}):
        [origin] = origins_of(omopt.load_plant(folder / "plant.toml", **keys))
        assert origin.failures_used == 7
