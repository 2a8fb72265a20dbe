"""Logs and tables of lifetimes, against lives worked out from the calendar."""

import datetime

import pandas as pd
import pytest

from omopt.common.errors import InputError

ROWS = [
    (datetime.datetime(2021, 1, 1), "1", "seal", "planned"),
    (datetime.datetime(2021, 1, 11, 18), "1", "seal", "failed"),
    (datetime.datetime(2021, 1, 31), "1", "seal", "planned"),
    (datetime.datetime(2021, 1, 6), "2", "seal", "planned"),
    (datetime.datetime(2021, 2, 5), "2", "seal", "failed"),
]
LIVES = [(5, False, 0), (10.75, True, 0), (19.25, False, 0), (30, True, 0)]  # time, failed, entry


def log_text(date=str, rows=ROWS, header="date,unit,component,event"):
    return header + "\n" + "".join(",".join([f'"{date(row[0])}"', *row[1:]]) + "\n" for row in rows)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y/%m/%d %H:%M",
        "%Y%m%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y %H:%M",
        "%d.%m.%Y, %H:%M",
        "%d-%b-%y %H:%M",
        "%A, %B %d, %Y %I:%M:%S %p",
    ],
)
def test_dates_in_any_form(lives, form):
    assert lives(log_text(lambda moment: moment.strftime(form))) == LIVES


def test_serial_numbers_and_time_zones(lives):
    assert (
        lives(log_text(lambda moment: (moment - datetime.datetime(1899, 12, 30)) / datetime.timedelta(1)))
        == LIVES
    )
    assert lives(log_text().replace("18:00:00", "20:00:00+02:00")) == LIVES


def test_workbooks_and_frames(lives, tmp_path):
    frame = pd.DataFrame(ROWS, columns=["Timestamp", "Machine ID", "Part", "Type"])
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    assert lives(frame) == lives(frame.set_index("Timestamp")) == lives(tmp_path / "log.xlsx") == LIVES


@pytest.mark.parametrize(
    ("header", "failed", "planned"),
    [
        ("failed", "failed", "planned"),
        ("Type", "Corrective maintenance", "PM"),
        ("Type", "C", "P"),
        ("Failed?", "T", "F"),
        ("Failed", "x", ""),
        ("Planned", "No", "Yes"),
        ("censored", "0.0", "1.0"),
    ],
)
def test_the_words_for_failed_and_planned(lives, header, failed, planned):
    rows = [(*row[:3], failed if row[3] == "failed" else planned) for row in ROWS]
    assert lives(log_text(rows=rows, header=f"date,unit,component,{header}")) == LIVES


def test_order_spelling_and_repeats_do_not_matter(lives, notices):
    assert lives(log_text(rows=[(ROWS[0][0], "001", "SEAL", "planned"), *ROWS[::-1]])) == LIVES
    assert "counted once" in notices.text
    assert '"SEAL" = "seal"' in notices.text


def test_since_truncates_and_until_censors(lives):
    assert lives(log_text(), since="2021-01-16") == [(5, False, 0), (19.25, False, 4.25), (30, True, 10)]
    assert lives(log_text(), until="2021-01-21") == [(9.25, False, 0), (10.75, True, 0), (15, False, 0)]
    assert (10.75, True, 0) in lives(log_text(), until=datetime.date(2021, 1, 11))
    assert lives(log_text(), time_unit="hour")[0] == (120, False, 0)


def test_failures_in_a_second_file(lives, notices):
    log = log_text(rows=[row[:3] for row in ROWS], header="date,unit,component")
    for clock in ("18:00", "03:00", "23:00"):
        assert lives(log, f"date,unit,failure\n2021-01-11 {clock},1,seal\n2021-02-05,2,seal\n") == LIVES
    assert not notices.text
    unmatched = lives(log, "date,unit,failure\n2021-01-11 18:00,1,seal\n2021-01-26,2,seal\n")
    assert unmatched == [(5, False, 0), (10, False, 0), (10.75, True, 0), (19.25, False, 0), (20, True, 0)]
    assert "1 row with no matching replacement" in notices.text
    assert "row 3." in notices.text


def test_an_ambiguous_date_is_settled_by_the_option_or_the_other_file(lives):
    log = "date,unit,component,event\n03/04/2021,1,a,planned\n03/05/2021,1,a,failed\n"
    with pytest.raises(InputError, match=r'row 2.*"03/04/2021" is ambiguous.*--date-order dmy'):
        lives(log)
    assert lives(log, date_order="dmy") == lives(log.replace("/", ".")) == [(30, True, 0)]
    assert lives(log, date_order="mdy") == [(1, True, 0)]
    assert (30, True, 0) in lives(log, "date,unit,component\n25/05/2021,1,a\n")


def test_dates_half_converted_by_a_spreadsheet_are_refused(lives):
    dates = [datetime.date(2021, 3, 1), datetime.date(2021, 7, 2), datetime.date(2021, 9, 2), "25/02/2021"]
    with pytest.raises(InputError, match="swapped day and month"):
        lives(pd.DataFrame({"date": dates, "unit": 1, "component": "a", "failed": True}))


def test_a_column_is_named_by_the_user(lives):
    text = log_text(header="date,Floc,component,event")
    with pytest.raises(InputError, match="--column unit=HEADER"):
        lives(text)
    assert lives(text, columns={"unit": "floc"}) == LIVES


def test_the_length_of_the_work_is_no_lifetime(lives):
    assert (
        lives(log_text(rows=[(*row, "3") for row in ROWS], header="date,unit,component,event,Duration"))
        == LIVES
    )


def test_a_mistyped_year_and_unrecorded_failures_get_notices(lives, notices):
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(10 * n) for n in range(60)]
    rows = [(day, "1", "a", "planned" if n < 30 else "failed") for n, day in enumerate(days)]
    lives(log_text(rows=[*rows, (datetime.date(2031, 1, 1), "1", "a", "planned")]))
    assert "give --until" in notices.text
    assert "give --since" in notices.text


def test_lifetimes(lives):
    assert lives("Time;Status;Entry\n2,5;F;\n4;S;1\n") == [(2.5, True, 0), (4, False, 1)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,event\n1,1\n0,1\n", {}, 'row 3, column "time": expected a positive number, got "0"'),
        ("time,event\n\n-2,1\n", {}, 'row 3, column "time"'),
        ("time,event\n1,2\n", {}, 'row 2, column "event"'),
        ("time,event\n1,\n2,1\n", {}, "an empty cell"),
        ("time,event,entry\n1,1,3\n", {}, 'row 2, column "entry"'),
        ("time,unit,event\n44000,1,0\n44100,1,1\n", {}, "dates or lifetimes.*--column date=time"),
        ("time,part\n1,a\n", {}, 'no column "event".*--all-failed'),
        ("time,event\n1,1\n", {"since": "2020-01-01"}, "--since is for a log"),
        ("date,unit,component\n2020-01-01,1,a\n", {}, "--failures"),
        (log_text().replace("01-31", "02-31"), {}, 'row 4 .*"date": expected a date'),
        (log_text().replace("2021-01-31", "9999-12-31"), {}, "expected a date"),
        (log_text(lambda moment: f"{moment:%d/%m/%Y}") + "01/25/2021,1,seal,PM\n", {}, "in one order"),
        (log_text().replace("failed", "greased"), {}, "row 3.*no replacement"),
        (log_text(), {"since": "03/04/2020"}, "--since.*ambiguous"),
        (log_text(), {"since": "2030-01-01"}, "--since: expected a date before"),
        (log_text(), {"until": "2001-01-01"}, "--until: expected a date after"),
        (log_text(), {"columns": {"unit": "Unot"}}, 'Did you mean "unit"'),
    ],
)
def test_a_fault_is_named(lives, text, options, message):
    with pytest.raises(InputError, match=message):
        lives(text, **options)
