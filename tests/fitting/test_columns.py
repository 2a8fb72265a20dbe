"""What each column is taken to be, and what is said of one that is not read."""

import re
import shlex

import pytest

from omopt.common.errors import InputError

T, F = True, False


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        ("Status (1 = censored)", 0, 1),
        ("Status (0=suspension; 1=failure)", 1, 0),
        ("Code [censored = 2]", 1, 2),
        ("Censor (1 if failed)", 1, 0),
        ("State 0: still running", 1, 0),
        ("Flag (1 = not failed)", 0, 1),
        ("Survived", "no", "yes"),
        ("Ergebnis", "Failure", "Suspension"),
        ("Censor", "F", "C"),
    ],
)
def test_a_header_says_which_value_is_a_failure(lives, header, failed, survived):
    assert lives(f'time,"{header}"\n1,{failed}\n2,{survived}\n') == [(1, T, 0), (2, F, 0)]


@pytest.mark.parametrize("header", ["Censor", "cens", "Status (1 = xyz)", "Censoring"])
def test_a_flag_that_could_mean_either_is_asked_about(lives, header):
    text = f"time,{header}\n1,0\n2,1\n"
    with pytest.raises(InputError, match="--failed 0 or --failed 1"):
        lives(text)
    assert lives(text, failed=0) == [(1, T, 0), (2, F, 0)]


def test_a_word_for_failed_must_occur_and_overrules_the_usual_ones(lives, notices):
    text = "time,status\n1,ZM1\n2,breakdown\n"
    with pytest.raises(InputError, match=r'no row has "ZM2".*Did you mean "ZM1"'):
        lives(text, failed="ZM2")
    assert lives(text, failed="zm1") == [(1, T, 0), (2, F, 0)]
    assert "add --failed breakdown" in notices.text


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper\n,5\n5,9\n7,7\n9,\n",
        "Start,End\n0,5\n5,9\n7,7\n9,inf\n",
        "time,event,last ok\n5,left censored,\n9,interval,5\n7,exact,\n9,right censored,\n",
        "installed,removed,failed,last inspected\n2020-01-01,2020-01-06,1,2020-01-01\n"
        "2020-01-01,2020-01-10,1,2020-01-06\n2020-01-01,2020-01-08,1,\n2020-01-01,,0,\n",
    ],
)
def test_failures_between_two_ages(records, text):
    (sample,) = records(text).samples.values()
    assert (sample.last_ok.tolist(), sample.time.tolist()) == ([0, 5, 7, 9], [5, 9, 7, 9])
    assert sample.failed.tolist() == [T, T, T, F]


def test_rows_that_count_the_parts_in_each_state(records):
    (once,) = records("hours,inspected,failed\n4,10,0\n9,8,3\n").samples.values()
    rows = zip(once.last_ok, once.time, once.failed, once.count, strict=True)
    assert sorted(rows) == [(0, 9, T, 3), (4, 4, F, 10), (9, 9, F, 5)]
    (both,) = records("hours,failed,suspended\n4,2,1\n9,3,\n").samples.values()
    assert (both.failure_count, both.size, both.last_ok) == (5, 6, None)
    with pytest.raises(InputError, match="nothing counts the parts that did not fail"):
        records("days,fail\n10,5\n20,16\n30,12\n")


def test_a_part_that_is_still_fitted_is_aged_to_the_end(lives):
    text = "Fitted,Taken off\n2020-01-01,2020-01-31\n2020-01-11,\n"
    assert lives(text, all_failed=True) == [(20, F, 0), (30, T, 0)]
    assert lives(text, all_failed=True, since="2020-01-06", until="2020-01-21") == [(10, F, 0), (20, F, 5)]
    assert lives("Hours at install,Hours at removal,Failed\n100,350,1\n") == [(250, T, 0)]


def test_a_column_of_units_is_read(lives):
    text = "life,UoM,entry,failed\n2,weeks,1,1\n48,hours,24,0\n"
    assert lives(text, time_unit="day") == [(2, F, 1), (14, T, 7)]
    with pytest.raises(InputError, match="--time-unit"):
        lives(text)


def test_a_mode_of_operation_is_no_failure_mode(records):
    text = "time,event,Mode\n1,1,auto\n2,1,manual\n3,0,{}\n"
    assert records(text.format("auto")).samples["component"].mode is None
    assert list(records(text.format("")).samples["component"].by_mode()) == ["auto", "manual"]


def rows(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


TIMES, EVENTS = [120, 250, 310, 480, 500, 640], [1, 1, 0, 1, 1, 0]
DATES = ["2020-01-01", "2020-05-01", "2021-01-01", "2021-08-01", "2022-02-01", "2023-01-01"]


def table(header, cells):
    return rows(f"hours,event,{header}", TIMES, EVENTS, cells)


def log(header, cells):
    return rows(f"date,unit,component,event,{header}", DATES, "A" * 6, "a" * 6, EVENTS, cells)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (table("Stk", [1, 2, 1, 1, 3, 40]), "--column count=Stk"),
        (table("Prev check", [100, 200, 300, 400, 400, 600]), "--column 'last_ok=Prev check'"),
        (table("Total km", [9100, 5200, 7300, 8400, 6400, 9600]), "--column 'time=Total km'"),
        (table("Closed", DATES), "--column date=Closed"),
        (table("Root cause", ["x", "y", "", "x", "y", ""]), "--column 'mode=Root cause'"),
        (rows("hours,event,machine", TIMES, [1] * 6, "A" * 6), "--column meter=hours --column unit=machine"),
        (log("Betriebszeit", [10, 900, 2500, 3300, 5000, 7100]), "--column meter=Betriebszeit"),
        (log("Part age", [110, 90, 250, 130, 200, 170]), "--column 'time=Part age'"),
        (log("Looked at", ["2019-10-01", *DATES[:-1]]), "--column 'last_ok=Looked at'"),
        (log("Built", ["2018-01-01"] * 6), "--units"),
        (log("Qty", [1, 2, 1, 4, 1, 1]), "several parts"),
    ],
)
def test_an_unread_column_that_matters_gets_a_warning_with_its_option(records, text, option):
    [warning] = [warning for warning in records(text).warnings if option in warning]
    for remedy in re.findall(r"(?:--column (?:'.*?'|\w+=\w*) ?)+", warning):
        columns = dict(word.split("=") for word in shlex.split(remedy)[1::2])
        assert warning not in records(text, columns=columns).warnings, remedy


@pytest.mark.parametrize(
    "text",
    [
        table("Serial no", [7, 3, 91, 12, 44, 5]),
        table("Cost", [100, 200, 100, 400, 400, 600]),
        table("Vendor", "xyxyxy"),
        log("WO", [4001, 4007, 4100, 4150, 4300, 4555]),
        log("Labour hours", [2, 3.5, 1, 4, 2, 6]),
        log("Reported", DATES),
    ],
)
def test_a_column_that_does_not_matter_gets_none(records, text):
    assert records(text).warnings == []


@pytest.mark.parametrize(
    ("cells", "summary"),
    [
        ([2, 3.5, 1, 4, 2, 6], "a log .* calendar days"),
        ([10, 900, 2500, 3300, 5000, 7100], "a log .* hours by the meter Hours"),
        ([900, 2000, 4100, 3500, 3000, 5600], "6 lifetimes .* in hours"),
    ],
)
def test_hours_are_a_job_a_meter_or_a_life_by_their_values(records, cells, summary):
    assert re.match(summary, records(log("Hours", cells).replace("date", "Closed")).summary)


def test_a_written_table_takes_the_marks_of_its_records(records):
    read = records("time;event\n1;1\n2;0\n")
    assert (read.delimiter, read.decimal_mark) == (";", ",")


def test_a_meter_that_is_guessed_with_no_units_gets_a_warning(records):
    text = "date,event,Hours\n" + "".join(
        f"2020-0{month}-01,failure,{500 * month}\n" for month in range(1, 8)
    )
    assert any("--column time=Hours" in warning for warning in records(text).warnings)
