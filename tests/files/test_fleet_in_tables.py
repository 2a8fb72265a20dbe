"""Spares, fleets and seasons in parts lists and workbooks."""

import io

import pytest
from openpyxl import load_workbook

import omopt
from omopt import InputError
from omopt.files.template import template_workbook
from omopt.tables.writing import workbook_bytes
from tests.files.parts import from_csv, from_sheets, warnings_in
from tests.support import CONFIGS

HEADER = "name;shape;Eta (days);PM cost;CM cost"
SETTINGS = [["time_unit", "day"], ["fixed_cost", 1]]
A_YEAR = 365.25


def parts(folder, headers, *rows, **options):
    lines = [f"{name};2;300;1000;9000;{cells}" for name, cells in zip("abc", rows, strict=False)]
    return from_csv(folder, f"{HEADER};{headers}", *lines, downtime_cost=5, **options)


def with_settings(folder, *rows, **sheets):
    return from_sheets(folder, settings=[*SETTINGS, *rows], **sheets)


@pytest.mark.parametrize(
    ("headers", "cells", "lead_time", "a_year", "order_cost"),
    [
        ("Lead time (days)", "30", 30, 0, 0),
        ("Lead time [weeks]", "3", 21, 0, 0),
        ("lead_time_weeks", "3", 21, 0, 0),
        ("Delivery time", "48 h", 2, 0, 0),
        ("Lead time;Lead time unit", "3;weeks", 21, 0, 0),
        ("Lead time (d);Holding cost (per year);Order cost", "0;200;50", 0, 200, 50),
        ("Lead time (d);Holding cost (EUR/yr);Cost per order", "5;200;50", 5, 200, 50),
        ("Annual carrying cost", "200", 0, 200, 0),
        ("Holding cost p.a.", "200", 0, 200, 0),
        ("Holding cost (€/unit/month)", "10", 0, 120, 0),
        ("Holding cost", "200 per year", 0, 200, 0),
        ("Holding cost (€/a)", "200", 0, 200, 0),
        ("Holding cost (%)", "20", 0, 200, 0),
        ("Holding cost (%)", "0.2", 0, 200, 0),
        ("Holding cost (per year)", "20%", 0, 200, 0),
        ("Holding cost (%/yr);Unit price", "20;600", 0, 120, 0),
    ],
)
def test_spares_under_the_headers_that_people_write(
    tmp_path, notices, headers, cells, lead_time, a_year, order_cost
):
    plant = parts(tmp_path, headers, cells, ";" * cells.count(";"))
    stocked, other = plant.components
    spares = stocked.spares
    read = spares.lead_time, spares.holding_cost * A_YEAR, spares.order_cost
    assert read == pytest.approx((lead_time, a_year, order_cost))
    assert (other.spares, stocked.duration, stocked.warning, plant.time_unit) == (None, 0, None, "day")
    assert ("is taken as a share of" in notices.text) == ("%" in headers + cells)
    assert headers.split(";")[0] not in warnings_in(notices)


def test_a_unit_after_a_column_of_spares_is_not_that_of_the_lifetimes(tmp_path):
    for headers, cells in (("Holding cost;Unit", "50;year"), ("Delivery time;Delivery unit", "4-6;weeks")):
        lines = f"name;shape;scale;PM cost;CM cost;{headers}", f"a;2;300;1;9;{cells}"
        assert from_csv(tmp_path, *lines, time_unit="day").components[0].lifetime.scale == 300


def test_a_row_of_units_may_have_a_rate(tmp_path):
    lines = f"{HEADER};Lead time;Holding cost", ";;;;;weeks;€/yr", "a;2;300;1;9;2;1461"
    spares = from_csv(tmp_path, *lines).components[0].spares
    assert (spares.lead_time, spares.holding_cost) == pytest.approx((14, 4))


@pytest.mark.parametrize(("header", "taken"), [("Lead time", "in hours"), ("Holding cost", "for each hour")])
def test_a_number_with_no_unit_gets_a_warning(tmp_path, notices, header, taken):
    parts(tmp_path, header, "30", time_unit="hour")
    assert f'column "{header}": has no unit, so it is taken to be {taken}' in warnings_in(notices)


@pytest.mark.parametrize(
    ("headers", "cells", "named"),
    [
        ("Lead time", "4-6 weeks", '"4-6 weeks"'),
        ("Age;Lead time (days)", "1,5;2.5", "decimal"),
        ("Lead time (days)", "-3", "got -3"),
        ("Lead time (working days)", "20", '"working days"'),
        ("Lead time (min)", "20", '"min"'),
        ("Holding cost (% per month)", "2", "per year"),
        ("Holding cost (%)", "250", "such as 20%"),
        ("Lead time (days);Hidden;Test cost", "5;yes;1", "cannot wait for a spare"),
    ],
)
def test_faulty_spares_stop_a_fleet_but_not_a_list_that_opened_without_them(
    tmp_path, notices, headers, cells, named
):
    assert not parts(tmp_path, headers, cells).sharing.is_fleet
    assert "always at hand" in warnings_in(notices)
    assert named in warnings_in(notices)
    with pytest.raises(InputError, match=r"row 2 \(a\)") as error:
        parts(tmp_path, headers, cells, fleet=3)
    assert named in str(error.value)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Order cost", "80"),
        ("Shelf", "top"),
        ("Units", "4"),
        ("Delivery", "3"),
        ("Stock;Unit price", "2;tbd"),
    ],
)
def test_other_columns_make_no_fleet(tmp_path, headers, cells):
    plant = parts(tmp_path, headers, cells)
    assert (plant.names, plant.sharing.is_fleet) == (("a",), False)


@pytest.mark.parametrize("header", ["Stock", "On hand", "Min", "Reorder point", "Qty (in stock)"])
def test_a_column_of_stock_is_explained(tmp_path, notices, header):
    assert parts(tmp_path, f"Lead time (days);Holding cost (per year);{header}", "30;99;4").names == ("a",)
    assert "--set stock.NAME=N" in notices.text
    assert not warnings_in(notices)


def test_a_shelf_is_shared_but_a_place_in_the_store_is_not(tmp_path, notices):
    shared = parts(tmp_path, "Lead time (days);Shelf", "30;pumps", ";Pumps", "9;").sharing.store
    assert (list(shared.shelves), shared.shelf_of.tolist()) == (["pumps", "c"], [0, 0, 1])
    assert '"a", "b" use the same spare' in notices.text
    placed = parts(tmp_path, "Lead time (days);Shelf", "30;A-12", "30;A-12").sharing.store
    assert list(placed.shelves) == ["a", "b"]


def test_a_sheet_of_the_store_is_no_rival_of_the_parts_list(tmp_path):
    data = [["name", "shape", "scale", "PM cost", "CM cost"], ["seal", 2, 300, 1, 9]]
    (tmp_path / "old.xlsx").write_bytes(
        workbook_bytes({"Data": data, "Store": [["Item", "Lead time"], ["x", 3]]})
    )
    assert omopt.load_plant(tmp_path / "old.xlsx", fixed_cost=1).names == ("seal",)


@pytest.mark.parametrize(
    ("rows", "fleet"),
    [
        ([["Units", 30, "trucks"], ["Bays", 2]], {"units": 30, "bays": 2}),
        ([["Units", "T1, T2"], ["Bays", "all"]], {"units": ["T1", "T2"]}),
        ([["Fleet size", "12 trucks"], ["Crews", 2, "units"]], {"units": 12}),
        ([["Unit names", "101,102"]], {"units": ["101", "102"]}),
        (
            [["Mobilisation", 900], ["Campaign delay", 2, "weeks"], ["Day rate", 60]],
            {"campaign": {"cost": 900, "delay": 14, "running_cost": 60}},
        ),
        ([["Campaign running cost (EUR/h)", 2]], {"campaign": {"running_cost": 48}}),
        ([["Units", "SI"], ["Fleet size", "1,000"]], {"units": 1000}),
        ([["Units", "hours"], ["Day rate", 400], ["Mobilisation (days)", 30], ["Fleet", "North"]], None),
    ],
)
def test_the_settings_of_a_fleet(tmp_path, rows, fleet):
    plant = with_settings(tmp_path, *rows)
    assert plant.fleet == plant.replace(fleet=fleet).fleet


def test_settings_in_one_row(tmp_path):
    settings = [
        ["Fixed cost", "Time unit", "Units", "Vessel day rate", "Closed months"],
        [1, "hour", 3, 48, 7],
    ]
    plant = from_sheets(tmp_path, settings=settings)
    assert (plant.fleet.units, plant.fleet.campaign.running_cost, plant.seasons.closed) == (3, 2, (7,))


@pytest.mark.parametrize(
    "cells", [["Dec-Feb"], ["December to February"], ["12, 1, 2"], ["dec; jan and feb"], ["Dec", "Jan", 2]]
)
def test_closed_months(tmp_path, cells):
    assert with_settings(tmp_path, ["Closed months", *cells]).seasons.closed == (12, 1, 2)


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (["Bays", 0], "no bay"),
        (["Fleet size", "tbd"], "tbd"),
        (["Units", 2.5], "got 2.5"),
        (["Closed months", "Jan-Dec"], "all twelve"),
        (["Closed months", "winter"], "Dec-Feb"),
        (["Campaign cost", "tbd"], "tbd"),
    ],
)
def test_a_faulty_setting_is_refused_at_its_row(tmp_path, row, problem):
    with pytest.raises(InputError, match=rf"sheet settings, row 3 \({row[0]}\): .*{problem}"):
        with_settings(tmp_path, row)


def test_a_sheet_of_seasons_may_start_in_any_month(tmp_path, notices):
    rows = [["Month", "Downtime factor", "Closed"], ["Dec", "130%", "yes"], ["Jan", 1.2, "no"], [7, 0.5, "x"]]
    seasons = with_settings(tmp_path, seasons=rows).seasons
    assert seasons.downtime == (1.2, 1, 1, 1, 1, 1, 0.5, 1, 1, 1, 1, 1.3)
    assert seasons.closed == (12, 7)
    assert "is taken to be 1 in February" in notices.text
    with pytest.raises(InputError, match=r'row 5, column "Month": expected a month that no other row has'):
        with_settings(tmp_path, seasons=[*rows, ["January", 1, None]])


def test_a_budget_by_the_month_is_no_sheet_of_seasons(tmp_path, notices):
    assert with_settings(tmp_path, seasons=[["Month", "Cost"], ["Jan", 5000]]).seasons is None
    assert "sheet seasons: is not read" in warnings_in(notices)


def test_the_template_takes_every_key_of_a_fleet(tmp_path, notices):
    book = load_workbook(io.BytesIO(template_workbook()))
    campaign = {"cost": 900, "delay": "2 weeks", "running_cost": "3 per h"}
    settings = {"downtime_cost": 5, "stop_duration": 1, "fleet.units": "A, B", "fleet.bays": 1} | {
        f"fleet.campaign.{k}": v for k, v in campaign.items()
    }
    for label, cell, _ in book["settings"].iter_rows():
        cell.value = settings.get(label.value, cell.value)
    spares = {"lead_time": 30, "holding_cost": "30 per year", "order_cost": 5, "shelf": "S1"}
    for header, cell, *_ in book["components"].iter_cols():
        cell.value = spares.get(header.value, cell.value)
    for number, (_, downtime, cost, closed) in enumerate(book["seasons"].iter_rows(min_row=2), 1):
        downtime.value, cost.value, closed.value = number / 4, 2, "yes" if number == 2 else None
    book.save(tmp_path / "filled.xlsx")
    plant = omopt.load_plant(tmp_path / "filled.xlsx")
    assert plant == plant.replace(
        fleet={"units": ["A", "B"], "bays": 1, "campaign": campaign},
        seasons={"downtime": [number / 4 for number in range(1, 13)], "cost": [2] * 12, "closed": [2]},
        components=[plant.components[0].replace(spares=spares), *plant.components[1:]],
    )
    assert not warnings_in(notices)


def test_spares_go_by_the_calendar_beside_a_meter_and_a_quantity(tmp_path):
    header = "name,shape,Eta (km),PM cost,CM cost,Qty,Lead time (weeks),Holding cost (per year)"
    plant = from_csv(tmp_path, header, "tyre,2,9e4,1,9,4,2,1461", usage="300 km per day", fleet=5, bays=2)
    [(shelf, spares)] = plant.sharing.store.shelves.items()
    assert (shelf, spares.lead_time, spares.holding_cost) == ("tyre", 14, pytest.approx(4))
    assert plant.on_meter.sharing.store.shelves["tyre"].lead_time == pytest.approx(4200)
    assert (plant.sharing.units, plant.sharing.bays) == (5, 2)


def test_spares_beside_lifetimes_from_records(tmp_path):
    lines = "name,PM cost,CM cost,Lead time (weeks)", "seal,1,9,2"
    plant = from_csv(tmp_path, *lines, records=CONFIGS / "pump-log.csv", time_unit="day", fleet=3)
    assert {component.spares.lead_time for component in plant.components} == {14}


@pytest.mark.parametrize("name", ["trucks", "wind-farm"])
def test_json_and_another_time_unit_keep_every_key(name):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml")
    assert omopt.Plant.model_validate_json(plant.model_dump_json()) == plant
    in_hours = omopt.load_plant(CONFIGS / f"{name}.toml", time_unit="hour")
    assert in_hours.sharing.longest_wait == pytest.approx(24 * plant.sharing.longest_wait)
    assert (in_hours.seasons, in_hours.sharing.bays) == (plant.seasons, plant.sharing.bays)
