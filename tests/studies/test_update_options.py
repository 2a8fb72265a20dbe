"""An update reads its records as the run read its own."""

import pytest

import omopt
from tests.support import CONFIGS


@pytest.mark.slow
def test_the_options_of_the_records_are_used_again_unless_they_are_overridden(command):
    log = CONFIGS / "pump-log.csv"
    records = {
        "file": log,
        "where": {"unit": ["P-01", "P-02"]},
        "distribution": "lognormal",
        "until": "2020-12-31",
    }
    study = {"plant": CONFIGS / "pump.toml", "records": records, "policies": [{"policy": "age"}]}
    omopt.run(study | {"replications": 500, "bound": False}, out="first")

    def seal(run, out, *flags):
        moved = command("update", run, "--records", log, "--out", out, "--json", *flags).json["moved"]
        family = omopt.Run(out).plant.components[0].lifetime.distribution
        return moved["lifetimes"][0]["failures_before"], moved["lifetimes"][0]["failures"], family

    rows = [line.split(",") for line in log.read_text().splitlines() if line.endswith("seal,failed")]
    of_two = [date for date, unit, *_ in rows if unit in ("P-01", "P-02")]
    assert seal("first", "second") == (sum(date < "2021" for date in of_two), len(of_two), "lognormal")
    overridden = seal("second", "third", "--forget", "where", "--distribution", "weibull")
    assert overridden == (len(of_two), len(rows), "weibull")
