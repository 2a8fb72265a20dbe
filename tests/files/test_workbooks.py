"""What a workbook says about itself, outside its cells."""

import datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, to_excel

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
