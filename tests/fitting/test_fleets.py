"""Meters, units that start and retire, repairs and --where, against lives worked out by hand."""

import datetime

import pandas as pd
import pytest

from omopt.common.errors import InputError

T, F = True, False


def log(*rows, header="date,unit,component,event,odometer"):
    """Each row starts with its day, counted from 2020-01-01."""
    lines = [header]
    for row in rows:
        day, rest = row.split(",", 1)
        lines.append(f"{datetime.date(2020, 1, 1) + datetime.timedelta(int(day))},{rest}")
    return "\n".join(lines) + "\n"


def calendar(*rows):
    return log(*rows, header="date,unit,component,event")


METERED = ("0,A,tyre,installed,0", "10,A,tyre,failed,100", "30,A,tyre,planned,300", "45,A,tyre,failed,450")


def test_ages_come_from_the_meter_and_end_at_the_last_reading(lives):
    text = log(*METERED, "50,A,,reading,520")
    assert lives(text) == [(70, F, 0), (100, T, 0), (150, T, 0), (200, F, 0)]
    assert lives(text, columns={"meter": ""}) == [(5, F, 0), (10, T, 0), (15, T, 0), (20, F, 0)]
    assert lives(text, since="2020-01-21", until="2020-02-10") == [(100, F, 0), (200, F, 100)]


@pytest.mark.parametrize(
    ("later", "is_warned"),
    [
        (["55,A,tyre,failed,90", "70,A,tyre,failed,250"], True),
        (["45,A,,reset,0", "55,A,tyre,failed,90", "70,A,tyre,failed,250"], False),
        (["45,A,,meter reset,450", "55,A,tyre,failed,90", "70,A,tyre,failed,250"], False),
    ],
)
def test_a_meter_that_was_reset_carries_on(lives, notices, later, is_warned):
    assert lives(log(*METERED, *later)) == [(90, T, 0), (100, T, 0), (150, T, 0), (160, T, 0), (200, F, 0)]
    assert ("starts again" in notices.text) == is_warned


@pytest.mark.parametrize("slip", ["55,A,tyre,failed,55", "55,A,tyre,failed,5500", "55,A,tyre,failed,350"])
def test_a_mistyped_reading_is_no_reset(lives, slip):
    with pytest.raises(InputError, match=r"the meter goes back.*Correct one"):
        lives(log(*METERED, slip, "60,A,tyre,failed,600", "75,A,tyre,failed,750"))


def test_a_missing_reading_is_estimated_only_between_two_others(lives, notices):
    assert (50, T, 0) in lives(log(*METERED, "35,A,tyre,failed,"))
    assert "in proportion to the date: row 6" in notices.text
    with pytest.raises(InputError, match=r"row 6.*both sides"):
        lives(log(*METERED, "99,A,tyre,failed,"))


def test_listed_failures_take_the_readings_of_the_log(lives):
    text = log("0,A,a,0", "10,A,a,100", "30,A,a,300", header="date,unit,component,odometer")
    assert lives(text, "date,unit,component\n2020-01-11,A,a\n") == [(100, T, 0), (200, F, 0)]


FLEET = ("0,A,a,installed", "10,A,a,failed", "0,B,a,installed", "100,B,a,failed")


@pytest.mark.parametrize("row", ["25,A,,retired", "25,A,a,Sold", "25,A,all,decommissioned"])
def test_a_unit_retires_by_a_row(lives, row):
    assert lives(calendar(*FLEET, row)) == [(10, T, 0), (15, F, 0), (100, T, 0)]


def test_a_part_retires_alone_if_work_on_its_unit_goes_on(lives):
    text = calendar(*FLEET, "0,A,b,installed", "25,A,a,retired", "60,A,b,failed")
    assert lives(text, name="a") == [(10, T, 0), (15, F, 0), (100, T, 0)]
    assert lives(text, name="b") == [(40, F, 0), (60, T, 0)]


def test_a_unit_starts_by_a_row_with_all_its_parts(lives, notices):
    text = calendar("0,A,,commissioned", "10,A,a,failed", "5,B,,commissioned", "30,B,b,failed")
    assert lives(text, name="a") == [(10, T, 0), (20, F, 0), (25, F, 0)]
    assert '2 parts with no row, such as "b" of "A"' in notices.text


def test_a_list_of_units_gives_starts_ends_and_survivors(lives, notices):
    units = "Machine,Commissioned,Retired\nA,2020-01-01,2020-01-26\nB,2020-01-21,\nC,2020-03-01,\n"
    text = calendar("10,A,a,failed", "100,B,a,failed", "40,A,a,failed")
    assert lives(text, units=units) == [(10, T, 0), (15, F, 0), (40, F, 0), (80, T, 0)]
    assert "after the unit or its part was retired, left out: row 4" in notices.text
    assert 'nothing failed on them: "C"' in notices.text
    with pytest.raises(InputError, match=r"units\.csv, row 5.*each unit once"):
        lives(text, units=units + "a,2020-01-01,\n")


def test_a_list_of_units_gives_the_last_readings(lives):
    assert (250, F, 0) in lives(log(*METERED), units="unit,odometer\nA,700\n")
    undated = "unit,odometer,event\nA,100,failed\nA,250,failed\n"
    assert lives(undated, units="unit,meter\nA,300\nB,80\n") == [
        (50, F, 0),
        (80, F, 0),
        (100, T, 0),
        (150, T, 0),
    ]


def test_a_mended_part_goes_on_from_its_age(lives, records):
    rows = (
        "0,A,a,PM,Replace",
        "10,A,a,CM,Repair",
        "15,A,a,PM,Repair",
        "30,A,a,CM,Replace",
        "34,A,a,CM,Repair",
    )
    text = log(*rows, header="date,unit,component,type,Job")
    assert lives(text, repaired="repair", until="2020-02-10") == [
        (4, T, 0),
        (10, F, 4),
        (10, T, 0),
        (30, T, 10),
    ]
    assert "3 failures where type is CM, 2 of them mended" in records(text, repaired="Repair").summary
    assert lives(text, where="Job=Replace") == [(4, F, 0), (30, T, 0)]


def test_repairs_before_the_first_replacement_have_no_age(lives, notices):
    text = calendar("0,A,a,mended", "5,A,a,mended", "10,A,a,failed", "30,A,a,mended")
    assert lives(text, repaired="mended") == [(20, T, 0)]
    assert "not fitted: rows 2, 3, 4" in notices.text


def test_where_leaves_out_whole_units_or_only_rows(lives):
    rows = ("0,A,,installed,N", "9,A,a,failed,N", "0,B,,installed,S", "20,B,a,failed,S", "20,B,junk,??,S")
    text = log(*rows, header="date,unit,component,event,Site")
    assert lives(text, where={"Site": "n"}) == lives(text, where="Site!=S") == [(9, T, 0), (11, F, 0)]
    assert lives(text + "never,B,junk,,S\n", where=["component=a"]) == [(9, T, 0), (11, F, 0), (20, T, 0)]
    with pytest.raises(InputError, match='no row has "North"'):
        lives(text, where="Site=North")
    with pytest.raises(InputError, match=r'no column "Sit" for --where\. Did you mean "Site"'):
        lives(text, where="Sit=N")


def test_where_holds_for_the_list_of_failures_too(records):
    text = log("0,A,a", "0,A,b", "9,A,a", "9,A,b", header="date,unit,comp")
    failures = "date,unit,failure\n2020-01-10,A,a\n2020-01-10,A,b\n"
    assert list(records(text, failures, where="comp=a").samples) == ["a"]


def test_like_parts_are_told_apart_by_position(lives, notices):
    rows = ("0,A,a,installed,left", "0,A,a,installed,right", "10,A,a,failed,left", "12,A,a,failed,right")
    text = log(*rows, header="date,unit,component,event,Side")
    lives(text)
    assert "--column position=Side" in notices.text
    assert lives(text, columns={"position": "Side"}) == [(2, F, 0), (10, T, 0), (12, T, 0)]


def test_modes_and_inspections_in_a_log(records):
    rows = ("0,A,a,installed,,", "10,A,a,failed,leak,2020-01-07", "30,A,a,failed,,", "35,A,a,planned,,")
    sample = records(log(*rows, header="date,unit,component,event,Failure mode,Last inspected")).samples["a"]
    assert [sample.mode_names[mode] for mode in sample.mode[sample.failed]] == ["leak", "unknown"]
    assert (sample.time.tolist(), sample.last_ok.tolist()) == ([10, 20, 5], [6, 20, 5])


def test_sheets_are_one_log_or_one_unit_each(lives, notices, tmp_path):
    def book(**sheets):
        with pd.ExcelWriter(tmp_path / "log.xlsx") as writer:
            for name, days in sheets.items():
                dates = [datetime.date(2020, 1, day) for day in days]
                pd.DataFrame({"date": dates, "event": "failed"}).to_excel(
                    writer, sheet_name=name, index=False
                )
        return tmp_path / "log.xlsx"

    assert lives(book(x=[1, 5], y=[11, 20]), sheets=["x", "y"]) == [(4, T, 0), (6, T, 0), (9, T, 0)]
    assert lives(book(x=[1, 11], y=[5, 20]), sheets=["x", "y"]) == [(9, F, 0), (10, T, 0), (15, T, 0)]
    assert "each is taken as a unit" in notices.text
    with pytest.raises(InputError, match="--sheet x --sheet y"):
        lives(tmp_path / "log.xlsx")
