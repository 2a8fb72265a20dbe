"""Plants with no horizon, and stops that take time, as files and options give them."""

from pathlib import Path

import pytest
import tomli_w
from openpyxl import load_workbook

import omopt
from omopt.common.errors import InputError
from tests.files.parts import from_csv, from_sheets, warnings_in
from tests.support import CONFIGS, part

KILN = CONFIGS / "kiln.toml"
SETTINGS = [["time_unit", "day"], ["fixed cost", 1]]


def seal(folder, headers, cells, **options):
    options = {"horizon": None, "downtime_cost": 5} | options
    return from_csv(folder, f"name,shape,PM cost,CM cost,{headers}", f"seal,2,1,9,{cells}", **options)


def from_toml(folder, **keys):
    plant = {"time_unit": "day", "fixed_cost": 1, "components": [part("seal", scale=300)]} | keys
    path = Path(folder) / "plant.toml"
    path.write_text(tomli_w.dumps({key: value for key, value in plant.items() if value is not None}))
    return omopt.load_plant(path)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Eta (days),Replacement time (h),MTTR (h)", "300,6,12"),
        ("Eta (days),PM duration,Repair time", "300,360 min,12 hrs"),
        ("Eta (days),Planned downtime in hours,Downtime_h", "300,6,12"),
        ("scale,time_unit,duration,failure_duration", "300,day,0.25,0.5"),
        ("scale,time_unit,duration (h),MTTR,Unit", "300,day,6,12,hours"),
    ],
)
def test_durations_in_a_parts_table(tmp_path, notices, headers, cells):
    plant = seal(tmp_path, headers, cells)
    (read,) = plant.components
    assert (plant.time_unit, plant.horizon, read.lifetime.scale) == ("day", None, 300)
    assert (read.duration, read.failure_duration) == pytest.approx((0.25, 0.5))
    assert not warnings_in(notices)


def test_the_unit_beside_a_duration_is_not_that_of_the_lifetime(tmp_path):
    (read,) = seal(tmp_path, "Eta,Job time,Unit", "300,6,hours", time_unit="day").components
    assert (read.lifetime.scale, read.duration) == pytest.approx((300, 0.25))


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("Eta (days),duration (h),MTTR", "300,6,12", '"MTTR" names no unit, so it is taken to be in days'),
        ("Eta (days),Duration", "300,6", '"Duration" names no unit'),
        ("Eta (days),MTTR (h)", "300,12", "a planned one takes no time"),
        ("Eta (days),Replacement time (days)", "300,250", "not between jobs"),
        ("Eta (days),duration (h),Downtime cost per hour", "300,6,40", "give --downtime-cost"),
        ("Eta (days),duration (h),Horizon", "300,6,3650", "give --horizon"),
    ],
)
def test_a_doubtful_column_gets_a_warning(tmp_path, notices, headers, cells, words):
    seal(tmp_path, headers, cells)
    assert words in warnings_in(notices)


def test_the_template_takes_every_key(command):
    command("init")
    book = load_workbook("configs/template.xlsx")
    assert omopt.load_plant("configs/template.xlsx").horizon is None
    values = {"horizon": "1 year", "downtime_cost": "10 per h", "stop_duration": "6 h", "crews": 2}
    for label, cell, _ in book["settings"].iter_rows():
        cell.value = values.get(label.value, cell.value)
    for header, cell, *_ in book["components"].iter_cols():
        cell.value = {"duration": 1, "failure_duration": "48 h"}.get(header.value, cell.value)
    book["shutdowns"].append(
        {
            column[0].column: {"every": 90, "duration": 3}.get(column[0].value)
            for column in book["shutdowns"].iter_cols()
        }
    )
    book.save("filled.xlsx")
    plant = omopt.load_plant("filled.xlsx")
    assert [getattr(plant, key) for key in values] == pytest.approx([365.25, 240, 0.25, 2])
    assert (plant.components[0].duration, plant.components[0].failure_duration) == pytest.approx((1, 2))
    assert (plant.shutdowns[0].every, plant.shutdowns[0].duration) == (90, 3)
    assert omopt.load_plant("configs/kiln.toml").name == "Kiln line"


@pytest.mark.parametrize(
    "settings",
    [
        [*SETTINGS, ["horizon", "none"]],
        [*SETTINGS, ["horizon", "inf"]],
        [["fixed_cost"], [1]],
        [["name", "fixed_cost"], ["Pump", 1]],
    ],
)
def test_settings_need_no_horizon(tmp_path, settings):
    plant = from_sheets(tmp_path, settings=settings)
    assert (plant.horizon, plant.fixed_cost) == (None, 1)


@pytest.mark.parametrize(
    "settings",
    [
        [*SETTINGS, ["horizn", 900]],
        [*SETTINGS, ["Planning horzion (days)", 900]],
        [["horizn", "time_unit", "fixed_cost"], [900, "day", 1]],
        [["horizn", "fixed_cost"], [900, 1]],
    ],
)
def test_a_misspelt_horizon_does_not_give_the_long_run(tmp_path, settings):
    with pytest.raises(InputError, match=r'sheet settings, row \d.*Did you mean "horizon"'):
        from_sheets(tmp_path, settings=settings)


@pytest.mark.parametrize("row", [["Study period", 900], ["Plan for", "10 years"], ["Until", 10, "years"]])
def test_a_horizon_by_another_name_gets_a_warning(tmp_path, notices, row):
    from_sheets(tmp_path, settings=[*SETTINGS, row])
    assert f'"{row[0]}" looks like' in warnings_in(notices)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"horizn": 900}, 'horizn: unknown key. Did you mean "horizon"'),
        ({"components": [part("seal", duration="-2 h")]}, r'entry 1 \(seal\), duration: expected .*"-2 h"'),
        ({"crews": 0}, "crews: expected a whole number from 1, got 0"),
        (
            {"shutdowns": [{"every": 30, "duration": "5 weeks"}]},
            "shutdowns entry 1, duration: 35 is not shorter",
        ),
        ({"time_unit": None, "stop_duration": "6 h"}, 'stop_duration: "6 hours" has a unit, but the plant'),
    ],
)
def test_a_fault_in_toml_is_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=rf"plant\.toml, .*{message}"):
        from_toml(tmp_path, **keys)


@pytest.mark.parametrize(
    ("headers", "cells", "options", "message"),
    [
        (
            "Eta (h),MTTR",
            "300,-2",
            {},
            r'row 2 \(seal\), column "MTTR": expected a number, 0 or more, got -2',
        ),
        ("Eta,MTTR (h)", "300,2", {}, r'row 2 \(seal\), column "MTTR \(h\)": has a unit.*--time-unit'),
        ("Eta", "300", {"crews": 0}, "crews, as given for .*parts.csv: expected a whole number"),
        ("Eta", "300", {"downtime_cost": "4 per h"}, "downtime_cost, as given for .*--time-unit"),
    ],
)
def test_a_fault_in_a_csv_plant_is_named(tmp_path, headers, cells, options, message):
    with pytest.raises(InputError, match=message):
        seal(tmp_path, headers, cells, **options)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"settings": [*SETTINGS, ["Crews", 0]]}, r"settings, row 3 \(Crews\): expected a whole number"),
        ({"settings": [*SETTINGS, ["Restart time", -1]]}, r"settings, row 3 \(Restart time\): expected"),
        ({"settings": [["fixed cost", 1], ["stop_duration", "6 h"]]}, r"row 2 \(stop_duration\): has a unit"),
        ({"settings": [["fixed cost", "1 €"], SETTINGS[0], ["downtime cost", "£4/h"]]}, "in one currency"),
        (
            {"shutdowns": [["name", "every", "Length (weeks)"], ["summer", 30, 5]]},
            r'shutdowns, row 2 \(summer\), column "Length \(weeks\)": 35 is not shorter than its period',
        ),
    ],
)
def test_a_fault_in_a_workbook_is_named(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        from_sheets(tmp_path, **sheets)


def test_another_unit_converts_durations_and_leaves_options_in_it(notices):
    plant = omopt.load_plant(KILN, time_unit="hour")
    assert (plant.horizon, plant.crews) == (None, 3)
    assert (plant.downtime_cost, plant.stop_duration, plant.shutdowns[0].duration) == pytest.approx(
        (4000, 6, 120)
    )
    assert (plant.components[0].duration, plant.components[0].failure_duration) == pytest.approx((96, 144))
    assert notices.messages == [f"{KILN}: converted all of its times from days to hours."]
    given = omopt.load_plant(KILN, time_unit="hour", downtime_cost=1000, stop_duration=3)
    assert (given.downtime_cost, given.stop_duration) == (1000, 3)
    assert omopt.load_plant(CONFIGS / "pair.toml", time_unit="hour", horizon="none").horizon is None


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"downtime_cost": 5, "shutdowns": [{"every": 90, "duration": 2}]}, "downtime_cost: has no effect"),
        ({"crews": 2, "stop_duration": 1, "downtime_cost": 5}, "crews: has no effect"),
        ({"stop_duration": 1}, "downtime costs nothing"),
        ({"shutdowns": [{"at": [50, 70]}]}, "shutdowns at 50, 70 do not recur"),
        # The seal's mean life is 300 * gamma(4 / 3) = 267.9.
        ({"horizon": 267_000}, None),
        ({"horizon": 269_000}, "horizon: 269,000 days is 1,004 lives of the longest-lived component, seal"),
        ({"horizon": 3e8}, "too long to simulate"),
        ({"stop_duration": 1, "downtime_cost": 5}, None),
    ],
)
def test_what_is_said_of_a_valid_plant(tmp_path, notices, keys, words):
    from_toml(tmp_path, **keys)
    assert words in notices.text if words else not notices.text
    assert ("leave the horizon out" in notices.text) == (keys.get("horizon", 0) > 268_000)
