"""An unread column whose values explain the records: it is the unit of running totals, or the kind of part."""

import datetime
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import omopt

RUNNING, UNLIKE = "running total", "differ between its values"


def histories(units=8, failures=4, seed=0):
    """Each unit's cumulative times, with a last row at the end of its records, and the gaps between them."""
    gaps = np.random.default_rng(seed).integers(20, 400, (units, failures + 1))
    frame = pd.DataFrame(
        {
            "Kran": np.repeat([f"K{unit}" for unit in range(units)], failures + 1),
            "hours": gaps.cumsum(axis=1).ravel(),
            "failed": np.tile([1] * failures + [0], units),
        }
    )
    return frame, gaps


def lifetimes(scales, each=40, shapes=(2.5, 2.5), seed=0):
    random = np.random.default_rng(seed)
    life = np.repeat(scales, each) * random.weibull(np.repeat(shapes, each))
    end = random.uniform(0.5, 2, len(life)) * max(scales)
    frame = pd.DataFrame(
        {"time": np.minimum(life, end), "failed": life < end, "Typ": np.repeat(["A", "B"], each)}
    )
    return frame.astype({"failed": int})


def columns_offered(warnings, about):
    """The first run of --column options in the one warning that has these words."""
    [warning] = [warning for warning in warnings if about in warning]
    words = shlex.split(re.search(r"give (--column.*?)\.( |$)", warning)[1])
    return dict(word.split("=") for word in words[1::2])


def times_read(read):
    return sorted(time for sample in read.samples.values() for time in sample.time)


@pytest.mark.parametrize("units", [8, 700])  # the first look at a table ends within a unit of the larger
def test_running_totals_are_known_in_any_order_and_under_any_header(records, units):
    frame, gaps = histories(units, failures=6)
    for rows in (frame, frame.head(56).sample(frac=1, random_state=0)):
        assert times_read(records(rows)) == sorted(gaps.ravel()[: len(rows)])


@pytest.mark.parametrize(
    "arrange", ["no ends", "latest first", "one end missing", "by time, one end missing"]
)
def test_a_warning_offers_to_read_likely_running_totals(records, arrange):
    frame, _ = histories()
    frame = {
        "no ends": frame[frame.failed == 1],
        "latest first": frame[frame.failed == 1][::-1],
        "one end missing": frame.drop(4),
        "by time, one end missing": frame.drop(4).sort_values("hours"),
    }[arrange]
    offered = columns_offered(records(frame).warnings, RUNNING)
    by_unit = frame.sort_values("hours").groupby("Kran").hours
    assert times_read(records(frame, columns=offered)) == sorted(by_unit.diff().fillna(frame.hours))
    assert not any(RUNNING in warning for warning in records(frame, columns={"meter": ""}).warnings)


def test_running_totals_of_each_component_of_each_unit(records):
    frame, gaps = histories()
    frame = frame.assign(Kran=np.repeat(list("WXYZ"), 10), Teil=np.tile(np.repeat(["a", "b"], 5), 4))
    offered = columns_offered(records(frame).warnings, RUNNING)
    assert offered == {"meter": "hours", "unit": "Kran", "component": "Teil"}
    for sample, own in zip(
        records(frame, columns=offered).samples.values(), (gaps[::2], gaps[1::2]), strict=True
    ):
        assert sorted(sample.time[sample.failed]) == sorted(own[:, :-1].ravel())


def test_the_history_of_one_unit_that_has_no_column(records):
    frame, gaps = histories(units=1, failures=12)
    frame = frame.drop(columns="Kran")
    assert records(frame).warnings == []  # just what sorted lifetimes look like
    frame["failed"] = np.where(frame.failed, "failed", "end")
    offered = columns_offered(records(frame).warnings, "only rises")
    assert times_read(records(frame, columns=offered)) == sorted(gaps.ravel())


def test_a_row_of_units_does_not_hide_running_totals(records):
    frame, gaps = histories()
    assert times_read(records(frame.to_csv(index=False).replace("\n", "\n,h,\n", 1))) == sorted(gaps.ravel())


def test_units_that_are_named_only_in_their_first_rows(records):
    frame, _ = histories()
    with pytest.raises(omopt.InputError, match=r'column "Kran": expected a name.*Fill it in'):
        records(frame.assign(Kran=frame.Kran.mask(frame.Kran.duplicated(), "")))


def test_gaps_are_not_passed_off_as_minimal_repairs(records):
    frame, gaps = histories()
    read = records(frame.assign(hours=gaps.ravel()), repaired="1", columns={"time": "hours"})
    assert any("--repaired changes nothing" in warning for warning in read.warnings)


@pytest.mark.parametrize("order", [["time"], ["failed", "time"]])
def test_sorted_lifetimes_are_no_running_totals(records, order):
    assert records(lifetimes([500, 500]).sort_values(order)).warnings == []


def test_batches_that_each_end_with_many_survivors_are_no_units(records):
    frame, _ = histories()
    read = records(frame.assign(count=np.where(frame.failed, 1, 20)))
    assert (times_read(read), read.warnings) == (sorted(frame.hours), [])


@pytest.mark.parametrize(
    "frame",
    [
        lifetimes([500, 1200]),
        lifetimes([500, 1200]).replace({"Typ": {"A": "200", "B": "900"}}),
        lifetimes([500, 50_000]).eval("failed = failed * (Typ == 'A')").eval("failed = failed * (index > 3)"),
        lifetimes([500, 450], each=100, shapes=(1.2, 6)),
        lifetimes([500, 800], each=3200),
    ],
    ids=["scales", "numbered", "one never fails", "shapes", "sorted by kind, and long"],
)
def test_kinds_of_part_that_differ_get_a_warning(records, frame):
    offered = columns_offered(records(frame).warnings, UNLIKE)
    apart = records(frame, columns=offered)
    assert [sample.size for sample in apart.samples.values()] == [len(frame) // 2] * 2
    assert apart.warnings == []


def test_kinds_within_a_component_are_fitted_apart_by_a_condition(records):
    frame = pd.concat([lifetimes([500, 1500]).assign(part="seal"), lifetimes([90, 90]).assign(part="belt")])
    [warning] = records(frame).warnings
    assert re.search('lifetimes of "seal" differ.*--where Typ=A', warning)
    assert records(frame, where="Typ=A").samples["seal"].size == 40


@pytest.mark.parametrize("in_register", [False, True])
def test_kinds_of_unit_in_a_log(records, in_register):
    frame, _ = histories(units=10, failures=5)
    is_large = frame.Kran >= "K5"
    start = datetime.datetime(2000, 1, 1)
    log = pd.DataFrame({"unit": frame.Kran, "part": "seal", "failed": frame.failed})
    log["date"] = start + pd.to_timedelta(frame.hours * np.where(is_large, 6, 1), unit="D")
    log["Maker"] = np.where(is_large, "Large", "Small")
    units = log.groupby("unit", as_index=False).agg(Maker=("Maker", "first"), removed=("date", "max"))
    units["installed"] = start
    log, units = (log.drop(columns="Maker"), units) if in_register else (log, units.drop(columns="Maker"))
    assert any("--where Maker=Small" in warning for warning in records(log, units=units).warnings)
    assert records(log, units=units, where="Maker=Small").samples["seal"].failure_count == 25


def test_a_column_that_only_repeats_the_outcome_gets_no_warning(records):
    frame = lifetimes([500, 500])
    assert records(frame.assign(Typ=np.where(frame.failed, "binned", "kept"))).warnings == []


@pytest.mark.slow
def test_columns_that_explain_nothing_seldom_get_a_warning(records):
    """Were the rate as high as the 1.5% that the checks allow together, more than 8 would have a chance of 0.4%."""
    random, alarms = np.random.default_rng(0), 0
    for seed in range(200):
        frame = lifetimes([500, 500], each=int(random.integers(6, 60)), seed=seed)
        frame["Halle"] = random.choice(list("abcdefgh"), len(frame))
        alarms += any("is not read" in warning for warning in records(frame).warnings)
    assert alarms <= 8


def test_a_register_of_units_has_its_own_columns(records):
    log = "date,unit,failed\n2020-03-01,A,1\n2020-09-01,B,1\n"
    units = "Nummer,installed,Verkauft\nA,2020-01-01,2020-04-01\nB,2020-01-01,2020-10-01\n"
    own = {"unit": "Nummer"}
    offered = columns_offered(records(log, units=units, columns=own).warnings, "holds dates")
    assert times_read(records(log, units=units, columns=own | offered)) == [30, 31, 60, 244]


@pytest.mark.parametrize(
    "text",
    [
        "Built,Units,Feb,Mar,Apr\nJan,420,3,5,10\nFeb,380,0,2,8\nMar,510,0,0,5\n",
        "Lot,Shipped,1,2,3,4\nL1,420,3,5,9,4\nL2,380,2,8,7,\nL3,510,5,6,,\nL4,300,2,,,\n",
        ",Sold,2024-02-01,2024-03-01,2024-04-01,2024-05-01\n2024-01-01,420,3,5,9,4\n2024-02-01,380,,2,8,7\n"
        "2024-03-01,510,,,5,6\n2024-04-01,300,,,,2\n",
    ],
)
def test_a_chart_of_returns_is_refused_with_the_layout_to_use(records, text):
    with pytest.raises(omopt.InputError, match="a column for each period"):
        records(text)
    (sample,) = records("time,event,count\n1,failed,3\n2,failed,5\n2,censored,412\n").samples.values()
    assert (sample.failure_count, sample.size) == (8, 420)


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,event\n6,6,left\n9,,right\n",
        "lower,upper,event\n6,,left\n9,9,right\n",
        "installed,removed,event,last ok\n2020-01-01,2020-01-07,left,2020-01-07\n2020-01-01,2020-01-10,right,\n",
        "date,event,last ok\n2020-01-01,installed,\n2020-01-07,left,2020-01-07\n2020-01-16,planned,\n",
    ],
)
def test_a_left_censored_failure_lies_between_new_and_its_age(records, text):
    (sample,) = records(text).samples.values()
    assert (sample.last_ok.tolist(), sample.time.tolist()) == ([0, 9], [6, 9])
