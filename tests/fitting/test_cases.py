"""Records as people keep them, each with the Weibull shape and scale that a right reading gives."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from omopt.cli.app import main

CASES = Path(__file__).parent / "cases"
DATES_OF_MODELS = "--column installed=first_seen --column removed=last_seen"


def as_lives(name):
    """scipy's Weibull shape and scale for rows with a time and then 1 for a failure."""
    time, failed = np.loadtxt(CASES / name, delimiter=",", skiprows=1, usecols=(1, 2)).T
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, failed == 0), floc=0)
    return shape, scale


def by_gaps(name):
    """scipy's Weibull shape and scale for one machine's cumulative times, of which the last is no failure."""
    gaps = np.diff(np.loadtxt(CASES / name, delimiter=",", skiprows=1, usecols=1), prepend=0)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(gaps[:-1], right=gaps[-1:]), floc=0)
    return shape, scale


@pytest.fixture
def fit(capsys, monkeypatch):
    monkeypatch.chdir(CASES)

    def command(line):
        with pytest.raises(SystemExit) as stopped:
            main(["fit", *shlex.split(line), "--json"])
        printed = capsys.readouterr()
        return (None if stopped.value.code else json.loads(printed.out)), printed.err

    return command


@pytest.mark.parametrize(
    ("line", "name", "shape", "scale"),
    [
        ("workorders.csv", "belt", 3.053, 301.3),
        ("trucks.csv --where Action=Replace", "Engine", 3.135, 19_080),
        ("retired.csv --until last-row", "tooth", 10.54, 106.4),
        ("cumulative.csv", "component", 1.009, 333.8),
        ("cumulative.csv --repaired 1", "component", 1.116, 373.6),
        ("cumulative.csv --repaired all", "component", 1.116, 373.6),
        ("modes.csv", "leak", 2.006, 2711),
        ("modes.csv", "seizure", 4.077, 1688),
        ("two-sheets.xlsx", "valve", 1.311, 15_301),
        ("two-sheets.xlsx --sheet 'Taken off' --sheet 'still fitted'", "valve", 1.311, 15_301),
        ("inspected.csv", "component", 0.9306, 3083),
        ("frequency.csv", "component", 2.719, 121.2),
        ("status-censored.csv", "component", 2.195, 1193),
        ("censoring-flag.csv --failed 0", "component", 1.510, 808),
        ("zoned-log.csv --failures zoned-failures.csv", "seal", 2.751, 487.6),
        ("monthly.csv --date-order ymd", "seal", 2.724, 485.5),
        ("entry-unit.csv --time-unit day", "component", 2.151, 3763),
        ("dates-1904.xlsx", "seal", 2.355, 296.3),
        ("failures-only.csv", "component", 3.057, 758.9),
        ("no-header.csv", "component", 3.057, 758.9),
        ("zero-age.csv", "component", 3.057, 758.9),
        ("failure-log.csv --all-failed", "hose", 4.454, 166.7),
        ("sap-codes.csv --failed PM01", "hose", 3.686, 172.1),
        ("minitab-censor.csv", "component", 3.577, 29.43),
        ("two-dates.csv", "component", 3.433, 802.1),
        ("one-machine-repairs.csv --column 'time=Running time' --repaired Fix", "component", 1.094, 339.9),
        ("kiosk-callouts.csv --failed callout", "component", 1.338, 150.2),
        ("kiosk-callouts.csv --failed callout --repaired all", "component", 1.110, 167.3),
        ("zero-count-ends.csv --failed Changed", "component", 1.035, 811.6),
        ("zero-count-ends.csv --failed Changed --repaired all", "component", 2.829, 950.7),
        ("left-equal-bounds.csv", "component", 1.083, 50.15),
        ("spaces.txt", "component", 2.526, 5144),
        ("trailing-point.txt", "component", 2.957, 51.86),
    ],
)
def test_the_right_lifetime(fit, line, name, shape, scale):
    result, messages = fit(line)
    assert result, messages
    fitted = {mode["name"]: mode for entry in result["components"] for mode in entry.get("modes", [entry])}
    half_a_last_digit = 5e-4  # of four
    assert (fitted[name]["shape"], fitted[name]["scale"]) == pytest.approx(
        (shape, scale), rel=half_a_last_digit
    )


@pytest.mark.parametrize(
    ("line", "remedies", "name", "shape", "scale"),
    [
        (
            "one-machine-repairs.csv",
            ["--column 'time=Running time'", "--repaired Fix"],
            "component",
            1.094,
            339.9,
        ),
        (
            "one-machine-repairs.csv --column 'time=Running time' --failed Fix",
            ["--column 'meter=Running time' --column unit=Machine"],
            "component",
            *by_gaps("one-machine-repairs.csv"),
        ),
        (
            "kiosk-callouts.csv --column time=Days --failed callout",
            ["--column meter=Days --column unit=Kiosk"],
            "component",
            1.338,
            150.2,
        ),
        ("kiosk-callouts.csv --failed callout", ["--repaired all"], "component", 1.110, 167.3),
        (
            "kiosk-callouts.csv --failed callout",
            ["--column time=Days --column meter="],
            "component",
            1.419,
            486.4,
        ),
        (
            "zero-count-ends.csv --failed Changed --column time=Days",
            ["--column meter=Days --column unit=Genset"],
            "component",
            1.035,
            811.6,
        ),
        (
            "fan-log.csv --units fan-register.csv --until 2024-12-20",
            ["--column 'installed=Bought on'"],
            "belt",
            2.099,
            428.0,
        ),
        (
            "zero-count-ends.csv --failed Changed --column meter=",
            ["--column count="],
            "component",
            *as_lives("zero-count-ends.csv"),
        ),
        ("two-models.csv", [DATES_OF_MODELS, "--column component=model"], "AX-200", 3.580, 494.4),
        ("two-models.csv", [DATES_OF_MODELS, "--column component=model"], "BX-900", 2.848, 2538),
    ],
)
def test_following_the_messages_leads_to_the_right_lifetime(fit, line, remedies, name, shape, scale):
    for remedy in remedies:
        _, messages = fit(line)
        assert remedy in messages
        line += f" {remedy}"
    result, messages = fit(line)
    assert result, messages
    assert not re.search("running total|differ between", messages)
    [fitted] = [entry for entry in result["components"] if entry["name"] == name]
    assert (fitted["shape"], fitted["scale"]) == pytest.approx((shape, scale), rel=5e-4)


@pytest.mark.parametrize(
    ("line", "is_refused", "message"),
    [
        ("trucks.csv", True, '"Repair" is no replacement.*--where Action=Replace.*--repaired Repair'),
        ("retired.csv", False, 'Warning.*silence of the unit "old".*--until last-row.*--units'),
        ("cumulative.csv", False, "Warning.*cumulative total.*--repaired all.*--column time=hours"),
        ("two-sheets.xlsx --sheet 'Taken off'", False, "Warning.*--sheet 'Taken off' --sheet 'Still fitted'"),
        ("censoring-flag.csv", True, "--failed 0 or --failed 1"),
        ("monthly.csv", True, "ambiguous.*--date-order ymd"),
        ("failures-only.csv", False, "Warning.*no survivors"),
        ("zero-age.csv", False, "zero or empty age.*rows 2, 11"),
        ("failure-log.csv", True, "--all-failed"),
        ("sap-codes.csv", True, "--failed PM01"),
        ("header-row.csv", True, 'Row 1 has "Distance", "Mode", "Outcome code".*--column time=Distance'),
        ("returns-triangle.csv", True, "a column for each period.*time, event and count"),
        (
            "zero-count-ends.csv --failed Changed --column meter=",
            False,
            "Warning.*count of 0.*--column count=",
        ),
        ("no-wear.csv", False, "no wear shown"),
        ("na-name.csv", False, "no name for the component, left out: rows 2, 3, 4"),
    ],
)
def test_what_cannot_be_known_is_said(fit, line, is_refused, message):
    result, messages = fit(line)
    assert (result is None) == is_refused
    assert re.search(message, messages), messages


def test_the_summary_says_what_the_file_was_taken_to_be(fit):
    result, _ = fit("workorders.csv")
    assert result["summary"].startswith(
        "a log of 1 component on 3 units, ages in calendar days, 14 failures where Work Type is CM."
    )
    assert result["warnings"] == []
    assert [entry["name"] for entry in fit("na-name.csv")[0]["components"]] == ["seal"]
