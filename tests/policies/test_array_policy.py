"""A user's policy over arrays: it decides as the built-in ones do, wherever they do, and its faults are its own."""

import math
import pickle
import shutil
import traceback

import numba
import numpy as np
import pandas as pd
import pytest
from numpy.random import rand

import omopt
from omopt.policies.plan import make_plan
from omopt.simulation.assembly import runs_in_python
from tests.support import (
    CONFIGS,
    SIGMAS,
    fixed,
    plant_of,
    random_plant,
    random_policy,
    with_calls_and_rounds,
    with_extras,
)

GENERATOR = np.random.default_rng(0)


class Ages(omopt.ArrayPolicy):
    """`thresholds`, written out."""

    def defaults(self, plant):
        interval = np.array(list(plant.intervals().values()))
        return {"interval": interval, "opportunity": 0.6 * interval}

    def ranges(self, plant):
        interval = self.defaults(plant)["interval"]
        return {"interval": (0.2 * interval, 4 * interval), "opportunity": (0, 2 * interval)}

    @staticmethod
    def replace(stop, values):
        window = np.where(values.opportunity < np.inf, values.interval - values.opportunity, 0.0)
        return np.where(stop.rescheduled, stop.time_to_due <= window, stop.age >= values.opportunity)


class Replanned(Ages):
    @staticmethod
    def due_in(stop, values):
        return values.interval - stop.age


class Uncompiled(Replanned):
    @staticmethod
    def replace(stop, values):
        return Ages.replace(stop, values)  # numba knows no classes


class Coin(omopt.ArrayPolicy):
    @staticmethod
    def replace(stop, values):
        return stop.uniform < 0.3


def frame(plant, policy, count=50, **options):
    return omopt.simulate(plant, policy, replications=count, **options).to_frame().to_numpy()


def with_functions(**functions):
    return type("Mine", (Ages,), {name: staticmethod(function) for name, function in functions.items()})()


@pytest.mark.filterwarnings("ignore:invalid value")  # inf less inf, in an entry that is not used
@pytest.mark.parametrize(
    "kind", [Ages, *(pytest.param(kind, marks=pytest.mark.slow) for kind in (Replanned, Uncompiled))]
)
@pytest.mark.slow
def test_thresholds_written_out_have_the_same_histories_advice_and_schedule(kind):
    for seed in range(30):
        plant = random_plant(seed, durations=seed % 3 > 0)
        plant = with_extras(plant, seed, step=2.5) if seed % 2 else plant
        built_in = with_calls_and_rounds(random_policy(seed, plant, "thresholds"), seed, plant, step=2.5)
        if (
            kind is not Ages and plant.online.any()
        ):  # `due_in` hears of an online job only after the stop that follows
            built_in = built_in.with_parameters({"t_insp": 0})
        own = kind(**make_plan(built_in, plant).parameters)
        np.testing.assert_allclose(
            frame(plant, own, 5), frame(plant, built_in, 5), rtol=1e-9, err_msg=str(seed)
        )
        ages = dict.fromkeys(plant.names, 12.0)
        advice = (
            omopt.advise(plant, each, time=31, ages=ages, failed=plant.names[0]) for each in (own, built_in)
        )
        assert next(advice).replace == next(advice).replace
        ours, theirs = (
            omopt.schedule(plant, each, within=40, replications=2).stops for each in (own, built_in)
        )
        assert [stop.replace for stop in ours] == [stop.replace for stop in theirs]
    assert runs_in_python(make_plan(own, plant)) == (kind is Uncompiled)


def test_what_cannot_be_compiled_gets_one_notice_with_its_line_and_reason(pair, notices):
    def replace(stop, values):
        ready = stop.age >= values.opportunity
        return np.array(list(map(bool, dict.fromkeys([0]) and ready)))

    policy = with_functions(replace=replace)
    outcome = omopt.simulate(pair, policy, replications=20)
    assert np.array_equal(frame(pair, policy), frame(pair, Ages()))
    [notice] = notices.messages
    assert f"{__file__}, line {replace.__code__.co_firstlineno + 2}: " in notice
    assert "fromkeys" in notice
    assert outcome.warnings == [notice]


def past_the_end(ages):
    return ages[len(ages)]


def out_of_range(stop, values):
    return stop.age > (past_the_end(stop.age) if stop.time > 900 else 50.0)


def out_of_memory(stop, values):
    stop.memory[0] = 1.0
    return stop.failed


def picked_out_of_range(stop, values):
    return stop.age[np.array([0, 5])] > 0


def masked_wrongly(stop, values):
    return stop.age > stop.age[np.ones(5, np.bool_)].max()


def masked_too_briefly(stop, values):
    return stop.age > stop.age[np.ones(1, np.bool_)].max()


def flat_out_of_range(stop, values):
    return stop.age > (stop.age.flat[7] if stop.time > 995 else 50.0)


unchecked = numba.njit(past_the_end)


def calls_compiled_code(stop, values):
    return stop.age > unchecked(stop.age)


def divides_by_zero(stop, values):
    return stop.age > 7 // int(stop.shutdown)


def raises(stop, values):
    if stop.failed.all() or stop.time > 990:
        raise ValueError("mine")
    return stop.failed


def changes_its_values(stop, values):
    values.opportunity[0] = 0.0
    return stop.failed


def swaps_its_memory(stop, values):
    stop.memory = np.zeros(3)
    return stop.failed


@pytest.mark.parametrize(
    ("function", "kind", "place"),
    [
        (out_of_range, IndexError, past_the_end),
        (out_of_memory, IndexError, out_of_memory),
        (picked_out_of_range, IndexError, picked_out_of_range),
        (masked_wrongly, IndexError, masked_wrongly),
        (masked_too_briefly, IndexError, masked_too_briefly),
        (flat_out_of_range, IndexError, flat_out_of_range),
        (calls_compiled_code, IndexError, past_the_end),
        (divides_by_zero, ZeroDivisionError, divides_by_zero),
        (raises, ValueError, raises),
        (changes_its_values, ValueError, changes_its_values),
        (swaps_its_memory, AttributeError, swaps_its_memory),
    ],
)
def test_a_fault_gives_the_users_own_traceback(pair, function, kind, place):
    with pytest.raises(kind) as raised:
        omopt.simulate(pair, with_functions(replace=function), replications=2000)
    assert place.__code__ in [each.f_code for each, _ in traceback.walk_tb(raised.tb)]


@pytest.mark.parametrize(
    ("functions", "words"),
    [
        ({"replace": lambda stop, values: stop.failed[:1]}, "true or false for each of the 2"),
        ({"replace": lambda stop, values: np.flatnonzero(stop.age >= 0)}, "true or false for each of the 2"),
        ({"due_in": lambda stop, values: stop.age * np.nan}, "a time or inf"),
        (
            {"due_in": lambda stop, values: 0.0},
            "more than 1,000,000 times in one history. Check that its due_in",
        ),
        ({"replace": lambda stop, values: rand(2) < 0.5}, "stop.uniform"),
        ({"replace": lambda stop, values: GENERATOR.uniform(size=2) < 0.5}, "stop.uniform"),
        ({"replace": lambda stop, values: np.random.random(2) < 0.5}, "stop.uniform"),
        ({"choose": lambda stop: []}, "its choose would never be asked"),
    ],
)
def test_a_wrong_answer_is_refused(pair, functions, words):
    with pytest.raises(omopt.InputError, match=words):
        omopt.simulate(pair, with_functions(**functions), replications=3)


def test_where_only_compiled_code_raises_python_has_the_last_word(pair, notices):
    def replace(stop, values):
        return stop.age >= min(1 / (stop.age[0] - stop.age[0]), 1.0) * values.opportunity

    with np.errstate(divide="ignore"):
        assert np.array_equal(frame(pair, with_functions(replace=replace)), frame(pair, Ages()))
    assert ["ZeroDivisionError" in notice for notice in notices.messages] == [True]


def test_a_value_from_outside_is_read_anew(pair):
    limits = np.array([1e9, 1e9])
    policy = with_functions(replace=lambda stop, values: stop.age >= limits)
    assert np.array_equal(frame(pair, policy), frame(pair, omopt.Age()))
    limits[:] = 0
    assert np.array_equal(frame(pair, policy), frame(pair, omopt.Opportunistic(p=1)))


def test_memory_lasts_for_one_history_and_a_plan_can_be_made_again():
    class Doubling(omopt.ArrayPolicy):
        memory_size = 1

        @staticmethod
        def due_in(stop, values):
            stop.memory += 1
            return 2.0 ** stop.memory[0]

    plant = plant_of(fixed("A", 500, duration=1))
    outcome = omopt.simulate(plant, Doubling(), replications=3)
    assert [stop["time"] for stop in outcome.trace(2)] == [2, 7, 16, 33, 66]
    assert outcome.to_frame()["stops"].tolist() == [5, 5, 5]


def test_it_plans_again_after_a_round_at_the_time_of_the_calendar():
    plant = plant_of(fixed("A", 500), inspection={"running": True, "detection": 0.5})
    policy = with_functions(due_in=lambda stop, values: 3.0 if 39 < stop.time < 41 else np.inf)
    trace = omopt.simulate(
        plant, policy.with_parameters({"t_insp": 1, "t_round": 20}), replications=1
    ).trace()
    assert [entry["time"] for entry in trace if entry["stop"]] == [43]


def test_what_it_sees_is_what_a_stop_says():
    station = omopt.load_plant(CONFIGS / "station.toml", horizon=3000)
    seen = {"arrays": [], "names": []}

    def replace(stop, values):
        flags = stop.failed, stop.due, stop.foreseen, stop.rescheduled, stop.waiting
        times = stop.age, stop.wear, stop.time_to_due, stop.time_to_failure
        seen["arrays"].append(np.concatenate([*flags, *times, [stop.time, stop.shutdown]]))
        return np.zeros(len(stop.age), bool)

    class Named(omopt.Age):
        def choose(self, stop):
            names, sets = (
                station.names,
                (stop.failed, stop.due, stop.foreseen, stop.rescheduled, stop.waiting),
            )
            row = [name in each for each in sets for name in names]
            row += [stop.age(name) for name in names] + [
                stop.wear.get(name, stop.age(name)) for name in names
            ]
            row += [
                times.get(name, math.inf) - stop.time
                for times in (stop.due_times, stop.foreseen)
                for name in names
            ]
            seen["names"].append([*row, stop.time, stop.shutdown])

    for policy in (with_functions(replace=replace), Named()):
        omopt.simulate(station, policy.with_parameters({"t_insp": 60}), replications=5)
    np.testing.assert_allclose(seen["arrays"], seen["names"], atol=2 * station.instant)
    assert (
        np.array(seen["names"])[:, : 5 * len(station.names)]
        .reshape(-1, 5, len(station.names))
        .any(axis=(0, 2))
        .all()
    )


def test_its_random_numbers_are_common_fresh_and_traced(compressor):
    expected = frame(compressor, Coin(), 30_000, jobs=1)
    assert np.array_equal(frame(compressor, Coin(), 30_000, jobs=2), expected)
    np.testing.assert_allclose(
        frame(compressor.replace(components=compressor.components[::-1]), Coin()), expected[:50]
    )
    outcome = omopt.simulate(compressor, Coin(), replications=50)
    traces = [outcome.trace(history) for history in range(50)]
    assert [sum(stop["cost"] for stop in trace) for trace in traces] == pytest.approx(expected[:50, 0])
    reasons = [stop["replaced"].get(name) for trace in traces for stop in trace for name in compressor.names]
    taken = [reason == "opportunity" for reason in reasons if reason != "failed"]
    assert abs(np.mean(taken) - 0.3) < SIGMAS * math.sqrt(0.3 * 0.7 / len(taken))


class Table(omopt.ArrayPolicy):
    def defaults(self, plant):
        return {
            "ages": np.full((2, len(plant.names)), 100.0),
            "shift": np.zeros(len(plant.names)),
            "factor": 1,
        }

    def ranges(self, plant):
        return {"ages": (0, 300)}

    @staticmethod
    def replace(stop, values):
        return stop.age >= values.factor * values.ages[int(stop.failed[0])] + values.shift


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"ages": [[1, 2], [3, 4]]}, [1, 2, 3, 4, 0, 0]),
        ({"ages[1,0]": 7, "shift": 5}, [100, 100, 7, 100, 5, 5]),
        ({"shift": np.array([1.0, 2.0]), "shift.seal": 9}, [100, 100, 100, 100, 9, 2]),
        ({"shift.seal": 9, "shift": 1}, [100, 100, 100, 100, 9, 1]),
        ({"shift": pd.Series({"bearing": 2, "seal": 1})}, [100, 100, 100, 100, 1, 2]),
        ({"shift": {"bearing": 3}}, [100, 100, 100, 100, 0, 3]),
    ],
)
def test_the_ways_to_set_an_array(pair, given, expected):
    parameters = make_plan(Table(**given), pair).parameters
    keys = ["ages[0,0]", "ages[0,1]", "ages[1,0]", "ages[1,1]", "shift.seal", "shift.bearing"]
    assert parameters == dict(zip(keys, expected, strict=True)) | {"factor": 1, "t_insp": 0}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"shift": [1.0]}, r"shape \(2,\), got an array of the shape \(1,\)"),
        ({"ages": [1, 2]}, r"shape \(2, 2\)"),
        ({"factor": [1, 2]}, "expected one number"),
        ({"shift": ["a", "b"]}, "array of numbers"),
        ({"shift.sael": 1}, 'Did you mean "seal"'),
    ],
)
def test_a_wrong_array_is_refused(pair, given, words):
    with pytest.raises(omopt.InputError, match=words):
        make_plan(Table(**given), pair)


def test_one_number_overrides_the_entries_that_were_set_before(pair):
    parameters = make_plan(Table(shift={"seal": 9}).with_parameters({"shift": 1}), pair).parameters
    assert (parameters["shift.seal"], parameters["shift.bearing"]) == (1, 1)


@pytest.mark.parametrize("bounds", [5, [(0, 100), (0, 200)], (0, np.ones(3))], ids=str)
def test_a_wrong_range_is_refused(pair, bounds):
    with pytest.raises(omopt.InputError, match=r"shift: .*expected"):
        omopt.tune(pair, type("Mine", (Table,), {"ranges": lambda self, plant: {"shift": bounds}})())


@pytest.mark.parametrize(
    ("base", "name", "words"),
    [
        (omopt.Age, "replace", "Subclass omopt.ArrayPolicy"),
        (Ages, "duein", '"due_in"'),
        (omopt.Age, "range", '"ranges"'),
    ],
)
def test_a_method_that_would_never_be_asked_gets_a_warning(notices, base, name, words):
    type("Mine", (base,), {name: staticmethod(lambda stop, values: None), "helper": lambda self: None})
    assert [words in notice for notice in notices.messages] == [True]


def test_a_parameter_may_be_called_random(pair):
    class Mine(omopt.ArrayPolicy):
        def defaults(self, plant):
            return {"random": 0.3}

        @staticmethod
        def replace(stop, values):
            return stop.uniform < np.float64(values.random)

    assert np.array_equal(frame(pair, Mine()), frame(pair, Coin()))


def test_in_the_long_run_its_own_due_in_keeps_the_histories_in_pairs():
    kiln = omopt.load_plant(CONFIGS / "kiln.toml")
    np.testing.assert_allclose(frame(kiln, Replanned(), 3), frame(kiln, Ages(), 3), rtol=1e-9)


def test_it_is_searched_by_its_ranges_and_can_be_pickled(pair):
    tuned = omopt.tune(pair, Table(), trials=60, replications=2000)
    assert len([column for column in tuned.trials if column.startswith("ages[")]) == 4
    objective = omopt.Objective(pair, pickle.loads(pickle.dumps(Table())), replications=2000)
    assert objective.cost(tuned.parameters) < objective.cost({})


def test_an_entry_with_no_interval_is_not_searched(pair):
    plant = pair.replace(components=[pair.components[0], pair.components[1].replace(failure_surplus=0)])
    tuned = omopt.tune(plant, Ages(), trials=5, replications=100)
    assert ("interval.seal" in tuned.trials, "interval.bearing" in tuned.trials) == (True, False)


@pytest.mark.slow
def test_thresholds_written_out_are_tuned_to_within_half_a_percent(compressor):
    own, built_in = (omopt.tune(compressor, policy).cost.mean for policy in (Ages(), omopt.Thresholds()))
    assert own <= 1.005 * built_in


@pytest.mark.slow
@pytest.mark.parametrize(
    "example", ["paced.py:Paced", "two_level.py:TwoLevel", "age_exploration.py:AgeExploration"]
)
def test_the_examples_are_compiled_tuned_recorded_and_followed(command, example):
    command("init")
    options = "--allow-code", "--replications", 2000, "--json"
    tuned = command(
        "tune",
        "configs/pair.toml",
        "--policy",
        f"configs/{example}",
        "--trials",
        20,
        "--out",
        "run",
        *options,
    )
    best = tuned.json["results"][0]
    assert best["saving"]["ci"][0] > 0
    assert "cannot be compiled" not in tuned.err
    shutil.rmtree("configs")
    command("verify", "run", "--allow-code")
    plan = "run/plant.toml", "--plan", f"run/{best['plan']}"
    assert command("simulate", *plan, *options).json["cost"] == best["cost"]
    advice = command(
        "advise", *plan, "--time", 300, "--failed", "seal", "--age", "bearing=299", "--allow-code", "--json"
    )
    assert list(advice.json["replace"]) == ["seal", "bearing"]
    assert command("schedule", *plan, *options).json["stops"]


WITH_DATA = """
from pathlib import Path
import numba
import numpy as np
import omopt

AGES = np.loadtxt(Path(__file__).parent / "data" / "ages.txt")

class FromFile(omopt.ArrayPolicy):
    data_files = ["data/ages.txt"]

    @staticmethod
    def replace(stop, values):
        return stop.age >= AGES
"""


def test_its_data_files_are_recorded_and_hashed(tmp_path):
    (tmp_path / "mine/data").mkdir(parents=True)
    (tmp_path / "mine/policy.py").write_text(WITH_DATA)
    study = {"plant": CONFIGS / "pair.toml", "replications": 100, "bound": False}
    study["policies"] = [{"policy": f"{tmp_path}/mine/policy.py:FromFile"}]

    def run(ages, out):
        (tmp_path / "mine/data/ages.txt").write_text(ages)
        return omopt.run(study, out=tmp_path / out, allow_code=True)

    first = run("50 100", "run")
    with pytest.raises(omopt.InputError, match="holds a different study"):
        run("500 100", "run")
    assert run("500 100", "other").results[0]["cost"] != first.results[0]["cost"]
    shutil.rmtree(tmp_path / "mine")
    assert omopt.verify(first.folder, allow_code=True).ok
    again = omopt.simulate(first.plant, first.plan(allow_code=True), replications=100)
    assert again.cost.mean == first.results[0]["cost"]["mean"]
    (first.folder / "code/policy/data/ages.txt").write_text("50 100.0")
    assert "ages.txt was edited" in omopt.verify(first.folder, allow_code=True).differences[0]


@pytest.mark.parametrize(
    "listed", ['["../ages.txt"]', '["/ages.txt"]', '["ages" + ".txt"]', '["missing.txt"]']
)
def test_data_files_that_cannot_be_recorded_are_refused(tmp_path, listed):
    (tmp_path / "policy.py").write_text(f"import omopt\nclass Mine(omopt.Age):\n    data_files = {listed}\n")
    study = {"plant": CONFIGS / "pair.toml", "policies": [{"policy": f"{tmp_path}/policy.py:Mine"}]}
    with pytest.raises(omopt.InputError, match=r"line 3: data_files|missing.txt: cannot be read"):
        omopt.run(study, out=tmp_path / "run", allow_code=True)
    assert not (tmp_path / "run").exists()
