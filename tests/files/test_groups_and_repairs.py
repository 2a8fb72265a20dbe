"""Groups, repairs and monitoring in tables."""

import pytest

import omopt
from omopt.tables.writing import workbook_bytes
from tests.support import CONFIGS

PART = "name,shape,scale,preventive_cost,failure_surplus"


def workbook(folder, **sheets):
    settings = [["setting", "value"], ["time_unit", "day"], ["fixed_cost", 3000], *sheets.pop("settings", [])]
    path = folder / "plant.xlsx"
    path.write_bytes(workbook_bytes(sheets | {"settings": settings}))
    return path


def table(folder, more_headers, more_cells):
    path = folder / "parts.csv"
    path.write_text(f"{PART},{more_headers}\nA,2,100,10,50,{more_cells}\n")
    return omopt.load_plant(path, fixed_cost=1, time_unit="day").components[0]


def test_the_station_as_a_workbook(tmp_path):
    header = [*PART.split(","), "quantity", "duration", "failure_duration", "Repair cost", "Repair time (h)"]
    path = workbook(
        tmp_path,
        components=[
            [*header, "Restoration", "Group"],
            ["pump", 2.6, 450, 6000, 9000, 3, 4, 20],
            ["screen", 2.2, 500, 1500, 300, 4, "4 h", None, None, None, None, "Screens"],
            ["gate drive", 2.4, 700, 12000, 1000, 1, "10 h", "24 h", 800, 5, 0],
            ["main valve", 3, 900, 7000, 8000, 1, "8 h", "30 h"],
        ],
        groups=[
            ["name", "members", "needed", "standby", "online", "failure_surplus"],
            ["pumps", "pump 1, pump 2, pump 3", 2, True, "yes", 20_000],
            ["screens", None, 2, "no", None, 30_000],
        ],
        settings=[["name", "Pump station"], ["downtime_cost", "500 per h"], ["stop_duration", "2 h"]],
    )
    assert omopt.load_plant(path).model_dump() == omopt.load_plant(CONFIGS / "station.toml").model_dump()


def test_monitoring_in_a_workbook(tmp_path):
    path = workbook(
        tmp_path,
        components=[[*PART.split(","), "P-F interval (weeks)", "Detection"], ["A", 2, 100, 10, 50, 2, "85%"]],
        settings=[["inspection.running", "yes"], ["inspection.detection", 0.9]],
    )
    plant = omopt.load_plant(path)
    assert (plant.components[0].warning, plant.components[0].detection) == (14, 0.85)
    assert (plant.inspection.running, plant.inspection.detection) == (True, 0.9)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Repair cost", "60"),
        ("Severity,Occurrence,Detection", "7,3,4"),
        ("Warning", "hot surface"),
        ("Group", "Drive"),
    ],
)
def test_a_column_that_only_shares_the_name_of_a_key_is_not_read(tmp_path, headers, cells):
    assert table(tmp_path, headers, cells) == table(tmp_path, "remark", "none")


def test_a_repair_by_the_names_of_its_keys(tmp_path):
    component = table(tmp_path, "repair_cost,repair_duration", "6,12 h")
    assert (component.repair.cost, component.repair.duration, component.failure_duration) == (6, 0.5, None)


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("detection", "1.5", 'row 2 .A., column "detection": expected a number from 0 to 1'),
        ("Repair cost,Restoration", "5,2", 'row 2 .A., column "Restoration": expected a number from 0 to 1'),
        ("Repair cost,Restoration", ",0.5", 'row 2 .A., column "Repair cost": expected a number'),
    ],
)
def test_a_fault_names_its_cell(tmp_path, headers, cells, words):
    with pytest.raises(omopt.InputError, match=words):
        table(tmp_path, headers, cells)


def test_a_fault_in_a_group_names_its_row(tmp_path):
    components = [PART.split(","), ["A", 2, 100, 10, 50], ["B", 2, 100, 10, 50]]
    path = workbook(
        tmp_path, components=components, groups=[["name", "members", "needed"], ["both", "A; B", 3]]
    )
    with pytest.raises(omopt.InputError, match=r'row 2 .both., column "needed": expected at most'):
        omopt.load_plant(path)


@pytest.mark.parametrize("name", ["station", "monitored"])
def test_another_time_unit_changes_no_cost(name):
    costs = []
    for unit in ("day", "hour"):
        plant = omopt.load_plant(CONFIGS / f"{name}.toml", time_unit=unit, horizon="10 years")
        costs.append(omopt.simulate(plant, omopt.Opportunistic(t_insp="40 days"), replications=50).cost.mean)
    assert costs[0] == pytest.approx(costs[1], rel=1e-9)
