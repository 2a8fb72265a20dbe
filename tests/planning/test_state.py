"""A state that was written on one day gives the advice that today's figures give by hand."""

import datetime

import pytest

import omopt
from omopt.planning.words.advice import advice_in_words
from tests.support import CONFIGS

PLAN = omopt.Age(interval={"seal": 180, "bearing": 400})
WRITTEN, TODAY = "2027-01-01", "2027-01-31"


def pump(**keys):
    return omopt.load_plant(CONFIGS / "pump.toml").replace(**keys)


def state(**parts):
    return {"on": WRITTEN, "parts": parts}


def ages_by(plant, state, plan=PLAN, on=TODAY, **more):
    """As the due times tell them."""
    advice = omopt.advise(plant, plan, state=state, on=on, **more)
    intervals = {key.removeprefix("interval."): age for key, age in plan.parameters.items()}
    pace = plant.clocks.pace
    return {name: age - pace * (advice.due[name] - advice.time) for name, age in intervals.items()}


def test_ages_and_dates_move_on_to_today_and_an_age_by_hand_goes_first():
    written = state(seal={"age": "2 weeks"}, bearing={"installed": "2026-12-01"})
    assert ages_by(pump(), written) == pytest.approx({"seal": 44, "bearing": 61})
    assert ages_by(pump(), written, ages={"seal": 5}) == pytest.approx({"seal": 5, "bearing": 61})


def test_no_part_ages_in_a_shutdown():
    plant = pump(shutdowns=[{"at": [10], "duration": 4}])
    written = state(seal={"age": 14}, bearing={"age": 50, "on": "2027-01-21"})
    assert ages_by(plant, written) == pytest.approx({"seal": 14 + 30 - 4, "bearing": 60})


def test_ages_move_on_at_the_pace_of_the_meter():
    written = state(seal={"age": 14}, bearing={"put_in_at": 900}) | {
        "meter": 1000,
        "meter_read": "2027-01-21",
    }
    assert ages_by(pump(usage="12 h per day"), written) == pytest.approx({"seal": 29, "bearing": 105})


@pytest.mark.parametrize(("seal", "is_idle"), [({"age": 14}, True), ({"put_in_at": 900}, False)])
def test_a_meter_that_gives_no_age_is_warned_of(seal, is_idle):
    written = state(seal=seal, bearing={"age": 3}) | {"meter": 1000}
    advice = omopt.advise(pump(usage="12 h per day"), PLAN, state=written, on=TODAY)
    assert any("does not count for the age" in text for text in advice.warnings) == is_idle


def test_with_no_calendar_ages_stand_still_and_a_warning_says_so():
    plant, written = pump(time_unit="cycle"), state(seal={"age": 14}, bearing={"age": 50})
    assert ages_by(plant, written) == pytest.approx({"seal": 14, "bearing": 50})
    assert "as they were on 2027-01-01" in omopt.advise(plant, PLAN, state=written, on=TODAY).warnings[-1]


def test_today_is_the_real_date_unless_one_is_given():
    written = {"on": datetime.date.today() - datetime.timedelta(days=7), "parts": {"seal": {"age": 3}}}
    assert ages_by(pump(), written, on=None)["seal"] == pytest.approx(10)


def test_a_part_with_no_entry_and_an_entry_with_no_part_are_warned_of():
    warnings = omopt.advise(pump(), PLAN, state=state(seal={"age": 1}, rotor={"age": 1}), on=TODAY).warnings
    assert any(text.startswith("bearing: no age is given") for text in warnings)
    assert any('no part "rotor"' in text for text in warnings)


def test_an_entry_goes_before_the_log_until_that_has_a_later_replacement(tmp_path):
    log = tmp_path / "log.csv"
    rows = ["2026-01-01,seal,installed", "2026-01-01,bearing,installed", "2026-12-01,seal,failure"]
    log.write_text("\n".join(["date,component,event", *rows, "2027-01-21,bearing,failure"]))
    written = state(seal={"age": 100}, bearing={"age": 100}) | {"records": log}
    assert ages_by(pump(), written) == pytest.approx({"seal": 130, "bearing": 10})
    warnings = omopt.advise(pump(), PLAN, state=written, on=TODAY).warnings
    assert [text.partition(":")[0] for text in warnings if "younger" in text] == ["seal"]


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"age": 3, "installed": WRITTEN}, "given in two ways"),
        ({"age": -3}, "0 or more"),
        ({"installed": "2027-02-01"}, "seal: its entry is of 2027-02-01, which is after today"),
        ({"put_in_at": 3}, "no reading"),
        ({"level": 3}, "has no level"),
        ({"waiting": True}, "in no group with a standby"),
        ({"aeg": 3}, 'Did you mean "age"'),
    ],
)
def test_a_bad_entry_is_refused(part, message):
    with pytest.raises(omopt.InputError, match=message):
        omopt.advise(pump(), PLAN, state=state(seal=part), on=TODAY)


def test_the_command_line_finds_the_log_beside_the_state(command, tmp_path):
    (tmp_path / "site").mkdir()
    rows = ["date,component,event", "2026-12-01,seal,installed", "2026-12-01,bearing,installed"]
    (tmp_path / "site/log.csv").write_text("\n".join([*rows, "2027-01-21,bearing,failure"]))
    (tmp_path / "site/state.toml").write_text(f'on = {WRITTEN}\nrecords = "log.csv"\n')
    omopt.save_plan(PLAN, tmp_path / "plan.toml")
    options = ["--plan", "plan.toml", "--state", "site/state.toml", "--on", TODAY, "--json"]
    advice = command("advise", CONFIGS / "pump.toml", *options).json
    assert advice["next_stop"] - advice["time"] == pytest.approx(180 - 61)


@pytest.mark.slow
def test_a_remembered_reading_is_as_stale_as_one_in_a_file(tmp_path):
    plant = omopt.load_plant(CONFIGS / "gearbox.toml", start=WRITTEN)
    plan, ages = omopt.RunToFailure(watch={"input bearing": 5.5}), {"input bearing": 200}
    (tmp_path / "read.csv").write_text("date,component,level\n2027-01-11,input bearing,5.4\n")
    by_file = omopt.advise(plant, plan, on=TODAY, ages=ages, readings=tmp_path / "read.csv")
    written = state(**{"input bearing": {"age": 170, "level": 5.4, "read": "2027-01-11"}})
    by_state = omopt.advise(plant, plan, on=TODAY, state=written)
    assert by_state.remaining_life["input bearing"].source == "earlier reading"
    assert by_state.to_dict() == by_file.to_dict()


@pytest.mark.slow
def test_a_member_on_standby_does_not_age():
    plant = omopt.load_plant(CONFIGS / "station.toml", start=WRITTEN)
    plan = omopt.Age(interval=dict.fromkeys(plant.names, 300))
    written = state(**{name: {"age": 100, "waiting": name == "pump 1"} for name in plant.names})
    ages = dict.fromkeys(plant.names, 130) | {"pump 1": 100}
    by_hand = omopt.advise(plant, plan, on=TODAY, ages=ages, waiting=["pump 1"], failed=["pump 2"])
    assert omopt.advise(plant, plan, on=TODAY, state=written, failed=["pump 2"]) == by_hand


@pytest.mark.slow
def test_a_fleet_has_each_units_parts_and_the_orders_that_have_arrived():
    plant = omopt.load_plant(CONFIGS / "trucks.toml", fleet=["A", "B"])
    orders = [{"count": 2, "arrives": "2027-01-15"}, {"count": 1, "arrives": "2027-03-01"}]
    written = {
        "on": WRITTEN,
        "units": {"b": {"parts": {"engine": {"age": 700}}}},
        "shelves": {"engine": {"count": 1, "orders": orders}},
    }
    ahead = omopt.schedule(plant, omopt.RunToFailure(), state=written, on=TODAY, within=60, replications=200)
    assert (ahead.units["A"].ages["engine"], ahead.units["B"].ages["engine"]) == (30, 730)
    assert ahead.shelf["engine"] == 3
    assert [(each.count, str(each.arrival_date)) for each in ahead.on_order] == [(1, "2027-03-01")]
    assert any("counted on 2027-01-01" in text for text in ahead.warnings)


def test_entries_stay_with_their_unit():
    written = state(seal={"age": 14}) | {"records": CONFIGS / "pump-log.csv", "unit": "P-03"}
    by_the_log = ages_by(pump(), {"on": WRITTEN, "records": written["records"]}, unit="P-04")
    assert ages_by(pump(), written, unit="P-04") == by_the_log
    assert any(
        "those of P-03" in text
        for text in omopt.advise(pump(), PLAN, state=written, on=TODAY, unit="P-04").warnings
    )
    fleet = omopt.load_plant(CONFIGS / "pump.toml", fleet=["P-03", "P-04"])
    assert ages_by(fleet, written, unit="P-03")["seal"] == pytest.approx(44)
    assert ages_by(fleet, written, unit="P-04") == pytest.approx(by_the_log)


def test_the_wait_for_the_next_stop_is_not_in_hours_where_ages_are():
    plant = pump(time_unit="hour", usage="12 h per day", horizon=None)
    advice = omopt.advise(plant, PLAN, state=state(seal={"age": 60}, bearing={"age": 0}), on=WRITTEN)
    assert "on 2027-01-11, in 10 days" in advice_in_words(advice._plant, advice, ()).next_stop[0].text
