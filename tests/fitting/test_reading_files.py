"""Files of readings in each layout give the same times and levels."""

import numpy as np
import pytest

import omopt
from omopt.fitting.records.options import record_options
from omopt.fitting.wear_readings.reading import read_readings
from omopt.fitting.wear_readings.series import with_returns


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "readings.csv").write_text(text, encoding="utf-8")
        return read_readings(tmp_path / "readings.csv", record_options(**options))

    return read


def parts(readings):
    [units] = readings.components.values()
    return [(part.times.tolist(), part.levels.tolist()) for series in units for part in series.parts]


@pytest.mark.parametrize(
    "text",
    [
        "unit,hours,level\nA,0,1\nA,10,2.5\nA,30,3\nB,0,1\nB,30,4\n",
        "unit,hours,level\nA,30,3\nB,30,4\nB,10,\nA,10,2.5\nA,0,1\nB,0,1\n",
        "Pump;Time (h);Wall [mm];Note\nA;0;1;\n;10;2,5;ok\n;30;3;\nB;0;1;\n;30;4;\n",
        "Laser,Hours,Increase\n1,0,1%\n1,10,2.5%\n1,30,3%\n2,0,1%\n2,30,4%\n",
        "unit,time,level,operator\n,h,mm,\nA,0,1,Al\nA,10,2.5,Bo\nA,30,3,Al\nB,0,1,Al\nB,30,4,Al\n",
        "Test of 2021\n\nHours,101,102,Mean\n0,1,1,1\n10,2.5,NA,2.5\n30,3,4,3.5\n",
        "Hours,Unit 1,Unit 2\n0,1,1\n10,2.5,\n30,3,4\n",
        "Specimen,0 h,10 h,30 h\n1,1,2.5,3\n2,1,,4\nAverage,1,2.5,3.5\n",
        "Unit \\ hours,0,10,30\nA,1,2.5,3\nB,1,-,4\n",
        ",t0h,t10h,t30h\nA,1,2.5,3\nB,1,,4\n",
        ",Unit,\nHours,1,2\n0,1,1\n10,2.5,\n30,3,4\n",
    ],
)
def test_every_layout_gives_the_same_readings(read, text):
    readings = read(text)
    assert parts(readings) == [([0, 10, 30], [1, 2.5, 3]), ([0, 30], [1, 4])]
    assert readings.time_unit == "hour"


@pytest.mark.parametrize(
    "text",
    [
        "Date,Vibration (mm/s),Temperature\n01.03.2024,1,60\n15.03.2024,2,61\n",
        "Tag,2024-03-01,2024-03-15\nP1,1,2\n",
    ],
)
def test_dates_give_days(read, text):
    [(times, levels)] = parts(read(text))
    assert (np.diff(times).tolist(), levels) == ([pytest.approx(14)], [1, 2])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("20,8,\n25,,replaced\n30,1.5,\n", [[1, 5, 8], [1.5]]),
        ("20,8,replaced\n30,1.5,\n", [[1, 5, 8], [1.5]]),
        ("20,1.1,bearing changed\n30,1.5,\n", [[1, 5], [1.1, 1.5]]),
        ("20,8,to be replaced\n30,9,inspected\n", [[1, 5, 8, 9]]),
        ("20,8,replaced\n20,1,installed\n", [[1, 5, 8], [1]]),
        ("20,8,\n25,,failed\n", [[1, 5, 8], []]),
        ("20,8,\n0,1,\n10,3,\n20,4,\n", [[1, 5, 8], [1, 3, 4]]),
    ],
)
def test_a_marked_replacement_parts_the_readings(read, rows, expected):
    assert [levels for _, levels in parts(read(f"time,level,event\n0,1,\n10,5,\n{rows}"))] == expected


@pytest.mark.parametrize("direction", [1, -1])
def test_a_clear_return_is_a_replacement_but_noise_and_a_stray_reading_are_not(read, direction):
    levels = [1, 3, 2.8, 6, 0.9, 7, 9, 1.2, 1.1, 4]
    text = "time,level\n" + "".join(f"{time},{direction * level}\n" for time, level in enumerate(levels))
    [series] = with_returns(read(text).components["component"], direction)
    assert series.parts[0].levels[4] == direction * 0.9
    clean = text.replace(f"4,{direction * 0.9}\n", "")
    [series] = with_returns(read(clean).components["component"], direction)
    assert [len(part.levels) for part in series.parts] == [6, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,time,a,b\nA,0,1,2\nA,1,2,3\n", "--column level=a or --column level=b"),
        ("unit,level\nA,1\nA,2\n", 'no column "time"'),
        ("time,level\n0,1\n1,tbd\n2,3\n", 'row 3, column "level": expected a level, got "tbd"'),
        ("time,level\n0,6.7-\n1,2\n2,3\n", "expected a level"),
        ("Tid,101,102\n0,1,1\n250,2,3\n", "--column time=Tid or --column unit=Tid"),
        ("time,level\n-1,1\n1,2\n", "a time of 0 or more"),
        ("time,level\n", "no rows below the header"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(omopt.InputError, match=message):
        read(text)


def test_readings_without_a_limit_are_told_of_it(tmp_path, caplog):
    rows = "".join(f"2024-01-{day:02},P1,{1 + day / 7:.2f}\n" for day in range(1, 20))
    (tmp_path / "a.csv").write_text(f"Date,Pump,Vibration (mm/s)\n{rows}")
    with pytest.raises(omopt.InputError, match="--limit X"):
        omopt.fit(tmp_path / "a.csv")
    assert "--limit X" in caplog.text and "meter" not in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit": 1, "shape": 2}, "--shape is for failure records"),
        ({"limit": 1, "all_failed": True}, "--all-failed is for failure records"),
        ({"limit": 0, "distribution": "best"}, "--distribution is for failure records"),
        ({"new": 0}, "--new is for readings"),
    ],
)
def test_options_of_the_other_kind_of_file_are_refused(options, message):
    with pytest.raises(omopt.InputError, match=message):
        omopt.fit("any.csv", **options)
