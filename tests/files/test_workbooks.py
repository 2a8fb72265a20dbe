"""What a workbook says about itself, outside its cells."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

import omopt
from omopt.tables.workbook import workbook_grids


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_a_serial_number_is_the_same_day_in_either_date_system(tmp_path, epoch):
    day, path = datetime.datetime(2021, 4, 30), tmp_path / "log.xlsx"
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append([to_excel(day, epoch)])
    book.save(path)
    (grid,) = workbook_grids(path, path.read_bytes(), most_rows=10)
    ((serial,),) = grid.rows()
    assert serial + grid.days_to_add == to_excel(day, CALENDAR_WINDOWS_1900)


def test_a_formula_that_was_calculated_may_give_zero(tmp_path):
    unsaved, saved = Path(__file__).parent / "cases" / "uncalculated.xlsx", tmp_path / "saved.xlsx"
    with zipfile.ZipFile(unsaved) as original, zipfile.ZipFile(saved, "w") as copy:
        for name in original.namelist():
            copy.writestr(name, original.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert omopt.load_plant(saved, horizon=9, fixed_cost=1).components[0].preventive_cost == 0
    with pytest.raises(omopt.InputError, match="a formula with no saved value"):
        omopt.load_plant(unsaved, horizon=9, fixed_cost=1)


@pytest.mark.parametrize("verb", ["check", "fit"])
@pytest.mark.parametrize("name", ["~$parts.xlsx", ".~lock.parts.xlsx#"])
def test_a_lock_file_points_to_its_workbook(command, verb, name):
    Path(name).write_bytes(b"\x03Ann".ljust(55) + "\x03Ann".ljust(55).encode("utf-16-le"))
    message = command(verb, name, status=2).err
    assert "lock file" in message
    assert '"parts.xlsx"' in message
